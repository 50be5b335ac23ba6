"""When a shop's nightly plan is due. The moment is stored, and moves on in the transaction that queues the plan."""

import time
from datetime import UTC, datetime, timedelta, tzinfo

from ddc_api.shops.kept import KeptShop
from ddc_api.shops.requests import NightlyRequest, time_of_day
from ddc_api.shops.state import State
from ddc_shared.errors import InputError
from ddc_shared.model.values.zones import zone
from ddc_shared.store.fleet import fleet
from ddc_shared.work.shops import Nightly


def zone_of(state: State) -> tzinfo | None:
    """None for the server's."""
    tables = state.export
    return tables.clock.zone if tables.clock else zone(tables.timezone) if tables.timezone else None


def next_after(state: State, at: str, instant: float) -> datetime:
    """A time that comes twice as the clocks change counts the first time, and one that they skip an hour later."""
    local = zone_of(state)
    today = datetime.fromtimestamp(instant, local).date()
    nights = (datetime.combine(today + timedelta(days), time_of_day(at), local).timestamp() for days in range(3))
    return datetime.fromtimestamp(next(each for each in nights if each > instant), UTC)


def set_next(state: State, instant: float | None = None) -> None:
    if state.nightly:
        next_at = next_after(state, state.nightly.at, instant or time.time())
        state.nightly = state.nightly.model_copy(update={"next_at": next_at})


def turn_on(shop: KeptShop, asked: NightlyRequest) -> None:
    state, request = shop.state, asked.request()
    if (request.max_changes, request.freeze) != (None, None) and asked.algorithm != "search":
        raise InputError(f"max_changes and freeze need the algorithm search, not {asked.algorithm}")
    fleet(shop.database).require(asked.algorithm)
    before, next_at = state.nightly, next_after(state, asked.at, time.time())
    next_at = before.next_at if before and before.at == asked.at else next_at
    state.nightly = Nightly(at=asked.at, ready_by=asked.ready_by, options=asked.options(), next_at=next_at)
    if state.nightly != before:
        said = [f"plans each night at {asked.at}" + f", ready by {asked.ready_by}" * bool(asked.ready_by)]
        said += ["the shop has no time zone, so that is on the server's clock"] * (zone_of(state) is None)
        shop.log("nightly", "nightly plans on", said)


def turn_off(shop: KeptShop) -> None:
    if shop.state.nightly:
        shop.state.nightly = None
        shop.log("nightly", "nightly plans off", ["no longer plans each night"])
