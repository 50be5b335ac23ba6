"""What a shop's page shows."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

from pydantic import Field

from ddc_api.shops.state import Document, State
from ddc_shared.model.order_book import PlannedOrder
from ddc_shared.model.parts import Operations
from ddc_shared.model.progress import summed_up
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.model.tables.overlay import Overlay
from ddc_shared.model.tables.rows import KEYS, TABLES, Tables, span_rows
from ddc_shared.model.values.names import natural
from ddc_shared.store import shop_queries
from ddc_shared.store.database import Database
from ddc_shared.work.shops import Absence, Home, OpenOrder, Work

_ROWS_SHOWN = 200
_LABELS = ("order", "item", "step", "description", "quantity")


class Overview(Document):
    """Of the current plan. It is made once, so that opening the page loads neither the plan nor its problem."""

    orders: list[OpenOrder] = Field(default_factory=list)
    work: list[Work] = Field(default_factory=list)
    """All that is unfinished, as it starts."""
    overdue: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)


def overview_of(plan: Schedule, orders: Sequence[PlannedOrder], finished: set[str], warnings: list[str]) -> Overview:
    assert plan.source
    ops, rows, clock, replan = Operations.of(plan.source), ScheduledOperations.of(plan), plan.clock, plan.replan
    labels = dict(zip(ops.id, ops.labels, strict=True))
    work = [
        Work(
            operation=name,
            machine=machine,
            start=clock.dated(start) if clock else start,
            end=clock.dated(end) if clock else end,
            begun=bool(replan and replan.has_begun(name, start)),
            **{label: labels[name].get(label) for label in _LABELS},
        )
        for name, machine, start, end in zip(rows.id, rows.machine, rows.start, rows.end, strict=True)
        if name not in finished
    ]
    shown = [OpenOrder.model_validate(asdict(each)) for each in orders[:_ROWS_SHOWN]]
    return Overview(orders=shown, work=work, overdue=list(replan.overrun if replan else ()), warnings=warnings)


def home(database: Database, name: str) -> Home:
    row = shop_queries.require(database, name, "state", "overview")
    state, overview = State.unpacked(row.state), Overview.unpacked(row.overview)
    tables, present = Overlay(state.tables).tables, state.latest(state.wall_time())
    reported = summed_up(each.report for each in state.reports if each.entries[0] > state.basis)
    work = [
        each.model_copy(update={"begun": True}) if each.operation in reported else each
        for each in overview.work
        if "finished" not in reported.get(each.operation, ())
    ]
    today = [each for each in work if not isinstance(present, str) or str(each.start)[:10] <= present[:10]]
    late = set(overview.overdue) - reported.keys()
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
        warnings=overview.warnings,
        machines=sorted(set(tables.machine_names()), key=natural),
        resources=sorted(tables.resource_names(), key=natural),
        items=sorted(items, key=natural),
    )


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
