"""`diff` and `why`."""

import pytest
from hypothesis import given, settings

import ddc
from ddc_shared.model.values.times import in_words
from tests.problems import shop_problems


def plan(*rows, **fields):
    """From `id machine start end`."""
    listed = [
        dict(zip(("id", "machine", "start", "end"), (*row.split()[:2], *map(int, row.split()[2:])), strict=True))
        for row in rows
    ]
    return ddc.Schedule.parse({"makespan": max(row["end"] for row in listed), "operations": listed} | fields)


def test_diff_counts_places_and_not_times():
    old = plan("A M 0 2", "B M 2 4", "C M 4 6", "D N 0 2", "gone N 2 3", "E N 3 4")
    new = plan("A M 0 2", "C M 2 4", "new N 2 3", "D N 5 7", "E N 7 8", "B N 8 10")
    problem = ddc.Problem(
        operations=[{"id": row.id, "machine": row.machine, "duration": 2, "due": 5} for row in new.operations]
    )
    found = ddc.diff(old, new, problem, now=1)
    assert (found.comparable, found.changed, found.became_late) == (4, ["C", "B"], ["B", "D", "E"])
    assert [tuple(vars(each).values()) for each in found.machines] == [
        ("M", ["C"], [], ["B"], [], []),
        ("N", [], ["B"], [], ["new"], ["gone"]),
    ]
    assert {each.id: each.later_by for each in found.products} == {"B": 6, "D": 5, "E": 4, "C": -2, "new": None}


def test_finished_work_that_has_left_the_shop_is_not_listed_as_taken_out():
    old, new = plan("done M 0 2", "A M 4 6", replan={"now": 4}), plan("A M 4 6", replan={"now": 4})
    assert ddc.diff(old, new).operations == []


@settings(max_examples=200)
@given(shop_problems())
def test_the_parts_add_up_and_no_plan_beats_the_empty_shop(problem):
    schedule = ddc.solve(problem, iterations=10)
    for product in schedule.products:
        why = ddc.why(problem, schedule, product.id)
        parts = [why.work, why.changeovers, why.closed, why.lags, why.release, *(each.time for each in why.waits)]
        assert (sum(parts), why.tardiness) == (pytest.approx(product.end, abs=1e-5), product.tardiness)
        assert min(parts) >= 0
        assert why.end_alone <= why.end
        assert all(sum(each.ahead.values()) <= each.time + 1e-5 for each in why.waits)
        assert sum(each.time for each in why.outages) <= why.closed + 1e-5
    culprits = ddc.why(problem, schedule)
    assert sum(each.tardiness for each in culprits) == pytest.approx(schedule.tardiness or 0, abs=0.1)


SHOP = ddc.Problem(
    operations=[
        {"id": "other", "machine": "M", "duration": 5, "type": "a"},
        {"id": "cut", "machine": "M", "duration": 2, "type": "b", "release": 1, "lag": 3, "successor": "fit"},
        {"id": "fit", "machine": "N", "duration": 4, "due": 12, "weight": 2},
    ],
    changeovers=[{"duration": 1}],
    machines=[{"id": "N", "unavailable": [[12, 14]]}],
)
RUN = plan("other M 0 5", "cut M 6 8", "fit N 11 17")


def test_why_names_each_part_and_who_was_ahead():
    why = ddc.why(SHOP, RUN, "cut")
    assert (why.product, why.path, why.tardiness) == ("fit", ["cut", "fit"], 5)
    assert (why.work, why.changeovers, why.closed, why.lags, why.release) == (6, 1, 2, 3, 1)
    assert [(each.machine, each.time, each.ahead) for each in why.waits] == [("M", 4, {"other": 4})]
    assert (why.end_alone, why.late_alone) == (10, False)
    assert [(each.words, each.time) for each in why.outages] == [("N is down", 2)]
    assert [(each.machine, each.kind, each.tardiness, each.products) for each in ddc.why(SHOP, RUN)] == [
        ("M", "machine", 5.71, ["fit"]),
        ("N", "breakdown", 2.86, ["fit"]),
        ("M", "changeover", 1.43, ["fit"]),
    ]


def test_why_knows_a_product_that_is_late_even_alone():
    feeders = [{"id": name, "machine": "M", "duration": 4, "successor": "R"} for name in "ab"]
    problem = ddc.Problem(operations=[*feeders, {"id": "R", "machine": "N", "duration": 1, "due": 7}])
    why = ddc.why(problem, ddc.solve(problem), "R")
    assert (why.end_alone, why.late_alone) == (9, True)


def test_why_refuses_an_unknown_product_and_another_problems_plan():
    with pytest.raises(ddc.NotFoundError, match='did you mean "fit"'):
        ddc.why(SHOP, RUN, "fitt")
    with pytest.raises(ddc.InputError, match='operation "cut" is not in it'):
        ddc.why(SHOP, plan("other M 0 5"))


@pytest.mark.parametrize(
    ("time", "unit", "words"),
    [
        (7794, "minutes", "5 d 10 h"),
        (1.5, "hours", "1 h 30 min"),
        (1439.9, "minutes", "1 d"),
        (0.25, "minutes", "15 s"),
        (7.5, None, "7.5"),
    ],
)
def test_spans_are_said_as_a_person_would(time, unit, words):
    assert in_words(time, unit) == words
