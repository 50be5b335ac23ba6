from itertools import combinations

import pytest

from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.problem import Operation, Problem
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import from_ticks

STRONGEST_FIRST = [
    {"machine": "Mill", "from": "a", "to": "b"},
    {"machine": "Mill", "from": "a"},
    {"machine": "Mill", "to": "b"},
    {"from": "a", "to": "b"},
    {"machine": "Mill"},
    {"from": "a"},
    {"to": "b"},
    {},
]


def op(type_name, **shares):
    return Operation(id="P", machine="Mill", duration=1, type=type_name, **shares)


def time(previous, following, *rules, initial_type=None):
    problem = Problem(
        operations=[following], changeovers=rules, machines=[{"id": "Mill", "initial_type": initial_type}]
    )
    return from_ticks(Changeovers(problem, Timeline()).ticks("Mill", previous, following))


@pytest.mark.parametrize(("stronger", "weaker"), list(combinations(STRONGEST_FIRST, 2)))
def test_the_more_specific_rule_wins_in_either_order(stronger, weaker):
    rules = [stronger | {"duration": 3}, weaker | {"duration": 7}]
    assert time(op("a"), op("b"), *rules) == 3
    assert time(op("a"), op("b"), *reversed(rules)) == 3


def test_a_specific_zero_beats_a_general_time():
    assert time(op("a"), op("b"), {"duration": 5}, {"from": "a", "duration": 0}) == 0


def test_a_star_matches_anything():
    assert time(op("a"), op("b"), {"machine": "*", "from": "*", "to": "*", "duration": 5}) == 5


@pytest.mark.parametrize("key", [{"machine": "Saw"}, {"from": "b"}, {"to": "a"}, {"from": "b", "to": "a"}])
def test_a_rule_for_another_machine_or_direction_does_not_apply(key):
    assert time(op("a"), op("b"), key | {"duration": 5}) == 0


def test_the_rule_adds_the_teardown_before_and_the_setup_after():
    before, after = op("a", setup=40, teardown=1), op("b", setup=0.5, teardown=80)
    assert time(before, after, {"duration": 2}) == 3.5
    assert time(before, after) == 1.5


def test_one_type_needs_no_changeover_at_all():
    assert time(op("a", teardown=1), op("a", setup=2), {"from": "a", "to": "a", "duration": 5}) == 0


def test_an_untyped_operation_differs_even_from_another_untyped_one():
    assert time(op(None, teardown=0.1), op(None, setup=0.2), {"duration": 5}) == 5.3


def test_only_wildcards_match_an_untyped_operation():
    rules = [{"from": "a", "to": "b", "duration": 9}, {"from": "a", "duration": 2}, {"to": "b", "duration": 3}]
    assert time(op("a"), op(None), *rules) == 2
    assert time(op(None), op("b"), *rules) == 3
    assert time(op(None), op(None), *rules) == 0


def test_an_untyped_side_lends_no_weight_to_a_weak_rule():
    assert time(op(None), op("b"), {"machine": "Mill", "duration": 2}, {"to": "b", "duration": 3}) == 2


@pytest.mark.parametrize(
    ("initial_type", "first_type", "expected"),
    [(None, "b", 1), (None, None, 1), ("b", "b", 0), ("a", "b", 4), ("c", "b", 6), ("a", None, 6)],
)
def test_the_first_operation_pays_from_the_initial_type_or_else_its_setup(initial_type, first_type, expected):
    rules = [{"from": "a", "to": "b", "duration": 3}, {"duration": 5}]
    assert time(None, op(first_type, setup=1), *rules, initial_type=initial_type) == expected


def test_an_earlier_question_does_not_change_a_later_answer():
    rules = [{"machine": "Mill", "duration": 2}, {"from": "a", "to": "b", "duration": 3}]
    changeovers = Changeovers(Problem(operations=[op("a")], changeovers=rules), Timeline())
    assert from_ticks(changeovers.ticks("Mill", op("a"), op(None))) == 2
    assert from_ticks(changeovers.ticks("Mill", op("a"), op("b"))) == 3
