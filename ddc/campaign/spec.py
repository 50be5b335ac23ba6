"""Reads a campaign's TOML file, with the instance files and the best-known table that it names."""

import glob
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ddc_shared.errors import Fault, InputError
from ddc_shared.formats import files
from ddc_shared.formats.best_known import read_best_known
from ddc_shared.formats.pairing import Pairing
from ddc_shared.formats.source import name_of
from ddc_shared.model.problem import Problem
from ddc_shared.model.values.faults import quote
from ddc_shared.work.campaign import Sweep


class _Instance(NamedTuple):
    name: str
    operations: int


class _SweepFile(Sweep):
    files: tuple[str, ...] = ()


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
        document = _load(sources[0].text())
        table = path.parent / document.pop("best_known") if isinstance(document.get("best_known"), str) else None
        if isinstance(document.get("files"), str):
            document["files"] = [document["files"]]
        outline = _SweepFile.parse({"name": name_of(path)} | document)
        problems = _problems([file for file in _matches(outline.files, path.parent) if file not in (table, path)])
        best_known = outline.best_known
        if table is not None:
            with files.naming(table):
                sources.append(files.source_of(table))
                best_known = read_best_known(sources[-1])
        sweep = Sweep.parse(outline.model_dump(exclude={"files"}) | {"best_known": best_known})
        instances = [_Instance(problem.name, len(problem.operations)) for problem in problems]
        runs = sweep.check(instances)
    warnings = [f"{source.path}: {note}" for source in sources for note in source.notes]
    warnings += [f"{problem.name}: {warning}" for problem in problems for warning in problem.warnings()]
    if best_known and (unknown := [problem.name for problem in problems if problem.name not in best_known]):
        warnings.append(f"no best-known value for {', '.join(unknown)}")
    return Spec(sweep, problems, runs, sum(plan.estimated_seconds for plan in sweep.plans(instances)), warnings)


def _load(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None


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
