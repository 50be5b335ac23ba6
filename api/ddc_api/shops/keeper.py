"""Looks after shops and comparisons while nobody watches. A large one takes seconds, too long for the dispatcher."""

import logging
import threading
import time
from functools import partial

from ddc_api import meetings
from ddc_api.shops import current, plans
from ddc_api.shops.kept import revise
from ddc_shared.errors import UnavailableError
from ddc_shared.store import shop_queries
from ddc_shared.store.database import Database

log = logging.getLogger(__name__)

_POLL_SECONDS = 1


def look_after(database: Database, instant: float) -> None:
    """Makes the finished plans current, and queues the nightly ones. Several APIs may do so at once."""
    due = shop_queries.due_tonight(database, instant)
    for name in dict.fromkeys([*(job.shop for job in shop_queries.ended_jobs(database)), *due]):
        try:
            current.catch_up(database, name)
            if name in due:
                revise(database, name, partial(plans.plan_the_night, instant=instant))
        except UnavailableError:
            raise
        except Exception:
            log.exception("shop %r could not be looked after, and the others carry on", name)


class Keeper(threading.Thread):
    def __init__(self, database: Database) -> None:
        super().__init__(name="keeper", daemon=True)
        self._database, self._stopping = database, threading.Event()

    def stop(self) -> None:
        self._stopping.set()
        self.join(timeout=2)

    def run(self) -> None:
        while not self._stopping.wait(_POLL_SECONDS):
            try:
                look_after(self._database, time.time())
                meetings.go_on(self._database)
            except UnavailableError:
                continue  # the dispatcher logs an outage
            except Exception:
                log.exception("the keeper failed, and carries on")
