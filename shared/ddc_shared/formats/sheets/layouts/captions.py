"""Reads what a matrix's corner or title says: for which machines it is, in which unit, and which way round."""

import re
from collections.abc import Iterable

from ddc_shared.formats.sheets.cells.grid import Cell, Record, Sheet, cell_at
from ddc_shared.formats.sheets.cells.units import UNITS, Measure, measure_in_cell, measure_of
from ddc_shared.formats.sheets.headers import key_of
from ddc_shared.formats.sheets.tables.measures import converter, refusal
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.model.values.names import Names

_WORDS = (
    r"change-?overs?|set-?ups?|times?|matrix|matrices|rules|durations?|machines?|work cent(?:er|re)s?|"
    r"for|on|of|in|all|other|default|from|to|types?|family|families|rows?|columns?|"
    r"sheet ?\d*|tabelle ?\d*|von|nach|maschine|rüst\w+|" + "|".join(word for word in UNITS if len(word) > 1)
)
_FILLER = rf"(?:\b(?:{_WORDS})\b|\([hsd]\)|换型|切换|调整|时间|矩阵|设备|类型|从|到|[\W_])"
_LEADING_FILLER = re.compile(rf"{_FILLER}", re.IGNORECASE)
_TRAILING_FILLER = re.compile(rf"{_FILLER}$", re.IGNORECASE)
_SEPARATOR = re.compile(r"[,;:&/\\，、：(]| [-–—] | and ")
_TO_FIRST = re.compile(r"to$|(to|nach|到)(type)?(from|von|从)")
_BRACKETED = re.compile(r"[(\[（]([^()\[\]（）]+)[)\]）]")
_NO_UNIT = re.compile(r"\([MWJ]\)|(?i:\b(week|wochen?|day)\W{0,2}\d+)")
_LONGEST = 250


def subjects_of(caption: str, machines: Names) -> list[str]:
    """What is left of `Changeovers for Lathe 1, Lathe 2 (min)` without the usual words: perhaps machines."""
    whole = _subject(caption[:_LONGEST], machines)
    if whole not in machines:
        bare = _BRACKETED.sub(lambda found: "" if measure_in_cell(found[1]) else found[0], caption[:_LONGEST])
        whole = _subject(bare, machines)
    parts = [whole] if whole in machines else [_subject(part, machines) for part in _SEPARATOR.split(whole)]
    return [part for part in parts if part]


def _subject(text: str, machines: Names) -> str:
    """Drops a word at a time, because a machine may be called `Machine 1`."""
    endings = [text]
    while filler := _TRAILING_FILLER.search(endings[-1]):
        endings.append(endings[-1][: filler.start()])
    for rest in endings:
        while rest not in machines and (filler := _LEADING_FILLER.match(rest)):
            rest = rest[filler.end() :]
        if rest in machines:
            break
    return machines.resolve(rest)


def _measure_in(caption: str) -> Measure | None:
    """A capital in brackets, as in `Press (M)`, is rather part of a name, and `week 12` is a date."""
    text = _NO_UNIT.sub("", caption[:_LONGEST])
    whole = measure_of(text)
    found = next(filter(None, map(measure_in_cell, _BRACKETED.findall(text))), None)
    return found or (whole if whole.clock or whole.length else None)


def has_targets_down(corner: str) -> bool:
    """As in `to \\ from`. Otherwise a row is the type that the machine comes from."""
    return bool(_TO_FIRST.match(key_of(corner)))


class MatrixTimes:
    """Reads a matrix's cells in the measure that the first of its captions to state one gives."""

    def __init__(
        self, reading: Reading, sheet: Sheet, row: int, captions: Iterable[str], cells: Iterable[Cell]
    ) -> None:
        self._reading, self._sheet = reading, sheet
        self.measure = next(filter(None, map(_measure_in, captions)), Measure())
        self._meant = None if self.measure.is_plain else converter(self.measure, cells)
        if cause := refusal(self.measure):
            reading.fault(sheet.place(row), cause)

    def take(self, record: Record, row: int, column: int) -> Record:
        """That cell becomes the record's `duration`, and its place."""

        def place(_field: str) -> str:
            return self._sheet.place(row, column)

        cell = cell_at(self._sheet.rows[row], column)
        meant = self._meant(cell) if self._meant else cell
        self._reading.take(meant, "time", record, "duration", self._sheet, place, self.measure.unit)
        record["place"] = place
        return record
