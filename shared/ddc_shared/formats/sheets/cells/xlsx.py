"""Reads the workbooks of Excel 2007 and later ([ECMA-376]).

calamine shows neither their formats, error cells, uncalculated formulas nor hidden rows, and aborts the process when a
file claims more than the memory holds. Looking for those takes a pass over the XML, which yields the values too.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time
from functools import cache, lru_cache
from posixpath import join, normpath
from string import digits
from xml.etree.ElementTree import Element

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.sheets.cells.archive import ZipParts
from ddc_shared.formats.sheets.cells.grid import Cell, GridExtent, Unreadable
from ddc_shared.formats.sheets.cells.markup import elements, local
from ddc_shared.formats.sheets.cells.number_formats import Meaning, meaning_of
from ddc_shared.formats.sheets.cells.stored import SPACES_FOR_AN_INDENT, UNCALCULATED, StoredSheet, check_sheet_count
from ddc_shared.model.values.faults import quote

_MOST_STYLES, _LONGEST_FORMAT = 200_000, 4000
_TRUE = ("1", "true")
_LETTERS = re.compile("[A-Z]{1,7}")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_CONTROL = re.compile(rb"[\x01-\x08\x0b\x0c\x0e-\x1f]|&#(?:([12]?\d|3[01])|x0*(1?[\da-fA-F]));")
_NO_CONTROL = b"\t\n\r" + bytes(range(32, 256))


def read_xlsx(archive: ZipParts, with_indents: bool) -> Iterator[StoredSheet]:
    """Without charts and macros."""
    links = {each.get("Id"): each for each in elements(archive.read("xl/_rels/workbook.xml.rels"), "the workbook")}
    index = list(elements(archive.read("xl/workbook.xml"), "the workbook"))
    listed = [each for each in index if local(each.tag) == "sheet"]
    check_sheet_count(len(listed))
    book = _Book(archive, any(each.get("date1904") in _TRUE for each in index), with_indents)
    for entry in listed:
        link = links[next((value for name, value in entry.items() if name.endswith(":id")), "")]
        if link.get("Type", "/worksheet").endswith("/worksheet"):
            sheet = StoredSheet(entry.get("name", ""), entry.get("state", "visible") != "visible")
            book.fill(sheet, archive.read(normpath(join("/xl", link.get("Target", ""))).lstrip("/")))
            yield sheet


class _Book:
    def __init__(self, archive: ZipParts, from_1904: bool, with_indents: bool) -> None:
        self._extent = GridExtent(most_text=min(archive.allowance, limits.FILE_BYTES))
        texts = elements(_mended(archive.optional("xl/sharedStrings.xml")), "the list of texts", whole=["si"])
        self._texts = [_text_in(each) for each in texts if local(each.tag) == "si"]
        codes, formats, indents = _styles(archive.optional("xl/styles.xml"))
        self._indents = indents if with_indents else {}
        # A plan has each date several times.
        meanings = {each: cache(found) for each in set(formats) if (found := meaning_of(each, codes, from_1904))}
        self._meanings: dict[str, Meaning | None] = {str(at): meanings.get(each) for at, each in enumerate(formats)}

    def fill(self, sheet: StoredSheet, xml: bytes) -> None:
        row = -1
        for element in elements(_mended(xml), sheet.name, whole=["row", "c"]):
            name = local(element.tag)
            is_hidden = element.get("hidden") in _TRUE or element.get("ht") == "0"
            if name == "row":
                row = int(element.get("r") or row + 2) - 1
                if is_hidden:
                    sheet.hidden_rows.append(range(row, row + 1))
                self._add_cells(sheet, row, element)
            elif name == "c":
                self._add_cells(sheet, row, [element])
            elif name == "col" and is_hidden:
                sheet.hidden_columns.append(range(int(element.get("min", 1)) - 1, int(element.get("max", 0))))
            elif name == "mergeCell":
                corners = [_place(each, sheet) for each in element.get("ref", "").split(":")]
                sheet.merged.append((min(corners)[0], max(corners)[0], min(column for _, column in corners)))
        sheet.count_text(self._extent)

    def _add_cells(self, sheet: StoredSheet, own_row: int, cells: Iterable[Element]) -> None:
        """A cell without an address follows the one before it. Nearly every address ends in its own row's number."""
        rows, number, column = sheet.rows, str(own_row + 1), -1
        for cell in cells:
            row, address = own_row, cell.get("r")
            column = _column(address.removesuffix(number)) if address else column + 1
            if column < 0 or row < 0:
                row, column = _place(address or "", sheet)
            if len(cell) and (value := self._value(cell)) is not None:
                if row >= len(rows) or column >= sheet.width:
                    sheet.grow(row + 1, column + 1, self._extent)
                rows[row][column] = value
                if self._indents and (indent := self._indents.get(cell.get("s", ""))):
                    sheet.indents[row, column] = indent

    def _value(self, cell: Element) -> Cell | None:
        kind, stored, is_formula = cell.get("t"), None, False
        for part in cell:
            if (name := local(part.tag)) == "v":
                stored = part.text
            elif name == "is":
                return _text_in(part)
            elif name == "f":
                is_formula = True
        if not stored:
            return UNCALCULATED if is_formula and kind != "str" else None
        if kind == "s":
            if not 0 <= (position := int(stored)) < len(self._texts):
                raise LookupError(f"cell {cell.get('r', '')} names a text that it lacks")
            return self._texts[position]
        if kind is not None and kind != "n":
            return _of_another_kind(kind, stored)
        try:
            number = float(stored)
        except ValueError:
            return stored
        return meaning(number) if (meaning := self._meanings.get(cell.get("s", "0"))) else number


def _styles(xml: bytes) -> tuple[dict[int, str], list[int], dict[str, int]]:
    """The codes of the number formats, each style's format, and in spaces how far a style sets its text in."""
    codes, formats, indents = dict[int, str](), list[int](), dict[str, int]()
    section = ""
    for element in elements(xml, "the list of styles"):
        name = local(element.tag)
        if name in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = name
        elif (section, name) == ("numFmts", "numFmt"):
            codes[int(element.get("numFmtId") or 0)] = element.get("formatCode", "")
        elif (section, name) == ("cellXfs", "xf"):
            formats.append(int(element.get("numFmtId") or 0))
        elif (section, name) == ("cellXfs", "alignment") and element.get("indent", "").isdecimal():
            indents[str(len(formats) - 1)] = SPACES_FOR_AN_INDENT * int(element.attrib["indent"])
        if max(len(codes), len(formats)) > _MOST_STYLES or len(element.get("formatCode", "")) > _LONGEST_FORMAT:
            raise TooLargeError(f"the workbook has more than the limit of {_MOST_STYLES:,} styles, or an overlong one")
    return codes, formats, indents


def _of_another_kind(kind: str, stored: str) -> Cell:
    if kind == "b":
        return stored.strip() not in ("0", "false")
    if kind == "e":
        return Unreadable(f"the error {stored[:50]}")
    for parse in (date.fromisoformat, datetime.fromisoformat, time.fromisoformat) if kind == "d" else ():
        with suppress(ValueError):
            moment = parse(stored)
            return stored if getattr(moment, "tzinfo", None) else moment
    return _ESCAPE.sub(_unescaped, stored)


def _text_in(entry: Element) -> str:
    """Its runs of different fonts are joined, and its pronunciation is left out."""
    text = ""
    for part in entry:
        if (name := local(part.tag)) == "t" and part.text:
            own = part.text if part.get("xml:space") == "preserve" else part.text.strip(" \t\r\n")
            text += _ESCAPE.sub(_unescaped, own) if "_x" in own else own
        elif name == "r":
            text += _text_in(part)
        elif name == "si":
            raise InputError("the list of texts is damaged: its entries are nested")
    return text


def _unescaped(escape: re.Match[str]) -> str:
    """`_x000B_` stands for a character that XML has no room for. Half of a character stays as it is written."""
    return escape[0] if 0xD800 <= (code := int(escape[1], 16)) <= 0xDFFF else chr(code)


def _mended(xml: bytes) -> bytes:
    """Some exports leave control characters unescaped, for which an XML parser would refuse the whole file."""

    def escaped(found: re.Match[bytes]) -> bytes:
        code = int(found[1]) if found[1] else int(found[2], 16) if found[2] else ord(found[0])
        return found[0] if code in _NO_CONTROL else b"_x%04X_" % code

    return _CONTROL.sub(escaped, xml) if b"&#" in xml or xml.translate(None, _NO_CONTROL) else xml


def _place(address: str, sheet: StoredSheet) -> tuple[int, int]:
    """The row and the column of `C7`, from 0."""
    letters = address.rstrip(digits)
    row, column = int(address[len(letters) :] or 0) - 1, _column(letters)
    if row < 0 or column < 0:
        raise InputError(f"{sheet.name} is damaged: {quote(address)} is no address of a cell")
    return row, column


@lru_cache(maxsize=limits.COLUMNS)
def _column(letters: str) -> int:
    """-1 if they name none."""
    codes = letters.upper().encode() if _LETTERS.fullmatch(letters.upper()) else b""
    return sum((code - ord("A") + 1) * 26**place for place, code in enumerate(reversed(codes))) - 1
