"""Stock, receipts and lead times, on shops that are worked by hand."""

import pytest

import ddc
from ddc_shared.model.schedule import Peg, Shortage
from ddc_shared.work.options import BUILT_IN


def shop(*supplies, **more):
    """Two orders want one motor each. The second is due later, but weighs ten times as much."""
    operations = [
        {"id": name, "machine": name.upper(), "duration": 10, "due": due, "weight": weight, "uses": {"motor": 1}}
        for name, due, weight in (("a", 10, 1), ("b", 20, 10))
    ]
    listed = [{"id": name, "item": "motor", "quantity": quantity, "at": at} for name, quantity, at in supplies]
    return ddc.Problem.parse({"operations": operations, "supplies": listed, "objective": "tardiness"} | more)


SCARCE = shop(("stock", 1, 0), ("PO-1", 1, 100))


def starts(plan):
    return {row.id: row.start for row in plan.operations}


@pytest.mark.parametrize("algorithm", ["search", "cpsat"])
def test_the_optimiser_decides_who_gets_a_scarce_part(algorithm, tmp_path):
    plan = ddc.solve(SCARCE, algorithm, iterations=50, time_limit=60)
    assert (starts(plan), plan.tardiness, plan.tardiness_bound > 0, plan.lower_bound) == (
        {"a": 100, "b": 0},
        100,
        True,
        110,
    )
    assert plan.pegging == (Peg("b", "motor", "stock", 1, 0), Peg("a", "motor", "PO-1", 1, 100))
    assert plan.shortages == (Shortage("motor", "PO-1", 1, 0, 100, None, ("a",), 100),)
    ddc.write(plan, tmp_path / "plan.json")
    assert ddc.read_schedule(tmp_path / "plan.json").shortages == plan.shortages


@pytest.mark.parametrize("algorithm", BUILT_IN)
def test_every_algorithm_waits_for_the_receipt(algorithm):
    assert sorted(starts(ddc.solve(SCARCE, algorithm, iterations=5)).values()) == [0, 100]


def test_the_checker_names_who_takes_what_is_not_there():
    early = ddc.solve(shop(("stock", 2, 0)), "ddc")
    assert ddc.check(SCARCE, early) == ['operation "b" uses "motor" at 0, but by then 2 are taken and only 1 have come']


def test_what_is_short_is_bought_within_its_lead_time_or_refused():
    plan = ddc.solve(shop(("stock", 1, 0), items=[{"id": "motor", "lead_time": 8}]), iterations=50)
    assert (starts(plan), plan.shortages) == ({"a": 0, "b": 8}, (Shortage("motor", None, 1, 8, 8, 0, ("b",), 0),))
    assert ddc.solve(shop(("stock", 1, 0), lead_time=8), iterations=50).shortages == plan.shortages
    with pytest.raises(
        ddc.InputError, match=r'"motor" is short by 0\.5: the work needs 2, and stock and receipts give 1\.5'
    ):
        ddc.solve(shop(("stock", 1.5, 0)))


def test_an_item_that_nothing_names_is_taken_as_there_with_a_hint():
    problem = shop(supplies=[{"id": "stock", "item": "Motor", "quantity": 0}])
    assert problem.warnings() == [
        'item "motor" has no stock, receipt or lead time, so it is taken as there (did you mean "Motor"?)'
    ]


def test_fixed_work_gets_its_parts_first_or_is_refused():
    def fixed_at(time):
        a, b = SCARCE.operations
        return SCARCE.model_copy(update={"operations": [a.model_copy(update={"fixed_start": time}), b]})

    assert starts(ddc.solve(fixed_at(50), iterations=50)) == {"a": 50, "b": 100}
    late = fixed_at(50).model_copy(update={"supplies": [{"id": "PO", "item": "motor", "quantity": 2, "at": 60}]})
    with pytest.raises(
        ddc.InputError, match='"a" is fixed to start at 50, but enough of "motor" is there only from 60'
    ):
        ddc.solve(late)


def test_why_names_the_item_and_the_receipt():
    plan = ddc.solve(SCARCE, iterations=50)
    [wait], [culprit] = ddc.why(SCARCE, plan, "a").waits, ddc.why(SCARCE, plan)
    assert (wait.machine, wait.kind, wait.supply, wait.time) == ("motor", "item", "PO-1", 100)
    assert (culprit.machine, culprit.supply, culprit.tardiness) == ("motor", "PO-1", 100)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_fresh_count_does_not_take_the_parts_of_begun_work_twice():
    plan, progress = ddc.solve(SCARCE, iterations=50), [{"id": "b", "started": 0, "finished": 10}]

    def replanned(problem):
        return starts(ddc.solve(problem, replan_from=plan, now=30, progress=progress, iterations=50))["a"]

    assert replanned(SCARCE) == 100
    assert replanned(shop(("stock", 1, 0), ("PO-1", 1, 100), items=[{"id": "motor", "counted": 20}])) == 30
    assert replanned(shop(("stock", 1, 0), items=[{"id": "motor", "counted": 20}])) == 30


def test_work_whose_part_came_late_has_not_begun_and_an_overdue_receipt_comes_now():
    plan, late = ddc.solve(SCARCE, iterations=50), shop(("stock", 1, 0), ("PO-1", 1, 130))
    assert starts(ddc.solve(late, replan_from=plan, now=105, max_changes=0, iterations=50)) == {"a": 130, "b": 0}
    with pytest.warns(UserWarning) as said:
        new = ddc.solve(
            SCARCE, replan_from=plan, now=105, progress=[{"id": "b", "started": 0, "finished": 10}], iterations=9
        )
    assert starts(new)["a"] == 105
    assert 'these receipts are overdue, and are taken as coming now: "PO-1"' in [str(each.message) for each in said]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_promise_takes_no_part_from_another_order_unless_it_goes_first():
    problem = shop(("stock", 2, 0), ("PO-1", 1, 100))
    order = {"operations": [{"id": "new", "machine": "C", "duration": 5, "uses": {"motor": 1}}]}
    promise = ddc.promise(problem, order, replan_from=ddc.solve(problem, "ddc"), now=0, iterations=200)
    assert (promise.harmless.end, promise.first.end, promise.first.delayed) == (105, 5, {"a": 100})


def test_a_part_is_needed_in_working_hours_and_is_not_chased_while_another_holds_the_order():
    weekdays = [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "14:00"}]
    problem = {
        "start": "2027-03-01T06:00",
        "time_unit": "hours",
        "objective": "tardiness",
        "machines": [{"id": name, "shifts": weekdays} for name in ("Mill", "Bench")],
        "operations": [
            {"id": "mill", "machine": "Mill", "duration": 1, "uses": {"casting": 1}, "successor": "fit"},
            {"id": "fit", "machine": "Bench", "duration": 10, "uses": {"motor": 1}, "due": "2027-03-07"},
        ],
        "supplies": [
            {"id": "PO-1", "item": "casting", "quantity": 1, "at": "2027-03-02"},
            {"id": "PO-2", "item": "motor", "quantity": 1, "at": "2027-03-09"},
        ],
    }
    plan = ddc.solve(problem, iterations=5)
    assert [(each.supply, plan.clock.dated(each.needed)) for each in plan.shortages] == [("PO-2", "2027-03-04T12:00")]
