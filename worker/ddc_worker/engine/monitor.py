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
    late_products: int | None = None
    """Each only if the objective counts it."""

    @property
    def figures(self) -> dict[str, float]:
        names = ("tardiness", "makespan", "lower_bound", "late_products")
        return {name: value for name in names if (value := getattr(self, name)) is not None}


@dataclass(frozen=True)
class Monitor:
    should_stop: Callable[[], bool] = lambda: False
    """Asked many times a second. Once it is true, the best schedule so far is returned."""
    on_progress: Callable[[Progress], None] = lambda _progress: None
    on_warning: Callable[[str], None] = lambda _message: None
