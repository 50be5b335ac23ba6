"""Gives a file's numbers their values, once all are seen: they settle the unit and the decimal mark together."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain

from ddc_shared import limits
from ddc_shared.formats.sheets.cells.grid import as_typed
from ddc_shared.formats.sheets.cells.number_formats import NumberInWords
from ddc_shared.formats.sheets.cells.quantities import CellError
from ddc_shared.formats.sheets.headers import Kind
from ddc_shared.formats.sheets.tables.moments import (
    PendingCell,
    compact_date,
    has_the_year_of,
    may_be_day_and_month,
    serial_date,
)
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.times import PLACES, SECONDS, TimeUnit

_ANY_RECENT_DATE = "2030-01-01"
_Marks = set[tuple[int, str | None]]


def implied_unit(cells: Sequence[PendingCell], fault: Callable[[str, str], None]) -> TimeUnit | None:
    """Where none is stated, times with a unit of their own and plain numbers must not mix."""
    times = [each for each in cells if each.kind != "number"]
    marked = next((each for each in times if each.quantity.unit), None)
    if marked is None:
        return None
    if plain := next((each for each in times if each.quantity.value and not each.quantity.unit), None):
        fault(
            plain.place,
            f"the unit of {quote(plain.cell)} is ambiguous, because {marked.place} has a time with "
            f"a unit of its own, {quote(str(marked.cell))}. Give --time-unit, or a header such as "
            '"duration (minutes)"',
        )
    if isinstance(marked.cell, NumberInWords):  # a column's format is like its header, and the durations' decides
        times = [each for each in times if each.field in ("duration", "time_per_unit") and each.quantity.unit] or times
    units = {each.quantity.unit for each in times if each.quantity.unit}
    return units.pop() if len(units) == 1 and not marked.quantity.is_clock else "minutes"


def possible_dates(cells: Sequence[PendingCell], start: str | None, is_standard: bool) -> Iterator[str]:
    """One number may be a time, but a whole column of numbers that each look like a date probably is not."""
    columns = defaultdict(list)
    for each in cells:
        if each.kind == "moment":
            columns[each.field].append(each)
    for field, column in columns.items():
        place, first = column[0].place, as_typed(column[0].cell)
        if any(each.quantity.unit for each in column):
            continue
        if start and not is_standard and all(has_the_year_of(start, each.quantity.value) for each in column):
            yield f"{place}: {first} is read as a time since the start. If it is a date, write it as YYYY-MM-DD"
        elif not start and field == "due" and all(_recent_date(each.quantity.value) for each in column):
            day = _recent_date(column[0].quantity.value)
            yield f"{place}: read as a time. If it is the date {day}, format the column as dates"
    for each in chain(*columns.values()):
        if not each.quantity.unit and may_be_day_and_month(each.cell):
            yield f"{each.place}: {each.cell} is read as a time. If it is a date, add its year"
            return


def _recent_date(number: Decimal) -> date | None:
    return serial_date(number, _ANY_RECENT_DATE) or compact_date(number, _ANY_RECENT_DATE)


def settle_numbers(
    cells: Sequence[PendingCell], unit: TimeUnit | None, start: str | None, doubts: list[PendingCell]
) -> Iterator[tuple[str, str]]:
    """Gives each record its number, in `unit`. Yields the place and the cause of each fault.

    `doubts` gains the cells in which a point is taken as decimal, but may group thousands.
    """
    marks = {(id(each.sheet), each.quantity.mark) for each in cells if not each.quantity.doubtful}
    values: dict[tuple[int, Kind], int | float] = {}
    for each in cells:
        key = id(each.quantity), each.kind  # equal texts share their quantity
        value: int | float | str | None = values.get(key)
        try:
            if value is None and not (value := _as_date(each, unit, start)):
                value = _value(each, unit, each.quantity.doubtful and _groups_thousands(each, marks, doubts))
                if not each.quantity.doubtful:
                    values[key] = value
            each.record[each.field] = value
        except CellError as error:
            yield each.place, str(error)


def _as_date(number: PendingCell, unit: TimeUnit | None, start: str | None) -> str | None:
    """Where a problem has dates, 20260325 is one. 46100 may be one that has lost its format, and 8:00 lacks one."""
    found = number.quantity
    if number.kind != "moment" or not start or (found.unit and ":" not in str(number.cell)):
        return None
    if found.unit:
        raise CellError(f"{number.cell} has no date: add one, or write a time since the start, such as 8 h")
    compact, digits = compact_date(found.value, start), f"{found.value.normalize():f}"
    if compact and unit != "seconds":
        return compact.isoformat()
    if day := compact or serial_date(found.value, start):
        raise CellError(
            f"{digits} may be the date {day} without its format: write that date, "
            f'or "{digits} {unit or "minutes"}" for a time since the start'
        )
    return None


def _value(number: PendingCell, unit: TimeUnit | None, is_grouped: bool) -> int | float:
    found, value = number.quantity, number.quantity.value * 1000 if is_grouped else number.quantity.value
    if found.unit and unit:
        value = value * SECONDS[found.unit] / SECONDS[unit]
    least = -limits.TIME if number.kind == "signed time" else 0
    if not value.is_finite() or not least <= value <= limits.TIME:
        raise CellError(f"it must be a number from {least:,} to {limits.TIME:,}, not {quote(number.cell)}")
    if unit and number.kind != "number" and not found.is_clock:
        value = _in_whole_seconds(value, SECONDS[unit])
    return int(value) if value == value.to_integral_value() else float(value)


def _in_whole_seconds(value: Decimal, per_unit: int) -> Decimal:
    """A spreadsheet saves 20 minutes as 0.333333333 hours. Up to six places, a number is meant as it stands."""
    places = -int(value.as_tuple().exponent)
    if places <= PLACES:
        return value
    whole = (value * per_unit).to_integral_value() / per_unit
    return whole if 2 * abs(whole - value) <= Decimal(1).scaleb(-places) else value


def _groups_thousands(number: PendingCell, marks: _Marks, doubts: list[PendingCell]) -> bool:
    """Decides 1,234 or 1.234 by the other numbers of its sheet. A point is decimal, except between semicolons."""
    mark, sheet = number.quantity.mark, number.sheet
    shown = {each for each in ".," if (id(sheet), each) in marks}
    if len(shown) == 1:
        return mark not in shown
    if mark == "." and sheet.delimiter != ";" and not shown:
        doubts += [number] if sheet.delimiter not in (",", "/") else []  # as an ERP writes between tabs, or as text
        return False
    whole = "".join(filter(str.isdigit, str(number.cell).partition(" ")[0]))
    raise CellError(f"{quote(number.cell)} is ambiguous: write {whole} for thousands, or add a 0 for decimals")
