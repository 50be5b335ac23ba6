"""The exact methods that take turns with `search`, against enumeration and against CP-SAT."""

import itertools
import random

import pytest
from hypothesis import given, settings

import ddc
from ddc_worker.engine.context import Outcome
from ddc_worker.engine.core.encoding import encoded
from ddc_worker.engine.exact.bound import lower_bound
from ddc_worker.engine.exact.pairs import Pairs
from ddc_worker.engine.single_pass import paper
from tests.harness import PRODUCT_A
from tests.problems import best_score, optimum, problems, score_of, shop_problems


@settings(max_examples=400)
@given(problems(most=7) | shop_problems(most=5))
def test_a_tiny_problem_is_proved_at_its_optimum(problem):
    schedule = ddc.solve(problem, iterations=5000)
    assert (score_of(schedule), schedule.optimal) == (best_score(problem), True)
    assert schedule.tardiness_bound in (None, schedule.tardiness)


def test_product_a_is_proved_long_before_its_limit():
    schedule = ddc.solve(ddc.read(PRODUCT_A), time_limit=3600)
    assert (schedule.makespan, schedule.lower_bound, schedule.gap, schedule.optimal) == (28, 28, 0, True)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("size", "recipe"),
    [
        (12, {"machines": 3, "alternatives": 2, "products": 3, "due_factor": 0.5}),
        (14, {"machines": 3}),
        (32, {"machines": 5}),
    ],
)
def test_proofs_agree_with_cpsat(size, recipe, seed):
    problem = ddc.generate(size, shape="routed", seed=seed, **recipe)
    ours, theirs = ddc.solve(problem, iterations=30_000), ddc.solve(problem, "cpsat", iterations=0, time_limit=200)
    assert score_of(ours) == score_of(theirs)
    assert ours.optimal or size > 24
    assert 0.99 * ours.makespan <= ours.lower_bound or problem.objective == "tardiness"


@settings(max_examples=300)
@given(problems(most=7))
def test_refuting_makespans_never_passes_the_optimum(problem):
    encoding, [plan] = encoded(problem, paper.ddc)
    prover, known = Pairs(encoding.shop), Outcome(plan, lower_bound(encoding.shop))
    while further := prover.advance(known):
        known = further
    assert encoding.time(known.bound.makespan) <= optimum(problem) <= encoding.time(known.plan.end.max())


@pytest.mark.parametrize("seed", range(3))
def test_a_shop_without_room_for_idle_time_meets_its_bound(seed):
    """Each machine's time is cut into pieces, and each piece feeds the next to start on another machine."""
    dice, length, pieces = random.Random(seed), 100_000, []
    for machine in range(30):
        cuts = [0, *sorted(dice.sample(range(1, length), 39)), length]
        pieces += [(start, end, f"M{machine}") for start, end in itertools.pairwise(cuts)]
    pieces.sort()
    unfed, operations = list(range(len(pieces))), []
    for number, (start, end, machine) in enumerate(pieces):
        fed = next((each for each in unfed if pieces[each][0] >= end and pieces[each][2] != machine), None)
        unfed = [each for each in unfed if each != fed]
        operations.append(
            {"id": f"O{number}", "machine": machine, "duration": end - start, "successor": fed and f"O{fed}"}
        )
    schedule = ddc.solve({"operations": dice.sample(operations, len(operations))}, iterations=2000)
    assert (schedule.makespan, schedule.optimal) == (length, True)
