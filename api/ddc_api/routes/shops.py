"""/v1/shops"""

import asyncio
import hashlib
from collections.abc import Callable
from datetime import UTC, date, datetime
from functools import partial
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Path, Request, Response

from ddc_api import downloads, openapi
from ddc_api.bodies import Body
from ddc_api.requests import PARSING, Cursor, Key, Limit, parse_json
from ddc_api.services import Accepted, Store
from ddc_api.shops import changes, current, home, moves, nights, plans, requests
from ddc_api.shops.kept import Details, KeptShop, Repeatable, revise
from ddc_api.shops.requests import MOST_ENTRIES, ChangeRequest, MoveRequest, Planning, PlanRequest
from ddc_api.uploads.file import Holds
from ddc_api.uploads.form import READING_FIELDS, Form, form_of, is_form, values_in
from ddc_api.uploads.reading import read_additions
from ddc_shared.errors import InputError
from ddc_shared.formats.source import printable
from ddc_shared.model.combine import as_one_order
from ddc_shared.model.problem import Problem
from ddc_shared.model.tables.rows import Change
from ddc_shared.store import queries, shop_queries, shop_revisions
from ddc_shared.work.jobs import AcceptedBatch, Job, Page
from ddc_shared.work.shops import Entry, FinishedOrder, Home, ShopSummary

T = TypeVar("T")
router = APIRouter(prefix="/v1/shops", tags=["shops"])

_READING = (*READING_FIELDS, "picks", "answers")
_CHANGE_FIELDS = ("now", "replaces")
_PROMISE_FIELDS = tuple(name for name in Planning.model_fields if name != "ready_by")
_VISIBLE = r"[^\x00-\x1f\x7f-\x9f\s]"
_NAME_PATTERN = rf"^{_VISIBLE}([^\x00-\x1f\x7f-\x9f]*{_VISIBLE})?$"


def _up_to_date(database: Store, name: Annotated[str, Path(max_length=100, pattern=_NAME_PATTERN)]) -> str:
    current.catch_up(database, name)
    return name


Name = Annotated[str, Depends(_up_to_date)]


class _ShopWrite:
    """A request that writes to a shop."""

    def __init__(self, database: Store, name: Name, request: Request, body: Body, key: Key = None) -> None:
        self.database, self.name, self.arrived = database, name, datetime.now(UTC)
        self.is_form = is_form(request)
        self.warnings: list[str] = []
        self._request, self._body, self._repeatable = request, body, Repeatable(key, request.url.path)

    def _tell_apart_by(self, *content: Any) -> None:
        self._repeatable = self._repeatable._replace(request=[self._repeatable.request, *content])

    def json(self, parse: Callable[[Any], T]) -> T:
        asked, digest = parse_json(self._body, partial(requests.with_digest, parse))
        self._tell_apart_by(digest)
        return asked

    async def form(self, fields: tuple[str, ...]) -> Form:
        form = await form_of(self._request, self._body, (*fields, *_READING))
        if not form.files:
            raise InputError("the form has no files")
        files = [*form.files.items(), *filter(None, [form.changeovers])]
        digests = [(printable(str(path)), hashlib.sha256(data).hexdigest()) for path, data in files]
        self._tell_apart_by(sorted(form.fields.items()), form.columns, digests)
        return form

    async def read(self, form: Form, holds: Holds) -> list[Any]:
        """Nothing, if the request is a repeat: its files might no longer fit the shop."""
        if await asyncio.to_thread(self._repeatable.entry, self.database):
            return []
        shop = await asyncio.to_thread(KeptShop, self.database, self.name, may_be_new=holds == "export")
        return await read_additions(form, holds, shop.state.tables, self.warnings)

    def log(self, act: Callable[[KeptShop], None], *, may_be_new: bool = False) -> Entry:
        number = revise(self.database, self.name, act, self._repeatable, may_be_new=may_be_new)
        return shop_queries.shown_entry(self.database, self.name, number)


Write = Annotated[_ShopWrite, Depends()]


def _title(form: Form) -> str:
    return ", ".join(printable(path.name) for path in form.files)


@router.get("")
def list_shops(database: Store, limit: Limit = 100, cursor: Cursor = None) -> Page[ShopSummary]:
    current.catch_up(database)
    return shop_queries.shops(database, limit, cursor)


@router.get("/{name}")
def get_shop(database: Store, name: Name) -> ShopSummary:
    return shop_queries.shown(database, shop_queries.require(database, name))


@router.delete("/{name}", status_code=204)
def delete_shop(database: Store, name: Name) -> None:
    """With its log and its deliveries, for good. Its plans stay, as ordinary jobs."""
    shop_revisions.delete_shop(database, name)


@router.post("/{name}/tables", openapi_extra=openapi.form(READING_FIELDS, required=["files"]))
async def put_tables(write: Write) -> Entry:
    """Makes the shop, or replaces the tables that the files hold. Logged changes still apply."""
    form = await write.form(())
    exports = await write.read(form, "export")
    if objective := Change.parse({"objective": form.fields.get("objective")}).objective:
        exports = [each.replacing(objective=objective) for each in exports]
    act = partial(changes.put, name=_title(form), exports=exports, warnings=write.warnings)
    return await asyncio.to_thread(write.log, act, may_be_new=True)


@router.post("/{name}/changes", openapi_extra=openapi.body(ChangeRequest, openapi.CHANGE, _CHANGE_FIELDS))
async def add_change(write: Write) -> Entry:
    """Logs reports, down times, orders or rows of any other table. A bad change is refused whole."""
    if write.is_form:
        form = await write.form(_CHANGE_FIELDS)
        asked = ChangeRequest.parse(values_in(form, _CHANGE_FIELDS) | {"change": {}})
        name, given = _title(form), await write.read(form, "change")
    else:
        asked, change = await asyncio.to_thread(write.json, requests.change_in)
        name, given = change.name or "a change", [change]
    return await asyncio.to_thread(
        write.log, lambda shop: changes.add(shop, name, given, write.warnings, asked.now, asked.replaces)
    )


@router.get("/{name}/log")
def get_log(database: Store, name: Name, limit: Limit = 100, cursor: Cursor = None) -> Page[Entry]:
    return shop_queries.log(database, name, limit, cursor)


@router.post("/{name}/log/{number}/undo")
def undo_entry(write: Write, number: Annotated[int, Path(ge=1, le=MOST_ENTRIES)]) -> Entry:
    """Takes back a change, or an accepted promise or move. The undo is logged too."""
    return write.log(partial(moves.undo, number=number))


@router.post("/{name}/plans", status_code=202, openapi_extra=openapi.body(PlanRequest, openapi.PLAN))
def plan_shop(accepted: Accepted, write: Write) -> Job:
    """A job that continues the current plan, and becomes current when it succeeds, unless it is a `draft`."""
    entry = write.log(partial(plans.plan, asked=write.json(PlanRequest.parse), arrived=write.arrived))
    return accepted.job(entry.job_id or "")


@router.post(
    "/{name}/promises",
    status_code=202,
    openapi_extra=openapi.body(requests.PromiseRequest, openapi.PROMISE, _PROMISE_FIELDS),
)
async def promise_order(accepted: Accepted, write: Write) -> AcceptedBatch:
    """Two jobs for a new order: one harms no other product, and in one it goes first. Accepting one adds the order."""
    orders: list[Change | Problem]
    if write.is_form:
        form = await write.form(_PROMISE_FIELDS)
        asked, orders = Planning.parse(values_in(form, _PROMISE_FIELDS)), await write.read(form, "order")
    else:
        asked, order = await asyncio.to_thread(write.json, requests.promise_in)
        orders = [order]

    def queue() -> AcceptedBatch:
        order = as_one_order(orders) or Change()
        entry = write.log(lambda shop: plans.promise(shop, order, write.warnings, asked, write.arrived))
        job_ids = Details.unpacked(shop_queries.entry(write.database, write.name, entry.number).data).job_ids
        return accepted.batch(AcceptedBatch(id=queries.job(write.database, job_ids[0]).batch_id or "", job_ids=job_ids))

    return await asyncio.to_thread(queue)


@router.post("/{name}/moves", status_code=202, openapi_extra=openapi.body(MoveRequest, openapi.MOVE))
def move_operation(accepted: Accepted, write: Write) -> Job:
    """A draft in which the operation is pinned there, and other work gives way. Accepting it logs the pin."""
    entry = write.log(partial(moves.move, asked=write.json(MoveRequest.parse), arrived=write.arrived))
    return accepted.job(entry.job_id or "")


@router.post("/{name}/accept", openapi_extra=openapi.body(requests.AcceptRequest, openapi.ACCEPT))
def accept_plan(write: Write) -> Entry:
    """Makes a draft, a move or a promise current. 409 if the log has overtaken it, unless `anyway` is set."""
    asked = write.json(requests.AcceptRequest.parse)
    return write.log(partial(current.accept, job_id=asked.job, anyway=asked.anyway))


@router.put("/{name}/nightly", openapi_extra=openapi.body(requests.NightlyRequest, openapi.NIGHTLY))
def plan_nightly(database: Store, name: Name, body: Body) -> ShopSummary:
    """Plans once each night, on the shop's clock."""
    revise(database, name, partial(nights.turn_on, asked=parse_json(body, requests.NightlyRequest.parse)))
    return get_shop(database, name)


@router.delete("/{name}/nightly")
def stop_nightly(database: Store, name: Name) -> ShopSummary:
    revise(database, name, nights.turn_off)
    return get_shop(database, name)


@router.get("/{name}/deliveries")
def list_deliveries(database: Store, name: Name, limit: Limit = 100, cursor: Cursor = None) -> Page[FinishedOrder]:
    """The finished orders, with their due, promised and actual dates."""
    return shop_queries.deliveries(database, name, limit, cursor)


@router.get("/{name}/export", response_class=Response, responses=downloads.documented("xlsx"))
def export_shop(database: Store, name: Name) -> Response:
    """One workbook that `tables` reads back as the same shop, with its reports, its plan and its deliveries."""
    with PARSING:
        shop = KeptShop(database, name)
        day = f" {shop.state.now[:10]}" if isinstance(shop.state.now, str) else ""
        return downloads.download(changes.workbook(shop), f"{name} shop{day}", "xlsx")


@router.get("/{name}/home")
def get_home(database: Store, name: Name, today: date | None = None) -> Home:
    """What the shop's page shows, on `today` or else at present. Its shape follows the page, and may change."""
    with PARSING:
        return home.home(database, name, today)
