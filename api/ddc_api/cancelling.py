"""Cancels jobs so that they have ended when the answer goes out."""

from sqlalchemy import ColumnElement, func, select
from sqlmodel import col

from ddc_shared.service.polling import wait_until
from ddc_shared.store import lifecycle
from ddc_shared.store.database import Database
from ddc_shared.store.tables import JobRow

_PATIENCE_SECONDS = 0.9
"""For workers to store their best schedules. After that, the ones that they saved earlier stand."""


def cancel_jobs(database: Database, *job_ids: str) -> None:
    if job_ids:
        _cancel(database, col(JobRow.id).in_(job_ids))


def cancel_batch(database: Database, batch_id: str) -> None:
    _cancel(database, col(JobRow.batch_id) == batch_id)


def _cancel(database: Database, scope: ColumnElement[bool]) -> None:
    if lifecycle.cancel(database, scope):
        stopping = select(func.count()).where(scope, col(JobRow.status) == "running", col(JobRow.cancel_requested))
        wait_until(lambda: not database.scalar(stopping), _PATIENCE_SECONDS)
        lifecycle.cancel(database, scope, force=True)
