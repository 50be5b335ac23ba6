"""Risk, on shops that can be worked by hand."""

from contextlib import suppress
from math import exp, log, sqrt
from random import Random
from statistics import NormalDist

import pytest

import ddc
from tests.constraints.test_all_rules import disturbed, planned

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SIGMA = sqrt(log(1.04))
P90 = exp(SIGMA * NormalDist().inv_cdf(0.9) - SIGMA**2 / 2)
DAYS = {"start": "2027-03-01T00:00", "time_unit": "hours"}
SHIFT = [{"from": "00:00", "to": "10:00"}]


def op(name, machine, duration, **more):
    return {"id": name, "machine": machine, "duration": duration, **more}


def outlook(name, *operations, **shop):
    problem = {"operations": operations, **shop}
    return {each.id: each for each in ddc.risk(problem, ddc.solve(problem, iterations=50)).products}[name]


@pytest.mark.parametrize("seed", range(3))
def test_one_operation(seed):
    problem = {"operations": [op("A", "M", 100, due=100)]}
    [found] = ddc.risk(problem, ddc.solve(problem), seed=seed).products
    assert (found.on_time, round(found.p50, 1), round(found.p90, 1)) == (0.539, 98.1, 126.4)


FIRST, TINY = op("A", "M", 100, fixed_start=0), 0.001


@pytest.mark.parametrize(
    ("operations", "shop", "added"),
    [
        ([FIRST, op("B", "M", TINY, setup=7)], {}, 7),
        ([FIRST | {"successor": "B", "lag": 5}, op("B", "N", TINY)], {}, 5),
        ([FIRST | {"lag": 5}, op("B", "N", TINY, after=["A"])], {}, 5),
        ([FIRST | {"needs": {"R": 1}}, op("B", "N", TINY, needs={"R": 1})], {"resources": [{"id": "R"}]}, 0),
        (
            [FIRST | {"needs": {"R": 1}}, op("B", "N", TINY, setup=7)],
            {"resources": [{"id": "R"}], "machines": [{"id": "N", "changeover_needs": {"R": 1}}]},
            7,
        ),
        ([FIRST, op("B", "M", 60, fixed_start=0)], {"machines": [{"id": "M", "load_size": 2}]}, 0),
        ([FIRST | {"successor": "B", "overlap": 50}, op("B", "N", 50)], {}, None),
    ],
    ids=["changeover", "lag", "after", "person", "setter", "oven", "overlap"],
)
def test_a_delay_is_passed_on(operations, shop, added):
    p90 = outlook("B", *operations, **shop).p90
    assert 100 * P90 < p90 < 135 if added is None else p90 == pytest.approx(100 * P90 + added, abs=0.01)


def test_nothing_starts_early_and_a_free_colleague_does_not_wait():
    needs = {"needs": {"R": 1}}
    assert outlook("B", FIRST, op("B", "M", TINY)).p50 == pytest.approx(100, abs=0.01)
    later = op("B", "N", TINY, release=100, **needs)
    assert outlook("B", FIRST | needs, later, resources=[{"id": "R", "capacity": 2}]).p90 < 100.01


def test_durations_are_independent():
    """The median of the longest of 300."""
    feeders = [op(f"A{n}", f"M{n}", 100, successor="B") for n in range(300)]
    latest = 100 * exp(SIGMA * NormalDist().inv_cdf(0.5 ** (1 / 300)) - SIGMA**2 / 2)
    assert outlook("B", *feeders, op("B", "N", TINY)).p50 == pytest.approx(latest, rel=0.015)


@pytest.mark.parametrize(("way", "night"), [("pause", 14), ("continue", 0)])
def test_an_overrun_waits_for_the_next_shift(way, night):
    found = outlook("A", op("A", "M", 10, when_closed=way), machines=[{"id": "M", "shifts": SHIFT}], **DAYS)
    assert found.p90 == pytest.approx(10 * P90 + night, abs=0.01)


def test_work_that_may_not_pause_waits_for_a_whole_shift():
    operations = op("A", "N", 5, successor="B"), op("B", "M", 5, when_closed="avoid")
    assert 24 + 5 < outlook("B", *operations, machines=[{"id": "M", "shifts": SHIFT}], **DAYS).p90 < 24 + 5 * P90


def test_only_the_rest_of_begun_work_varies():
    problem = {"operations": [op("A", "M", 50, due=50), op("B", "N", 200, due=200)]}
    found = ddc.risk(problem, ddc.solve(problem, replan_from=ddc.solve(problem), now=100, iterations=10))
    assert [(each.on_time, round(each.p90, 1)) for each in found.products] == [(1, 50), (0.539, 226.4)]
    assert [each.id for each in found.orders] == ["B"]


def test_without_spread_every_plan_and_replan_is_kept():
    for seed, shop, plan in planned(range(45), 8):
        cases, now = [(shop, plan)], (random := Random(seed)).randint(0, 6)
        broken = disturbed(shop, random, now)
        with suppress(ddc.InputError):
            cases.append((broken, ddc.solve(broken, replan_from=plan, now=now, iterations=200)))
        for problem, each in cases:
            assert all(own.end == own.p50 == own.p90 for own in ddc.risk(problem, each, 0, 3).products), seed


def test_a_promise_has_its_90_per_cent_date():
    problem = {"operations": [op("A", "M", 10, due=10)]}
    order = {"operations": [op("B", "N", 100)]}
    assert (
        round(ddc.promise(problem, order, replan_from=ddc.solve(problem), now=0, iterations=10).first.p90, 1) == 126.4
    )


@pytest.mark.parametrize("asked", [{"spread": 20}, {"spread": "-5%"}, {"spread": "nan"}, {"runs": 0}])
def test_what_cannot_be_asked_is_named(asked):
    with pytest.raises(ddc.InputError, match=next(iter(asked))):
        ddc.risk({"operations": [FIRST]}, ddc.solve({"operations": [FIRST]}), **asked)


def test_the_plan_of_another_problem_is_refused():
    with pytest.raises(ddc.InputError, match=r"it lacks .B."):
        ddc.risk({"operations": [FIRST, op("B", "M", 1)]}, ddc.solve({"operations": [FIRST]}))
