"""The thread beside a running job: it keeps the lease, and ends a process that passes a cap or will not stop."""

import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from math import inf

import psutil

from ddc_shared.errors import UnavailableError
from ddc_shared.store import lifecycle
from ddc_shared.work.options import BUILT_IN
from ddc_worker.lease import TICK_SECONDS, Lease

log = logging.getLogger(__name__)
_STOP_GRACE_SECONDS = 3.0


@contextmanager
def guarding(lease: Lease) -> Iterator[None]:
    """Around the whole attempt, storing its result included."""
    _guard().watch(lease)
    try:
        yield
    finally:
        _guard().watch(None)


class _Guard(threading.Thread):
    """One for all jobs of a process: starting and joining a thread would cost a small job a tenth of its time."""

    def __init__(self) -> None:
        super().__init__(name="guard", daemon=True)
        self._ticking, self._process = threading.Lock(), psutil.Process()
        self.watch(None)
        self.start()

    def watch(self, lease: Lease | None) -> None:
        with self._ticking:
            self._lease, self._shutdown_seen = lease, inf

    def run(self) -> None:
        while True:
            time.sleep(TICK_SECONDS)
            with self._ticking:
                if lease := self._lease:
                    try:
                        if not lease.is_solved:
                            self._enforce_caps(lease)
                        lease.keep()
                    except Exception:
                        log.exception("job %s: its guard failed, and carries on", lease.attempt.job_id)

    def _enforce_caps(self, lease: Lease) -> None:
        """Ending the process is the only sure way to stop compiled code and to give its memory back."""
        slot, options, now, reason = lease.slot, lease.attempt.options, time.monotonic(), None
        seconds, megabytes = (options.get("time_limit") or 0) + slot.settings.job_seconds, slot.settings.job_memory_mb
        seconds += 0 if options["algorithm"] in BUILT_IN else _STOP_GRACE_SECONDS  # a plug-in's own cap comes first
        self._shutdown_seen = min(self._shutdown_seen, now if slot.shutting_down else inf)
        if self._process.memory_info().rss > megabytes * 2**20:
            reason = f"it passed the memory cap of {megabytes:g} MB (DDC_JOB_MEMORY_MB)"
        elif now - lease.so_far.began > seconds:
            reason = f"it passed the time cap of {seconds:g} s (DDC_JOB_SECONDS)"
        elif now - self._shutdown_seen <= _STOP_GRACE_SECONDS:
            return
        with suppress(UnavailableError):
            if reason:
                slot.ask(lifecycle.lose_attempt, lease.attempt, reason)
            else:
                slot.ask(lifecycle.hand_back, lease.attempt)
        os._exit(1 if reason else 0)


_guard = cache(_Guard)
