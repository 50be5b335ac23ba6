"""Parses a workbook's XML a piece at a time, so that the memory it takes does not grow with its size."""

from collections.abc import Container, Iterator
from functools import lru_cache
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ddc_shared.errors import InputError, TooLargeError

_PIECE = 1 << 14
_LONGEST_ELEMENT = 10_000_000
_MOST_ELEMENTS = 4_000_000
_GIVEN = "already given"
"""Marks an element. No attribute in XML can have a space in its name."""


@lru_cache(maxsize=256)
def local(name: str) -> str:
    """Without the prefix of its namespace, which each program chooses for itself."""
    return name.rpartition(":")[2]


def elements(xml: bytes, part: str, whole: Container[str] = ()) -> Iterator[Element]:
    """In their order. Those whose local name is in `whole` come with all that is in them, and others as bare tags."""

    def refuse_doctype(*_declaration: object) -> None:
        raise InputError(f"{part} is damaged: it is not the plain XML of a spreadsheet")

    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")  # some programs declare an encoding that they lack
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, refuse_doctype
    document, count, last_given = builder.start("document", {}), 0, 0
    end = max(0, xml.find(b"<"))
    while end <= len(xml):
        at, end = end, end + max(_PIECE, (end - last_given) // 16)  # an unfinished tag is scanned anew each time
        try:
            parser.Parse(xml[at:end], end > len(xml))
        except expat.ExpatError as error:
            raise InputError(f"{part} is damaged: its XML is not valid ({error})") from None
        for element in _taken_from(document, whole, is_open=end <= len(xml)):
            count, last_given = count + 1, at
            yield element
        if count > _MOST_ELEMENTS:
            raise TooLargeError(f"{part} has more than the limit of {_MOST_ELEMENTS:,} rows, texts and other XML tags")
        if min(end, len(xml)) - last_given > _LONGEST_ELEMENT:
            raise TooLargeError(f"{part} has a row or an XML tag of more than the limit of {_LONGEST_ELEMENT:,} bytes")


def _taken_from(parent: Element, whole: Container[str], is_open: bool) -> Iterator[Element]:
    """Empties it. Only its last child stays, to which the parser may still add."""
    for child in parent:
        may_grow = is_open and child is parent[-1]
        if local(child.tag) not in whole:
            if child.get(_GIVEN) is None:
                yield child
                child.set(_GIVEN, "")
            yield from _taken_from(child, whole, may_grow)
        elif not may_grow:
            yield child
    del parent[:-1]
