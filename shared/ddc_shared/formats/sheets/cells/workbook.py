"""Reads xlsx with calamine."""

import struct
import zlib
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.cells.grid import Cell, Sheet, tidy
from ddc_shared.formats.sheets.cells.xlsx_parts import Listed, repacked
from ddc_shared.model.values.faults import quote

_OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"


def read_workbook(data: bytes) -> list[Sheet]:
    if data.startswith(_OLD_OR_ENCRYPTED):
        raise InputError("it is an old .xls workbook, or has a password: save it as .xlsx without one")
    try:
        stream, listed = repacked(data)
        with stream:
            book = CalamineWorkbook.from_filelike(stream)
        return [
            Sheet(_rows(book.get_sheet_by_index(number), each), title=each.title, hidden=each.hidden)
            for number, each in enumerate(listed)
        ]
    except (BadZipFile, CalamineError, ParseError, zlib.error, struct.error, EOFError, LookupError) as error:
        raise InputError(f"it is not an xlsx workbook, or is damaged ({error})") from None
    except BaseException as error:
        is_panic = type(error).__name__ == "PanicException"  # Rust's, which cannot be imported
        if is_panic or isinstance(error, RuntimeError | ValueError | OverflowError):
            raise InputError(f"the workbook cannot be read ({error})") from None
        raise


def _rows(sheet: CalamineSheet, listed: Listed) -> list[list[Cell]]:
    """A cell merged over several rows holds for each of them."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for cells in rows:
        cells[:] = [tidy(cell) if cell and type(cell) is str else cell for cell in cells]
    for (row, column), unreadable in listed.odd_cells.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = unreadable
    room = sum(map(len, rows)) + len(rows)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < len(rows) and left < len(rows[top]):
            below = rows[top + 1 : bottom + 1]
            if (room := room - len(below)) < 0:
                raise InputError(f"sheet {quote(listed.title)} is damaged: its merged ranges overlap")
            for cells in below:
                if left < len(cells):
                    cells[left] = rows[top][left]
    return rows
