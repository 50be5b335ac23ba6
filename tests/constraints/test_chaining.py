"""Annealing on the graph, with resources, ovens and limited waits as arcs."""

import numpy as np

import ddc
from ddc_worker.engine.activity_list.annealer import ListAnnealer
from ddc_worker.engine.activity_list.chaining import Chaining
from ddc_worker.engine.core.checkpoint import Checkpoint
from ddc_worker.engine.core.decoding import schedule_of
from ddc_worker.engine.core.encoding import encoded
from ddc_worker.engine.serial.lists import ActivityList
from ddc_worker.engine.single_pass import paper
from ddc_worker.engine.starts import search_context
from tests.constraints.test_plans import solvable


def chained(problem, passes, rounds=1):
    """By that alone, from the plan of `ddc`. Each round goes on from the last one's checkpoint."""
    encoding, [plan] = encoded(problem, paper.ddc)
    context, random, saved = search_context(encoding, None, plan, None)[0], np.random.default_rng(0), None
    if not context.constraints:
        return None
    annealer = ListAnnealer(context, random)
    annealer.offer(ActivityList.like(context.start, at_its_times=True))
    for _ in range(rounds):
        chaining = Chaining(context, annealer, random, saved)
        chaining.advance(passes // rounds)
        [saved] = Checkpoint.load(Checkpoint([chaining.state()]).dump()).states
    return schedule_of(encoding, annealer.best_plan(), algorithm="search")


def test_its_plans_keep_every_rule():
    plans = [(seed, judge, chained(problem, 16, 2)) for seed, problem, judge in solvable(range(80), 10)]
    verdicts = {seed: judge.accepts(plan) for seed, judge, plan in plans if plan}
    assert len(verdicts) > 30
    assert all(verdicts.values()), verdicts


def with_dates_of_a_known_plan(operators):
    """Its operators and waits are laid around a good plan, and each order is due 5% after its end in that."""
    shop = {"machines": 8, "products": 12, "shape": "routed", "alternatives": 2, "shifts": 2, "due_factor": 1.2}
    problem = ddc.generate(240, **shop)
    known = {op.id: op for op in ddc.solve(problem, iterations=30).operations}
    book, busy = problem.model_dump(exclude_defaults=True, by_alias=True), np.zeros(10**5, int)
    for number, op in enumerate(book["operations"]):
        own = known[op["id"]]
        if busy[int(own.start) : int(own.end)].max() < operators:
            busy[int(own.start) : int(own.end)] += 1
            op["needs"] = {"operator": 1}
        if "successor" not in op:
            op["due"] = round(1.05 * own.end)
        elif number % 20 == 0:
            op["max_wait"] = known[op["successor"]].start - own.end + 60
    return ddc.Problem.parse(book | {"resources": [{"id": "operator", "capacity": operators}]})


def test_it_meets_all_dates_of_a_book_with_few_operators():
    problem = with_dates_of_a_known_plan(operators=4)
    assert ddc.solve(problem, algorithm="ddc").late_products > 6
    assert chained(problem, 2000).tardiness == 0


def test_it_fills_the_oven_with_the_orders_that_are_due_together():
    """Each load of four is due as soon as it can be done, and the orders are listed in another order."""
    operations = []
    for number in range(16):
        due = 8 + 10 * (1 + 5 * number % 16 // 4)
        operations.append({"id": f"cut {number}", "machine": "Saw", "duration": 2, "successor": f"bake {number}"})
        operations.append({"id": f"bake {number}", "machine": "Oven", "duration": 10, "size": 1, "due": due})
    machines = [{"id": "Oven", "load_size": 4}]
    problem = ddc.Problem.parse({"operations": operations, "machines": machines, "objective": "tardiness"})
    plan = chained(problem, 2000)
    assert (plan.tardiness, plan.makespan) == (0, 48)


def test_the_search_meets_dates_that_leave_the_operators_no_idle_time():
    """Six machines share two operators. Each round of two orders is due when the operators can just have done it."""
    operations = []
    for number in reversed(range(12)):
        first, last = ({"machine": f"M{(number + 3 * step) % 6}", "needs": {"operator": 1}} for step in (0, 1))
        operations.append(first | {"id": f"A{number}", "duration": 3 + number % 5, "successor": f"B{number}"})
        operations.append(last | {"id": f"B{number}", "duration": 7 - number % 5, "due": 10 * (number // 2 + 1)})
        operations[-2] |= {"max_wait": 2} if number % 4 == 0 else {}
    resources = [{"id": "operator", "capacity": 2}]
    problem = ddc.Problem.parse({"operations": operations, "resources": resources, "objective": "tardiness"})
    assert ddc.solve(problem, iterations=8000).tardiness == 0
