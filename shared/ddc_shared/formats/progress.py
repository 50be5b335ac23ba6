"""A progress report, from JSON or from a table."""

from collections.abc import Iterable

from ddc_shared import limits
from ddc_shared.formats import json_text
from ddc_shared.formats.content import format_of
from ddc_shared.formats.sheets.headers import IGNORE, PROGRESS, REPORTED
from ddc_shared.formats.sheets.layouts.reports_in import read_reports
from ddc_shared.formats.source import Hints, Source
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.reports import Report, parse_reports
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.model.values.names import Names


def hints_for_progress(hints: Hints, problem: Problem) -> Hints:
    columns = {header: field for header, field in hints.columns.items() if field in (*PROGRESS.by_field, IGNORE)}
    return Hints(columns=columns, time_unit=problem.time_unit, encoding=hints.encoding, date_order=hints.date_order)


def hints_for_problem(hints: Hints) -> Hints:
    return hints.model_copy(
        update={"columns": {header: field for header, field in hints.columns.items() if field not in REPORTED}}
    )


def read_progress(source: Source) -> tuple[Report, ...]:
    if format_of(source) == "json":
        return parse_reports(json_text.load(source.text().encode(), limits.FILE_JSON_VALUES), source.path.name)
    return parse_reports(read_reports(source), source.path.name)


def with_names_of(reports: Iterable[Report], problem: Problem, plan: Schedule | None) -> tuple[Report, ...]:
    """Undoes what a spreadsheet does to names, such as 7 for 007."""
    ids = Names([*Operations.of(problem).id, *(ScheduledOperations.of(plan).id if plan else ())], as_written=True)
    machines = Names(problem.machine_ids(), as_written=True)
    return tuple(
        each.model_copy(update={"id": ids.resolve(each.id), "machine": each.machine and machines.resolve(each.machine)})
        for each in reports
    )
