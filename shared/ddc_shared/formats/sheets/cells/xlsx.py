"""Reads xlsx with calamine."""

from collections.abc import Iterator
from functools import lru_cache
from operator import call
from typing import Any

from python_calamine import CalamineWorkbook

from ddc_shared.formats.sheets.cells.archive import ZipParts
from ddc_shared.formats.sheets.cells.stored import StoredSheet
from ddc_shared.formats.sheets.cells.xlsx_parts import repacked


def read_xlsx(archive: ZipParts, with_indents: bool) -> Iterator[StoredSheet]:
    stream, listed = repacked(archive, with_indents)
    with stream:
        book = CalamineWorkbook.from_filelike(stream)
    meant = lru_cache(maxsize=None, typed=True)(call)  # a plan has each date several times
    for number, (stored, odd_cells, formatted) in enumerate(listed):
        sheet = book.get_sheet_by_index(number)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for row, column, meaning in formatted:
            if 0 <= row < len(rows) and column < len(rows[row]) and type(rows[row][column]) in (float, int):
                rows[row][column] = meant(meaning, rows[row][column])
        formatted.clear()
        for (row, column), unreadable in odd_cells.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = unreadable
        stored.rows = rows
        stored.merged = [(top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()]
        yield stored
