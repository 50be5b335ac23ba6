"""A kept shop's stock: when it was counted, since when it has served an order, and what delivered orders took."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ddc_api.shops.kept import KeptShop
from ddc_api.shops.state import State
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.model.tables.materials import MaterialTables
from ddc_shared.model.tables.overlay import C, Overlay
from ddc_shared.model.tables.rows import FromStock, Issue, Row, Tables
from ddc_shared.model.views.order_book import PlannedOrder
from ddc_shared.work.shops import ShopTime


def note_count(state: State, change: C, now: ShopTime | None = None) -> C:
    """A count without a date is of `now`. Without that it is of the present, or of the next plan's `now` if earlier."""
    if now is None and any("quantity" in row and "date" not in row for row in change.stock):
        state.counted = state.present()
    rows = [{"date": now} | row if "quantity" in row else row for row in change.stock]
    return change.replacing(stock=rows) if rows else change


def note_served(shop: KeptShop, problem: Problem, now: ShopTime | None) -> None:
    """An order is ready once both it and its stock are known, however long it then takes until someone plans."""
    state, tables = shop.state, problem.tables or Tables()
    planned = {each.product: each.quantity for each in (shop.plan.from_stock if shop.plan else ())}
    news = [each for each in tables.from_stock if each.product and each.quantity > planned.get(each.product, 0)]
    counted = {row["item"]: row.get("date") or 0 for row in (Overlay(tables).tables.stock if news else ())}
    now = state.dated(0) if shop.is_new else state.present() if now is None else now

    def since(item: str) -> ShopTime | None:
        return None if now is None else state.dated(max(now, counted.get(item, 0), key=state.ticks))

    state.served = {each.product: state.served.get(each.product, since(each.item)) for each in news}


def date_counts(state: State, now: ShopTime) -> None:
    """Nothing that was given without a time is later than a plan that takes it in."""

    def at_most_now(moment: ShopTime | None) -> ShopTime:
        return now if moment is None else min(now, moment, key=state.ticks)

    date, state.served = at_most_now(state.counted), {name: at_most_now(at) for name, at in state.served.items()}

    def dated(change: C) -> C:
        rows: list[Row] = [row | {"date": date} if row.get("date", 0) is None else row for row in change.stock]
        return change.replacing(stock=rows) if rows else change

    state.export, state.counted = dated(state.export), None
    state.changes = [(number, dated(each)) for number, each in state.changes]
    _forget_issues(state)


class Issues:
    """What the orders of a plan have taken. Once they are delivered, no problem shows that any more."""

    def __init__(self, plan: Schedule) -> None:
        assert plan.source
        ops, rows, self._clock = Operations.of(plan.source), ScheduledOperations.of(plan), plan.clock
        self._uses = {ops.id[op]: ops.uses[op] for op in ops.given("uses")}
        self._starts = dict(zip(rows.id, rows.start, strict=True))
        self._taken_at = {each.lot: each.taken_at for each in (plan.replan.fixed_lots if plan.replan else ())}
        self._lots = defaultdict[str, list[FromStock]](list)
        short = (
            MaterialTables(Overlay(plan.source.tables or Tables()).tables, []).shelf.short if plan.from_stock else {}
        )
        for each in plan.from_stock:
            lacking = short[each.lot].quantity if each.lot in short else 0
            self._lots[each.order].append(replace(each, quantity=each.quantity - lacking))

    def of(self, order: PlannedOrder, operations: Iterable[str]) -> Iterator[Issue]:
        for name in (each for each in operations if each in self._uses):
            at = self._clock.dated(self._starts[name]) if self._clock else max(0, self._starts[name])
            yield from (Issue(item, quantity, at) for item, quantity in self._uses[name].items())
        for each in self._lots[order.order]:
            if f"{each.lot}/".startswith(f"{order.order}/{order.item}/"):
                taken_at = self._taken_at.get(each.lot)
                yield Issue(each.item, each.quantity, order.end if taken_at is None else taken_at)


def _forget_issues(state: State) -> None:
    """Those from before the export's count, which has them in it."""
    if dates := {row.get("date") or 0 for row in state.export.stock}:
        oldest = min(map(state.ticks, dates))
        state.issued = [each for each in state.issued if state.ticks(each.at) >= oldest]
