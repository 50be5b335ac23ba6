"""What a shop's page shows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

from pydantic import Field
from sqlalchemy import Row

from ddc_api.shops.state import Document, State
from ddc_shared.errors import ConflictError
from ddc_shared.model.progress import summed_up
from ddc_shared.model.replanning.pinning import pins_of
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.tables.overlay import Overlay
from ddc_shared.model.tables.pins import pin_of
from ddc_shared.model.tables.rows import KEYS, TABLES, Pin, Tables, span_rows
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import natural
from ddc_shared.model.views.order_book import PlannedOrder
from ddc_shared.model.views.work_lists import Selection, Stage, Work, WorkLists, lists_of, on_the_clock, work_of
from ddc_shared.store import shop_queries
from ddc_shared.store.database import Database
from ddc_shared.work.shops import Absence, Home, OpenOrder, Pinned

_ROWS_SHOWN = 200
_TABLET = "the tablet"
"""The origin of the reports that Start and Done make."""


class PlanSummary(Document):
    """Of the current plan. It is made once, so that opening the page loads neither the plan nor its problem."""

    orders: list[OpenOrder] = Field(default_factory=list)
    work: list[Work] = Field(default_factory=list)
    """Of the open orders."""
    reported: dict[str, str] = Field(default_factory=dict)
    """By operation, how far it was by the reports that the plan was made from."""
    overdue: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    pins: list[Pin] = Field(default_factory=list)


def summary_of(plan: Schedule, orders: Sequence[PlannedOrder], warnings: list[str]) -> PlanSummary:
    shown = [OpenOrder.model_validate(asdict(each)) for each in orders[:_ROWS_SHOWN]]
    names, replan = {each.order for each in orders}, plan.replan
    return PlanSummary(
        orders=shown,
        work=[each for each in work_of(plan) if each.order in names],
        reported={name: _stage(own) for name, own in summed_up(replan.reports if replan else ()).items()},
        overdue=list(replan.overrun if replan else ()),
        warnings=warnings,
        pins=pins_of(plan),
    )


def _stage(reported: dict[str, Any]) -> Stage:
    return "finished" if "finished" in reported else "begun" if reported else "planned"


def _loaded(database: Database, name: str) -> tuple[Row[Any], State, PlanSummary]:
    """With its work as the log has it now, which may be ahead of the plan, or may have taken a report back."""
    row = shop_queries.require(database, name, "state", "overview")
    state, overview = State.unpacked(row.state), PlanSummary.unpacked(row.overview)
    reported = summed_up(each.report for each in state.reports)
    latest = {each.report.id: each for each in state.reports}
    sizes = Counter(number for each in state.reports for number in each.entries)
    for each in overview.work:
        last, own = latest.get(each.operation), reported.get(each.operation, {})
        if _stage(own) != overview.reported.get(each.operation, "planned"):
            each.state = _stage(own)
        each.good, each.scrapped = own.get("good"), own.get("scrapped")
        if last and last.report.origin == _TABLET and sizes[last.entries[-1]] == 1 and not each.is_setup:
            is_in_sight = each.state == "begun" or last.entries[0] > state.basis
            each.entry = last.entries[-1] if is_in_sight else None
    news = {name for name, last in latest.items() if last.entries[0] > state.basis}
    overview.overdue = [name for name in overview.overdue if name not in news]
    return row, state, overview


def lists(database: Database, name: str, asked: Selection) -> WorkLists:
    _, state, overview = _loaded(database, name)
    if state.current_job_id is None:
        raise ConflictError(f"{quote(name)} has no plan yet")
    now = state.latest(state.wall_time()) if asked.now is None else asked.now
    clock, tables = state.export.clock, Overlay(state.tables).tables
    idle = {"machine": tables.machine_names, "person": tables.resource_names}.get(asked.by, tuple)()
    now = on_the_clock(clock, now) if clock else now
    return lists_of(name, overview.work, asked, now, state.export.time_unit, idle=idle)


def home(database: Database, name: str, day: date | None = None) -> Home:
    row, state, overview = _loaded(database, name)
    tables, present = Overlay(state.tables).tables, state.latest(state.wall_time())
    work = [each for each in overview.work if each.state != "finished" and not each.is_setup]
    today = [each for each in work if not isinstance(present, str) or str(each.start)[:10] <= str(day or present)[:10]]
    late = set(overview.overdue)
    overdue = [each for each in work if each.operation in late]
    items = {row.get("item") or row["parent"] for row in (*tables.routings, *tables.bom)}
    return Home(
        shop=shop_queries.shown(database, row),
        present=present,
        orders=overview.orders,
        today=today[:_ROWS_SHOWN],
        today_count=len(today),
        overdue=overdue[:_ROWS_SHOWN],
        overdue_count=len(overdue),
        absences=sorted(_absences(state, tables), key=lambda each: state.ticks(each.start)),
        pins=_pins(state, tables, overview.pins),
        warnings=overview.warnings,
        machines=sorted(set(tables.machine_names()), key=natural),
        resources=sorted(tables.resource_names(), key=natural),
        capacities={row["id"]: row["capacity"] for row in (*tables.machines, *tables.resources) if "capacity" in row},
        receipts=sorted({row["reference"] for row in tables.receipts}, key=natural),
        items=sorted(items, key=natural),
    )


def _pins(state: State, tables: Tables, planned: Sequence[Pin]) -> list[Pinned]:
    """Those that the current plan keeps, as the log has changed them since."""
    listed = {row["id"]: pin_of(row) for row in tables.pins if "id" in row}
    pins = {each.id: listed.get(each.id, each) for each in planned if each.id in listed or not each.lasts}
    news = (row["id"] for number, change in state.changes if number > state.basis for row in change.pins)
    pins |= {name: listed[name] for name in news}
    return [
        Pinned(operation=each.id, machine=each.machine, start=None if each.start is None else state.dated(each.start))
        for each in sorted(pins.values(), key=lambda each: state.ticks(each.start or 0))
        if not each.is_lift
    ]


def _absences(state: State, tables: Tables) -> Iterator[Absence]:
    """Those that were not over when the current plan began."""
    entries = {KEYS["unavailable"](row): number for number, change in state.changes for row in change.unavailable}
    sizes = dict.fromkeys(entries.values(), 0)
    for number, change in state.changes:
        sizes[number] = sizes.get(number, 0) + sum(len(getattr(change, table)) for table in TABLES)
    reporting = {number for each in state.reports for number in each.entries}
    rows = [*tables.unavailable, *span_rows([*tables.machines, *tables.resources], "unavailable")]
    resources, now = set(tables.resource_names()), state.ticks(state.now or 0)
    for span in dict.fromkeys(map(KEYS["unavailable"], rows)):
        (name, start, end, *away), entry = span, entries.get(span)
        if state.ticks(end, end_of_day=True) > now:
            yield Absence(
                id=name,
                kind="resource" if name in resources else "machine",
                start=state.dated(start),
                end=state.dated(end),
                quantity=away[0] if away else None,
                entry=entry,
                alone=entry is None or (sizes[entry] == 1 and entry not in reporting),
            )
