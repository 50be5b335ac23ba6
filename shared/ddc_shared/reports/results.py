"""A campaign's runs, arranged by instance and algorithm. The instance is the unit of every statistic."""

import marshal
import sys
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple

from ddc_shared.formats.sheets.export.csv_out import Value
from ddc_shared.work.campaign import FACTORS, Sweep
from ddc_shared.work.jobs import Campaign, Job
from ddc_shared.work.recipe import Recipe

_FIGURES = ("makespan", "lower_bound", "ddc_makespan", "changeover_time", "optimal", "iterations")
_LATENESS = ("objective", "tardiness", "late_products")
_CIRCUMSTANCES = ("seconds", "cpu_seconds", "attempts", "worker", "version", "plugin", "error")
_OPTIONS = ("time_limit", "threads")
_ONLY_LISTED = ("id", "ddc_makespan", "changeover_time", "optimal", "iterations", "cpu_seconds", "attempts", *_OPTIONS)
_ALIKE = ("label", "algorithm", "status", "objective", "worker", "version", "plugin", "error")
"""In many runs, so each text is kept once."""
_GRID = tuple(name for name in FACTORS if name != "operations")


class RunScore(NamedTuple):
    """What algorithms are ranked by. The lower is the better."""

    objective: float
    makespan: float


@dataclass(slots=True)
class RunRecord:
    """What a report keeps of a job: a fraction of its size. The fields are the job's, its run's and its options'."""

    position: int
    instance: "InstanceFacts"
    label: str
    algorithm: str
    seed: int
    status: str
    makespan: float | None
    lower_bound: float | None
    objective: str | None
    tardiness: float | None
    late_products: int | None
    seconds: float | None
    worker: str | None
    version: str | None
    plugin: str | None
    error: str | None
    trace: bytes
    """Pairs of single floats: seconds and the objective, but for the last, which `steps` has exactly."""
    listed: bytes
    """The fields that only runs.csv needs, packed."""

    @classmethod
    def of(cls, job: Job, instance: "InstanceFacts", label: str) -> "RunRecord":
        given: dict[str, Any] = job.options | vars(job) | {"instance": instance, "label": label}
        given |= {name: sys.intern(given[name]) for name in _ALIKE if given[name]}
        given["trace"] = array(
            "f", [each for point in job.trace or () for each in (point.seconds, point.value)]
        ).tobytes()
        given["listed"] = marshal.dumps([given[name] for name in _ONLY_LISTED])
        return cls(*(given[name] for name in cls.__slots__))

    def cells(self, names: Iterable[str]) -> list[Value]:
        packed = dict(zip(_ONLY_LISTED, marshal.loads(self.listed), strict=True))
        return [packed[name] if name in packed else getattr(self, name) for name in names]

    def steps(self, by_tardiness: bool) -> list[tuple[float, float]]:
        """When it improved, and to what. A single pass has one step."""
        numbers, last = array("f", self.trace), (self.tardiness if by_tardiness else self.makespan) or 0
        earlier = list(zip(numbers[:-2:2], numbers[1:-2:2], strict=True))
        return [*earlier, (numbers[-2] if numbers else self.seconds or 0, last)]


@dataclass(slots=True)
class InstanceFacts:
    name: str
    operations: int
    recipe: Recipe | None
    """Of its cell in the grid, whatever the seed."""
    best_known: float | None
    seed: int = 0
    runs: list[RunRecord] = field(default_factory=list)

    def of(self, label: str) -> list[RunRecord]:
        return [run for run in self.runs if run.label == label]

    def succeeded(self, label: str) -> list[RunRecord]:
        return [run for run in self.runs if run.label == label and run.status == "succeeded"]

    @property
    def family(self) -> int | str:
        """Trees of one seed share random numbers, so only instances of different families are independent."""
        return self.seed if self.recipe else self.name

    @property
    def by_tardiness(self) -> bool:
        if self.recipe:
            return self.recipe.due_factor > 0
        return any(run.objective in ("tardiness", "late_products") for run in self.runs)

    def mean(self, label: str, figure: str) -> float | None:
        """Of one of a job's figures, over the seeds that succeeded."""
        values = [getattr(job, figure) or 0 for job in self.succeeded(label)]
        return fmean(values) if values else None

    def score(self, label: str) -> RunScore | None:
        if (makespan := self.makespan(label)) is None:
            return None
        return RunScore((self.mean(label, "tardiness") or 0) if self.by_tardiness else makespan, makespan)

    def makespan(self, label: str) -> float | None:
        return self.mean(label, "makespan")

    def failed(self, label: str) -> bool:
        return self.makespan(label) is None and any(job.status == "failed" for job in self.of(label))

    def is_decided(self, label: str) -> bool:
        return self.makespan(label) is not None or self.failed(label)

    @property
    def bound(self) -> float | None:
        """The best that any run has proved."""
        bounds = (job.lower_bound for job in self.runs if job.lower_bound is not None)
        return max(bounds, default=None)


class CampaignResults:
    def __init__(self, campaign: Campaign, jobs: Iterable[Job]) -> None:
        self.campaign, self.sweep = campaign, Sweep.parse(campaign.spec)
        self.labels, self.baseline = self.sweep.labels, self.sweep.baseline_label
        self.runs: list[RunRecord] = []
        instances, cells = dict[str, InstanceFacts](), dict[tuple[object, ...], Recipe]()
        for job in jobs:
            if run := job.run:
                if run.instance not in instances:
                    cell = run.recipe and cells.setdefault(
                        tuple(getattr(run.recipe, name) for name in FACTORS), run.recipe
                    )
                    seed = run.recipe.seed if run.recipe else 0
                    instances[run.instance] = InstanceFacts(run.instance, job.operations, cell, run.best_known, seed)
                self.runs.append(RunRecord.of(job, instances[run.instance], run.label))
        self.runs.sort(key=lambda run: run.position or 0)
        self.instances = list({run.instance.name: run.instance for run in self.runs}.values())
        for record in self.runs:
            record.instance.runs.append(record)
        self._cells = list(cells.values())

    @property
    def missing(self) -> int:
        """The runs that are waiting, running or cancelled. With any, a report is partial."""
        return sum(job.status not in ("succeeded", "failed") for job in self.runs)

    @cached_property
    def by_tardiness(self) -> list[InstanceFacts]:
        return [instance for instance in self.instances if instance.by_tardiness]

    @property
    def objective(self) -> str:
        """The word for what is compared."""
        count = len(self.by_tardiness)
        return "makespan" if not count else "tardiness" if count == len(self.instances) else "objective"

    @property
    def has_related_trees(self) -> bool:
        return len({instance.family for instance in self.instances}) < len(self.instances)

    def by_factor(self, factor: str) -> dict[str | float, list[InstanceFacts]]:
        """The generated trees for each value of a factor, with numbers rising and words in the order of the spec."""
        groups = defaultdict(list)
        for instance in self.instances:
            if instance.recipe:
                groups[getattr(instance.recipe, factor)].append(instance)
        return groups if any(isinstance(value, str) for value in groups) else dict(sorted(groups.items()))

    @cached_property
    def varied_factors(self) -> list[str]:
        return [factor for factor in FACTORS if len({getattr(cell, factor) for cell in self._cells}) > 1]

    def rows(self) -> Iterator[list[Value]]:
        """Of runs.csv, with its header. `algorithm` is the label, and `method` the algorithm behind it."""
        first = ["instance", "operations", "algorithm", "seed", "status"]
        yield [*first, *_FIGURES, *_LATENESS, "best_known", *_GRID, "method", *_OPTIONS, *_CIRCUMSTANCES, "job"]
        for run in self.runs:
            yield [
                *(run.instance.name, run.instance.operations, run.label, run.seed, run.status),
                *run.cells(_FIGURES + _LATENESS),
                run.instance.best_known,
                *(getattr(run.instance.recipe, name, None) for name in _GRID),
                *run.cells(("algorithm", *_OPTIONS, *_CIRCUMSTANCES, "id")),
            ]

    def trace_rows(self) -> Iterator[list[Value]]:
        """Of traces.csv, likewise."""
        yield ["instance", "algorithm", "seed", "seconds", "objective"]
        for run in self.runs:
            for seconds, value in run.steps(run.instance.by_tardiness) if run.trace else ():
                yield [run.instance.name, run.label, run.seed, f"{seconds:.4f}", round(value, 3)]
