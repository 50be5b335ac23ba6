"""What the routes work with."""

import logging
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request, Response

from ddc_api.dispatcher import JobDispatcher
from ddc_shared.service.queue import Broker
from ddc_shared.service.settings import Settings
from ddc_shared.store import queries
from ddc_shared.store.database import Database
from ddc_shared.work.jobs import AcceptedBatch, Job

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Services:
    settings: Settings
    database: Database
    broker: Broker
    dispatcher: JobDispatcher


def connect(settings: Settings) -> _Services:
    database, broker = Database(settings.database()), Broker(settings.redis())
    return _Services(settings, database, broker, JobDispatcher(database, broker, settings.lease_seconds))


async def _of(request: Request) -> _Services:
    services: _Services = request.app.state.services
    return services


Services = Annotated[_Services, Depends(_of)]


async def _database(services: Services) -> Database:
    return services.database


Store = Annotated[Database, Depends(_database)]


@dataclass(frozen=True)
class _Accepted:
    """Answers a request that has queued jobs, and has them sent at once."""

    services: _Services
    response: Response

    def at(self, collection: str, item_id: str, what: str) -> None:
        self.services.dispatcher.wake()
        log.info("%s %s: accepted", what, item_id)
        self.response.headers["Location"] = f"/v1/{collection}/{item_id}"

    def job(self, job_id: str) -> Job:
        job = queries.job(self.services.database, job_id)
        self.at("jobs", job_id, "job")
        return job

    def batch(self, batch: AcceptedBatch, collection: str = "batches") -> AcceptedBatch:
        self.at(collection, batch.id, f"{len(batch.job_ids)} jobs of batch")
        return batch


async def _accepted(services: Services, response: Response) -> _Accepted:
    return _Accepted(services, response)


Accepted = Annotated[_Accepted, Depends(_accepted)]
