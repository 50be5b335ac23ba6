"""Weights from a column of priorities. A cell's weight does not depend on the other rows, so a later file agrees."""

from ddc_shared.formats.sheets.cells.grid import Cell, Unreadable, as_typed
from ddc_shared.formats.sheets.cells.quantities import is_quantity
from ddc_shared.formats.sheets.headers import key_of, word_lists
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import DASHES

_FIRST = 10
"""The weight of rank 1. Rank 10 weighs 1, as an order without any priority does."""
_DECIMALS = 4
_LEVELS = {"urgent": 10.0, "high": 3.0, "normal": 1.0, "low": 0.3}
_WORDS = {word: _LEVELS[level] for level, words in word_lists("priorities").items() for word in words}


def has_words(cells: list[Cell]) -> bool:
    return any(isinstance(cell, str) and key_of(cell) in _WORDS for cell in set(cells))


def weight_of_word(cell: Cell) -> Cell:
    return _WORDS.get(key_of(cell), cell) if isinstance(cell, str) else cell


def weight_of_rank(cell: Cell) -> Cell:
    if isinstance(cell, Unreadable) or str(cell).casefold() in DASHES:
        return cell
    if (weight := weight_of_word(cell)) is not cell:
        return weight
    text = as_typed(cell)
    if not (is_quantity(cell) and text.isdecimal() and int(text) >= 1):
        return Unreadable(f"{quote(text)}, but a rank is a whole number from 1, or Urgent, High, Normal or Low")
    return max(round(_FIRST / int(text), _DECIMALS), 10.0**-_DECIMALS)
