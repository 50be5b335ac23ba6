"""Annealing with exact times, where crews, overlaps and waits tie the machines together."""

import numpy as np

import ddc
from ddc_worker.engine.activity_list.annealer import ListAnnealer
from ddc_worker.engine.activity_list.resequencing import Resequencing
from ddc_worker.engine.core.decoding import schedule_of
from ddc_worker.engine.core.encoding import encoded
from ddc_worker.engine.serial.lists import ActivityList
from ddc_worker.engine.single_pass import paper
from ddc_worker.engine.starts import search_context
from tests.constraints.test_plans import solvable


def resequenced(problem, passes):
    """By that alone, from the plan of `ddc`."""
    encoding, [plan] = encoded(problem, paper.ddc)
    context, random = search_context(encoding, None, plan, None)[0], np.random.default_rng(0)
    if not (context.constraints and Resequencing.suits(context)):
        return None
    annealer = ListAnnealer(context, random)
    annealer.offer(ActivityList.like(context.start, at_its_times=True))
    Resequencing(context, annealer, random, None).advance(passes)
    return schedule_of(encoding, annealer.best_plan(), algorithm="search")


def test_its_plans_keep_every_rule():
    plans = [(seed, judge, resequenced(problem, 40)) for seed, problem, judge in solvable(range(80), 10)]
    verdicts = {seed: judge.accepts(plan) for seed, judge, plan in plans if plan}
    assert len(verdicts) > 15
    assert all(verdicts.values()), verdicts


def test_it_meets_dates_that_leave_the_operators_no_idle_time():
    """Six machines share two operators. Each round of two orders is due when the operators can just have done it."""
    operations = []
    for number in reversed(range(12)):
        first, last = ({"machine": f"M{(number + 3 * step) % 6}", "needs": {"operator": 1}} for step in (0, 1))
        operations.append(first | {"id": f"A{number}", "duration": 3 + number % 5, "successor": f"B{number}"})
        operations.append(last | {"id": f"B{number}", "duration": 7 - number % 5, "due": 10 * (number // 2 + 1)})
        operations[-2] |= {"max_wait": 2} if number % 4 == 0 else {}
    resources = [{"id": "operator", "capacity": 2}]
    problem = ddc.Problem.parse({"operations": operations, "resources": resources, "objective": "tardiness"})
    assert resequenced(problem, 8000).tardiness == 0
