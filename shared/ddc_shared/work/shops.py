"""A kept shop as the API shows it: its state, its log, its deliveries and its home page."""

from datetime import datetime
from typing import Any, Literal

from ddc_shared.model.views.work_lists import Work
from ddc_shared.work.jobs import Status, View

ShopTime = str | int | float
"""An ISO date, or date and time, on the shop's clock. A number in a shop that has no start."""
EntryKind = Literal["export", "change", "plan", "promise", "accept", "undo", "nightly"]


class Nightly(View):
    at: str
    """A time of day on the shop's clock, such as 22:00."""
    ready_by: str | None
    options: dict[str, Any]
    next_at: datetime


class ShopSummary(View):
    name: str
    created_at: datetime
    time_unit: str | None
    start: str | None
    timezone: str | None
    current_job_id: str | None
    now: ShopTime | None
    """Of the current plan."""
    running_job_id: str | None
    """The latest plan that is still being made, unless it is a draft."""
    pending: int
    """How many entries of the log the current plan lacks."""
    nightly: Nightly | None
    orders: int
    """Open orders in the current plan."""
    operations: int
    late_orders: int
    days_late: float = 0
    """Of those together."""
    delivered: int
    """Finished orders."""


class Entry(View):
    """A line of a shop's log."""

    number: int
    kind: EntryKind
    created_at: datetime
    now: ShopTime | None
    name: str
    said: list[str]
    """What it did, in sentences."""
    job_id: str | None
    job_status: Status | None = None
    draft: bool = False
    """Its plan becomes current only if it is accepted."""
    undone_by: int | None
    can_undo: bool


class FinishedOrder(View):
    """A finished order."""

    order: str
    item: str | None
    customer: str | None
    due: ShopTime | None
    promised: ShopTime | None
    finished: ShopTime


class OpenOrder(View):
    order: str
    item: str | None
    customer: str | None
    quantity: float | None
    products: list[str]
    end: ShopTime
    due: ShopTime | None
    """A whole day stays a day."""
    tardiness: float
    """In the shop's unit of time, and not weighted."""
    start_by: ShopTime | None = None


class Absence(View):
    """A machine that is down, or a resource that is away."""

    id: str
    kind: Literal["machine", "resource"]
    start: ShopTime
    end: ShopTime
    quantity: int | None = None
    """Where only so many of them are away."""
    entry: int | None
    """The entry of the log that holds it, unless it came with an export."""
    alone: bool = True
    """That entry holds nothing else, so undoing or replacing it touches only this."""


class Pinned(View):
    """A pin in force."""

    operation: str
    machine: str | None
    start: ShopTime | None


class Home(View):
    """What a shop's page shows. Its shape follows the page, and may change with any release."""

    shop: ShopSummary
    present: ShopTime | None
    """The time on the shop's clock, or the current plan's `now` if that is later."""
    orders: list[OpenOrder]
    """The first of `shop.orders`, with the latest first."""
    today: list[Work]
    today_count: int
    overdue: list[Work]
    """Begun work whose time is used up, and that nobody has reported finished."""
    overdue_count: int
    absences: list[Absence]
    pins: list[Pinned]
    warnings: list[str]
    """Of the current plan."""
    machines: list[str]
    resources: list[str]
    capacities: dict[str, int]
    """Of the work centres and the resources that state one."""
    receipts: list[str]
    items: list[str]
