"""What a client may send, and where its body is parsed."""

import threading
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Annotated, Any, TypeVar

from fastapi import Header, Path, Query

from ddc_api import job_bodies, reader_pool
from ddc_api.job_bodies import Share, Validated
from ddc_shared.collector import collector_paused
from ddc_shared.errors import InputError
from ddc_shared.store.database import Database
from ddc_shared.store.fleet import fleet
from ddc_shared.store.packing import PackedProblem
from ddc_shared.store.submissions import NewJob
from ddc_shared.work.campaign import Sweep

T = TypeVar("T")
Head = TypeVar("Head")

_PRINTABLE = r"^[ -~]*$"
Id = Annotated[str, Path(pattern=_PRINTABLE)]
IdFilter = Annotated[str | None, Query(pattern=_PRINTABLE)]
Key = Annotated[str | None, Header(alias="Idempotency-Key", min_length=1, max_length=255, pattern=_PRINTABLE)]
Limit = Annotated[int, Query(ge=1, le=1000)]
Cursor = Annotated[int | None, Query(ge=0, le=2**62)]

PARSING = threading.Semaphore(2)
"""Parsed JSON is many times the size of its text, so only a few documents are parsed at once."""
LARGE_BODY = 250_000
"""In bytes. A smaller one holds up the API's other requests for only a few hundredths of a second."""


def parse_json(body: bytes, parse: Callable[[Any], T]) -> T:
    """`parse` is given the document. An empty body counts as `{}`."""
    return _parsed(body, [partial(job_bodies.document_in, body or b"{}", parse)])[0]


def parse_job(body: bytes, database: Database) -> NewJob:
    return _parsed(body, [partial(job_bodies.job_in, body, datetime.now(UTC), fleet(database))])[0]


def parse_batch(body: bytes, database: Database) -> tuple[str | None, list[NewJob]]:
    return _in_shares(body, partial(job_bodies.batch_in, arrived=datetime.now(UTC), workers=fleet(database)))


def parse_campaign(body: bytes) -> tuple[Sweep, list[PackedProblem]]:
    return _in_shares(body, job_bodies.campaign_in)


def _in_shares(body: bytes, parse: Callable[[bytes, Share], tuple[Head, Validated[T]]]) -> tuple[Head, list[T]]:
    """All its entries, or all their faults. Each process loads the whole text: passing it on would take longer."""
    count = reader_pool.PROCESSES if len(body) >= LARGE_BODY else 1
    shares = _parsed(body, [partial(parse, body, Share(number, count)) for number in range(count)])
    found = {position: entry for _, own in shares for position, entry in own.items()}
    entries = [found[position] for position in range(len(found))]
    if faults := [fault for each in entries if isinstance(each, list) for fault in each]:
        raise InputError(faults)
    return shares[0][0], [each for each in entries if not isinstance(each, list)]


def _parsed(body: bytes, parsers: Sequence[Callable[[], T]]) -> list[T]:
    if len(body) >= LARGE_BODY:
        return [each.result() for each in [reader_pool.submit(parse, len(body)) for parse in parsers]]
    with collector_paused():
        return [parse() for parse in parsers]
