"""What a search is given, what the driver asks of it, and what comes back."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

from ddc_shared.work.options import Options
from ddc_worker.engine.core.checkpoint import Checkpoint, State
from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.delivery import Delivery
from ddc_worker.engine.core.jit import clock
from ddc_worker.engine.core.objective import Objective, Value
from ddc_worker.engine.core.plan import Plan, Score
from ddc_worker.engine.core.relaxed import for_searching
from ddc_worker.engine.core.shop import JobShop
from ddc_worker.engine.serial.lists import ActivityList

Seed = tuple[int, ...]
Together = Callable[[Iterable[Callable[[], None]]], None]
"""Runs them all, at once as far as there are cores."""


def in_turn(tasks: Iterable[Callable[[], None]]) -> None:
    for task in tasks:
        task()


class Outcome(NamedTuple):
    plan: Plan
    bound: Score
    iterations: int | None = None
    is_proved: bool = False
    """Optimal, although it may not meet `bound`: the least tardiness can need more than the least makespan."""


@dataclass(frozen=True)
class SearchContext:
    shop: JobShop
    constraints: SideConstraints | None
    objective: Objective
    start: Plan
    """The plan to beat."""
    earlier: Sequence[ActivityList] = ()
    """Of a replan with side constraints: the earlier plan, in the ways in which it can be shifted."""
    others: Sequence[Plan] = ()
    """The plans that it might have started from."""
    delivery: Delivery | None = None
    """With it, the search is for a plan just in time."""
    threads: int = 1
    """Of one search."""
    together: Together = in_turn

    @cached_property
    def relaxed(self) -> tuple[JobShop, Objective]:
        """What the quicker searches see of a shop with side constraints."""
        assert self.constraints
        return for_searching(self.shop, self.constraints, self.objective)

    def value(self, plan: Plan) -> Value:
        value = self.objective.value(self.shop, plan)
        return self.delivery.value(self.shop, plan, value) if self.delivery else value


@dataclass(frozen=True)
class Budget:
    """How long the driver may search, and on what."""

    options: Options
    deadline: float = float("inf")
    """On `jit.clock`."""
    cores: int = 1
    should_stop: Callable[[], bool] = lambda: False
    improved: Callable[[Plan], None] = lambda _plan: None
    checkpoint: Checkpoint | None = None
    """If the search is one round of a longer one."""
    breaks_ties: bool = True
    """It goes on to shorten the makespan when the objective has reached its bound."""

    def is_over(self) -> bool:
        return clock() >= self.deadline or self.should_stop()


class Search(Protocol):
    """One line of search, with its own plan and its own random numbers. It never looks at the clock."""

    slice: int
    """The iterations that it makes in about 20 ms."""

    @property
    def best(self) -> Value: ...

    def advance(self, iterations: int, bound: Score) -> None:
        """It may end early at a plan that meets `bound`."""

    def best_plan(self) -> Plan: ...

    def state(self) -> State:
        """All that it needs to go on in another process, but for the random numbers, which are drawn anew."""


NewSearch = Callable[[SearchContext, Seed, State | None], Search]


class Prover(Protocol):
    """An exact method that takes turns with a search."""

    def advance(self, known: Outcome) -> Outcome | None:
        """After a fixed amount of work, with a plan and a bound that are no worse. None if it has no more to give."""
