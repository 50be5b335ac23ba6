"""Cancels jobs so that they have ended when the answer goes out."""

import time

from sqlalchemy import ColumnElement
from sqlmodel import col

from ddc_shared.store import lifecycle
from ddc_shared.store.database import Database
from ddc_shared.store.tables import JobRow

_PATIENCE_SECONDS = 0.9
"""For workers to store their best schedules. After that, the ones that they saved earlier stand."""
_POLL_SECONDS = 0.03


def cancel_job(database: Database, job_id: str) -> None:
    _cancel(database, col(JobRow.id) == job_id)


def cancel_jobs(database: Database, job_ids: list[str]) -> None:
    if job_ids:
        _cancel(database, col(JobRow.id).in_(job_ids))


def cancel_batch(database: Database, batch_id: str) -> None:
    _cancel(database, col(JobRow.batch_id) == batch_id)


def _cancel(database: Database, scope: ColumnElement[bool]) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    if lifecycle.cancel(database, scope):
        while time.monotonic() < deadline and lifecycle.still_cancelling(database, scope):
            time.sleep(_POLL_SECONDS)
        lifecycle.cancel(database, scope, force=True)
