"""How a caller follows a running algorithm, and stops it."""

from collections.abc import Callable
from dataclasses import dataclass

from ddc_shared.model.schedule import Schedule


@dataclass(frozen=True)
class Progress:
    """The best so far. `schedule()` builds and checks it, and may be called later, from any thread."""

    makespan: float
    lower_bound: float
    schedule: Callable[[], Schedule]
    tardiness: float | None = None
    """If that is the objective."""

    @property
    def figures(self) -> dict[str, float]:
        late = {} if self.tardiness is None else {"tardiness": self.tardiness}
        return late | {"makespan": self.makespan, "lower_bound": self.lower_bound}


@dataclass(frozen=True)
class Monitor:
    should_stop: Callable[[], bool] = lambda: False
    """Asked many times a second. Once it is true, the best schedule so far is returned."""
    on_progress: Callable[[Progress], None] = lambda _progress: None
    on_warning: Callable[[str], None] = lambda _message: None
