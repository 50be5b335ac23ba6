"""The schedule: when each operation and changeover runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, PrivateAttr, with_config

from ddc_shared import limits
from ddc_shared.model.calendars import Calendar, calendars
from ddc_shared.model.parts import Objective, Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.replanning.history import Replan
from ddc_shared.model.tables.expansion import as_planned
from ddc_shared.model.tables.rows import FromStock, Pin
from ddc_shared.model.values.columnar import ColumnarModel, Columns
from ddc_shared.model.values.dates import Clock
from ddc_shared.model.values.fields import (
    IF_ANY,
    IF_GIVEN,
    Assignment,
    Date,
    FrozenDict,
    Name,
    Number,
    SignedTime,
    Zone,
)
from ddc_shared.model.values.names import natural
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import TICKS, TimeUnit, to_ticks

Rank = tuple[float, ...]
"""Of a schedule, among those that one algorithm makes for one problem. Less is better."""

_NOBODY = FrozenDict()


def _with_dates(*fields: str) -> ConfigDict:
    """Describes the dates that a schedule's JSON has beside these fields. The rows themselves hold only numbers."""

    def describe(schema: dict[str, Any]) -> None:
        for name in fields:
            text = f"`{name}` as an ISO 8601 date and time in the shop's zone. Only where the schedule has a `start`."
            schema["properties"][f"{name}_at"] = {"type": "string", "description": text}

    return ConfigDict(extra="forbid", json_schema_extra=describe)


@with_config(_with_dates("start", "end"))
@dataclass(frozen=True, slots=True)
class ScheduledOperation:
    id: Name
    machine: Name
    start: SignedTime
    end: SignedTime
    assigned: Annotated[Assignment, IF_ANY] = _NOBODY


@with_config(_with_dates("start", "end"))
@dataclass(frozen=True, slots=True)
class ScheduledChangeover:
    """A changeover between two neighbours. `after` is None before a machine's first operation."""

    machine: Name
    after: Annotated[Name | None, Field(default=None)]
    before: Name
    start: SignedTime
    end: SignedTime


@with_config(_with_dates("end", "due", "start_by"))
@dataclass(frozen=True, slots=True)
class ScheduledProduct:
    """Named after its last operation. `tardiness` is how late it is, without its weight."""

    id: Name
    end: SignedTime
    due: SignedTime | None
    tardiness: SignedTime
    late: bool
    start_by: Annotated[SignedTime | None, IF_GIVEN] = field(default=None, compare=False)
    """When its first operation that has not begun must start, with each machine's order as planned."""


@with_config(_with_dates("arrives"))
@dataclass(frozen=True, slots=True)
class Peg:
    """So much of an item comes from one supply to one operation. Where `supply` is None, it is to be bought."""

    operation: Name
    item: Name
    supply: Name | None
    quantity: Number
    arrives: SignedTime


@with_config(_with_dates("needed", "expected", "order_by"))
@dataclass(frozen=True, slots=True)
class Shortage:
    """A receipt to chase, or without a `supply` a purchase to make."""

    item: Name
    supply: Name | None
    quantity: Number
    needed: SignedTime
    expected: SignedTime
    """For a purchase, if it is ordered now."""
    order_by: SignedTime | None
    products: tuple[Name, ...]
    """Those that it holds up. If it holds up none, those that it serves."""
    lost: SignedTime
    """How much later than needed it is expected."""


@dataclass(frozen=True)
class ScheduledOperations(Columns[ScheduledOperation]):
    FIELD, ROW = "operations", ScheduledOperation

    id: list[str]
    machine: list[str]
    start: list[int | float]
    end: list[int | float]
    assigned: list[dict[str, tuple[str, ...]]]


@dataclass(frozen=True)
class ScheduledChangeovers(Columns[ScheduledChangeover]):
    FIELD, ROW = "changeovers", ScheduledChangeover

    machine: list[str]
    after: list[str | None]
    before: list[str]
    start: list[int | float]
    end: list[int | float]


class Schedule(ColumnarModel):
    """Operations in start order, ties in the order run, so a feeder always stands before its successor."""

    format: Literal[1] = 1
    problem: Name = "problem"
    algorithm: Annotated[Name | None, IF_GIVEN] = None
    time_unit: Annotated[TimeUnit | None, IF_GIVEN] = None
    start: Annotated[Date | None, IF_GIVEN] = None
    timezone: Annotated[Zone | None, IF_GIVEN] = None
    objective: Annotated[Objective, Field(exclude_if=lambda value: value == "makespan")] = "makespan"
    tardiness: Annotated[Number | None, IF_GIVEN] = None
    """The sum of weight x tardiness, where any product has a due date."""
    ddc_tardiness: Annotated[Number | None, IF_GIVEN] = None
    tardiness_bound: Annotated[Number | None, IF_GIVEN] = None
    """No schedule has less. Only where tardiness is the objective."""
    buffer: Annotated[SignedTime | None, IF_GIVEN] = None
    """If it was planned just in time. A replan keeps it."""
    wip: Annotated[float | None, IF_GIVEN] = None
    """Work in progress: each operation's shortest duration times the time from its end to its product's delivery."""
    wip_to_save: Annotated[float | None, IF_GIVEN] = None
    """Without a buffer, how much of `wip` one of 0 would save, even with each machine's order kept."""
    makespan: SignedTime
    ddc_makespan: Annotated[SignedTime | None, IF_GIVEN] = None
    lower_bound: Annotated[SignedTime | None, IF_GIVEN] = None
    gap: Annotated[float | None, IF_GIVEN] = None
    """(makespan - lower_bound) / makespan: the most that any schedule could still save."""
    stated_changeover_time: Annotated[SignedTime | None, IF_GIVEN] = Field(
        default=None,
        alias="changeover_time",
        description="The working time of all changeovers. Only where one pauses, so that their spans add up to more.",
    )
    optimal: bool = False
    """True only where proved. For the objective `tardiness`, that includes the makespan, which breaks ties."""
    seed: Annotated[int | None, IF_GIVEN] = None
    threads: Annotated[int | None, IF_GIVEN] = None
    iterations: Annotated[int | None, IF_GIVEN] = None
    """With `seed` and `threads`, these repeat a search that ran on a time limit."""
    replan: Annotated[Replan | None, IF_GIVEN] = None
    edits: Annotated[tuple[Pin, ...], IF_ANY] = ()
    """The starts and machines that a planner has changed in its workbook. The next replan pins them."""
    products: Annotated[tuple[ScheduledProduct, ...], IF_ANY] = ()
    """Where the problem has due dates or a start."""
    shortages: Annotated[tuple[Shortage, ...], IF_ANY] = ()
    pegging: Annotated[tuple[Peg, ...], IF_ANY] = ()
    """Like `shortages`, it follows from the times, and is only for the work that has not begun."""
    from_stock: Annotated[tuple[FromStock, ...], IF_ANY] = ()
    """The made items that lots take from stock, and so need not make."""
    operations: tuple[ScheduledOperation, ...]
    changeovers: tuple[ScheduledChangeover, ...] = ()

    _KINDS: ClassVar = (ScheduledOperations, ScheduledChangeovers)
    _source: Problem | None = PrivateAttr(default=None)
    _is_outline: bool = PrivateAttr(default=False)
    _rank: Rank | None = PrivateAttr(default=None)

    @property
    def changeover_time(self) -> int | float:
        """Without pauses."""
        if self.stated_changeover_time is not None:
            return self.stated_changeover_time
        rows = ScheduledChangeovers.of(self)
        line = timeline_for(self, [*rows.start, *rows.end])
        return line.time((line.column(rows.end) - line.column(rows.start)).sum())

    @property
    def late_products(self) -> int | None:
        return None if self.tardiness is None else sum(product.late for product in self.products)

    @property
    def clock(self) -> Clock | None:
        """Where it has a start: `clock.date(time)` is a time's date."""
        return Clock.of(self.start, self.time_unit, self.timezone) if self.start and self.time_unit else None

    @property
    def source(self) -> Problem | None:
        """The problem itself, where known. It lets charts and sheets show types and products."""
        return self._source

    def of(self, problem: Problem) -> Self:
        """The same schedule with `problem` as its `source`, and that with any scrap and promises that it knows of."""
        schedule = self.model_copy()
        schedule._source = as_planned(problem, self.replan)
        return schedule

    @property
    def is_outline(self) -> bool:
        """Read from a sheet, it lists no changeovers. The checker then asks only that there is room for them."""
        return self._is_outline

    @property
    def knows_from_stock(self) -> bool:
        """A sheet may not say what its lots take from stock. Then an empty `from_stock` means nothing."""
        return not self.is_outline or "from_stock" in self.model_fields_set

    def as_outline(self) -> Self:
        schedule = self.model_copy()
        schedule._is_outline = True
        return schedule

    def calendars(self) -> dict[str, Calendar]:
        """Of the machines that ever close, exact up to the makespan. Empty without a `source`."""
        return calendars(self.source, Timeline(self.source.clock), to_ticks(self.makespan)) if self.source else {}

    def machine_ids(self) -> list[str]:
        """Those that the problem lists, in its order, then the others in natural order."""
        listed = [machine.id for machine in self.source.machines] if self.source else []
        used = {*ScheduledOperations.of(self).machine, *ScheduledChangeovers.of(self).machine}
        return listed + sorted(used.difference(listed), key=natural)


def with_rank(schedule: Schedule, rank: Rank) -> Schedule:
    """The engine's, which knows more than the figures say. No file keeps it."""
    ranked = schedule.model_copy()
    ranked._rank = rank
    return ranked


def rank_of(schedule: Schedule) -> Rank:
    """Without the engine's, by the objective and then the makespan."""
    late = schedule.late_products if schedule.objective == "late_products" else 0
    tardiness = 0 if schedule.objective == "makespan" else schedule.tardiness
    return schedule._rank or (late or 0, tardiness or 0, schedule.makespan)


def timeline_for(schedule: Schedule, times: Sequence[float] = ()) -> Timeline:
    """Its problem's, as far as that is known. `times` are any that may lie beyond its makespan."""
    longest = max(abs(schedule.makespan), max(times, default=0), -min(times, default=0))
    if schedule.source is None:
        return Timeline().refined(schedule.time_unit, longest)
    line = timeline_of(schedule.source)
    return line if longest * line.per_unit <= limits.TIME * TICKS else Timeline(line.clock)


def seconds_between(first: Clock | None, second: Clock | None) -> float:
    """From one's time 0 to the other's. 0 unless both are known."""
    return (second.origin - first.origin).total_seconds() if first and second else 0.0


def now_of(schedule: Schedule) -> float:
    """The time from which it plans."""
    return schedule.replan.now if schedule.replan else 0


def served_products(schedule: Schedule) -> list[ScheduledProduct]:
    """The orders that stock serves wholly. Each ends with the first plan that found it on the shelf."""
    line, replan, found = Timeline(schedule.clock), schedule.replan, []
    since, promises = (replan.since, replan.promises) if replan else ({}, {})
    for each in (each for each in schedule.from_stock if each.product):
        end = since.get(each.product, now_of(schedule))
        promised = (date for name, date in promises.items() if name.startswith(f"{each.product}/"))
        date = next(promised, None) if each.due is None else each.due
        due = None if date is None else line.time(line.ticks(date, end_of_day=True))
        late = 0 if due is None else line.time(max(0, line.ticks(end) - line.ticks(due)))
        found.append(ScheduledProduct(each.product, end, due, late, late > 0))
    return found


def listed_products(schedule: Schedule) -> list[ScheduledProduct]:
    """As tables show them: the most overdue first, and with the orders that stock serves."""
    served = (replace(each, id=f"{each.id} (from stock)") for each in served_products(schedule))
    return sorted([*schedule.products, *served], key=lambda each: (-each.tardiness, each.end))


def due_ticks(problem: Problem, line: Timeline) -> dict[int, int]:
    """By position. What is due on a day is on time until the end of that day."""
    return {op: line.ticks(due, end_of_day=True) for op, due in Operations.of(problem).moments("due").items()}


def product_results(
    problem: Problem, line: Timeline, end_of: Callable[[int], int]
) -> tuple[tuple[ScheduledProduct, ...], float | None]:
    """A schedule's `products` and `tardiness`. `end_of` gives an operation's end in ticks, by its position."""
    ops, dues, products, weighted = Operations.of(problem), due_ticks(problem, line), [], 0
    for position, successor in enumerate(ops.successor if dues or problem.start else ()):
        if successor is None:
            end, due = end_of(position), dues.get(position)
            late = 0 if due is None else max(0, end - due)
            weighted += late * to_ticks(ops.weight[position])
            shown_due = None if due is None else line.time(due)
            products.append(ScheduledProduct(ops.id[position], line.time(end), shown_due, line.time(late), late > 0))
    return tuple(products), line.time((weighted + TICKS // 2) // TICKS) if dues else None
