"""A sheet of cells, whatever file it came from."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from typing import Any

from ddc_shared import limits
from ddc_shared.errors import TooLargeError
from ddc_shared.model.values.faults import quote

_LETTERS = 26
_COMMENT = re.compile(r"#(?!\S*\d\S*$)")


@dataclass(frozen=True)
class Unreadable:
    """A cell that looks empty to a reader, but is not."""

    cause: str


Cell = str | float | bool | date | time | timedelta | Unreadable
"""Text is stripped, and an empty cell is ""."""
Record = dict[str, Any]
"""A row's values by field. As in a shop's tables, its `place` says where one of its fields stands."""


@dataclass(frozen=True, eq=False)
class Sheet:
    rows: list[list[Cell]]
    title: str | None = None
    """In a workbook."""
    delimiter: str | None = None
    """In a text file."""
    file: str | None = None
    """Unless it is the file that the whole message is about."""
    hidden: bool = False
    header: list[Cell] | None = None
    """Where the format fixes the columns."""
    picks: tuple[int, dict[int, str]] | None = None
    """Where the user has pointed them out: the header row, or -1 for none, and fields by column."""
    indents: dict[tuple[int, int], int] = field(default_factory=dict)
    """By row and column, how far a text is set in."""

    def filled_rows(self, first: int = 0) -> Iterator[tuple[int, list[Cell]]]:
        """With their positions, and without comments: rows of one cell such as `# checked`. `#12` is an id."""
        for position in range(first, len(self.rows)):
            cells = self.rows[position]
            filled = len(cells) - cells.count("")
            if filled > 1 or (filled and not _COMMENT.match(str(cells[0]))):
                yield position, cells

    def place(self, row: int | None = None, column: int | None = None) -> str:
        """Such as `sheet "Pump", row 4, column C`, for positions from 0."""
        parts = [
            self.file,
            self.title and f"sheet {quote(self.title)}",
            None if row is None else f"row {row + 1}",
            None if column is None else f"column {column_letters(column)}",
        ]
        return ", ".join(filter(None, parts))

    def says(self, message: str) -> str:
        return f"{self.place()}: {message}" if self.place() else message


@dataclass
class GridExtent:
    """Of a file's sheets so far. A reader adds each before it spends the memory."""

    whole: str = "workbook"
    rows: int = 0
    cells: int = 0
    written: int = 0
    """The cells that the file spells out, which it may do many times for one place."""

    def add(self, what: str, rows: int, columns: int, cells: int) -> None:
        self.rows += rows
        self.cells += cells
        for count, limit, unit in (
            (max(self.cells, self.written), limits.CELLS, "cells"),
            (self.rows, limits.ROWS, "rows"),
            (columns, limits.COLUMNS, "columns"),
        ):
            if count > limit:
                raise TooLargeError(
                    f"{what} brings the {self.whole} past the limit of {limit:,} {unit}: "
                    "delete any stray cell far below or beside its table"
                )


def where(record: Record, field: str = "") -> str:
    return str(record["place"](field))


def column_letters(column: int) -> str:
    before = column_letters(column // _LETTERS - 1) if column >= _LETTERS else ""
    return before + chr(ord("A") + column % _LETTERS)


def indents_in(rows: Iterable[Sequence[object]]) -> dict[tuple[int, int], int]:
    """Of rows that are not yet tidy."""
    return {
        (row, column): len(cell) - len(cell.lstrip())
        for row, cells in enumerate(rows)
        for column, cell in enumerate(cells)
        if isinstance(cell, str) and cell[:1].isspace() and not cell.isspace()
    }


def tidy(text: str) -> str:
    """Without the spaces around it, invisible ones included."""
    return text.strip() if text.isascii() else text.strip().strip("\u200b\ufeff\u2060").strip()


def cell_at(cells: Sequence[Cell], column: int) -> Cell:
    return cells[column] if column < len(cells) else ""


def as_typed(cell: Cell) -> str:
    """A number cell that holds 10 gives `10`, not `10.0`."""
    return str(cell).removesuffix(".0")


def visible(sheets: Iterable[Sheet]) -> list[Sheet]:
    """Those that are neither hidden nor empty."""
    return [sheet for sheet in sheets if not sheet.hidden and any(sheet.filled_rows())]
