"""One pass over a file's tables. It gathers every fault, and settles numbers only once it has seen them all."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from ddc_shared.errors import Fault, InputError
from ddc_shared.formats.sheets.cells.grid import Cell, Record, Sheet, visible
from ddc_shared.formats.sheets.cells.quantities import CellError, Quantity, is_quantity, quantity, unfit
from ddc_shared.formats.sheets.headers import PROGRESS, TARGETS, Kind, TableKind
from ddc_shared.formats.sheets.tables.column_map import exact
from ddc_shared.formats.sheets.tables.ignored import header_faults, ignored_notes, split_decimals
from ddc_shared.formats.sheets.tables.moments import PendingCell, half_converted, settle_dates, years_first
from ddc_shared.formats.sheets.tables.names import name_in
from ddc_shared.formats.sheets.tables.numbers import implied_unit, possible_dates, settle_numbers
from ddc_shared.formats.sheets.tables.table import Row, Table
from ddc_shared.formats.source import Source
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.names import DASHES, Names
from ddc_shared.model.values.times import TimeUnit

_STAND_IN = {"name": "?", "time": 0, "signed time": 0, "number": 0, "moment": None}
"""For a cell whose fault is already noted, so that the rest can still be checked."""
_MOST_FAULTS = 10_000
_NAMES = ("name", "reference", "text")


class Reading:
    def __init__(self, source: Source) -> None:
        self.hints, self.notes = source.hints, source.notes
        self.understood = source.understood
        self.faults: list[Fault] = []
        self.unit = source.hints.time_unit
        self.start: str | None = None
        """The date of time 0. Beside dates, some numbers are suspect."""
        self.dates: list[PendingCell] = []
        self._pending: list[PendingCell] = []
        self._settled: list[PendingCell] = []
        self._headers: list[str] = []
        self.machines = Names(())
        """Those that the work uses, once it is read."""
        self.is_standard = False
        """Whether a table is headed as we write it."""
        for target in self.hints.columns.values():
            if target not in (*TARGETS, *PROGRESS.by_field):
                hint = did_you_mean(target, TARGETS) or f": use one of {', '.join(TARGETS)}"
                raise InputError(f"--column: {quote(target)} is not a field{hint}")

    def fault(self, place: str, cause: object) -> None:
        self.faults.append(Fault(f"{place}: {cause}" if place else str(cause)))
        if len(self.faults) >= _MOST_FAULTS:
            raise InputError([*self.faults, Fault("there are too many faults to go on")])

    @contextmanager
    def checking(self, place: Callable[[str], str], field: str) -> Iterator[None]:
        """A `CellError` inside becomes a fault at that field's place, and the reading goes on."""
        try:
            yield
        except CellError as error:
            self.fault(place(field), error)

    def note(self, place: str, text: str) -> None:
        self.notes.append(f"{place}: {text}")

    def find(self, sheet: Sheet, kind: TableKind) -> Table:
        return Table.best_in(sheet, kind, self.hints.columns)

    def chosen(self, sheets: Sequence[Sheet], kind: TableKind) -> list[Sheet]:
        """The one that the user names, or all that are visible and filled."""
        titles = [sheet.title or "" for sheet in sheets]
        if self.hints.sheet and any(titles):
            if self.hints.sheet not in titles:
                raise InputError(f"there is no sheet {quote(self.hints.sheet)}{did_you_mean(self.hints.sheet, titles)}")
            return [sheets[titles.index(self.hints.sheet)]]
        if filled := visible(sheets):
            return filled
        raise InputError(f"there is no table of {kind.role}: it is empty")

    def only_table(
        self, sheets: Sequence[Sheet], kind: TableKind, find: Callable[[Sheet, TableKind], Table] | None = None
    ) -> Table:
        """In the sheet that the user names, the one with the kind's title, or the only one with its headers."""
        tables = [(find or self.find)(sheet, kind) for sheet in self.chosen(sheets, kind)]
        titled = [table for table in tables if kind.is_titled(table.sheet.title)]
        whole = titled or [table for table in tables if not table.missing]
        if len(whole) > 1:
            names = " and ".join(quote(table.sheet.title) for table in whole)
            raise InputError(f"the sheets {names} each hold {kind.role}: join them, or choose one with --sheet")
        return self.accept(whole[0] if whole else max(tables, key=lambda table: len(table.columns)))

    def accept(self, table: Table, further: Mapping[int, str] = {}) -> Table:
        """Refuses doubtful headers, and notes the columns that are left out. A layout reads the `further` ones."""
        table.choose_code_or_name("id" if table.kind.role in ("machines", "resources") else "machine", self.machines)
        self._headers += (str(cell) for cells in (table.header, *table.heading) for cell in cells)
        used: dict[int, tuple[str, str | None]] = {column: (name, None) for column, name in further.items()}
        used |= {column: (name, table.units.get(name)) for name, column in table.columns.items()}
        self.understood.add_table(table.sheet, table.kind.role, table.position, table.header, used)
        if faults := list(header_faults(table)):
            raise InputError([*faults, *map(Fault, self.unmet_columns() if table.missing else ())])
        self.is_standard |= table.is_standard
        for what in dict.fromkeys(table.filler.values()):
            first, *more = (position for position, each in table.filler.items() if each == what)
            others = f", and {len(more):,} more" * bool(more)
            self.notes.append(f"{table.sheet.place(first)}: ignored a row of {what}{others}")
        self.notes += [*table.meanings.notes, *ignored_notes(table), *split_decimals(table)]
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
        record: Record = {"place": row.place}
        table, sheet = row.table, row.table.sheet
        if sheet.delimiter and any(row.cells[len(table.header) :]):
            cause = (
                f"it has more cells than the header: put quotes around any value with {quote(sheet.delimiter)} in it"
            )
            self.fault(row.place(), cause)
        cells, fields, place = row.cells, table.kind.by_field, record["place"]
        for name, position in table.columns.items():
            column, cell = fields[name], cells[position] if position < len(cells) else ""
            if column.kind == "other" or name == without:
                continue
            if cell != "" and (
                column.kind in ("name", "text") or not isinstance(cell, str) or cell.casefold() not in DASHES
            ):
                self.take(cell, column.kind, record, name, sheet, place, table.units[name])
            elif column.required and column.kind in _STAND_IN and not any(map(row.has, column.stand_ins)):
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
            if kind in _NAMES:
                record[field] = name_in(cell, sheet.delimiter is not None)
                return
            if kind == "date" or (kind == "moment" and not is_quantity(cell)):
                self.dates.append(PendingCell(cell, kind, record, field, sheet, place))
                return
            if kind == "number" and (not is_quantity(cell) or quantity(cell).unit):
                raise unfit(cell, "a plain number")
            found = quantity(cell)
            if unit and not found.unit and kind != "number":
                found = _in_unit(found, unit)
            record[field] = 0
            self._pending.append(PendingCell(cell, kind, record, field, sheet, place, found))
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
        self._settled += self.dates
        self.dates = []

    def settle(self) -> None:
        """Gives each date and number its value, in `unit`, which it also settles."""
        self.settle_dates()
        self.unit = self.unit or implied_unit(self._pending, self.fault)
        self.notes += possible_dates(self._pending, self.start, self.is_standard)
        if self.start and not self.hints.date_order and (short := years_first(self._settled, self.start)):
            cause = "is ambiguous: the year may come first. Write it with four digits, or give --date-order"
            self.fault(short.place, f"{quote(short.cell)} {cause}")
        doubts = list[PendingCell]()
        for place, cause in settle_numbers(self._pending, self.unit, self.start, doubts):
            self.fault(place, cause)
        if doubts and not self.is_standard:
            self.note(
                doubts[0].place, f"{quote(doubts[0].cell)} is read with decimals. For thousands, remove the point"
            )
        self._settled.clear()
        self._pending.clear()

    def finish(self) -> None:
        self.settle()
        if self.faults:
            raise InputError(self.faults)


@lru_cache(maxsize=4096)
def _in_unit(found: Quantity, unit: TimeUnit) -> Quantity:
    return found._replace(unit=unit)
