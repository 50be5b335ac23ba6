from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import ddc
from tests.problems import problem_of, problems

PROBLEM = problem_of("A M 2 a C", "B N 1 a C", "C M 3 b", "D N 4 a", changeovers=[{"duration": 2}])
ROWS = {"A": ("M", 0, 2), "B": ("N", 0, 1), "D": ("N", 1, 5), "C": ("M", 5, 8)}
CHANGE = ("M", "A", "C", 3, 5)


def violations(changes=(CHANGE,), extra=(), makespan=8, lower_bound=None, **moved):
    rows = [ddc.ScheduledOperation(name, *row) for name, row in [*(ROWS | moved).items(), *extra] if row]
    changeovers = [ddc.ScheduledChangeover(*change) for change in changes]
    schedule = ddc.Schedule(makespan=makespan, lower_bound=lower_bound, operations=rows, changeovers=changeovers)
    return ddc.check(PROBLEM, schedule)


def test_a_valid_schedule_may_change_over_early():
    assert violations() == violations(changes=[("M", "A", "C", 2, 4)]) == []


@pytest.mark.parametrize(
    ("corruption", "message"),
    [
        ({"D": None}, 'operation "D" is not scheduled'),
        ({"X": ("N", 6, 7)}, 'operation "X" is not in the problem'),
        ({"extra": [("B", ("N", 6, 7))]}, 'operation "B" is scheduled twice'),
        ({"D": ("P", 1, 5)}, 'operation "D" runs on "P", but needs "N"'),
        ({"D": ("N", 1, 4.5)}, 'operation "D" runs for 3.5, but its duration is 4'),
        ({"B": ("N", -1, 0)}, 'operation "B" starts at -1, before time 0'),
        ({"B": ("N", 5, 6)}, 'operation "C" starts at 5, before its feeder "B" ends at 6'),
        ({"D": ("N", 0.5, 4.5)}, 'operations "B" and "D" overlap on "N" from 0.5 to 1'),
        ({"A": ("M", 2, 4)}, 'the changeover on "M" between "A" and "C" takes 2, but has only 1'),
        ({"changes": []}, 'the changeover on "M" between "A" and "C" takes 2 and is not listed'),
        ({"changes": [("M", "A", "C", 4, 5)]}, "is listed as 1, but takes 2"),
        ({"changes": [("M", "A", "C", 1, 3)]}, "must be listed there, within 2 to 5"),
        ({"changes": [("M", "B", "C", 3, 5)]}, "must be listed there"),
        ({"changes": [("N", "A", "C", 3, 5)]}, "must be listed there"),
        ({"changes": [CHANGE, CHANGE]}, 'before "C" is listed but not needed'),
        ({"changes": [CHANGE, ("N", "B", "D", 1, 1)]}, 'before "D" is listed but not needed'),
        ({"makespan": 9}, "the makespan is given as 9, but the last operation ends at 8"),
        ({"lower_bound": 9}, "the lower bound 9 is above the makespan 8"),
    ],
)
def test_each_corruption_gives_its_one_violation(corruption, message):
    [found] = violations(**corruption)
    assert message in found


SHOP = ddc.Problem(
    operations=[
        {"id": "A", "machine": "M", "duration": 2, "type": "a", "fixed_start": 1, "lag": 2, "successor": "C"},
        {"id": "B", "machine": "M", "duration": 3, "type": "b", "release": 8},
        {"id": "C", "alternatives": [{"machine": "N", "duration": 2}, {"machine": "P", "duration": 1}], "due": 6},
        {"id": "D", "machine": "Q", "duration": 1, "release": 2, "due": 1, "weight": 3},
    ],
    changeovers=[{"machine": "M", "from": "a", "duration": 2}],
    machines=[{"id": "M", "unavailable": [[4, 6], [9, 11], [14, 16]]}],
)
SHOP_ROWS = {"A": ("M", 1, 3), "B": ("M", 8, 13), "C": ("N", 5, 7), "D": ("Q", 2, 3)}


def shop_violations(change=(3, 7), figures=(), **moved):
    rows = [ddc.ScheduledOperation(name, *row) for name, row in (SHOP_ROWS | moved).items()]
    changeovers = [ddc.ScheduledChangeover("M", "A", "B", *change)]
    fields = {"makespan": max(row.end for row in rows), "operations": rows, "changeovers": changeovers}
    return ddc.check(SHOP, ddc.Schedule.parse(fields | dict(figures)))


def product(name, end, due, tardiness):
    return {"products": [{"id": name, "end": end, "due": due, "tardiness": tardiness, "late": tardiness > 0}]}


def test_work_may_pause_and_take_any_alternative():
    assert shop_violations(figures={"tardiness": 7, "changeover_time": 2} | product("C", 7, 6, 1)) == []
    assert shop_violations(C=("P", 5, 6), change=(6, 8)) == []


@pytest.mark.parametrize(
    ("corruption", "message"),
    [
        ({"C": ("R", 5, 7)}, 'operation "C" runs on "R", but needs "N" or "P"'),
        ({"C": ("P", 5, 7)}, 'operation "C" runs for 2, but its duration is 1'),
        ({"C": ("N", 4, 6)}, 'operation "C" starts at 4, before its feeder "A" ends at 3 and has had its lag of 2'),
        ({"D": ("Q", 1, 2)}, 'operation "D" starts at 1, before its release at 2'),
        ({"A": ("M", 0, 2)}, 'operation "A" starts at 0, but is fixed at 1'),
        ({"B": ("M", 8, 12)}, 'operation "B" runs for 2 of open time, but its duration is 3'),
        ({"B": ("M", 10, 14)}, 'operation "B" starts at 10, when "M" is closed'),
        ({"B": ("M", 11, 15)}, 'operation "B" ends at 15, when "M" is closed'),
        ({"change": (4, 6)}, 'the changeover on "M" between "A" and "B" is listed as 0, but takes 2'),
        ({"figures": {"changeover_time": 4}}, "the changeover time is given as 4, but is 2"),
        ({"figures": {"tardiness": 3}}, "the tardiness is given as 3, but is 7"),
        ({"figures": product("C", 7, 6, 0)}, 'product "C" is not listed with the end, due date and tardiness'),
        ({"figures": product("C", 7, 7, 0)}, 'product "C" is not listed with the end, due date and tardiness'),
        ({"figures": product("A", 3, None, 0)}, 'product "A" is not listed with the end, due date and tardiness'),
    ],
)
def test_each_corruption_of_a_shop_field_gives_its_one_violation(corruption, message):
    [found] = shop_violations(**corruption)
    assert message in found


def test_a_schedule_must_count_time_as_its_problem_does():
    problem = problem_of("A M 2", start="2026-03-02T06:00", time_unit="hours")
    schedule = ddc.solve(problem, "ddc")
    assert ddc.check(problem, schedule.model_copy(update={"start": "2026-03-02T07:00+01:00"})) == []
    for change, message in [
        (
            {"start": "2026-03-09"},
            "the schedule's times count from 2026-03-09, but the problem's from 2026-03-02T06:00",
        ),
        ({"time_unit": "days"}, "the schedule's time_unit is days, but the problem's is hours"),
    ]:
        assert ddc.check(problem, schedule.model_copy(update=change)) == [message]


def test_an_empty_schedule_misses_every_operation():
    assert len(ddc.check(PROBLEM, ddc.Schedule(makespan=0, operations=[]))) == 4


def test_at_one_instant_the_listed_order_counts():
    problem = problem_of("A M 0 a B", "B N 0 a")
    rows = [ddc.ScheduledOperation("B", "N", 0, 0), ddc.ScheduledOperation("A", "M", 0, 0)]
    assert ddc.check(problem, ddc.Schedule(makespan=0, operations=rows[::-1])) == []
    assert ddc.check(problem, ddc.Schedule(makespan=0, operations=rows)) == [
        'operation "B" is listed before its feeder "A"'
    ]


CORRUPTIONS = {
    "dropped": lambda row: [],
    "doubled": lambda row: [row, row],
    "stretched": lambda row: [replace(row, end=row.end + 0.000001)],
    "elsewhere": lambda row: [replace(row, machine="other")],
    "before time 0": lambda row: [replace(row, start=-1, end=row.end - row.start - 1)],
}


@pytest.mark.parametrize("field", ["operations", "changeovers"])
@pytest.mark.parametrize("kind", CORRUPTIONS)
@settings(max_examples=20)
@given(problems(), st.integers(0, 99))
def test_any_corrupted_row_is_rejected(field, kind, problem, choice):
    schedule = ddc.solve(problem, "ddc")
    rows = list(getattr(schedule, field))
    assume(rows)
    position = choice % len(rows)
    rows[position : position + 1] = CORRUPTIONS[kind](rows[position])
    assert ddc.check(problem, schedule.model_copy(update={field: tuple(rows)}))
