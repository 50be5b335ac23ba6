"""Optimistic locking. A write holds only if nobody else has written since its revision was read."""

from typing import Any

from sqlalchemy import ColumnElement, Connection, update
from sqlmodel import col
from tenacity import retry, retry_if_exception_type, stop_after_attempt, wait_random

from ddc_shared.errors import UnavailableError
from ddc_shared.store.tables import MeetingRow, ShopRow, UploadRow

_MOST_RIVALS = 20


class OvertakenError(UnavailableError):
    def __init__(self) -> None:
        super().__init__("others are changing this just now, and nothing of your request was kept: send it again")


again_if_overtaken = retry(
    retry=retry_if_exception_type(OvertakenError),
    stop=stop_after_attempt(_MOST_RIVALS),
    wait=wait_random(0, 0.1),
    reraise=True,
)


def advance(
    connection: Connection,
    table: type[ShopRow | UploadRow | MeetingRow],
    which: ColumnElement[bool],
    revision: int,
    columns: dict[str, Any],
) -> None:
    """Writes `revision` of that row over the one before it, or raises `OvertakenError`."""
    unchanged = update(table).where(which, col(table.revision) == revision - 1)
    if not connection.execute(unchanged.values(columns | {"revision": revision})).rowcount:
        raise OvertakenError
