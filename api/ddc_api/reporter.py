"""Makes a campaign's report in a process of its own, which gives its memory back and keeps plotting out of the API."""

import os
import subprocess
import sys
import threading
from contextlib import closing
from typing import Literal
from zipfile import ZIP_DEFLATED, ZipFile

from pydantic_core import to_json

from ddc_shared.errors import UnavailableError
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
        command = [sys.executable, "-P", "-m", __name__, campaign_id, file_format]
        environment = os.environ | {"DDC_DATABASE_URL": settings.database(), "OPENBLAS_NUM_THREADS": "1"}
        return subprocess.run(
            command, env=environment, stdout=subprocess.PIPE, check=True, timeout=_MOST_SECONDS
        ).stdout
    except subprocess.SubprocessError as error:
        raise UnavailableError("the report could not be made: the API's log has the reason") from error
    finally:
        _ONE_AT_A_TIME.release()


def _main(campaign_id: str, file_format: str) -> None:
    from ddc_shared.reports.report import Report
    from ddc_shared.reports.results import Results

    with closing(Database(Settings.load().database(), create=False)) as database:
        report = Report(Results(queries.campaign(database, campaign_id), queries.all_jobs(database, campaign_id)))
    if file_format != "zip":
        sys.stdout.buffer.write(report.page() if file_format == "html" else to_json(report.document()))
        return
    with ZipFile(sys.stdout.buffer, "w", ZIP_DEFLATED) as archive:
        for name, pieces in report.files():
            with archive.open(name, "w") as stream:
                stream.writelines(pieces)


if __name__ == "__main__":
    _main(*sys.argv[1:])
