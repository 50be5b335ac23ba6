"""The shop fields in combination, against the checker and against enumeration."""

import pytest
from hypothesis import given, settings

import ddc
from ddc_shared.work.options import BUILT_IN
from tests.problems import best_score, score_of, shop_problems


@pytest.mark.parametrize("algorithm", BUILT_IN)
@settings(max_examples=60)
@given(shop_problems())
def test_schedules_are_valid(algorithm, problem):
    schedule = ddc.solve(problem, algorithm, iterations=150, time_limit=0.2)
    assert ddc.check(problem, schedule) == []
    if algorithm in ("search", "cpsat"):
        assert score_of(schedule) <= score_of(ddc.solve(problem, "ddc"))


@settings(max_examples=100)
@given(shop_problems(most=5))
def test_cpsat_proves_the_optimum(problem):
    schedule = ddc.solve(problem, "cpsat", iterations=0, time_limit=200)
    assert (score_of(schedule), schedule.optimal) == (best_score(problem), True)


def one(duration, **shop):
    machine = {"id": "M"} | {name: shop.pop(name) for name in ("shifts", "unavailable") if name in shop}
    operation = {"id": "A", "machine": "M", "duration": duration}
    schedule = ddc.solve({"time_unit": "hours", "operations": [operation], "machines": [machine]} | shop)
    return [
        f"{schedule.clock.date(time):%a %d %H:%M}" for time in (schedule.operations[0].start, schedule.makespan)
    ], schedule.makespan


DAY = [{"days": "mon-fri", "from": "08:00", "to": "16:00"}]
NIGHT = [{"from": "22:00", "to": "06:00"}]


@pytest.mark.parametrize(
    ("duration", "shop", "dates", "makespan"),
    [
        (10, {"start": "2026-03-02", "shifts": DAY}, ["Mon 02 08:00", "Tue 03 10:00"], 34),
        (8, {"start": "2026-03-06T08:00", "shifts": DAY}, ["Fri 06 08:00", "Fri 06 16:00"], 8),
        (9, {"start": "2026-03-06T08:00", "shifts": DAY}, ["Fri 06 08:00", "Mon 09 09:00"], 73),
        (
            9,
            {"start": "2026-04-02T08:00", "shifts": DAY, "unavailable": [["2026-04-03", "2026-04-06"]]},
            ["Thu 02 08:00", "Tue 07 09:00"],
            121,
        ),
        # The night shift of the day before is still on.
        (5, {"start": "2026-03-03T02:00", "shifts": NIGHT}, ["Tue 03 02:00", "Tue 03 23:00"], 21),
        # These nights have seven and nine hours.
        (
            8,
            {"start": "2026-03-28T22:00", "timezone": "Europe/Berlin", "shifts": NIGHT},
            ["Sat 28 22:00", "Sun 29 23:00"],
            24,
        ),
        (
            9,
            {"start": "2026-10-24T22:00", "timezone": "Europe/Berlin", "shifts": NIGHT},
            ["Sat 24 22:00", "Sun 25 06:00"],
            9,
        ),
        (4000, {"start": "2026-03-02T08:00", "shifts": DAY}, ["Mon 02 08:00", "Fri 28 16:00"], 99 * 168 + 104),
    ],
)
def test_work_pauses_while_its_machine_is_closed(duration, shop, dates, makespan):
    assert one(duration, **shop) == (dates, makespan)


def test_work_that_would_take_centuries_is_refused():
    with pytest.raises(ddc.InputError, match="more than the limit of 100 years"):
        one(500_000, start="2026-03-02", shifts=DAY)


def test_the_papers_algorithms_take_the_earliest_finish():
    alternatives = [{"machine": "fast", "duration": 2}, {"machine": "slow", "duration": 3}]
    problem = {"operations": [{"id": name, "alternatives": alternatives} for name in "abc"]}
    assert [(row.machine, row.end) for row in ddc.solve(problem, "ddc").operations] == [
        ("fast", 2),
        ("slow", 3),
        ("fast", 4),
    ]


def test_tardiness_puts_the_weighty_product_first_and_says_which_is_late():
    operations = [
        {"id": "A", "machine": "M", "duration": 5, "due": 5},
        {"id": "B", "machine": "M", "duration": 4, "due": 6, "weight": 3},
    ]
    schedule = ddc.solve({"objective": "tardiness", "operations": operations}, iterations=100)
    assert (schedule.tardiness, schedule.ddc_tardiness) == (4, 9)
    assert [(each.id, each.end, each.late) for each in schedule.products] == [("A", 9, True), ("B", 4, False)]
