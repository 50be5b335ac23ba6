"""Names in cells, after a spreadsheet has turned some of them into numbers."""

import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from ddc_shared.formats.sheets.csv_out import unguarded
from ddc_shared.formats.sheets.grid import Cell
from ddc_shared.formats.sheets.quantities import CellError, unfit

_NUMBER = re.compile(r"[0-9]{1,30}(?:[.,][0-9]{1,30})?")
_WHOLE_WITH_ZEROS = re.compile(r"([0-9]+)[.,]0+")
_ROUNDED_BY_EXCEL = re.compile(r"[0-9][.,][0-9]+E\+[0-9]{2}")
_SPREADSHEET_ERROR = re.compile(r"#(REF!|N/A|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
_FORCED_TEXT = re.compile(r'="([^"]*)"')
_SEPARATORS = re.compile(r"[,;|，；、\n]")
_EXACT_DIGITS = 15

DASHES = {"-", "--", "–", "—", "n/a"}
_NOTHING = {*DASHES, "none", "null", "nil", "nan", "na", "end", "0", "0.0", "/", "无", "空", "∅", "φ"}


def name_in(cell: Cell, from_csv: bool) -> str:
    if isinstance(cell, str):
        if _SPREADSHEET_ERROR.fullmatch(cell):
            raise CellError(f"the cell holds the error {cell}")
        if from_csv and _ROUNDED_BY_EXCEL.fullmatch(cell):
            raise CellError(f"{cell} is a long number that a spreadsheet has rounded: format the column as text")
        if not from_csv:
            return cell
        return forced[1] if (forced := _FORCED_TEXT.fullmatch(cell)) else unguarded(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        if abs(cell) >= 10**_EXACT_DIGITS:
            raise CellError(f"a number cell keeps only {_EXACT_DIGITS} digits of this name: format the column as text")
        return f"{cell:.{_EXACT_DIGITS}g}"
    raise unfit(cell, "a name")


class Names:
    """The names of one kind. 10.0 becomes 10, unless others such as 10.1 show that the decimals are meant."""

    def __init__(self, defined: Iterable[str]) -> None:
        self._names = {name: name for name in defined}
        numbers = [name for name in self._names if _NUMBER.fullmatch(name)]
        if all(name.isdigit() or _WHOLE_WITH_ZEROS.fullmatch(name) for name in numbers):
            self._names.update({name: _WHOLE_WITH_ZEROS.sub(r"\1", name) for name in numbers})
        self._by_value = defaultdict(set)
        for name in numbers:
            self._by_value[_value(name)].add(self._names[name])

    def __contains__(self, text: str) -> bool:
        return self.find(text) is not None

    def find(self, text: str) -> str | None:
        """The name that `text` stands for: 7 finds 007, if no other name has that value."""
        if text in self._names:
            return self._names[text]
        equals = self._by_value.get(_value(text), ()) if _NUMBER.fullmatch(text) else ()
        return next(iter(equals)) if len(equals) == 1 else None

    def resolve(self, text: str) -> str:
        return self.find(text) or text

    def reference(self, text: str) -> str | None:
        """None for the words with which people say "none", unless something is called that."""
        return self.find(text) or (None if text.casefold() in _NOTHING else text)

    def references(self, text: str) -> list[str]:
        """Of a list that is separated by commas, semicolons or spaces."""
        parts = [text] if text in self._names else [part.strip() for part in _SEPARATORS.split(text.strip("[]"))]
        words: list[str] = []
        for part in parts:
            part = part if part in self else part.strip("'\"")
            words += part.split() if part not in self and all(word in self for word in part.split()) else [part]
        return [name for word in words if (name := self.reference(word))]


def _value(number: str) -> Decimal:
    return Decimal(number.replace(",", "."))
