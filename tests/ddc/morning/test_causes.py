"""The causes of lateness, in shops that are small enough to work out by hand."""

import pytest

import ddc
from tests.ddc.morning.test_reports import plan

WEEK = {"time_unit": "hours", "start": "2027-03-01T08:00"}
DAYS = [{"days": "mon-fri", "from": "08:00", "to": "16:00"}]


def op(name, machine, duration, **fields):
    return {"id": name, "machine": machine, "duration": duration} | fields


def causes(problem, schedule):
    """Those that no capacity could save, and the others."""
    found = ddc.why(problem, schedule)
    return tuple(
        {(each.kind, each.machine): each.tardiness for each in found if each.unavoidable == unavoidable}
        for unavoidable in (True, False)
    )


def test_length_release_and_parts_are_set_apart_and_only_the_rest_is_shared_out():
    problem = ddc.Problem(
        operations=[
            op("long", "A", 10, due=6, weight=2),
            op("held", "B", 5, release=10, due=12),
            op("other", "C", 23),
            op("fit", "C", 4, uses={"motor": 1}, due=10),
        ],
        supplies=[{"id": "PO-1", "item": "motor", "quantity": 1, "at": 20}],
    )
    schedule = plan("long A 0 10", "other C 0 23", "held B 10 15", "fit C 23 27")
    unavoidable = {("length", "length"): 8, ("release", "release"): 3, ("item", "motor"): 14}
    assert causes(problem, schedule) == (unavoidable, {("machine", "C"): 3})
    assert ddc.why(problem, schedule, "fit").unavoidable == 14


def test_a_queue_before_the_wait_for_a_part_is_not_blamed():
    problem = ddc.Problem(
        operations=[
            op("other", "Weld", 90),
            op("frame", "Weld", 5, successor="fit"),
            op("first", "Bench", 101),
            op("fit", "Bench", 4, uses={"pump": 1}, due=50),
        ],
        supplies=[{"id": "PO-1", "item": "pump", "quantity": 1, "at": 100}],
    )
    schedule = plan("other Weld 0 90", "first Bench 0 101", "frame Weld 90 95", "fit Bench 101 105")
    assert causes(problem, schedule) == ({("item", "pump"): 54}, {("machine", "Bench"): 1})


def test_a_part_that_was_lost_in_a_queue_is_not_unavoidable():
    uses = {"uses": {"motor": 1}}
    problem = ddc.Problem(
        operations=[op("other", "A", 60), op("urgent", "A", 5, due=10, **uses), op("calm", "B", 5, due=99, **uses)],
        supplies=[{"id": name, "item": "motor", "quantity": 1, "at": at} for name, at in (("stock", 0), ("PO", 50))],
    )
    assert causes(problem, plan("other A 0 60", "calm B 0 5", "urgent A 60 65"))[0] == {}


def test_overtime_could_save_what_the_night_costs():
    problem = ddc.Problem(operations=[op("a", "M", 10, due=12)], machines=[{"id": "M", "shifts": DAYS}], **WEEK)
    assert causes(problem, plan("a M 0 26")) == ({}, {("closed", "M"): 14})


@pytest.mark.parametrize(("down", "kind"), [("M", "breakdown"), ("MN", "closed")])
def test_a_breakdown_is_named_and_a_holiday_is_none(down, kind):
    machines = [{"id": name, "unavailable": [[2, 7]] * (name in down)} for name in "MN"]
    problem = ddc.Problem(operations=[op("a", "M", 4, due=5), op("b", "N", 1)], machines=machines)
    assert causes(problem, plan("a M 0 9", "b N 0 1")) == ({}, {(kind, "M"): 4})


@pytest.mark.parametrize(("away", "row"), [([0, 5], "a M 5 9"), ([2, 7], "a M 0 9")])
def test_an_absence_is_named_before_the_work_and_during_it(away, row):
    problem = ddc.Problem(
        operations=[op("a", "M", 4, due=5, needs={"Ann": 1})], resources=[{"id": "Ann", "unavailable": [away]}]
    )
    assert causes(problem, plan(row)) == ({}, {("absence", "Ann"): 4})
    why = ddc.why(problem, plan(row), "a")
    assert [(each.words, each.time) for each in (*why.waits, *why.outages)] == [("Ann is away", 5)]


@pytest.mark.parametrize(("limit", "kind"), [({"max_changes": 0}, "max_changes"), ({"freeze": 50}, "freeze")])
def test_an_idle_machine_is_not_blamed_for_a_cap_or_a_freeze(limit, kind, tmp_path):
    problem = ddc.Problem(operations=[op("slow", "M", 2, release=20), op("urgent", "M", 2, due=4)])
    new = ddc.solve(problem, replan_from=plan("slow M 20 22", "urgent M 22 24"), now=0, iterations=50, **limit)
    ddc.write(new, tmp_path / "plan.xlsx")
    expected = {}, {(kind, kind): 18.18, ("machine", "M"): 1.82}
    assert causes(problem, new) == causes(problem, ddc.read_schedule(tmp_path / "plan.xlsx")) == expected


def test_a_cap_that_allows_every_change_is_not_blamed():
    """A move by hand has one."""
    problem = ddc.Problem(operations=[op("urgent", "M", 2, due=4)])
    moved = plan("urgent M 22 24", replan={"now": 0, "max_changes": 1, "comparable": 1})
    assert causes(problem, moved) == ({}, {("plan", "plan"): 20})


def test_just_in_time_a_late_part_gets_the_blame_and_not_the_work_that_was_put_off_for_it():
    motor = {"uses": {"motor": 1}}
    problem = ddc.Problem(
        operations=[
            op("first", "A", 1, due=21, **motor),
            op("cut", "B", 2, successor="fit"),
            op("fit", "C", 2, due=4, **motor),
        ],
        supplies=[
            {"id": "stock", "item": "motor", "quantity": 1},
            {"id": "PO-1", "item": "motor", "quantity": 1, "at": 20},
        ],
    )
    schedule = plan("first A 4 5", "cut B 17 19", "fit C 20 22", buffer=0)
    assert causes(problem, schedule) == ({}, {("item", "motor"): 18})
    [chase] = ddc.overview(problem, schedule).shortages
    assert (chase.needed, chase.lost) == (2, 18)


def test_a_pin_is_named_for_its_own_work_and_for_what_does_not_fit_before_it():
    problem = ddc.Problem(operations=[op("pinned", "M", 1, fixed_start=4, due=2), op("long", "M", 6, due=6)])
    found = causes(problem, plan("pinned M 4 5", "long M 5 11"))
    assert found == ({("pin", "pinned"): 3}, {("pin", "pinned"): 4, ("machine", "M"): 1})


def test_time_that_has_passed_is_nobodys_queue():
    problem = ddc.Problem(operations=[op("a", "M", 4, due=5)])
    new = ddc.solve(problem, replan_from=plan("a M 0 4"), now=8, progress=[], iterations=10)
    assert causes(problem, new) == ({("past", "past"): 3, ("length", "length"): 4}, {})
    assert [(each.kind, each.time) for each in ddc.why(problem, new, "a").waits] == [("past", 8)]
