"""What happens to a shop while nobody watches: nightly plans, plans that become current, and pruning."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import partial
from zoneinfo import ZoneInfo

import httpx
import pytest

from ddc_api.periodic import advance_shops
from ddc_api.shops import changes, nights
from ddc_api.shops.kept import Repeatable, revise
from ddc_api.shops.requests import NightlyRequest
from ddc_shared.errors import NotFoundError
from ddc_shared.model.tables.rows import Change
from ddc_shared.store import queries, shop_queries, upkeep
from ddc_shared.store.database import Database
from tests.api.shops.planner import QUICK, Planner
from tests.harness import Process, Stack, free_port, wait_until
from tests.stored import finish

BERLIN = ZoneInfo("Europe/Berlin")
PIN = {"time_unit": "minutes", "operations": [{"id": "P", "machine": "Mill", "duration": 4}]}


def make_shop(database, since, **nightly):
    """As if its nightly plans had been turned on at `since`."""

    def act(shop):
        changes.put(shop, "pin", [Change.parse(PIN | {"start": since[:10], "timezone": "Europe/Berlin"})], [])
        nights.turn_on(shop, NightlyRequest.parse(nightly))
        nights.set_next(shop.state, instant(since))

    revise(database, "works", act, may_be_new=True)


def instant(text):
    return datetime.fromisoformat(text).replace(tzinfo=BERLIN).timestamp()


def plans_in(database, name="works"):
    return [each for each in reversed(shop_queries.log(database, name, 100, None).items) if each.kind == "plan"]


@pytest.mark.parametrize(
    "nows",
    [
        ["2026-03-28T02:30+01:00", "2026-03-29T03:30+02:00", "2026-03-30T02:30+02:00"],
        ["2026-10-24T02:30+02:00", "2026-10-25T02:30+02:00", "2026-10-26T02:30+01:00"],
    ],
)
def test_one_plan_each_night_as_the_clocks_change(database, nows):
    make_shop(database, nows[0][:10], at="02:30")
    for step in range(3 * 48):
        advance_shops(database, instant(nows[0][:10]) + step * 1800)
    assert [each.now for each in plans_in(database)] == nows


def test_missed_nights_make_one_plan_and_a_clock_that_is_set_back_makes_none(database):
    make_shop(database, "2026-03-02", at="22:00", ready_by="06:00")
    for moment in ("2026-03-02T22:00", "2026-03-02T21:00", "2026-03-02T22:00", "2026-03-06T09:00", "2026-03-07T01:00"):
        advance_shops(database, instant(moment))
    deadlines = [queries.job(database, each.job_id).ready_by for each in plans_in(database)]
    assert [each and each.timestamp() for each in deadlines] == [
        instant("2026-03-03T06:00"),
        None,
        instant("2026-03-07T06:00"),
    ]


def test_a_night_that_cannot_be_planned_says_why_and_the_next_one_is_tried(database):
    make_shop(database, "2026-03-02", at="22:00")
    short = [
        Change.parse({"operations": [{"id": "P", "uses": {"Motor": 1}}], "stock": [{"item": "Motor", "quantity": 0}]})
    ]
    revise(database, "works", partial(changes.add, name="short", changes=short, warnings=[], now=None, replaces=None))
    advance_shops(database, instant("2026-03-02T22:00"))
    revise(database, "works", partial(changes.undo, number=3))
    advance_shops(database, instant("2026-03-03T22:00"))
    failed, planned = plans_in(database)
    assert (failed.job_id, planned.job_status) == (None, "queued")
    assert failed.said[0].startswith("no plan was made") and "Motor" in failed.said[0]


def test_pruning_spares_the_current_plan_and_one_that_is_about_to_be(database):
    def night(date):
        advance_shops(database, instant(f"2026-03-0{date}T22:00"))
        return finish(database, plans_in(database)[-1].job_id)

    make_shop(database, "2026-03-02", at="22:00")
    first, second = night(2), night(3)
    assert upkeep.prune(database, -3600) == 0
    advance_shops(database, 0)
    assert upkeep.prune(database, -3600) == 1
    assert queries.job(database, second).continues == first
    with pytest.raises(NotFoundError):
        queries.job(database, first)
    assert queries.job(database, night(4)).continues == second


def test_pruning_keeps_the_key_of_a_recent_change(database):
    make_shop(database, "2026-03-02", at="22:00")
    revise(database, "works", nights.turn_off, repeatable := Repeatable("key", "request"))
    upkeep.prune(database, 3600)
    assert repeatable.entry(database) == 3


def test_two_apis_lose_no_change_and_plan_once_each_night_also_after_a_restart(database_url, tmp_path):
    def set_off(seconds):
        at = f"{datetime.now(BERLIN) + timedelta(seconds=seconds):%H:%M:%S}"
        nightly = one.put(f"{shop.path}/nightly", json={"at": at} | QUICK).raise_for_status().json()["nightly"]
        return datetime.fromisoformat(nightly["next_at"])

    def add(number):
        change = {"operations": [{"id": f"repair {number // 2}", "machine": "Saw", "duration": 5}]}
        planner = Planner([one, other][number % 2], "works")
        return planner.post("/changes", key=f"repair {number // 2}", json={"change": change})["number"]

    def current():  # from the store, for a request would catch up by itself
        return shop_queries.require(database, "works").summary["current_job_id"]

    stack, port = Stack(tmp_path, workers=1, database_url=database_url), free_port()
    client = partial(httpx.Client, timeout=60, trust_env=False)
    with stack, client(base_url=stack.url) as one, client(base_url=f"http://127.0.0.1:{port}") as other:
        second = Process(
            tmp_path / "api.log", "api", "--port", port, database_url=database_url, redis_url=stack.redis_url
        )
        with closing(Database(database_url)) as database:
            try:
                second.wait_until(lambda: "the API listens" in second.output())
                (shop := Planner(one, "works")).put()
                with ThreadPoolExecutor(6) as pool:
                    assert sorted(pool.map(add, range(12))) == sorted([*range(2, 8)] * 2)
                set_off(2)
                first = wait_until(current)
                assert len(shop.result(first)["rows"]) == 10
            finally:
                second.stop()
            due = set_off(2)
            stack.supervisor.stop()
            wait_until(lambda: datetime.now(UTC) > due)
            stack.start()
            wait_until(lambda: current() != first)
            assert [each.job_id for each in plans_in(database)] == [first, current()]
