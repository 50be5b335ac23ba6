"""Keeps Redis in step with the database.

It runs in the API, because it must go on while every worker slot is busy. Several may run at once.
"""

import logging
import threading
import time

from ddc_shared.errors import UnavailableError
from ddc_shared.service.queue import BROKER_ERRORS, Broker
from ddc_shared.store import lifecycle, outbox, rounds, shares
from ddc_shared.store.database import Database
from ddc_shared.store.statistics import fold_tallies

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.2
_MESSAGES_AT_ONCE = 100
"""An urgent job waits for at most this many of a large batch to be sent."""
_SWEEPS_PER_LEASE = 8
_LEAST_RENEWAL_SECONDS = 1.5
_SHARE_OF_TIME_SCANNING = 0.05


class JobDispatcher(threading.Thread):
    def __init__(self, database: Database, broker: Broker, lease_seconds: float) -> None:
        super().__init__(name="dispatcher", daemon=True)
        self._database, self._broker, self._lease = database, broker, lease_seconds
        self._wake, self._stopping = threading.Event(), False
        self._next_scan = self._next_reaping = self._last_writable = self._spare_until = 0.0
        self._missing: set[str] = set()
        self._outage: str | None = None

    def wake(self) -> None:
        """There are new jobs to send."""
        self._wake.set()

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()
        self.join(timeout=2)

    def run(self) -> None:
        while not self._stopping:
            self._wake.clear()
            busy = False
            try:
                self._reap()
                rounds.close_due(self._database)
                busy = self._send()
                self._broker.offer_rounds([] if busy else shares.waiting(self._database))
                self._find_lost_messages()
                self._report(None)
            except UnavailableError as error:
                self._give_workers_time_to_renew()
                self._report(str(error))
            except BROKER_ERRORS as error:
                self._report(f"Redis is unavailable: {error}")
            except Exception:
                log.exception("the dispatcher failed, and carries on")
                time.sleep(1)
            if not busy:
                self._wake.wait(_POLL_SECONDS)

    def _give_workers_time_to_renew(self) -> None:
        """A lease that ran out while the database was away says nothing about its worker."""
        self._spare_until = time.monotonic() + max(self._lease / 3, _LEAST_RENEWAL_SECONDS)

    def _reap(self) -> None:
        if time.monotonic() < self._next_reaping:
            return
        lifecycle.require_writable(self._database)
        now = time.monotonic()
        if now - self._last_writable > self._lease / 2:  # a lock that is released in the end raises nothing
            self._give_workers_time_to_renew()
        self._last_writable, self._next_reaping = now, now + self._lease / _SWEEPS_PER_LEASE
        if now >= self._spare_until:
            lifecycle.lose_lapsed_leases(self._database)
        fold_tallies(self._database)

    def _send(self) -> bool:
        if self._outage:
            self._broker.length()  # raises while Redis is still away, before any job is marked as sent
        jobs = outbox.take_unsent(self._database, _MESSAGES_AT_ONCE)
        try:
            if jobs:
                self._broker.send(jobs)
        except BROKER_ERRORS:
            self._next_scan = 0
            raise
        return bool(jobs)

    def _find_lost_messages(self) -> None:
        """A message counts as lost when two scans in a row miss it: in one, a worker may just be claiming it."""
        began = time.monotonic()
        if began < self._next_scan:
            return
        pause = self._lease / _SWEEPS_PER_LEASE
        sent = outbox.sent_earlier(self._database, pause / 2)
        missing = sent.keys() - self._broker.job_ids(set(sent.values())) if sent else set()
        self._next_scan = began + max(pause, (time.monotonic() - began) / _SHARE_OF_TIME_SCANNING)
        for job_id in outbox.unsend(self._database, missing & self._missing, pause):
            log.warning("job %s: its message is gone from Redis, so it is sent again", job_id)
        self._missing = missing - self._missing

    def _report(self, outage: str | None) -> None:
        if outage and not self._outage:
            log.warning("%s; accepted jobs wait until it is back", outage)
        elif self._outage and not outage:
            log.info("the database and Redis answer again")
        self._outage = outage
