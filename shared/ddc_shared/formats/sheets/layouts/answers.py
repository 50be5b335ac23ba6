"""Cells that hold a word: yes or no, and what work does when its machine closes."""

from ddc_shared.formats.sheets.cells.grid import Cell, Record, as_typed
from ddc_shared.formats.sheets.headers import key_of, word_lists
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.values.faults import quote

_WORDS = word_lists("works")
_RULES = ("pause", "avoid", "continue")


def means(cell: Cell, meaning: str) -> bool:
    return key_of(as_typed(cell)) in _WORDS[meaning] or (meaning, cell) == ("unlimited", "∞")


def yes_or_no(reading: Reading, row: Row, field: str) -> bool | None:
    if not row.has(field):
        return None
    if not (means(row[field], "yes") or means(row[field], "no")):
        reading.fault(row.place(field), f"{field} must be yes or no, not {quote(str(row[field]))}")
    return means(row[field], "yes")


def when_closed_in(reading: Reading, row: Row) -> Record:
    """Work that runs on unattended is not interrupted either, so `unattended` goes before `interruptible`."""
    if row.table.columns.keys().isdisjoint(("when_closed", "interruptible", "unattended")):
        return {}
    may_pause, runs_on = yes_or_no(reading, row, "interruptible"), yes_or_no(reading, row, "unattended")
    implied = "continue" if runs_on else None if may_pause is None else "pause" if may_pause else "avoid"
    stated = next((each for each in _RULES if means(row["when_closed"], each)), None)
    if row.has("when_closed") and not stated:
        cause = f"when_closed must be pause, avoid or continue, not {quote(str(row['when_closed']))}"
        reading.fault(row.place("when_closed"), cause)
    elif stated and implied and stated != implied and (stated, implied) != ("continue", "avoid"):
        reading.fault(row.place("when_closed"), f"it says {stated}, but the row's yes or no means {implied}")
    return {"when_closed": stated or implied} if stated or implied else {}
