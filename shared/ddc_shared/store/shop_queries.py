"""Reads of kept shops. Each uses an index, so that none grows with a shop's history."""

from collections.abc import Collection, Iterable, Sequence
from functools import partial
from typing import Any

from sqlalchemy import Row, Select, select
from sqlmodel import col

from ddc_shared.errors import NotFoundError
from ddc_shared.model.values.faults import quote
from ddc_shared.store.database import Database, in_chunks
from ddc_shared.store.queries import page_of
from ddc_shared.store.submissions import made_by
from ddc_shared.store.tables import DeliveredNameRow, DeliveryRow, EntryRow, JobRow, ShopRow
from ddc_shared.work.jobs import UNFINISHED, Page
from ddc_shared.work.shops import Entry, FinishedOrder, ShopSummary

_LISTED = [getattr(ShopRow, name) for name in ("seq", "name", "created_at", "revision", "summary")]
_LOGGED = [getattr(EntryRow, name) for name in EntryRow.model_fields if name != "data"]
_AWAITED = col(JobRow.awaited).is_not(None)


def find(database: Database, name: str, *documents: str) -> Row[Any] | None:
    """With only those of its documents."""
    wanted = select(*_LISTED, *(getattr(ShopRow, each) for each in documents)).where(col(ShopRow.name) == name)
    return next(iter(database.rows(wanted)), None)


def require(database: Database, name: str, *documents: str) -> Row[Any]:
    if (row := find(database, name, *documents)) is None:
        raise NotFoundError(f"there is no shop {quote(name)}")
    return row


def shown(database: Database, row: Row[Any]) -> ShopSummary:
    its_entry = (col(EntryRow.shop) == JobRow.shop) & (col(EntryRow.number) == JobRow.shop_entry)
    running = select(col(JobRow.id)).join(EntryRow, its_entry).where(_AWAITED, col(JobRow.shop) == row.name)
    job_id = database.scalar(running.where(~col(EntryRow.draft)).order_by(col(JobRow.shop_entry).desc()).limit(1))
    lacking = altered_after(database, row.name, row.summary["basis"])
    pending = sum(each.job_id is None or each.job_id != row.summary["current_job_id"] for each in lacking)
    own = {"name": row.name, "created_at": row.created_at, "running_job_id": job_id, "pending": pending}
    return ShopSummary.model_validate(row.summary | own)


def shops(database: Database, limit: int, cursor: int | None) -> Page[ShopSummary]:
    return page_of(database, select(*_LISTED), ShopRow.seq, limit, cursor, partial(map, partial(shown, database)))


def log(database: Database, name: str, limit: int, cursor: int | None) -> Page[Entry]:
    undoable = set(require(database, name).summary["undoable"])

    def entries(rows: Sequence[Row[Any]]) -> list[Entry]:
        return [Entry.model_validate(row._asdict() | {"can_undo": can_undo(row, undoable)}) for row in rows]

    wanted = select(*_LOGGED, col(JobRow.status).label("job_status")).where(col(EntryRow.shop) == name)
    wanted = wanted.outerjoin(JobRow, col(JobRow.id) == EntryRow.job_id)
    return page_of(database, wanted, EntryRow.number, limit, cursor and min(cursor, 2**31 - 1), entries)


def shown_entry(database: Database, name: str, number: int) -> Entry:
    return log(database, name, 1, number + 1).items[0]


def can_undo(entry: Row[Any], undoable: Collection[int]) -> bool:
    return entry.undone_by is None and (entry.number in undoable or (entry.kind == "change" and entry.has_reports))


def entry(database: Database, name: str, number: int) -> Row[Any]:
    wanted = select(EntryRow).where(col(EntryRow.shop) == name, col(EntryRow.number) == number)
    return database.require(wanted, f"the log of {quote(name)} has no entry {number}")


def altered_after(database: Database, name: str, number: int) -> Sequence[Row[Any]]:
    """The later entries that have altered the shop."""
    later = select(col(EntryRow.number), col(EntryRow.kind), col(EntryRow.job_id)).where(col(EntryRow.alters))
    later = later.where(col(EntryRow.shop) == name, col(EntryRow.number) > number)
    return database.rows(later.order_by(col(EntryRow.number)))


def entry_made_by(database: Database, key: str, request: Any) -> int | None:
    with database.reading() as connection:
        target = made_by(connection, key, request)
        return connection.scalar(select(col(EntryRow.number)).where(col(EntryRow.id) == target)) if target else None


def asked_by(database: Database, name: str, job_id: str) -> int | None:
    """The entry, if this is a job of that shop."""
    its_job = (col(JobRow.id) == job_id) & (col(JobRow.shop) == name)
    return next(iter(database.scalars(select(col(JobRow.shop_entry)).where(its_job))), None)


def ended_jobs(database: Database, name: str | None = None) -> list[Row[Any]]:
    """Those that their shops have not yet taken note of, oldest first."""
    columns = (getattr(JobRow, each) for each in ("seq", "id", "shop", "shop_entry", "status", "error"))
    rows = database.rows(select(*columns).where(_AWAITED, *([col(JobRow.shop) == name] if name else [])))
    return sorted((row for row in rows if row.status not in UNFINISHED), key=lambda row: row.seq)


def due_tonight(database: Database, moment: float) -> list[str]:
    return database.scalars(select(col(ShopRow.name)).where(col(ShopRow.next_night) <= moment))


def deliveries_named(database: Database, name: str, names: Collection[str]) -> dict[str, bytes]:
    """By their ids, the documents of those that have any of these names."""
    naming = select(col(DeliveredNameRow.delivery_id)).where(col(DeliveredNameRow.shop) == name)
    ids = {row.delivery_id for row in _by_keys(database, naming, DeliveredNameRow.name, names)}
    documents = select(col(DeliveryRow.id), col(DeliveryRow.data))
    return {row.id: row.data for row in _by_keys(database, documents, DeliveryRow.id, ids)}


def deliveries(database: Database, name: str, limit: int, cursor: int | None) -> Page[FinishedOrder]:
    require(database, name)
    wanted = select(col(DeliveryRow.seq), col(DeliveryRow.delivery)).where(col(DeliveryRow.shop) == name)
    return page_of(
        database, wanted, DeliveryRow.seq, limit, cursor, lambda rows: (FinishedOrder(**row.delivery) for row in rows)
    )


def all_deliveries(database: Database, name: str) -> Sequence[Row[Any]]:
    """Oldest first, for an export."""
    return database.rows(select(DeliveryRow).where(col(DeliveryRow.shop) == name).order_by(col(DeliveryRow.seq)))


def _by_keys(database: Database, wanted: Select[*tuple[Any, ...]], column: Any, keys: Iterable[str]) -> list[Row[Any]]:
    return [row for some in in_chunks(sorted(keys)) for row in database.rows(wanted.where(col(column).in_(some)))]
