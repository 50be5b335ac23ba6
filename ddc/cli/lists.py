"""`ddc lists`, and what `ddc shop lists` shares with it."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from ddc import library
from ddc.cli import flags
from ddc.cli.inbox import read_one_shop
from ddc.cli.output import out, print_json, print_table, warn
from ddc.cli.reader import Reader
from ddc_shared.formats import files
from ddc_shared.model import checker
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.times import in_words
from ddc_shared.model.views.work_lists import By, Period, Work, WorkLists

Day = Annotated[str | None, Option("--now", help="It says which day is today.", show_default="the present")]
Page = Annotated[Path | None, Option("--output", "-o", help="A page to print, such as lists.html.")]


@dataclass
class Choice:
    by: Annotated[By, Option(help="With order, each list is a traveller.")] = "machine"
    period: Annotated[Period, Option("--for")] = "all"
    only: Annotated[str | None, Option(help="One machine, person or order.")] = None


def lists(given: flags.PlanFiles, now: Day, output: Page, as_json: flags.AsJson, choice: Choice) -> None:
    """Make the work lists of machines or people, or the travellers of orders."""
    shop, plan = read_plan(given)
    deliver_lists(
        library.work_lists(plan.of(shop), now=Reader.of(given).moment(now), **asdict(choice)), output, as_json
    )


def read_plan(given: flags.PlanFiles, *, warns: bool = True) -> tuple[Problem, Schedule]:
    reader = Reader.of(given)
    shop = read_one_shop([given.problem], reader)
    plan = reader.read_schedule(given.schedule, shop)
    if warns and (broken := checker.check(shop, plan)):
        warn(f"the plan does not fit the problem, as `ddc check` shows: {broken[0]}")
    return shop, plan


def deliver_lists(found: WorkLists, output: Path | None, as_json: bool) -> None:
    def cells(work: Work) -> dict[str, str | float | None]:
        start, end, due = (
            each[:16].replace("T", " ") if isinstance(each, str) else each for each in (work.start, work.end, work.due)
        )
        return {
            "order": work.order,
            "item": work.item,
            "step": work.step or work.operation,
            "description": work.description,
            "quantity": work.quantity,
            "machine": None if found.by == "machine" else work.machine,
            "setup": in_words(work.setup, found.time_unit) if work.setup else None,
            "start": start,
            "end": end,
            "due": due,
            "next machine": work.next_machine,
            "state": None if work.state == "planned" else work.state,
        }

    if output:
        files.write(found, output)
    if as_json:
        return print_json(found)
    if not any(each.lines for each in found.lists):
        return out.print(f"No {found.by} has work to list{f' until {found.until}' * bool(found.until)}.")
    for each in () if output else found.lists:
        rows = list(map(cells, each.lines))
        header = [name for name in rows[0] if any(row[name] is not None for row in rows)]
        out.print(f"\n{each.name}")
        print_table(header, [[row[name] for name in header] for row in rows])
    return None
