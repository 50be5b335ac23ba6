"""A sheet as the layouts see it, before one of them takes it."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from ddc_shared import limits
from ddc_shared.errors import TooLargeError
from ddc_shared.formats.sheets.cells.grid import Record, Sheet, cell_at
from ddc_shared.formats.sheets.cells.units import measure_of
from ddc_shared.formats.sheets.headers import OPERATIONS, WORK, key_of, word_lists
from ddc_shared.formats.sheets.tables.column_map import exact
from ddc_shared.formats.sheets.tables.names import text_of
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.values.names import DASHES

Line = tuple[Record, Row]
"""An operation on one machine, or on its `alternatives`. With an `order`, it is one of that order's steps."""
WORDS = {meaning: set(keys) for meaning, keys in word_lists("work_words").items()}
_NUMBERED_HEADER = re.compile(r"(\D*)(\d{1,9})(\D*)")


class Survey:
    def __init__(self, reading: Reading, sheet: Sheet, sheets: Sequence[Sheet]) -> None:
        self.reading, self.table = reading, reading.find(sheet, WORK)
        self.others = [each for each in sheets if each is not sheet]
        self.taken = [sheet]
        """The sheets that the layout has read."""
        self.is_per_piece = False
        """Whether durations are to be multiplied by quantities."""
        self._noted: set[str] = set()
        self._further: dict[int, str] = {}
        self._texts: dict[int, list[str]] = {}
        self._mapped = {exact(header): target for header, target in reading.hints.columns.items()}

    @cached_property
    def rows(self) -> list[Row]:
        return list(self.table.rows())

    def has(self, *fields: str) -> bool:
        """Any of them."""
        return any(name in self.table.columns for name in fields)

    def texts(self, column: int) -> list[str]:
        """For each row. A dash is empty."""
        if column not in self._texts:
            cells = [row.cells[column] if column < len(row.cells) else "" for row in self.rows]
            self._texts[column] = [
                cell if type(cell) is str and cell not in DASHES else text_of(cell) for cell in cells
            ]
        return self._texts[column]

    def values(self, name: str) -> list[str]:
        return self.texts(self.table.columns[name]) if self.has(name) else [""] * len(self.rows)

    def header(self, column: int) -> str:
        return text_of(cell_at(self.table.header, column))

    def is_mapped(self, name: str) -> bool:
        """Whether the user has said which column holds it."""
        column, picks = self.table.columns.get(name), self.table.sheet.picks
        if column is None:
            return False
        return (picks[1].get(column) if picks else None) == name or self._mapped.get(exact(self.header(column))) == name

    def claimants(self, *fields: str) -> list[int]:
        """The columns that hold one of these fields, or would if no other did."""
        own = {self.table.columns[name] for name in fields if self.has(name)}
        return sorted(own | {column for column in self.table.spare if WORK.field_of(self.header(column)) in fields})

    def drop(self, *fields: str) -> None:
        """No column holds them after all."""
        for name in fields:
            self.assign(name, None)

    def assign(self, name: str, column: int | None) -> None:
        """Gives a field to a column, or to none."""
        table = self.table
        before = table.columns.pop(name, None)
        table.units.pop(name, None)
        table.rivals.pop(name, None)
        if column is not None:
            table.columns[name], table.units[name] = column, measure_of(self.header(column)).unit
        table.spare = sorted({*table.spare, *([] if before is None else [before])}.difference(table.columns.values()))

    def use(self, name: str, columns: Iterable[int]) -> None:
        """For further columns that a layout reads itself."""
        self._further |= dict.fromkeys(columns, name)
        self.table.spare = sorted(set(self.table.spare).difference(self._further))

    def accept(self, optional: Sequence[str] = ()) -> None:
        """From here on, the table has only the fields of an operation and those in use."""
        used = {*OPERATIONS.by_field, *self.table.columns}
        columns = (replace(each, required=False) if each.field in optional else each for each in WORK.columns)
        self.table.kind = replace(WORK, columns=tuple(each for each in columns if each.field in used))
        stale = vars(self.table).pop("meanings", None)
        if stale or self.table.meanings:
            vars(self).pop("rows", None)
        self.reading.accept(self.table, self._further)
        self.reading.unit = (
            self.reading.unit or self.table.units.get("duration") or self.table.units.get("alternatives")
        )

    def view(self, columns: dict[str, int], has_units: bool = True) -> Callable[[Row], Row]:
        """Shows a row as if these columns were its `machine` and `duration`."""
        table, time = self.table, columns["duration"]
        unit = measure_of(self.header(time)).unit if has_units else None
        whole = replace(table, columns=table.columns | columns, units=table.units | dict.fromkeys(columns, unit))
        own = {"time_per_unit" if self.is_per_piece else "duration": time} if has_units else {}
        meanings = replace(table, kind=WORK, columns=own).meanings
        for fault in meanings.faults:
            self.reading.fault("", fault)
        self.reading.notes += meanings.notes
        self.reading.unit = self.reading.unit or unit
        return lambda row: Row(whole, row.position, meanings.of(row.cells) if meanings else row.cells)

    def note_once(self, kind: str, place: str, text: str) -> None:
        if kind not in self._noted:
            self._noted.add(kind)
            self.reading.note(place, text)


def refuse_too_many(count: int, what: str = "operations", limit: int = limits.OPERATIONS) -> None:
    if count > limit:
        raise TooLargeError(f"{count:,} {what} are more than the limit of {limit:,}")


def numbered(header: str) -> tuple[str, int, str] | None:
    """The words around the one number in a header such as `Op 2 time (min)`."""
    found = _NUMBERED_HEADER.fullmatch(measure_of(header).key or key_of(header))
    return (found[1], int(found[2]), found[3]) if found else None
