from hypothesis import given, settings

import ddc
from tests.problems import optimum, problem_of, problems


def bound(problem):
    return ddc.solve(problem, "ddc").lower_bound


@settings(max_examples=400)
@given(problems(most=6))
def test_never_above_the_optimum(problem):
    assert bound(problem) <= optimum(problem)


def test_counts_a_machines_head_load_entries_and_tail():
    # Head 2, load 6, one changeover of 4, tail 3.
    problem = problem_of("F N 2 x A", "G P 2 x B", "A M 3 a R", "B M 3 b R", "R Q 3 x", changeovers=[{"duration": 4}])
    assert bound(problem) == 15


def test_counts_the_changeovers_that_precedence_forces():
    # The chain needs a, b, a: two changeovers, whatever the loose operation does.
    problem = problem_of("A M 1 a B", "B M 1 b C", "C M 1 a", "D M 9 b", changeovers=[{"duration": 5}])
    assert bound(problem) == 22


def test_an_alternative_may_open_a_machine_for_its_type():
    # A pays no setup if it follows B on M.
    choice = {
        "id": "B",
        "type": "a",
        "alternatives": [{"machine": "M", "duration": 2}, {"machine": "N", "duration": 1}],
    }
    problem = ddc.Problem(operations=[{"id": "A", "machine": "M", "duration": 1, "type": "a", "setup": 20}, choice])
    assert bound(problem) <= optimum(problem) == 3


def test_a_detour_through_a_third_type_is_allowed_for():
    rules = [{"duration": 1}, {"from": "a", "to": "c", "duration": 50}]
    problem = problem_of("A M 1 a C", "C M 1 c", "B M 1 b", changeovers=rules)
    assert bound(problem) == optimum(problem) == 5
