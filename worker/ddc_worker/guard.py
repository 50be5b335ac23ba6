"""The thread beside a running job: it renews the lease, saves the best schedule, and enforces the caps."""

import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from math import inf

import psutil

from ddc_shared.errors import UnavailableError
from ddc_shared.model.schedule import Schedule
from ddc_shared.store import lifecycle
from ddc_shared.store.lifecycle import Attempt, Result
from ddc_shared.work.options import BUILT_IN
from ddc_shared.work.trace import Point, extended
from ddc_worker.engine.core.jit import clock
from ddc_worker.engine.monitor import Monitor, Progress
from ddc_worker.plugins.registry import versions
from ddc_worker.slot import Slot

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.15
_PAUSE_AMONG_MANY, _PAUSE_IN_A_CAMPAIGN = 0.6, 1.2
"""Seconds between questions to the store, in a worker with many slots. A cancel waits about as long."""
_FIRST_SAVE_IN_A_CAMPAIGN = 10.0
"""Likewise. A campaign's run is never resumed, so only a cancel has use for what it saves."""
_RENEWALS_PER_LEASE = 5
_REPORT_SECONDS = 1.0
_SHARE_OF_TIME_SAVING = 0.03
_STOP_GRACE_SECONDS = 3.0


class Guard:
    """Use as a context manager around the whole attempt, storing its result included."""

    def __init__(self, slot: Slot, attempt: Attempt, report: Callable[[Progress], None]) -> None:
        self._slot, self._report, self._has_saved = slot, report, attempt.saved is not None
        self._attempt = replace(attempt, problem=b"", saved=None, round=None)  # it may travel with each question
        self._plugin = None if (name := attempt.options["algorithm"]) in BUILT_IN else versions().get(name)
        self._allowed_seconds = (attempt.options.get("time_limit") or 0) + slot.settings.job_seconds
        self._allowed_seconds += _STOP_GRACE_SECONDS if self._plugin else 0  # its own cap comes first
        self._trace: list[Point] = []
        self._began = self._renewed = self._next_report = time.monotonic()
        self._next_save = inf if attempt.round else self._began + _REPORT_SECONDS / 2  # a round soon ends anyway
        self._pause = _PAUSE_AMONG_MANY if slot.is_one_of_many else 0.0
        if slot.is_one_of_many and attempt.in_campaign:
            self._pause, self._next_save = _PAUSE_IN_A_CAMPAIGN, self._began + _FIRST_SAVE_IN_A_CAMPAIGN
        self._pause = min(self._pause, slot.settings.lease_seconds / _RENEWALS_PER_LEASE)
        self._best: Progress | None = None
        self._reported: Progress | None = None
        self._saved: Progress | None = None
        self._shutdown_seen: float | None = None
        self._solved = False
        self._next_contact = self._began + max(_TICK_SECONDS, self._pause)
        self.standing: lifecycle.Standing = "held"
        self._warnings: list[str] = []
        self.monitor = Monitor(self._should_stop, self._note, self._warnings.append)
        self.start_clocks(resumed=False)

    def __enter__(self) -> "Guard":
        _watcher().watch(self)
        return self

    def __exit__(self, *_exception: object) -> None:
        _watcher().watch(None)

    def start_clocks(self, *, resumed: bool) -> None:
        self._wall = clock() - resumed * self._attempt.spent_seconds
        self._cpu = time.process_time() - resumed * self._attempt.spent_cpu_seconds

    def timed(self, schedule: Schedule) -> Result:
        result = Result.of(schedule, self._seconds(), time.process_time() - self._cpu)
        if self._plugin:
            result.figures.update(
                plugin=self._plugin, cpu_seconds=result.figures["cpu_seconds"] + self._slot.apart.cpu_seconds
            )
        if self._trace:
            result.figures["trace"] = extended(self._trace, self._point(result.rank[0]))
        if self._warnings:
            result.figures["warnings"] = list(dict.fromkeys([*self._attempt.warnings, *self._warnings]))
        return result

    def _seconds(self) -> float:
        return clock() - self._wall

    def solved(self) -> None:
        """From here on only the lease matters: waiting for the database is not the job's fault."""
        self._solved = True

    def _should_stop(self) -> bool:
        return self.standing != "held" or self._slot.shutting_down

    def _note(self, progress: Progress) -> None:
        self._best = progress
        self._trace = extended(
            self._trace, self._point(progress.makespan if progress.tardiness is None else progress.tardiness)
        )

    def _point(self, value: float) -> Point:
        return Point(round(self._seconds(), 4), round(self._attempt.waited + time.monotonic() - self._began, 3), value)

    def tick(self) -> None:
        try:
            if not self._solved:
                self._enforce_caps()
                self._enforce_shutdown()
            if time.monotonic() >= self._next_contact:
                self._keep_in_touch()
        except UnavailableError as error:
            log.warning("job %s: %s", self._attempt.job_id, error)
            self._next_contact = time.monotonic() + _REPORT_SECONDS / 2
        except Exception:
            log.exception("job %s: its guard failed, and carries on", self._attempt.job_id)

    def _keep_in_touch(self) -> None:
        ask, attempt, best = self._slot.ask, self._attempt, self._best
        lease, now = self._slot.settings.lease_seconds, time.monotonic()
        news = best is not self._reported and now >= self._next_report
        if news or now - self._renewed >= lease / _RENEWALS_PER_LEASE:
            self.standing, self._renewed = ask(lifecycle.renew, attempt, lease, self._figures(best)), now
        else:
            self.standing = ask(lifecycle.standing, attempt)
        self._next_contact = now + self._pause
        if best is not None and news:
            self._report(best)
            self._reported, self._next_report = best, now + _REPORT_SECONDS
        if best is not None and best is not self._saved and now >= self._next_save and not self._solved:
            ask(lifecycle.save_best, attempt, self.timed(best.schedule()))
            self._saved = best
            self._next_save = now + max(_REPORT_SECONDS, (time.monotonic() - now) / _SHARE_OF_TIME_SAVING)

    def _figures(self, best: Progress | None) -> dict[str, float]:
        """Once a schedule is saved, the job shows only that one's makespan: it may end with no other."""
        if self._saved is not None:
            return {"seconds": self._seconds()}
        if best is None or self._has_saved:
            return {}
        return best.figures

    def _enforce_caps(self) -> None:
        cap = self._slot.settings.job_memory_mb
        if _this_process().memory_info().rss > cap * 2**20:
            self._abandon(f"it passed the memory cap of {cap:g} MB (DDC_JOB_MEMORY_MB)")
        if time.monotonic() - self._began > self._allowed_seconds:
            self._abandon(f"it passed the time cap of {self._allowed_seconds:g} s (DDC_JOB_SECONDS)")

    def _abandon(self, reason: str) -> None:
        """Ending the process is the only sure way to stop compiled code and to give its memory back."""
        with suppress(UnavailableError):
            self._slot.ask(lifecycle.lose_attempt, self._attempt, reason)
        os._exit(1)

    def _enforce_shutdown(self) -> None:
        if not self._slot.shutting_down:
            return
        self._shutdown_seen = self._shutdown_seen or time.monotonic()
        if time.monotonic() - self._shutdown_seen > _STOP_GRACE_SECONDS:
            with suppress(UnavailableError):
                self._slot.ask(lifecycle.hand_back, self._attempt)
            os._exit(0)


class _Watcher(threading.Thread):
    """One for all jobs of a process: starting and joining a thread would cost a small job a tenth of its time."""

    def __init__(self) -> None:
        super().__init__(name="guard", daemon=True)
        self._guard: Guard | None = None
        self._ticking = threading.Lock()
        self.start()

    def watch(self, guard: Guard | None) -> None:
        with self._ticking:
            self._guard = guard

    def run(self) -> None:
        while True:
            time.sleep(_TICK_SECONDS)
            with self._ticking:
                if self._guard:
                    self._guard.tick()


_watcher, _this_process = cache(_Watcher), cache(psutil.Process)
