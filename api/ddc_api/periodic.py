"""Moves shops and comparisons on while nobody asks. A large one takes seconds, too long for the dispatcher."""

import logging
import time
from functools import partial

from ddc_api import meetings
from ddc_api.shops import current, plans
from ddc_api.shops.kept import revise
from ddc_shared.errors import UnavailableError
from ddc_shared.service.polling import Periodic
from ddc_shared.store import shop_queries
from ddc_shared.store.database import Database

log = logging.getLogger(__name__)

_POLL_SECONDS = 1


def advance_shops(database: Database, instant: float) -> None:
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
            log.exception("shop %r could not be brought up to date, and the others carry on", name)


def periodic_tasks(database: Database) -> Periodic:
    def advance_all() -> None:
        advance_shops(database, time.time())
        meetings.go_on(database)

    return Periodic("periodic tasks", advance_all, _POLL_SECONDS)
