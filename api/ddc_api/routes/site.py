"""/v1/site"""

from fastapi import APIRouter
from pydantic import BaseModel

from ddc_api.services import Services
from ddc_shared.formats.content import BY_SUFFIX
from ddc_shared.formats.sheets.headers import TARGETS
from ddc_shared.model.values.times import SECONDS
from ddc_shared.store.fleet import fleet
from ddc_shared.work.options import BUILT_IN, DEFAULT_SECONDS

router = APIRouter(prefix="/v1/site", tags=["operation"])


class Site(BaseModel):
    flower_url: str | None
    algorithms: list[str]
    default_seconds: float
    suffixes: list[str]
    """Of the files that can be uploaded."""
    column_fields: list[str]
    time_units: list[str]


@router.get("")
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
