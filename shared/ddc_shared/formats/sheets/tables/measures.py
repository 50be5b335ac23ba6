"""Gives a number the unit or the basis that its header, or a column of units, states, or refuses it."""

import re
from collections.abc import Callable, Iterable
from datetime import timedelta
from decimal import Decimal

from ddc_shared.formats.sheets.cells.grid import Cell, Unreadable
from ddc_shared.formats.sheets.cells.quantities import ConvertedCell, Quantity, is_quantity, quantity
from ddc_shared.formats.sheets.cells.units import OF_GOODS, Measure, measure_in_cell, measure_of
from ddc_shared.formats.sheets.headers import TIMES, key_of, keys_of, pattern_of, spaced
from ddc_shared.formats.sheets.tables.column_map import ColumnMap
from ddc_shared.model.values.faults import quote

_UNIT = pattern_of("@unit")
_OF_TIME = {"", *keys_of("@time"), "times", "timeof", "oftime", "timein"}
_TWO_PARTS = re.compile(r"(\d{1,9}):([0-5]\d(?:[.,]\d+)?)")
_DOTTED = re.compile(r"(\d{1,9})(?:[.,]([0-5]\d?))?")
_COPY = re.compile(r"[\W_]*\d+$")
_HOUR = 3600


def refusal(measure: Measure, is_per_piece: bool = False) -> str | None:
    """Why times cannot be read in this measure."""
    if measure.is_rate:
        return "it must hold the time for one unit, not a rate" if is_per_piece else "it must hold a time, not a rate"
    if measure.refused:
        return f"times in {quote(measure.refused)} cannot be read: give them in seconds, minutes, hours, days or weeks"
    if measure.times > 1:
        return (
            f"it is not clear whether its times are for {measure.times} pieces: write per {measure.times}, and a unit"
        )
    if measure.per > 1 and not is_per_piece:
        return f"its times are per {measure.per} pieces, but no quantity multiplies them: give the whole time"
    return None


def converter(measure: Measure, cells: Iterable[Cell]) -> Callable[[Cell], Cell]:
    """For the cells of one column or matrix."""
    if measure.clock.startswith("m"):
        stored = [quantity(each).value for each in cells if _has_hours(each)]
        if stored and max(stored) >= _HOUR and not any(each % 60 for each in stored):
            cause = "hours and minutes under a header that says minutes and seconds: type 1:30 as 0:01:30"
            return lambda cell: Unreadable(f"{cell}, {cause}") if _has_hours(cell) else stated(cell, measure)
    return lambda cell: stated(cell, measure)


def _has_hours(cell: Cell) -> bool:
    """A spreadsheet makes 1:30:00 of a typed 1:30."""
    is_stored = cell.count(":") > 1 if isinstance(cell, str) else not isinstance(cell, int | float)
    return is_stored and is_quantity(cell)


def stated(cell: Cell, measure: Measure) -> Cell:
    """A cell with a unit of its own keeps that. What is no number is left for its reader to refuse."""
    found = _on_a_clock(cell, measure.clock) if measure.clock else None
    if found is None and not is_quantity(cell):
        return cell
    found = found or quantity(cell)
    if not found.value.is_finite():
        return cell
    if measure.clock and found.value and not found.unit:
        form = "mm:ss" if measure.clock[0] == "m" else "h:mm"
        return Unreadable(f"{quote(cell)}, where its header says {form}: write it in that way, or with a unit")
    if measure.length and not found.unit:
        found = found._replace(value=found.value * measure.length.factor, unit=measure.length.unit)
    return ConvertedCell.of(cell, found._replace(value=found.value * measure.times / (measure.per or 1)))


def _on_a_clock(cell: Cell, clock: str) -> Quantity | None:
    if clock[1] == "." and (found := _DOTTED.fullmatch(str(cell))):
        large, small = found[1], (found[2] or "").ljust(2, "0")
    elif found := _TWO_PARTS.fullmatch(cell if isinstance(cell, str) else ""):
        large, small = found[1], found[2].replace(",", ".")
    else:
        return None
    seconds = (int(large) * 60 + Decimal(small)) * (60 if clock[0] == "h" else 1)
    return quantity(timedelta(seconds=float(seconds)))


def in_its_unit(cell: Cell, unit: Cell, header: Measure, is_per_piece: bool) -> Cell:
    """Of a time beside a column of units."""
    if not is_quantity(cell) or not quantity(cell).value or (unit == "" and (header.unit or quantity(cell).unit)):
        return stated(cell, header)
    own = measure_in_cell(str(unit))
    if own is None or not (own.unit or own.clock or own.refused):
        cause = f"whose unit {quote(unit)} is not one of time" if unit != "" else "but its unit is missing"
        return Unreadable(f"{cell}, {cause}: write s, min, h or d, or use --column ignore=HEADER for the units")
    if refused := refusal(own, is_per_piece):
        return Unreadable(f"{cell} {unit}, but {refused}")
    if header.length and header.length != own.length:
        return Unreadable(f"{cell}, which is in {quote(unit)} by its row, but in another unit by its header")
    return stated(cell, own._replace(per=own.per or header.per))


def unit_columns(table: ColumnMap) -> dict[int, int]:
    """For a column of times, that of its units: one that names it, the only one, or the next beside it."""
    times = table.of_kind(*TIMES)
    open_ones = [column for column in sorted(times) if not measure_of(str(table.header[column])).length]
    found, general = dict[int, int](), list[int]()
    for column in table.spare if times else ():
        header = _COPY.sub("", spaced(str(table.header[column])))
        if not _UNIT.search(header) or measure_of(header).per:
            continue
        rest = _UNIT.sub(" ", re.sub(r"[()\[\]]|\b(of|for|für)\b", " ", header))
        name = table.kind.field_of(rest)
        if key_of(rest) not in _OF_TIME and name in times.values() and not _holds_numbers(table, column):
            found[table.columns[name]] = column
        elif _holds_units(table, column, key_of(rest) in _OF_TIME and column - 1 in open_ones):
            general += [column] if key_of(rest) in _OF_TIME or column - 1 in times else []
    leads = len(general) > 1 and general[0] < min(times) and general[-1] < max(times)
    for column in sorted(times.keys() - found.keys()) if general else ():
        before, after = [each for each in general if each < column], [each for each in general if each > column]
        own = before[-1] if leads else after[0] if after else general[0] if len(general) == 1 else None
        if own is not None and (column in open_ones or (own == column + 1 and not open_ones)):
            found[column] = own
    return found


def _holds_numbers(table: ColumnMap, column: int) -> bool:
    return any(map(is_quantity, set(table.cells_in(column))))


def _holds_units(table: ColumnMap, column: int, is_needed: bool) -> bool:
    """`Unit` may also be that of the quantity, where `m` is a metre. Right beside bare times, it is theirs."""
    words = {str(cell).casefold().rstrip(".") for cell in set(table.cells_in(column))} - {""}
    if any((measure := measure_in_cell(each)) and (measure.unit or measure.clock) for each in words - OF_GOODS):
        return True
    return is_needed and bool(words) and (words == {"m"} or not words & OF_GOODS) and not _holds_numbers(table, column)
