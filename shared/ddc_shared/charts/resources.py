"""Each resource's use over time, for both charts."""

from dataclasses import dataclass

import numpy as np

from ddc_shared.model.run import Run
from ddc_shared.model.schedule import Schedule, timeline_for


@dataclass(frozen=True)
class ResourceUse:
    id: str
    capacity: int
    steps: list[tuple[float, float, int]]
    """From, to and how much is held, in order. Where nothing is, there is no step."""
    closed: list[tuple[float, float]]
    use: float
    """What is held while it is there, over what it could give until the makespan."""


def resource_uses(schedule: Schedule) -> list[ResourceUse]:
    if not schedule.source or not schedule.source.resources:
        return []
    line, found = timeline_for(schedule), []
    until = line.ticks(schedule.makespan)
    for name, own in Run(schedule.source, schedule, line).holds.items():
        times, levels = own.levels()
        rows = zip(times.tolist(), times[1:].tolist(), levels.tolist(), strict=False)
        steps = [(line.time(begin), line.time(end), level) for begin, end, level in rows if level]
        closed = [(line.time(begin), line.time(end)) for begin, end in own.hours.within(0, until).tolist()]
        held = np.diff(own.hours.worked(times)).astype(float) @ levels[:-1]
        use = float(held) / (own.resource.capacity * int(own.hours.worked(until)) or 1)
        found.append(ResourceUse(name, own.resource.capacity, steps, closed, use))
    return found
