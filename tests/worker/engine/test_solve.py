"""What holds for every algorithm."""

import pytest
from hypothesis import given, settings

import ddc
from ddc_shared.work.options import BUILT_IN
from ddc_worker.engine.core.encoding import Encoding
from tests.problems import SOLVABLE, problems

every_algorithm = pytest.mark.parametrize("algorithm", BUILT_IN)


@every_algorithm
@settings(max_examples=100)
@given(problems())
def test_schedules_are_valid_and_listed_in_order(algorithm, problem):
    schedule = ddc.solve(problem, algorithm, iterations=20)
    assert ddc.check(problem, schedule) == []
    starts = [row.start for row in schedule.operations]
    assert starts == sorted(starts)
    place = {row.id: position for position, row in enumerate(schedule.operations)}
    assert all(place[op.id] < place[op.successor] for op in problem.operations if op.successor)
    assert schedule.optimal == (schedule.makespan == schedule.lower_bound)


@every_algorithm
@pytest.mark.parametrize("case", SOLVABLE, ids=lambda case: case["problem"]["name"])
def test_known_optima_lie_between_bound_and_makespan(algorithm, case):
    schedule = ddc.solve(case["problem"], algorithm, iterations=20)
    assert schedule.lower_bound <= case["optimum"] <= schedule.makespan


def test_a_chain_100000_deep():
    problem = ddc.generate(100_000, shape="chain", changeover_ratio=0)
    assert ddc.solve(problem).makespan == sum(op.duration for op in problem.operations)


def test_a_type_and_a_rule_for_each_operation_need_no_square_table():
    count = 5000
    problem = ddc.Problem(
        operations=[{"id": n, "machine": "M", "duration": 1, "type": f"T{n}"} for n in range(count)],
        changeovers=[{"to": f"T{n}", "duration": 2} for n in range(count)],
    )
    assert len(Encoding(problem).shop.table) == 0
    assert ddc.solve(problem, "ddc").makespan == 3 * count - 2


def test_large_times_stay_exact():
    operations = [{"id": "A", "machine": "M", "duration": 499_999_999_999.5, "successor": "B"}]
    operations.append({"id": "B", "machine": "M", "duration": 0.25})
    assert ddc.solve({"operations": operations}).makespan == 499_999_999_999.75


def test_bad_options_are_refused_together():
    with pytest.raises(ddc.InputError, match=r"(?s)algorithm must be .*acpm.*threads must be"):
        ddc.solve(SOLVABLE[0]["problem"], "the fastest", threads=0)
