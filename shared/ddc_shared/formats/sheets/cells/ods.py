"""Reads OpenDocument spreadsheets.

calamine shows neither their merged cells, formats nor hidden rows, and unfolds whatever they repeat. Looking for those
takes a pass over the XML, which yields the values too.
"""

from bisect import bisect_right
from xml.etree.ElementTree import Element

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.sheets.cells.archive import ZipParts
from ddc_shared.formats.sheets.cells.grid import Cell, GridExtent
from ddc_shared.formats.sheets.cells.markup import elements
from ddc_shared.formats.sheets.cells.ods_styles import CellStyle, Styles
from ddc_shared.formats.sheets.cells.ods_values import value_of
from ddc_shared.formats.sheets.cells.stored import StoredSheet, check_sheet_count

_BYTES_FOR_A_TAG = 25
_BYTES_FOR_A_COPY = 100
_MOST_COPIES = 600_000
_WHOLE = ("table-row", "shapes", "dde-links", "tracked-changes")
"""The rows, and what has tables or cells in it that are none of the workbook's."""
_NO_CELL_TEXT = ("office:annotation", "draw:", "table:")
_PLAIN = CellStyle()
_SPACES = {"text:p": "\n", "text:s": " ", "text:tab": "\t", "text:line-break": "\n"}


def read_ods(archive: ZipParts) -> list[StoredSheet]:
    if b"encryption-data" in archive.optional("META-INF/manifest.xml"):
        raise InputError("the workbook has a password: save it without one")
    xml, most_tags = archive.read("content.xml"), archive.allowance // _BYTES_FOR_A_TAG
    if b"<office:spreadsheet" not in xml:
        raise InputError("it is an OpenDocument file, but not a spreadsheet")
    if xml.count(b"<") > most_tags:
        raise TooLargeError(f"the workbook has more than the limit of {most_tags:,} XML tags")
    book = _Book(min(archive.allowance, limits.FILE_BYTES), max(_MOST_COPIES, len(xml) // _BYTES_FOR_A_COPY))
    for part in (archive.optional("styles.xml"), xml):
        for element in elements(part, "the workbook", _WHOLE):
            book.take(element)
    return book.sheets


class _Book:
    """Empty cells and rows are only counted until something follows them, as a sheet may end in a million."""

    def __init__(self, most_text: int, most_copies: int) -> None:
        self.sheets: list[StoredSheet] = []
        self._extent, self._styles = GridExtent(most_text=most_text), Styles()
        self._most_copies, self._copies, self._row = most_copies, 0, 0
        self._column_ends: list[int] = []
        self._column_styles: list[str] = []

    def take(self, element: Element) -> None:
        is_hidden = element.get("table:visibility", "visible") != "visible"
        if element.tag == "table:table":
            hidden = element.get("table:style-name") in self._styles.hidden_sheets
            self.sheets.append(StoredSheet(element.get("table:name", ""), hidden))
            self._row, self._column_ends, self._column_styles = 0, [], []
            check_sheet_count(len(self.sheets))
        elif not self.sheets:
            self._styles.start(element.tag, element.attrib)
        elif element.tag == "table:table-column":
            first = self._column_ends[-1] if self._column_ends else 0
            self._column_ends.append(first + _count(element, "table:number-columns-repeated"))
            self._column_styles.append(element.get("table:default-cell-style-name", ""))
            self.sheets[-1].hidden_columns += [range(first, self._column_ends[-1])] * is_hidden
        elif element.tag == "table:table-row":
            rows = range(self._row, self._row + _count(element, "table:number-rows-repeated"))
            self.sheets[-1].hidden_rows += [rows] * is_hidden
            self._add_rows(self.sheets[-1], rows, element)
            self._row = rows.stop

    def _add_rows(self, sheet: StoredSheet, rows: range, element: Element) -> None:
        columns, row_style = range(0), element.get("table:default-cell-style-name", "")
        for cell in (each for each in element if each.tag in ("table:table-cell", "table:covered-table-cell")):
            columns = range(columns.stop, columns.stop + _count(cell, "table:number-columns-repeated"))
            if cell.tag == "table:covered-table-cell":
                continue
            style = cell.get("table:style-name", row_style)
            shown = "".join(self._gather_text(cell, []))
            value = value_of(cell.attrib, shown, self._style(style, columns.start).is_scaled)
            if not isinstance(value, str) or value.strip():
                self._put(sheet, rows, columns, value, style)
                if (span := _count(cell, "table:number-rows-spanned")) > 1:
                    sheet.merged += [(rows.start, rows.start + span - 1, column) for column in columns]

    def _put(self, sheet: StoredSheet, rows: range, columns: range, value: Cell, style: str) -> None:
        copies = (rows.stop - rows.start) * (columns.stop - columns.start)
        self._copies += copies - 1
        if self._copies > self._most_copies:
            raise TooLargeError(
                f"{sheet.name} brings the workbook past the limit of {self._most_copies:,} repeated cells"
            )
        if isinstance(value, str):
            self._extent.add_text(sheet.name, len(value) * copies)
        if rows.stop > len(sheet.rows) or columns.stop > sheet.width:
            sheet.grow(rows.stop, columns.stop, self._extent)
        for column in columns:
            indent = self._style(style, column).indent
            for row in rows:
                sheet.rows[row][column] = value
                if indent:
                    sheet.indents[row, column] = indent

    def _style(self, name: str, column: int) -> CellStyle:
        """A cell without one has that of its row, or else of its column."""
        if not name and (position := bisect_right(self._column_ends, column)) < len(self._column_styles):
            name = self._column_styles[position]
        return self._styles.of_cells.get(name, _PLAIN)

    def _gather_text(self, element: Element, texts: list[str]) -> list[str]:
        """Adds what it shows, with a line break before each paragraph. Spaces before the first only set out the XML."""
        for part in element:
            if part.tag in _SPACES:
                texts.append(_SPACES[part.tag] * min(_count(part, "text:c"), limits.NAME_LENGTH))
                if len(texts[-1]) > 1:
                    self._extent.add_text(self.sheets[-1].name, len(texts[-1]))
            if not part.tag.startswith(_NO_CELL_TEXT):
                if texts and part.text:
                    texts.append(part.text)
                self._gather_text(part, texts)
            if texts and part.tail:
                texts.append(part.tail)
        return texts


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(name, 1)))
