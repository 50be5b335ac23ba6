"""The statistics of a report. `scipy.stats` would take a fifth of the memory that the largest report may have."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import hypot, inf, isclose, log, sqrt
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy import special

from ddc_shared.reports.results import CampaignResults, InstanceFacts, RunScore

CONFIDENCE = 0.95
FEWEST_DIFFERENCES = 6
"""With fewer, no outcome of a two-sided signed-rank test reaches p < 0.05."""
_MOST_EXACT, _MOST_EXACT_WITH_TIES = 50, 13
_FEWEST_POINTS = 3
_FAILURE = RunScore(inf, inf)
_RANKED_DIGITS = 12
"""Equal ratios must get equal ranks, whatever their rounding errors."""


class Estimate(NamedTuple):
    value: float
    margin: float | None
    """Half the width of the confidence interval. One observation has none."""
    observations: int


def mean(values: Sequence[float], families: Sequence[Hashable] | None = None) -> Estimate | None:
    """With Student's t interval, or with the cluster-robust one over `families` where that is wider."""
    if len(values) < 2:
        return Estimate(values[0], None, 1) if values else None
    centre = fmean(values)
    residuals = [value - centre for value in values]
    margin = _margin(residuals, len(values))
    if families and len(related := _grouped(residuals, families)) > 1:
        margin = max(margin, _margin([sum(each) for each in related], len(values)))
    return Estimate(centre, margin, len(values))


def _margin(residuals: Sequence[float], observations: int) -> float:
    """Of a mean, from the summed residuals of each independent unit."""
    units = len(residuals)
    return _t(units - 1) * hypot(*residuals) * sqrt(units / (units - 1)) / observations


def _grouped(values: Iterable[float], families: Iterable[Hashable]) -> list[list[float]]:
    groups = defaultdict(list)
    for value, family in zip(values, families, strict=True):
        groups[family].append(value)
    return list(groups.values())


def _t(freedom: int) -> float:
    return float(special.stdtrit(freedom, (1 + CONFIDENCE) / 2))


def excess(
    instances: Iterable[InstanceFacts], label: str, reference: Callable[[InstanceFacts], float | None]
) -> Estimate | None:
    """The mean percentage by which `label`'s makespan lies above a reference, where both are known."""
    pairs = ((each.family, each.makespan(label), reference(each)) for each in instances)
    known = [(family, 100 * (ours / theirs - 1)) for family, ours, theirs in pairs if ours is not None and theirs]
    return mean([value for _, value in known], [family for family, _ in known])


def against(instances: Iterable[InstanceFacts], label: str, rival: str) -> Estimate | None:
    """The mean percentage by which `label` lies above `rival`, in each instance's objective."""
    values, families = [], []
    for each in instances:
        if (ours := each.score(label)) and (theirs := each.score(rival)) and (each.by_tardiness or theirs.makespan):
            share = (
                _share(ours.objective, theirs.objective) if each.by_tardiness else ours.makespan / theirs.makespan - 1
            )
            values.append(100 * share)
            families.append(each.family)
    return mean(values, families)


def _share(ours: float, theirs: float) -> float:
    """The difference over the larger. Tardiness is often 0, where a ratio would drop the clearest wins and losses."""
    return (ours - theirs) / (max(ours, theirs) or 1)


class SignedRanks(NamedTuple):
    """The outcome of a two-sided Wilcoxon test. With too few differences there is no p."""

    differing: int
    p: float | None
    adjusted_p: float | None = None


def signed_ranks(differences: Iterable[float]) -> SignedRanks:
    differing = [rounded for each in differences if (rounded := round(each, _RANKED_DIGITS))]
    p = _wilcoxon(differing) if len(differing) >= FEWEST_DIFFERENCES else None
    return SignedRanks(len(differing), p)


def _wilcoxon(differences: Sequence[float]) -> float:
    """Exact or by the normal distribution, as SciPy chooses. The ranks are doubled, so that those of ties are whole."""
    _, size, counts = np.unique(np.abs(differences), return_inverse=True, return_counts=True)
    ranks = (2 * counts.cumsum() - counts + 1)[size]
    total, positive = int(ranks.sum()), int(ranks[np.array(differences) > 0].sum())
    if len(ranks) > (_MOST_EXACT if counts.max() == 1 else _MOST_EXACT_WITH_TIES):
        return float(2 * special.ndtr(-abs(2 * positive - total) / np.linalg.norm(ranks)))
    chances = np.append(1.0, np.zeros(total))
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    return min(1.0, 2 * float(chances[: min(positive, total - positive) + 1].sum()))


@dataclass(frozen=True)
class PairedComparison:
    """`label` against `rival`. A failure loses to any schedule, and is left out of the tests."""

    label: str
    rival: str
    wins: int
    ties: int
    losses: int
    difference: Estimate | None
    by_instance: SignedRanks
    by_family: SignedRanks


def compare_pairs(results: CampaignResults) -> list[PairedComparison]:
    """Every pair, with Holm's correction over all that could be tested."""
    labels = sorted(results.labels, key=lambda label: label != results.baseline)
    found = [compare_pair(results.instances, label, rival) for rival, label in combinations(labels, 2)]
    by_instance, by_family = _adjusted([d.by_instance for d in found]), _adjusted([d.by_family for d in found])
    return [replace(each, by_instance=by_instance[n], by_family=by_family[n]) for n, each in enumerate(found)]


def _adjusted(tests: Sequence[SignedRanks]) -> list[SignedRanks]:
    adjusted = iter(holm([each.p for each in tests if each.p is not None]))
    return [each if each.p is None else each._replace(adjusted_p=next(adjusted)) for each in tests]


def compare_pair(instances: Sequence[InstanceFacts], label: str, rival: str) -> PairedComparison:
    decided = [each for each in instances if each.is_decided(label) and each.is_decided(rival)]
    wins = losses = 0
    differences, families = [], []  # relative ones, so that large instances do not outrank small ones by size alone
    for instance in decided:
        pairs = list(zip(instance.score(label) or _FAILURE, instance.score(rival) or _FAILURE, strict=True))
        ours, theirs = next((pair for pair in pairs if not isclose(*pair, rel_tol=1e-13)), (pairs[-1][0],) * 2)
        wins, losses = wins + (ours < theirs), losses + (ours > theirs)
        if max(ours, theirs) < inf and (instance.by_tardiness or min(ours, theirs) > 0):
            differences.append(_share(ours, theirs) if instance.by_tardiness else log(ours / theirs))
            families.append(instance.family)
    tests = signed_ranks(differences), signed_ranks(map(fmean, _grouped(differences, families)))
    return PairedComparison(
        label, rival, wins, len(decided) - wins - losses, losses, against(decided, label, rival), *tests
    )


def holm(p_values: Sequence[float]) -> list[float]:
    adjusted, highest = list(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[index] = highest = max(highest, min(1.0, (len(p_values) - rank) * p_values[index]))
    return adjusted


def performance_ratios(results: CampaignResults) -> dict[str, list[float]]:
    """For Dolan and Moré's profiles: each objective over its instance's best, sorted. A failure is infinite."""
    ratios: dict[str, list[float]] = {label: [] for label in results.labels}
    for instance in results.instances:
        if all(map(instance.is_decided, results.labels)):
            values = {label: (instance.score(label) or _FAILURE).objective for label in results.labels}
            best = min(values.values())
            for label, value in values.items():
                ratios[label].append(value / best if 0 < best < inf else 1.0 if value == 0 else inf)
    return {label: sorted(values) for label, values in ratios.items()}


class Growth(NamedTuple):
    """seconds = e^intercept x operations^exponent, by least squares on the logarithms."""

    exponent: Estimate
    intercept: float


def timings(results: CampaignResults, label: str) -> list[tuple[int, float]]:
    """Operations and mean seconds, for each instance."""
    measured = ((each, [job.seconds for job in each.succeeded(label) if job.seconds]) for each in results.instances)
    return [(instance.operations, fmean(seconds)) for instance, seconds in measured if seconds]


def largest(points: Sequence[tuple[int, float]]) -> list[tuple[int, float]]:
    """The top tenfold range of sizes, where fixed costs matter least; more, if those span less than threefold."""
    top = max(size for size, _ in points)
    least = min(top / 10, max((size for size, _ in points if size <= top / 3), default=0))
    return [(size, seconds) for size, seconds in points if size >= least]


def growth(points: Sequence[tuple[int, float]]) -> Growth | None:
    sizes = {size for size, _ in points}
    if len(sizes) < 2 or len(points) < _FEWEST_POINTS:
        return None
    logs = np.log(points)
    (slope, intercept), covariance = np.polyfit(logs[:, 0], logs[:, 1], deg=1, cov=True)
    return Growth(Estimate(float(slope), sqrt(covariance[0, 0]) * _t(len(points) - 2), len(points)), float(intercept))
