"""Writes to a kept shop. Each is one transaction, which holds only if nobody else has written since it was read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, bindparam, delete, insert, select, update
from sqlmodel import SQLModel, col

from ddc_shared.store import submissions
from ddc_shared.store.database import Database, Now
from ddc_shared.store.revisions import OvertakenError, advance
from ddc_shared.store.shop_queries import require
from ddc_shared.store.tables import BatchRow, DeliveredNameRow, DeliveryRow, EntryRow, JobRow, RequestKeyRow, ShopRow

Columns = dict[str, Any]


@dataclass
class Revision:
    shop: str
    number: int
    """1 makes the shop."""
    columns: Columns = field(default_factory=dict)
    entries: list[Columns] = field(default_factory=list)
    amended: dict[int, Columns] = field(default_factory=dict)
    """By the number of an earlier entry."""
    deliveries: list[Columns] = field(default_factory=list)
    delivered_names: list[Columns] = field(default_factory=list)
    reopened: list[str] = field(default_factory=list)
    """The ids of deliveries that no longer hold."""
    jobs: dict[str, submissions.NewJob] = field(default_factory=dict)
    batch: Columns | None = None
    """If the jobs are one."""
    noted: list[str] = field(default_factory=list)
    """Jobs that are no longer awaited."""


def commit(database: Database, revision: Revision, key: str | None = None, request: Any = None) -> None:
    """Raises `OvertakenError` if the shop has been written to meanwhile. `key` is taken for the last entry."""
    with database.writing() as connection:
        _advance(database, connection, revision)
        if revision.entries and submissions.used_before(database, connection, key, request, revision.entries[-1]["id"]):
            raise OvertakenError
        _write_log(connection, revision)
        if reopened := [{"reopened": each} for each in revision.reopened]:
            connection.execute(delete(DeliveryRow).where(col(DeliveryRow.id) == bindparam("reopened")), reopened)
        _insert(connection, DeliveryRow, revision.deliveries, shop=revision.shop)
        _insert(connection, DeliveredNameRow, revision.delivered_names, shop=revision.shop)
        _write_jobs(database, connection, revision)


def delete_shop(database: Database, name: str) -> None:
    """Its entries and its deliveries go with its row."""
    require(database, name)
    entries = select(col(EntryRow.id)).where(col(EntryRow.shop) == name)
    with database.writing() as connection:
        connection.execute(delete(RequestKeyRow).where(col(RequestKeyRow.target_id).in_(entries)))
        connection.execute(delete(ShopRow).where(col(ShopRow.name) == name))
        connection.execute(update(JobRow).where(col(JobRow.shop) == name).values(shop=None, awaited=None))


def _advance(database: Database, connection: Connection, revision: Revision) -> None:
    if revision.number > 1:
        advance(connection, ShopRow, col(ShopRow.name) == revision.shop, revision.number, revision.columns)
        return
    first = database.insert(ShopRow).values(name=revision.shop, created_at=Now(), revision=1, **revision.columns)
    if connection.scalar(first.on_conflict_do_nothing().returning(col(ShopRow.name))) is None:
        raise OvertakenError


def _insert(connection: Connection, table: type[SQLModel], rows: Sequence[Columns], **common: Any) -> None:
    if rows:
        connection.execute(insert(table).values(**common), rows)


def _write_log(connection: Connection, revision: Revision) -> None:
    _insert(connection, EntryRow, revision.entries, shop=revision.shop, created_at=Now())
    for number, columns in revision.amended.items():
        its_row = (col(EntryRow.shop) == revision.shop, col(EntryRow.number) == number)
        connection.execute(update(EntryRow).where(*its_row).values(columns))


def _write_jobs(database: Database, connection: Connection, revision: Revision) -> None:
    if revision.batch:
        connection.execute(insert(BatchRow).values(created_at=Now(), **revision.batch))
    submissions.add_jobs(database, connection, revision.jobs, revision.batch["id"] if revision.batch else None)
    if revision.noted:
        connection.execute(update(JobRow).where(col(JobRow.id).in_(revision.noted)).values(awaited=None))
