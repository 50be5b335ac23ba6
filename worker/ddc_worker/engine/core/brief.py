"""What an algorithm is given beside the shop, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ddc_shared.work.options import Options
from ddc_worker.engine.core.course import Course
from ddc_worker.engine.core.jit import clock
from ddc_worker.engine.core.plan import Plan, Score


class Outcome(NamedTuple):
    plan: Plan
    bound: Score
    iterations: int | None = None
    is_proved: bool = False
    """Optimal, although it may not meet `bound`: the least tardiness can need more than the least makespan."""


class Prover(Protocol):
    """An exact method that takes turns with a search."""

    def advance(self, known: Outcome) -> Outcome | None:
        """After a fixed amount of work, with a plan and a bound that are no worse. None if it has no more to give."""


@dataclass(frozen=True)
class Brief:
    options: Options
    start: Plan
    """The plan to beat: `ddc`'s, or a better one that the caller has."""
    bound: Score
    deadline: float
    """On `jit.clock`."""
    cores: int
    should_stop: Callable[[], bool]
    improved: Callable[[Plan], None]
    course: Course | None = None
    """If the search is one round of a longer one."""
    provers: Sequence[Prover] = ()

    def is_over(self) -> bool:
        return clock() >= self.deadline or self.should_stop()
