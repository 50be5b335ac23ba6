"""Reads xlsx with calamine, from a copy of the parts that have been looked at.

calamine believes what a file claims, and aborts the process when memory runs out. So it never gets the user's
archive, in which it might find other parts than we did. Nor does it get the styles: it would take a format's first
section for all numbers, whatever the conditions.
"""

from collections.abc import Iterator
from functools import lru_cache
from io import BytesIO
from operator import call
from posixpath import join, normpath
from typing import Any, NamedTuple
from xml.etree import ElementTree
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from python_calamine import CalamineWorkbook

from ddc_shared import limits
from ddc_shared.errors import TooLargeError
from ddc_shared.formats.sheets.cells import xlsx_markup as markup
from ddc_shared.formats.sheets.cells.archive import ZipParts
from ddc_shared.formats.sheets.cells.grid import GridExtent
from ddc_shared.formats.sheets.cells.stored import StoredSheet, check_sheet_count

_LARGEST_INDEX = 20_000_000
_LARGEST_PLAIN = 32_000_000
"""A larger copy is compressed, as calamine holds it a second time."""
_KINDS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


class _Listed(NamedTuple):
    """What calamine does not tell of a sheet."""

    stored: StoredSheet
    odd_cells: markup.OddCells
    formatted: markup.Formatted


def read_xlsx(archive: ZipParts, with_indents: bool) -> Iterator[StoredSheet]:
    stream, listed = _repacked(archive, with_indents)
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


def _repacked(archive: ZipParts, with_indents: bool) -> tuple[BytesIO, list[_Listed]]:
    """A workbook that is safe to open, with the sheets in their order."""
    book, links = _index(archive, "xl/workbook.xml"), _index(archive, "xl/_rels/workbook.xml.rels")
    epoch = next((each.get("date1904", "0") for each in book.iterfind("{*}workbookPr")), "0")
    strings = markup.SharedStrings(archive.optional("xl/sharedStrings.xml"), min(archive.allowance, limits.FILE_BYTES))
    styles = markup.cell_styles(archive.optional("xl/styles.xml"), epoch in ("1", "true"))
    stream, extent, listed = BytesIO(), GridExtent(), list[_Listed]()
    with ZipFile(stream, "w", ZIP_STORED if archive.size <= _LARGEST_PLAIN else ZIP_DEFLATED, compresslevel=1) as copy:
        if strings.xml:
            copy.writestr("xl/sharedStrings.xml", strings.xml)
        for sheet, path in _worksheets(book, links):
            stored = StoredSheet(sheet.get("name", ""), sheet.get("state", "visible") != "visible")
            xml, odd_cells = markup.checked_sheet(archive.read(path), stored.name, extent, strings)
            copy.writestr(f"xl/worksheets/{len(listed)}.xml", xml)
            stored.hidden_rows, stored.hidden_columns = markup.hidden_spans(xml)
            stored.indents = markup.styled_cells(xml, styles.indents if with_indents else {})
            stored.crossed_out = list(markup.styled_cells(xml, styles.crossed_out))
            listed.append(_Listed(stored, odd_cells, markup.formatted_numbers(xml, styles.meanings)))
        _write_index(copy, len(listed))
    stream.seek(0)
    return stream, listed


def _index(archive: ZipParts, path: str) -> ElementTree.Element:
    if len(xml := archive.read(path)) > _LARGEST_INDEX:
        raise TooLargeError(f"{path} in the workbook is larger than the limit of {_LARGEST_INDEX:,} bytes")
    return ElementTree.fromstring(markup.checked(xml, path, keep_declaration=True))


def _worksheets(book: ElementTree.Element, links: ElementTree.Element) -> Iterator[tuple[ElementTree.Element, str]]:
    """With their paths, and without charts and macros."""
    by_id, sheets = {link.get("Id"): link for link in links}, book.findall(".//{*}sheet")
    check_sheet_count(len(sheets))
    for sheet in sheets:
        link = by_id[next((value for key, value in sheet.items() if key.endswith("}id")), None)]
        if link.get("Type", "/worksheet").endswith("/worksheet"):
            yield sheet, normpath(join("/xl", link.get("Target", ""))).lstrip("/")


def _write_index(copy: ZipFile, sheets: int) -> None:
    tags = "".join(f'<sheet name="{number}" r:id="{number}"/>' for number in range(sheets))
    copy.writestr("xl/workbook.xml", f'<workbook xmlns:r="{_KINDS}"><sheets>{tags}</sheets></workbook>')
    for path, kind, targets in (
        ("_rels/.rels", "officeDocument", ["xl/workbook.xml"]),
        ("xl/_rels/workbook.xml.rels", "worksheet", [f"worksheets/{number}.xml" for number in range(sheets)]),
    ):
        tags = "".join(f'<Relationship Id="{n}" Type="{_KINDS}/{kind}" Target="{to}"/>' for n, to in enumerate(targets))
        copy.writestr(path, f"<Relationships>{tags}</Relationships>")
