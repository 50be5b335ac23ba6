"""The cells that a row of each of a shop's tables may have."""

from datetime import date
from typing import Annotated, Any, Literal, NotRequired, Required

from pydantic import AfterValidator, Field, with_config
from typing_extensions import TypedDict

from ddc_shared.model.parts import Absence, Labels, WhenClosed
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.fields import Amount, Figure, Moment, Name, Texts, Time


def _day(text: str) -> str:
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        raise ValueError(f"must be a day such as 2027-03-06, not {quote(text)}") from None


@with_config(extra="forbid", coerce_numbers_to_str=True)
class _PlacedRow(TypedDict, total=False):
    place: str


class _KeyedRow(_PlacedRow, total=False):
    is_edit: bool
    """Of a change: it only alters a row that is there, and lapses with that row."""


class OrderRow(_KeyedRow, total=False):
    order: str
    item: str
    twin: Amount
    """Its count among the rows with its order and item."""
    quantity: Figure
    made: Figure
    factor: Figure
    """How many pieces are begun for each good one."""
    status: Literal["open", "finished", "cancelled"]
    due: Moment | None
    weight: Time
    release: Moment | None
    customer: str
    part: Name
    """The problem that it came from, among those that are planned together. Its ids begin with that name."""


class BomRow(_PlacedRow):
    parent: str
    component: str
    quantity: Figure
    """In one parent, with its scrap."""
    step: NotRequired[str]
    """Of the parent, which needs it. By default, the first."""
    unit: NotRequired[str]


class StockRow(_PlacedRow, total=False):
    item: Required[Name]
    quantity: Figure
    safety_stock: Figure
    date: Moment | None
    """When it was counted."""
    unit: str


class ReceiptRow(_KeyedRow, total=False):
    reference: Required[Name]
    item: Name
    quantity: Figure
    received: Figure
    date: Moment
    status: Literal["open", "finished", "cancelled"]
    unit: str


class ItemRow(_PlacedRow, total=False):
    item: Required[Name]
    lead_time: Time | None
    safety_stock: Figure
    """Unless its stock has one."""
    unit: str


class RoutingOption(_PlacedRow, total=False):
    machine: Required[str]
    time_per_unit: Required[Figure]
    setup: Figure
    pieces_per_cycle: Figure
    time_per_lot: Figure
    time_per_load: Figure
    load_size: Figure
    """The pieces of this item that fill the oven."""
    needs: dict[str, int]
    """In place of the step's."""


class RoutingRow(_PlacedRow, total=False):
    """One step. An item's steps stand in the order in which they run."""

    item: Required[str]
    step: Required[str]
    options: Required[Annotated[list[RoutingOption], Field(min_length=1)]]
    description: str
    type: str
    lag: Figure
    factor: Figure
    needs: dict[str, int]
    overlap: Figure
    transfer_quantity: Figure
    max_wait: Figure
    when_closed: WhenClosed
    max_lot: Figure


class AlternativeRow(_PlacedRow, total=False):
    machine: Required[Name]
    duration: Required[Time]
    setup: Time | None
    needs: dict[Name, Amount] | None


class OperationRow(_KeyedRow, total=False):
    """As in a problem, but its machine may be a work centre. With the id of an order's operation, it alters that."""

    id: Required[Name]
    machine: Name | None
    duration: Time | None
    type: Name | None
    successor: Name | None
    setup: Time
    teardown: Time
    alternatives: list[AlternativeRow]
    lag: Time
    release: Moment | None
    fixed_start: Moment | None
    due: Moment | None
    weight: Time
    needs: dict[Name, Amount]
    overlap: Time
    max_wait: Time | None
    uses: dict[Name, Time]
    after: list[Name]
    when_closed: WhenClosed | None
    size: Time
    labels: Labels


class _OwnerRow(_PlacedRow, total=False):
    id: Required[Name]
    capacity: Amount
    shifts: list[dict[str, Any]]
    unavailable: list[Absence]
    overtime: list[tuple[Moment, Moment]]


class MachineRow(_OwnerRow, total=False):
    """With a `capacity` above 1, a work centre of so many like machines."""

    initial_type: Name | None
    changeover_needs: dict[Name, Amount]
    when_closed: WhenClosed
    load_size: Time | None
    unlimited: bool
    efficiency: Annotated[float, Field(gt=0, allow_inf_nan=False)]


class ResourceRow(_OwnerRow, total=False):
    skills: list[Name]


class SkillRow(_PlacedRow):
    operator: Name
    skill: Name


class PinRow(_KeyedRow, total=False):
    """It names its operation by the id, or by order, item and step. None takes a machine or a start back."""

    id: Name
    order: Name
    item: Name
    step: Name
    machine: Name | None
    start: Moment | None


class _HoursRow(_PlacedRow, total=False):
    machine: Required[str]
    """Or a work centre, a resource, or `*` for every machine."""
    but_for: list[str]


_Rule = TypedDict("_Rule", {"from": Name | None, "to": Name | None}, total=False)
_Hours = TypedDict("_Hours", {"from": str, "to": str})
_Span = TypedDict("_Span", {"from": Moment, "to": Moment})


@with_config(extra="forbid")
class ChangeoverRow(_PlacedRow, _Rule, total=False):
    machine: Name | None
    duration: Required[Time]


@with_config(extra="forbid")
class ShiftRow(_HoursRow, _Hours, total=False):
    days: Texts
    is_break: bool
    date: Annotated[str, AfterValidator(_day)]
    """It holds on that day only."""


@with_config(extra="forbid")
class UnavailableRow(_HoursRow, _Span, total=False):
    quantity: Amount
    """Only so many of a resource, or of a work centre's machines, are away."""


@with_config(extra="forbid")
class OvertimeRow(_HoursRow, _Span):
    pass
