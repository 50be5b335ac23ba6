"""The chart's data. Rows refer to each other by position, and the names are those that the scripts use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC
from typing import Any

import numpy as np
from pydantic_core import to_json

from ddc_shared.charts.resources import ResourceUse, resource_uses
from ddc_shared.model.calendars import WorkingTime
from ddc_shared.model.constraints.running import Assigned
from ddc_shared.model.parts import CONSTRAINT_FIELDS, Objective
from ddc_shared.model.replanning.history import Replan
from ddc_shared.model.schedule import Schedule, ScheduledProduct
from ddc_shared.model.values.columns import NONE, Ints, numbering
from ddc_shared.model.values.names import natural
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import SECONDS, from_ticks, to_ticks
from ddc_shared.model.views.order_book import Lateness, lateness_of
from ddc_shared.model.views.sharing import Sharing, sharing_of, unattended_rows
from ddc_shared.model.views.use import Use
from ddc_shared.model.views.wip import MeanWip, mean_wip

Span = tuple[float, float]


@dataclass(frozen=True)
class ChartClock:
    start: float
    """Time 0, in milliseconds since 1970 UTC."""
    unitMs: float
    timezone: str | None
    """An IANA name. Without one, the shop's wall clock is passed off as UTC."""


@dataclass(frozen=True, slots=True)
class Bar:
    """An operation."""

    id: str
    machine: int
    start: float
    end: float
    type: int | None
    product: int | None
    successor: int | None
    lag: float | None
    changeover: Span | None
    """The one before it."""
    step: tuple[str, str] | None
    """Its item, and its step with that step's description."""


@dataclass(frozen=True, slots=True)
class Lane:
    """A machine. Its times leave out pauses."""

    id: str
    work: float
    changeover: float
    open: float
    """Up to the makespan."""
    closed: int | None
    """Its entry in the chart's `closed`."""
    tracks: int | None = None
    """Only of an unlimited machine: how many rows keep its lots apart."""


@dataclass(frozen=True)
class Chart:
    name: str
    algorithm: str | None
    timeUnit: str | None
    objective: Objective
    tardiness: float | None
    tardinessBound: float | None
    ddcTardiness: float | None
    lateProducts: int | None
    lateness: Lateness | None
    wip: MeanWip | None
    makespan: float
    ddcMakespan: float | None
    lowerBound: float | None
    optimal: bool
    machineUse: float
    """Work over open time. A load counts once, and an unlimited machine not at all."""
    changeoverShare: float
    """Changeovers over work and changeovers."""
    machines: list[Lane]
    resources: list[ResourceUse]
    ties: dict[str, dict[str, object]]
    """By operation, those of `needs`, `overlap` and `max_wait` that it has."""
    loads: list[list[int]]
    """The lots of each load that has several."""
    tracks: dict[int, int]
    """Of the operations on unlimited machines."""
    assigned: dict[int, Assigned]
    unattended: list[int]
    """The operations that run on while their machine is closed."""
    types: list[str]
    roots: list[str]
    """The products' names. Empty if only the schedule is known, and so are `types` and `critical`."""
    orders: dict[str, str]
    """By product, its order and item, where its labels give them."""
    operations: list[Bar]
    critical: list[int]
    closed: list[list[Span]]
    clock: ChartClock | None
    products: Sequence[ScheduledProduct]
    replan: Replan | None

    def json(self) -> bytes:
        return to_json(self)


def chart_of(schedule: Schedule) -> Chart:
    hours, problem, machines = schedule.calendars(), schedule.source, schedule.machine_ids()
    operations = problem.operations if problem else ()
    type_of = {op.id: op.type for op in operations if op.type is not None}
    successor_of = {op.id: op.successor for op in operations}
    lags = {op.id: op.lag for op in operations if op.lag}
    steps = {op.id: _step(op.labels) for op in operations if "step" in op.labels}
    root_of = problem.products() if problem else {}
    types, roots = sorted(set(type_of.values()), key=natural), sorted(set(root_of.values()), key=natural)
    lane, kind, product, place = map(numbering, (machines, types, roots, [row.id for row in schedule.operations]))
    changeovers = {row.before: (row.start, row.end) for row in schedule.changeovers}
    bars = [
        Bar(
            id=row.id,
            machine=lane[row.machine],
            start=row.start,
            end=row.end,
            type=kind.get(type_of.get(row.id)),
            product=product.get(root_of.get(row.id)),
            successor=place.get(successor_of.get(row.id)),
            lag=lags.get(row.id),
            changeover=changeovers.get(row.id),
            step=steps.get(row.id),
        )
        for row in schedule.operations
    ]
    worked = WorkingTime(hours, machines, np.array([bar.machine for bar in bars]))
    changes = _lengths([bar.changeover or (0, 0) for bar in bars], worked)
    sharing, use = sharing_of(schedule), Use(schedule)
    entries = numbering(hours.values())  # machines with the same hours share one
    closed = [each.within(0, to_ticks(schedule.makespan)).tolist() for each in entries]
    lanes = []
    for name in machines:
        opened, work, changing = use.until_the_end(name)
        lanes.append(Lane(name, work, changing, opened, entries.get(hours.get(name)), sharing.unlimited.get(name)))
    limited = [each for each in lanes if each.tracks is None]
    work, changing = sum(each.work for each in limited), sum(each.changeover for each in limited)
    constrained = operations if problem and problem.has_ties else ()
    ties = ((op.id, op.model_dump(include={*CONSTRAINT_FIELDS}, exclude_defaults=True)) for op in constrained)
    return Chart(
        name=schedule.problem,
        algorithm=schedule.algorithm,
        timeUnit=schedule.time_unit,
        objective=schedule.objective,
        tardiness=schedule.tardiness,
        tardinessBound=schedule.tardiness_bound,
        ddcTardiness=schedule.ddc_tardiness,
        lateProducts=schedule.late_products,
        lateness=lateness_of(schedule),
        wip=mean_wip(schedule),
        makespan=schedule.makespan,
        ddcMakespan=schedule.ddc_makespan,
        lowerBound=schedule.lower_bound,
        optimal=schedule.optimal,
        machineUse=work / (sum(each.open for each in limited) or 1),
        changeoverShare=changing / (work + changing or 1),
        machines=lanes,
        resources=resource_uses(schedule, use),
        ties={name: own for name, own in ties if own},
        loads=sharing.loads,
        tracks=sharing.tracks,
        assigned={position: row.assigned for position, row in enumerate(schedule.operations) if row.assigned},
        unattended=unattended_rows(schedule),
        types=types,
        roots=roots,
        orders={
            op.id: ", ".join(op.labels[name] for name in ("order", "item") if name in op.labels)
            for op in operations
            if op.successor is None and "order" in op.labels
        },
        operations=bars,
        critical=_critical_path(bars, worked, changes, sharing) if problem else [],
        closed=[[(from_ticks(begin), from_ticks(end)) for begin, end in spans] for spans in closed],
        clock=_clock(schedule),
        products=schedule.products,
        replan=schedule.replan,
    )


def _step(labels: Mapping[str, Any]) -> tuple[str, str]:
    step = " ".join(dict.fromkeys(labels[name] for name in ("step", "description") if name in labels))
    return labels.get("item") or labels.get("order", ""), step


def _lengths(spans: Sequence[Span], worked: WorkingTime) -> Ints:
    """Of a span for each bar, in ticks and without pauses."""
    starts, ends = (Timeline().column([span[edge] for span in spans]) for edge in (0, 1))
    return worked(ends) - worked(starts)


def _critical_path(bars: Sequence[Bar], worked: WorkingTime, changes: Ints, sharing: Sharing) -> list[int]:
    """The chain that leads to the last end, in running order.

    An operation's cause is what lets it start last: a feeder's end plus its lag, or the end of the one before
    it on the machine plus the changeover. Both are read on the machine's own clock, since a changeover pauses
    with it. A feeder wins a tie. The start itself plays no part: closed time or a release date may delay it.
    The further lots of a load follow its first, and an unlimited machine holds nothing up.
    """
    fed: list[tuple[float, int]] = [(0, NONE)] * len(bars)
    previous, latest_on = [], dict[int, int]()
    for position, bar in enumerate(bars):
        previous.append(sharing.first_of.get(position, latest_on.get(bar.machine, NONE)))
        if position not in sharing.tracks:
            latest_on[bar.machine] = position
        if bar.successor is not None and bar.successor > position:
            fed[bar.successor] = max(fed[bar.successor], (bar.end + (bar.lag or 0), position))
    before, feeder = np.array(previous, np.int64), np.array([position for _, position in fed], np.int64)
    free = worked(Timeline().column([bar.end for bar in bars])[before]) + changes
    is_later = free > worked(Timeline().column([ready for ready, _ in fed]))
    cause = np.where((feeder == NONE) | (before != NONE) & is_later, before, feeder).tolist()

    path = []
    step = max(range(len(bars)), key=lambda position: (bars[position].end, position), default=NONE)
    while step != NONE:
        path.append(step)
        step = cause[step]
    return path[::-1]


def _clock(schedule: Schedule) -> ChartClock | None:
    if not (clock := schedule.clock):
        return None
    start = clock.origin if schedule.timezone else clock.date(0).replace(tzinfo=UTC)
    return ChartClock(1000 * start.timestamp(), 1000 * SECONDS[clock.unit], schedule.timezone)
