"""Reads OpenDocument spreadsheets.

calamine shows neither their merged cells, formats nor hidden rows, and unfolds whatever they repeat. Looking for those
takes a pass over the XML, which yields the values too.
"""

import re
from bisect import bisect_right
from xml.parsers import expat

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.sheets.cells.archive import ZipParts
from ddc_shared.formats.sheets.cells.grid import Cell, GridExtent
from ddc_shared.formats.sheets.cells.ods_styles import Attributes, CellStyle, Styles
from ddc_shared.formats.sheets.cells.ods_values import value_of
from ddc_shared.formats.sheets.cells.stored import StoredSheet, check_sheet_count, check_text
from ddc_shared.formats.sheets.cells.xlsx_markup import checked

_BYTES_FOR_A_TAG = 25
_BYTES_FOR_A_COPY = 100
_MOST_COPIES = 600_000
_LONG_TAG = re.compile(rb"<[^<]{1000000}")
_CELLS = ("table:table-cell", "table:covered-table-cell")
_NO_CELL_TEXT = ("office:annotation", "draw:", "table:shapes", "table:dde-links", "table:tracked-changes")
_PLAIN = CellStyle()
_SPACES = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}


def read_ods(archive: ZipParts) -> list[StoredSheet]:
    if b"encryption-data" in archive.optional("META-INF/manifest.xml"):
        raise InputError("the workbook has a password: save it without one")
    styles = Styles()
    parser = expat.ParserCreate()
    parser.StartElementHandler = styles.start
    parser.Parse(_checked(archive.optional("styles.xml") or b"<none/>", archive), True)
    xml = _checked(archive.read("content.xml"), archive)
    if b"<office:spreadsheet" not in xml:
        raise InputError("it is an OpenDocument file, but not a spreadsheet")
    most_copies = max(_MOST_COPIES, len(xml) // _BYTES_FOR_A_COPY)
    content = _Content(styles, min(archive.allowance, limits.FILE_BYTES), most_copies)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
    parser.CharacterDataHandler = content.text
    parser.Parse(xml, True)
    return content.sheets


def _checked(xml: bytes, archive: ZipParts) -> bytes:
    most = archive.allowance // _BYTES_FOR_A_TAG
    if xml.count(b"<") > most or _LONG_TAG.search(xml):
        raise TooLargeError(f"the workbook has more than the limit of {most:,} XML tags, or an overlong one")
    return checked(xml, "the workbook")


class _Content:
    """Empty cells and rows are only counted until something follows them, as a sheet may end in a million."""

    def __init__(self, styles: Styles, most_text: int, most_copies: int) -> None:
        self.sheets: list[StoredSheet] = []
        self._most_text, self._most_copies = most_text, most_copies
        self._extent, self._text_used, self._copies = GridExtent(), 0, 0
        self._styles, self._row_style = styles, ""
        self._column_ends: list[int] = []
        self._column_styles: list[str] = []
        self._skipped_depth = 0
        self._sheet = StoredSheet("")
        self._row = self._column = self._width = 0
        self._height = 1
        """How often the present row is repeated."""
        self._cells: list[Cell] = []
        self._cell: Attributes | None = None
        self._texts: list[str] = []

    def start(self, name: str, attributes: Attributes) -> None:
        if self._skipped_depth:
            self._skipped_depth += 1
        elif name == "text:p":
            self._texts.append("\n")
        elif name in _CELLS:
            self._cell, self._texts = attributes, []
        elif name == "table:table-row":
            self._cells, self._column, self._height = [], 0, _count(attributes, "table:number-rows-repeated")
            self._row_style = attributes.get("table:default-cell-style-name", "")
            if attributes.get("table:visibility", "visible") != "visible":
                self._sheet.hidden_rows.append(range(self._row, self._row + self._height))
        elif name in _SPACES:
            self._texts.append(_SPACES[name] * min(_count(attributes, "text:c"), limits.NAME_LENGTH))
            self._spend_text(len(self._texts[-1]))
        elif name.startswith(_NO_CELL_TEXT) or (name == "table:table" and self._cell is not None):
            self._skipped_depth = 1
        elif name == "table:table-column":
            first = self._column_ends[-1] if self._column_ends else 0
            self._column_ends.append(first + _count(attributes, "table:number-columns-repeated"))
            self._column_styles.append(attributes.get("table:default-cell-style-name", ""))
            if attributes.get("table:visibility", "visible") != "visible":
                self._sheet.hidden_columns.append(range(first, self._column_ends[-1]))
        elif name == "table:table":
            hidden = attributes.get("table:style-name") in self._styles.hidden_sheets
            self._sheet = StoredSheet(attributes.get("table:name", ""), hidden)
            self._row, self._width, self._column_ends, self._column_styles = 0, 0, [], []
            self.sheets.append(self._sheet)
            check_sheet_count(len(self.sheets))
        elif not self.sheets:
            self._styles.start(name, attributes)

    def text(self, text: str) -> None:
        if self._texts and not self._skipped_depth:
            self._texts.append(text)

    def end(self, name: str) -> None:
        if self._skipped_depth:
            self._skipped_depth -= 1
        elif name in _CELLS and self._cell is not None:
            count = _count(self._cell, "table:number-columns-repeated")
            if name == _CELLS[0]:
                self._add(self._cell, count)
            self._cell, self._texts, self._column = None, [], self._column + count
        elif name == "table:table-row":
            if self._cells:
                self._add_rows()
            self._cells, self._row = [], self._row + self._height
        elif name == "table:table":
            for cells in self._sheet.rows:
                cells += [""] * (self._width - len(cells))

    def _style(self, attributes: Attributes, column: int) -> CellStyle:
        """A cell without one has that of its row, or else of its column."""
        name = attributes.get("table:style-name", self._row_style)
        if not name and (position := bisect_right(self._column_ends, column)) < len(self._column_styles):
            name = self._column_styles[position]
        return self._styles.of_cells.get(name, _PLAIN)

    def _add(self, attributes: Attributes, count: int) -> None:
        cell = value_of(attributes, "".join(self._texts), self._style(attributes, self._column).is_scaled)
        if isinstance(cell, str) and not cell.strip():
            return
        if self._column + count > limits.COLUMNS:
            self._extent.add(self._sheet.name, 0, self._column + count, 0)
        self._copies += count * self._height - 1
        if self._copies > self._most_copies:
            raise TooLargeError(
                f"{self._sheet.name} brings the workbook past the limit of {self._most_copies:,} repeated cells"
            )
        if isinstance(cell, str):
            self._spend_text(len(cell) * count * self._height)
        for column in range(self._column, self._column + count):
            if indent := self._style(attributes, column).indent:
                self._sheet.indents |= {(self._row + each, column): indent for each in range(self._height)}
        if (span := _count(attributes, "table:number-rows-spanned")) > 1:
            self._sheet.merged += [(self._row, self._row + span - 1, self._column + each) for each in range(count)]
        self._cells += [""] * (self._column - len(self._cells)) + [cell] * count

    def _spend_text(self, length: int) -> None:
        self._text_used += length
        if self._text_used > self._most_text:
            check_text(self._text_used, self._most_text, self._sheet.name)

    def _add_rows(self) -> None:
        rows, height, width = self._sheet.rows, self._row + self._height, max(self._width, len(self._cells))
        self._extent.add(self._sheet.name, height - len(rows), width, height * width - len(rows) * self._width)
        rows += [[] for _ in range(self._row - len(rows))]
        rows += [self._cells.copy() for _ in range(self._height)]
        self._width = width


def _count(attributes: Attributes, name: str) -> int:
    return max(1, int(attributes[name])) if name in attributes else 1
