"""Which rows of a schedule have their machine at the same time, for the sheets and the charts."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush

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
    loads = defaultdict[tuple[str, float, float], list[int]](list)
    for position, (machine, start, end) in enumerate(zip(rows.machine, rows.start, rows.end, strict=True)):
        if machine in outside:
            outside[machine].append((start, end, position))
        elif machine in ovens and start < end:
            loads[machine, start, end].append(position)
    tracks = {name: _tracks(spans) for name, spans in outside.items()}
    return Sharing(
        loads=[lots for lots in loads.values() if len(lots) > 1],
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
