"""What every command that makes or fetches one plan prints of it."""

import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from ddc.cli.output import err, out, print_table, purchasing_line, shown_moment, warn
from ddc_shared.formats import files, json_text
from ddc_shared.model.schedule import Schedule, listed_products
from ddc_shared.model.tables.materials import saved_by
from ddc_shared.model.values.times import in_words, show
from ddc_shared.model.views.order_book import lateness_of
from ddc_shared.model.views.purchasing import purchasing_summary
from ddc_shared.model.views.wip import wip_in_words

_ROWS_SHOWN = 50


def deliver(schedule: Schedule, outputs: list[Path], as_json: bool, warned: Iterable[str] = ()) -> None:
    """`warned` has been printed already."""
    moment = partial(shown_moment, schedule)

    def late(by: float) -> str | float | None:
        return (in_words(by, schedule.time_unit) if schedule.time_unit else by) if by else None

    if as_json:
        sys.stdout.buffer.write(json_text.dump_schedule(schedule))
    else:
        if not outputs and len(schedule.operations) <= _ROWS_SHOWN:
            rows = [(row.id, row.machine, moment(row.start), moment(row.end)) for row in schedule.operations]
            print_table(("operation", "machine", "start", "end"), rows)
        if listed := listed_products(schedule)[:_ROWS_SHOWN]:
            products = [
                (each.id, moment(each.end), moment(each.due, closing=True), late(each.tardiness), moment(each.start_by))
                for each in listed
            ]
            print_table(("product", "finishes", "due", "late by", "start by"), products)
        if lateness := lateness_of(schedule):
            out.print(f"{schedule.problem}: {lateness}")
        out.print(_summary(schedule))
        if wip := wip_in_words(schedule):
            out.print(f"Work in progress: {wip}{' (--buffer 0)' * wip.endswith('or less')}")
        saved = saved_by(schedule.from_stock, schedule.time_unit)
        if schedule.from_stock and not any(saved in each for each in warned):
            out.print(f"In this plan, {saved}")
    if schedule.replan:
        (err if as_json else out).print(f"Against the earlier plan: {schedule.replan.summary}")
    if to_do := purchasing_summary(schedule):
        (err if as_json else out).print(purchasing_line(to_do))
    for output in outputs:
        files.write(schedule, output)
    kinds = {output.suffix.lower() for output in outputs}
    if schedule.replan and schedule.replan.is_reported and kinds & {".csv", ".tsv"} and not kinds & {".json", ".xlsx"}:
        warn("a CSV file carries no reports, so a replan from it would forget them: also write .json or .xlsx")


def _summary(schedule: Schedule) -> str:
    figures = {
        "weighted tardiness": schedule.tardiness,
        "its bound": schedule.tardiness_bound or None,
        "late products": schedule.late_products,
        "makespan": schedule.makespan,
        "changeover time": schedule.changeover_time,
        "lower bound": schedule.lower_bound,
    }
    if schedule.algorithm != "ddc":
        figure = "makespan" if schedule.objective == "makespan" else "tardiness"
        figures[f"{figure} of the paper's ddc"] = getattr(schedule, f"ddc_{figure}")
    shown = ", ".join(f"{name} {show(value)}" for name, value in figures.items() if value is not None)
    return f"{schedule.problem} by {schedule.algorithm}: {shown}{' (optimal)' if schedule.optimal else ''}"
