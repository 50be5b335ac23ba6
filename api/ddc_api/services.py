"""What the routes work with."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from ddc_api.dispatcher import JobDispatcher
from ddc_shared.service.queue import Broker
from ddc_shared.service.settings import Settings
from ddc_shared.store.database import Database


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
