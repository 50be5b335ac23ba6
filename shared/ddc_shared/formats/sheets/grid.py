"""A sheet of cells, whatever file it came from."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import Any

from ddc_shared.faults import quote

MOST_CELLS = 12_000_000
_LETTERS = 26
_COMMENT = re.compile(r"#(?!\S*\d\S*$)")


@dataclass(frozen=True)
class Unreadable:
    """A cell that looks empty to a reader, but is not."""

    cause: str


Cell = str | float | bool | date | time | timedelta | Unreadable
"""Text is stripped, and an empty cell is ""."""
Record = dict[str, Any]
Placed = tuple[Record, Callable[[str], str]]
"""A record, and how to say where one of its fields stands."""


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


def column_letters(column: int) -> str:
    before = column_letters(column // _LETTERS - 1) if column >= _LETTERS else ""
    return before + chr(ord("A") + column % _LETTERS)


def tidy(text: str) -> str:
    """Without the spaces around it, invisible ones included."""
    return text.strip() if text.isascii() else text.strip().strip("\u200b\ufeff\u2060").strip()
