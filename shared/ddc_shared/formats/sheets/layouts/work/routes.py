"""A row for each order, with its whole route in a cell, as in `M7 (8) > M4 (20)`, or in a list each of machines and
times."""

import re
from collections.abc import Iterator

from ddc_shared.formats.sheets.cells.grid import cell_at
from ddc_shared.formats.sheets.cells.units import measure_of
from ddc_shared.formats.sheets.layouts.work import wide
from ddc_shared.formats.sheets.layouts.work.step_columns import machine_and_time
from ddc_shared.formats.sheets.layouts.work.survey import WORDS, Line, Survey
from ddc_shared.formats.sheets.tables.names import text_of
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.values.faults import quote

_ARROW = re.compile(r"-?>|→")
_IN_A_LIST = re.compile(r"-?>|[→,;，、]")
_SAMPLED = 100


def fits(survey: Survey) -> bool:
    return survey.has("order", "item") and _columns(survey) is not None


def _columns(survey: Survey) -> tuple[int, int] | None:
    """Of the machines and of the times, which may be one. A list under `Machine` might be a choice instead."""
    if survey.has("machine", "alternatives"):
        return None
    columns = sorted({*survey.table.spare, *survey.claimants("step", "name", "duration")})
    texts = {column: survey.texts(column)[:_SAMPLED] for column in columns}
    for column, own in texts.items():
        if any(len(parts := _ARROW.split(text)) > 1 and machine_and_time(parts[0].strip()) for text in own):
            return column, column
    keys = {column: measure_of(survey.header(column)).key for column in columns}
    lists = [column for column, own in texts.items() if any(map(_IN_A_LIST.search, own))]
    machines, times = ([each for each in lists if keys[each] in WORDS[meaning]] for meaning in ("routes", "times"))
    return (machines[0], times[0]) if len(machines) == len(times) == 1 else None


def read(survey: Survey) -> list[Line]:
    machines, times = _columns(survey) or (0, 0)
    survey.drop("step", "name")
    if not wide.is_a_row_for_each_order(survey):
        survey.reading.fault(survey.table.sheet.place(None, machines), "each order must have one row, with its route")
    wide.accept(survey, [machines, times], [times], is_route=True)
    view = survey.view({"machine": machines, "duration": times})

    def visits(row: Row) -> Iterator[tuple[str, Row]]:
        try:
            steps = list(_steps(*(text_of(cell_at(row.cells, each)) for each in dict.fromkeys((machines, times)))))
        except ValueError as error:
            survey.reading.fault(view(row).place("duration"), error)
            return
        for machine, time in steps:
            yield machine, view(row.with_cells({times: time}))

    return wide.lines_of(survey, visits, has_orders=True, is_route=True)


def _steps(route: str, times: str | None = None) -> Iterator[tuple[str, str]]:
    if times is None:
        for part in map(str.strip, _ARROW.split(route)):
            if not (both := machine_and_time(part)):
                raise ValueError(f'a machine and its time were expected, such as "M2 (7)", not {quote(part)}')
            yield both[1].strip(), both[2].strip()
        return
    names, spans = ([each.strip(" '\"") for each in _IN_A_LIST.split(text.strip("[]()"))] for text in (route, times))
    if len(names) != len(spans) or not all((*names, *spans)):
        raise ValueError(f"the route {quote(route)} needs one time for each machine, not {quote(times)}")
    yield from zip(names, spans, strict=True)
