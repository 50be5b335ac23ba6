"""The machines that can run an operation, in one cell: `Mill 1: 30; Mill 2: 45`."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ddc_shared.formats.sheets.cells.grid import Placed, Record
from ddc_shared.formats.sheets.cells.quantities import CellError
from ddc_shared.formats.sheets.layouts.entries import entries, entry_name
from ddc_shared.formats.sheets.layouts.works_in import of_an_operation
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import NOTHING, Names
from ddc_shared.model.values.times import spelled

_NO_ALTERNATIVES = {"", "no", *NOTHING}
_SEVERAL = re.compile(r"\s*(?:[|/,;，；、]| or )\s*")


def alternatives_text(options: Iterable[Record]) -> str:
    return "; ".join(f"{entry_name(each['machine'])}: {spelled(each['duration'])}" for each in options)


def operation_record(reading: Reading, row: Row) -> Record:
    return of_an_operation(reading, row, _with_its_machines(reading, row))


def _with_its_machines(reading: Reading, row: Row) -> Record:
    if str(row["alternatives"]).casefold() not in _NO_ALTERNATIVES:
        return _with_alternatives(reading, row)
    if {"machine", "duration"} <= row.table.columns.keys():
        return reading.record(row, without="alternatives")
    reading.fault(row.place("alternatives"), "alternatives are missing")
    return {"machine": "?", "duration": 0} | reading.record(row, without="alternatives")


def _with_alternatives(reading: Reading, row: Row) -> Record:
    """The row's `machine` is one more, and its `duration` holds for those that have no time of their own."""
    record = reading.record(row, without="duration")
    text = record.get("alternatives", "?: 0")
    try:
        options = list(entries(text))
    except CellError as error:
        reading.fault(row.place("alternatives"), error)
        options = [("?", "0")]
    machine, has_duration = record.pop("machine", None), row.has("duration")
    duration = str(row["duration"]) if has_duration else ""
    repeated = [time for name, time in options if name == machine]
    if machine and not repeated:
        options.insert(0, (machine, ""))
    elif duration and all(time for _, time in options) and duration.removesuffix(".0") not in repeated:
        reading.fault(row.place("duration"), "the alternatives have their own times: leave duration empty")
    record["alternatives"] = [{"machine": name, "duration": 0} for name, _ in options]
    for option, (name, time) in zip(record["alternatives"], options, strict=True):
        column = "alternatives" if time else "duration"
        if not time and not has_duration:
            reading.fault(row.place("alternatives"), f"{quote(name)} has no time, and the row has no duration")
            continue
        unit = row.table.units[column] or row.table.units.get("duration")
        reading.take(time or row[column], "time", option, "duration", row.table.sheet, row.place_of(column), unit)
    return record


def machines_of(record: Record) -> list[str]:
    return [each["machine"] for each in (record, *record.get("alternatives", ())) if each.get("machine")]


def joined_machines(placed: Sequence[Placed], machines: Names, listed: set[str], remedy: str) -> Iterator[str]:
    """`A | B` may be a name, so it is never split. One that looks like several machines is worth a warning."""
    places = {record.get("machine"): place for record, place in reversed(placed)}
    for name, place in places.items():
        parts = _SEVERAL.split(name or "")
        if name and len(parts) > 1 and name not in listed and ("|" in name or all(each in machines for each in parts)):
            yield f"{place('machine')}: {quote(name)} is read as one machine. For a choice, {remedy}"
