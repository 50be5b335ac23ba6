"""Reads the tables of machines, resources and skills. A work centre with a capacity of n is n like machines."""

import re
from collections.abc import Iterator, Sequence

from ddc_shared import limits
from ddc_shared.formats.sheets.cells import quantities
from ddc_shared.formats.sheets.cells.grid import Cell, Record, where
from ddc_shared.formats.sheets.cells.quantities import percentage
from ddc_shared.formats.sheets.cells.units import measure_of
from ddc_shared.formats.sheets.layouts.answers import means, when_closed_in, yes_or_no
from ddc_shared.formats.sheets.layouts.entries import names_in
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row, Table
from ddc_shared.model.tables.rows import cells_of
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import Names

_OF_TIME = re.compile(r"[/%]|\bper\b", re.IGNORECASE)
_OF_A_MACHINE = {"initial_type", "changeover_needs", "load_size", "unlimited", "when_closed"}
_LARGEST_FACTOR = 5
"""A larger efficiency is in percent."""


def read_owners(reading: Reading, table: Table) -> list[Record]:
    """A capacity with a unit, such as hours a day, is no count."""
    column, records = table.columns.get("capacity"), list[Record]()
    header = "" if column is None else str(table.header[column])
    is_count = not (measure_of(header).length or measure_of(header).unknown or _OF_TIME.search(header))
    if column is not None and not is_count:
        reading.notes.append(
            table.sheet.says(f"ignored column {table.title_of(column)}, so each row is one machine or resource")
        )
    for row in table.rows():
        record = reading.record(row)  # its numbers are still to come, so it must not be copied
        record["is_counted"] = column is not None and is_count
        _add_properties(reading, row, record)
        if row.has("capacity") and is_count and not means(row["capacity"], "unlimited"):
            text = str(row["capacity"])
            record["capacity"] = text if (number := quantities.count(text)) is None else number
        records.append(record)
    return records


def sort_owners(tables: dict[str, list[Record]], machines: Names, is_needed: bool, notes: list[str]) -> None:
    """Moves to the machines those rows of the resources that are machines. Some call all their machines resources."""
    listed = {record["id"]: record for record in tables.get("machines", ())}
    for record in listed.values():
        record.pop("is_counted", None)
    rows = list(tables.get("resources", ()))
    tables.get("resources", []).clear()
    for record in rows:
        is_resource = record.pop("is_counted") or is_needed or "skills" in record
        if is_resource and record["id"] not in machines and not record.keys() & _OF_A_MACHINE:
            if record.pop("efficiency", 1) != 1:
                notes.append(f"{where(record, 'efficiency')}: ignored, because only a machine has an efficiency")
            tables["resources"].append(record)
        elif listed.get(record["id"], {}).keys() & record.keys() == {"id", "place"}:
            listed[record["id"]] |= cells_of(record)
        else:
            tables["machines"].append(record)


def settle_capacities(reading: Reading, machines: Sequence[Record]) -> None:
    for record in machines:
        if record.pop("skills", None):
            reading.note(where(record, "skills"), f"ignored, because {quote(record['id'])} is a machine")
        count = record.get("capacity", 1)
        if not isinstance(count, int) or not 1 <= count <= limits.LIKE_MACHINES:
            del record["capacity"]
            reading.note(
                where(record, "capacity"),
                f"{quote(record['id'])} is read as one machine, as its capacity {quote(count)} is "
                f"no number of machines from 1 to {limits.LIKE_MACHINES}",
            )


def _add_properties(reading: Reading, row: Row, record: Record) -> None:
    """Adds what a row of machines or resources says beyond its capacity."""
    record |= when_closed_in(reading, row)
    if means(row["capacity"], "unlimited"):
        record["unlimited"] = True
    elif (is_unlimited := yes_or_no(reading, row, "unlimited")) is not None:
        record["unlimited"] = is_unlimited
    with reading.checking(row.place, "efficiency"):
        record |= {"efficiency": _efficiency(row["efficiency"])} if row.has("efficiency") else {}
    if "skills" in record:
        record["skills"] = _skills(reading, row, "skills", record["skills"])


def _efficiency(cell: Cell) -> float:
    """80%, 80 and 0.8 are the same."""
    value, has_sign = percentage(cell, 0.001, 1000, "an efficiency such as 80% or 0.8")
    return float(value / 100 if has_sign or value > _LARGEST_FACTOR else value)


def _skills(reading: Reading, row: Row, field: str, text: str) -> list[str]:
    with reading.checking(row.place, field):
        return names_in(text, field)
    return []


def read_skills(reading: Reading, table: Table) -> Iterator[Record]:
    """A cell may list several skills, and a blank operator is the one above."""
    above = None
    for row in table.rows():
        above = filled = row.like(above, ["operator"]) if above else row
        record = reading.record(filled)
        for skill in _skills(reading, row, "skill", record["skill"]) if row.has("skill") and "skill" in record else ():
            yield {"operator": record["operator"], "skill": skill, "place": row.place}


def settle_skills(records: Sequence[Record], resources: Sequence[Record]) -> None:
    """`WELDING` is `Welding`, and an operator is spelt as among the resources."""
    listed = Names((row["id"] for row in resources), as_written=True)
    operators, skills = (Names(record[field] for record in records) for field in ("operator", "skill"))
    for names in (operators, skills):
        names.join_spellings(())
    for record in records:
        record["operator"] = listed.find(record["operator"]) or operators.resolve(record["operator"])
        record["skill"] = skills.resolve(record["skill"])
