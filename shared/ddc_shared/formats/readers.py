"""The formats that can be read, by what `content.py` finds."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from ddc_shared.errors import InputError
from ddc_shared.formats import json_text
from ddc_shared.formats.benchmarks.kinds import read_benchmark
from ddc_shared.formats.content import Format, format_of
from ddc_shared.formats.sheets.cells.grid import Sheet
from ddc_shared.formats.sheets.cells.loading import SHEET_SUFFIXES, load_sheets
from ddc_shared.formats.sheets.layouts import problem_in
from ddc_shared.formats.sheets.layouts.plans import schedule_in
from ddc_shared.formats.source import Source
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule


def _json(source: Source) -> Problem:
    """It has all its tables, so only a file that the user names replaces one."""
    source.understood.layout = "JSON"
    problem = json_text.read_problem(source.text().encode(), source.name)
    source.notes += [
        f"ignored {each.source.path.name}, because JSON holds a whole problem"
        for each in source.side_files
        if not each.overrides
    ]
    return _completed(problem, replace(source, side_files=[each for each in source.side_files if each.overrides]))


def _benchmark(source: Source) -> Problem:
    """A file that is named like a table, and is no sound benchmark, is a table that starts with numbers."""
    if source.path.suffix.lower() not in SHEET_SUFFIXES:
        return _completed(read_benchmark(source), source)
    problem = None
    with suppress(InputError):
        problem = read_benchmark(source)
    return problem_in.read_problem(source) if problem is None else _completed(problem, source)


def _completed(problem: Problem, source: Source) -> Problem:
    """For a format that knows nothing of side tables."""
    return problem_in.with_side_tables(problem, source) if source.side_files or source.hints.time_unit else problem


_PROBLEM_READERS: dict[Format, Callable[[Source], Problem]] = {
    "json": _json,
    "sheets": problem_in.read_problem,
    "benchmark": _benchmark,
}


def read_problem(source: Source) -> Problem:
    problem = _PROBLEM_READERS[format_of(source)](source)
    source.understood.count(problem)
    return problem.with_notes(dict.fromkeys(source.notes))


def read_schedule(source: Source, problem: Problem | None = None, sheets: Sequence[Sheet] = ()) -> Schedule:
    """With its `problem`, the names in a sheet are matched as leniently as those in a problem's."""
    if format_of(source) == "json":
        return json_text.read_schedule(source.text().encode())
    schedule = schedule_in.read_schedule(source, sheets or load_sheets(source, with_indents=False))
    return schedule_in.with_names_of(problem, schedule) if problem else schedule


def with_objective(problem: Problem, objective: str | None) -> Problem:
    """What the user asks for replaces what the file says."""
    return problem.model_copy(update={"objective": objective}) if objective else problem
