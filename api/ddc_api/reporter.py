"""Makes a campaign's report in a process of its own, which gives its memory back and keeps plotting out of the API."""

import faulthandler
import threading
from contextlib import closing
from functools import partial
from io import BytesIO
from typing import Literal
from zipfile import ZIP_DEFLATED, ZipFile

from pydantic_core import to_json

from ddc_shared.errors import UnavailableError
from ddc_shared.service.child import Child, Line
from ddc_shared.service.settings import Settings
from ddc_shared.store import queries
from ddc_shared.store.database import Database

Format = Literal["json", "html", "zip"]
_ONE_AT_A_TIME = threading.Lock()
_WAIT_SECONDS, _MOST_SECONDS = 60, 900


def report_of(settings: Settings, campaign_id: str, file_format: Format) -> bytes:
    if not _ONE_AT_A_TIME.acquire(timeout=_WAIT_SECONDS):
        raise UnavailableError("another report is being made: try again")
    try:
        child = Child(partial(_serve, settings.database(), campaign_id, file_format))
        try:
            return bytes(child.line.receive())
        finally:
            child.end()
    except (EOFError, OSError) as error:
        raise UnavailableError("the report could not be made: the API's log has the reason") from error
    finally:
        _ONE_AT_A_TIME.release()


def _serve(url: str, campaign_id: str, file_format: Format, line: Line) -> None:
    from ddc_shared.reports.report import CampaignReport
    from ddc_shared.reports.results import CampaignResults

    faulthandler.dump_traceback_later(_MOST_SECONDS, exit=True)
    with closing(Database(url, create=False)) as database:
        report = CampaignReport(
            CampaignResults(queries.campaign(database, campaign_id), queries.all_jobs(database, campaign_id))
        )
    if file_format != "zip":
        return line.send(report.page() if file_format == "html" else to_json(report.document()))
    with ZipFile(packed := BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, pieces in report.files():
            with archive.open(name, "w") as stream:
                stream.writelines(pieces)
    return line.send(packed.getvalue())
