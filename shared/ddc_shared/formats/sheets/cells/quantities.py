"""Numbers and durations as people type them, and as spreadsheets store them."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from ddc_shared.formats.sheets.cells.grid import Cell, Unreadable
from ddc_shared.formats.sheets.cells.units import LENGTHS, PIECES
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.times import SECONDS, TimeUnit

_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?( ?[ap]m)?")
_WITH_UNIT = re.compile(r"([\d.,' ]*\d) ?([^\W\d]+)\.? ?")
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_CLOCK_AND_UNIT = re.compile(r"(\d{1,9}):([0-5]\d) ?([^\W\d]+)\.?")
_PER_PIECE = re.compile(rf"(?: ?/ ?| per )(?:{'|'.join(PIECES)})\.?$")
_ISO_DURATION = re.compile(r"p(?=.)((?:[\d.]+[wd])*)(?:t((?:[\d.]+[hms])+))?")
_JOINT = re.compile(r"(?<=[^\W\d])\.?(?:,? (?:and|und|et|y|e) |, ?)(?=\d)")
_BARE_REST = re.compile(r"(\d+ ?([^\W\d]+) ?)[0-5]\d")
_FRACTION = re.compile(r"(?:(\d{1,9}) +)?(\d)[/⁄]([248])(?= ?[^\W\d])")
_VULGAR = re.compile("[¼½¾]")
_NEXT_SMALLER = {"hours": "min", "minutes": "s"}
_LARGEST_COUNT = 10**9
_EXCELS_DAY_ZERO = datetime(1899, 12, 31)
_LAST_DAY_OF_A_DURATION = datetime(1900, 2, 28)


class CellError(ValueError):
    """Says what is wrong with a cell, without its place."""


class Quantity(NamedTuple):
    value: Decimal
    unit: TimeUnit | None = None
    mark: str | None = None
    """The decimal mark that it shows."""
    doubtful: bool = False
    """Like 1,234: its mark may also group thousands."""
    is_clock: bool = False


class ConvertedCell(str):
    """A cell as it is shown, with the quantity that its header or a column of units makes of it."""

    quantity: Quantity

    @classmethod
    def of(cls, cell: Cell, meant: Quantity) -> "ConvertedCell":
        text = cls(cell)
        text.quantity = meant
        return text


def quantity(cell: Cell) -> Quantity:
    if isinstance(cell, str):
        return cell.quantity if isinstance(cell, ConvertedCell) else _typed(cell)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return _stored(cell)
    if isinstance(cell, time):
        cell = datetime.combine(_EXCELS_DAY_ZERO, cell)
    elif isinstance(cell, date) and not isinstance(cell, datetime):
        cell = datetime.combine(cell, time())
    if isinstance(cell, datetime) and _EXCELS_DAY_ZERO <= cell <= _LAST_DAY_OF_A_DURATION:
        cell = cell - _EXCELS_DAY_ZERO  # a time cell of 24 hours or more
    if isinstance(cell, timedelta):
        return Quantity(Decimal(str(round(cell.total_seconds(), 3))), "seconds", is_clock=True)
    raise unfit(cell, "a number")


def is_quantity(cell: Cell) -> bool:
    try:
        quantity(cell)
    except CellError:
        return False
    return True


def count(text: str) -> int | None:
    """A whole number from 0 up, such as 2 or 2,00. 2,000 could be either of two, and is none."""
    try:
        found = quantity(text)
    except CellError:
        return None
    is_count = 0 <= found.value < _LARGEST_COUNT and not (found.unit or found.doubtful or found.value % 1)
    return int(found.value) if is_count else None


def percentage(cell: Cell, least: float, most: float, expected: str) -> tuple[Decimal, bool]:
    """A number that may have a percent sign, and whether it has one."""
    bare = cell.rstrip("%％ ") if isinstance(cell, str) else cell
    found = quantity(bare)
    if found.unit or not found.value.is_finite() or not least <= found.value <= most:
        raise unfit(cell, expected)
    return found.value, bare != cell


def unfit(cell: Cell, expected: str) -> CellError:
    if isinstance(cell, Unreadable):
        return CellError(f"the cell holds {cell.cause}")
    if isinstance(cell, date | time | timedelta):
        return CellError(
            f"{expected} was expected, but the cell holds the date or time {cell}. If the spreadsheet made that of "
            "what you typed, change the column's format and type it again"
        )
    return CellError(f"{expected} was expected, not {quote(cell)}")


@lru_cache(maxsize=4096, typed=True)
def _stored(number: float) -> Quantity:
    return Quantity(Decimal(str(number)))


@lru_cache(maxsize=4096)
def _typed(original: str) -> Quantity:
    text = original[:100] if original.isascii() else _VULGAR.sub(r" \g<0>", original[:100]).strip()
    text = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").removeprefix("'")
    if len(original) > 100:
        raise unfit(original, "a number")
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (Decimal(part or 0) for part in clock.groups()[:-1])
        if half := clock[5]:  # a time cell, saved as CSV in the United States
            hours = hours % 12 + 12 * ("p" in half)
        return Quantity(((days * 24 + hours) * 60 + minutes) * 60 + seconds, "seconds", is_clock=True)
    if number := _number(text):
        return number
    text = _spelled_out(text)
    words = _WITH_UNIT.findall(text) if not _WITH_UNIT.sub("", text) else []
    parts = [
        found._replace(value=found.value * LENGTHS[word].factor, unit=LENGTHS[word].unit)
        for digits, word in words
        if word in LENGTHS and (found := _number(digits))
    ]
    if not parts or len(parts) < len(words):
        raise unfit(original, "a number such as 90 or 1.5, or a time such as 1:30,")
    if len(parts) == 1:
        return parts[0]
    return Quantity(
        Decimal(sum(part.value * SECONDS[part.unit or "seconds"] for part in parts)), "seconds", is_clock=True
    )


def _spelled_out(text: str) -> str:
    """With a unit after each number, for `1h30`, `1:30 min`, `1 1/2 h`, `1 hour and 5 minutes` and `PT1H30M`."""
    text = _JOINT.sub(" ", _PER_PIECE.sub("", text))
    if found := _ISO_DURATION.fullmatch(text):
        return found[1] + (found[2] or "")
    if (found := _CLOCK_AND_UNIT.fullmatch(text)) and found[3] in LENGTHS:
        text = f"{found[1]}{found[3]}{found[2]}"
    if (found := _BARE_REST.fullmatch(text)) and (length := LENGTHS.get(found[2])) and length.factor == 1:
        return text + _NEXT_SMALLER.get(length.unit, "")
    return _FRACTION.sub(lambda found: f"{int(found[1] or 0) + int(found[2]) / int(found[3]):.4f}", text)


def _number(text: str) -> Quantity | None:
    if _PLAIN.fullmatch(text):
        mark = next((sign for sign in ".," if sign in text), None)
        return Quantity(Decimal(text.replace(",", ".")), mark=mark, doubtful=bool(_EITHER_WAY.fullmatch(text)))
    if grouped := _GROUPED.fullmatch(text):
        whole, separator, mark, decimals = grouped.groups()
        mark = mark or {".": ",", ",": "."}.get(separator)
        return Quantity(Decimal(f"{whole.replace(separator, '')}.{decimals or 0}"), mark=mark)
    return None
