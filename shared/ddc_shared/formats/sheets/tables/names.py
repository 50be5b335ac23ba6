"""Names in cells, after a spreadsheet has turned some of them into numbers."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from ddc_shared.formats.sheets.cells.formulas import unguarded
from ddc_shared.formats.sheets.cells.grid import Cell
from ddc_shared.formats.sheets.cells.quantities import CellError, unfit

_NUMBER = re.compile(r"[0-9]{1,30}(?:[.,][0-9]{1,30})?")
_WHOLE_WITH_ZEROS = re.compile(r"([0-9]+)[.,]0+")
_ROUNDED_BY_EXCEL = re.compile(r"[0-9][.,][0-9]+E\+[0-9]{2}")
SPREADSHEET_ERROR = re.compile(r"#(REF!|N/A|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|NV|WERT!|BEZUG!)")
_FORCED_TEXT = re.compile(r'="([^"]*)"')
_SEPARATORS = re.compile(r"[,;|，；、\n]")
_EXACT_DIGITS = 15

DASHES = {"-", "--", "–", "—", "n/a"}
NOTHING = {*DASHES, "none", "false", "null", "nil", "nan", "na", "end", "0", "0.0", "/", "无", "空", "∅", "φ"}


def name_in(cell: Cell, from_csv: bool) -> str:
    if isinstance(cell, str):
        if cell[:1] not in "#='" and "E+" not in cell:
            return cell
        if SPREADSHEET_ERROR.fullmatch(cell):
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

    def __init__(self, defined: Iterable[str], as_written: bool = False) -> None:
        self._uses, self._as_written = Counter(defined), as_written
        self._names = {name: name for name in self._uses}
        numbers = [name for name in self._names if _NUMBER.fullmatch(name)]
        if not as_written and all(name.isdigit() or _WHOLE_WITH_ZEROS.fullmatch(name) for name in numbers):
            self._names.update({name: _WHOLE_WITH_ZEROS.sub(r"\1", name) for name in numbers})

    @cached_property
    def _alike(self) -> dict[Decimal | str, set[str]]:
        alike = defaultdict(set)
        for text, name in self._names.items():
            alike[_essence(text)].add(name)
        return alike

    def __iter__(self) -> Iterator[str]:
        return iter(self._names.values())

    def __contains__(self, text: str) -> bool:
        return self.find(text) is not None

    def find(self, text: str) -> str | None:
        """The name that `text` stands for: 7 finds 007, and MILL finds Mill, if it could be no other."""
        if text in self._names:
            return self._names[text]
        equals = self._alike.get(_essence(text), ())
        return next(iter(equals)) if len(equals) == 1 else None

    def join_spellings(self, apart: Container[str]) -> dict[str, str]:
        """Makes `SAW` the more usual `Saw`, and 100 the same as 0100, unless both are in `apart`. Returns the changes.

        Single letters stay apart, and so do 1.1 and 1.10.
        """
        changes: dict[str, str] = {}
        for names in [] if self._as_written else [each for each in self._alike.values() if len(each) > 1]:
            is_number = all(map(_NUMBER.fullmatch, names))
            if sum(each in apart for each in names) > 1 or not all(
                each.isdigit() if is_number else len(each) > 1 for each in names
            ):
                continue
            usual = max(names, key=lambda each: (each in apart, is_number and len(each), self._uses[each], each))
            changes |= {each: usual for each in sorted(names) if each != usual}
        self._names = {text: changes.get(name, name) for text, name in self._names.items()}
        vars(self).pop("_alike", None)
        return changes

    def with_value_of(self, number: str) -> list[str]:
        return sorted(self._alike.get(_essence(number), ()))

    def resolve(self, text: str) -> str:
        return self.find(text) or text

    def reference(self, text: str) -> str | None:
        """None for the words with which people say "none", unless something is called that."""
        if text.casefold() not in NOTHING:
            return self.resolve(text)
        return self.find(text) if _NUMBER.fullmatch(text) else self._names.get(text)

    def references(self, text: str) -> list[str]:
        """Of a list that is separated by commas, semicolons or spaces."""
        parts = [text] if text in self._names else [part.strip() for part in _SEPARATORS.split(text.strip("[]"))]
        words: list[str] = []
        for part in parts:
            part = part if part in self else part.strip("'\"")
            words += part.split() if part not in self and all(word in self for word in part.split()) else [part]
        return [name for word in words if (name := self.reference(word))]


@dataclass(frozen=True)
class Known:
    """The names that the operations use."""

    machines: Names
    types: Names


def usual_spellings(names: Iterable[str]) -> dict[str, str]:
    """For each name, the most frequent of those that differ from it only in case or spacing."""
    usual, spellings = dict[Decimal | str, str](), {}
    for name, _ in Counter(names).most_common():
        spellings[name] = name if _NUMBER.fullmatch(name) else usual.setdefault(_essence(name), name)
    return spellings


def _essence(text: str) -> Decimal | str:
    """A number's value, or a text without its case, its kinds of spaces and its way of storing accents."""
    plain = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return Decimal(plain.replace(",", ".")) if _NUMBER.fullmatch(plain) else plain
