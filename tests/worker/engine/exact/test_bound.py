import pytest
from hypothesis import given, settings

import ddc
from tests.problems import best_score, optimum, problem_of, problems, shop_problems


def bound(problem):
    return ddc.solve(problem, "ddc").lower_bound


@settings(max_examples=400)
@given(problems(most=6))
def test_never_above_the_optimum(problem):
    assert bound(problem) <= optimum(problem)


@settings(max_examples=300)
@given(shop_problems(most=5))
def test_never_above_the_optimum_with_shop_fields(problem):
    for objective in ("makespan", "tardiness"):
        problem = problem.model_copy(update={"objective": objective})
        schedule, (tardiness, makespan) = ddc.solve(problem, "ddc"), best_score(problem)
        assert (schedule.tardiness_bound or 0) <= tardiness
        assert schedule.lower_bound <= makespan


def test_a_work_centre_has_only_its_shifts_and_its_slow_machine_counts_for_less():
    both = [{"machine": "fast", "duration": 1}, {"machine": "slow", "duration": 2}]
    machines = [{"id": name, "shifts": [{"from": "08:00", "to": "16:00"}]} for name in ("fast", "slow")]
    operations = [{"id": f"O{n}", "alternatives": both} for n in range(30)]
    # Twelve a day, so the last six take four hours of the third.
    assert (
        59 <= bound({"start": "2026-03-02", "time_unit": "hours", "machines": machines, "operations": operations}) <= 60
    )


def test_tardiness_counts_what_an_empty_shop_would_lose_and_what_cannot_fit():
    def least(*dues):
        lots = [
            {"id": f"O{n}", "machine": "M", "duration": 100, "due": due, "weight": 1.5} for n, due in enumerate(dues)
        ]
        return ddc.solve({"objective": "tardiness", "operations": lots}, "ddc").tardiness_bound

    assert least(40, 900) == 90
    assert 0.85 * 6750 <= least(*[100] * 10) <= 6750


def test_tardiness_counts_the_changeovers_that_every_order_has():
    lots = [{"id": f"O{n}", "machine": "M", "type": f"T{n}", "duration": 10, "due": 10} for n in range(10)]
    problem = {"objective": "tardiness", "operations": lots, "changeovers": [{"duration": 90}]}
    assert 0.85 * 4500 <= ddc.solve(problem, "ddc").tardiness_bound <= 4500


@pytest.mark.parametrize("is_chain", [True, False], ids=["on a path", "on one machine"])
def test_work_with_people_counts_only_their_hours_however_many_there_are(is_chain):
    """Forty hours of work take five day shifts."""
    operations = [{"id": f"O{n}", "machine": "M", "duration": 4, "needs": {"fitter": 1}} for n in range(10)]
    for number, op in enumerate(operations[1:] * is_chain):
        op |= {"machine": f"M{number}", "successor": f"O{number}"}
    fitters = {"id": "fitter", "capacity": 5, "shifts": [{"from": "08:00", "to": "16:00"}]}
    problem = {"start": "2026-03-02", "time_unit": "hours", "resources": [fitters], "operations": operations}
    assert bound(problem) == 4 * 24 + 16


def test_a_product_without_work_needs_no_capacity():
    lots = [{"id": name, "machine": "M", "duration": time, "due": 0} for name, time in (("A", 0), ("B", 1), ("C", 1))]
    problem = {"objective": "tardiness", "operations": lots, "machines": [{"id": "M", "unavailable": [[0, 50]]}]}
    assert ddc.solve(problem, "ddc").tardiness_bound <= 51 + 52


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
