"""Tells a benchmark's kind: it is the one whose rules all of its numbers keep."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.benchmarks import flexible, jobshop, projects, taillard
from ddc_shared.formats.benchmarks.instances import Numbered, chosen_instance
from ddc_shared.formats.benchmarks.numbers import Lines
from ddc_shared.formats.source import Source, printable
from ddc_shared.model.problem import Problem


class _Kind(NamedTuple):
    layout: str
    read: Callable[[Lines, int], dict[str, Any]]
    firsts: tuple[int, ...]
    """The numbers that its first machine may have, the usual one first."""
    widths: tuple[int, ...]
    """Of its first line."""
    suffixes: tuple[str, ...] = ()
    note: str = ""


_JOB_SHOP = _Kind("a job shop", jobshop.read_standard, (0, 1), (2,), (".jss", ".jsp", ".jssp"))
_FLEXIBLE = _Kind("a flexible job shop", flexible.read_flexible, (1, 0), (2, 3), (".fjs", ".fjsp"))
_PROJECT = _Kind("a project with resources", projects.read_patterson, (1,), (2,), (".rcp", ".sm"))
_KINDS = (
    _JOB_SHOP,
    _FLEXIBLE,
    _Kind("an assembly shop with a choice of machines", flexible.read_assembly, (0,), (3,)),
    _Kind("a job shop with family setups", jobshop.read_family_setups, (1,), (3,), (".dat",)),
    _PROJECT,
    _Kind("Taillard's job shop", taillard.read_matrices, (1, 0), (2, 3, 4, 5, 6)),
    _Kind(
        "Taillard's flow shop",
        taillard.read_flow_shop,
        (1,),
        (2, 3, 4, 5),
        note="jobs may pass each other between machines, so the bounds of the permutation flow shop do not hold",
    ),
)
SUFFIXES = tuple(suffix for kind in _KINDS for suffix in kind.suffixes)


def read_benchmark(source: Source) -> Problem:
    if projects.PSPLIB.search(source.text()):
        name, kind, document = None, _PROJECT, projects.read_psplib(source.text())
    else:
        name, numbered = chosen_instance(source.text(), source.hints.sheet)
        kind, document = _only_fit(numbered, source.path.suffix.lower())
    source.understood.layout = kind.layout
    source.notes += [kind.note] if kind.note else []
    name = f"{source.name}-{name}" if name and name.isdigit() else name or source.name
    return Problem.parse({"name": printable(name), **document})


def _only_fit(numbered: Numbered, suffix: str) -> tuple[_Kind, dict[str, Any]]:
    """If none fits, the fault is that of the kind which kept to the file for longest."""
    width = len(numbered[0][1].split()) if numbered else 0
    kinds = [kind for kind in _KINDS if width in kind.widths] or [_JOB_SHOP]
    fits, faults = [], []
    for kind in sorted(kinds, key=lambda each: suffix not in each.suffixes):
        for first in kind.firsts:
            lines = Lines(numbered)
            try:
                document = kind.read(lines, first)
            except TooLargeError:
                raise
            except InputError as fault:
                is_likely = kind is not _PROJECT or suffix in kind.suffixes  # nearly any numbers begin like a project
                faults.append((lines.numbers_taken() * is_likely, fault))
                continue
            if suffix in kind.suffixes or (kind is _JOB_SHOP and jobshop.is_classical(numbered)):
                return kind, document
            fits.append((kind, document))
            break
    if len(fits) > 1:
        layouts = " and as ".join(kind.layout for kind, _ in fits)
        remedy = " or ".join(f"{kind.suffixes[0]} for {kind.layout}" for kind, _ in fits if kind.suffixes)
        raise InputError(f"its numbers can be read as {layouts}" + f": end its name in {remedy}" * bool(remedy))
    if not fits and _lacks_sizes(numbered):
        raise InputError(
            f"line {numbered[0][0]}: a line with the numbers of jobs and machines is missing above it, "
            'such as "10 5" for 10 jobs on 5 machines'
        )
    if not fits:
        raise max(faults, key=lambda each: each[0])[1]
    return fits[0]


def _lacks_sizes(numbered: Numbered) -> bool:
    """Its first line is too long for sizes, or is a job or a matrix's row like all the others."""
    widths = [len(text.split()) for _, text in numbered]
    if not widths or widths[0] <= max(_FLEXIBLE.widths):
        return False
    if all(widths[0] not in kind.widths for kind in _KINDS) or widths[1:] == widths[:-1] != []:
        return True
    try:
        flexible.read_flexible(Lines([(0, f"{len(numbered)} {limits.OPERATIONS}"), *numbered]), 0)
    except InputError:
        return False
    return True
