"""Tells the store, again and again, that this worker is alive and which plug-ins it has."""

import logging
import os
import threading
from contextlib import closing, suppress

from ddc_shared.errors import UnavailableError
from ddc_shared.service.settings import Settings
from ddc_shared.store import fleet
from ddc_shared.store.database import Database
from ddc_worker.plugins import registry

log = logging.getLogger(__name__)

_CALLS_PER_TERM = 3
_STARTING_SECONDS = 120
"""The first call must outlast the compiling."""


class RollCall(threading.Thread):
    def __init__(self, settings: Settings, worker: str) -> None:
        super().__init__(name="roll call", daemon=True)
        self._settings, self._worker, self._stopped, self._open = settings, worker, threading.Event(), threading.Lock()
        # No connection may be open when the pool forks.
        os.register_at_fork(
            before=self._open.acquire, after_in_parent=self._open.release, after_in_child=self._open.release
        )
        for name, version in registry.versions().items():
            log.info("has the algorithm %s (%s)", name, version)
        self._call(_STARTING_SECONDS)

    def _call(self, seconds: float) -> None:
        with self._open, suppress(UnavailableError), closing(Database(self._settings.database())) as database:
            fleet.report(
                database, self._worker, registry.versions(), registry.load(), seconds * (not self._stopped.is_set())
            )

    def run(self) -> None:
        while not self._stopped.is_set():
            self._call(self._settings.stall_seconds)
            self._stopped.wait(self._settings.stall_seconds / _CALLS_PER_TERM)

    def stop(self) -> None:
        self._stopped.set()
        self._call(0)
