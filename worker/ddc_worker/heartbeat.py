"""Tells the store, again and again, that this worker is alive and which plug-ins it has."""

import logging
import os
import threading
from contextlib import closing, suppress

from ddc_shared.errors import UnavailableError
from ddc_shared.service.polling import Periodic
from ddc_shared.service.settings import Settings
from ddc_shared.store import fleet
from ddc_shared.store.database import Database
from ddc_worker.plugins import registry

log = logging.getLogger(__name__)

_BEATS_PER_TERM = 3
_STARTING_SECONDS = 120
"""The first beat must outlast the compiling."""


class Heartbeat(Periodic):
    def __init__(self, settings: Settings, worker: str) -> None:
        super().__init__(
            "heartbeat", lambda: self._beat(settings.stall_seconds), settings.stall_seconds / _BEATS_PER_TERM
        )
        self._settings, self._worker, self._open = settings, worker, threading.Lock()
        # No connection may be open when the pool forks.
        os.register_at_fork(
            before=self._open.acquire, after_in_parent=self._open.release, after_in_child=self._open.release
        )
        for name, version in registry.versions().items():
            log.info("has the algorithm %s (%s)", name, version)
        self._beat(_STARTING_SECONDS)

    def _beat(self, seconds: float) -> None:
        with self._open, suppress(UnavailableError), closing(Database(self._settings.database())) as database:
            alive_for = 0 if self._stopping.is_set() else seconds
            fleet.report(database, self._worker, registry.versions(), registry.load(), alive_for)

    def run(self) -> None:
        self._task()
        super().run()

    def stop(self) -> None:
        super().stop()
        self._beat(0)
