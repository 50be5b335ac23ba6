"""The statistics of a report."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import inf, isclose, log
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy import stats

from ddc.campaign.results import Instance, Results

CONFIDENCE = 0.95
FEWEST_DIFFERENCES = 6
"""With fewer, no outcome of a two-sided signed-rank test reaches p < 0.05."""
_FEWEST_SIZES = 3


class Estimate(NamedTuple):
    value: float
    margin: float | None
    """Half the width of the confidence interval. One observation has none."""
    observations: int


def mean(values: Sequence[float]) -> Estimate | None:
    """With Student's t interval."""
    if len(values) < 2:
        return Estimate(values[0], None, 1) if values else None
    error = float(np.std(values, ddof=1)) / len(values) ** 0.5
    return Estimate(fmean(values), error * _t(len(values) - 1), len(values))


def _t(freedom: int) -> float:
    return float(stats.t.ppf((1 + CONFIDENCE) / 2, freedom))


def excess(instances: Iterable[Instance], label: str, reference: Callable[[Instance], float | None]) -> Estimate | None:
    """The mean percentage by which `label`'s makespan lies above a reference, where both are known."""
    pairs = ((instance.makespan(label), reference(instance)) for instance in instances)
    return mean([100 * (ours / theirs - 1) for ours, theirs in pairs if ours is not None and theirs])


def against_baseline(results: Results, instances: Iterable[Instance], label: str) -> Estimate | None:
    return excess(instances, label, lambda instance: instance.makespan(results.baseline))


@dataclass(frozen=True)
class Duel:
    """`label` against `rival`. A failure loses to any schedule, and is left out of the test."""

    label: str
    rival: str
    wins: int
    ties: int
    losses: int
    difference: Estimate | None
    differing: int
    p: float | None
    adjusted_p: float | None = None


def duels(results: Results) -> list[Duel]:
    """Every pair, with Holm's correction over all that could be tested."""
    labels = sorted(results.labels, key=lambda label: label != results.baseline)
    found = [duel(results.instances, label, rival) for rival, label in combinations(labels, 2)]
    adjusted = iter(holm([each.p for each in found if each.p is not None]))
    return [each if each.p is None else replace(each, adjusted_p=next(adjusted)) for each in found]


def duel(instances: Sequence[Instance], label: str, rival: str) -> Duel:
    pairs = [
        (_or_infinity(instance.makespan(label)), _or_infinity(instance.makespan(rival)))
        for instance in instances
        if instance.is_decided(label) and instance.is_decided(rival)
    ]
    unequal = [(ours, theirs) for ours, theirs in pairs if not isclose(ours, theirs, rel_tol=1e-13)]
    wins = sum(ours < theirs for ours, theirs in unequal)
    # Logarithms, so that large instances do not outrank small ones by their size alone.
    logs = [log(ours / theirs) for ours, theirs in unequal if min(ours, theirs) > 0 and max(ours, theirs) < inf]
    p = float(stats.wilcoxon(logs).pvalue) if len(logs) >= FEWEST_DIFFERENCES else None
    difference = excess(instances, label, lambda instance: instance.makespan(rival))
    return Duel(label, rival, wins, len(pairs) - len(unequal), len(unequal) - wins, difference, len(logs), p)


def _or_infinity(makespan: float | None) -> float:
    return inf if makespan is None else makespan


def holm(p_values: Sequence[float]) -> list[float]:
    adjusted, highest = list(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[index] = highest = max(highest, min(1.0, (len(p_values) - rank) * p_values[index]))
    return adjusted


def performance_ratios(results: Results) -> dict[str, list[float]]:
    """For Dolan and Moré's profiles: each makespan over its instance's shortest, sorted. A failure is infinite."""
    ratios: dict[str, list[float]] = {label: [] for label in results.labels}
    for instance in results.instances:
        if all(map(instance.is_decided, results.labels)):
            values = {label: _or_infinity(instance.makespan(label)) for label in results.labels}
            best = min(values.values())
            for label, value in values.items():
                ratios[label].append(value / best if 0 < best < inf else 1.0 if value == 0 else inf)
    return {label: sorted(values) for label, values in ratios.items()}


class Growth(NamedTuple):
    """seconds = e^intercept x operations^exponent, by least squares on the logarithms."""

    exponent: Estimate
    intercept: float


def timings(results: Results, label: str) -> list[tuple[int, float]]:
    """Operations and mean seconds, for each instance."""
    measured = ((each, [job.seconds for job in each.succeeded(label) if job.seconds]) for each in results.instances)
    return [(instance.operations, fmean(seconds)) for instance, seconds in measured if seconds]


def growth(points: Sequence[tuple[int, float]]) -> Growth | None:
    sizes = {size for size, _ in points}
    if len(sizes) < 2 or len(points) < _FEWEST_SIZES:
        return None
    line = stats.linregress([log(size) for size, _ in points], [log(seconds) for _, seconds in points])
    margin = float(line.stderr) * _t(len(points) - 2)
    return Growth(Estimate(float(line.slope), margin, len(points)), float(line.intercept))
