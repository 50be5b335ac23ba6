"""A kept shop's stock: when it was counted, and what delivered orders have taken from it since."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from ddc_api.shops.state import State
from ddc_shared.model.parts import Operations
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.model.tables.overlay import C
from ddc_shared.model.tables.rows import FromStock, Issue, Row
from ddc_shared.model.views.order_book import PlannedOrder
from ddc_shared.work.shops import ShopTime


def note_count(state: State, change: C) -> C:
    """A count without a date is of the present. It gets its date with the next plan, whose `now` may be earlier."""
    if not any("quantity" in row and "date" not in row for row in change.stock):
        return change
    present = state.wall_time()
    state.counted = present if present and state.ticks(present) >= state.ticks(state.latest()) else None
    return change.replacing(stock=[{"date": None} | row if "quantity" in row else row for row in change.stock])


def date_counts(state: State, now: ShopTime) -> None:
    date = min(now, state.counted or now, key=state.ticks)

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
        for each in plan.from_stock:
            self._lots[each.order].append(each)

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
