"""Reads the tables of resources and of machines. A work centre with a capacity of n is n like machines."""

import re
from collections.abc import Sequence

from ddc_shared import limits
from ddc_shared.formats.sheets.cells import quantities
from ddc_shared.formats.sheets.cells.grid import Placed
from ddc_shared.formats.sheets.cells.units import measure_of
from ddc_shared.formats.sheets.layouts.works_in import means, of_an_owner
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Table
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import Names

_OF_TIME = re.compile(r"[/%]|\bper\b", re.IGNORECASE)
_OF_A_MACHINE = {"initial_type", "changeover_needs", "load_size", "unlimited", "when_closed"}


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
        record = reading.record(row)  # its numbers are still to come, so it must not be copied
        record["is_counted"] = column is not None and is_count
        of_an_owner(reading, row, record)
        if row.has("capacity") and is_count and not means(row["capacity"], "unlimited"):
            text = str(row["capacity"])
            record["capacity"] = text if (number := quantities.count(text)) is None else number
        placed.append((record, row.place))
    return placed


def sort_stock(placed: dict[str, list[Placed]], machines: Names, is_needed: bool, notes: list[str]) -> None:
    """Moves to the machines those rows of the resources that are machines. Some call all their machines resources."""
    listed = {record["id"]: record for record, _ in placed.get("machines", ())}
    for record in listed.values():
        record.pop("is_counted", None)
    rows = list(placed.get("resources", ()))
    placed.get("resources", []).clear()
    for record, place in rows:
        is_resource = record.pop("is_counted") or is_needed or "skills" in record
        if record["id"] in machines or record.keys() & _OF_A_MACHINE or not is_resource:
            if record["id"] in listed and listed[record["id"]].keys() & record.keys() == {"id"}:
                listed[record["id"]] |= record
            else:
                placed["machines"].append((record, place))
        else:
            if record.pop("efficiency", 1) != 1:
                notes.append(f"{place('efficiency')}: ignored, because only a machine has an efficiency")
            placed["resources"].append((record, place))


def settle_capacities(reading: Reading, machines: Sequence[Placed]) -> None:
    for record, place in machines:
        if record.pop("skills", None):
            reading.notes.append(f"{place('skills')}: ignored, because {quote(record['id'])} is a machine")
        count = record.get("capacity", 1)
        if not isinstance(count, int) or not 1 <= count <= limits.LIKE_MACHINES:
            del record["capacity"]
            reading.notes.append(
                f"{place('capacity')}: {quote(record['id'])} is read as one machine, as its capacity {quote(count)} is "
                f"no number of machines from 1 to {limits.LIKE_MACHINES}"
            )
