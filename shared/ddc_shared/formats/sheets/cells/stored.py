"""A sheet as a workbook stores it, whatever the kind of workbook."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, islice
from typing import Self

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.sheets.cells.grid import Cell, Sheet, Unreadable, cell_at, column_letters, indents_in
from ddc_shared.model.values.faults import and_more, quote

UNCALCULATED = Unreadable("a formula without a stored result: open the workbook in a spreadsheet program, and save it")
SPACES_FOR_AN_INDENT = 2
_RUNS_NAMED = 5


@dataclass
class StoredSheet:
    title: str
    hidden: bool = False
    rows: list[list[Cell]] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The top row, the bottom row and the left column of each range."""
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    indents: dict[tuple[int, int], int] = field(default_factory=dict)
    """By row and column, how far the cell's style sets it in, in spaces."""
    crossed_out: list[tuple[int, int]] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"sheet {quote(self.title)}"

    def tidied(self, tidy: Callable[[str], str]) -> Self:
        """Strips the texts. The spaces in front of one add to its indent. If `tidy` has a cache, equal ones are one."""
        for row, cells in enumerate(self.rows):
            self.rows[row] = [tidy(cell) if cell and type(cell) is str else cell for cell in cells]
            if self.rows[row] != cells:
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
                    if left < len(cells):
                        cells[left] = rows[top][left]
        return Sheet(rows, title=self.title, hidden=self.hidden, indents=self.indents)

    def notes(self) -> Iterator[str]:
        """People hide what they do not want planned, but also what they only do not want to see."""
        width = max(map(len, self.rows), default=0) if self.hidden_columns else 0
        rows = [row for row in _within(self.hidden_rows, len(self.rows)) if any(self.rows[row])]
        columns = [at for at in _within(self.hidden_columns, width) if any(cell_at(cells, at) for cells in self.rows)]
        crossed = sorted(
            {row for row, at in self.crossed_out if 0 <= row < len(self.rows) and cell_at(self.rows[row], at)}
        )
        for noun, positions, what in (
            ("row", rows, "hidden or filtered out"),
            ("row", crossed, "crossed out"),
            ("column", columns, "hidden"),
        ):
            if positions:
                yield f"{self.name}, {_runs(noun, positions)}: {what}, but read all the same. Delete what is not meant"


def check_sheet_count(count: int) -> None:
    if count > limits.SHEETS:
        raise TooLargeError(f"{count:,} sheets are more than the limit of {limits.SHEETS:,}")


def check_text(used: int, allowance: int, sheet: str) -> None:
    if used > allowance:
        raise TooLargeError(f"{sheet} brings the workbook past the limit of {allowance:,} bytes of text")


def _within(spans: Iterable[range], size: int) -> Iterator[int]:
    """Each position once, however the spans overlap."""
    reached = 0
    for span in sorted(spans, key=lambda each: each.start):
        yield from range(max(reached, span.start), min(size, span.stop))
        reached = max(reached, span.stop)


def _runs(noun: str, positions: list[int]) -> str:
    """Such as `rows 5-7, 9`."""
    label = column_letters if noun == "column" else lambda row: str(row + 1)
    groups = groupby(enumerate(positions), lambda each: each[1] - each[0])
    runs = [[position for _, position in run] for _, run in islice(groups, _RUNS_NAMED)]
    named = ", ".join(label(run[0]) + f"-{label(run[-1])}" * (len(run) > 1) for run in runs)
    return f"{noun}{'s' * (len(positions) > 1)} {named}" + and_more(len(positions) - sum(map(len, runs)))
