"""What the layouts share whose rows have several machines: a choice for one operation, or an order's route."""

from collections.abc import Callable, Iterable, Sequence

from ddc_shared import limits
from ddc_shared.formats.sheets.layouts.operations import of_an_operation
from ddc_shared.formats.sheets.layouts.work import linked, lots, steps
from ddc_shared.formats.sheets.layouts.work.naming import LABELS, choose_order, filled_down, is_unique
from ddc_shared.formats.sheets.layouts.work.survey import Line, Survey, refuse_too_many
from ddc_shared.formats.sheets.tables.table import Row

Visits = Callable[[Row], Iterable[tuple[str | None, Row]]]
"""For each machine of a row: its name, unless a cell has it, and the row with its `duration` in the right column."""


def is_a_row_for_each_order(survey: Survey) -> bool:
    """Otherwise a row is one operation."""
    choose_order(survey)
    is_stepped = survey.has("step") or survey.is_mapped("id")
    return survey.has("order") and not is_stepped and is_unique(filled_down(survey.values("order")))


def accept(survey: Survey, columns: Sequence[int], times: Sequence[int], is_route: bool) -> bool:
    """Takes the table with these further columns. Returns whether its rows have orders."""
    for name in ("machine", "duration"):
        if survey.table.columns.get(name) in columns:
            survey.drop(name)
    survey.use("duration", times)
    survey.use("machine", set(columns).difference(times))
    has_orders = is_route or steps.has_steps(survey)
    if is_route:
        survey.drop(*LABELS, "item", "level")
    else:
        (steps if has_orders else linked).choose_columns(survey)
    lots.choose_columns(survey, times)
    survey.accept(optional=["machine", "duration", *["id"] * has_orders])
    return has_orders


def lines_of(survey: Survey, visits: Visits, has_orders: bool, is_route: bool) -> list[Line]:
    lines: list[Line] = []
    for row in steps.whole_rows(survey) if has_orders else survey.rows:
        before = len(lines)
        for step, (machine, own) in enumerate(visits(row), 1):
            record = of_an_operation(survey.reading, own, survey.reading.record(own))
            record |= ({"machine": machine} if machine else {}) | ({"step": str(step)} if is_route else {})
            lines.append((record, own))
        if len(lines) == before:
            survey.reading.fault(row.place(), "no machine has a time in this row")
        refuse_too_many(len(lines), "times", limits.OPERATIONS * (1 if is_route else 8))
    return steps.with_orders(survey, lines) if has_orders else lines
