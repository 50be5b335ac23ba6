"""Reads what has happened: the work lists of an exported plan, filled in, or any table with such columns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.cells.grid import Cell, Record, Sheet
from ddc_shared.formats.sheets.cells.quantities import quantity
from ddc_shared.formats.sheets.headers import ALL_REPORTS, IGNORE, PROGRESS, VAGUE, key_of, keys_of
from ddc_shared.formats.sheets.layouts.plans.edits import AS_PLANNED
from ddc_shared.formats.sheets.layouts.plans.history import read_history, shown_reports
from ddc_shared.formats.sheets.tables.moments import is_time_of_day
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row, Table
from ddc_shared.formats.source import Hints, Source
from ddc_shared.model.progress import CARRIED, NOT_STARTED, REPORTED, Report
from ddc_shared.model.replanning.reports import parse_reports
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.dates import Clock, date_or_time, iso_date
from ddc_shared.model.values.times import TimeUnit

_OF_A_PLAN = ("changeover", "asplanned")
_PLANNED = dict.fromkeys(("order", "start", "end", "start date", "end date", "product", "item", "step"), IGNORE)
"""In a plan of ours, these say what was planned, and the id names the operation."""
_NO = set(keys_of("no, not started, not yet, nein, non, 否, 未开始, 未开工"))
_DAY_ZERO = 1900
"""A time alone in a cell that is formatted as a date lies in this year, or the one before."""


def is_a_plan(sheets: Sequence[Sheet]) -> bool:
    return any(sheet.title == AS_PLANNED for sheet in sheets)


def read_reports(
    source: Source, sheets: Sequence[Sheet], unit: TimeUnit | None, clock: Clock | None
) -> tuple[Report, ...]:
    """Of a plan's workbook, also those that the plan was made from."""
    columns = {header: field for header, field in source.hints.columns.items() if field in (*PROGRESS.by_field, IGNORE)}
    hints = Hints(columns=columns, time_unit=unit, encoding=source.hints.encoding, date_order=source.hints.date_order)
    reading, rows = Reading(replace(source, hints=hints)), list[tuple[Record, Row]]()
    if clock:
        reading.start = clock.date(0).date().isoformat()
    for table in _tables(reading, sheets):
        for row in table.rows():
            if not any(map(row.has, REPORTED)):
                continue
            if row.has("id") or row.has("order"):
                rows.append((_record(reading, row, is_dated=clock is not None), row))
            elif "changeover" not in row.cells:
                reading.fault(row.place("id"), "the operation is missing")
    reading.finish()
    records = [record | {"place": _place(row)} for record, row in rows]
    return parse_reports(
        list(_of_a_plan(records, read_history(sheets))) if is_a_plan(sheets) else records, source.path.name
    )


def _record(reading: Reading, row: Row, is_dated: bool) -> Record:
    words = {name: word for name in ("started", "finished") if (word := _word(row[name], name, is_dated))}
    record = reading.record(row.without(*words))
    record.update(words)
    if "from_work_list" in record:
        record["origin"] = record.pop("from_work_list")
    return record


def _place(row: Row) -> str:
    """Reports from one place may correct each other, as those in a shop's own log do."""
    return f'sheet "{ALL_REPORTS}"' if row.table.sheet.title == ALL_REPORTS else row.place()


def _word(cell: Cell, field: str, is_dated: bool) -> str | None:
    """`no`, or a time of day without its date."""
    if field == "started" and isinstance(cell, str) and key_of(cell) in _NO:
        return NOT_STARTED
    if isinstance(cell, datetime) and cell.year <= _DAY_ZERO:
        cell = cell.time()
    if not (is_dated and is_time_of_day(cell)):
        return None
    minutes, seconds = divmod(round(quantity(cell).value), 60)
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}:{seconds:02}"


def _of_a_plan(records: Sequence[Record], history: Schedule | None) -> Iterator[Record]:
    """A cell that we filled in is no news. It stands for the report behind it, which may have been corrected since."""
    shown, origin = shown_reports(history) if history else {}, "the first lists"
    if history and (replan := history.replan):
        origin = f"the lists from {date_or_time(history.clock, replan.now)}"
        listed = {record.get("id") for record in records}
        carried = (report for report in replan.reports if report.id in listed)
        yield from (report.dated(history.clock).model_dump() | {"place": CARRIED} for report in carried)
    for record in records:
        ours = {
            field: value if isinstance(value, int | float) else iso_date(str(value))
            for field, value in shown.get(record.get("id", ""), {}).items()
        }
        yield {field: value for field, value in record.items() if ours.get(field) != value} | {"origin": origin}


def _tables(reading: Reading, sheets: Sequence[Sheet]) -> list[Table]:
    if is_a_plan(sheets):
        tables = [Table.best_in(sheet, PROGRESS, _PLANNED) for sheet in sheets if not sheet.hidden]
        if work_lists := [table for table in tables if not table.missing and "started" in table.header]:
            reading.notes += (note for table in work_lists for note in table.meanings.notes)
            return work_lists
        raise InputError("this plan's work lists have no columns started, finished and remaining: export it again")
    tables = [progress_table(reading, sheet) for sheet in reading.chosen(sheets, PROGRESS)]
    tables = [reading.accept(table) for table in tables if not table.missing and table.columns.keys() & REPORTED]
    if not tables:
        raise InputError(
            "there is no table with a column operation and one of started, finished and remaining. "
            'Add the headers, or name them as in --column "started=HEADER"'
        )
    return tables


def progress_table(reading: Reading, sheet: Sheet) -> Table:
    table = reading.find(sheet, PROGRESS)
    if set(_OF_A_PLAN) & {key_of(str(cell)) for cell in table.header}:
        table = Table.best_in(sheet, PROGRESS, _PLANNED | reading.hints.columns)
    for name, column in list(table.clocks.items()):  # `Start date` beside `Actual start` is the planned day
        if PROGRESS.rank_of(table.header_of(name)) >= VAGUE > PROGRESS.rank_of(table.header[column]):
            table.spare.append(table.columns[name])
            table.columns[name] = table.clocks.pop(name)
    for name in ("order", "item", "step") if "id" in table.columns else ():
        table.rivals.pop(name, None)
    return table
