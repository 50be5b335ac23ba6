import pytest

import ddc
from ddc_shared.work.options import Options
from ddc_worker.engine.core.checkpoint import Checkpoint
from ddc_worker.engine.solve import solve


@pytest.mark.parametrize("recipe", [{}, {"products": 6, "due_factor": 0.5, "alternatives": 2, "shifts": 2}])
def test_rounds_go_through_the_phases_of_one_search_on_any_number_of_threads(recipe):
    problem, checkpoint, best, annealed = ddc.generate(200, shape="routed", **recipe), Checkpoint(), None, []
    for threads in (1, 2, 1, 1, 3, 1):
        checkpoint = Checkpoint.load(checkpoint.dump())
        found = solve(problem, Options(iterations=100, threads=threads), resume=best, checkpoint=checkpoint)
        assert best is None or (found.tardiness or 0, found.makespan) <= (best.tardiness or 0, best.makespan)
        best = found
        annealed.append(checkpoint.states[1]["annealed"])
    assert (checkpoint.iterations, len(checkpoint.states)) == (600, 2)
    assert annealed[-1] > 2 * annealed[0]


@pytest.mark.parametrize("data", [None, b"", b"PK damaged", Checkpoint().dump()[:-9]])
def test_a_checkpoint_that_cannot_be_read_is_begun_again(data):
    assert Checkpoint.load(data).states == []


def test_a_cycle_with_exact_times_goes_on_in_the_next_round():
    """Otherwise a night's long cycles would never cool."""
    problem = ddc.generate(300, machines=6, shape="routed", products=20, due_factor=0.5)
    checkpoint, best, cycles = Checkpoint(), None, []
    for iterations in (2400, *[1] * 16):
        checkpoint = Checkpoint.load(checkpoint.dump())
        best = solve(problem, Options(iterations=iterations), resume=best, checkpoint=checkpoint)
        cycles.append(checkpoint.states[1]["exact/cycle/cooling"])
    lengths, left, temperatures, _ = zip(*cycles, strict=True)
    assert len(set(lengths)) == 1
    assert left[-1] < left[0]
    assert temperatures[-1] < temperatures[0]


def test_a_cycle_with_chains_goes_on_in_the_next_round():
    problem = ddc.generate(300, machines=6, shape="routed", products=20, due_factor=0.5, operators=3)
    checkpoint, best, steps = Checkpoint(), None, []
    for _ in range(4):
        checkpoint = Checkpoint.load(checkpoint.dump())
        best = solve(problem, Options(iterations=1), resume=best, checkpoint=checkpoint)
        steps.append(checkpoint.states[1]["chained/progress"][0])
    assert steps == [5, 10, 15, 20]
