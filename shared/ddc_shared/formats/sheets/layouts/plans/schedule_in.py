"""Takes an exported schedule back, after a planner has edited it.

Only the operations' machines, times, dates and people are read. Changeovers and the makespan follow from those.
A workbook also has the `history` of its plan.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import repeat
from typing import NamedTuple

from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.cells.grid import Record, Sheet
from ddc_shared.formats.sheets.headers import IGNORE, OPERATIONS, SCHEDULE
from ddc_shared.formats.sheets.layouts.entries import assigned_in
from ddc_shared.formats.sheets.layouts.pins import plan_edits
from ddc_shared.formats.sheets.layouts.plans.edits import AS_PLANNED, BY_PRODUCT, Edits, Originals
from ddc_shared.formats.sheets.layouts.plans.history import read_history
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row, Table
from ddc_shared.formats.source import Source
from ddc_shared.model.constraints.running import Assigned
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import Names
from ddc_shared.model.values.times import rounded

_View = dict[str, list[tuple[Record, Row]]]
"""One listing of all operations: for each id, its rows."""


class _PlannedCells(NamedTuple):
    machine: str
    start: float
    end: float
    assigned: Assigned


def holds_schedule(sheets: Sequence[Sheet], columns: Mapping[str, str]) -> bool:
    return any(
        not Table.best_in(sheet, SCHEDULE, columns).missing and Table.best_in(sheet, OPERATIONS, columns).missing
        for sheet in sheets
        if sheet.title == AS_PLANNED or len(sheets) == 1
    )


def with_names_of(problem: Problem, schedule: Schedule) -> Schedule:
    """Undoes what saving in a spreadsheet does to names, such as 7 for 007."""
    if schedule.clock and (not problem.clock or schedule.time_unit != problem.time_unit):
        counted = f"{schedule.time_unit} from {schedule.start}"
        raise InputError(f"the plan's times count in {counted}: give the problem a start and that time_unit")
    ids = Names((op.id for op in problem.operations), as_written=True)
    machines = Names(problem.machine_ids(), as_written=True)
    people = Names((each.id for each in problem.resources), as_written=True)
    skills = Names((skill for each in problem.resources for skill in each.skills), as_written=True)
    rows = [
        {"id": ids.resolve(row.id), "machine": machines.resolve(row.machine), "start": row.start, "end": row.end}
        | {"assigned": {skills.resolve(skill): [*map(people.resolve, own)] for skill, own in row.assigned.items()}}
        for row in schedule.operations
    ]
    edits = [each._replace(id=ids.resolve(each.id)) for each in schedule.edits]
    given = {name: value for name, value in schedule if name != "from_stock" or schedule.knows_from_stock}
    named = Schedule.parse(given | {"operations": rows, "edits": edits})
    return named.as_outline() if schedule.is_outline else named


def edited_pins(source: Source, sheets: Sequence[Sheet]) -> list[Record]:
    """Of a plan's workbook, as rows of a change. Its reports count even if its rows can no longer be read."""
    try:
        edits = read_schedule(source, sheets).edits
    except InputError as error:
        source.notes.append(f"nothing is pinned, because the plan's starts and machines cannot be read: {error}")
        return []
    return [
        {"id": each.id, "machine": each.machine, "start": each.start, "is_edit": True, "place": source.path.name}
        for each in edits
    ]


def read_schedule(source: Source, sheets: Sequence[Sheet]) -> Schedule:
    reading = Reading(source)
    tables = [table for sheet in sheets if not (table := _table(reading, sheet)).missing]
    views, read = _views(reading, tables or [reading.only_table(sheets, SCHEDULE)])
    reading.finish()
    edits = Edits(reading, read, source.clock)
    edits.apply()
    reading.finish()
    planned = views.pop(AS_PLANNED, {}) if len(views) > 1 else {}
    names = dict.fromkeys(name for view in views.values() for name in view)
    records = [{**each, "id": name} for name in names for each in _current(name, list(views.values()), planned)]
    places = {name: own[0][0].get("order", 0) for name, own in planned.items()}
    records.sort(key=lambda record: (record["start"], record.get("order", places.get(record["id"], 0))))
    operations = [{name: record[name] for name in ("id", *_PlannedCells._fields)} for record in records]
    makespan = max((record["end"] for record in records), default=0)
    document: Record = {"problem": source.name, "makespan": makespan, "operations": operations}
    document["edits"] = list(
        plan_edits(records, {name: own[0][0] for name, own in planned.items()}, sheets, edits.clock)
    )
    if history := read_history(sheets):
        document |= {"replan": history.replan, "buffer": history.buffer}
        document |= {} if operations else history.model_dump(include={"time_unit", "start", "timezone"})
        document |= {"from_stock": history.from_stock} if "from_stock" in history.model_fields_set else {}
        if history.changeovers and all(_agree(name, view, planned) for view in views.values() for name in planned):
            return Schedule.parse(document | edits.fields | {"changeovers": history.changeovers})
    return Schedule.parse(document | edits.fields).as_outline()


def _views(reading: Reading, tables: Sequence[Table]) -> tuple[dict[str | None, _View], list[tuple[Record, Row]]]:
    """Also the rows that have been read. One that only repeats its hidden original has the record of that."""
    originals = next((Originals(table) for table in tables if table.sheet.title == AS_PLANNED), None)
    views: dict[str | None, _View] = defaultdict(lambda: defaultdict(list))
    read, listed = dict[int, tuple[Record, Row]](), list[tuple[_View, Row, Row]]()
    for table in tables:
        view = views[table.sheet.title if table.sheet.title in (AS_PLANNED, BY_PRODUCT) else None]
        for row, original in originals.beside(table) if originals else zip(table.rows(), repeat(None)):
            if row["id"] != "":
                listed.append((view, row, original or row))
                if not original:
                    read[id(row)] = _record(reading, row), row
            elif "changeover" not in row.cells:
                reading.fault(row.place("id"), "id is missing")
    for view, row, meant in listed:
        record = read[id(meant)][0]
        view[record.get("id", "-")].append((record, row))
    return views, list(read.values())


def _table(reading: Reading, sheet: Sheet) -> Table:
    """On a work list, `order` is the customer's. Elsewhere, and in older workbooks, it numbers the rows."""
    table = reading.find(sheet, SCHEDULE)
    is_a_list = "next machine" in table.header
    return Table.best_in(sheet, SCHEDULE, {"order": IGNORE, **reading.hints.columns}) if is_a_list else table


def _record(reading: Reading, row: Row) -> Record:
    record = reading.record(row)
    text, record["assigned"] = record.get("assigned"), {}
    if text:
        with reading.checking(row.place, "assigned"):
            record["assigned"] = assigned_in(text)
    return record


def _slots(view: _View, name: str) -> list[_PlannedCells]:
    return [
        _PlannedCells(each["machine"], rounded(each["start"]), rounded(each["end"]), each["assigned"])
        for each, _ in view.get(name, ())
    ]


def _agree(name: str, one: _View, other: _View) -> bool:
    own, others = one.get(name, ()), other.get(name, ())
    return (len(own) == len(others) == 1 and own[0][0] is others[0][0]) or _slots(one, name) == _slots(other, name)


def _current(name: str, views: list[_View], planned: _View) -> list[Record]:
    """An operation stands in the workbook twice. Whichever entry differs from the hidden original is the edit."""
    edited = [view for view in views if not _agree(name, view, planned)] or views
    if not all(_agree(name, view, edited[0]) for view in edited[1:]):
        places = " and ".join(view[name][0][1].place() if view.get(name) else "a deleted row" for view in edited)
        raise InputError(f"operation {quote(name)} is given differently in {places}: make them agree")
    return [record for record, _ in edited[0].get(name, ())]
