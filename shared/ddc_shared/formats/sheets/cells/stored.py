"""A sheet as a workbook stores it, whatever the kind of workbook."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, groupby, islice
from typing import Self

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.sheets.cells.grid import Cell, GridExtent, Sheet, Unreadable, column_letters, indents_in, tidy
from ddc_shared.model.values.faults import and_more, quote

UNCALCULATED = Unreadable("a formula without a stored result: open the workbook in a spreadsheet program, and save it")
SPACES_FOR_AN_INDENT = 2
_RUNS_NAMED = 5


@dataclass
class StoredSheet:
    title: str
    hidden: bool = False
    rows: list[list[Cell]] = field(default_factory=list)
    width: int = 0
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The top row, the bottom row and the left column of each range."""
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    indents: dict[tuple[int, int], int] = field(default_factory=dict)
    """By row and column, how far the cell's style sets it in, in spaces."""

    @cached_property
    def name(self) -> str:
        return f"sheet {quote(self.title)}"

    def grow(self, height: int, width: int, extent: GridExtent) -> None:
        """To at least that size, with empty cells. All its rows are equally long."""
        rows = self.rows
        if width > self.width:
            extent.add(self.name, 0, width, (width - self.width) * len(rows))
            for cells in rows:
                cells += [""] * (width - self.width)
            self.width = width
        if height > len(rows):
            extent.add(self.name, height - len(rows), self.width, (height - len(rows)) * self.width)
            while height > len(rows):
                rows.append([""] * self.width)

    def count_text(self, extent: GridExtent) -> None:
        extent.add_text(self.name, sum(len(cell) for cells in self.rows for cell in cells if type(cell) is str))

    def tidied(self) -> Self:
        """Strips the texts. The spaces in front of one add to its indent."""
        untidy = {cell for cell in set(chain.from_iterable(self.rows)) if type(cell) is str and tidy(cell) != cell}
        for row, cells in enumerate(self.rows) if untidy else ():
            if not untidy.isdisjoint(cells):
                self.rows[row] = [tidy(str(cell)) if cell in untidy else cell for cell in cells]
                for (_, column), spaces in indents_in([cells]).items():
                    self.indents[row, column] = self.indents.get((row, column), 0) + spaces
        return self

    def sheet(self) -> Sheet:
        """A cell merged over several rows holds for each of them."""
        rows = self.rows
        room = sum(map(len, rows)) + len(rows)
        for top, bottom, left in self.merged:
            if top < len(rows) and left < len(rows[top]):
                below = rows[top + 1 : bottom + 1]
                if (room := room - len(below)) < 0:
                    raise InputError(f"{self.name} is damaged: its merged ranges overlap")
                for cells in below:
                    cells[left] = rows[top][left]
        return Sheet(rows, title=self.title, hidden=self.hidden, indents=self.indents)

    def notes(self) -> Iterator[str]:
        """People hide what they do not want planned, but also what they only do not want to see."""
        rows = [row for row in _within(self.hidden_rows, len(self.rows)) if any(self.rows[row])]
        columns = [at for at in _within(self.hidden_columns, self.width) if any(cells[at] for cells in self.rows)]
        if rows:
            named = _runs("row", rows, lambda row: str(row + 1))
            yield f"{self.name}, {named}: hidden or filtered out, but read all the same. Delete what is not meant"
        if columns:
            named = _runs("column", columns, column_letters)
            yield f"{self.name}, {named}: hidden, but read all the same. Delete what is not meant"


def check_sheet_count(count: int) -> None:
    if count > limits.SHEETS:
        raise TooLargeError(f"{count:,} sheets are more than the limit of {limits.SHEETS:,}")


def _within(spans: Iterable[range], size: int) -> Iterator[int]:
    """Each position once, however the spans overlap."""
    reached = 0
    for span in sorted(spans, key=lambda each: each.start):
        yield from range(max(reached, span.start), min(size, span.stop))
        reached = max(reached, span.stop)


def _runs(noun: str, positions: list[int], label: Callable[[int], str]) -> str:
    """Such as `rows 5-7, 9`."""
    groups = groupby(enumerate(positions), lambda each: each[1] - each[0])
    runs = [[position for _, position in run] for _, run in islice(groups, _RUNS_NAMED)]
    named = ", ".join(label(run[0]) + f"-{label(run[-1])}" * (len(run) > 1) for run in runs)
    return f"{noun}{'s' * (len(positions) > 1)} {named}" + and_more(len(positions) - sum(map(len, runs)))
