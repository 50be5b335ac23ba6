"""The formats that can be written, by suffix."""

from collections.abc import Callable
from functools import partial

from pydantic_core import to_json

from ddc_shared.charts.explorer.chart import chart_of
from ddc_shared.charts.explorer.standalone import as_html, lists_as_html, overview_as_html
from ddc_shared.formats import json_text
from ddc_shared.formats.sheets.export import overview_out, problem_out, schedule_out
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.views.overview import Overview
from ddc_shared.model.views.work_lists import WorkLists


def _gantt(schedule: Schedule, image_format: str) -> bytes:
    from ddc_shared.charts import gantt  # its font loads only when a chart is asked for

    return gantt.draw(schedule, image_format)


PROBLEM_WRITERS: dict[str, Callable[[Problem], bytes]] = {
    ".json": json_text.dump_problem,
    ".xlsx": problem_out.as_workbook,
    ".csv": partial(problem_out.as_delimited, delimiter=","),
    ".tsv": partial(problem_out.as_delimited, delimiter="\t"),
    ".txt": problem_out.as_notation,
}
SIDE_FILES = {".csv": (".csv", ","), ".tsv": (".tsv", "\t"), ".txt": (".csv", ",")}
"""For a format that holds only the operations: the suffix and the delimiter of its side tables."""

SCHEDULE_WRITERS: dict[str, Callable[[Schedule], bytes]] = {
    ".json": json_text.dump_schedule,
    ".xlsx": schedule_out.as_workbook,
    ".csv": partial(schedule_out.as_delimited, delimiter=","),
    ".tsv": partial(schedule_out.as_delimited, delimiter="\t"),
    ".svg": partial(_gantt, image_format="svg"),
    ".png": partial(_gantt, image_format="png"),
    ".html": lambda schedule: as_html(chart_of(schedule)),
}
LIST_WRITERS: dict[str, Callable[[WorkLists], bytes]] = {".html": lists_as_html, ".json": to_json}
OVERVIEW_WRITERS: dict[str, Callable[[Overview], bytes]] = {
    ".html": overview_as_html,
    ".xlsx": overview_out.as_workbook,
    ".json": to_json,
}
