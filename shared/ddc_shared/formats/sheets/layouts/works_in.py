"""Reads what a real works adds to the tables: skills, pins, efficiency, and what work does when its machine closes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ddc_shared.formats.sheets.cells.grid import Cell, Placed, Record
from ddc_shared.formats.sheets.cells.quantities import CellError, quantity, unfit
from ddc_shared.formats.sheets.headers import key_of, word_lists
from ddc_shared.formats.sheets.layouts.entries import names_in
from ddc_shared.formats.sheets.tables.names import name_in
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row, Table
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import Names

_WORDS = word_lists("works")
_RULES = ("pause", "avoid", "continue")
_OF_A_MACHINE = re.compile(r'\s*+(?:"((?:[^"]|"")++)"\s*+|([^"=|]++))=((?:"[^"]*+"|[^"|])*+)(?:\||$)')
_OF_AN_OPERATION = {"when_closed", "size_in_load", "after", "alternative_setups", "alternative_needs"}
_LARGEST_FACTOR = 5
"""A larger efficiency is in percent."""


def means(cell: Cell, meaning: str) -> bool:
    return key_of(str(cell).removesuffix(".0")) in _WORDS[meaning] or (meaning, cell) == ("unlimited", "∞")


def _answer(reading: Reading, row: Row, field: str) -> bool | None:
    if not row.has(field):
        return None
    if not (means(row[field], "yes") or means(row[field], "no")):
        reading.fault(row.place(field), f"{field} must be yes or no, not {quote(str(row[field]))}")
    return means(row[field], "yes")


def when_closed_in(reading: Reading, row: Row) -> Record:
    """Work that runs on unattended is not interrupted either, so `unattended` goes before `interruptible`."""
    if row.table.columns.keys().isdisjoint(("when_closed", "interruptible", "unattended")):
        return {}
    may_pause, runs_on = _answer(reading, row, "interruptible"), _answer(reading, row, "unattended")
    implied = "continue" if runs_on else None if may_pause is None else "pause" if may_pause else "avoid"
    stated = next((each for each in _RULES if means(row["when_closed"], each)), None)
    if row.has("when_closed") and not stated:
        cause = f"when_closed must be pause, avoid or continue, not {quote(str(row['when_closed']))}"
        reading.fault(row.place("when_closed"), cause)
    elif stated and implied and stated != implied and (stated, implied) != ("continue", "avoid"):
        reading.fault(row.place("when_closed"), f"it says {stated}, but the row's yes or no means {implied}")
    return {"when_closed": stated or implied} if stated or implied else {}


def of_an_owner(reading: Reading, row: Row, record: Record) -> None:
    """Adds what a row of machines or resources says beyond its capacity."""
    record |= when_closed_in(reading, row)
    if means(row["capacity"], "unlimited"):
        record["unlimited"] = True
    elif (is_unlimited := _answer(reading, row, "unlimited")) is not None:
        record["unlimited"] = is_unlimited
    try:
        record |= {"efficiency": _efficiency(row)} if row.has("efficiency") else {}
    except CellError as error:
        reading.fault(row.place("efficiency"), error)
    if "skills" in record:
        record["skills"] = _skills(reading, row, "skills", record["skills"])


def _efficiency(row: Row) -> float:
    """80%, 80 and 0.8 are the same."""
    cell = row["efficiency"]
    bare = cell.rstrip("%％ ") if isinstance(cell, str) else cell
    found = quantity(bare)
    if found.unit or not found.value.is_finite() or not 0.001 <= found.value <= 1000:
        raise unfit(cell, "an efficiency such as 80% or 0.8")
    return float(found.value / 100 if bare != cell or found.value > _LARGEST_FACTOR else found.value)


def _skills(reading: Reading, row: Row, field: str, text: str) -> list[str]:
    try:
        return names_in(text, field, "Turning; Welding")
    except CellError as error:
        reading.fault(row.place(field), error)
        return []


def read_skills(reading: Reading, table: Table) -> Iterator[Placed]:
    """A cell may list several skills, and a blank operator is the one above."""
    above = None
    for row in table.rows():
        above = filled = row.like(above, ["operator"]) if above else row
        record = reading.record(filled)
        for skill in _skills(reading, row, "skill", record["skill"]) if row.has("skill") else ():
            yield {"operator": record["operator"], "skill": skill}, row.place


def settle_skills(placed: Sequence[Placed], resources: Sequence[Record]) -> None:
    """`WELDING` is `Welding`, and an operator is spelt as among the resources."""
    listed = Names((row["id"] for row in resources), as_written=True)
    operators, skills = (Names(record[field] for record, _ in placed) for field in ("operator", "skill"))
    for names in (operators, skills):
        names.join_spellings(())
    for record, _ in placed:
        record["operator"] = listed.find(record["operator"]) or operators.resolve(record["operator"])
        record["skill"] = skills.resolve(record["skill"])


def read_pins(reading: Reading, table: Table) -> Iterator[Placed]:
    """`no` as the start lifts a pin, or beside a machine only its start."""
    for row in table.rows():
        is_lifted = isinstance(row["start"], str) and means(row["start"], "lift")
        blank = table.columns["start"] if is_lifted else None
        record = reading.record(replace(row, cells=["" if at == blank else cell for at, cell in enumerate(row.cells)]))
        if is_lifted:
            record |= {"machine": record.get("machine"), "start": None}
        elif not (row.has("machine") or row.has("start")):
            reading.fault(row.place("start"), 'a pin needs a machine or a start. To lift one, write "no" as its start')
        if not record.keys() & {"id", "order"}:
            reading.fault(row.place("id"), "the operation is missing")
        yield record, row.place


def of_an_operation(reading: Reading, row: Row, record: Record) -> Record:
    """The record, with what its row says of ovens, of `after`, and of its alternatives' own setups and needs."""
    if _OF_AN_OPERATION.isdisjoint(row.table.columns):
        return record
    record |= when_closed_in(reading, row)
    if row.has("size_in_load"):
        reading.take(row["size_in_load"], "number", record, "size", row.table.sheet, row.place_of("size_in_load"))
    for field in filter(row.has, ("after", "alternative_setups", "alternative_needs")):
        try:
            if field == "after":
                record[field] = names_in(name_in(row[field], row.table.sheet.delimiter is not None), field, "Cut; Bend")
            else:
                _give_alternatives(reading, row, record, field)
        except CellError as error:
            reading.fault(row.place(field), error)
    return record


def _give_alternatives(reading: Reading, row: Row, record: Record, field: str) -> None:
    """From `Mill 2 = 15 | Mill 3 = 20`."""
    options, text, position = {each["machine"]: each for each in record.get("alternatives", ())}, str(row[field]), 0
    while position < len(text):
        if not (found := _OF_A_MACHINE.match(text, position)):
            raise CellError(f"{field} must look like {quote('Mill 2 = ... | Mill 3 = ...')}, not {quote(text)}")
        name, position = (found[1] or "").replace('""', '"') or found[2].strip(), found.end()
        if name not in options:
            raise CellError(f"{quote(name)} is none of the row's alternatives")
        if field == "alternative_needs":
            options[name]["needs"] = found[3].strip() or "none"
        else:
            unit = row.table.units.get("setup")
            reading.take(found[3].strip(), "time", options[name], "setup", row.table.sheet, row.place_of(field), unit)
