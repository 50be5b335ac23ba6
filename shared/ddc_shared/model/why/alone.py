"""A bound on a product's end in an empty shop. All times here are ticks."""

from collections import defaultdict

import numpy as np

from ddc_shared.model.calendars import ALWAYS_OPEN
from ddc_shared.model.materials.supply import earliest_starts
from ddc_shared.model.why.timing import Timing


def end_alone(timing: Timing, root: int) -> int:
    """By its longest path, and by the work that it has for one machine. What has begun stays."""
    run, line = timing.run, timing.run.line
    hours, running, own = run.hours, run.running, np.flatnonzero(timing.root == root)
    head = np.maximum(np.maximum(timing.release, timing.fixed), run.now).tolist()
    for op, time in earliest_starts(timing.pegging.flows):
        head[op] = max(head[op], time)
    feeders = defaultdict[int, list[int]](list)
    order = [root]
    successors = run.successor.tolist()
    lag = run.lag.tolist()
    for op in own.tolist():
        feeders[successors[op]].append(op)
    for op in order:
        order += feeders[op]
    durations = {op: {name: line.ticks(each) for name, each in run.ops.durations(op).items()} for op in order}
    tail, loads, end = {root: 0}, defaultdict[str, list[int]](list), 0
    overlap, least_end = {op: line.ticks(run.ops.overlap[op]) for op in order}, defaultdict[int, int](int)
    for op in order[1:]:
        fed = successors[op]
        tail[op] = 0 if run.begun[fed] else lag[op] + min(durations[fed].values()) * (not overlap[op]) + tail[fed]
    for op in reversed(order):
        if run.begun[op]:
            end, calendar = int(run.end[op]), run.hours_of(op)
            passed = calendar.handover(int(run.start[op]), end, overlap[op])
        else:
            teams = [(running.attending(op, name, {}), each) for name, each in durations[op].items()]
            ways = [(running.joint.of(team, int(run.end[root])), each) for team, each in teams]
            end = max(least_end[op], min(calendar.finish(head[op], each) for calendar, each in ways))
            passed = min(calendar.finish(head[op], max(0, each - overlap[op])) for calendar, each in ways)
            if len(teams) == 1 and teams[0][0][0] in durations[op].keys() - running.shared:
                loads[next(iter(durations[op]))].append(op)
        if op != root:
            head[successors[op]] = max(head[successors[op]], (passed if overlap[op] else end) + lag[op])
            least_end[successors[op]] = max(least_end[successors[op]], end + lag[op])
    for name, ops in loads.items():
        busy = hours.get(name, ALWAYS_OPEN).finish(min(head[op] for op in ops), sum(durations[op][name] for op in ops))
        end = max(end, busy + min(tail[op] for op in ops))
    return end
