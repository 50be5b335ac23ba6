"""A campaign: every algorithm on every instance, for each seed."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod
from typing import Annotated, Any, NamedTuple, Protocol, Self

from pydantic import BeforeValidator, Field, model_validator

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.fields import Model, Name, Time
from ddc_shared.work.jobs import CAMPAIGN_PRIORITY, JobOptions, Priority, Run
from ddc_shared.work.options import BUILT_IN, OPTIMISERS, Algorithm, Count, Seconds, Threads
from ddc_shared.work.recipe import Recipe

FACTORS = tuple(name for name in Recipe.model_fields if name != "seed")

# Rough costs on one core, for the estimate of a dry run.
_SECONDS_PER_RUN = 0.01
_SECONDS_PER_OPERATION = 2e-5
_SECONDS_PER_OPERATION_AND_ITERATION = 2.5e-7


class Instance(Protocol):
    """An uploaded problem, as far as a campaign needs to know it."""

    @property
    def name(self) -> str: ...
    @property
    def operations(self) -> int: ...


class Entrant(Model):
    """An algorithm with its options. Those left out are the campaign's."""

    algorithm: Algorithm
    label: Name | None = None
    time_limit: Seconds | None = None
    iterations: Count | None = None
    threads: Threads | None = None

    @model_validator(mode="before")
    @classmethod
    def _a_name_alone_will_do(cls, data: Any) -> Any:
        return {"algorithm": data} if isinstance(data, str) else data

    @property
    def title(self) -> str:
        """Its label, or else one such as `search time_limit=5`."""
        own = self.model_dump(exclude={"algorithm", "label"}, exclude_none=True)
        return self.label or " ".join([self.algorithm, *(f"{name}={value:g}" for name, value in own.items())])


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _first_seeds(value: Any) -> Any:
    if type(value) is not int:
        return value
    if not 1 <= value <= limits.CAMPAIGN_RUNS:
        raise ValueError(f"must be from 1 to {limits.CAMPAIGN_RUNS:,}, or a list, not {value:,}")
    return list(range(value))


class RunPlan(NamedTuple):
    """One run that is still to be made. `source` is a recipe, or an instance's position."""

    source: Recipe | int
    operations: int
    options: JobOptions
    run: Run

    @property
    def estimated_seconds(self) -> float:
        options, searching = self.options, 0.0
        if options.is_anytime or options.is_plugin:
            bounded = options.iterations is not None and options.algorithm == "search"
            counted = (options.iterations or 0) * self.operations * _SECONDS_PER_OPERATION_AND_ITERATION
            searching = min(options.seconds, counted) if bounded else options.seconds
        return _SECONDS_PER_RUN + self.operations * _SECONDS_PER_OPERATION + searching


class Sweep(Model):
    """A campaign without its uploaded problems."""

    name: Name = "campaign"
    algorithms: tuple[Entrant, ...] = Field(min_length=1, max_length=limits.CAMPAIGN_ALGORITHMS)
    baseline: Name | None = None
    """The label that the others are compared with: by default `acpm`, or else the first."""
    seeds: Annotated[tuple[Count, ...], BeforeValidator(_first_seeds), Field(min_length=1)] = (0,)
    """A list, or a count from 0: trees for each cell of the grid, and runs for each problem."""
    time_limit: Seconds | None = None
    iterations: Count | None = None
    threads: Threads = 1
    priority: Priority = CAMPAIGN_PRIORITY
    trees: dict[Name, Annotated[list[Any], BeforeValidator(_as_list), Field(min_length=1)]] | None = None
    """For each argument of the generator, the values to combine."""
    best_known: dict[Name, Time] = Field(default_factory=dict)
    """Makespans by instance name."""
    target: Annotated[float, Field(strict=True, ge=0, le=1000, exclude_if=lambda value: value == 1)] = 1.0
    """For the time to reach it: so many percent above the best on an instance."""

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        faults = [*_repeats("algorithms", self.labels, ": give each a label"), *_repeats("seeds", self.seeds)]
        if self.baseline is not None and self.baseline not in self.labels:
            hint = did_you_mean(self.baseline, self.labels)
            faults.append(Fault(f"baseline {quote(self.baseline)} is not among the algorithms{hint}", ("baseline",)))
        for name, values in (self.trees or {}).items():
            if name not in FACTORS:
                hint = ": use `seeds`, above [trees]" if name == "seed" else did_you_mean(name, FACTORS)
                if name in Sweep.model_fields:
                    hint = ": in a TOML file it belongs above [trees]"
                faults.append(Fault(f"trees: unknown field {quote(name)}{hint}", ("trees", name)))
            faults += _repeats(f"trees, {name}", [value for value in values if isinstance(value, str | int | float)])
        if faults:
            raise InputError(faults)
        return self

    @property
    def labels(self) -> list[str]:
        return [entrant.title for entrant in self.algorithms]

    @property
    def baseline_label(self) -> str:
        paper = (entrant.title for entrant in self.algorithms if entrant.algorithm == "acpm")
        return self.baseline or next(paper, self.labels[0])

    def check(self, instances: Sequence[Instance]) -> int:
        """The number of runs. Refuses whatever would otherwise show only once they are under way."""
        cells = 0 if self.trees is None else prod(map(len, self.trees.values()))
        runs = (cells + len(instances)) * len(self.seeds) * len(self.algorithms)
        if not runs:
            raise InputError("there is nothing to run: give trees, files or both")
        if runs > limits.CAMPAIGN_RUNS:
            grid = " x ".join(f"{len(values):,} {name}" for name, values in (self.trees or {}).items())
            raise TooLargeError(
                f"{runs:,} runs are more than a campaign's limit of {limits.CAMPAIGN_RUNS:,}: "
                f"{len(self.algorithms)} algorithms x {len(self.seeds):,} seeds x "
                f"({len(instances):,} files + {cells:,} cells of trees{': ' + grid if grid else ''})"
            )
        trees = [cell.model_copy(update={"seed": seed}).name for cell in self._cells() for seed in self.seeds]
        if faults := list(_repeats("instances", [*(each.name for each in instances), *trees], ": rename one")):
            raise InputError(faults)
        return runs

    def estimated_seconds(self, instances: Sequence[Instance]) -> float:
        """On one slot. Every seed takes as long as the first."""
        first = self.model_copy(update={"seeds": self.seeds[:1]})
        return len(self.seeds) * sum(plan.estimated_seconds for plan in first.plans(instances))

    def plans(self, instances: Sequence[Instance]) -> Iterator[RunPlan]:
        """Seed by seed, with the runs of one instance together, so that a part of a campaign is a fair sample."""
        cells, labels = self._cells(), self.labels
        for seed in self.seeds:
            entrants = [self._options(entrant, seed) for entrant in self.algorithms]
            recipes = [cell.model_copy(update={"seed": seed}) for cell in cells]
            for source in (*recipes, *range(len(instances))):
                recipe = source if isinstance(source, Recipe) else None
                known: Instance = source if isinstance(source, Recipe) else instances[source]
                name = known.name
                for label, options in zip(labels, entrants, strict=True):
                    run = Run(instance=name, label=label, recipe=recipe, best_known=self.best_known.get(name))
                    yield RunPlan(source, known.operations, options, run)

    def _options(self, entrant: Entrant, seed: int) -> JobOptions:
        """An entrant's own time limit or iteration count replaces both of the campaign's."""
        budget: Entrant | Sweep = self if entrant.time_limit is None and entrant.iterations is None else entrant
        if entrant.algorithm in BUILT_IN and entrant.algorithm not in OPTIMISERS:
            return JobOptions(algorithm=entrant.algorithm, seed=seed, priority=self.priority)
        return JobOptions(
            algorithm=entrant.algorithm,
            time_limit=budget.time_limit,
            iterations=budget.iterations,
            threads=entrant.threads or self.threads,
            seed=seed,
            priority=self.priority,
        )

    def _cells(self) -> list[Recipe]:
        if self.trees is None:
            return []
        recipes, faults = [], dict[Fault, None]()
        for values in product(*self.trees.values()):
            try:
                recipes.append(Recipe.parse(dict(zip(self.trees, values, strict=True))))
            except InputError as error:
                faults.update({Fault(f"trees: {f.message}", ("trees", *f.location)): None for f in error.faults})
        if faults:
            raise InputError(faults)
        return recipes


def _repeats(where: str, values: Sequence[object], advice: str = "") -> Iterator[Fault]:
    counts: Mapping[object, int] = Counter(values)
    for value, count in counts.items():
        if count > 1:
            yield Fault(f"{where}: {quote(value)} appears {count} times{advice}", tuple(where.split(", ")))
