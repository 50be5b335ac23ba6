"""`ddc shop`: commands for a shop that is kept."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from itertools import islice
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, confirm

from ddc.cli import connection, flags, meeting
from ddc.cli.inbox import fields_of
from ddc.cli.lists import Choice, Day, Page, deliver_lists
from ddc.cli.output import complain, err, out, print_json, print_table, warn
from ddc.cli.overview import Draws, Periods, Sheet, deliver_overview, print_risk
from ddc.cli.reader import hints_of
from ddc.cli.replanning import Product, print_promise, print_why
from ddc.cli.summary import deliver
from ddc.client import Client
from ddc.shop import Shop
from ddc_shared.errors import InputError
from ddc_shared.formats import files
from ddc_shared.formats.writers import SCHEDULE_WRITERS
from ddc_shared.model.replanning.request import moment_in
from ddc_shared.model.values.faults import count_of
from ddc_shared.model.views.order_book import planned_orders
from ddc_shared.work.jobs import Job
from ddc_shared.work.shops import Entry, ShopTime

Name = Annotated[str, Argument(help="The shop's name.", show_default=False)]
Files = Annotated[list[Path], Argument(metavar="FILE...", show_default=False)]
Now = Annotated[str | None, Option(help="A time or a date, on the shop's clock.", show_default="the present")]
Limit = Annotated[int, Option(min=1, help="The most lines to list.")]


@contextmanager
def _opened(name: str, server: flags.Server) -> Iterator[tuple[Client, Shop]]:
    with connection.existing_or_new(server, workers=None, is_brief=True) as client:
        yield client, client.shop(name)


def _now(text: str | None, reading: flags.ReadingFlags | None = None) -> float | str | None:
    return moment_in(text, hints_of(reading).date_order if reading else None)


def _shown(moment: ShopTime | None) -> str | float | None:
    return moment.replace("T", " ") if isinstance(moment, str) else moment


def _print_entry(entry: Entry, as_json: bool) -> None:
    if as_json:
        print_json(entry)
    else:
        out.print("\n  ".join([f"Entry {entry.number}: {entry.name}", *entry.said]))


def put(name: Name, paths: Files, as_json: flags.AsJson, server: flags.Server, reading: flags.ReadingFlags) -> None:
    """Create a shop, or replace the tables that the files hold, as with a fresh export. Logged changes still apply."""
    with _opened(name, server) as (_, shop):
        entry = shop.put(*paths, **asdict(reading))
    _print_entry(entry, as_json)
    for side in files.side_files_left_out(paths) if entry.number == 1 else ():
        warn(f"{side} is not used: to use it, put it too")


def add(
    name: Name,
    paths: Files,
    now: Annotated[str | None, Option(help="When the reports were made.", show_default="the next plan's")],
    as_json: flags.AsJson,
    server: flags.Server,
    reading: flags.ReadingFlags,
) -> None:
    """Log a change, such as the filled-in work lists, a rush order or a breakdown."""
    moment = _now(now, reading)
    with _opened(name, server) as (_, shop):
        _print_entry(shop.add(*paths, now=moment, **asdict(reading)), as_json)


def plan(
    name: Name,
    now: Now,
    draft: Annotated[bool, Option("--draft", help="It becomes current only if you accept it.")],
    outputs: flags.Outputs,
    as_json: flags.AsJson,
    solving: flags.Queueing,
    stability: flags.Stability,
    server: flags.Server,
) -> None:
    """Continue the current plan with all that has been logged. The new plan becomes current."""
    for output in outputs or ():
        files.check_destination(output, SCHEDULE_WRITERS)
    moment, options = _now(now), fields_of(solving.options()) | asdict(stability)
    with _opened(name, server) as (client, shop):
        job = shop.plan(moment, draft=draft, objective=solving.objective, **options)
        _await_plan(client, shop, job, outputs or [], as_json, draft)


def move(
    name: Name,
    operation: Annotated[str, Argument(help="Its id.", show_default=False)],
    machine: Annotated[str | None, Option(help="Where it is to run.", show_default="where it is")],
    start: Annotated[str | None, Option(help="A time or a date, on the shop's clock.")],
    as_json: flags.AsJson,
    server: flags.Server,
) -> None:
    """Try an operation on another machine or at another time. Accepting the draft pins it there."""
    moment = moment_in(start, None, "start")
    with _opened(name, server) as (client, shop):
        _await_plan(client, shop, shop.move(operation, machine, moment), [], as_json, True)


def _await_plan(client: Client, shop: Shop, job: Job, outputs: list[Path], as_json: bool, is_draft: bool) -> None:
    err.print(f"Job {job.id}")
    connection.wait_out_restarts(client)
    try:
        job = client.wait(job.id)
    except KeyboardInterrupt:
        err.print(f"Interrupted. The job goes on while a stack is up: `ddc cancel {job.id}` stops it.")
        raise
    warn(*job.warnings)
    if job.status != "succeeded":
        complain(f"the job is {job.status}{f': {job.error}' * bool(job.error)}. The current plan stays")
        raise Exit(1)
    schedule = client.schedule(job.id).of(client.problem(job.id))
    deliver(schedule, outputs, as_json, job.warnings)
    _say_where_it_stands(shop, job, len(planned_orders(schedule)), is_draft)


def _say_where_it_stands(shop: Shop, job: Job, orders: int, is_draft: bool) -> None:
    state = shop.state()
    if is_draft:
        err.print(f"This is a draft. To make it the current plan: {_accepting(shop.name, job.id)}")
    elif state.current_job_id != job.id:
        warn(f"this plan is not current, because a later one is: job {state.current_job_id}")
    elif state.pending:
        warn(f"the log has overtaken this plan, which lacks {state.pending:,} of its entries: plan again")
    else:
        err.print(f"This is now the current plan of {shop.name}.")
        if finished := orders - state.orders:
            still = f"Late among the open orders: {state.late_orders:,} of {state.orders:,}."
            err.print(f"Its figures include {count_of(finished, 'finished order')}. {still}")


def _accepting(name: str, job_id: str | None) -> str:
    return f"ddc shop accept {shlex.quote(name)} {job_id}"


def lists(name: Name, now: Day, output: Page, as_json: flags.AsJson, choice: Choice, server: flags.Server) -> None:
    """Make the work lists or the travellers of the current plan, with all that has been reported since."""
    with _opened(name, server) as (_, shop):
        deliver_lists(shop.lists(now=_now(now), **asdict(choice)), output, as_json)


def overview(name: Name, by: Periods, output: Sheet, as_json: flags.AsJson, server: flags.Server) -> None:
    """Show the current plan on one sheet, with promised against actual delivery."""
    with _opened(name, server) as (_, shop):
        deliver_overview(shop.overview(by), output, as_json)


def risk(name: Name, as_json: flags.AsJson, draws: Draws, server: flags.Server) -> None:
    """Give each open order its chance of being on time, and its 90% date."""
    with _opened(name, server) as (_, shop):
        print_risk(shop.risk(**asdict(draws)), as_json)


def promise(
    name: Name,
    order: flags.OrderFile,
    now: Now,
    searching: flags.Searching,
    as_json: flags.AsJson,
    stability: flags.Stability,
    server: flags.Server,
    reading: flags.ReadingFlags,
) -> None:
    """Find two dates for a new order: one that harms no other, and one if it goes first. Nothing changes yet."""
    moment, options = _now(now, reading), asdict(searching) | asdict(stability)
    with _opened(name, server) as (client, shop):
        found = shop.promise(order, moment, **options, **asdict(reading))
        warn(*client.job(found.harmless.job_id or "").warnings)
    print_promise(found, as_json)
    err.print(f"To promise it without harm: {_accepting(name, found.harmless.job_id)}")
    if found.first.job_id != found.harmless.job_id:
        err.print(f"To let it go first:         {_accepting(name, found.first.job_id)}")


def why(name: Name, product: Product, as_json: flags.AsJson, server: flags.Server) -> None:
    """Show what makes orders late in the current plan, or where one product's time goes."""
    with _opened(name, server) as (_, shop):
        current = shop.schedule()
    assert current.source
    print_why(current.source, current, product, as_json)


def compare(
    name: Name,
    scenarios: meeting.Changes,
    now: Now,
    as_json: flags.AsJson,
    searching: flags.Searching,
    server: flags.Server,
    reading: flags.ReadingFlags,
) -> None:
    """Plan each change as a scenario, beside the shop as it is. Nothing changes: `add` takes a scenario in."""
    moment = _now(now, reading)
    with _opened(name, server) as (_, shop), meeting.shown_progress() as on_progress:
        found = shop.compare(scenarios, moment, on_progress=on_progress, **asdict(searching), **asdict(reading))
    meeting.print_comparison(found, as_json)


def advise(
    name: Name,
    now: Now,
    output: meeting.Folder,
    as_json: flags.AsJson,
    searching: flags.Searching,
    server: flags.Server,
) -> None:
    """Find the changes that save most lateness. Nothing changes: `add` takes a file of -o in."""
    meeting.check_folder(output)
    moment = _now(now)
    with _opened(name, server) as (_, shop), meeting.shown_progress() as on_progress:
        found = shop.advise(moment, on_progress=on_progress, **asdict(searching))
    meeting.print_advice(found, output, as_json)


def accept(
    name: Name,
    job: Annotated[str, Argument(help="Of a draft, a move or a promise.", show_default=False)],
    anyway: Annotated[bool, Option("--anyway", help="Even if the log has overtaken it.")],
    as_json: flags.AsJson,
    server: flags.Server,
) -> None:
    """Make a draft, a move or a promise the current plan. A promise's order is logged, with its date."""
    with _opened(name, server) as (_, shop):
        _print_entry(shop.accept(job, anyway=anyway), as_json)


def log(name: Name, as_json: flags.AsJson, server: flags.Server, limit: Limit = 50) -> None:
    """List every change and plan, newest first."""
    with _opened(name, server) as (_, shop):
        entries, current = list(islice(shop.log(), limit)), shop.state().current_job_id
    if as_json:
        return print_json(entries)

    def what(entry: Entry) -> str:
        job = f"job {entry.job_id}, {'current' if entry.job_id == current else entry.job_status}"
        undone = [f"undone by entry {entry.undone_by}"] * bool(entry.undone_by)
        return "; ".join([*undone, entry.name, *[job] * bool(entry.job_id), *entry.said])

    rows = [
        (each.number, f"{each.created_at.astimezone():%Y-%m-%d %H:%M}", each.kind, _shown(each.now), what(each))
        for each in entries
    ]
    return print_table(("entry", "logged", "kind", "now", ""), rows)


def undo(
    name: Name,
    entry: Annotated[int, Argument(min=1, help="Its number in the log.", show_default=False)],
    as_json: flags.AsJson,
    server: flags.Server,
) -> None:
    """Take back an entry of the log. The next plan is made without it."""
    with _opened(name, server) as (_, shop):
        _print_entry(shop.undo(entry), as_json)


def list_shops(as_json: flags.AsJson, server: flags.Server) -> None:
    """List the shops."""
    with connection.existing_or_new(server, workers=None, is_brief=True) as client:
        shops = list(client.shops())
    if as_json:
        return print_json(shops)
    nights = {each.name: each.nightly.at for each in shops if each.nightly}
    rows = [
        (each.name, _shown(each.now), each.orders, each.late_orders, each.pending, nights.get(each.name))
        for each in shops
    ]
    return print_table(("shop", "planned from", "open orders", "late", "entries not yet planned", "nightly"), rows)


def deliveries(name: Name, as_json: flags.AsJson, server: flags.Server, limit: Limit = 50) -> None:
    """List the finished orders, with their due, promised and actual dates."""
    with _opened(name, server) as (_, shop):
        found = list(islice(shop.deliveries(), limit))
    if as_json:
        return print_json(found)
    rows = [
        (each.order, each.item, each.customer, *map(_shown, (each.due, each.promised, each.finished))) for each in found
    ]
    return print_table(("order", "item", "customer", "due", "promised", "finished"), rows)


def export(name: Name, output: flags.Output, server: flags.Server) -> None:
    """Write one workbook that `put` reads back as the same shop."""
    with _opened(name, server) as (_, shop):
        shop.export(output)


def delete(name: Name, yes: Annotated[bool, Option("--yes", help="Do not ask.")], server: flags.Server) -> None:
    """Delete a shop with its log and its deliveries, for good. Its plans stay, as ordinary jobs."""
    with _opened(name, server) as (_, shop):
        if yes or confirm(f"Delete {shop.state().name} for good?", abort=True):
            shop.delete()
    out.print(f"{name} is deleted.")


def nightly(
    name: Name,
    at: Annotated[str | None, Option(help="A time of day on the shop's clock, such as 22:00.")],
    off: Annotated[bool, Option("--off", help="Make no more nightly plans.")],
    solving: flags.Queueing,
    stability: flags.Stability,
    server: flags.Server,
) -> None:
    """Plan each night from --at until --ready-by, both times of day on the shop's clock. It needs `ddc up` running."""
    if off == (at is not None):
        raise InputError("give either --at, with a time of day such as 22:00, or --off")
    options = fields_of(replace(solving, ready_by=None).options()) | asdict(stability) | {"ready_by": solving.ready_by}
    with _opened(name, server) as (_, shop):
        found = shop.nightly(None) if off else shop.nightly(at, objective=solving.objective, **options)
    if found is None:
        return out.print(f"{name} has no nightly plan.")
    ready = f", to be ready by {found.ready_by}" * bool(found.ready_by)
    out.print(f"{name} is planned each night at {found.at}{ready}. Next: {found.next_at:%a %Y-%m-%d %H:%M %Z}")
    return out.print("A nightly plan is made only while the servers run, so keep `ddc up` running.")
