"""Loads a kept shop, and stores what a request makes of it. If another request came between, it starts again."""

import threading
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import Field

from ddc_api.shops.state import Document, ShopFacts, State
from ddc_shared.collector import collector_paused
from ddc_shared.errors import ConflictError
from ddc_shared.formats.json_text import parse_schedule
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.tables.rows import Change
from ddc_shared.model.values.faults import quote
from ddc_shared.store import queries, shop_queries, shop_revisions
from ddc_shared.store.database import Database
from ddc_shared.store.packing import unpack_schedule
from ddc_shared.store.revisions import again_if_overtaken
from ddc_shared.store.submissions import new_id
from ddc_shared.work.shops import EntryKind

_SENTENCES_KEPT = 50
_TURNS = [threading.Lock() for _ in range(4)]
"""Within one API, requests for a shop wait their turn, which spares starting again. Few, for each needs much memory."""


class Details(Document):
    """What it takes to accept or undo an entry."""

    operations: list[str] = Field(default_factory=list)
    """That it has reported."""
    products: list[str] = Field(default_factory=list)
    """That it has promised."""
    order: Change | None = None
    """Of an enquiry, as are `job_ids`."""
    job_ids: list[str] = Field(default_factory=list)
    replaced: tuple[int, ShopFacts] | None = None
    move: Change | None = None
    """The pin of a move by hand."""
    plan_before: str | None = None
    """The job whose plan differs by nothing but that move."""


class Repeatable(NamedTuple):
    """An `Idempotency-Key`, and what tells its request from others."""

    key: str | None = None
    request: Any = None

    def entry(self, database: Database) -> int | None:
        """That it has made before."""
        return shop_queries.entry_made_by(database, self.key, self.request) if self.key else None


class KeptShop:
    def __init__(self, database: Database, name: str, *, may_be_new: bool = False) -> None:
        row = (shop_queries.find if may_be_new else shop_queries.require)(database, name, "state")
        self.database, self.name, self.is_new = database, name, row is None
        self.state = State.unpacked(row.state if row else None)
        self.revision = shop_revisions.Revision(name, row.revision + 1 if row else 1)

    @cached_property
    def plan(self) -> Schedule | None:
        """The one that the next continues."""
        if job_id := self.state.current_job_id:
            return unpack_schedule(queries.packed_schedule(self.database, job_id))
        return parse_schedule(self.state.inherited) if self.state.inherited else None

    def current_plan(self, purpose: str) -> Schedule:
        if self.plan is None or self.state.inherited:
            raise ConflictError(f"{quote(self.name)} has no plan yet, so there is nothing {purpose}: plan it")
        return self.plan

    @property
    def next_entry(self) -> int:
        return self.state.last_entry + 1

    def log(
        self, kind: EntryKind, name: str, said: Sequence[str], details: Details | None = None, **columns: Any
    ) -> None:
        self.state.last_entry += 1
        more = len(said) - _SENTENCES_KEPT
        entry = {"id": new_id(), "number": self.state.last_entry, "kind": kind, "name": name[:200]}
        entry |= {"said": [*said[:_SENTENCES_KEPT], *[f"... and {more:,} more"] * (more > 0)]}
        entry |= {"now": None, "job_id": None, "draft": False, "alters": False, "data": details and details.packed()}
        self.revision.entries.append(entry | {"has_reports": bool(details and details.operations)} | columns)

    def store(self, repeatable: Repeatable) -> None:
        state = self.state
        self.revision.columns |= {
            "state": state.packed(),
            "summary": state.summary(),
            "current_job_id": state.current_job_id,
            "next_night": state.nightly and state.nightly.next_at.timestamp(),
        }
        shop_revisions.commit(self.database, self.revision, *repeatable)


@again_if_overtaken
def revise(
    database: Database,
    name: str,
    act: Callable[[KeptShop], None],
    repeatable: Repeatable = Repeatable(),  # noqa: B008
    *,
    may_be_new: bool = False,
) -> int:
    """All of what `act` does, or nothing of it. Returns the number of the last entry."""
    with _TURNS[hash(name) % len(_TURNS)], collector_paused():
        shop = KeptShop(database, name, may_be_new=may_be_new)
        if earlier := repeatable.entry(database):
            return earlier
        act(shop)
        if shop.revision.entries or shop.revision.noted:
            shop.store(repeatable)
        return shop.state.last_entry
