"""What a job's rounds are compared by."""

import pytest

import ddc
from ddc_shared.model.schedule import rank_of
from ddc_shared.work.options import Options
from ddc_worker.engine.core.checkpoint import Checkpoint
from ddc_worker.engine.monitor import Monitor
from ddc_worker.engine.solve import solve

BOOK = ddc.generate(120, products=12, due_factor=0.5)


def searched(problem, **options):
    return [solve(problem, Options(iterations=count, seed=count, **options)) for count in (0, 3, 10, 30, 100)]


def test_with_late_products_the_count_comes_first_and_its_progress_only_falls():
    problem, counts = BOOK.model_copy(update={"objective": "late_products"}), []
    found = searched(problem)
    figures = [(each.late_products, each.tardiness, each.makespan) for each in sorted(found, key=rank_of)]
    assert figures == sorted(figures) and figures[0][0] < figures[-1][0]
    monitor = Monitor(on_progress=lambda best: counts.append(best.figures["late_products"]))
    last = solve(problem, Options(iterations=100), monitor)
    assert counts == sorted(counts, reverse=True) and counts[0] > counts[-1] == last.late_products


@pytest.mark.parametrize("due_factor", [0.5, 3])
def test_with_a_buffer_the_objective_comes_first_then_the_buffer_and_then_wip(due_factor):
    def figures(schedule):
        short = sum(weights[each.id] * max(0, each.end - each.due + 20) for each in schedule.products)
        return schedule.tardiness, short, schedule.wip, schedule.changeover_time

    problem = ddc.generate(120, products=12, due_factor=due_factor)
    weights = {each.id: each.weight for each in problem.operations}
    ranked = list(map(figures, sorted(searched(problem, buffer=20), key=rank_of)))
    assert ranked == sorted(ranked) and ranked[0] < ranked[-1]


def test_a_checkpoint_says_when_there_is_nothing_left_to_look_for():
    pin = ddc.Problem.parse({"operations": [{"id": "P", "machine": "Mill", "duration": 4}]})
    for problem in (pin, BOOK):
        solve(problem, Options(iterations=3), checkpoint=(checkpoint := Checkpoint()))
        assert checkpoint.is_final == (problem is pin)
