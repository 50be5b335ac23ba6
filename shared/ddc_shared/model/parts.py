"""The parts of a problem: operations, changeover rules, machines, resources and supplies."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, WrapValidator, field_validator, with_config
from typing_extensions import TypedDict

from ddc_shared.model.values.columnar import Columns
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.fields import (
    IF_ANY,
    IF_GIVEN,
    Amount,
    FrozenDict,
    Model,
    Moment,
    Name,
    Needs,
    Time,
    Uses,
    shaped_as,
)

WILDCARD = "*"
Objective = Literal["makespan", "tardiness", "late_products"]
WhenClosed = Literal["pause", "avoid", "continue"]
"""Work pauses while its machine is closed or its people are away, runs in one piece, or runs on unattended."""
RuleKey = tuple[str | None, str | None, str | None]
Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS: tuple[Day, ...] = get_args(Day)

_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME_OF_DAY = re.compile(r"([01]?[0-9]|2[0-3]|24(?=:00)):([0-5][0-9])(?::00)?")
_NameOrAny = Annotated[Name | None, AfterValidator(lambda name: None if name == WILDCARD else name)]


@with_config(extra="forbid")
class OperationLabels(TypedDict, total=False):
    order: Name
    customer: Name
    item: Name
    step: Name
    description: Name
    quantity: Time


LABEL_NAMES = tuple(OperationLabels.__annotations__)
Labels = Annotated[dict[str, Any], shaped_as(OperationLabels), AfterValidator(lambda labels: FrozenDict(labels))]


class Alternative(Model):
    machine: Name
    duration: Time
    needs: Annotated[Needs | None, IF_GIVEN] = None
    setup: Annotated[Time | None, IF_GIVEN] = None
    """Like `needs`, it replaces the operation's."""


class Operation(Model):
    """One step of a product. It runs once, on one machine, and feeds at most one successor."""

    id: Name
    machine: Name | None = None
    duration: Time | None = None
    """With `machine`, required unless there are `alternatives`."""
    type: Name | None = None
    successor: Name | None = None
    setup: Time = 0
    teardown: Time = 0
    alternatives: tuple[Alternative, ...] = ()
    lag: Time = 0
    """The wait before its successor may start."""
    release: Moment | None = None
    fixed_start: Moment | None = None
    due: Moment | None = None
    weight: Time = 1
    """With `due`, only on a root."""
    needs: Needs = FrozenDict()
    """The resources that it holds from its start to its end, by their names or by skills."""
    overlap: Time = 0
    """Its successor may start when this much of its work is left."""
    max_wait: Time | None = None
    """Its successor starts at most this long after its end."""
    after: tuple[Name, ...] = ()
    """It starts only once these have ended, and have had their `lag`."""
    when_closed: WhenClosed | None = None
    """By default, as its machine has it."""
    size: Time = 1
    """In an oven."""
    uses: Uses = FrozenDict()
    """The parts that it takes at its start."""
    labels: Labels = FrozenDict()
    """What people know it by. No algorithm reads them."""

    @property
    def durations(self) -> dict[str, int | float]:
        """For each machine that can run it."""
        return _durations(self.machine, self.duration, self.alternatives)


LENGTH_FIELDS = ("duration", "setup", "teardown", "lag", "overlap", "max_wait")
MOMENT_FIELDS = ("release", "fixed_start", "due")
"""An operation's times. A change of unit converts both kinds, and a change of start only the moments."""
CONSTRAINT_FIELDS = ("needs", "overlap", "max_wait")
SHOP_FIELDS = (
    "alternatives",
    "lag",
    "release",
    "fixed_start",
    "due",
    "weight",
    "uses",
    "after",
    "when_closed",
    "size",
    *CONSTRAINT_FIELDS,
)


class Tooling(NamedTuple):
    """What of an operation decides its changeovers."""

    type: str | None
    setup: int | float
    teardown: int | float


def tooling_of_load(members: Sequence[Tooling]) -> Tooling:
    return Tooling(members[0].type, max(each.setup for each in members), max(each.teardown for each in members))


@dataclass(frozen=True)
class Operations(Columns[Operation]):
    FIELD, ROW = "operations", Operation

    id: list[str]
    machine: list[str | None]
    duration: list[int | float | None]
    type: list[str | None]
    successor: list[str | None]
    setup: list[int | float]
    teardown: list[int | float]
    alternatives: list[tuple[Alternative, ...]]
    lag: list[int | float]
    release: list[int | float | str | None]
    fixed_start: list[int | float | str | None]
    due: list[int | float | str | None]
    weight: list[int | float]
    needs: list[dict[str, int]]
    overlap: list[int | float]
    max_wait: list[int | float | None]
    after: list[tuple[str, ...]]
    when_closed: list[WhenClosed | None]
    size: list[int | float]
    uses: list[dict[str, int | float]]
    labels: list[dict[str, Any]]

    def durations(self, position: int) -> dict[str, int | float]:
        return _durations(self.machine[position], self.duration[position], self.alternatives[position])

    def tooling(self, position: int, machine: str | None = None) -> Tooling:
        own = (each.setup for each in self.alternatives[position] if each.machine == machine and each.setup is not None)
        return Tooling(self.type[position], next(own, self.setup[position]), self.teardown[position])

    def needs_on(self, position: int, machine: str) -> dict[str, int]:
        for each in self.alternatives[position]:
            if each.machine == machine and each.needs is not None:
                return each.needs
        return self.needs[position]

    @cached_property
    def with_own_needs(self) -> list[int]:
        """Those that have an alternative with `needs`."""
        return [
            at for at in self.given("alternatives") if any(each.needs is not None for each in self.alternatives[at])
        ]

    @cached_property
    def with_own_setups(self) -> list[int]:
        return [
            at for at in self.given("alternatives") if any(each.setup is not None for each in self.alternatives[at])
        ]

    @cached_property
    def with_needs(self) -> list[int]:
        """On any of their machines."""
        return sorted({*self.given("needs"), *self.with_own_needs})

    def moments(self, field: str) -> dict[int, int | float | str]:
        """By position, the releases, fixed starts or due dates that are given."""
        column = getattr(self, field)
        return {position: column[position] for position in self.given(field)}

    @cached_property
    def with_shop_fields(self) -> list[int]:
        return sorted(set[int]().union(*map(self.given, SHOP_FIELDS)))


def _durations(machine: str | None, duration: float | None, others: tuple[Alternative, ...]) -> dict[str, int | float]:
    if machine is None or duration is None:
        return {each.machine: each.duration for each in others}
    return {machine: duration}


class ChangeoverRule(Model):
    """The time to change a machine from one type to another. None (`"*"` in a file) matches anything."""

    machine: _NameOrAny = None
    from_type: _NameOrAny = Field(default=None, alias="from")
    to_type: _NameOrAny = Field(default=None, alias="to")
    duration: Time

    @property
    def key(self) -> RuleKey:
        return self.machine, self.from_type, self.to_type

    def __str__(self) -> str:
        return rule_name(self.key)


@dataclass(frozen=True)
class Rules(Columns[ChangeoverRule]):
    FIELD, ROW = "changeovers", ChangeoverRule

    machine: list[str | None]
    from_type: list[str | None]
    to_type: list[str | None]
    duration: list[int | float]

    @cached_property
    def keys(self) -> list[RuleKey]:
        return list(zip(self.machine, self.from_type, self.to_type, strict=True))


def rule_name(key: RuleKey) -> str:
    machine, source, target = (quote(name or WILDCARD) for name in key)
    return f"changeover on {machine} from {source} to {target}"


def _day_number(word: str) -> int:
    for number, name in enumerate(_DAY_NAMES):
        if len(word) >= 2 and name.startswith(word):
            return number
    raise ValueError(f"must be such as mon, sat or mon-fri, not {quote(word)}")


def _days(value: Any) -> Any:
    """Also from full names, from ranges, and from one text such as `Mon-Wed, Sat`."""
    if isinstance(value, list | tuple) and all(isinstance(each, str) for each in value):
        value = ",".join(value)
    if not isinstance(value, str):
        return value
    numbers: set[int] = set()
    for part in re.findall(r"[^\s,;/.]+", re.sub(r"\.? ?[-–] ?| to ", "-", value.casefold())):
        first, _, last = part.partition("-")
        begin = _day_number(first)
        numbers.update((begin + step) % 7 for step in range((_day_number(last or first) - begin) % 7 + 1))
    return [DAYS[number] for number in sorted(numbers)]


class Shift(Model):
    """Working hours on the wall clock. One that does not end after it starts runs into the next day."""

    days: Annotated[tuple[Day, ...], BeforeValidator(_days), Field(min_length=1)] = DAYS
    """On which it starts."""
    from_time: str = Field(alias="from")
    to_time: str = Field(alias="to")

    @field_validator("from_time", "to_time", mode="before")
    @classmethod
    def _is_a_time_of_day(cls, value: Any) -> str:
        if not isinstance(value, str) or not (found := _TIME_OF_DAY.fullmatch(value.strip())):
            raise ValueError(f'must be a time of day such as "06:00", not {quote(value)}')
        return f"{int(found[1]):02}:{found[2]}"

    @property
    def minutes(self) -> tuple[int, int]:
        """Its start and end, from the midnight before its start."""
        begin, end = (60 * int(text[:2]) + int(text[3:]) for text in (self.from_time, self.to_time))
        return begin, begin + ((end - begin) % 1440 or 1440)


class Machine(Model):
    """A machine needs listing only to give it properties, or to fix the order of the chart's lanes."""

    id: Name
    initial_type: Name | None = None
    shifts: tuple[Shift, ...] = ()
    """Without any, it is always open."""
    unavailable: tuple[tuple[Moment, Moment], ...] = ()
    changeover_needs: Needs = FrozenDict()
    """The resources that it holds during each changeover."""
    overtime: Annotated[tuple[tuple[Moment, Moment], ...], IF_ANY] = ()
    """It is open then too, unless it is unavailable."""
    when_closed: Annotated[WhenClosed, Field(exclude_if=lambda value: value == "pause")] = "pause"
    load_size: Annotated[Time | None, IF_GIVEN] = None
    """It is an oven: operations of one type may run as one load, up to this sum of their sizes."""
    unlimited: Annotated[bool, Field(strict=True), IF_ANY] = False
    """It takes any number of operations at once and needs no changeover, as an outside supplier does."""


_SPAN, _PARTIAL_SPAN = TypeAdapter(tuple[Moment, Moment]), TypeAdapter(tuple[Moment, Moment, Amount])


def _absence(value: Any, _handler: Any) -> Any:
    """Unlike a union, it names the fault of only the kind that was meant."""
    return (_PARTIAL_SPAN if isinstance(value, list | tuple) and len(value) > 2 else _SPAN).validate_python(value)


Absence = Annotated[tuple[Moment, Moment] | tuple[Moment, Moment, Amount], WrapValidator(_absence)]


class Resource(Model):
    """Operators, setters or fixtures: `capacity` like ones."""

    id: Name
    capacity: Amount = 1
    shifts: tuple[Shift, ...] = ()
    """Without any, it is always there."""
    unavailable: tuple[Absence, ...] = ()
    """From and to. With a third number, only so many are away."""
    overtime: Annotated[tuple[tuple[Moment, Moment], ...], IF_ANY] = ()
    skills: Annotated[tuple[Name, ...], IF_ANY] = ()

    @property
    def is_person(self) -> bool:
        """A person is free while a machine is closed. Anything else, such as a fixture, stays held."""
        return bool(self.shifts or self.skills)

    @property
    def is_one_person(self) -> bool:
        return self.is_person and self.capacity == 1


class Supply(Model):
    """Stock, or a receipt such as a line of a purchase order. Its `id` and `item` name it together."""

    id: Name
    item: Name
    quantity: Time
    at: Moment = 0
    """When it comes. Stock is there at 0."""

    @property
    def is_stock(self) -> bool:
        return self.at == 0


class Item(Model):
    """A part that is bought."""

    id: Name
    lead_time: Time | None = None
    """Any further quantity can be had this long after now, in calendar time."""
    counted: Moment = 0
    """When its stock was counted. Work that began before then has had its parts."""
