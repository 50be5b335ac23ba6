"""/healthz and /readyz"""

from fastapi import APIRouter
from pydantic import BaseModel

from ddc_api.services import Services
from ddc_shared import VERSION
from ddc_shared.store import queries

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
