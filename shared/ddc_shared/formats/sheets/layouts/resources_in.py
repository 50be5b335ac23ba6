"""Reads the tables of resources and of machines. A work centre with a capacity of n is n like machines."""

import re
from collections.abc import Iterator, Mapping, Sequence

from ddc_shared import limits
from ddc_shared.formats.sheets.cells import quantities
from ddc_shared.formats.sheets.cells.grid import Placed, Record
from ddc_shared.formats.sheets.cells.units import measure_of
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Table
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import Names

_OF_TIME = re.compile(r"[/%]|\bper\b", re.IGNORECASE)
_NOTES_GIVEN = 20

Centres = Mapping[str, Sequence[str]]
"""The machines of each."""


def read_stock(reading: Reading, table: Table) -> list[Placed]:
    """A capacity with a unit, such as hours a day, is no count."""
    column, placed = table.columns.get("capacity"), list[Placed]()
    header = "" if column is None else str(table.header[column])
    is_count = not (measure_of(header).length or measure_of(header).unknown or _OF_TIME.search(header))
    if column is not None and not is_count:
        reading.notes.append(
            table.sheet.says(f"ignored column {table.title_of(column)}, so each row is one machine or resource")
        )
    for row in table.rows():
        record = reading.record(row) | {"is_counted": column is not None and is_count}
        if row.has("capacity") and is_count:
            text = str(row["capacity"])
            record["capacity"] = text if (number := quantities.count(text)) is None else number
        placed.append((record, row.place))
    return placed


def sort_stock(placed: dict[str, list[Placed]], machines: Names, is_needed: bool) -> None:
    """Moves to the machines those rows of the resources that are machines. Some call all their machines resources."""
    listed = {record["id"]: record for record, _ in placed.get("machines", ())}
    for record in listed.values():
        record.pop("is_counted", None)
    for record, place in placed.pop("resources", ()):
        is_resource = record.pop("is_counted") or is_needed
        if record["id"] in machines or record.keys() & {"initial_type", "changeover_needs"} or not is_resource:
            if record["id"] in listed and listed[record["id"]].keys() & record.keys() == {"id"}:
                listed[record["id"]] |= record
            else:
                placed["machines"].append((record, place))
        else:
            placed["resources"].append((record, place))


def work_centres(reading: Reading, placed: dict[str, list[Placed]], taken: Names) -> Centres:
    """Replaces the rows of each, and of its changeovers, by rows for its machines."""
    centres: dict[str, list[str]] = {}
    for record, place in placed.get("machines", ()):
        name, count = record["id"], record.pop("capacity", 1)
        if not isinstance(count, int) or not 1 <= count <= limits.LIKE_MACHINES:
            reading.notes.append(
                f"{place('capacity')}: {quote(name)} is read as one machine, as its capacity {quote(count)} is no "
                f"number of machines from 1 to {limits.LIKE_MACHINES}"
            )
        elif count > 1:
            centres[name] = own = [f"{name} #{number}" for number in range(1, count + 1)]
            if len(centres) <= _NOTES_GIVEN and name in taken:
                names = f"{quote(own[0])} to {quote(own[-1])}"
                reading.notes.append(f"{place('capacity')}: {quote(name)} is read as {count} like machines, {names}")
    for role, field in (("machines", "id"), ("changeovers", "machine")) if centres else ():
        placed[role] = list(_for_each_machine(placed[role], field, centres))
    return centres


def _for_each_machine(placed: Sequence[Placed], field: str, centres: Centres) -> Iterator[Placed]:
    """A row for one of a centre's machines goes before the centre's."""

    def key(record: Record) -> tuple[object, ...]:
        return record.get(field), record.get("from"), record.get("to")

    own = {key(record): record for record, _ in placed}
    for record, place in placed:
        if record.get(field) not in centres:
            yield record, place
        for copy in (record | {field: name} for name in centres.get(record.get(field, ""), ())):
            if key(copy) in own:
                own[key(copy)] |= copy | own[key(copy)]
            else:
                yield copy, place


def spread_work(operations: Sequence[Record], centres: Centres) -> None:
    for record in operations if centres else ():
        options = record.get("alternatives") or [record]
        if any(each.get("machine") in centres for each in options):
            record["alternatives"] = [
                {"machine": name, "duration": each.get("duration")}
                for each in options
                for name in centres.get(each["machine"], [each["machine"]])
            ]
            record.pop("machine", None)
            record.pop("duration", None)
