"""A campaign's runs, arranged by instance and algorithm. The instance is the unit of every statistic."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean

from ddc_shared.campaign import FACTORS, Sweep
from ddc_shared.formats.sheets.csv_out import Value
from ddc_shared.jobs import Campaign, Job, Run
from ddc_shared.recipe import Recipe

_FIGURES = ("makespan", "lower_bound", "ddc_makespan", "changeover_time", "tardiness", "optimal", "iterations")
_CIRCUMSTANCES = ("seconds", "cpu_seconds", "attempts", "worker", "version", "error")
_OPTIONS = ("time_limit", "threads")
_GRID = tuple(name for name in FACTORS if name != "operations")


@dataclass
class Instance:
    name: str
    operations: int
    recipe: Recipe | None
    best_known: float | None
    jobs: dict[str, list[Job]] = field(default_factory=lambda: defaultdict(list))
    """By label."""

    def succeeded(self, label: str) -> list[Job]:
        return [job for job in self.jobs[label] if job.status == "succeeded"]

    @property
    def family(self) -> int | str:
        """Trees of one seed share random numbers, so only instances of different families are independent."""
        return self.recipe.seed if self.recipe else self.name

    def makespan(self, label: str) -> float | None:
        """The mean over the seeds that succeeded."""
        return self._makespans.get(label)

    @cached_property
    def _makespans(self) -> dict[str, float]:
        found = {label: [job.makespan or 0 for job in self.succeeded(label)] for label in self.jobs}
        return {label: fmean(values) for label, values in found.items() if values}

    def failed(self, label: str) -> bool:
        return self.makespan(label) is None and any(job.status == "failed" for job in self.jobs[label])

    def is_decided(self, label: str) -> bool:
        return self.makespan(label) is not None or self.failed(label)

    @cached_property
    def bound(self) -> float | None:
        """The best that any run has proved."""
        bounds = (job.lower_bound for jobs in self.jobs.values() for job in jobs if job.lower_bound is not None)
        return max(bounds, default=None)


class Results:
    def __init__(self, campaign: Campaign, jobs: Iterable[Job]) -> None:
        self.campaign, self.sweep = campaign, Sweep.parse(campaign.spec)
        self.labels, self.baseline = self.sweep.labels, self.sweep.baseline_label
        self.runs: list[tuple[Job, Run]] = [(job, job.run) for job in jobs if job.run]
        self.runs.sort(key=lambda pair: pair[0].position or 0)
        instances: dict[str, Instance] = {}
        for job, run in self.runs:
            new = Instance(run.instance, job.operations, run.recipe, run.best_known)
            instances.setdefault(run.instance, new).jobs[run.label].append(job)
        self.instances = list(instances.values())

    @property
    def missing(self) -> int:
        """The runs that are waiting, running or cancelled. With any, a report is partial."""
        return sum(job.status not in ("succeeded", "failed") for job, _ in self.runs)

    @property
    def has_related_trees(self) -> bool:
        return len({instance.family for instance in self.instances}) < len(self.instances)

    def by_factor(self, factor: str) -> dict[str | float, list[Instance]]:
        """The generated trees for each value of a factor, with numbers rising and words in the order of the spec."""
        groups = defaultdict(list)
        for instance in self.instances:
            if instance.recipe:
                groups[getattr(instance.recipe, factor)].append(instance)
        return groups if any(isinstance(value, str) for value in groups) else dict(sorted(groups.items()))

    @property
    def varied_factors(self) -> list[str]:
        return [factor for factor in FACTORS if len(self.by_factor(factor)) > 1]

    def rows(self) -> Iterator[list[Value]]:
        """Of runs.csv, with its header. `algorithm` is the label, and `method` the algorithm behind it."""
        first = ["instance", "operations", "algorithm", "seed", "status"]
        yield [*first, *_FIGURES, "best_known", *_GRID, "method", *_OPTIONS, *_CIRCUMSTANCES, "job"]
        for job, run in self.runs:
            yield [
                *(run.instance, job.operations, run.label, job.options["seed"], job.status),
                *(getattr(job, name) for name in _FIGURES),
                run.best_known,
                *(getattr(run.recipe, name, None) for name in _GRID),
                job.algorithm,
                *(job.options[name] for name in _OPTIONS),
                *(getattr(job, name) for name in _CIRCUMSTANCES),
                job.id,
            ]
