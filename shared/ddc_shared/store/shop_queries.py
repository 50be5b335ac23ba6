"""Reads of kept shops. Each uses an index, so that none grows with a shop's history."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Row, Select, select
from sqlmodel import col

from ddc_shared.errors import NotFoundError
from ddc_shared.model.values.faults import quote
from ddc_shared.store.database import Database
from ddc_shared.store.queries import page_of
from ddc_shared.store.submissions import made_by
from ddc_shared.store.tables import DeliveredNameRow, DeliveryRow, EntryRow, JobRow, ShopRow
from ddc_shared.work.jobs import UNFINISHED, Page
from ddc_shared.work.shops import Delivery, Entry, ShopSummary

_KEYS_AT_ONCE = 500
_LISTED = [getattr(ShopRow, name) for name in ("seq", "name", "created_at", "revision", "summary")]
_LOGGED = [getattr(EntryRow, name) for name in EntryRow.model_fields if name != "data"]
_AWAITED = col(JobRow.awaited).is_not(None)


def find(database: Database, name: str, *documents: str) -> Row[Any] | None:
    """With only those of its documents."""
    wanted = select(*_LISTED, *(getattr(ShopRow, each) for each in documents)).where(col(ShopRow.name) == name)
    with database.reading() as connection:
        return connection.execute(wanted).first()


def require(database: Database, name: str, *documents: str) -> Row[Any]:
    if (row := find(database, name, *documents)) is None:
        raise NotFoundError(f"there is no shop {quote(name)}")
    return row


def shown(database: Database, row: Row[Any]) -> ShopSummary:
    its_entry = (col(EntryRow.shop) == JobRow.shop) & (col(EntryRow.number) == JobRow.shop_entry)
    running = select(col(JobRow.id)).join(EntryRow, its_entry).where(_AWAITED, col(JobRow.shop) == row.name)
    with database.reading() as connection:
        job_id = connection.scalar(running.where(~col(EntryRow.draft)).order_by(col(JobRow.shop_entry).desc()).limit(1))
    lacking = altered_after(database, row.name, row.summary["basis"])
    pending = sum(each.job_id is None or each.job_id != row.summary["current_job_id"] for each in lacking)
    own = {"name": row.name, "created_at": row.created_at, "running_job_id": job_id, "pending": pending}
    return ShopSummary.model_validate(row.summary | own)


def shops(database: Database, limit: int, cursor: int | None) -> Page[ShopSummary]:
    older = [] if cursor is None else [col(ShopRow.seq) < cursor]
    rows = _all(database, select(*_LISTED).where(*older).order_by(col(ShopRow.seq).desc()).limit(limit + 1))
    following = str(rows[limit - 1].seq) if len(rows) > limit else None
    return Page[ShopSummary](items=[shown(database, row) for row in rows[:limit]], next_cursor=following)


def log(database: Database, name: str, limit: int, cursor: int | None) -> Page[Entry]:
    undoable = set(require(database, name).summary["undoable"])
    older = [] if cursor is None else [col(EntryRow.number) < min(cursor, 2**31 - 1)]
    wanted = select(*_LOGGED, col(JobRow.status).label("job_status")).where(col(EntryRow.shop) == name, *older)
    wanted = wanted.outerjoin(JobRow, col(JobRow.id) == EntryRow.job_id)
    rows = _all(database, wanted.order_by(col(EntryRow.number).desc()).limit(limit + 1))
    items = [Entry.model_validate(row._asdict() | {"can_undo": can_undo(row, undoable)}) for row in rows[:limit]]
    return Page[Entry](items=items, next_cursor=str(items[-1].number) if len(rows) > limit else None)


def shown_entry(database: Database, name: str, number: int) -> Entry:
    return log(database, name, 1, number + 1).items[0]


def can_undo(entry: Row[Any], undoable: Collection[int]) -> bool:
    return entry.undone_by is None and (entry.number in undoable or (entry.kind == "change" and entry.has_reports))


def entry(database: Database, name: str, number: int) -> Row[Any]:
    if not (rows := _all(database, select(EntryRow).where(col(EntryRow.shop) == name, col(EntryRow.number) == number))):
        raise NotFoundError(f"the log of {quote(name)} has no entry {number}")
    return rows[0]


def altered_after(database: Database, name: str, number: int) -> Sequence[Row[Any]]:
    """The later entries that have altered the shop."""
    later = select(col(EntryRow.number), col(EntryRow.kind), col(EntryRow.job_id)).where(col(EntryRow.alters))
    later = later.where(col(EntryRow.shop) == name, col(EntryRow.number) > number)
    return _all(database, later.order_by(col(EntryRow.number)))


def entry_made_by(database: Database, key: str, request: Any) -> int | None:
    with database.reading() as connection:
        target = made_by(connection, key, request)
        return connection.scalar(select(col(EntryRow.number)).where(col(EntryRow.id) == target)) if target else None


def asked_by(database: Database, name: str, job_id: str) -> int | None:
    """The entry, if this is a job of that shop."""
    with database.reading() as connection:
        return connection.scalar(
            select(col(JobRow.shop_entry)).where(col(JobRow.id) == job_id, col(JobRow.shop) == name)
        )


def ended_jobs(database: Database, name: str | None = None) -> list[Row[Any]]:
    """Those that their shops have not yet taken note of, oldest first."""
    columns = (getattr(JobRow, each) for each in ("seq", "id", "shop", "shop_entry", "status", "error"))
    rows = _all(database, select(*columns).where(_AWAITED, *([col(JobRow.shop) == name] if name else [])))
    return sorted((row for row in rows if row.status not in UNFINISHED), key=lambda row: row.seq)


def due_tonight(database: Database, moment: float) -> list[str]:
    return [row.name for row in _all(database, select(col(ShopRow.name)).where(col(ShopRow.next_night) <= moment))]


def deliveries_named(database: Database, name: str, names: Collection[str]) -> dict[str, bytes]:
    """By their ids, the documents of those that have any of these names."""
    naming = select(col(DeliveredNameRow.delivery_id)).where(col(DeliveredNameRow.shop) == name)
    ids = {row.delivery_id for row in _by_keys(database, naming, DeliveredNameRow.name, names)}
    documents = select(col(DeliveryRow.id), col(DeliveryRow.data))
    return {row.id: row.data for row in _by_keys(database, documents, DeliveryRow.id, ids)}


def deliveries(database: Database, name: str, limit: int, cursor: int | None) -> Page[Delivery]:
    require(database, name)
    its_own: list[ColumnElement[bool]] = [col(DeliveryRow.shop) == name]
    with database.reading() as connection:
        rows, following = page_of(connection, DeliveryRow, its_own, limit, cursor)
    return Page[Delivery](items=[Delivery.model_validate(row.delivery) for row in rows], next_cursor=following)


def _all(database: Database, wanted: Select[*tuple[Any, ...]]) -> Sequence[Row[Any]]:
    with database.reading() as connection:
        return connection.execute(wanted).all()


def _by_keys(
    database: Database, wanted: Select[*tuple[Any, ...]], column: Any, keys: Collection[str]
) -> Iterator[Row[Any]]:
    listed = sorted(keys)
    for first in range(0, len(listed), _KEYS_AT_ONCE):
        yield from _all(database, wanted.where(col(column).in_(listed[first : first + _KEYS_AT_ONCE])))
