"""/v1/shops"""

import asyncio
import hashlib
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Request, Response
from pydantic_core import from_json

from ddc_api import downloads, examples
from ddc_api.bodies import Body
from ddc_api.reader import Holds
from ddc_api.requests import PARSING, Cursor, Key, Limit, documented_body
from ddc_api.routes import batches, jobs
from ddc_api.services import Services
from ddc_api.shops import changes, current, home, moves, nights, plans, stock
from ddc_api.shops.kept import Details, KeptShop, Repeatable, revise
from ddc_api.shops.requests import (
    MOST_ENTRIES,
    AcceptRequest,
    ChangeRequest,
    MoveRequest,
    NightlyRequest,
    Planning,
    PlanRequest,
    PromiseRequest,
)
from ddc_api.upload_form import READING_FIELDS, Form, documented_form, form_of, hints_of
from ddc_api.upload_reading import read_additions
from ddc_shared.errors import InputError
from ddc_shared.formats import json_text
from ddc_shared.formats.sheets.export.shop_out import as_workbook
from ddc_shared.formats.source import printable
from ddc_shared.model.combine import as_one_order
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.request import ReplanRequest, moment_in
from ddc_shared.model.tables.rows import Change
from ddc_shared.store import queries, shop_queries
from ddc_shared.work.jobs import AcceptedBatch, Job, Page
from ddc_shared.work.shops import Delivery, Entry, Home, ShopSummary

router = APIRouter(prefix="/v1/shops", tags=["shops"])

_READING = (*READING_FIELDS, "picks", "answers")
_CHANGE_FIELDS = ("now", "replaces")
_PROMISE_FIELDS = tuple(name for name in Planning.model_fields if name != "ready_by")
_VISIBLE = r"[^\x00-\x1f\x7f-\x9f\s]"
_NAME_PATTERN = rf"^{_VISIBLE}([^\x00-\x1f\x7f-\x9f]*{_VISIBLE})?$"


def _up_to_date(services: Services, name: Annotated[str, Path(max_length=100, pattern=_NAME_PATTERN)]) -> str:
    current.catch_up(services.database, name)
    return name


Name = Annotated[str, Depends(_up_to_date)]


def json_or_form(model: Any, example: dict[str, Any], fields: tuple[str, ...]) -> dict[str, Any]:
    """Its OpenAPI entry."""
    entry, form = documented_body(model, example), documented_form(fields, lists=("files",), singles=())
    entry["requestBody"]["content"] |= form["requestBody"]["content"]
    return entry


class _Call:
    """A request that writes to a shop."""

    def __init__(self, services: Services, name: Name, request: Request, body: Body, key: Key = None) -> None:
        self.database, self.name, self.arrived = services.database, name, datetime.now(UTC)
        self.is_form = request.headers.get("content-type", "").startswith("multipart/form-data")
        self.warnings: list[str] = []
        self._request, self._body, self._repeatable = request, body, Repeatable(key, request.url.path)

    def _tell_apart_by(self, *content: Any) -> None:
        self._repeatable = self._repeatable._replace(request=[self._repeatable.request, *content])

    def json(self) -> Any:
        with PARSING:
            document = json_text.load(self._body or b"{}")
        self._tell_apart_by(document | {"ready_by": None} if isinstance(document, dict) else document)
        return document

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


Call = Annotated[_Call, Depends()]


def values_in(form: Form, fields: tuple[str, ...]) -> dict[str, Any]:
    """As they would stand in JSON."""
    values: dict[str, Any] = {name: form.fields[name] for name in fields if name in form.fields}
    for name, text in values.items():
        with suppress(ValueError):
            values[name] = from_json(text)
    return values | {"now": moment_in(form.fields.get("now"), hints_of(form).date_order)}


def _title(form: Form) -> str:
    return ", ".join(printable(path.name) for path in form.files)


@router.get("")
def list_shops(services: Services, limit: Limit = 100, cursor: Cursor = None) -> Page[ShopSummary]:
    current.catch_up(services.database)
    return shop_queries.shops(services.database, limit, cursor)


@router.get("/{name}")
def get_shop(services: Services, name: Name) -> ShopSummary:
    return shop_queries.shown(services.database, shop_queries.require(services.database, name))


@router.post("/{name}/tables", openapi_extra=documented_form(READING_FIELDS, ("files",), (), required=["files"]))
async def put_tables(call: Call) -> Entry:
    """Makes the shop, or replaces the tables that the files hold. Logged changes still apply."""
    form = await call.form(())
    exports = await call.read(form, "export")
    if objective := Change.parse({"objective": form.fields.get("objective")}).objective:
        exports = [each.replacing(objective=objective) for each in exports]
    act = partial(changes.put, name=_title(form), exports=exports, warnings=call.warnings)
    return await asyncio.to_thread(call.log, act, may_be_new=True)


@router.post("/{name}/changes", openapi_extra=json_or_form(ChangeRequest, examples.CHANGE, _CHANGE_FIELDS))
async def add_change(call: Call) -> Entry:
    """Logs reports, down times, orders or rows of any other table. A bad change is refused whole."""
    if call.is_form:
        form = await call.form(_CHANGE_FIELDS)
        asked = ChangeRequest.parse(values_in(form, _CHANGE_FIELDS) | {"change": {}})
        name, given = _title(form), await call.read(form, "change")
    else:
        asked = ChangeRequest.parse(await asyncio.to_thread(call.json))
        given = [await asyncio.to_thread(Change.parse, asked.change)]
        name = given[0].name or "a change"
    return await asyncio.to_thread(
        call.log, lambda shop: changes.add(shop, name, given, call.warnings, asked.now, asked.replaces)
    )


@router.get("/{name}/log")
def get_log(services: Services, name: Name, limit: Limit = 100, cursor: Cursor = None) -> Page[Entry]:
    return shop_queries.log(services.database, name, limit, cursor)


@router.post("/{name}/log/{number}/undo")
def undo_entry(call: Call, number: Annotated[int, Path(ge=1, le=MOST_ENTRIES)]) -> Entry:
    """Takes back a change, or an accepted promise or move. The undo is logged too."""
    return call.log(partial(moves.undo, number=number))


@router.post("/{name}/plans", status_code=202, openapi_extra=documented_body(PlanRequest, examples.PLAN))
def plan_shop(services: Services, response: Response, call: Call) -> Job:
    """A job that continues the current plan, and becomes current when it succeeds, unless it is a `draft`."""
    entry = call.log(partial(plans.plan, asked=PlanRequest.parse(call.json()), arrived=call.arrived))
    return jobs.accepted(services, response, entry.job_id or "")


@router.post(
    "/{name}/promises", status_code=202, openapi_extra=json_or_form(PromiseRequest, examples.PROMISE, _PROMISE_FIELDS)
)
async def promise_order(services: Services, response: Response, call: Call) -> AcceptedBatch:
    """Two jobs for a new order: one harms no other product, and in one it goes first. Accepting one adds the order."""
    orders: list[Change | Problem]
    if call.is_form:
        form = await call.form(_PROMISE_FIELDS)
        asked, orders = Planning.parse(values_in(form, _PROMISE_FIELDS)), await call.read(form, "order")
    else:
        asked = sent = PromiseRequest.parse(await asyncio.to_thread(call.json))
        orders = [(await asyncio.to_thread(ReplanRequest.parse, {"order": sent.order})).order or Change()]

    def queue() -> AcceptedBatch:
        order = as_one_order(orders) or Change()
        entry = call.log(lambda shop: plans.promise(shop, order, call.warnings, asked, call.arrived))
        job_ids = Details.unpacked(shop_queries.entry(call.database, call.name, entry.number).data).job_ids
        batch = AcceptedBatch(id=queries.job(call.database, job_ids[0]).batch_id or "", job_ids=job_ids)
        return batches.accepted(services, response, batch, len(job_ids))

    return await asyncio.to_thread(queue)


@router.post("/{name}/moves", status_code=202, openapi_extra=documented_body(MoveRequest, examples.MOVE))
def move_operation(services: Services, response: Response, call: Call) -> Job:
    """A draft in which the operation is pinned there, and other work gives way. Accepting it logs the pin."""
    entry = call.log(partial(moves.move, asked=MoveRequest.parse(call.json()), arrived=call.arrived))
    return jobs.accepted(services, response, entry.job_id or "")


@router.post("/{name}/accept", openapi_extra=documented_body(AcceptRequest, examples.ACCEPT))
def accept_plan(call: Call) -> Entry:
    """Makes a draft, a move or a promise current. 409 if the log has overtaken it, unless `anyway` is set."""
    asked = AcceptRequest.parse(call.json())
    return call.log(partial(current.accept, job_id=asked.job, anyway=asked.anyway))


@router.put("/{name}/nightly", openapi_extra=documented_body(NightlyRequest, examples.NIGHTLY))
def plan_nightly(services: Services, name: Name, body: Body) -> ShopSummary:
    """Plans once each night, on the shop's clock."""
    revise(services.database, name, partial(nights.turn_on, asked=NightlyRequest.parse(json_text.load(body))))
    return get_shop(services, name)


@router.delete("/{name}/nightly")
def stop_nightly(services: Services, name: Name) -> ShopSummary:
    revise(services.database, name, nights.turn_off)
    return get_shop(services, name)


@router.get("/{name}/deliveries")
def list_deliveries(services: Services, name: Name, limit: Limit = 100, cursor: Cursor = None) -> Page[Delivery]:
    """The finished orders, with their due, promised and actual dates."""
    return shop_queries.deliveries(services.database, name, limit, cursor)


@router.get("/{name}/export", response_class=Response, responses=downloads.documented("xlsx"))
def export_shop(services: Services, name: Name) -> Response:
    """One workbook with the tables, the changes laid in and the reports, which `tables` reads back."""
    with PARSING:
        shop = KeptShop(services.database, name)
        stock.date_counts(shop.state, shop.state.latest(shop.state.counted))
        tables = shop.state.tables.replacing(progress=tuple(each.report for each in shop.state.reports))
        day = f" {shop.state.now[:10]}" if isinstance(shop.state.now, str) else ""
        return downloads.download(as_workbook(tables, shop.plan), f"{name} shop{day}", "xlsx")


@router.get("/{name}/home")
def get_home(services: Services, name: Name) -> Home:
    """What the shop's page shows. Its shape follows the page, and may change with any release."""
    with PARSING:
        return home.home(services.database, name)
