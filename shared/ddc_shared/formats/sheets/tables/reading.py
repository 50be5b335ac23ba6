"""One pass over a file's tables. It gathers every fault, and settles numbers only once it has seen them all."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError
from ddc_shared.formats.sheets.cells.grid import Cell, Record, Sheet
from ddc_shared.formats.sheets.cells.quantities import CellError, Quantity, is_quantity, quantity, unfit
from ddc_shared.formats.sheets.headers import TARGETS, Kind, TableKind
from ddc_shared.formats.sheets.tables.moments import (
    DateCell,
    compact_date,
    half_converted,
    may_be_day_and_month,
    serial_date,
    settle_dates,
)
from ddc_shared.formats.sheets.tables.names import DASHES, name_in
from ddc_shared.formats.sheets.tables.table import Row, Table, exact
from ddc_shared.formats.source import Source
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.times import PLACES, SECONDS, TimeUnit

_STAND_IN = {"name": "?", "time": 0, "signed time": 0, "number": 0, "moment": None}
"""For a cell whose fault is already noted, so that the rest can still be checked."""
_MOST_FAULTS = 10_000
_ANY_RECENT_DATE = "2030-01-01"


class _Pending(NamedTuple):
    quantity: Quantity
    cell: Cell
    kind: Kind
    record: Record
    field: str
    sheet: Sheet
    place: Callable[[str], str]


class Reading:
    def __init__(self, source: Source) -> None:
        self.hints, self.notes = source.hints, source.notes
        self.understood = source.understood
        self.faults: list[Fault] = []
        self.unit = source.hints.time_unit
        self.start: str | None = None
        """The date of time 0. Beside dates, some numbers are suspect."""
        self.dates: list[DateCell] = []
        self._pending: list[_Pending] = []
        self._headers: list[str] = []
        for target in self.hints.columns.values():
            if target not in TARGETS:
                hint = did_you_mean(target, TARGETS) or f": use one of {', '.join(TARGETS)}"
                raise InputError(f"--column: {quote(target)} is not a field{hint}")

    def fault(self, place: str, cause: object) -> None:
        self.faults.append(Fault(f"{place}: {cause}" if place else str(cause)))
        if len(self.faults) >= _MOST_FAULTS:
            raise InputError([*self.faults, Fault("there are too many faults to go on")])

    def find(self, sheet: Sheet, kind: TableKind) -> Table:
        return Table.best_in(sheet, kind, self.hints.columns)

    def only_table(self, sheets: Sequence[Sheet], kind: TableKind) -> Table:
        """In the sheet that the user names, the one with the kind's title, or the only one with its headers."""
        if self.hints.sheet and any(sheet.title for sheet in sheets):
            titles = [sheet.title or "" for sheet in sheets]
            if self.hints.sheet not in titles:
                raise InputError(f"there is no sheet {quote(self.hints.sheet)}{did_you_mean(self.hints.sheet, titles)}")
            sheets = [sheets[titles.index(self.hints.sheet)]]
        else:
            sheets = [sheet for sheet in sheets if not sheet.hidden and any(sheet.filled_rows())]
        tables = [self.find(sheet, kind) for sheet in sheets]
        if not tables:
            raise InputError(f"there is no table of {kind.role}: it is empty")
        titled = [table for table in tables if kind.is_titled(table.sheet.title)]
        whole = titled or [table for table in tables if not table.missing]
        if len(whole) > 1:
            names = " and ".join(quote(table.sheet.title) for table in whole)
            raise InputError(f"the sheets {names} each hold {kind.role}: join them, or choose one with --sheet")
        return self.accept(whole[0] if whole else max(tables, key=lambda table: len(table.columns)))

    def accept(self, table: Table) -> Table:
        """Refuses doubtful headers, and notes the columns that are left out."""
        self._headers += map(str, table.header)
        used = {column: (name, table.units.get(name)) for name, column in table.columns.items()}
        self.understood.add_table(table.sheet, table.kind.role, table.position, table.header, used)
        if faults := list(table.header_faults()):
            raise InputError([*faults, *map(Fault, self.unmet_columns() if table.missing else ())])
        if table.totals is not None:
            self.notes.append(f"{table.sheet.place(table.totals)}: ignored a row of totals")
        if ignored := table.ignored():
            titles = ", ".join(map(table.title_of, ignored[:30]))
            self.notes.append(table.sheet.says(f"ignored column{'s' * (len(ignored) > 1)} {titles}"))
        return table

    def unmet_columns(self) -> list[str]:
        """The headers that the user has named, and that no table so far has. A batch's other files may have them."""
        met = set(map(exact, self._headers))
        return [
            f"--column: there is no header {quote(header)}{did_you_mean(header, self._headers)}"
            for header in self.hints.columns
            if exact(header) not in met
        ]

    def record(self, row: Row, without: str = "") -> Record:
        """The row's filled cells by field. Its numbers arrive with `settle`."""
        record: Record = {}
        table, sheet = row.table, row.table.sheet
        if sheet.delimiter and any(row.cells[len(table.header) :]):
            cause = (
                f"it has more cells than the header: put quotes around any value with {quote(sheet.delimiter)} in it"
            )
            self.fault(row.place(), cause)
        for name in table.columns:
            column, cell = table.kind.by_field[name], row[name]
            if column.kind == "other" or name == without:
                continue
            if cell != "" and (column.kind in ("name", "text") or str(cell).casefold() not in DASHES):
                self.take(cell, column.kind, record, name, sheet, row.place, table.units[name])
            elif column.required and column.kind in _STAND_IN and not row.has(column.unless):
                self.fault(row.place(name), f"{name} is missing")
                record[name] = self._stand_in(column.kind)
        return record

    def take(
        self,
        cell: Cell,
        kind: Kind,
        record: Record,
        field: str,
        sheet: Sheet,
        place: Callable[[str], str],
        unit: TimeUnit | None = None,
    ) -> None:
        try:
            if kind in ("name", "reference", "text"):
                record[field] = name_in(cell, from_csv=sheet.delimiter is not None)
                return
            if kind == "date" or (kind == "moment" and not is_quantity(cell)):
                self.dates.append(DateCell(cell, record, field, sheet, place))
                return
            if kind == "number" and (not is_quantity(cell) or quantity(cell).unit):
                raise unfit(cell, "a plain number")
            found = quantity(cell)
            if unit and not found.unit and kind != "number":
                found = found._replace(unit=unit)
            record[field] = 0
            self._pending.append(_Pending(found, cell, kind, record, field, sheet, place))
        except CellError as error:
            self.fault(place(field), error)
            if kind in _STAND_IN:
                record[field] = self._stand_in(kind)

    def _stand_in(self, kind: Kind) -> Any:
        return f"?{len(self.faults)}" if kind == "name" else _STAND_IN[kind]

    def settle_dates(self) -> None:
        for place, cause in settle_dates(self.dates, self.hints.date_order):
            self.fault(place, cause)
        self.notes += half_converted(self.dates)
        self.dates = []

    def settle(self) -> None:
        """Gives each date and number its value, in `unit`, which it also settles."""
        self.settle_dates()
        marks = {(id(each.sheet), each.quantity.mark) for each in self._pending if not each.quantity.doubtful}
        self.unit = self.unit or self._implied_unit()
        self._note_serial_dates()
        self._note_dates_without_a_year()
        for each in self._pending:
            try:
                each.record[each.field] = self._as_date(each) or self._value(each, marks)
            except CellError as error:
                self.fault(each.place(each.field), error)
        self._pending.clear()

    def finish(self) -> None:
        self.settle()
        if self.faults:
            raise InputError(self.faults)

    def _implied_unit(self) -> TimeUnit | None:
        """Where none is stated, times with a unit of their own and plain numbers must not mix."""
        times = [each for each in self._pending if each.kind != "number"]
        marked = next((each for each in times if each.quantity.unit), None)
        if marked is None:
            return None
        if plain := next((each for each in times if each.quantity.value and not each.quantity.unit), None):
            self.fault(
                plain.place(plain.field),
                f"the unit of {quote(plain.cell)} is ambiguous, because {marked.place(marked.field)} has a time with "
                f"a unit of its own, {quote(str(marked.cell))}. Give --time-unit, or a header such as "
                '"duration (minutes)"',
            )
        units = {each.quantity.unit for each in times if each.quantity.unit}
        return units.pop() if len(units) == 1 and not marked.quantity.is_clock else "minutes"

    def _note_serial_dates(self) -> None:
        """Without a start they can only be numbers, but a whole column of them probably is not."""
        dues = [] if self.start else [each for each in self._pending if each.field == "due"]
        days = [None if each.quantity.unit else serial_date(each.quantity.value, _ANY_RECENT_DATE) for each in dues]
        if days and all(days):
            self.notes.append(
                f"{dues[0].place('due')}: read as a time. If it is the date {days[0]}, format the column as dates"
            )

    def _note_dates_without_a_year(self) -> None:
        for each in self._pending:
            if each.kind == "moment" and not each.quantity.unit and may_be_day_and_month(each.cell):
                self.notes.append(
                    f"{each.place(each.field)}: {each.cell} is read as a time. If it is a date, add its year"
                )
                return

    def _as_date(self, pending: _Pending) -> str | None:
        """Where a problem has dates, 20260325 is one. 46100 may be one that has lost its format, and 8:00 lacks one."""
        found = pending.quantity
        if pending.kind != "moment" or not self.start or (found.unit and ":" not in str(pending.cell)):
            return None
        if found.unit:
            raise CellError(f"{pending.cell} has no date: add one, or write a time since the start, such as 8 h")
        compact, number = compact_date(found.value, self.start), f"{found.value.normalize():f}"
        if compact and self.unit != "seconds":
            return compact.isoformat()
        if day := compact or serial_date(found.value, self.start):
            raise CellError(
                f"{number} may be the date {day} without its format: write that date, "
                f'or "{number} {self.unit or "minutes"}" for a time since the start'
            )
        return None

    def _value(self, pending: _Pending, marks: set[tuple[int, str | None]]) -> int | float:
        found, value = pending.quantity, pending.quantity.value
        if found.doubtful and _groups_thousands(pending, marks):
            value *= 1000
        if found.unit and self.unit:
            value = value * SECONDS[found.unit] / SECONDS[self.unit]
        least = -limits.TIME if pending.kind == "signed time" else 0
        if not value.is_finite() or not least <= value <= limits.TIME:
            raise CellError(f"it must be a number from {least:,} to {limits.TIME:,}, not {quote(pending.cell)}")
        if self.unit and pending.kind != "number" and not found.is_clock:
            value = _in_whole_seconds(value, SECONDS[self.unit])
        return int(value) if value == value.to_integral_value() else float(value)


def _in_whole_seconds(value: Decimal, per_unit: int) -> Decimal:
    """A spreadsheet saves 20 minutes as 0.333333333 hours. Up to six places, a number is meant as it stands."""
    places = -int(value.as_tuple().exponent)
    if places <= PLACES:
        return value
    whole = (value * per_unit).to_integral_value() / per_unit
    return whole if 2 * abs(whole - value) <= Decimal(1).scaleb(-places) else value


def _groups_thousands(pending: _Pending, marks: set[tuple[int, str | None]]) -> bool:
    """Decides 1,234 or 1.234 by the other numbers of its sheet. A point is decimal, except between semicolons."""
    mark, sheet = pending.quantity.mark, pending.sheet
    shown = {each for each in ".," if (id(sheet), each) in marks}
    if len(shown) == 1:
        return mark not in shown
    if mark == "." and sheet.delimiter != ";" and not shown:
        return False
    whole = Decimal(pending.quantity.value * 1000).to_integral_value()
    raise CellError(f"{quote(pending.cell)} is ambiguous: write {whole} for thousands, or add a 0 for decimals")
