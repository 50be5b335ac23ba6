"""A table's rows, with their cells as they are meant."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from ddc_shared.formats.sheets.cells.grid import Cell, cell_at
from ddc_shared.formats.sheets.tables.column_map import ColumnMap
from ddc_shared.formats.sheets.tables.filler import filler_rows
from ddc_shared.formats.sheets.tables.meanings import Meanings
from ddc_shared.model.values.names import DASHES

DITTOS = {'"', "''", "〃", "″", "同上", "ditto"}
_WITH_DITTOS = ("operations", "orders", "bom", "routings")


class Table(ColumnMap):
    def rows(self) -> Iterator["Row"]:
        """With their cells as they are meant. Without filler, and the repeated headers of a printed report."""
        heading, filler, meanings = self.heading or [self.header], self.filler, self.meanings or None
        may_repeat, above = self.kind.role in _WITH_DITTOS and not self.is_standard, list[Cell]()
        for position, cells in self.sheet.filled_rows(self.position + 1):
            if cells not in heading and position not in filler:
                above = cells = self._without_dittos(cells, above) if may_repeat else cells
                yield Row(self, position, cells if meanings is None else meanings.of(cells))

    def _without_dittos(self, cells: list[Cell], above: list[Cell]) -> list[Cell]:
        """As a unit, the same mark is an inch."""
        if DITTOS.isdisjoint(cells):
            return cells
        unit = self.columns.get("unit")
        return [cell_at(above, at) if cell in DITTOS and at != unit else cell for at, cell in enumerate(cells)]

    @cached_property
    def filler(self) -> dict[int, str]:
        return filler_rows(self)

    @cached_property
    def meanings(self) -> Meanings:
        return Meanings(self)


@dataclass(slots=True)
class Row:
    table: Table
    position: int
    cells: list[Cell]

    def __getitem__(self, name: str) -> Cell:
        column = self.table.columns.get(name, len(self.cells))
        return self.cells[column] if column < len(self.cells) else ""

    def has(self, name: str) -> bool:
        return self[name] != "" and str(self[name]).casefold() not in DASHES

    def like(self, other: "Row", fields: Iterable[str]) -> "Row":
        """With the other's cells where its own are blank."""
        filled = {self.table.columns[name]: other[name] for name in fields if self[name] == "" and other[name] != ""}
        return self.with_cells(filled) if filled else self

    def with_cells(self, changed: Mapping[int, Cell]) -> "Row":
        """By column. It is as wide as the header."""
        cells = self.cells + [""] * (len(self.table.header) - len(self.cells))
        for column, cell in changed.items():
            cells[column] = cell
        return Row(self.table, self.position, cells)

    def without(self, *fields: str) -> "Row":
        return self.with_cells({self.table.columns[name]: "" for name in fields}) if fields else self

    def place_of(self, name: str) -> Callable[[str], str]:
        """For a cell whose value goes into a field of another name."""
        return lambda _field: self.place(name)

    def place(self, name: str | None = None) -> str:
        sheet, column = self.table.sheet, self.table.columns.get(name or "")
        if sheet.header:
            return f"line {self.position + 1}"
        return sheet.place(self.position) + ("" if column is None else f", column {self.table.title_of(column)}")
