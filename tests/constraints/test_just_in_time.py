"""A buffer, and the objective `late_products`."""

from contextlib import suppress
from datetime import timedelta
from random import Random

import pytest

import ddc
from ddc_shared.model.views.wip import wip_in_words
from tests.constraints.hourly import Judge, document
from tests.constraints.test_all_rules import disturbed, ordered

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SHOP = {
    "time_unit": "hours",
    "objective": "tardiness",
    "operations": [
        {"id": "cut", "machine": "Saw", "duration": 2, "successor": "weld"},
        {"id": "weld", "machine": "Torch", "duration": 4, "due": 100},
        {"id": "cap", "machine": "Torch", "duration": 1, "due": 50},
    ],
}


def starts(schedule):
    return {row.id: row.start for row in schedule.operations}


def start_dates(schedule):
    return {each.id: each.start_by for each in schedule.products}


@pytest.mark.parametrize("algorithm", ["search", "cpsat", "ddc"])
def test_work_ends_a_buffer_before_its_due_date(algorithm):
    plan = ddc.solve(SHOP, algorithm, iterations=2000, buffer="1d")
    assert starts(plan) == {"cut": 70, "weld": 72, "cap": 25}
    assert (plan.wip, plan.buffer, start_dates(plan)) == (2 * 28 + 4 * 24 + 24, 24, {"weld": 70, "cap": 25})


def test_a_plan_without_a_buffer_stays_early_and_says_what_one_would_save():
    plan = ddc.solve(SHOP, iterations=100)
    assert starts(plan) == {"cut": 0, "cap": 0, "weld": 2}
    assert (plan.wip, plan.wip - plan.wip_to_save) == (2 * 98 + 4 * 94 + 49, 2 * 4)
    assert start_dates(plan) == {"weld": 94, "cap": 49}
    assert wip_in_words(plan) == "6.2 hours on average; planning just in time would cut that to 0.1 or less"


def test_the_flag_goes_before_the_setting_and_that_before_the_earlier_plan():
    plan = ddc.solve(SHOP | {"buffer": 10}, iterations=2000)
    assert starts(plan)["weld"] == 86
    for shop, flag, start in [(SHOP, None, 86), (SHOP | {"buffer": 5}, None, 91), (SHOP, timedelta(0), 96)]:
        assert starts(ddc.solve(shop, iterations=2000, replan_from=plan, now=1, buffer=flag))["weld"] == start
    early = ddc.solve(SHOP | {"buffer": 10}, iterations=10, replan_from=plan, now=1, buffer="off")
    assert (starts(early)["weld"], early.buffer) == (3, None)


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_files_keep_the_buffer(tmp_path, suffix):
    ddc.write(ddc.Problem.parse(SHOP | {"buffer": 10}), tmp_path / f"shop.{suffix}")
    ddc.write(ddc.solve(ddc.read(tmp_path / f"shop.{suffix}"), iterations=2000), tmp_path / f"plan.{suffix}")
    again = ddc.solve(SHOP, iterations=2000, replan_from=ddc.read_schedule(tmp_path / f"plan.{suffix}"), now=1)
    assert starts(again)["weld"] == 86


def test_a_buffer_that_is_no_span_is_refused():
    with pytest.raises(ddc.InputError, match="buffer must be a span"):
        ddc.solve(SHOP, buffer="soon")
    with pytest.raises(ddc.InputError, match="has no time_unit"):
        ddc.solve(SHOP | {"time_unit": None}, buffer="2d")


def test_a_buffer_is_kept_as_far_as_the_due_dates_allow():
    """With the buffer as their due dates, the heavy one would go first, and make the light one late."""
    operations = [
        {"id": "light", "machine": "A", "duration": 10, "due": 10},
        {"id": "heavy", "machine": "A", "duration": 10, "due": 35, "weight": 9},
        {"id": "other", "machine": "A", "duration": 10, "due": 31},
    ]
    plan = ddc.solve({"objective": "tardiness", "operations": operations}, iterations=3000, buffer=25)
    assert starts(plan) == {"light": 0, "heavy": 10, "other": 20}


def test_frozen_work_stays_and_a_cap_keeps_the_order():
    plan = ddc.solve(SHOP, iterations=100)
    frozen = ddc.solve(SHOP, iterations=100, replan_from=plan, now=0, freeze=1, buffer=0)
    assert starts(frozen) == {"cut": 0, "cap": 0, "weld": 96}
    swapped = SHOP | {"operations": [*SHOP["operations"][:2], SHOP["operations"][2] | {"due": 200}]}
    capped = ddc.solve(swapped, iterations=100, replan_from=plan, now=0, max_changes=0, buffer=0)
    assert (starts(capped), capped.replan.changed) == ({"cut": 94, "cap": 95, "weld": 96}, ())


def test_what_is_bought_is_needed_later():
    cut = SHOP["operations"][0] | {"uses": {"tube": 1}}
    shop = SHOP | {"operations": [cut, *SHOP["operations"][1:]], "items": [{"id": "tube", "lead_time": 10}]}
    [early], [late] = (ddc.solve(shop, iterations=2000, buffer=each).shortages for each in (None, 0))
    assert (early.order_by, late.needed, late.order_by) == (0, 94, 84)


def loosened(seed):
    shop = document(seed, 8)
    return shop | {"operations": [op | {"due": op["due"] * 9} if "due" in op else op for op in shop["operations"]]}


def test_with_every_rule_no_order_gets_later_and_the_work_in_progress_falls():
    count = before = after = 0
    for seed in range(75):
        shop, early = ordered(loosened(seed)), None
        with suppress(ddc.InputError):
            early = ddc.solve(shop, iterations=100)
        for more in ({}, {"replan_from": early, "now": 0, "max_changes": 0}) if early else ():
            late = ddc.solve(shop, iterations=100, buffer=seed % 3, **more)
            assert Judge(shop).accepts(late) and not (late.replan and late.replan.changed), seed
            assert all(new.tardiness <= old.tardiness for new, old in zip(late.products, early.products, strict=True))
            assert shop["objective"] == "tardiness" or late.makespan <= early.makespan, seed
            if shop["objective"] == "tardiness" and not seed % 3:
                count, before, after = count + 1, before + early.wip, after + late.wip
    assert count > 14 and after < 0.4 * before


def test_with_people_an_order_passes_those_that_are_due_before_it():
    """The early plan runs the long one first. Sliding it later would not get it past the short one."""
    needs = {"needs": {"crew": 1}}
    operations = [
        {"id": "cut", "machine": "A", "duration": 5, "successor": "weld"} | needs,
        {"id": "weld", "machine": "B", "duration": 50, "due": 1000},
        {"id": "mark", "machine": "A", "duration": 0, "successor": "cap"},
        {"id": "seal", "machine": "A", "duration": 0, "successor": "mark"},
        {"id": "cap", "machine": "C", "duration": 5, "due": 20} | needs,
    ]
    shop = {"objective": "tardiness", "operations": operations, "resources": [{"id": "crew"}]}
    assert starts(ddc.solve(shop, iterations=50))["cut"] == 0
    assert starts(ddc.solve(shop, iterations=50, buffer=0)) == {
        "seal": 10,
        "mark": 15,
        "cap": 15,
        "cut": 945,
        "weld": 950,
    }


def test_a_capped_replan_with_after_and_a_pin_has_a_plan():
    shop = document(559, 14)
    shop["operations"] = [op | {"due": op["due"] * 10} if "due" in op else op for op in shop["operations"]]
    plan, broken = ddc.solve(shop, iterations=50, buffer=1), disturbed(shop, Random(559), 1)
    for kind in ({"max_changes": 1}, {"freeze": 5}):
        assert (
            ddc.check(ddc.Problem.parse(broken), ddc.solve(broken, iterations=300, replan_from=plan, now=1, **kind))
            == []
        )


@pytest.mark.parametrize("algorithm", ["search", "cpsat"])
@pytest.mark.parametrize("needs", [{}, {"crew": 1}])
def test_late_products_gives_one_order_up_to_save_the_others(algorithm, needs):
    """One must be late, and the long one weighs least."""
    operations = [{"id": "long", "machine": "A", "duration": 20, "due": 20, "needs": needs}]
    operations += [{"id": f"s{n}", "machine": "A", "duration": 2, "due": 21 + 2 * n, "weight": 1.5} for n in range(14)]
    operations += [{"id": "aside", "machine": "B", "duration": 1, "needs": needs}]
    shop = {"operations": operations, "resources": [{"id": "crew"}]}
    plans = [
        ddc.solve(shop | {"objective": each}, algorithm, iterations=3000) for each in ("tardiness", "late_products")
    ]
    assert (plans[1].late_products, plans[1].tardiness, plans[1].tardiness_bound) == (1, 28, None)
    assert (plans[0].late_products, plans[0].tardiness) == (14, 21)
