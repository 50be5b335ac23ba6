"""A job's objective against time, in so few points that a night of rounds takes no more room than a minute."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

_MOST_POINTS = 32
_POINTS_OF_A_BATCH = 100


class Point(NamedTuple):
    seconds: float
    """Of solving, on all slots together."""
    elapsed: float
    """Seconds since the job was submitted."""
    value: float
    """The weighted tardiness, the makespan or the number of late products, whichever is the objective."""


def extended(trace: Sequence[Point], point: Point) -> list[Point]:
    """With `point`, if that is a gain. A full trace loses the point that is closest to its neighbours, by ratio."""
    if trace and point.value >= trace[-1].value:
        return list(trace)
    points = [*trace, point]
    if len(points) > _MOST_POINTS:
        inner = range(1, len(points) - 1)
        del points[max(inner, key=lambda at: points[at - 1].seconds / (points[at + 1].seconds or 1))]
    return points


def gain_since(trace: Sequence[Point], seconds: float) -> float:
    """The share by which the objective has fallen since that many seconds of solving."""
    then = min((point.value for point in trace if point.seconds <= seconds), default=trace[0].value)
    return 1 - trace[-1].value / then if then else 0.0


def mean_shares(traces: Iterable[Sequence[Point]]) -> list[tuple[float, float]]:
    """Against the seconds elapsed, the jobs' mean objective, each as a share of that of its first schedule."""
    traces = [trace for trace in traces if trace]
    if not traces:
        return []
    steps = sorted(
        (later.elapsed, (earlier.value - later.value) / trace[0].value / len(traces))
        for trace in traces
        for earlier, later in pairwise(trace)
    )
    curve = [(min(trace[0].elapsed for trace in traces), 1.0)]
    for elapsed, fall in steps:
        curve.append((elapsed, curve[-1][1] - fall))
    return [*curve[: -1 : 1 + len(curve) // _POINTS_OF_A_BATCH], curve[-1]]
