"""How a file was read: its layout, which column became what, and how much it holds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ddc_shared.formats.sheets.cells.grid import Sheet, column_letters
from ddc_shared.model.problem import Problem
from ddc_shared.model.values.faults import and_more, count_of, quote

JSON = "JSON"
_LONGEST_HEADER = 80
_MOST_TABLES = 20
_COLUMNS_SAID = 20


@dataclass(frozen=True)
class UnderstoodColumn:
    position: int
    """From 0."""
    header: str
    field: str
    unit: str | None
    """If the column states one."""

    def __str__(self) -> str:
        title = quote(self.header) if self.header else f"column {column_letters(self.position)}"
        return f"{title} as {self.field}" + (f" in {self.unit}" if self.unit not in (None, self.field) else "")


@dataclass(frozen=True)
class UnderstoodTable:
    role: str
    file: str | None
    """Unless it is the problem's own."""
    sheet: str | None
    header_row: int | None
    """From 0. Null where the format fixes the columns."""
    columns: tuple[UnderstoodColumn, ...]

    def __str__(self) -> str:
        sheet = f" in sheet {quote(self.sheet)}" if self.sheet else ""
        more = and_more(len(self.columns) - _COLUMNS_SAID)
        return f"{self.role}{sheet}: {', '.join(map(str, self.columns[:_COLUMNS_SAID]))}{more}"


@dataclass
class Understood:
    """Readers fill it in as they go. It is no part of the problem."""

    layout: str = ""
    """A short phrase that can follow "read as", such as `a row for each eligible machine`."""
    tables: list[UnderstoodTable] = field(default_factory=list)
    time_unit: str | None = None
    products: int = 0
    operations: int = 0
    machines: int = 0

    def add_table(
        self, sheet: Sheet, role: str, row: int, header: Sequence[object], fields: Mapping[int, tuple[str, str | None]]
    ) -> None:
        """`fields` has a field and a unit for each column that is used. It replaces an earlier record of the table."""
        titles = {position: str(cell)[:_LONGEST_HEADER] for position, cell in enumerate(header)}
        columns = tuple(UnderstoodColumn(each, titles.get(each, ""), *fields[each]) for each in sorted(fields))
        table = UnderstoodTable(role, sheet.file, sheet.title, row if row >= 0 else None, columns)
        place = (table.file, table.sheet, table.header_row)
        self.tables = [each for each in self.tables if (each.file, each.sheet, each.header_row) != place]
        if len(self.tables) < _MOST_TABLES:
            self.tables.append(table)

    def count(self, problem: Problem) -> None:
        successors = problem.successor_positions()
        self.products, self.operations = successors.count(-1), len(successors)
        self.machines, self.time_unit = len(problem.machine_ids()), problem.time_unit

    def way(self) -> tuple[str | None, ...]:
        """Equal for files that were read alike, whatever their names and sizes."""
        return (self.layout, self.time_unit, *map(str, self.tables))

    def lines(self) -> Iterator[str]:
        counts = {"product": self.products, "operation": self.operations, "machine": self.machines}
        counted = ", ".join(count_of(count, noun) for noun, count in counts.items())
        yield f"read as {self.layout}: {counted}; times in {self.time_unit or 'plain numbers'}"
        yield from dict.fromkeys(map(str, self.tables))

    def __str__(self) -> str:
        return "\n  ".join(self.lines())
