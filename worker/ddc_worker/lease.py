"""An attempt's hold on its job: renewing it, hearing of a cancel, and saving the best schedule so far."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from math import inf

from ddc_shared.errors import UnavailableError
from ddc_shared.store import lifecycle
from ddc_shared.store.attempts import Attempt, LeaseStatus
from ddc_worker.best_so_far import BestSoFar
from ddc_worker.engine.monitor import Monitor, Progress
from ddc_worker.slot import Slot

log = logging.getLogger(__name__)

TICK_SECONDS = 0.15
_PAUSE_AMONG_MANY, _PAUSE_IN_A_CAMPAIGN = 0.6, 1.2
"""Seconds between questions to the store, in a worker with many slots. A cancel waits about as long."""
_FIRST_SAVE_IN_A_CAMPAIGN = 10.0
"""Likewise. A campaign's run is never resumed, so only a cancel has use for what it saves."""
_RENEWALS_PER_LEASE = 5
_REPORT_SECONDS = 1.0
_SHARE_OF_TIME_SAVING = 0.03


class Lease:
    """Once it `is_solved`, no cap applies and nothing is saved: waiting for the database is not the job's fault."""

    def __init__(self, slot: Slot, attempt: Attempt, report: Callable[..., None]) -> None:
        self.slot, self._report, self._has_saved, self.is_solved = slot, report, attempt.saved is not None, False
        self.attempt = replace(attempt, problem=b"", saved=None, round=None)  # it may travel with each question
        self.so_far = BestSoFar(self.attempt, slot.plugins)
        self.standing: LeaseStatus = "held"
        self.monitor = Monitor(self._should_stop, self.so_far.note, self.so_far.warnings.append)
        began = self._renewed = self._next_report = self.so_far.began
        self._next_save = inf if attempt.round else began + _REPORT_SECONDS / 2  # a round soon ends anyway
        self._pause = _PAUSE_AMONG_MANY if slot.is_one_of_many else 0.0
        if slot.is_one_of_many and attempt.in_campaign:
            self._pause, self._next_save = _PAUSE_IN_A_CAMPAIGN, began + _FIRST_SAVE_IN_A_CAMPAIGN
        self._pause = min(self._pause, slot.settings.lease_seconds / _RENEWALS_PER_LEASE)
        self._next_contact = began + max(TICK_SECONDS, self._pause)
        self._reported: Progress | None = None
        self._saved: Progress | None = None

    def _should_stop(self) -> bool:
        return self.standing != "held" or self.slot.shutting_down

    def keep(self) -> None:
        try:
            if (now := time.monotonic()) >= self._next_contact:
                self._contact(self.so_far.best, now)
        except UnavailableError as error:
            log.warning("job %s: %s", self.attempt.job_id, error)
            self._next_contact = time.monotonic() + _REPORT_SECONDS / 2

    def _contact(self, best: Progress | None, now: float) -> None:
        ask, attempt, seconds = self.slot.ask, self.attempt, self.slot.settings.lease_seconds
        news = best is not self._reported and now >= self._next_report
        if news or now - self._renewed >= seconds / _RENEWALS_PER_LEASE:
            self.standing, self._renewed = ask(lifecycle.renew, attempt, seconds, self._figures(best)), now
        else:
            self.standing = ask(lifecycle.standing, attempt)
        self._next_contact = now + self._pause
        if best is not None and news:
            self._report(result=best.figures | {"status": "best so far"})
            self._reported, self._next_report = best, now + _REPORT_SECONDS
        if best is not None and best is not self._saved and now >= self._next_save and not self.is_solved:
            ask(lifecycle.save_best, attempt, self.so_far.timed(best.schedule()))
            self._saved = best
            self._next_save = now + max(_REPORT_SECONDS, (time.monotonic() - now) / _SHARE_OF_TIME_SAVING)

    def _figures(self, best: Progress | None) -> dict[str, float]:
        """Once a schedule is saved, the job shows only that one's makespan: it may end with no other."""
        if self._saved is not None:
            return {"seconds": self.so_far.seconds()}
        return {} if best is None or self._has_saved else best.figures
