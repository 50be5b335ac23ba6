"""Each resource's use over time, for both charts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ddc_shared.model.constraints.holds import Holds
from ddc_shared.model.run import Execution
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.views.use import Use


@dataclass(frozen=True)
class ResourceUse:
    id: str
    capacity: int
    steps: list[tuple[float, float, int]]
    """From, to and how much is held, in order. Where nothing is, there is no step. It leaves out `work`."""
    closed: list[tuple[float, float]]
    use: float
    """Its work and changeovers, over what it could give until the makespan."""
    work: list[tuple[float, float, int]]
    """Of one person: from, to and the operation's position in the schedule, in order."""


def resource_uses(schedule: Schedule, use: Use | None = None) -> list[ResourceUse]:
    if not schedule.source or not schedule.source.resources:
        return []
    run, use, found = Execution.of(schedule), use or Use(schedule), []
    line, until = run.line, run.line.ticks(schedule.makespan)
    for name, own in run.holds.items():
        times, levels = own.levels()
        is_work = np.array([own.resource.is_one_person and not run.claims[at].is_changeover for at in own.claim], bool)
        shown = levels - own.levels(own.amount * is_work)[1]
        rows = zip(times.tolist(), times[1:].tolist(), shown.tolist(), strict=False)
        steps = [(line.time(begin), line.time(end), level) for begin, end, level in rows if level]
        closed = [(line.time(begin), line.time(end)) for begin, end in own.hours.within(0, until).tolist()]
        opened, work, changing = use.until_the_end(name)
        share = (work + changing) / (opened or 1)
        found.append(ResourceUse(name, own.resource.capacity, steps, closed, share, _work(run, own, is_work)))
    return found


def _work(run: Execution, own: Holds, is_work: NDArray[np.bool_]) -> list[tuple[float, float, int]]:
    spans = sorted(np.stack([own.begin, own.end, own.claim], axis=1)[is_work].tolist())
    return [(run.line.time(begin), run.line.time(end), int(run.row[run.claims[at].op])) for begin, end, at in spans]
