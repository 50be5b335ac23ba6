"""Finds the rows of a table that hold no data: subtotals, and formulas that were filled down past its end."""

import re
from datetime import date
from functools import cache, lru_cache
from itertools import accumulate

from ddc_shared.formats.sheets.cells.grid import Cell, Unreadable, cell_at
from ddc_shared.formats.sheets.cells.quantities import is_quantity, quantity
from ddc_shared.formats.sheets.cells.units import measure_of
from ddc_shared.formats.sheets.headers import is_header, is_total, key_of, pattern_of, words_of
from ddc_shared.formats.sheets.tables.column_map import ColumnMap
from ddc_shared.formats.sheets.tables.heading import is_unit
from ddc_shared.formats.sheets.tables.names import SPREADSHEET_ERROR
from ddc_shared.model.values.names import DASHES

_TOTAL, _TOTALS = pattern_of("@total"), set(words_of("@total"))
_DAY_ZERO = re.compile(r"0?[01][./]0?[01][./]1900|1900-01-00|1899-12-3[01].*")
_MOST_TEXTS = 2


def filler_rows(table: ColumnMap) -> dict[int, str]:
    """By position, what each is. Every such row lacks a name that its table needs, or has `Total` in place of one."""
    rows, first = table.sheet.rows, table.position + 1
    needed = [each for each in table.kind.columns if each.required and each.kind == "name"]
    names = [table.columns[each.field] for each in needed if each.field in table.columns]
    suspects = set[int]()
    for column in {*(names or [0]), table.columns.get("order", 0)}:
        cells, is_name = table.cells_in(column), column in (names or [0])
        odd: set[Cell] = {"", *DASHES, "0", 0} if is_name else set()
        odd.update(filter(_says_total if is_name and len(names) <= 1 else _is_only_total, set(cells)))
        if not odd.isdisjoint(cells):
            suspects.update(position for position, cell in enumerate(cells, first) if cell in odd)
    filler = _FillerRows(table, names)
    return {position: what for position in sorted(suspects) if (what := filler.what_is(position, rows[position]))}


class _FillerRows:
    def __init__(self, table: ColumnMap, names: list[int]) -> None:
        self._table, self._names = table, names
        self._read = sorted({*table.columns.values(), *table.spare})
        self._sums = cache(self._running_sums)

    def what_is(self, position: int, cells: list[Cell]) -> str | None:
        names = [cell_at(cells, column) for column in self._names]
        texts = [cell for cell in cells if type(cell) is str and _is_text(cell)]
        if len(texts) > _MOST_TEXTS or cells.count("") == len(cells):
            return None
        label = next(filter(_says_total, texts), None)
        if label and self._is_total(position, cells, label, [each for each in texts if each != label], names):
            return "totals"
        if texts or not names:
            return None
        is_filled_down = "" in names or cells in self._table.sheet.rows[position - 1 : position + 2 : 2]
        if is_filled_down and all(_is_void(cells[at]) for at in self._table.columns.values() if at < len(cells)):
            return "zeros or errors" if any(map(_is_void_but_filled, cells)) and self._is_bare(cells) else None
        return "totals" if not any(names) and self._adds_up(position, cells) else None

    def _is_bare(self, cells: list[Cell]) -> bool:
        """A row number may stand beside them, but the times of machines in columns of their own may not."""
        return all(_is_void(cells[column]) for column in self._read[1:] if column < len(cells))

    def _is_total(self, position: int, cells: list[Cell], label: str, others: list[str], names: list[Cell]) -> bool:
        """`Total assembly` may be an operation that lacks its machine, so it must name a group or be a sum."""
        above = {key_of(str(cell)) for cell in self._table.sheet.rows[position - 1]}
        has_sums = any(isinstance(cell, Unreadable) or is_quantity(cell) for cell in cells)
        own = [name for name in names if name not in ("", label, *DASHES)]
        if not has_sums or (others and not names):
            return False
        if len(own) >= max(1, len(names) - (label in names)):  # a whole row, perhaps of something that is called Total
            return not self._table.is_standard and is_total(label) and self._adds_up(position, cells)
        rest = _TOTAL.sub(" ", label.casefold(), count=1)
        is_plain = is_total(label) or is_header(rest) or not measure_of(rest).key or key_of(rest) in above
        return (is_plain and all(key_of(each) in above for each in others)) or self._adds_up(position, cells)

    def _adds_up(self, position: int, cells: list[Cell]) -> bool:
        """Whether each of its numbers is the sum of some rows right above it."""
        at = position - self._table.position - 1
        numbers = {column: _number(cell) for column, cell in enumerate(cells) if is_quantity(cell)}
        return any(numbers.values()) and all(
            self._sums(column)[1].get(round(self._sums(column)[0][at] - number, 4), at) < at
            for column, number in numbers.items()
        )

    def _running_sums(self, column: int) -> tuple[list[float], dict[float, int]]:
        """Of the rows that have all their names, and where each sum is first reached."""
        lacking = {at for name in self._names for at, cell in enumerate(self._table.cells_in(name)) if cell == ""}
        cells = enumerate(self._table.cells_in(column))
        sums = list(accumulate((0 if at in lacking else _number(cell) for at, cell in cells), initial=0.0))
        return sums, {round(each, 4): at for at, each in reversed(list(enumerate(sums)))}


def _is_only_total(cell: Cell) -> bool:
    return type(cell) is str and cell.casefold().rstrip(":") in _TOTALS


def _says_total(cell: Cell) -> bool:
    return type(cell) is str and bool(_TOTAL.search(cell[:200].casefold()))


@lru_cache(maxsize=4096)
def _is_text(cell: str) -> bool:
    return not (_is_void(cell) or is_quantity(cell) or (len(cell) > 1 and is_unit(cell)))


def _is_void(cell: Cell) -> bool:
    """What a formula makes of empty cells."""
    if isinstance(cell, str) and (SPREADSHEET_ERROR.fullmatch(cell) or _DAY_ZERO.fullmatch(cell)):
        return True
    if isinstance(cell, Unreadable) or (isinstance(cell, date) and cell.year < 1900):
        return True
    return str(cell).casefold() in ("", "false", *DASHES) or (is_quantity(cell) and not quantity(cell).value)


def _is_void_but_filled(cell: Cell) -> bool:
    return cell != "" and _is_void(cell)


def _number(cell: Cell) -> float:
    return float(quantity(cell).value) if is_quantity(cell) else 0
