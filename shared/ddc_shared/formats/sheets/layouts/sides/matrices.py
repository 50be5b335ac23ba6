"""Finds the from/to matrices in a sheet: where each lies, and what is written above it."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from ddc_shared.formats.sheets.cells.grid import Cell, Sheet
from ddc_shared.formats.sheets.cells.quantities import CellError, is_quantity
from ddc_shared.formats.sheets.headers import CHANGEOVERS, is_total
from ddc_shared.formats.sheets.tables.names import KnownNames, name_in
from ddc_shared.model.parts import WILDCARD
from ddc_shared.model.values.names import DASHES

_SIDES = ("from", "to")
_TITLES_KEPT = 20
_LABEL_AND_VALUE = 2


@dataclass(frozen=True)
class MatrixLine:
    position: int
    cells: dict[int, Cell]
    """The filled ones, by column."""

    def text(self, column: int) -> str:
        cell = self.cells.get(column, "")
        with suppress(CellError):
            return name_in(cell, from_csv=True)
        return str(cell)

    def texts_after(self, column: int) -> dict[int, str]:
        return {each: self.text(each) for each in self.cells if each > column}


@dataclass
class Matrix:
    titles: list[str]
    """The cells above it, the nearest first."""
    header: MatrixLine
    type_column: int
    machine_column: int | None
    side: str = ""
    """The word `from` or `to`, if it stands beside or above the types of its rows."""
    rows: list[MatrixLine] = field(default_factory=list)

    @property
    def corner(self) -> str:
        return self.header.text(self.type_column)

    @cached_property
    def across(self) -> dict[int, str]:
        return self.header.texts_after(self.type_column)

    @property
    def down(self) -> list[str]:
        return [row.text(self.type_column) for row in self.rows]


def find_matrices(sheet: Sheet, known: KnownNames) -> tuple[list[Matrix], list[MatrixLine]]:
    """Each line is a matrix's header, one of its rows, or a title. Also gives the rows that have no header."""
    lines = [
        MatrixLine(position, {column: cell for column, cell in enumerate(cells) if cell != ""})
        for position, cells in sheet.filled_rows()
    ]
    matrices, strays, titles = list[Matrix](), list[MatrixLine](), list[str]()
    matrix: Matrix | None = None
    for line, below in zip(lines, [*lines[1:], None], strict=False):
        label = line.text(min(line.cells))
        if is_total(label) and label not in known.types and label not in known.machines:
            continue
        if matrix and not matrix.rows and len(line.cells) == 1 and CHANGEOVERS.field_of(label) in _SIDES:
            matrix.side = label
        elif matrix and _continues(matrix, line, known):
            matrix.rows.append(line)
        elif matrix := (_headed_by(line, below, titles, known) if below else None):
            matrices.append(matrix)
            titles = []
        elif _is_a_row_of_times(line, known):
            strays.append(line)
        else:
            titles = [*map(line.text, line.cells), *titles[:_TITLES_KEPT]]
    return [each for each in matrices if each.rows], strays


def _headed_by(line: MatrixLine, below: MatrixLine, titles: list[str], known: KnownNames) -> Matrix | None:
    """A header names a type that an operation has, or the one with which the line below it starts."""
    first = min(*line.cells, *below.cells)
    corner, beside, label = line.text(first), line.text(first + 1), below.text(first)
    if CHANGEOVERS.field_of(corner) == "machine" and len(line.cells) == _LABEL_AND_VALUE and beside in known.machines:
        return None  # a title in two cells
    if CHANGEOVERS.field_of(label) in _SIDES and not beside and first + 1 in below.cells:
        matrix = Matrix(titles, line, first + 1, None, side=label)
    elif (CHANGEOVERS.field_of(corner) == "machine" and CHANGEOVERS.field_of(beside) in _SIDES) or (
        label in known.machines and beside not in known.types and below.text(first + 1) in known.types
    ):
        matrix = Matrix(titles, line, first + 1, first)
    else:
        matrix = Matrix(titles, line, first, None)
    own = (below.text(matrix.type_column), WILDCARD)
    return matrix if any(text in known.types or text in own for text in matrix.across.values()) else None


def _is_a_row_of_times(line: MatrixLine, known: KnownNames) -> bool:
    label = next((column for column in line.cells if line.text(column) in known.types), None)
    return label is not None and any(map(is_quantity, line.texts_after(label).values()))


def _continues(matrix: Matrix, line: MatrixLine, known: KnownNames) -> bool:
    label, times = line.text(matrix.type_column), line.texts_after(matrix.type_column)
    after_a_gap = line.position > (matrix.rows[-1] if matrix.rows else matrix.header).position + 1
    if after_a_gap and matrix.rows and label in known.machines and times in ({}, matrix.across):
        return False  # machines and types may both be called 1, 2 and 3
    if label in known.types or label in matrix.across.values():
        return True
    if not any(is_quantity(line.cells[column]) for column in times):
        is_blank_row = is_quantity(label) and label not in known.machines
        return all(text in DASHES for text in times.values()) if times else is_blank_row
    # Where types are numbers, only its corner tells a further header from a row of times.
    could_be_a_corner = label in known.machines or not label or (after_a_gap and not is_quantity(label))
    return not (could_be_a_corner and any(text in known.types for text in times.values()))
