"""A plan's shortages as purchasing knows them: with dates, and by the orders' numbers."""

from dataclasses import dataclass
from typing import Literal

from ddc_shared.model.materials.pegging import with_pegging
from ddc_shared.model.parts import Operations
from ddc_shared.model.schedule import Schedule, Shortage
from ddc_shared.model.values.dates import date_or_time
from ddc_shared.model.values.faults import count_of


@dataclass(frozen=True)
class Purchase:
    """A `Shortage`. Its moments are dates on the shop's clock, where it has a start."""

    action: Literal["buy", "chase"]
    item: str
    quantity: float
    purchase_order: str | None
    order_by: float | str | None
    needed: float | str
    expected: float | str | None
    """None for what comes in time if it is ordered by `order_by`."""
    lost: float
    orders: list[str]
    """Those that it holds up. If it loses no time, those that it serves."""


def purchases(plan: Schedule) -> list[Purchase]:
    """What loses most time stands first."""
    if plan.source and not plan.pegging:
        plan = with_pegging(plan.source, plan)
    ops, clock = Operations.of(plan.source) if plan.source and plan.shortages else None, plan.clock
    orders = {name: own.get("order", name) for name, own in zip(ops.id, ops.labels, strict=True)} if ops else {}

    def purchase(each: Shortage) -> Purchase:
        return Purchase(
            action="buy" if each.supply is None else "chase",
            item=each.item,
            quantity=each.quantity,
            purchase_order=each.supply,
            order_by=date_or_time(clock, each.order_by),
            needed=date_or_time(clock, each.needed),
            expected=date_or_time(clock, each.expected) if each.lost else None,
            lost=each.lost,
            orders=list(dict.fromkeys(orders.get(name, name) for name in each.products)),
        )

    return list(map(purchase, plan.shortages))


def purchasing_summary(plan: Schedule) -> str | None:
    """Such as: 2 items to buy, 1 purchase order to chase."""
    to_buy = len({each.item for each in plan.shortages if each.supply is None})
    to_chase = len({each.supply for each in plan.shortages} - {None})
    counts = ((to_buy, "item", "buy"), (to_chase, "purchase order", "chase"))
    return ", ".join(f"{count_of(count, noun)} to {verb}" for count, noun, verb in counts if count) or None
