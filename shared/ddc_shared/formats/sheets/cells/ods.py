"""Reads OpenDocument spreadsheets.

calamine shows neither their merged cells, formats nor hidden rows, and unfolds whatever they repeat. Looking for those
takes a pass over the XML, which yields the values too.
"""

import re
from datetime import date, datetime, time, timedelta
from xml.parsers import expat

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.sheets.cells.archive import Archive
from ddc_shared.formats.sheets.cells.grid import Cell, Extent, Unreadable, tidy
from ddc_shared.formats.sheets.cells.number_formats import says_something, worded
from ddc_shared.formats.sheets.cells.stored import UNCALCULATED, StoredSheet, check_sheet_count, check_text
from ddc_shared.formats.sheets.cells.xlsx_markup import checked

_Attributes = dict[str, str]

_BYTES_FOR_A_TAG = 25
_BYTES_FOR_A_COPY = 100
_MOST_COPIES = 600_000
_LONG_TAG = re.compile(rb"<[^<]{1000000}")
_CELLS = ("table:table-cell", "table:covered-table-cell")
_NO_CELL_TEXT = ("office:annotation", "draw:", "table:shapes", "table:dde-links", "table:tracked-changes")
_SPACES = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
_SHOWN_NUMBER = re.compile(r"(\D*?)[-−]?[.,]?\d(?:[\d.,'’\s/]*\d)?(?:E[+-]\d+)?(.*)", re.DOTALL)
_SHOWN_CODE = re.compile(r"\D*0\d+\D*|\d+([-:]\d+)+")
_LONGEST_SHOWN = 255
_SPAN = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_DAY_ZERO, _FIRST_DATE = datetime(1899, 12, 30), datetime(1900, 3, 1)


def read_ods(archive: Archive) -> list[StoredSheet]:
    if b"encryption-data" in archive.optional("META-INF/manifest.xml"):
        raise InputError("the workbook has a password: save it without one")
    xml, most = archive.read("content.xml"), archive.allowance // _BYTES_FOR_A_TAG
    if xml.count(b"<") > most or _LONG_TAG.search(xml):
        raise TooLargeError(f"the workbook has more than the limit of {most:,} XML tags, or an overlong one")
    if b"<office:spreadsheet" not in xml:
        raise InputError("it is an OpenDocument file, but not a spreadsheet")
    content = _Content(min(archive.allowance, limits.FILE_BYTES), max(_MOST_COPIES, len(xml) // _BYTES_FOR_A_COPY))
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
    parser.CharacterDataHandler = content.text
    parser.Parse(checked(xml, "the workbook"), True)
    return content.sheets


class _Content:
    """Empty cells and rows are only counted until something follows them, as a sheet may end in a million."""

    def __init__(self, most_text: int, most_copies: int) -> None:
        self.sheets: list[StoredSheet] = []
        self._most_text, self._most_copies = most_text, most_copies
        self._extent, self._text_used, self._copies = Extent(), 0, 0
        self._style, self._hidden_styles = "", set[str]()
        self._skipped_depth = 0
        self._sheet = StoredSheet("")
        self._row = self._column = self._declared_columns = self._width = 0
        self._height = 1
        """How often the present row is repeated."""
        self._cells: list[Cell] = []
        self._cell: _Attributes | None = None
        self._texts: list[str] = []

    def start(self, name: str, attributes: _Attributes) -> None:
        if self._skipped_depth:
            self._skipped_depth += 1
        elif name == "text:p":
            self._texts.append("\n")
        elif name in _CELLS:
            self._cell, self._texts = attributes, []
        elif name == "table:table-row":
            self._cells, self._column, self._height = [], 0, _count(attributes, "table:number-rows-repeated")
            if attributes.get("table:visibility", "visible") != "visible":
                self._sheet.hidden_rows.append(range(self._row, self._row + self._height))
        elif name in _SPACES:
            self._texts.append(_SPACES[name] * min(_count(attributes, "text:c"), limits.NAME_LENGTH))
            self._spend_text(len(self._texts[-1]))
        elif name.startswith(_NO_CELL_TEXT) or (name == "table:table" and self._cell is not None):
            self._skipped_depth = 1
        elif name == "table:table-column":
            first = self._declared_columns
            self._declared_columns += _count(attributes, "table:number-columns-repeated")
            if attributes.get("table:visibility", "visible") != "visible":
                self._sheet.hidden_columns.append(range(first, self._declared_columns))
        elif name == "table:table":
            hidden = attributes.get("table:style-name") in self._hidden_styles
            self._sheet = StoredSheet(attributes.get("table:name", ""), hidden)
            self._row = self._declared_columns = self._width = 0
            self.sheets.append(self._sheet)
            check_sheet_count(len(self.sheets))
        elif name == "style:style":
            self._style = attributes.get("style:name", "")
        elif name == "style:table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def text(self, text: str) -> None:
        if self._texts and not self._skipped_depth:
            self._texts.append(text)

    def end(self, name: str) -> None:
        if self._skipped_depth:
            self._skipped_depth -= 1
        elif name in _CELLS and self._cell is not None:
            count = _count(self._cell, "table:number-columns-repeated")
            if name == _CELLS[0] and (cell := _value(self._cell, "".join(self._texts))) != "":
                self._add(cell, count, _count(self._cell, "table:number-rows-spanned"))
            self._cell, self._texts, self._column = None, [], self._column + count
        elif name == "table:table-row":
            if self._cells:
                self._add_rows()
            self._cells, self._row = [], self._row + self._height
        elif name == "table:table":
            for cells in self._sheet.rows:
                cells += [""] * (self._width - len(cells))

    def _add(self, cell: Cell, count: int, span: int) -> None:
        if self._column + count > limits.COLUMNS:
            self._extent.add(self._sheet.name, 0, self._column + count, 0)
        self._copies += count * self._height - 1
        if self._copies > self._most_copies:
            raise TooLargeError(
                f"{self._sheet.name} brings the workbook past the limit of {self._most_copies:,} repeated cells"
            )
        if isinstance(cell, str):
            self._spend_text(len(cell) * count * self._height)
        if span > 1:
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


def _count(attributes: _Attributes, name: str) -> int:
    return max(1, int(attributes[name])) if name in attributes else 1


def _value(attributes: _Attributes, shown: str) -> Cell:
    """`shown` has a line break before each paragraph."""
    kind = attributes.get("office:value-type")
    if "error" in (kind, attributes.get("calcext:value-type")):
        return Unreadable(f"the error {tidy(shown)[:50]}")
    if kind in (None, "string", "void"):
        text = attributes.get("office:string-value", shown)
        is_uncalculated = not shown and "table:formula" in attributes and "office:string-value" not in attributes
        return UNCALCULATED if is_uncalculated else tidy(text)
    stored = attributes.get(f"office:{kind}-value" if kind in ("date", "time", "boolean") else "office:value")
    if not stored:
        return UNCALCULATED if "table:formula" in attributes else tidy(shown)
    if kind == "boolean":
        return stored.lower() in ("true", "1")
    if kind == "date":
        return _date(stored)
    if kind == "time":
        return _time(stored)
    if kind == "percentage":
        return worded("", "%", float(stored))
    return float(stored) if kind == "currency" else _number(float(stored), tidy(shown[:_LONGEST_SHOWN]))


def _number(value: float, shown: str) -> Cell:
    """The text that is shown tells what the format adds."""
    if _SHOWN_CODE.fullmatch(shown) and int(re.sub(r"\D", "", shown)) == value:
        return shown
    parts = _SHOWN_NUMBER.fullmatch(shown)
    return worded(parts[1], parts[2], value) if parts and says_something(parts[1] + parts[2]) else value


def _date(text: str) -> date | timedelta:
    moment = datetime.fromisoformat(text).replace(tzinfo=None)
    if _DAY_ZERO <= moment < _FIRST_DATE:  # a duration in a format with days
        return moment - _DAY_ZERO
    return moment.date() if moment.time() == time() else moment


def _time(text: str) -> time | timedelta:
    if not (parts := _SPAN.fullmatch(text)):
        raise ValueError(f"{text[:50]!r} is not a time")
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    span = timedelta(days, round(seconds, 3), minutes=minutes, hours=hours) * (-1 if parts[1] else 1)
    return span if span.days else (_DAY_ZERO + span).time()
