"""Reads changeover rules from a sheet: a list, or one or more from/to matrices."""

from collections.abc import Iterator

from ddc_shared.formats.sheets.cells.grid import Record, Sheet, column_letters
from ddc_shared.formats.sheets.cells.quantities import is_quantity, quantity
from ddc_shared.formats.sheets.headers import CHANGEOVERS, is_total
from ddc_shared.formats.sheets.layouts.captions import MatrixTimes, has_targets_down, subjects_of
from ddc_shared.formats.sheets.layouts.sides.matrices import Matrix, MatrixLine, find_matrices
from ddc_shared.formats.sheets.tables.names import KnownNames
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.model.parts import WILDCARD
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.names import DASHES

_SIDE_BY_SIDE = "a machine stands among the types: put matrices below each other, or on sheets of their own"


def holds_changeovers(reading: Reading, sheet: Sheet, known: KnownNames) -> bool:
    """For a sheet whose title does not say so."""

    def mostly_types(names: list[str]) -> bool:
        return 2 * sum(name in known.types for name in names) >= max(2, len(names))

    return {"from", "to", "duration"} <= set(reading.find(sheet, CHANGEOVERS).columns) or any(
        mostly_types([*matrix.across.values()]) and mostly_types(matrix.down)
        for matrix in find_matrices(sheet, known)[0]
    )


def read_changeovers(reading: Reading, sheet: Sheet, known: KnownNames) -> list[Record]:
    table = reading.find(sheet, CHANGEOVERS)
    has_types_across = any(str(table.header[column]) in known.types for column in table.spare)
    is_list = {"from", "to"} <= set(table.columns) or ("duration" in table.columns and len(table.columns) > 1)
    if is_list and ("duration" in table.columns or not has_types_across):
        return [reading.record(row) for row in reading.accept(table).rows()]
    matrices, strays = find_matrices(sheet, known)
    if not matrices and any(sheet.filled_rows()):
        reading.fault(
            sheet.place(),
            "no changeovers were found: give a list with the headers machine, from, to and duration, or a matrix "
            "with the operations' types down its first column (from) and across its first row (to)",
        )
    elif strays:
        reading.fault(sheet.place(strays[0].position), "these times have no row of types directly above them")
    return [rule for each in matrices for rule in _MatrixReader(reading, sheet, known, each).rules(len(matrices) == 1)]


class _MatrixReader:
    def __init__(self, reading: Reading, sheet: Sheet, known: KnownNames, matrix: Matrix) -> None:
        self._reading, self._sheet, self._known, self._matrix = reading, sheet, known, matrix
        self._captions = [matrix.corner, *matrix.titles, sheet.title or ""]
        cells = (cell for row in matrix.rows for cell in row.cells.values())
        self._times = MatrixTimes(reading, sheet, matrix.header.position, self._captions, cells)
        self._sides = ("to", "from") if has_targets_down(matrix.side or matrix.corner) else ("from", "to")

    def rules(self, is_alone: bool) -> Iterator[Record]:
        column, remarks = self._matrix.machine_column, self._remarks()
        machines = self._machines(is_alone) if column is None else [WILDCARD]
        for row in self._matrix.rows:
            if column in row.cells:
                machines = [row.text(column)]
            if self._matrix.type_column not in row.cells:
                self._reading.fault(
                    self._sheet.place(row.position, self._matrix.type_column), "the row's type is missing"
                )
                continue
            for each in row.cells:
                if each > self._matrix.type_column and each not in remarks:
                    yield from self._rules_in(row, each, machines)

    def _machines(self, is_alone: bool) -> list[str]:
        """Those that the nearest caption names: the corner, a line above, or the sheet's title. Otherwise all."""
        machines, strange = self._known.machines, list[str]()
        for caption in self._captions:
            subjects = subjects_of(caption, machines)
            named = [name for name in subjects if name in machines]
            misspelt = {name: hint for name in subjects if name not in named and (hint := did_you_mean(name, machines))}
            for name, hint in misspelt.items():
                self._note(f"{quote(name)} is not a machine{hint}, so its changeovers are not used")
            if named or misspelt:
                return named
            if subjects and not is_alone:  # one of several matrices can only be headed by its machine
                self._note(f"{quote(caption)} is not a machine, so its changeovers are not used")
                return []
            strange += [caption] * bool(subjects)
            if caption and not is_alone and "all" in caption.casefold().split():
                break
        if strange:
            self._note(f"{quote(strange[0])} is not a machine, so this matrix holds for all machines")
        return [WILDCARD]

    def _remarks(self) -> set[int]:
        """The columns of totals, or of text under a header that is no type."""
        remarks = set[int]()
        for column, header in self._matrix.across.items():
            cells = [row.cells[column] for row in self._matrix.rows if column in row.cells]
            if header in self._known.types or header in self._matrix.down or header == WILDCARD:
                continue
            if header in self._known.machines:
                self._reading.fault(self._sheet.place(self._matrix.header.position, column), _SIDE_BY_SIDE)
                return remarks | {each for row in self._matrix.rows for each in row.cells if each >= column}
            if is_total(header) or not any(map(is_quantity, cells)):
                self._note(f"ignored column {column_letters(column)} ({quote(header)})")
                remarks.add(column)
        return remarks

    def _rules_in(self, row: MatrixLine, column: int, machines: list[str]) -> Iterator[Record]:
        cell = row.cells[column]
        if column not in self._matrix.across:
            if str(cell).casefold() not in DASHES:
                self._reading.fault(self._sheet.place(row.position, column), "this cell has no type above it")
            return
        down, across = map(self._known.types.resolve, (row.text(self._matrix.type_column), self._matrix.across[column]))
        if down == across != WILDCARD and not (is_quantity(cell) and quantity(cell).value):
            return  # the diagonal, crossed out in some way
        if str(cell).casefold() == "n/a":
            self._note('read "N/A" in this matrix as no changeover')
        for machine in () if str(cell).casefold() in DASHES else machines:
            rule = {"machine": machine, self._sides[0]: down, self._sides[1]: across}
            yield self._times.take(rule, row.position, column)

    def _note(self, text: str) -> None:
        self._reading.note(self._sheet.place(self._matrix.header.position), text)
