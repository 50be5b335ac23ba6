"""The first rows of a file's sheets, with what each column was taken for, so that a user can correct that."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time
from itertools import islice

from ddc_shared.formats.sheets.cells.grid import Cell, Sheet, Unreadable
from ddc_shared.formats.sheets.headers import ERP_TABLES, SIDE_TABLES, WORK
from ddc_shared.formats.sheets.tables.table import Table
from ddc_shared.formats.source import Source

_SHEETS = 12
_ROWS_ABOVE = 40
_ROWS_BELOW = 5
_ROWS_WITHOUT_HEADERS = 15
_COLUMNS = 80
_CHARACTERS = 40
_KINDS = {kind.role: kind for kind in (WORK, *ERP_TABLES, *SIDE_TABLES)}


@dataclass(frozen=True)
class Preview:
    file: str
    sheet: str | None
    rows: dict[int, list[str]]
    """By their positions, from 0."""
    header_row: int
    """-1 for none."""
    fields: dict[int, str]
    """For each column that is used, or would be."""
    choices: list[str]
    """The fields of the table that it seems to be."""
    is_read: bool
    """Otherwise the header row and the fields are a guess."""

    @property
    def size(self) -> int:
        """Roughly, as JSON."""
        return 500 + sum(len(cell) + 3 for cells in self.rows.values() for cell in cells)


def previews(source: Source) -> list[Preview]:
    """After an attempt to read it, whatever came of that. Sheets that were read come first."""
    return sorted(islice(_previews(source), _SHEETS), key=lambda each: not each.is_read)


def _previews(source: Source) -> Iterator[Preview]:
    for own, role in [(source, None), *((each.source, each.role) for each in source.side_files)]:
        file = own.path.name if role else None
        read = {table.sheet: table for table in source.understood.tables if table.file == file}
        for sheet in sorted(own.sheets, key=lambda each: each.title not in read):
            if sheet.header or not any(sheet.filled_rows()):
                continue
            known = read.get(sheet.title)
            guess = _guess(sheet, known.role if known else role, source)
            row, fields = guess.position, {column: name for name, column in guess.columns.items()}
            if known:
                row = -1 if known.header_row is None else known.header_row
                fields = {each.position: each.field for each in known.columns}
            if row == guess.position:
                fields = {column: name for name, columns in guess.rivals.items() for column in columns} | fields
            rows = _first_rows(sheet, row, _ROWS_BELOW if fields else _ROWS_WITHOUT_HEADERS)
            fields = {column: name for column, name in fields.items() if column < _COLUMNS}
            yield Preview(own.path.name, sheet.title, rows, row, fields, list(guess.kind.by_field), bool(known))


def _guess(sheet: Sheet, role: str | None, source: Source) -> Table:
    kinds = [kind for kind in _KINDS.values() if (kind.role == role if role else kind.is_titled(sheet.title))]
    tables = (Table.best_in(sheet, kind, source.hints.columns) for kind in kinds or _KINDS.values())
    return max(tables, key=lambda table: len(table.columns))


def _first_rows(sheet: Sheet, header_row: int, below: int) -> dict[int, list[str]]:
    above = [each for each in islice(sheet.filled_rows(), _ROWS_ABOVE) if each[0] < header_row]
    rows = [*above, *islice(sheet.filled_rows(max(0, header_row)), 1 + below)]
    return {position: [_text(cell) for cell in cells[:_COLUMNS]] for position, cells in rows}


def _text(cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        return "?"
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    text = f"{cell:.12g}" if isinstance(cell, float) else str(cell)
    return (text[:_CHARACTERS] + "…" * (len(text) > _CHARACTERS)).encode(errors="replace").decode()
