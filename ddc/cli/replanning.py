"""Commands for a plan that is already being followed: diff, why and promise."""

import time
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ddc.cli import flags
from ddc.cli.inbox import read_one_shop
from ddc.cli.lists import read_plan
from ddc.cli.output import out, print_json, print_table, shown_date, shown_moment, warn
from ddc.cli.reader import Reader
from ddc.replanning import Offer, Promise, offers, promise_options
from ddc_shared.formats import files
from ddc_shared.formats.writers import SCHEDULE_WRITERS
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning import diff as plans
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.faults import and_more, some
from ddc_shared.model.values.times import in_words, rounded, show
from ddc_shared.model.why.analysis import Analysis
from ddc_shared.model.why.findings import Culprit, PartSource, Why

_ROWS_SHOWN = 30
_AHEAD_SHOWN = 4
Product = Annotated[str | None, Argument(help="Without one: the causes of all lateness.")]


def _print_first(headers: Sequence[str], rows: Sequence[Sequence[str | float | None]]) -> None:
    if rows:
        print_table(headers, rows[:_ROWS_SHOWN])
    if len(rows) > _ROWS_SHOWN:
        out.print(f"... and {len(rows) - _ROWS_SHOWN:,} more: --json lists them all")


def diff(
    old: flags.PlanFile,
    new: flags.PlanFile,
    problem: Annotated[Path | None, Option(help="Names the products of plans that do not list them.")],
    now: Annotated[str | None, Option(help="What starts before it has begun.", show_default="that of a replan")],
    as_json: flags.AsJson,
    sheets: flags.Sheets,
) -> None:
    """Show which products end earlier or later in a new plan, and what has changed on each machine."""
    reader = Reader.of(sheets)
    shop = reader.read(problem) if problem else None
    before, after = (reader.read_schedule(file, shop) for file in (old, new))
    found = plans.diff(before, after, shop, reader.moment(now))
    if as_json:
        return print_json(found)
    moment, length = partial(shown_moment, after), partial(in_words, unit=after.time_unit)

    def verdict(each: plans.ProductChange) -> str:
        if each.later_by is None:
            return "gone" if each.new_end is None else "new" + ", late" * each.is_late
        state = {(False, True): ", now late", (True, False): ", now on time", (True, True): ", still late"}
        way = "later" if each.later_by > 0 else "earlier"
        return f"{length(abs(each.later_by))} {way}{state.get((each.was_late, each.is_late), '')}"

    listed = sorted(found.products, key=lambda each: each.id not in found.became_late)
    _print_first(
        ("product", "was", "now", ""),
        [(each.id, moment(each.old_end), moment(each.new_end), verdict(each)) for each in listed],
    )
    counts = [
        (each.machine, *(len(names) or None for names in list(vars(each).values())[1:])) for each in found.machines
    ]
    _print_first(("machine", "reordered", "moved here", "moved away", "added", "removed"), counts)
    if 0 < found.changes <= _ROWS_SHOWN:
        out.print(f"Changed: {', '.join(found.changed)}")
    if not (shop or before.products or after.products):
        warn("these plans do not list their products: give --problem to compare those")
    late = f"; late now: {some(found.became_late)}" * bool(found.became_late)
    makespans = f"makespan {show(found.old_makespan)} -> {show(found.new_makespan)}"
    return out.print(f"{found.changes:,} of {found.comparable:,} operations changed; {makespans}{late}")


def why(given: flags.PlanFiles, product: Product, as_json: flags.AsJson) -> None:
    """Show what makes orders late, or where one product's time goes."""
    print_why(*read_plan(given, warns=False), product, as_json)


def print_why(shop: Problem, plan: Schedule, product: str | None, as_json: bool) -> None:
    analysis = Analysis(shop, plan)
    found = analysis.culprits() if product is None else analysis.of_product(product)
    plan = plan.model_copy(update=shop.model_dump(include={"time_unit", "start", "timezone"}))
    if as_json:
        print_json(found)
    elif isinstance(found, Why) and found.from_stock:
        late = " It is late, because its due date had passed by then." * bool(found.tardiness)
        out.print(f"{found.product} is served from stock, and needs no work.{late}")
    elif isinstance(found, Why):
        _print_product(found, plan)
    elif found:
        _print_culprits(found, plan)
    else:
        out.print("No product is late.")


def _print_culprits(found: list[Culprit], plan: Schedule) -> None:
    for unavoidable, title in ((True, "no capacity could save"), (False, "the rest")):
        own = [each for each in found if each.unavoidable == unavoidable]
        rows = [
            (
                each.words,
                each.tardiness,
                in_words(each.waited, plan.time_unit) if each.waited else "",
                len(each.products),
            )
            for each in own
        ]
        _print_first((title, "weighted tardiness", "late products waited", "products"), rows)
        out.print(end="\n" * (unavoidable and 0 < len(own) < len(found)))


def _print_product(found: Why, plan: Schedule) -> None:
    moment, length = partial(shown_moment, plan), partial(in_words, unit=plan.time_unit)
    state = f"{length(found.tardiness)} late" if found.tardiness else "on time"
    out.print(f"{found.product} ends at {moment(found.end)}" + f", {state}" * (found.due is not None))
    parts = {
        "work": found.work,
        "changeovers": found.changeovers,
        "closed time": rounded(found.closed - sum(each.time for each in found.outages)),
        "lags": found.lags,
    }
    rows = [(name, length(each), "") for name, each in parts.items() if each]
    for wait in (*found.waits, *found.outages):
        ahead = [f"{name} ({length(each)})" for name, each in wait.ahead.items()]
        more = and_more(len(ahead) - _AHEAD_SHOWN)
        rows.append((wait.words, length(wait.time), ", ".join(ahead[:_AHEAD_SHOWN]) + more))
    print_table(("part", "time", "ahead of it"), [*rows, ("in all", length(found.end - found.release), "")])
    if found.release:
        out.print(f"This leaves out {length(found.release)} before it came in or was released.")
    verdict = "it would be late even there" if found.late_alone else "that alone would not make it late"
    out.print(
        f"In an empty shop it could not end before {moment(found.end_alone)}" + f": {verdict}" * bool(found.tardiness)
    )
    if found.unavoidable:
        out.print(f"No capacity could save {length(found.unavoidable)} of its lateness.")
    _print_first(("item", "quantity", "comes from", "arrives", "taken"), list(map(_part_row, found.parts)))


def _part_row(part: PartSource) -> tuple[str | float | None, ...]:
    source = {"stock": "stock", "receipt": f"purchase order {part.supply}", "purchase": "still to be bought"}
    dates = (part.arrives, part.taken)
    arrives, taken = (shown_date(datetime.fromisoformat(each)) if isinstance(each, str) else each for each in dates)
    return part.item, part.quantity, source[part.source], None if part.source == "stock" else arrives, taken


def promise(
    problem: flags.ProblemFile,
    order: flags.OrderFile,
    replanning: flags.ReplanningFlags,
    searching: flags.Searching,
    output: Annotated[Path | None, Option("--output", "-o", help="Write the plan that harms no other.")],
    first_output: Annotated[Path | None, Option(help="Write the plan in which it goes first.")],
    as_json: flags.AsJson,
    sheets: flags.Sheets,
) -> None:
    """Find the earliest date for a new order that harms no other, and its date if it goes first."""
    began, reader = time.perf_counter(), Reader.of(sheets)
    for target in filter(None, (output, first_output)):
        files.check_destination(target, SCHEDULE_WRITERS, problem, order, replanning.earlier, replanning.progress)
    options = promise_options(**asdict(searching))
    shop = read_one_shop([problem], reader)
    found = offers(reader.replanned(shop, replanning, order), options, began)
    for file, offer in ((output, found.harmless), (first_output, found.first)):
        if file:
            files.write(offer.schedule, file)
    print_promise(found, as_json)


def print_promise(found: Promise, as_json: bool) -> None:
    def figures(offer: Offer) -> dict[str, Any]:
        job = {"job": offer.job_id} if offer.job_id else {}
        dates = {"end": offer.end, "date": offer.date, "p90": offer.p90, "p90_date": offer.p90_date}
        return dates | {"delayed": offer.delayed} | job

    if as_json:
        return print_json({"harmless": figures(found.harmless), "first": figures(found.first)})
    plan = found.first.schedule
    if plan.replan and plan.replan.promised and not plan.replan.promised.products:
        return out.print(f"From stock, now: {shown_moment(plan, found.harmless.end)}")
    out.print(f"Without harm to any other: {shown_moment(plan, found.harmless.end)}")
    out.print(
        f"If it goes first:          {shown_moment(plan, found.first.end)}"
        + ", and nobody pays" * (not found.first.delayed)
    )
    sure = (each.p90 if plan.clock else round(each.p90, 1) for each in (found.harmless, found.first))
    harmless, first = (shown_moment(plan, each) for each in sure)
    out.print(f"90% sure by:               {harmless}" + f", or {first} if it goes first" * (first != harmless))
    return _print_first(
        ("who pays", "later beyond its due date"),
        [(name, in_words(by, plan.time_unit)) for name, by in found.first.delayed.items()],
    )
