"""The chart's data. Rows refer to each other by position, and the names are those that the scripts use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pydantic_core import to_json

from ddc_shared.formats.explorer.open_time import OpenTime
from ddc_shared.formats.explorer.shop import Clock, ProductRow, Shop, Span, shop_of
from ddc_shared.schedule import Schedule, natural
from ddc_shared.times import from_ticks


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


@dataclass(frozen=True, slots=True)
class Lane:
    """A machine. Its times leave out closed time."""

    id: str
    work: float
    changeover: float
    open: float
    """Up to the makespan."""


@dataclass(frozen=True)
class Chart:
    name: str
    algorithm: str | None
    timeUnit: str | None
    makespan: float
    ddcMakespan: float | None
    lowerBound: float | None
    optimal: bool
    machineUse: float
    """Work over open time."""
    changeoverShare: float
    """Changeovers over work and changeovers."""
    machines: list[Lane]
    types: list[str]
    roots: list[str]
    """The products' names. Empty if only the schedule is known, and so are `types` and `critical`."""
    operations: list[Bar]
    critical: list[int]
    closed: Mapping[str, Sequence[Span]]
    clock: Clock | None
    products: Sequence[ProductRow]

    def json(self) -> bytes:
        return to_json(self)


def chart_of(schedule: Schedule, shop: Shop | None = None) -> Chart:
    shop, problem, machines = shop or shop_of(schedule), schedule.source, schedule.machine_ids()
    operations = problem.operations if problem else ()
    type_of = {op.id: op.type for op in operations if op.type is not None}
    successor_of = {op.id: op.successor for op in operations}
    root_of = problem.products() if problem else {}
    types, roots = sorted(set(type_of.values()), key=natural), sorted(set(root_of.values()), key=natural)
    lane, kind, product, place = map(_positions, (machines, types, roots, [row.id for row in schedule.operations]))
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
            lag=shop.lags.get(row.id),
            changeover=changeovers.get(row.id),
        )
        for row in schedule.operations
    ]
    clocks = [OpenTime(shop.closed.get(name, ())) for name in machines]
    lanes = _lanes(machines, bars, clocks, schedule.makespan)
    work, changing = sum(each.work for each in lanes), sum(each.changeover for each in lanes)
    return Chart(
        name=schedule.problem,
        algorithm=schedule.algorithm,
        timeUnit=schedule.time_unit,
        makespan=schedule.makespan,
        ddcMakespan=schedule.ddc_makespan,
        lowerBound=schedule.lower_bound,
        optimal=schedule.optimal,
        machineUse=work / (sum(each.open for each in lanes) or 1),
        changeoverShare=changing / (work + changing or 1),
        machines=lanes,
        types=types,
        roots=roots,
        operations=bars,
        critical=_critical_path(bars, clocks) if problem else [],
        closed=shop.closed,
        clock=shop.clock,
        products=shop.products,
    )


def _positions(names: Sequence[str]) -> dict[str | None, int]:
    return {name: position for position, name in enumerate(names)}


def _lanes(machines: Sequence[str], bars: Sequence[Bar], clocks: Sequence[OpenTime], makespan: float) -> list[Lane]:
    work, changing = [0] * len(machines), [0] * len(machines)
    for bar in bars:
        work[bar.machine] += clocks[bar.machine].between(bar.start, bar.end)
        if bar.changeover:
            changing[bar.machine] += clocks[bar.machine].between(*bar.changeover)
    return [
        Lane(name, from_ticks(work[i]), from_ticks(changing[i]), from_ticks(clocks[i].between(0, makespan)))
        for i, name in enumerate(machines)
    ]


def _critical_path(bars: Sequence[Bar], clocks: Sequence[OpenTime]) -> list[int]:
    """The chain that leads to the last end, in running order.

    An operation's cause is what lets it start last: a feeder's end plus its lag, or the end of the one before
    it on the machine plus the changeover. Both are read on the machine's own clock, since a changeover pauses
    with it. A feeder wins a tie. The start itself plays no part: closed time or a release date may delay it.
    """
    cause: list[int | None] = []
    fed: dict[int, tuple[float, int]] = {}
    latest_on: dict[int, int] = {}
    for position, bar in enumerate(bars):
        clock, before = clocks[bar.machine], latest_on.get(bar.machine)
        ready, feeder = fed.pop(position, (0, None))
        if before is not None and feeder is not None:
            free = clock.at(bars[before].end) + (clock.between(*bar.changeover) if bar.changeover else 0)
            cause.append(before if free > clock.at(ready) else feeder)
        else:
            cause.append(before if feeder is None else feeder)
        latest_on[bar.machine] = position
        if bar.successor is not None:
            offer = bar.end + (bar.lag or 0), position
            fed[bar.successor] = max(offer, fed.get(bar.successor, offer))

    path = []
    step = max(range(len(bars)), key=lambda position: (bars[position].end, position), default=None)
    while step is not None:
        path.append(step)
        step = cause[step]
    return path[::-1]
