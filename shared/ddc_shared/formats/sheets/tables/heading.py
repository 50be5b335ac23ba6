"""Makes one header of two rows: groups above their columns, units below them, or the same in two languages."""

import re
from collections.abc import Callable, Iterator
from itertools import zip_longest

from ddc_shared.formats.sheets.cells.grid import Cell
from ddc_shared.formats.sheets.cells.quantities import is_quantity
from ddc_shared.formats.sheets.cells.units import OF_GOODS, measure_in_cell, measure_of
from ddc_shared.formats.sheets.headers import key_of, keys_of
from ddc_shared.formats.sheets.tables.moments import order_in_header
from ddc_shared.model.values.names import DASHES

_BRACKET = re.compile(r"[()\[\]【】（）]")
_DATE = re.compile(r"\d[./-]\w{1,9}[./-]\d\d")
"""Its end would pass for a unit, as in `min/100`."""
_OF_UNITS, _OF_NAMES = set(keys_of("@unit")), set(keys_of("@code"))


def may_be_a_header(cells: list[Cell]) -> bool:
    return any(cells) and all(
        isinstance(cell, str) and not is_quantity(cell) and not _DATE.search(cell) for cell in cells
    )


def is_unit(cell: Cell) -> bool:
    text = str(cell)
    return bool(text and measure_in_cell(text)) or _bare(text).casefold() in OF_GOODS or bool(order_in_header(text))


def joined(upper: list[Cell], lower: list[Cell], is_known: Callable[[str], bool]) -> list[Cell]:
    """`Time (min)` above `Setup` and `Run` gives `Setup Time (min)` and `Run Time (min)`."""
    header: list[Cell] = []
    for top, below, is_group in _stacks(upper, lower):
        if not top or not below or top == below:
            header.append(top or below)
        elif (is_unit(below) and not (is_group and not is_known(top))) or key_of(below) in _OF_NAMES:
            header.append(f"{top} ({_bare(below)})")
        else:
            own, above = f"{below} ({_bare(top)})", f"{top} ({_bare(below)})"
            choices = [f"{top} {below}", f"{below} {top}", *([own] if is_group else [above, own])]
            is_units = key_of(below) in _OF_UNITS
            header.append(choices[0] if is_units else next(filter(is_known, choices), choices[2]))
    return header


def _stacks(upper: list[Cell], lower: list[Cell]) -> Iterator[tuple[str, str, bool]]:
    """A group reaches to the right while there is nothing above and something below. A title is no group."""
    pairs = [(str(top), str(below)) for top, below in zip_longest(upper, lower, fillvalue="")]
    pairs = [(top, "" if below.casefold() in DASHES else below) for top, below in pairs]
    tops = [top for top, _ in pairs]
    first = next((column for column, pair in enumerate(pairs) if any(pair)), 0)
    if not any(tops[first + 1 :]) and not (tops[first:] and measure_of(tops[first]).key in ("time", "times")):
        tops = [""] * len(tops)
    for column in range(1, len(pairs)):
        if not tops[column] and pairs[column][1] and pairs[column - 1][1]:
            tops[column] = tops[column - 1]
    for column, (_, below) in enumerate(pairs):
        yield tops[column], below, tops[max(0, column - 1) : column + 2].count(tops[column]) > 1


def _bare(text: str) -> str:
    return " ".join(_BRACKET.sub(" ", text).split())
