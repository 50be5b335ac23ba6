"""A campaign's runs, arranged by instance and algorithm. The instance is the unit of every statistic."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean
from typing import NamedTuple

from ddc_shared.formats.sheets.export.csv_out import Value
from ddc_shared.work.campaign import FACTORS, Sweep
from ddc_shared.work.jobs import Campaign, Job, Run
from ddc_shared.work.recipe import Recipe

_FIGURES = ("makespan", "lower_bound", "ddc_makespan", "changeover_time", "optimal", "iterations")
_LATENESS = ("objective", "tardiness", "late_products")
_CIRCUMSTANCES = ("seconds", "cpu_seconds", "attempts", "worker", "version", "error")
_OPTIONS = ("time_limit", "threads")
_GRID = tuple(name for name in FACTORS if name != "operations")


class Score(NamedTuple):
    """What algorithms are ranked by. The lower is the better."""

    objective: float
    makespan: float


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

    @cached_property
    def by_tardiness(self) -> bool:
        if self.recipe:
            return self.recipe.due_factor > 0
        return any(job.objective == "tardiness" for jobs in self.jobs.values() for job in jobs)

    def mean(self, label: str, figure: str) -> float | None:
        """Of one of a job's figures, over the seeds that succeeded."""
        values = [getattr(job, figure) or 0 for job in self.succeeded(label)]
        return fmean(values) if values else None

    def score(self, label: str) -> Score | None:
        return self._scores.get(label)

    def makespan(self, label: str) -> float | None:
        return score.makespan if (score := self.score(label)) else None

    @cached_property
    def _scores(self) -> dict[str, Score]:
        figures = "tardiness" if self.by_tardiness else "makespan", "makespan"
        solved = filter(self.succeeded, self.jobs)
        return {label: Score(*(self.mean(label, figure) or 0 for figure in figures)) for label in solved}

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

    @cached_property
    def by_tardiness(self) -> list[Instance]:
        return [instance for instance in self.instances if instance.by_tardiness]

    @property
    def objective(self) -> str:
        """The word for what is compared."""
        count = len(self.by_tardiness)
        return "makespan" if not count else "tardiness" if count == len(self.instances) else "objective"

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
        yield [*first, *_FIGURES, *_LATENESS, "best_known", *_GRID, "method", *_OPTIONS, *_CIRCUMSTANCES, "job"]
        for job, run in self.runs:
            yield [
                *(run.instance, job.operations, run.label, job.options["seed"], job.status),
                *(getattr(job, name) for name in _FIGURES + _LATENESS),
                run.best_known,
                *(getattr(run.recipe, name, None) for name in _GRID),
                job.algorithm,
                *(job.options[name] for name in _OPTIONS),
                *(getattr(job, name) for name in _CIRCUMSTANCES),
                job.id,
            ]
