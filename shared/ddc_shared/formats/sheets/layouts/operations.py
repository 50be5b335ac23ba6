"""A row of operations as a record, with the machines that can run it, and the lists in its other cells."""

import re
from collections.abc import Iterator, Sequence

from ddc_shared.formats.sheets.cells.grid import Record, where
from ddc_shared.formats.sheets.cells.quantities import CellError
from ddc_shared.formats.sheets.layouts.answers import when_closed_in
from ddc_shared.formats.sheets.layouts.entries import by_machine_in, entries, names_in
from ddc_shared.formats.sheets.tables.names import name_in
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import NOTHING, Names

_NO_ALTERNATIVES = {"", "no", *NOTHING}
_SEVERAL = re.compile(r"\s*(?:[|/,;，；、]| or )\s*")


_OF_AN_OPERATION = {"when_closed", "size_in_load", "after", "alternative_setups", "alternative_needs"}


def operation_record(reading: Reading, row: Row, is_edit: bool = False) -> Record:
    """An edit may give only some of its cells."""
    is_partial = is_edit and not row.has("alternatives")
    return of_an_operation(reading, row, reading.record(row) if is_partial else _with_its_machines(reading, row))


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
        options = list(entries(text, "alternatives"))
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


def joined_machines(records: Sequence[Record], machines: Names, listed: set[str], remedy: str) -> Iterator[str]:
    """`A | B` may be a name, so it is never split. One that looks like several machines is worth a warning."""
    for name, first in {record.get("machine"): record for record in reversed(records)}.items():
        parts = _SEVERAL.split(name or "")
        if name and len(parts) > 1 and name not in listed and ("|" in name or all(each in machines for each in parts)):
            yield f"{where(first, 'machine')}: {quote(name)} is read as one machine. For a choice, {remedy}"


def of_an_operation(reading: Reading, row: Row, record: Record) -> Record:
    """The record, with what its row says of ovens, of `after`, and of its alternatives' own setups and needs."""
    if _OF_AN_OPERATION.isdisjoint(row.table.columns):
        return record
    record |= when_closed_in(reading, row)
    if row.has("size_in_load"):
        reading.take(row["size_in_load"], "number", record, "size", row.table.sheet, row.place_of("size_in_load"))
    for field in filter(row.has, ("after", "alternative_setups", "alternative_needs")):
        with reading.checking(row.place, field):
            if field == "after":
                record[field] = names_in(name_in(row[field], row.table.sheet.delimiter is not None), field)
            else:
                _give_alternatives(reading, row, record, field)
    return record


def _give_alternatives(reading: Reading, row: Row, record: Record, field: str) -> None:
    options = {each["machine"]: each for each in record.get("alternatives", ())}
    for name, text in by_machine_in(str(row[field]), field):
        if name not in options:
            raise CellError(f"{quote(name)} is none of the row's alternatives")
        if field == "alternative_needs":
            options[name]["needs"] = text or "none"
        else:
            unit = row.table.units.get("setup")
            reading.take(text, "time", options[name], "setup", row.table.sheet, row.place_of(field), unit)
