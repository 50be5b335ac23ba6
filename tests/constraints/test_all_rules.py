"""Every rule at random, together, through every algorithm and every kind of replan."""

import warnings
from contextlib import suppress
from copy import deepcopy
from functools import cache
from random import Random

import pytest

import ddc
from ddc_shared.work.options import BUILT_IN, OPTIMISERS
from tests.constraints.hourly import Judge, document
from tests.problems import score_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

KINDS = [
    *({"algorithm": name} for name in BUILT_IN if name not in OPTIMISERS),
    {"iterations": 200},
    {"iterations": 200, "threads": 2},
    {"iterations": 200, "max_changes": 0},
    {"iterations": 200, "max_changes": 2},
    {"iterations": 200, "freeze": 4},
]


@cache
def _plan(seed, most):
    with suppress(ddc.InputError):
        return seed, (shop := document(seed, most)), ddc.solve(shop, iterations=200)
    return None


def planned(seeds, most):
    return filter(None, (_plan(seed, most) for seed in seeds))


def ordered(shop):
    """What had a lead time is on order, or else each replan would have it come later."""
    supplies = [
        {"id": "PO", "item": each["id"], "quantity": 99, "at": each["lead_time"]} for each in shop.get("items", [])
    ]
    return shop | {"supplies": shop.get("supplies", []) + supplies}


def disturbed(shop, random, now):
    """A machine or a resource is away for a while, and a receipt comes later."""
    shop, begin = deepcopy(shop), now + random.randint(0, 3)
    owner = random.choice(shop["machines"] + shop["resources"])
    owner["unavailable"] = [*owner.get("unavailable", []), [begin, begin + random.randint(1, 6)]]
    for supply in shop.get("supplies", []):
        supply["at"] += random.randint(0, 2) * (supply["at"] > now)
    return shop


def test_a_plan_that_is_still_valid_is_never_made_worse():
    count = 0
    for seed, shop, plan in planned(range(90), 8):
        for kind in ({"max_changes": 0}, {"max_changes": 3}, {"freeze": 5}, {}):
            again = ddc.solve(ordered(shop), iterations=1, replan_from=plan, now=seed % 7, **kind)
            assert Judge(shop).accepts(again) and score_of(again)[0] <= score_of(plan)[0], (seed, kind)
            assert len(again.replan.changed) <= kind.get("max_changes", 9), (seed, kind)
            assert shop["objective"] == "tardiness" or again.makespan <= plan.makespan, (seed, kind)
            count += 1
    assert count > 200


def test_every_kind_of_replan_after_a_breakdown_passes_the_checker_and_keeps_the_past():
    count = 0
    for seed, shop, plan in planned(range(45), 8):
        now = (random := Random(seed)).randint(0, 6)
        broken = disturbed(shop, random, now)
        for kind in KINDS:
            try:
                new = ddc.solve(broken, replan_from=plan, now=now, **kind)
            except ddc.InputError as error:
                assert "is fixed to start" in str(error) or "pins of" in str(error), (seed, kind)
                continue
            count, starts = count + 1, {row.id: row.start for row in new.operations}
            assert ddc.check(ddc.Problem.parse(broken), new) == [], (seed, kind)
            assert all(starts[row.id] == row.start for row in plan.operations if row.start < now), (seed, kind)
            assert all(starts[row.id] >= now for row in plan.operations if row.start >= now), (seed, kind)
    assert count > 200


def test_fixed_work_that_an_overlapping_feeder_would_now_outlast_is_refused():
    operations = [
        {"id": "a", "machine": "A", "duration": 3, "successor": "b", "overlap": 3},
        {"id": "b", "machine": "B", "duration": 1, "fixed_start": 2},
    ]
    plan, broken = ddc.solve({"operations": operations}), {"machines": [{"id": "A", "unavailable": [(1, 4)]}]}
    with pytest.raises(ddc.InputError, match='"b" is fixed to start'):
        ddc.solve({"operations": operations} | broken, replan_from=plan, now=1, iterations=9)


def test_a_free_replan_finds_what_enumeration_finds():
    count = 0
    for seed, shop, plan in planned(range(200, 245), 4):
        judge = Judge(broken := disturbed(shop, Random(seed), 0))
        try:
            new = ddc.solve(broken, replan_from=plan, now=0, iterations=2000)
        except ddc.InputError:
            assert judge.best(last_start=10) is None, seed
            continue
        count += 1
        assert judge.best(last_start=14, **({} if new.replan.overdue else {"below": score_of(new)})) is None, seed
    assert count > 30


def test_a_harmless_promise_makes_no_product_later_than_the_plan_and_its_due_date():
    order = {"id": "new", "machine": "A", "duration": 2, "type": "x", "needs": {"crew": 1}}
    for seed, shop, plan in planned(range(45), 8):
        enquiry = {"operations": [order], "resources": [{"id": "crew", "capacity": 2}], "time_unit": "hours"}
        promise = ddc.promise(ddc.Problem.parse(ordered(shop)), enquiry, replan_from=plan, now=seed % 5, iterations=100)
        ends = {each.id: each.end for each in promise.harmless.schedule.products}
        assert all(ends[each.id] <= max(each.end, each.due) for each in plan.products), seed


def test_a_wait_after_fixed_work_that_a_breakdown_makes_impossible_is_listed_as_overdue():
    operations = [
        {"id": "a", "machine": "A", "duration": 10, "fixed_start": 5, "successor": "b", "max_wait": 1},
        {"id": "b", "machine": "B", "duration": 4},
    ]
    plan, broken = ddc.solve({"operations": operations}), {"machines": [{"id": "B", "unavailable": [(12, 30)]}]}
    for kind in (
        {"algorithm": "ddc"},
        {"algorithm": "cpsat", "iterations": 9},
        {"max_changes": "30%", "iterations": 9},
    ):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            new = ddc.solve({"operations": operations} | broken, replan_from=plan, now=5, **kind)
        assert (new.replan.overdue, new.makespan, len(said)) == (("a",), 34, 1)
