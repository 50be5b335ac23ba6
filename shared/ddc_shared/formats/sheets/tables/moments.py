"""Dates in cells. Typed ones are read once the whole file has shown whether its days or its months come first."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

from ddc_shared.formats.sheets.cells.grid import Cell, Record, Sheet, Unreadable
from ddc_shared.formats.sheets.cells.quantities import CellError, Quantity, is_quantity, quantity, unfit
from ddc_shared.formats.sheets.headers import Kind
from ddc_shared.model.values.dates import DateOrder, iso_date, order_shown
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import DASHES

_EXPORTED_MIDNIGHT = re.compile(
    r"[ T](0?0:00:00(\.0+)?|12:00(:00)? ?AM|0:00|(?<!\d{4}-\d\d-\d\d[ T])00:00)$", re.IGNORECASE
)
"""As a database or a spreadsheet writes a date. `2026-03-25 00:00` is how we write that midnight."""
_DAY_AND_MONTH = re.compile(r"(0?[1-9]|[12][0-9]|3[01])\.(0[1-9]|1[0-2])\.?")
_FORMAT = re.compile(r"\b(?:(dd?|tt|jj)[./-]mm?|mm?[./-](?:dd?))[./-](?:yy|jj|aa)", re.IGNORECASE)
_SHORT_YEAR = re.compile(r"(\d\d)[./](\d\d?)[./](\d\d)(?![\d./])")
_DAY = 86_400
_SERIAL_ZERO = datetime(1899, 12, 30)
_UNIX_ZERO = 25_569
"""1970-01-01, as a spreadsheet counts."""
_YEARS_AROUND_THE_START = 10
_MONTHS = 12


class PendingCell(NamedTuple):
    """A date or a number that goes into its record once the whole file has been seen."""

    cell: Cell
    kind: Kind
    record: Record
    field: str
    sheet: Sheet
    place_of: Callable[[str], str]
    quantity: Quantity = Quantity(Decimal())
    """Of a number."""

    @property
    def place(self) -> str:
        return self.place_of(self.field)


def settle_dates(cells: list[PendingCell], order: DateOrder | None) -> Iterator[tuple[str, str]]:
    """Gives each record its date, as ISO 8601. Yields the place and the cause of each fault."""
    shown: dict[str | None, dict[DateOrder, PendingCell]] = defaultdict(dict)
    for each in cells:
        if isinstance(each.cell, str) and (found := order_shown(each.cell)):
            shown[each.sheet.file].setdefault(found, each)
    for orders in shown.values():
        if len(orders) > 1 and not order:
            day, month = orders["dmy"], orders["mdy"]
            other = f"{quote(day.cell)} in {day.place}"
            yield month.place, f"{quote(month.cell)} has the month first, but {other} has the day first"
    for each in cells:
        own = order_shown(each.cell) if isinstance(each.cell, str) else None
        try:
            each.record[each.field] = _iso(each.cell, order or own or next(iter(shown[each.sheet.file]), None))
        except CellError as error:
            yield each.place, str(error)
        except ValueError as error:
            yield each.place, f"{each.field} {error}"


def half_converted(cells: list[PendingCell]) -> Iterator[str]:
    """A spreadsheet that expects the other order swaps the dates that it can, and leaves the rest as text."""
    columns = defaultdict(list)
    for each in cells:
        columns[each.sheet, each.field].append(each)
    for column in columns.values():
        typed = next((each.cell for each in column if isinstance(each.cell, str) and order_shown(each.cell)), None)
        dates = [(each.cell, each) for each in column if isinstance(each.cell, date)]
        if column[0].field == "due" and all(
            str(each.cell).endswith(" 00:00") and "T" in str(each.record.get("due")) for each in column
        ):
            yield f"{column[0].place}: read as the midnight before that day. For its end, leave out the 00:00"
        if typed and dates and all(day.day <= _MONTHS for day, _ in dates):
            day, first = dates[0]
            yield (
                f"{first.place}: read as {day:%d %B %Y}, but {quote(typed)} in the same column is text. "
                "Check that the spreadsheet has not swapped day and month"
            )


def _iso(cell: Cell, order: DateOrder | None) -> str:
    """A cell at midnight is a whole day, and so is the 00:00:00 with which databases export one."""
    if isinstance(cell, str):
        return iso_date(_EXPORTED_MIDNIGHT.sub("", cell.removeprefix("'")), order)
    if isinstance(cell, datetime):
        moment = (cell + timedelta(seconds=0.5 * (cell.year < date.max.year))).replace(microsecond=0)
        return iso_date((moment.date() if moment.time() == time() else moment).isoformat())
    if isinstance(cell, date):
        return iso_date(cell.isoformat())
    raise unfit(cell, "a date")


def order_in_header(header: str) -> DateOrder | None:
    """Of `Due (dd/mm/yyyy)`."""
    found = _FORMAT.search(header[:200])
    return None if found is None else "dmy" if found[1] else "mdy"


def in_order(cell: Cell, order: DateOrder) -> Cell:
    if not isinstance(cell, str) or is_quantity(cell) or not any(map(str.isdigit, cell)):
        return cell
    try:
        return _iso(cell, order)
    except ValueError:
        return Unreadable(f"{quote(cell)}, which is not a date as its header describes it")


def is_time_of_day(cell: Cell) -> bool:
    is_clock = ":" in cell if isinstance(cell, str) else isinstance(cell, time | timedelta)
    return is_clock and is_quantity(cell) and 0 <= quantity(cell).value <= _DAY and quantity(cell).is_clock


def at_its_time(day: Cell, clock: Cell) -> Cell:
    """Of a date whose time of day is in another column."""
    if clock == "" or str(clock).casefold() in DASHES or not isinstance(day, str | date):
        return day
    if not is_time_of_day(clock):
        return Unreadable(f"a date whose time of day is {quote(str(clock))}: write that as 14:30")
    minutes, seconds = divmod(round(quantity(clock).value), 60)
    text = _EXPORTED_MIDNIGHT.sub("", str(day))
    return f"{text} {minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)


def years_first(cells: list[PendingCell], start: str) -> PendingCell | None:
    """The first of dates such as 26/03/25, if all of them lie nearer to the start with the year in front."""
    short = [(each, found) for each in cells if isinstance(each.cell, str) and (found := _SHORT_YEAR.match(each.cell))]
    day_one = date.fromisoformat(start[:10])
    for each, found in short:
        try:
            read = date.fromisoformat(each.record[each.field][:10])
            other = date(2000 + int(found[1]), int(found[2]), int(found[3]))
        except (KeyError, ValueError):
            return None
        if abs(other - day_one) >= abs(read - day_one) or timedelta() <= read - day_one <= timedelta(days=366):
            return None
    return short[0][0] if short else None


def may_be_day_and_month(cell: Cell) -> bool:
    return bool(_DAY_AND_MONTH.fullmatch(str(cell)))


def is_whole_day(moment: object) -> bool:
    return isinstance(moment, str) and "T" not in moment


def serial_date(number: Decimal | float, start: str) -> date | None:
    """The date near `start` that a spreadsheet stores as this number."""
    with suppress(OverflowError, ValueError):
        return _near((_SERIAL_ZERO + timedelta(days=float(number))).date(), start)
    return None


def compact_date(number: Decimal | float, start: str) -> date | None:
    """The date near `start` that is written as this number, such as 20260325."""
    with suppress(OverflowError, ValueError):
        whole = int(number)
        return _near(date(whole // 10_000, whole // 100 % 100, whole % 100), start) if whole == number else None
    return None


def has_the_year_of(start: str, number: Decimal) -> bool:
    """Or one beside it, as 200326, 20032026, the week 12.2026 and a Unix time may have. 20260320 is a date already."""
    if not number.is_finite() or compact_date(number, start):
        return False
    digits, year = str(number).removesuffix(".0"), int(start[:4])
    has_year = len(digits) > 4 and any(f"{each % 100:02}" in digits for each in (year - 1, year, year + 1))
    return has_year or bool(serial_date(number / _DAY + _UNIX_ZERO, start))


def _near(day: date, start: str) -> date | None:
    return day if abs(day.year - int(start[:4])) <= _YEARS_AROUND_THE_START else None
