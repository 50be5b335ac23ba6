"""Which row stands under which, in a list by level, outline number or indentation."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ddc_shared.formats.sheets.cells.grid import Sheet, as_typed
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import DASHES

OUTLINE = re.compile(r"\d{1,9}(?:[.,-]\d{1,9})*\.?")
_COUNT = re.compile(r"(?:\D*?|0[.,])(\d{1,6})(?:[.,]0)?\D*")
MARKS = ".·•…>»*+_|│├└─—–- \t\xa0\u3000"
_TRAILING_ZEROS = re.compile(r"([.,-]0+)+\.?$")


class Level(NamedTuple):
    depth: int
    number: tuple[str, ...] | None = None
    """In an outline."""


def indent_of(sheet: Sheet, position: int, column: int) -> tuple[int, str]:
    """By how many spaces or marks a name is set in, and the name."""
    text = str(sheet.rows[position][column]) if column < len(sheet.rows[position]) else ""
    name = text.lstrip(MARKS) or text
    return sheet.indents.get((position, column), 0) + len(text) - len(name), name


def number_of(text: str) -> tuple[str, ...]:
    """In an outline, where 1.2.0 is 1.2, and 0 stands above 1 and 0.1."""
    parts = tuple(re.findall(r"\d+", _TRAILING_ZEROS.sub("", text)))
    return parts[1:] if parts[:1] == ("0",) else parts


def levels_of(rows: Sequence[Row], is_outline: bool = False) -> tuple[list[Level | None], list[tuple[Row, str]]]:
    """None for a cell that is blank, or among the faults. A spreadsheet makes 0.1 of the level `.1`."""
    texts = [as_typed(row["level"]) for row in rows]
    numbers = {text: number_of(text) for text in set(texts) if OUTLINE.fullmatch(text)}
    is_outline |= any(len(each) > 1 or (text[:2] in ("0.", "0,") and each != ("1",)) for text, each in numbers.items())
    blanks = {"", *DASHES} if re.search("[1-9]", "".join(texts)) else {""}

    def level(text: str) -> Level | None:
        if is_outline:
            return Level(len(numbers[text]), numbers[text]) if text in numbers else None
        if found := _COUNT.fullmatch(text):
            return Level(int(found[1]))
        return None if text.strip(MARKS) else Level(len("".join(text.split())))

    known, expected = {text: level(text) for text in set(texts) - blanks}, "a level such as 2, ..2 or 1.3 was expected"
    unread = ((row, text) for row, text in zip(rows, texts, strict=True) if text in known and not known[text])
    return list(map(known.get, texts)), [(row, f"{expected}, not {quote(text)}") for row, text in unread]


def parents_of(levels: Sequence[Level], is_counted: bool) -> tuple[list[int | None], dict[int, str]]:
    """The index of each row's parent, and by index what is wrong. A level that `is_counted` may not skip one."""
    parents, faults, path, numbered = list[int | None](), dict[int, str](), list[int](), defaultdict(list)
    for at, level in enumerate(levels):
        numbered[level.number].append(at)
    for at, (depth, number) in enumerate(levels):
        while path and levels[path[-1]].depth >= depth:
            path.pop()
        above = path[-1] if path else None
        if number and number[:-1] and len(only := numbered[number[:-1]]) == 1:
            above = only[0]
        elif number and above is not None and _as_stored(levels[above].number or ()) != _as_stored(number[:-1]):
            faults[at] = f"it does not stand below a row {'.'.join(number[:-1])}: sort the rows by their numbers"
        elif is_counted and depth > (levels[0].depth if above is None else levels[above].depth + 1):
            faults[at] = "its parent is missing: no row above it is one level higher"
        parents.append(above)
        path.append(at)
    return parents, faults


def _as_stored(number: Sequence[str]) -> list[str]:
    """As a number cell keeps it, in which 1.10 is 1.1."""
    return [each.strip("0") for each in number]
