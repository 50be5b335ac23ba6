import numpy as np
import pytest

import ddc
from ddc_shared.work.options import Options
from ddc_worker.engine.annealing.population import Population
from ddc_worker.engine.core.checkpoint import Checkpoint
from ddc_worker.engine.core.plan import Plan, Score
from ddc_worker.engine.solve import solve


@pytest.mark.parametrize("recipe", [{}, {"products": 6, "due_factor": 0.5, "alternatives": 2, "shifts": 2}])
def test_rounds_go_through_the_phases_of_one_search_on_any_number_of_threads(recipe):
    problem, checkpoint, best, annealed = ddc.generate(200, shape="routed", **recipe), Checkpoint(), None, []
    for threads in (1, 2, 1, 1, 3, 1):
        checkpoint = Checkpoint.load(checkpoint.dump())
        found = solve(problem, Options(iterations=50, threads=threads), resume=best, checkpoint=checkpoint)
        assert best is None or (found.tardiness or 0, found.makespan) <= (best.tardiness or 0, best.makespan)
        best = found
        annealed.append(checkpoint.states[1]["annealed"])
    assert (checkpoint.iterations, len(checkpoint.states)) == (300, 2)
    assert annealed[-1] > 2 * annealed[0]


@pytest.mark.parametrize("data", [None, b"", b"PK damaged", Checkpoint().dump()[:-9]])
def test_a_checkpoint_that_cannot_be_read_is_begun_again(data):
    assert Checkpoint.load(data).states == []


def test_a_population_lasts_from_round_to_round_and_stays_small():
    problem = ddc.generate(40, machines=4, shape="routed", products=8, alternatives=2)
    checkpoint, best, sizes = Checkpoint(), None, []
    for _ in range(4):
        checkpoint = Checkpoint.load(checkpoint.dump())
        best = solve(problem, Options(iterations=1200), resume=best, checkpoint=checkpoint)
        sizes.append(len(checkpoint.states[1]["population/members"]))
    assert checkpoint.states[1]["phase"] == "breeding" and sizes[0] < sizes[1] and max(sizes) == 8


def test_a_child_keeps_the_orders_that_its_parents_agree_on():
    population = Population(np.random.default_rng(0), None)
    for starts in ([0, 10, 20, 30], [0, 20, 10, 30]):
        start = np.array(starts)
        population.add(Plan(start.argsort(), start, start + 10, np.full(4, -1)), Score(0, 40))
    assert {tuple(population.child()[0]) for _ in range(20)} == {(0, 1, 2, 3), (0, 2, 1, 3)}
