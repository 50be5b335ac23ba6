"""Reads the workbooks of Excel 5 to 2003.

calamine shows neither their formats, error cells nor hidden rows, and believes the sizes that they claim. Looking for
those takes a pass over the records, which yields the values too. xlrd gives a formula that was never calculated as
an empty cell, and does not return from a file whose small sectors form a circle.
"""

from collections.abc import Iterator
from struct import iter_unpack, pack, unpack, unpack_from

from ddc_shared import limits
from ddc_shared.formats.sheets.cells.grid import Cell, GridExtent, Unreadable
from ddc_shared.formats.sheets.cells.number_formats import meaning_of
from ddc_shared.formats.sheets.cells.stored import (
    SPACES_FOR_AN_INDENT,
    UNCALCULATED,
    StoredSheet,
    check_sheet_count,
    check_text,
)
from ddc_shared.formats.sheets.cells.xls_records import BiffRecord, parts_of, texts_in

_EPOCH, _CODE_PAGE, _SHEET, _STYLE, _TEXTS, _FORMAT = 0x22, 0x42, 0x85, 0xE0, 0xFC, 0x41E
_COLUMNS, _MERGED, _ROW = 0x7D, 0xE5, 0x208
_FORMULA, _SHORT_NUMBERS, _SHARED_TEXT, _NUMBER, _TRUTH_OR_ERROR = 0x06, 0xBD, 0xFD, 0x203, 0x205
_FORMULAS_TEXT, _SHORT_NUMBER, _OWN_TEXTS = 0x207, 0x27E, (0x204, 0xD6)
_EXCEL_97 = b"\x00\x06"
_CODE_PAGES = {367: "ascii", 1200: "cp1252", 10000: "mac_roman", 32768: "mac_roman", 32769: "cp1252"}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_NO_NUMBER, _EMPTY_RESULT, _EMPTY_TEXT_TOKEN = b"\xff\xff", b"\x03\0\0\0\0\0\xff\xff", b"\x17\x00"


def read_xls(data: bytes) -> list[StoredSheet]:
    parts = parts_of(data)
    book = _Book(parts.pop(0), min(max(limits.BYTES, limits.UNPACKED_RATIO * len(data)), limits.FILE_BYTES))
    check_sheet_count(len(book.listed))
    for offset, sheet in book.listed:
        if offset not in parts:
            raise EOFError(f"{sheet.name} is missing")
        book.fill(sheet, parts.pop(offset))
    return [sheet for _, sheet in book.listed]


class _Book:
    def __init__(self, records: list[BiffRecord], most_text: int) -> None:
        self.listed: list[tuple[int, StoredSheet]] = []
        self._extent, self._most_text, self._text_used = GridExtent(), most_text, 0
        self._code_page = None if records[0][1][0].startswith(_EXCEL_97) else "cp1252"
        self._texts: list[str] = []
        self._indents: dict[int, int] = {}
        from_1904, codes, styles = False, dict[int, str](), list[int]()
        for kind, pieces in records:
            body = pieces[0]
            if kind == _EPOCH:
                from_1904 = bool(body[0])
            elif kind == _CODE_PAGE and self._code_page:
                [page] = unpack_from("<H", body)
                self._code_page = _CODE_PAGES.get(page, f"cp{page}")
            elif kind == _FORMAT:
                codes[unpack_from("<H", body)[0]] = self._short(body[2:]) if self._code_page else self._text(pieces, 2)
            elif kind == _STYLE:
                if not self._code_page and (levels := body[8] & 0x0F):
                    self._indents[len(styles)] = SPACES_FOR_AN_INDENT * levels
                styles += unpack_from("<H", body, 2)
            elif kind == _TEXTS:
                self._texts = list(texts_in(pieces, 8))
            elif kind == _SHEET and not body[5]:  # not a chart or a macro
                self.listed.append((unpack_from("<I", body)[0], StoredSheet(self._short(body[6:]), bool(body[4] & 3))))
        self._meanings = {style: meaning_of(number, codes, from_1904) for style, number in enumerate(styles)}

    def fill(self, sheet: StoredSheet, records: list[BiffRecord]) -> None:
        cells: dict[tuple[int, int], Cell] = {}
        for row, column, style, cell in self._cells(records):
            cells[row, column] = cell
            if isinstance(cell, str) and (not cell or cell.isspace()):
                del cells[row, column]
            elif style in self._indents:
                sheet.indents[row, column] = self._indents[style]
        height, width = (1 + max((place[axis] for place in cells), default=-1) for axis in (0, 1))
        self._extent.add(sheet.name, height, width, height * width)
        self._text_used += sum(len(cell) for cell in cells.values() if isinstance(cell, str))
        check_text(self._text_used, self._most_text, sheet.name)
        sheet.rows = [[""] * width for _ in range(height)]
        for (row, column), cell in cells.items():
            sheet.rows[row][column] = cell
        for kind, (body, *_) in records:
            if kind == _ROW and body[12] & 0x20:
                [row] = unpack_from("<H", body)
                sheet.hidden_rows.append(range(row, row + 1))
            elif kind == _COLUMNS and body[8] & 1:
                first, last = unpack_from("<HH", body)
                sheet.hidden_columns.append(range(first, last + 1))
            elif kind == _MERGED:
                sheet.merged += iter_unpack("<HHH2x", body[2:])

    def _cells(self, records: list[BiffRecord]) -> Iterator[tuple[int, int, int, Cell]]:
        """Each with its row, column and style. A formula's text comes after the formula, and replaces it.

        A program that does not calculate gives every formula an empty result, even one with no "" in it.
        """
        is_calculated = any(body[6:14] != _EMPTY_RESULT for kind, (body, *_) in records if kind == _FORMULA)
        row = column = style = 0
        for kind, pieces in records:
            body = pieces[0]
            if kind == _FORMULAS_TEXT:
                yield row, column, style, self._text(pieces, 0)
            elif kind in (_SHORT_NUMBER, _SHORT_NUMBERS):
                row, first = unpack_from("<HH", body)
                for column, (style, code) in enumerate(iter_unpack("<Hi", body[4:][: (len(body) - 4) // 6 * 6]), first):
                    yield row, column, style, self._number(_short_number(code), style)
            elif kind in (_SHARED_TEXT, _NUMBER, _FORMULA, _TRUTH_OR_ERROR, *_OWN_TEXTS):
                row, column, style = unpack_from("<HHH", body)
                yield row, column, style, self._cell(kind, pieces, style, is_calculated)

    def _cell(self, kind: int, pieces: list[bytes], style: int, is_calculated: bool) -> Cell:
        body = pieces[0]
        if kind == _SHARED_TEXT:
            return self._texts[int(unpack_from("<I", body, 6)[0])]
        if kind in _OWN_TEXTS:
            return self._text(pieces, 6)
        if kind == _TRUTH_OR_ERROR:
            return _error(body[6]) if body[7] else bool(body[6])
        if kind == _NUMBER or body[12:14] != _NO_NUMBER:
            return self._number(unpack_from("<d", body, 6)[0], style)
        empty = "" if is_calculated or _EMPTY_TEXT_TOKEN in body[22:] else UNCALCULATED
        results: list[Cell] = [UNCALCULATED, bool(body[8]), _error(body[8]), empty]  # a text follows in its own record
        return results[body[6]]

    def _number(self, value: float, style: int) -> Cell:
        meaning = self._meanings.get(style)
        return meaning(value) if meaning else value

    def _text(self, pieces: list[bytes], at: int) -> str:
        if self._code_page:
            return pieces[0][at + 2 :][: unpack_from("<H", pieces[0], at)[0]].decode(self._code_page)
        return next(texts_in(pieces, at), "")

    def _short(self, data: bytes) -> str:
        """A text whose length takes one byte."""
        return self._text([data[:1] + b"\0" + data[1:]], 0)


def _short_number(code: int) -> float:
    """Two flags, and a whole number or the upper bits of a float."""
    value = float(code >> 2 if code & 2 else unpack("<d", pack("<4xi", code & ~3))[0])
    return value / 100 if code & 1 else value


def _error(code: int) -> Unreadable:
    return Unreadable(f"the error {_ERRORS.get(code, '#N/A')}")
