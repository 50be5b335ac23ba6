"""Starts a worker afresh that is alive but takes no jobs, and ends one that should stop but does not."""

import logging
import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil
from celery.worker import state

from ddc_shared.service.polling import wait_until
from ddc_shared.service.queue import BROKER_ERRORS, Broker
from ddc_worker.plugins.registry import versions
from ddc_worker.slot import Slot

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.5
_LEAST_IDLE_SECONDS = 5
_HAND_BACK_SECONDS = 4
_STOP_SECONDS = 8
"""Celery waits 30 s for a pool process whose last result it has not read, as happens while Redis is away."""


class Watchdog(threading.Thread):
    """Also touches `health_file`, from which a supervisor can tell that the process is not frozen."""

    def __init__(self, slot: Slot, slots: int, health_file: Path | None) -> None:
        super().__init__(name="watchdog", daemon=True)
        self._slot, self._slots, self._health_file = slot, slots, health_file
        self._broker = Broker(slot.settings.redis())

    def run(self) -> None:
        patience = max(self._slot.settings.lease_seconds / 2, _LEAST_IDLE_SECONDS)
        taken, idle_ticks = -1, 0  # ticks, not seconds: a process that was frozen has not ignored anything
        while not self._slot.shutting_down:
            if self._health_file:
                with suppress(OSError):
                    self._health_file.touch()
            idle_ticks = idle_ticks + 1 if taken == state.all_total_count[0] and self._ignores_jobs() else 0
            taken = state.all_total_count[0]
            if idle_ticks * _TICK_SECONDS > patience:
                log.error("jobs have waited for %g s beside a free slot: this worker restarts itself", patience)
                self._restart()
            time.sleep(_TICK_SECONDS)
        time.sleep(_STOP_SECONDS)
        log.warning("the pool has not stopped within %g s, so it is killed", _STOP_SECONDS)
        _kill_pool()
        os._exit(0)

    def _ignores_jobs(self) -> bool:
        try:
            return _busy_slots() < self._slots and self._broker.length(versions()) > 0
        except BROKER_ERRORS:
            return False

    def _restart(self) -> None:
        """Celery's own shutdown needs the event loop, which may be what is stuck."""
        self._slot.shut_down()
        wait_until(lambda: not _busy_slots(), _HAND_BACK_SECONDS, _TICK_SECONDS)
        _kill_pool()
        os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])


def _kill_pool() -> None:
    children = psutil.Process().children()
    for child in children:
        with suppress(psutil.Error):
            child.kill()
    psutil.wait_procs(children, timeout=1)


def _busy_slots() -> int:
    """Celery may go on counting a task whose process has died, and then never fills that slot again."""
    return sum(psutil.pid_exists(request.worker_pid or -1) for request in list(state.active_requests))
