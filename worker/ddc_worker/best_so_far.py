"""What an attempt has found so far, with its warnings, and how long that took."""

import time

from ddc_shared.model.schedule import Schedule
from ddc_shared.store.attempts import Attempt, Result
from ddc_shared.work.options import BUILT_IN
from ddc_shared.work.trace import Point, extended
from ddc_worker.engine.core.jit import clock
from ddc_worker.engine.monitor import Progress
from ddc_worker.plugins.processes import PluginProcesses
from ddc_worker.plugins.registry import versions

_SUBJECTS = ("late_products", "tardiness", "makespan")
"""A trace is of the first that the progress has. A campaign's report compares tardiness, so it skips the very first."""


class BestSoFar:
    def __init__(self, attempt: Attempt, plugins: PluginProcesses) -> None:
        self._attempt, self._plugins, self.began = attempt, plugins, time.monotonic()
        self._plugin = None if (name := attempt.options["algorithm"]) in BUILT_IN else versions().get(name)
        self._trace, self.warnings = list[Point](), list[str]()
        self.best: Progress | None = None
        self._subjects, self._subject = _SUBJECTS[attempt.in_campaign :], "makespan"
        self.start_clocks(resumed=False)

    def start_clocks(self, *, resumed: bool) -> None:
        self._wall = clock() - resumed * self._attempt.spent_seconds
        self._cpu = time.process_time() - resumed * self._attempt.spent_cpu_seconds

    def seconds(self) -> float:
        return clock() - self._wall

    def note(self, best: Progress) -> None:
        figures = best.figures
        self._subject = next(name for name in self._subjects if name in figures)
        self.best, self._trace = best, self._trace_to(figures[self._subject])

    def timed(self, schedule: Schedule) -> Result:
        result = Result.of(schedule, self.seconds(), time.process_time() - self._cpu)
        if self._plugin:
            result.figures["plugin"] = self._plugin
            result.figures["cpu_seconds"] += self._plugins.cpu_seconds
        if self._trace:
            result.figures["trace"] = self._trace_to(result.figures[self._subject])
        if self.warnings:
            result.figures["warnings"] = list(dict.fromkeys([*self._attempt.warnings, *self.warnings]))
        return result

    def _trace_to(self, value: float) -> list[Point]:
        elapsed = self._attempt.waited + time.monotonic() - self.began
        return extended(self._trace, Point(round(self.seconds(), 4), round(elapsed, 3), value))
