"""Recognises the layout of a file's work, and takes it from rows to operations.

A layout is a module with `fits(survey)` and `read(survey)`, and a line in `LAYOUTS`. It gives a line for each
operation and machine. Quantities, eligible machines and links are then worked out in the same way for all.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ddc_shared import limits
from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.cells.grid import Record, Sheet
from ddc_shared.formats.sheets.headers import OPERATIONS
from ddc_shared.formats.sheets.layouts.work import (
    chains,
    levels,
    linked,
    lots,
    machine_columns,
    routes,
    step_columns,
    steps,
    two_matrices,
)
from ddc_shared.formats.sheets.layouts.work.naming import LABELS, choose_machine
from ddc_shared.formats.sheets.layouts.work.survey import Line, Survey, refuse_too_many
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.model.values.faults import quote


class Layout(NamedTuple):
    name: str
    fits: Callable[[Survey], bool]
    read: Callable[[Survey], list[Line]]


LAYOUTS = (
    Layout("times and machines as two matrices", two_matrices.fits, two_matrices.read),
    Layout("columns of machines and their times", step_columns.fits, step_columns.read),
    Layout("a route for each order", routes.fits, routes.read),
    Layout("a column for each machine", machine_columns.fits, machine_columns.read),
    Layout("a tree by levels", levels.fits, levels.read),
    Layout("orders and steps", steps.fits, steps.read),
    Layout("a row for each operation", linked.fits, linked.read),
)
"""The first that fits is taken. The last says what is missing where none does."""


@dataclass
class WorkTable:
    survey: Survey
    lines: list[Line]

    def operations(self) -> list[Record]:
        """Once the lines' numbers are settled."""
        refuse_too_many(len(self.lines), "operations and alternatives", 8 * limits.OPERATIONS)
        lots.apply_quantities(self.survey, self.lines)
        join = chains.join if self.lines and "order" in self.lines[0][0] else linked.join
        records = lots.without_closed(self.survey, join(self.survey, self.lines))
        lots.overlap_transfers(records)
        linked.keep_dues_on_roots(records)
        return records


def read_work(reading: Reading, likely: Sequence[Sheet], sheets: Sequence[Sheet]) -> WorkTable:
    """It starts from one of the `likely` sheets."""
    shown = [sheet for sheet in sheets if not sheet.hidden]
    survey, layout = _recognised([Survey(reading, sheet, shown) for sheet in reading.chosen(likely, OPERATIONS)])
    reading.understood.layout = layout.name
    return WorkTable(survey, layout.read(survey))


def holds_work(reading: Reading, sheet: Sheet) -> bool:
    return _layout_of(Survey(reading, sheet, [sheet])) is not None


def _recognised(surveys: Sequence[Survey]) -> tuple[Survey, Layout]:
    """In the sheet that is titled `Operations`, or in the only one that holds work."""
    titled = [each for each in surveys if OPERATIONS.is_titled(each.table.sheet.title)]
    plain = [each for each in surveys if linked.fits(each)]
    likely = titled or [each for each in plain if each.has(*LABELS)] or plain or surveys
    found = [(survey, layout) for survey in likely if (layout := _layout_of(survey))]
    partners = [sheet for survey, _ in found for sheet in survey.taken[1:]]
    found = [each for each in found if each[0].table.sheet not in partners]
    if len(rivals := titled or [survey for survey, _ in found]) > 1:
        names = " and ".join(quote(each.table.sheet.title) for each in rivals)
        raise InputError(f"the sheets {names} each hold operations: join them, or choose one with --sheet")
    return found[0] if found else (max(likely, key=lambda each: len(each.table.columns)), LAYOUTS[-1])


def _layout_of(survey: Survey) -> Layout | None:
    table = survey.table
    if len(table.sheet.rows) > limits.OPERATIONS:
        refuse_too_many(sum(1 for _ in table.rows()))
    if table.is_standard and table.columns.keys() <= OPERATIONS.by_field.keys():
        return LAYOUTS[-1]
    choose_machine(survey)
    return next((layout for layout in LAYOUTS if layout.fits(survey)), None)
