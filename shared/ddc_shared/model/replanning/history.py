"""What a replan adds to a problem, and to its schedule."""

from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

from pydantic import Field

from ddc_shared.errors import Fault
from ddc_shared.model.parts import Tooling
from ddc_shared.model.progress import Report
from ddc_shared.model.tables.rows import FixedLot, Pin, Scrap
from ddc_shared.model.values.faults import quote, some
from ddc_shared.model.values.fields import IF_ANY, IF_GIVEN, Assignment, Model, Moment, Name, SignedTime, Time


class PlannedSlot(NamedTuple):
    id: Name
    machine: Name
    start: SignedTime
    end: SignedTime


class LeftAs(Model):
    """How the work that has begun leaves a machine."""

    machine: Name
    type: Name | None = None
    teardown: Time = 0

    @property
    def tooling(self) -> Tooling:
        return Tooling(self.type, 0, self.teardown)


class Promised(Model):
    """These products are to end as early as they can: before all others, or without harming any."""

    products: tuple[Name, ...]
    """Empty if stock serves the order wholly. It then ends now."""
    goes_first: bool = False
    end: SignedTime | None = None
    """In a schedule, as is `delayed`: the products whose tardiness the order adds to, and by how much."""
    delayed: dict[Name, Time] = Field(default_factory=dict)


class Rest(NamedTuple):
    """Of an operation that has begun: the work that it still needs, and from when it has its machine for that."""

    resumes: Time
    work: Time


class History(Model):
    """What a replan knows of the past. The next one takes it over."""

    now: Time
    is_reported: bool = False
    """The past is what was reported, not what the earlier plan foresaw."""
    left_as: tuple[LeftAs, ...] = ()
    reports: Annotated[tuple[Report, ...], IF_ANY] = ()
    """All that it was made from, in the order in which they were made, each with only what was new in it."""
    rests: Annotated[dict[Name, Rest], IF_ANY] = {}
    overrun: Annotated[tuple[Name, ...], IF_ANY] = ()
    """Work whose time is used up, and that nobody has reported finished."""
    scrapped: Annotated[tuple[Scrap, ...], IF_ANY] = ()
    promises: Annotated[dict[Name, Moment], IF_ANY] = {}
    """By product without a due date of its own, the date that an earlier plan promised it for."""
    fixed_lots: Annotated[tuple[FixedLot, ...], IF_ANY] = ()
    since: Annotated[dict[str, SignedTime], IF_ANY] = {}
    """When a product came in, if not at the start. By `ORDER/ITEM`, since when stock has served that order wholly."""
    pins: Annotated[tuple[Pin, ...], IF_ANY] = ()
    """All that hold."""
    lifted_pins: Annotated[tuple[Pin, ...], IF_ANY] = ()
    """Rows of the shop's table of pins that no longer count."""
    promised: Promised | None = None
    max_changes: Annotated[Annotated[int, Field(ge=0, le=2**53)] | None, IF_GIVEN] = None
    frozen_until: Annotated[Time | None, IF_GIVEN] = None
    """Like `max_changes`, it holds only for this replan."""


class Replanning(History):
    """Worked out from an earlier plan, and stored with the problem, so that a job can be repeated without that plan."""

    past: tuple[PlannedSlot, ...] = ()
    """What has begun, in the order run."""
    free_from: dict[Name, Time] = Field(default_factory=dict)
    """For a machine, when its next changeover may begin, or has begun."""
    changed_over: Annotated[dict[Name, tuple[SignedTime, SignedTime]], IF_ANY] = {}
    """By operation, the changeover before it in the earlier plan, where that holds resources."""
    assigned: Annotated[dict[Name, Assignment], IF_ANY] = {}
    """By operation of the past or of the earlier plan, who has the skills that it needs."""
    earlier: tuple[PlannedSlot, ...] = ()
    """The earlier plan of what has not begun, in the order run. What follows a move has the start it needs."""
    earlier_ends: dict[Name, SignedTime] = Field(default_factory=dict)
    """By product."""
    max_changes: Annotated[int, Field(ge=0, le=2**53)] | None = None
    frozen_until: Time | None = None
    buffer: Annotated[Time | None, IF_GIVEN] = None
    """The earlier plan's."""

    def __hash__(self) -> int:
        return hash((self.now, self.past))

    @property
    def has_stability_limits(self) -> bool:
        return self.max_changes is not None or self.frozen_until is not None or self.promised is not None

    def faults(self, ids: Sequence[str], successors: Sequence[str | None]) -> Iterator[Fault]:
        """Only one that was written by hand has any."""
        known, begun, listed = set(ids), {each.id for each in self.past}, [each.id for each in self.past + self.earlier]
        open_roots = {name for name, successor in zip(ids, successors, strict=True) if successor is None} - begun
        causes = [f"{quote(name)} is not an operation" for name in listed if name not in known]
        causes += ["an operation is listed twice"] * (len(set(listed)) < len(listed))
        causes += [
            f"{quote(each.id)} is not in the past" for each in self.past if not each.start <= min(each.end, self.now)
        ]
        causes += (
            f"{quote(successor)} has begun, but not its feeder {quote(name)}"
            for name, successor in zip(ids, successors, strict=True)
            if successor in begun and name not in begun
        )
        promised = self.promised.products if self.promised else ()
        causes += [f"{quote(name)} is no product still to make" for name in promised if name not in open_roots]
        return (Fault(f"replanning: {cause}", ("replanning",)) for cause in causes)


class Replan(History):
    """Of a schedule that continues an earlier one. What starts before `now` is past, and only its rest has rules."""

    starting: tuple[Name, ...] = ()
    """Work that starts just at `now`, and yet has begun."""
    comparable: int = 0
    """The operations that are in both plans and have not begun."""
    changed: tuple[Name, ...] = ()
    added: tuple[Name, ...] = ()
    moved: dict[Name, SignedTime] = Field(default_factory=dict)
    """For each product that ends at another time, how much later."""
    newly_late: tuple[Name, ...] = ()
    overdue: tuple[Name, ...] = Field(default=(), exclude_if=lambda value: not value)
    """Work that has begun or is fixed, and whose `max_wait` this plan does not keep."""

    def __hash__(self) -> int:
        return hash((self.now, self.changed))

    def has_begun(self, name: str, start: float) -> bool:
        return start < self.now or (start == self.now and name in self.starting)

    def warnings(self, max_changes: int | None) -> Iterator[str]:
        if self.overdue:
            yield f"this plan cannot keep the max_wait of work that has begun or is fixed: {some(self.overdue)}"
        if max_changes is not None and len(self.changed) > max_changes:
            cause = "the problem no longer allows their machines or their order"
            yield f"{len(self.changed):,} operations change, more than max_changes: {cause}"

    @property
    def summary(self) -> str:
        later = sum(by > 0 for by in self.moved.values())
        return (
            f"{len(self.changed):,} of {self.comparable:,} operations changed, {len(self.added):,} new; "
            f"products: {len(self.moved) - later:,} earlier, {later:,} later, {len(self.newly_late):,} newly late"
        )
