"""How sure a plan's dates are: each product's and order's chance of being on time, and its likely ends."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from ddc_shared.errors import TooLargeError
from ddc_shared.model.run import Execution
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.fields import Model
from ddc_shared.model.values.times import TimeUnit
from ddc_shared.model.views.order_book import due_date, planned_orders
from ddc_shared.model.views.simulation import ends_of_products

_RUNS, _MOST_DRAWS, _WIDEST = 1000, 100_000_000, 2


def _spread(value: Any) -> float:
    found = re.fullmatch(r" *(\d{1,9}(?:\.\d*)?|\.\d+) *(%?) *", str(value))
    if not found or (share := float(found[1]) / (100 if found[2] else 1)) > (_WIDEST if found[2] else 1):
        raise ValueError(f"must be from 0% to {_WIDEST:.0%}, such as 20% or 0.2, not {quote(value)}")
    return share


class RiskOptions(Model):
    """What is asked."""

    spread: Annotated[float, BeforeValidator(_spread)] = 0.2
    """Each duration's standard deviation, over its planned length."""
    runs: Annotated[int, Field(ge=1, le=100_000)] | None = None
    """By default 1,000, or as many as the plan's size allows."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0


@dataclass(frozen=True)
class Outlook:
    """Of a product, an order or a promise. Each `_at` is that time as a date, where the shop has a start."""

    id: str
    item: str | None
    on_time: float | None
    """A probability. None without a due date."""
    due: float | None
    end: float
    """As planned."""
    p50: float
    p90: float
    """It has ended by then in nine runs of ten."""
    due_at: str | None
    end_at: str | None
    p50_at: str | None
    p90_at: str | None


@dataclass(frozen=True)
class Risk:
    time_unit: TimeUnit | None
    spread: float
    runs: int
    products: list[Outlook]
    orders: list[Outlook]
    """Those with work left, the least sure first. One of several products ends with the last of them."""
    promised: Outlook | None
    """In the plan of a promise: the new order, against the date that is offered."""


def risk_of(plan: Schedule, asked: RiskOptions) -> Risk:
    """Of a plan with its source, products and changeovers."""
    most = max(1, _MOST_DRAWS // (len(ScheduledOperations.of(plan)) or 1))
    if (runs := asked.runs or min(_RUNS, most)) > most:
        raise TooLargeError(f"runs must be at most {most:,} for a plan of this size")
    run = Execution.of(plan)
    line, clock, replan = run.line, plan.clock, plan.replan
    ends = ends_of_products(run, asked.spread, runs, asked.seed)
    strata = (np.arange(runs) + 0.5) / runs  # as the draws have them

    def outlook(name: str, item: str | None, products: Sequence[str], dues: dict[int, int] = run.dues) -> Outlook:
        own = [run.index[each] for each in products]
        kept = [ends[op] <= dues[op] for op in own if op in dues]
        likely = np.interp((0.5, 0.9), strata, np.sort(np.max([ends[op] for op in own], axis=0)))
        due = max((line.time(dues[op]) for op in own if op in dues), default=None)
        end, p50, p90 = (line.time(round(each)) for each in (run.end[own].max(), *likely))
        dates = [due_date(clock, due) if clock and due is not None else None]
        dates += (clock.dated(each) if clock else None for each in (end, p50, p90))
        return Outlook(name, item, float(np.all(kept, axis=0).mean()) if kept else None, due, end, p50, p90, *dates)

    products = {op: outlook(run.ops.id[op], run.ops.labels[op].get("item"), [run.ops.id[op]]) for op in sorted(ends)}
    orders = [
        replace(products[run.index[each.products[0]]], id=each.order)
        if len(each.products) == 1
        else outlook(each.order, each.item, each.products)
        for each in planned_orders(plan)
        if each.products and not (replan and products[run.index[each.products[0]]].p90 <= replan.now)
    ]
    orders.sort(key=lambda each: (each.on_time is None, each.on_time))
    promised = None
    if replan and (offer := replan.promised) and offer.products:
        offered = {run.index[name]: line.ticks(offer.end or 0) for name in offer.products}
        promised = outlook(offer.products[0], None, offer.products, offered)
    return Risk(plan.time_unit, asked.spread, runs, list(products.values()), orders, promised)
