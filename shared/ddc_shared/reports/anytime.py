"""Quality against time, from the runs' traces."""

from array import array
from bisect import bisect_left

import numpy as np

from ddc_shared.model.values.columns import Floats
from ddc_shared.reports.results import CampaignResults, InstanceFacts

_MOMENTS = 200
SOONEST_SECONDS = 1e-4
_PRECISION = 1 + 1e-7
"""Of a trace's values."""


def has_traces(results: CampaignResults) -> bool:
    return any(run.trace for run in results.runs)


def _best(instance: InstanceFacts) -> float:
    by_tardiness = instance.by_tardiness
    values = [
        (run.tardiness if by_tardiness else run.makespan) or 0 for run in instance.runs if run.status == "succeeded"
    ]
    return min([*values, *([instance.best_known] if instance.best_known and not by_tardiness else [])], default=0)


def times_to_target(results: CampaignResults) -> dict[str, Floats]:
    """By label, for each run that has ended. Infinite where it has not reached the target."""
    times = {label: array("d") for label in results.labels}
    for instance in results.instances:
        target, by_tardiness = _best(instance) * (1 + results.sweep.target / 100) * _PRECISION, instance.by_tardiness
        for run in instance.runs:
            if run.status in ("succeeded", "failed"):
                steps = run.steps(by_tardiness) if run.status == "succeeded" else []
                times[run.label].append(next((seconds for seconds, value in steps if value <= target), np.inf))
    return {label: np.array(own) for label, own in times.items()}


def curves(results: CampaignResults) -> tuple[Floats, dict[str, Floats]]:
    """Moments, and for each label the mean percentage above the instance's best. An instance counts once.

    A curve has no value before all of its runs have a schedule, or the mean would be of ever other runs.
    """
    done = [run for run in results.runs if run.status == "succeeded"]
    first = max(SOONEST_SECONDS, min(run.steps(False)[0][0] for run in done))
    moments = np.geomspace(first, 1.05 * max(first, *(run.seconds or 0 for run in done)), _MOMENTS).tolist()
    changes = {label: [0.0] * (_MOMENTS + 1) for label in results.labels}
    begins, counts = dict.fromkeys(results.labels, 0), dict.fromkeys(results.labels, 0)
    for instance in results.instances:
        best, by_tardiness = _best(instance), instance.by_tardiness
        for label in results.labels:
            runs = instance.succeeded(label)
            counts[label] += bool(runs)
            for run in runs:
                before, steps = 0.0, run.steps(by_tardiness)
                begins[label] = max(begins[label], bisect_left(moments, steps[0][0]))
                for seconds, value in steps:
                    above = 100 * (value - best) / ((value if by_tardiness else best) or 1) / len(runs)
                    changes[label][bisect_left(moments, seconds)] += above - before
                    before = above
    found = {label: np.cumsum(changes[label][:-1]) / count for label, count in counts.items() if count}
    return np.array(moments), {
        label: np.where(np.arange(_MOMENTS) < begins[label], np.nan, own) for label, own in found.items()
    }
