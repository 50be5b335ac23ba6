"""Which rows of a schedule have their machine at the same time, and which run on while it is closed."""

from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush

from ddc_shared.model.constraints.running import in_loads
from ddc_shared.model.parts import Operations
from ddc_shared.model.schedule import Schedule, ScheduledOperations


@dataclass(frozen=True)
class Sharing:
    """Rows are named by their positions in the schedule."""

    loads: list[list[int]]
    """Those of several lots."""
    unlimited: dict[str, int]
    """For each such machine, how many tracks keep its lots apart."""
    tracks: dict[int, int]
    """Of the rows on those machines, from 0."""

    @cached_property
    def first_of(self) -> dict[int, int]:
        """For each further lot of a load, the first."""
        return {lot: first for first, *others in self.loads for lot in others}


def sharing_of(schedule: Schedule) -> Sharing:
    """Without a `source`, nothing is known to be shared."""
    machines, rows = schedule.source.machines if schedule.source else (), ScheduledOperations.of(schedule)
    ovens = {each.id for each in machines if each.load_size}
    outside = {each.id: list[tuple[float, float, int]]() for each in machines if each.unlimited}
    slots = list(zip(rows.machine, rows.start, rows.end, strict=True))
    for position, (machine, start, end) in enumerate(slots):
        if machine in outside:
            outside[machine].append((start, end, position))
    loads = in_loads(
        (position for position, name in enumerate(rows.machine) if name in ovens), ovens, slots.__getitem__
    )
    tracks = {name: _tracks(spans) for name, spans in outside.items()}
    return Sharing(
        loads=[lots for lots in loads if len(lots) > 1],
        unlimited={name: 1 + max(own.values(), default=0) for name, own in tracks.items()},
        tracks={position: track for own in tracks.values() for position, track in own.items()},
    )


def _tracks(spans: list[tuple[float, float, int]]) -> dict[int, int]:
    """Each span takes the first track that is free, which makes the fewest."""
    found, busy, free = dict[int, int](), list[tuple[float, int]](), list[int]()
    for start, end, position in sorted(spans):
        while busy and busy[0][0] <= start:
            heappush(free, heappop(busy)[1])
        found[position] = heappop(free) if free else len(busy)
        heappush(busy, (end, found[position]))
    return found


def unattended_rows(schedule: Schedule) -> list[int]:
    """The positions of the operations that run on while their machine is closed."""
    if not (problem := schedule.source):
        return []
    ops, rows = Operations.of(problem), ScheduledOperations.of(schedule)
    own = {ops.id[op]: ops.when_closed[op] for op in ops.given("when_closed")}
    usual = {each.id: each.when_closed for each in problem.machines}
    rules = (own.get(name) or usual.get(machine) for name, machine in zip(rows.id, rows.machine, strict=True))
    return [position for position, rule in enumerate(rules) if rule == "continue"]
