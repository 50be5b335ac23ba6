"""Reads xlsx with calamine, after a look at the XML for what calamine would miss or choke on."""

import re
import zlib
from collections.abc import Iterator
from copy import copy
from io import BytesIO
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.faults import quote
from ddc_shared.formats.sheets.grid import MOST_CELLS, Cell, Sheet, Unreadable, tidy

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,12})["'][^<>]*(?<!/)>""")
_ODD_CELL = re.compile(
    rb"""<(?:\w+:)?c\s(?=[^<>]*?\br="([A-Z]{1,7})(\d{1,12})")(?:"""
    rb"""[^<>]*?\bt="e"[^<>]*>(?:<(?:\w+:)?f\b[^<>]*>(?:[^<]*</[^<>]*>)?)?<(?:\w+:)?v>([^<]*)"""
    rb"""|(?![^<>]*\bt="str")[^<>]*><(?:\w+:)?f\b[^<>]*>(?:[^<]*</(?:\w+:)?f>)?(?:<v ?/>|<v></v>)?</(?:\w+:)?c>)"""
)
_CHUNK = 1 << 20
_OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"
_UNCALCULATED = "a formula without a stored result: open the workbook in a spreadsheet program, and save it"


def read_workbook(data: bytes) -> list[Sheet]:
    if data.startswith(_OLD_OR_ENCRYPTED):
        raise InputError("it is an old .xls workbook, or has a password: save it as .xlsx without one")
    try:
        odd_cells = _inspect(ZipFile(BytesIO(data)))
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        return [
            Sheet(
                _rows(book.get_sheet_by_name(each.name), odd_cells.get(each.name, {})),
                title=each.name,
                hidden=each.visible != SheetVisibleEnum.Visible,
            )
            for each in book.sheets_metadata
            if each.typ == SheetTypeEnum.WorkSheet
        ]
    except (BadZipFile, CalamineError, ElementTree.ParseError, zlib.error, EOFError, LookupError) as error:
        raise InputError(f"it is not an xlsx workbook, or is damaged ({error})") from None
    except (RuntimeError, ValueError, OverflowError) as error:
        raise InputError(f"the workbook cannot be read ({error})") from None


def _inspect(archive: ZipFile) -> dict[str, dict[tuple[int, int], Unreadable]]:
    """By sheet, the cells that hold an error or an uncalculated formula: calamine gives them as empty."""
    if sum(entry.file_size for entry in archive.infolist()) > limits.BYTES:
        raise TooLargeError(f"the workbook unpacks to more than the limit of {limits.BYTES:,} bytes")
    for entry in archive.infolist():
        _verify_size(archive, entry)
    found, cells = {}, 0
    for title, xml in _sheet_parts(archive):
        columns, rows = {b"A"}, {b"1"}
        for cell in _FILLED_CELL.finditer(xml):
            columns.add(cell[1])
            rows.add(cell[2])
        # calamine fills the whole rectangle, however few cells are in use.
        cells += (max(map(_column, columns)) + 1) * max(map(int, rows))
        if cells > MOST_CELLS:
            raise TooLargeError(
                f"sheet {quote(title)} brings the workbook past the limit of {MOST_CELLS:,} cells: "
                "delete any stray cell far below or beside its table"
            )
        found[title] = {
            (int(row) - 1, _column(letters)): Unreadable(
                f"the error {error.decode(errors='replace')}" if error else _UNCALCULATED
            )
            for letters, row, error in (_ODD_CELL.findall(xml) if re.search(rb't="e"|[<:]f\b', xml) else ())
        }
    return found


def _verify_size(archive: ZipFile, entry: ZipInfo) -> None:
    """Asks for a byte more than it claims to have: `ZipFile` would stop at the claim, but calamine would not."""
    if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise BadZipFile(f"{quote(entry.filename)} is compressed in a way that spreadsheets do not use")
    probe = copy(entry)
    probe.file_size += 1
    with archive.open(probe) as stream:
        if sum(map(len, iter(lambda: stream.read(_CHUNK), b""))) != entry.file_size:
            raise BadZipFile(f"{quote(entry.filename)} is not of the size that it claims")


def _sheet_parts(archive: ZipFile) -> Iterator[tuple[str, bytes]]:
    parts = {name.lower(): name for name in archive.namelist()}
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read(parts["xl/workbook.xml"])).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = str(PurePosixPath("/xl", targets[link]))[1:]
        yield sheet.get("name", ""), archive.read(parts[path.lower()])


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


def _rows(sheet: CalamineSheet, odd_cells: dict[tuple[int, int], Unreadable]) -> list[list[Cell]]:
    """A cell merged over several rows holds for each of them."""
    values: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    rows: list[list[Cell]] = [[tidy(cell) if type(cell) is str else cell for cell in cells] for cells in values]
    for (row, column), unreadable in odd_cells.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = unreadable
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for cells in rows[top + 1 : bottom + 1]:
            if left < min(len(cells), len(rows[top])):
                cells[left] = rows[top][left]
    return rows
