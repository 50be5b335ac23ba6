import numpy as np
import pytest
from hypothesis import assume, given, settings

import ddc
from ddc_shared.work.options import Options
from ddc_worker.engine.core.checkpoint import Checkpoint
from ddc_worker.engine.core.encoding import encoded
from ddc_worker.engine.core.shop import assigned
from ddc_worker.engine.core.timing import plan_in_order
from ddc_worker.engine.memetic.population import Member, Population
from ddc_worker.engine.memetic.tabu import TabuSearch
from ddc_worker.engine.single_pass import paper
from ddc_worker.engine.solve import solve
from tests.problems import shop_problems


def job_shop(jobs, machines, seed):
    random, operations = np.random.default_rng(seed), []
    for job in range(jobs):
        for step, machine in enumerate(random.permutation(machines)):
            successor = f"{job}.{step + 1}" if step + 1 < machines else None
            duration = int(random.integers(1, 100))
            operations.append({"id": f"{job}.{step}", "machine": f"M{machine}", "duration": duration})
            operations[-1]["successor"] = successor
    return ddc.Problem(operations=operations)


def without_closed_time(problem):
    operations = [op.model_copy(update={"fixed_start": None}) for op in problem.operations]
    machines = [each.model_copy(update={"shifts": (), "unavailable": ()}) for each in problem.machines]
    return problem.model_copy(update={"operations": operations, "machines": machines, "objective": "makespan"})


@settings(max_examples=150)
@given(shop_problems().map(without_closed_time))
def test_every_step_of_tabu_search_leaves_a_valid_order_and_exact_times(problem):
    encoding, [plan] = encoded(problem, paper.ddc)
    assume(TabuSearch.suits(encoding.shop))
    search = TabuSearch(encoding.shop, np.random.default_rng(0))
    search.begin(plan.order, plan.mode, 10)
    search.advance(200)
    found, successor = search.found(), encoding.shop.ops["successor"][: len(plan.order)]
    position = np.append(found.order.argsort(), len(plan.order))
    assert sorted(found.order) == sorted(plan.order)
    assert (position[:-1] < position[successor]).all()
    assert plan_in_order(assigned(encoding.shop, found.mode), found.order).end.max() == found.cost <= plan.end.max()


def test_a_job_shop_reaches_what_cpsat_needs_a_minute_for():
    assert ddc.solve(job_shop(12, 12, 1), iterations=20_000).makespan == 1044


@pytest.mark.parametrize("seed", range(3))
def test_a_single_machine_reaches_an_optimum_that_was_planted(seed):
    """One order of the jobs has the only short changeovers. In it, all are on time but the last."""
    random = np.random.default_rng(seed)
    durations, changeovers = random.integers(50, 150, 40), random.integers(2, 50, (40, 40))
    changeovers[np.arange(39), np.arange(1, 40)] = 1
    ends = (durations + 1).cumsum() - 1
    dues = np.minimum(ends + random.integers(0, 1500, 40), ends[-1] - 7)
    jobs = [
        {"id": f"J{n}", "machine": "M", "type": f"T{n}", "duration": int(durations[n]), "due": int(dues[n])}
        for n in random.permutation(40)
    ]
    rules = [
        {"from": f"T{a}", "to": f"T{b}", "duration": int(time)}
        for (a, b), time in np.ndenumerate(changeovers)
        if a != b
    ]
    schedule = ddc.solve({"operations": jobs, "changeovers": rules, "objective": "tardiness"}, iterations=10_000)
    assert (schedule.tardiness, schedule.makespan) == (7, ends[-1])


def test_a_population_lasts_from_round_to_round_and_stays_small():
    problem, checkpoint, best, progress = job_shop(17, 15, 0), Checkpoint(), None, []
    for _ in range(4):
        checkpoint = Checkpoint.load(checkpoint.dump())
        best = solve(problem, Options(iterations=2500), resume=best, checkpoint=checkpoint)
        progress.append(tuple(checkpoint.states[1]["population/progress"][:2]))
        assert len(checkpoint.states[1]["population/members"]) <= 6
    assert progress == sorted(set(progress))
    assert progress[-1][0] == 1


def member(cost, *times):
    return Member(cost, np.argsort(times), np.full(len(times), -1), np.array(times))


def test_a_child_keeps_the_orders_that_its_parents_agree_on():
    search = TabuSearch(encoded(job_shop(2, 2, 0), paper.ddc)[0].shop, np.random.default_rng(0))
    parents = member(40, 0, 10, 20, 30), member(40, 0, 20, 10, 30)
    assert {tuple(search.crossed(*parents)[0]) for _ in range(20)} == {(0, 1, 2, 3), (0, 2, 1, 3)}


def test_a_near_copy_replaces_its_like_and_any_other_child_the_worst():
    population = Population(TabuSearch.distances, None)
    for cost, time in ((1, 0), (2, 1000), (3, 2000), (4, 3000), (5, 4000), (1.5, 1001), (2.5, 9000)):
        population.add(member(cost, time))
    assert sorted(each.cost for each in population.members) == [1, 1.5, 2.5, 3, 4]
