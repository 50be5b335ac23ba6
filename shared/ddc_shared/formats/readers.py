"""The formats that can be read, by suffix."""

import re
from collections.abc import Callable, Mapping
from pathlib import PurePath
from typing import TypeVar

from ddc_shared.errors import InputError
from ddc_shared.formats import json_text
from ddc_shared.formats.benchmarks import jobshop
from ddc_shared.formats.benchmarks.flexible import read_benchmark
from ddc_shared.formats.sheets.layouts import problem_in, schedule_in
from ddc_shared.formats.source import Source
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule

T = TypeVar("T")
_STARTS_WITH_NUMBERS = re.compile(r"(?:\s|#[^\r\n]*+)*+[-\d. \t]+(?:[\r\n#]|$)")


def _whole(read: Callable[[bytes, str], Problem]) -> Callable[[Source], Problem]:
    """For a format that holds a whole problem, and knows nothing of side tables."""

    def read_source(source: Source) -> Problem:
        problem = read(source.text().encode(), source.name)
        if source.companions or source.hints.time_unit:
            return problem_in.with_companions(problem, source)
        return problem

    return read_source


def _plain_text(source: Source) -> Problem:
    """A public benchmark starts with a line of numbers. Anything else is the paper's notation, or a table."""
    if _STARTS_WITH_NUMBERS.match(source.text()):
        return _whole(read_benchmark)(source)
    return problem_in.read_problem(source)


_SHEETS = (".csv", ".tsv", ".xlsx", ".xlsm")
PROBLEM_READERS: dict[str, Callable[[Source], Problem]] = {
    ".json": _whole(json_text.read_problem),
    **dict.fromkeys(_SHEETS, problem_in.read_problem),
    ".txt": _plain_text,
    ".dat": _whole(jobshop.read_family_setups),
}
SCHEDULE_READERS: dict[str, Callable[[Source], Schedule]] = {
    ".json": lambda source: json_text.read_schedule(source.text().encode()),
    **dict.fromkeys(_SHEETS, schedule_in.read_schedule),
}


def read_problem(source: Source) -> Problem:
    problem = by_suffix(PROBLEM_READERS, source.path)(source)
    source.understood.complete(problem, source.path.suffix)
    return problem.with_notes(dict.fromkeys(source.notes))


def with_objective(problem: Problem, objective: str | None) -> Problem:
    """What the user asks for replaces what the file says."""
    return problem.model_copy(update={"objective": objective}) if objective else problem


def by_suffix(table: Mapping[str, T], file: PurePath) -> T:
    if file.suffix.lower() not in table:
        raise InputError(f"the file name must end in one of: {', '.join(table)}", str(file))
    return table[file.suffix.lower()]
