"""A whole batch as files: its summary, and an archive of its plans."""

import io
from collections.abc import Iterator
from datetime import datetime
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from ddc_api.requests import PARSING
from ddc_shared.errors import DdcError
from ddc_shared.formats.result_names import SUMMARY, file_stems
from ddc_shared.formats.sheets.export.batch_out import SUMMARY_WRITERS, lines_of_parts
from ddc_shared.formats.sheets.export.csv_out import Line
from ddc_shared.formats.writers import SCHEDULE_WRITERS
from ddc_shared.store import queries
from ddc_shared.store.database import Database
from ddc_shared.work.jobs import Batch, Job


def jobs_of(database: Database, batch: Batch) -> list[Job]:
    return sorted(queries.all_jobs(database, batch.id), key=lambda job: job.position or 0)


def summary(database: Database, batch: Batch, jobs: list[Job], file_format: str) -> bytes:
    missing: list[Line] = [{"product": name, "status": "missing"} for name in batch.missing]
    return SUMMARY_WRITERS[f".{file_format}"](((job, _parts(database, job)) for job in jobs), missing)


def _parts(database: Database, job: Job) -> list[Line]:
    if not (job.parts and job.has_schedule):
        return []
    with PARSING:
        return lines_of_parts(job, queries.schedule(database, job.id))


class _Outlet(io.RawIOBase):
    """Holds what was written until it is taken. It cannot seek, so `ZipFile` never goes back."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._pieces.append(data)
        return len(data)

    def take(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def plans(database: Database, batch: Batch, file_format: str) -> Iterator[bytes]:
    """A zip file, sent as it is made. A plan that cannot be written costs only itself: a note takes its place."""
    jobs, outlet, now = jobs_of(database, batch), _Outlet(), datetime.now().timetuple()[:6]
    stems = file_stems(f"{job.name}, {job.run.label}" if job.run else job.file or job.name for job in jobs)
    with ZipFile(outlet, "w") as archive:

        def add(name: str, data: bytes) -> None:
            entry = ZipInfo(name, now)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, ZIP_DEFLATED)

        for job, stem in zip(jobs, stems, strict=True):
            if job.has_schedule:
                try:
                    with PARSING:
                        data = SCHEDULE_WRITERS[f".{file_format}"](queries.schedule(database, job.id))
                    add(f"{stem}.{file_format}", data)
                except DdcError as error:
                    add(f"{stem}.not-written.txt", str(error).encode())
                yield outlet.take()
        add(f"{SUMMARY}.xlsx", summary(database, batch, jobs, "xlsx"))
    yield outlet.take()
