"""Looks at a workbook's XML for what calamine would miss or choke on, in time that is linear in its size.

An XML parser would take several times as long as calamine itself. So patterns read the form that spreadsheets
write, and any other form is first rewritten to that one.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from html import escape, unescape
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.sheets.cells.grid import GridExtent, Unreadable, column_letters
from ddc_shared.formats.sheets.cells.number_formats import Meaning, meaning_of
from ddc_shared.formats.sheets.cells.stored import SPACES_FOR_AN_INDENT, UNCALCULATED, check_text

OddCells = dict[tuple[int, int], Unreadable]
"""Those that hold an error or an uncalculated formula: calamine gives them as empty."""
Formatted = list[tuple[int, int, Meaning]]
"""The row and column of each number whose format adds to its meaning."""

_CHUNK = 1 << 16
_MOST_ATTRIBUTES = 100
_MOST_STYLES = 200_000
_MOST_STRINGS = 3_000_000
_MOST_MERGED = 1_000_000
_MOST_REWRITTEN = 4_000_000
_MOST_ASIDES = 1_000_000

_PREFIX = rb"(?:[^\s<>:/]*+:)?"
_REST = rb"""(?=[\s/>])(?:[^"'<>]++|"[^"<]*+"|'[^'<]*+')*+>"""
"""Of a tag, after its name."""
_ASIDE = re.compile(rb"<(?:!--.*?(?:-->|\Z)|\?.*?(?:\?>|\Z)|!\[CDATA\[(.*?)(?:]]>|\Z))", re.DOTALL)
_ODD_NAME = re.compile(rb"<(?!/?[\w.:\x80-\xff-]*+(?:[ >\t\r\n]|/>))")
_NOT_MARKS = bytes(set(range(256)) - set(b"<>\"'"))
_SHORT_TAG = re.compile(rb"""(?:"[^"]*+"|'[^']*+'){0,%d}+>""" % _MOST_ATTRIBUTES)
_LONG_VALUE = re.compile(rb"<[^<]{4000}")
_CLAIMING = (b"sst", b"dimension", b"mergeCells")
_CLAIM = re.compile(rb"<(%s(?:%s))%s" % (_PREFIX, b"|".join(_CLAIMING), _REST))
_STRING_EDGE = re.compile(rb"<(/?%ssi)%s" % (_PREFIX, _REST))
_USUAL_TAIL = rb'(?: s="\d{1,9}")?+(?: t="\w{1,9}")?+(?: (?:cm|vm|ph)="\w{1,9}"){0,3}+ ?'
_UNUSUAL_CELL = re.compile(rb'<%sc(?=[\s/>])(?! r="[A-Z]{1,7}+\d{1,12}+"%s/?>)' % (_PREFIX, _USUAL_TAIL))
_ROW_OR_CELL = re.compile(rb"<(%s)(row|c)(%s)" % (_PREFIX, _REST))
_ATTRIBUTE = re.compile(rb"""\s++([^\s=]++)\s*+=\s*+(?:"([^"]*+)"|'([^']*+)')""")
_PLACE = re.compile(rb"([A-Z]{1,7})(\d{1,12})")
_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,7}+)(\d{1,12}+)"%s>' % _USUAL_TAIL)
_STRING_USE = re.compile(rb' t="s"(?:><(?:\w{1,9}:)?v>(\d{1,9})</(?:\w{1,9}:)?v></(?:\w{1,9}:)?c>)?')
_ODD_CELL = re.compile(
    rb'c r="([A-Z]{1,7}+)(\d{1,12}+)"(?: s="\d++")?+(?:'
    rb' t="e"[^<>]*+>(?:<(?:\w++:)?f\b[^<>]*+>(?:[^<]*+</[^<>]*+>)?)?<(?:\w++:)?v>([^<]*+)'
    rb'|(?! t="str")[^<>]*+><(?:\w++:)?f\b[^<>]*+>(?:[^<]*+</(?:\w++:)?f>)?(?:<v ?/>|<v></v>)?</(?:\w++:)?c>)'
)

_STYLE_TAG = re.compile(rb"<(/?)%s(numFmts|numFmt|fonts|font|strike|cellXfs|xf|alignment)(%s)" % (_PREFIX, _REST))
_STYLED_NUMBER = re.compile(rb'c r="([A-Z]{1,7}+)(\d{1,12}+)"(?: s="(\d++)")?+(?: t="n")?+(?! t=)[^<>/]*+>')
_STYLED_CELL = re.compile(rb'c r="([A-Z]{1,7}+)(\d{1,12}+)" s="(\d++)"')
_STYLE_USE = re.compile(rb' s="(\d++)"(?: t="n")?+(?! t=)')
_HIDDEN = re.compile(rb"""<%s(row|col)(?=\s)(?=[^<]*?(?:hidden\s*+=\s*+["'][1t]| ht="0"))(%s)""" % (_PREFIX, _REST))
_NEXT_ROW = re.compile(rb'[^<]*+<%sc r="[A-Z]++(\d++)"' % _PREFIX)
_MAY_HIDE = re.compile(rb"""hidden\s*+=\s*+["'][1t]""")


def checked(xml: bytes, part: str, keep_declaration: bool = False) -> bytes:
    """With nothing but short tags and text, so that every `<` starts a tag."""
    if xml.count(b"<!") + xml.count(b"<?") > _MOST_ASIDES:
        raise TooLargeError(f"{part} has more than the limit of {_MOST_ASIDES:,} XML comments")
    plain = _ASIDE.sub(lambda found: b"<>" + escape((found[1] or b"").decode("latin-1")).encode("latin-1"), xml)
    if _ODD_NAME.search(plain) or b"\0" in plain:
        raise InputError(f"{part} is damaged: it is not the plain XML of a spreadsheet")
    for chunk in _chunks(plain):
        if not all(map(_SHORT_TAG.match, set(chunk.translate(None, _NOT_MARKS).split(b"<")[1:]))):
            raise InputError(f"{part} is damaged: a tag is left open, or has more than {_MOST_ATTRIBUTES} attributes")
    return xml if keep_declaration else plain.replace(b"<>", b"")


def _chunks(xml: bytes) -> Iterator[bytes]:
    """Cut before tags."""
    begin = 0
    while (end := xml.find(b"<", begin + _CHUNK)) > 0:
        yield xml[begin:end]
        begin = end
    yield xml[begin:]


def _without_claims(xml: bytes) -> bytes:
    """calamine reserves memory for as many strings, cells or ranges as these tags announce."""

    def modest(tag: re.Match[bytes]) -> bytes:
        return b'<%s ref="A1"%s>' % (tag[1], b"/" * tag[0].endswith(b"/>"))

    return b"".join(
        _CLAIM.sub(modest, chunk) if any(name in chunk for name in _CLAIMING) else chunk for chunk in _chunks(xml)
    )


class CellStyles(NamedTuple):
    """Each by the number that a cell gives for its style."""

    meanings: dict[bytes, Meaning]
    indents: dict[bytes, int]
    """In spaces."""
    crossed_out: dict[bytes, int]


def cell_styles(xml: bytes, from_1904: bool) -> CellStyles:
    xml = checked(xml, "the list of styles")
    if xml.count(b"<xf") + xml.count(b":xf") > _MOST_STYLES or _LONG_VALUE.search(xml):
        raise TooLargeError(f"the workbook has more than the limit of {_MOST_STYLES:,} styles, or an overlong one")
    codes, formats, inside = dict[int, str](), list[int](), b""
    found, font, crossed_fonts = CellStyles({}, {}, {}), -1, set[int]()
    for tag in _STYLE_TAG.finditer(xml):
        closes, name, rest = tag.groups()
        if name in (b"numFmts", b"fonts", b"cellXfs"):
            inside = b"" if closes or rest.endswith(b"/>") else name
            continue
        given = _given(rest)
        match (b"" if closes else inside), name:
            case b"numFmts", b"numFmt":
                code = given.get(b"formatCode", b"").decode(errors="replace")
                codes[int(given.get(b"numFmtId") or 0)] = unescape(code)
            case b"fonts", b"font":
                font += 1
            case b"fonts", b"strike" if given.get(b"val") not in (b"0", b"false"):
                crossed_fonts.add(font)
            case b"cellXfs", b"xf":
                if int(given.get(b"fontId") or 0) in crossed_fonts:
                    found.crossed_out[b"%d" % len(formats)] = True
                formats.append(int(given.get(b"numFmtId") or 0))
            case b"cellXfs", b"alignment" if levels := int(given.get(b"indent") or 0):
                found.indents[b"%d" % (len(formats) - 1)] = SPACES_FOR_AN_INDENT * levels
        if max(len(codes), font) > _MOST_STYLES:
            raise TooLargeError(f"the workbook has more than the limit of {_MOST_STYLES:,} number formats or fonts")
    meanings = {number: meaning_of(number, codes, from_1904) for number in set(formats)}
    found.meanings.update({b"%d" % at: meaning for at, number in enumerate(formats) if (meaning := meanings[number])})
    return found


def formatted_numbers(xml: bytes, meanings: Mapping[bytes, Meaning]) -> Formatted:
    """Of a checked sheet. A cell without a style has the first."""
    uses = (style for chunk in _chunks(xml) for style in _STYLE_USE.findall(chunk))
    if not meanings or (b"0" not in meanings and meanings.keys().isdisjoint(uses)):
        return []
    return [
        (int(row) - 1, _column(letters), meaning)
        for chunk in _chunks(xml)
        for letters, row, style in _STYLED_NUMBER.findall(chunk)
        if (meaning := meanings.get(style or b"0"))
    ]


def styled_cells(xml: bytes, by_style: Mapping[bytes, int]) -> dict[tuple[int, int], int]:
    """Those of a checked sheet that have one of these styles, each with the value of its own."""
    cells = (cell for chunk in (_chunks(xml) if by_style else ()) for cell in _STYLED_CELL.findall(chunk))
    return {(int(row) - 1, _column(letters)): by_style[style] for letters, row, style in cells if style in by_style}


def hidden_spans(xml: bytes) -> tuple[list[range], list[range]]:
    """The hidden rows and columns of a checked sheet. A row's number is taken from its first cell."""
    rows, columns = list[range](), list[range]()
    for tag in _HIDDEN.finditer(xml) if _MAY_HIDE.search(xml) or b' ht="0"' in xml else ():
        if tag[1] == b"col":
            given = _given(tag[2])
            columns.append(range(int(given.get(b"min", 1)) - 1, int(given.get(b"max", 0))))
        elif cell := _NEXT_ROW.match(xml, tag.end()):
            rows.append(range(int(cell[1]) - 1, int(cell[1])))
    return rows, columns


class SharedStrings:
    """A text is stored once, but takes memory in each cell that uses it."""

    def __init__(self, xml: bytes, allowance: int) -> None:
        self.xml = _without_claims(checked(xml, "the list of texts"))
        self._allowance, self._used = allowance, 0
        self._lengths: list[int] = []
        begin, closing = 0, b""
        for edge in _STRING_EDGE.finditer(self.xml):
            if edge[1] == closing:
                self._lengths.append(max(0, edge.start() - begin - len(b"<t></t>")))
                closing = b""
            elif closing or edge[1].startswith(b"/"):
                raise InputError("the list of texts is damaged: its entries are nested")
            elif edge[0].endswith(b"/>"):
                self._lengths.append(0)
            else:
                begin, closing = edge.end(), b"/" + edge[1]
            if len(self._lengths) > _MOST_STRINGS:
                raise TooLargeError(f"the workbook has more than the limit of {_MOST_STRINGS:,} different texts")
        self._longest = max(self._lengths, default=0)

    def count_uses(self, xml: bytes, sheet: str) -> None:
        """A use that is not plainly written counts as one of the longest text."""
        uses = Counter[bytes]()
        for chunk in _chunks(xml):
            uses.update(_STRING_USE.findall(chunk))
        for index, count in uses.items():
            known = index and int(index) < len(self._lengths)
            self._used += count * (self._lengths[int(index)] if known else self._longest)
        check_text(self._used, self._allowance, sheet)


def checked_sheet(xml: bytes, sheet: str, extent: GridExtent, strings: SharedStrings) -> tuple[bytes, OddCells]:
    xml = _without_claims(checked(xml, sheet))
    if xml.count(b"mergeCell") > _MOST_MERGED:
        raise TooLargeError(f"{sheet} has more than the limit of {_MOST_MERGED:,} merged ranges")
    if _UNUSUAL_CELL.search(xml):
        xml = _with_usual_cells(xml, sheet)
    height = width = 0
    for chunk in _chunks(xml):
        if cells := _FILLED_CELL.findall(chunk):
            extent.written += len(cells)
            width = max(width, 1 + max(map(_column, set(map(itemgetter(0), cells)))))
            height = max(height, *map(int, set(map(itemgetter(1), cells))))
    extent.add(sheet, height, width, height * width)  # calamine fills the rectangle, however few cells are in use
    strings.count_uses(xml, sheet)
    odd = _ODD_CELL.finditer(xml) if b't="e"' in xml or b"<f" in xml or b":f" in xml else ()
    return xml, {(int(cell[2]) - 1, _column(cell[1])): _unreadable(cell[3]) for cell in odd}


def _with_usual_cells(xml: bytes, sheet: str) -> bytes:
    """Each with its place first. One that has none follows the cell before it."""
    if next(islice(_ROW_OR_CELL.finditer(xml), _MOST_REWRITTEN, None), None):
        raise TooLargeError(
            f"{sheet} has more than the limit of {_MOST_REWRITTEN:,} cells without an address: "
            "open the workbook in a spreadsheet program, and save it"
        )
    row, column = 0, -1

    def usual(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        prefix, name, rest = tag.groups()
        place, tail = _attributes(rest)
        if name == b"row":
            row, column = int(place) if place else row + 1, -1
            return tag[0]
        if place and not (found := _PLACE.fullmatch(place)):
            raise InputError(f"{sheet} is damaged: a cell in row {row} has no valid address")
        column = _column(found[1]) if place and found else column + 1
        return b'<%sc r="%s"%s' % (prefix, place or b"%s%d" % (_letters(column), row or 1), tail)

    return b"".join(_ROW_OR_CELL.sub(usual, chunk) for chunk in _chunks(xml))


def _given(rest: bytes) -> dict[bytes, bytes]:
    """A tag's attributes."""
    given, at = {}, 0
    while found := _ATTRIBUTE.match(rest, at):
        given[found[1]], at = found[2] or found[3] or b"", found.end()
    return given


@lru_cache(maxsize=256)
def _attributes(rest: bytes) -> tuple[bytes, bytes]:
    """A tag's `r`, and what follows that in a usual cell."""
    given = _given(rest)
    tail = b"".join(b' %s="%s"' % (key, given[key]) for key in (b"s", b"t") if given.get(key))
    if not re.fullmatch(_USUAL_TAIL, tail):
        raise ValueError("a cell's style or type is not valid")
    return given.get(b"r", b"").upper(), tail + (b"/>" if rest.endswith(b"/>") else b">")


@lru_cache(maxsize=1 << 14)
def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


@lru_cache(maxsize=1 << 14)
def _letters(column: int) -> bytes:
    return column_letters(column).encode()


@lru_cache(maxsize=16)
def _unreadable(error: bytes | None) -> Unreadable:
    return Unreadable(f"the error {error[:50].decode(errors='replace')}") if error else UNCALCULATED
