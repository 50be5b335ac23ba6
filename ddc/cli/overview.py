"""`ddc overview` and `ddc risk`, and what their forms for a kept shop share with them."""

from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated

from typer import Option

from ddc import library
from ddc.cli import flags
from ddc.cli.lists import read_plan
from ddc.cli.output import out, print_json, print_table, shown_date
from ddc_shared.formats import files
from ddc_shared.formats.sheets.export import overview_out
from ddc_shared.formats.writers import OVERVIEW_WRITERS
from ddc_shared.model.values.times import show
from ddc_shared.model.views.overview import By, Overview
from ddc_shared.model.views.risk import Outlook, Risk

Periods = Annotated[By | None, Option(show_default="what fits a sheet")]
Sheet = Annotated[Path | None, Option("--output", "-o", help="One sheet to print: .html or .xlsx.")]


@dataclass
class Draws:
    spread: Annotated[str, Option(help="How much durations vary: their standard deviation over their mean.")] = "20%"
    runs: Annotated[int | None, Option(show_default="1000")] = None
    seed: flags.Seed = 0


def overview(given: flags.PlanFiles, by: Periods, output: Sheet, as_json: flags.AsJson) -> None:
    """Show orders on time, work in progress, shortages, and the use of each machine and person."""
    if output:
        files.check_destination(output, OVERVIEW_WRITERS, given.problem, given.schedule)
    deliver_overview(library.overview(*read_plan(given), by), output, as_json)


def deliver_overview(found: Overview, output: Path | None, as_json: bool) -> None:
    if output:
        files.write(found, output)
    if as_json:
        return print_json(found)
    out.print("; ".join(f"{name}: {show(value)}" for name, value in overview_out.figures(found)))
    if not output:
        header, *rows = overview_out.heat_map(found)
        out.print()
        print_table(list(map(str, header)), rows)
        for title, lines in overview_out.listings(found):
            out.print()
            print_table((title, ""), lines)
    return None


def risk(given: flags.PlanFiles, as_json: flags.AsJson, draws: Draws) -> None:
    """Give each order its chance of being on time, and the date by which it ends nine times in ten."""
    print_risk(library.risk(*read_plan(given), **asdict(draws)), as_json)


def _shown(date: str) -> str:
    """A date without a time is a whole day, which ends at the next midnight."""
    return shown_date(datetime.fromisoformat(date) + timedelta(days="T" not in date), closing=True)


def print_risk(found: Risk, as_json: bool) -> None:
    def row(order: Outlook) -> list[str | float | None]:
        times = [(getattr(order, name), getattr(order, f"{name}_at")) for name in ("due", "end", "p50", "p90")]
        shown = [_shown(date) if date else time and float(f"{time:.1f}") for time, date in times]
        return [order.id, *[order.item] * has_items, None if order.on_time is None else f"{order.on_time:6.1%}", *shown]

    if as_json:
        return print_json(found)
    has_items = any(each.item for each in found.orders)
    titles = ["order", *["item"] * has_items, "on time", "due", "planned end", "50% date", "90% date"]
    print_table(titles, map(row, found.orders))
    return out.print(f"From {found.runs:,} runs in which durations vary by {show(100 * found.spread)}%.")
