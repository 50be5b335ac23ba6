"""A plan's orders, as a planner knows them: by number, item and customer."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import time, timedelta
from itertools import accumulate
from typing import Any

from ddc_shared.model.parts import Operations
from ddc_shared.model.schedule import Schedule, ScheduledOperations, ScheduledProduct, served_products
from ddc_shared.model.tables.explosion import FOR_MISSING_STOCK
from ddc_shared.model.tables.scrap import REMARK
from ddc_shared.model.tables.splitting import unsplit
from ddc_shared.model.values.dates import Clock, date_or_time
from ddc_shared.model.values.faults import count_of
from ddc_shared.model.values.names import natural
from ddc_shared.model.values.times import SECONDS, TimeUnit, rounded, show


@dataclass(frozen=True)
class PlannedOrder:
    """One line of an order. A product without labels is an order of its own."""

    order: str
    item: str | None
    customer: str | None
    quantity: float | None
    """With what it takes from stock."""
    products: list[str]
    """The one that ends last comes first. Scrap makes more than one, and an order that stock serves has none."""
    end: float | str
    """A date on the shop's clock, where it has a start. So is `due`, which has no time if it is a whole day."""
    due: float | str | None
    tardiness: float
    later_by: float | None
    """Than in the plan that this one continues, if it has moved."""
    start_by: float | str | None = None
    """When its next work must start, so that it ends no later than its due date or its planned end."""

    def has(self, text: str) -> bool:
        """Each word of it, in any of its names."""
        names = "\n".join(filter(None, (self.order, self.item, self.customer, *self.products))).casefold()
        return all(word in names for word in text.casefold().split())


def planned_orders(plan: Schedule) -> list[PlannedOrder]:
    """The most overdue first, and then as they end."""
    rows, clock, moved = ScheduledOperations.of(plan), plan.clock, plan.replan.moved if plan.replan else {}
    ends, products = dict(zip(rows.id, rows.end, strict=True)), {each.id: each for each in plan.products}
    labels: dict[str, dict[str, Any]] = {name: {} for name in products}
    largest = defaultdict[tuple[str, str | None], float](float)
    if plan.source:
        ops, pieces = Operations.of(plan.source), defaultdict[str, float](float)
        for name, successor, own in zip(ops.id, ops.successor, ops.labels, strict=True):
            if successor is None and name in ends:
                labels[name] = own
            if "quantity" in own and FOR_MISSING_STOCK not in name:
                pieces[unsplit(name)] += own["quantity"]
                largest[_line(name, own)] = max(largest[_line(name, own)], pieces[unsplit(name)])
    lines = defaultdict[tuple[str, str | None], list[ScheduledProduct]](list)
    ordered = {name.rpartition("/")[0]: _line(name, own) for name, own in labels.items() if REMARK not in name}
    for name, own in labels.items():
        # A part that is made again after its parent has begun belongs to the parent's line.
        paths = accumulate(name.split("/"), "{}/{}".format) if REMARK in name else ()
        line = next(filter(None, map(ordered.get, paths)), _line(name, own))
        lines[line].append(products.get(name) or ScheduledProduct(name, ends[name], None, 0, False))

    from_stock = {(each.order, each.item): each.quantity for each in plan.from_stock if each.is_order}
    offer = plan.replan.promised if plan.replan else None  # its date is the due date of an order that has none

    def planned(line: tuple[str, str | None]) -> PlannedOrder:
        lots = sorted(lines[line], key=lambda each: -each.end)
        last, worst = lots[0], max(lots, key=lambda each: (each.tardiness, each.due is not None))
        due = offer.end if worst.due is None and offer and last.id in offer.products else worst.due
        start_by = min((each.start_by for each in lots if each.start_by is not None), default=None)
        made = labels[last.id].get("quantity") if len(lots) == 1 else rounded(largest[line]) or None
        return PlannedOrder(
            *line,
            customer=labels[last.id].get("customer"),
            quantity=rounded(made + from_stock[line]) if made and line in from_stock else made,
            products=[each.id for each in lots],
            end=date_or_time(clock, last.end),
            due=due_date(clock, due) if clock and due is not None else due,
            tardiness=worst.tardiness,
            later_by=moved.get(last.id),
            start_by=date_or_time(clock, start_by),
        )

    orders = [planned(line) for line in sorted(lines, key=lambda line: (*_urgency(lines[line]), natural(line[0])))]
    return sorted([*_from_stock(plan), *orders], key=lambda each: -each.tardiness)


@dataclass(frozen=True)
class Lateness:
    """What a planner asks first."""

    orders: int
    """That have a due date."""
    late: int
    days: float
    """Calendar days of all late orders together, without weights."""
    worst_days: float

    def __str__(self) -> str:
        counted = f"{self.late:,} of {count_of(self.orders, 'order')} late"
        by = f", by {show(self.days)} day{'s' * (self.days != 1)}" * bool(self.late)
        return counted + by + f" in all and {show(self.worst_days)} at most" * (self.late > 1)


def lateness_of(plan: Schedule, orders: Iterable[PlannedOrder] | None = None) -> Lateness | None:
    """Of all its orders by default. None without due dates, or without a unit that says what a day is."""
    if not (unit := plan.time_unit) or not any(
        each.due is not None for each in (*plan.products, *served_products(plan))
    ):
        return None
    dated = [each.tardiness for each in (planned_orders(plan) if orders is None else orders) if each.due is not None]
    return Lateness(len(dated), sum(map(bool, dated)), in_days(sum(dated), unit), in_days(max(dated, default=0), unit))


def in_days(time: float, unit: TimeUnit) -> float:
    """To a tenth, and never 0 unless it is."""
    return max(0.1, round(time * SECONDS[unit] / SECONDS["days"], 1)) if time else 0


def _from_stock(plan: Schedule) -> Iterator[PlannedOrder]:
    clock, lots = plan.clock, (each for each in plan.from_stock if each.product)
    for lot, each in zip(lots, served_products(plan), strict=True):
        end, due = (
            date_or_time(clock, each.end),
            due_date(clock, each.due) if clock and each.due is not None else each.due,
        )
        yield PlannedOrder(lot.order, lot.item, lot.customer, rounded(lot.quantity), [], end, due, each.tardiness, None)


def due_date(clock: Clock, due: float) -> str:
    """What is due at midnight is due on the day before."""
    moment = clock.date(due)
    return (moment.date() - timedelta(days=1)).isoformat() if moment.time() == time() else clock.dated(due)


def _line(name: str, labels: dict[str, Any]) -> tuple[str, str | None]:
    return labels.get("order", name), labels.get("item")


def _urgency(lots: Iterable[ScheduledProduct]) -> tuple[float, float]:
    tardiness, end = max((each.tardiness, each.end) for each in lots)
    return -tardiness, end
