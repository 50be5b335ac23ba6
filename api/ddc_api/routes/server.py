"""About the server itself: /healthz, /readyz and /v1/site."""

from fastapi import APIRouter
from pydantic import BaseModel

from ddc_api.services import Services
from ddc_shared import VERSION
from ddc_shared.formats.content import BY_SUFFIX
from ddc_shared.formats.sheets.headers import TARGETS
from ddc_shared.model.values.times import SECONDS
from ddc_shared.store import queries
from ddc_shared.store.fleet import fleet
from ddc_shared.work.options import BUILT_IN, DEFAULT_SECONDS

router = APIRouter(tags=["operation"])


class Health(BaseModel):
    status: str = "ok"
    version: str = VERSION


class Readiness(Health):
    redis: bool


@router.get("/healthz")
async def health() -> Health:
    """The process answers."""
    return Health()


@router.get("/readyz")
def readiness(services: Services) -> Readiness:
    """503 if the database cannot be written. Without Redis, jobs are still accepted, and the status is `degraded`."""
    queries.jobs(services.database, limit=1)
    services.database.require_writable()
    redis = services.broker.answers()
    return Readiness(status="ok" if redis else "degraded", redis=redis)


class Site(BaseModel):
    flower_url: str | None
    algorithms: list[str]
    default_seconds: float
    suffixes: list[str]
    """Of the files that can be uploaded."""
    column_fields: list[str]
    time_units: list[str]


@router.get("/v1/site")
def get_site(services: Services) -> Site:
    """What the pages need to know of this server."""
    return Site(
        flower_url=services.settings.flower_url,
        algorithms=[*BUILT_IN, *fleet(services.database).plugins],
        default_seconds=DEFAULT_SECONDS,
        suffixes=list(BY_SUFFIX),
        column_fields=TARGETS,
        time_units=list(SECONDS),
    )
