"""Reads a campaign's TOML file, with the instance files and the best-known table that it names."""

import glob
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ddc_shared.errors import Fault, InputError
from ddc_shared.formats import files
from ddc_shared.formats.campaign_spec import read_best_known, read_spec_file
from ddc_shared.formats.pairing import Pairing
from ddc_shared.formats.source import name_of
from ddc_shared.model.problem import Problem
from ddc_shared.model.values.faults import quote
from ddc_shared.work.campaign import Sweep


class _InstanceSize(NamedTuple):
    name: str
    operations: int


@dataclass(frozen=True)
class Spec:
    sweep: Sweep
    problems: list[Problem]
    runs: int
    estimated_seconds: float
    """On one slot, if every search uses all of its time."""
    warnings: list[str]


def read_spec(path: Path) -> Spec:
    """Paths in the file start at its folder. An instance is named after its file."""
    with files.naming(path):
        sources = [files.source_of(path)]
        outline = read_spec_file(sources[0])
        table, sweep = None if outline.table is None else path.parent / outline.table, outline.sweep
        problems = _problems([file for file in _matches(outline.patterns, path.parent) if file not in (table, path)])
        if table is not None:
            with files.naming(table):
                sources.append(files.source_of(table))
                sweep = outline.with_best_known(read_best_known(sources[-1]))
        instances = [_InstanceSize(problem.name, len(problem.operations)) for problem in problems]
        runs = sweep.check(instances)
    warnings = [f"{source.path}: {note}" for source in sources for note in source.notes]
    warnings += [f"{problem.name}: {warning}" for problem in problems for warning in problem.warnings()]
    if sweep.best_known and (unknown := [each.name for each in problems if each.name not in sweep.best_known]):
        warnings.append(f"no best-known value for {', '.join(unknown)}")
    return Spec(sweep, problems, runs, sweep.estimated_seconds(instances), warnings)


def _matches(patterns: tuple[str, ...], folder: Path) -> list[Path]:
    found: list[Path] = []
    for pattern in patterns:
        if (folder / pattern).is_file():
            names = [pattern]
        else:  # Path.glob takes no absolute pattern
            names = sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
        matches = [folder / name for name in names if (folder / name).is_file()]
        if not matches:
            raise InputError(f"files: {quote(pattern)} matches no file, starting from {folder.resolve()}")
        found += matches
    return list(dict.fromkeys(found))


def _problems(paths: list[Path]) -> list[Problem]:
    problems, faults = [], []
    for path in Pairing(paths).problems:
        try:
            problems.append(files.read(path).model_copy(update={"name": name_of(path)}))
        except InputError as error:
            faults += [Fault(f"{path}: {fault.message}") for fault in error.faults]
    if faults:
        raise InputError(faults)
    return problems
