"""Replanning within a cap, and the date of a new order."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ddc
from ddc_shared.model.tables.changes import down_time, with_changes
from tests.problems import problem_of, score_of, shop_problems

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BOOK = ddc.generate(400, machines=8, products=20, shape="routed", alternatives=2, due_factor=1, shifts=2)
ORDER = problem_of("cut M1 40 T1 fit", "turn M2 60 T2 fit", "fit M3 30 T1")


@pytest.fixture(scope="module")
def old():
    return ddc.solve(BOOK, iterations=300)


def changes(old, new, now):
    """Straight from the definition."""
    still = {row.id for row in new.operations if row.start >= now} & {row.id for row in old.operations}

    def places(plan):
        rows = [row for row in plan.operations if row.id in still]
        return {
            row.id: (row.machine, next((each.id for each in reversed(rows[:at]) if each.machine == row.machine), None))
            for at, row in enumerate(rows)
        }

    return {name for name, _ in places(new).items() - places(old).items()}


@settings(max_examples=200)
@given(shop_problems(), st.integers(0, 8), st.integers(0, 4), st.sampled_from([None, 0, 3]))
def test_the_cap_and_the_freeze_hold_with_any_shop_fields(problem, now, cap, freeze):
    old = ddc.solve(problem, "acpm")
    new = ddc.solve(problem, iterations=300, replan_from=old, now=now, max_changes=cap, freeze=freeze)
    found = changes(old, new, now)
    assert (ddc.check(problem, new), set(new.replan.changed), set(ddc.diff(old, new).changed)) == ([], found, found)
    assert len(found) <= cap
    assert not [row for row in old.operations if row.id in found and row.start < now + (freeze or 0)]
    assert score_of(new)[0] <= score_of(old)[0]


def test_a_few_changes_win_back_much_of_a_breakdown(old):
    broken = with_changes(BOOK, [down_time("M1", 600, 2000)])
    slid, few, more = (
        ddc.solve(broken, iterations=30_000, replan_from=old, now=600, max_changes=cap) for cap in (0, 12, "25%")
    )
    assert (slid.replan.changed, ddc.check(broken, more)) == ((), [])
    assert 0 < len(changes(old, few, 600)) <= 12 < len(changes(old, more, 600)) <= more.replan.comparable / 4
    assert more.tardiness < few.tardiness < slid.tardiness
    assert slid.tardiness - more.tardiness > 0.5 * (slid.tardiness - old.tardiness)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_timed_run_is_repeated_by_its_iterations(old, threads):
    given = {"replan_from": old, "now": 600, "freeze": "1d", "threads": threads}
    timed = ddc.solve(BOOK, time_limit=0.5, **given)
    assert ddc.solve(BOOK, iterations=timed.iterations, **given) == timed


def test_among_equal_plans_the_one_with_fewer_changes_wins():
    lots = [{"id": f"L{n}", "machine": "M", "duration": 1, "due": 99} for n in range(12)]
    old = ddc.solve({"objective": "tardiness", "operations": lots}, "ddc")
    lots[-1]["due"] = 1
    new = ddc.solve(
        {"objective": "tardiness", "operations": lots}, iterations=5000, replan_from=old, now=0, max_changes=12
    )
    assert (new.tardiness, set(new.replan.changed)) == (0, {"L11", "L0"})


def test_new_work_and_a_lost_machine_cost_no_change():
    old = ddc.solve(problem_of("A M 2", "B M 2", "C M 2", "D N 2"), "ddc")
    problem = problem_of("A M 2", "B N 2", "C M 2", "D N 2", "feeder P 1 x A")
    with pytest.warns(UserWarning, match="the problem no longer allows their machines"):
        new = ddc.solve(problem, iterations=500, replan_from=old, now=0, max_changes=0)
    assert [row.id for row in new.operations if row.machine == "M"] == ["A", "C"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"max_changes": "many"}, "must be a count such as 40, or a share such as 20%"),
        ({"max_changes": "120%"}, "must be a count"),
        ({"freeze": "soon"}, "must be a span such as 8h"),
        ({"max_changes": 3, "algorithm": "ddc"}, "need the algorithm search"),
        ({"max_changes": 3, "replan_from": None}, "needs both"),
    ],
)
def test_bad_limits_are_refused(old, given, message):
    with pytest.raises(ddc.InputError, match=message):
        ddc.solve(BOOK, **{"replan_from": old, "now": 600} | given)


def test_a_promise_harms_no_other_and_going_first_names_who_pays(old):
    found = ddc.promise(BOOK, ORDER, replan_from=old, now=600, iterations=4000)
    before = {each.id: each.tardiness for each in old.products}
    for offer in (found.harmless, found.first):
        after = {each.id: each for each in offer.schedule.products}
        assert (ddc.check(offer.schedule.source, offer.schedule), after["fit"].end) == ([], offer.end)
        assert offer.delayed == {
            name: after[name].tardiness - was for name, was in before.items() if after[name].tardiness > was
        }
    assert (found.harmless.delayed, found.first.date) == ({}, old.clock.date(found.first.end))
    assert found.first.end <= found.harmless.end < old.makespan


def test_a_promise_on_one_machine():
    lots = [{"id": name, "machine": "M", "duration": 4, "due": due} for name, due in (("A", 4), ("B", 8), ("C", 20))]
    problem = ddc.Problem(operations=lots, time_unit="hours")
    order = ddc.Problem(name="rush", operations=[{"id": "A", "machine": "M", "duration": 90}], time_unit="minutes")
    found = ddc.promise(problem, order, replan_from=ddc.solve(problem, "ddc"), now=1, iterations=500)
    assert (found.harmless.end, found.first.end, found.first.delayed) == (9.5, 5.5, {"B": 1.5})
    assert found.first.schedule.replan.added == ("rush/A",)
