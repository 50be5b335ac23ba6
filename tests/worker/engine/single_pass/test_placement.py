"""The indexed placement against the plain scan that defines it."""

import numpy as np
import pytest
from hypothesis import given, settings

import ddc
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.values.columns import stable_order
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import from_ticks, to_ticks
from ddc_worker.engine.core import encoding
from tests.problems import problems


def scanned_starts(problem, order):
    operations, changeovers = {op.id: op for op in problem.operations}, Changeovers(problem, Timeline())
    lanes, ready, starts = {}, {}, {}
    for op in (operations[name] for name in order if name in operations):
        lane, earliest, duration = lanes.setdefault(op.machine, []), ready.get(op.id, 0), to_ticks(op.duration)
        for position in range(len(lane) + 1):
            previous, _, free = lane[position - 1] if position else (None, 0, 0)
            start = max(earliest, free + changeovers.ticks(op.machine, previous, op))
            if position == len(lane):
                break
            following, its_start, its_end = lane[position]
            if its_end > earliest and start + duration + changeovers.ticks(op.machine, op, following) <= its_start:
                break
        lane.insert(position, (op, start, start + duration))
        ready[op.successor] = max(ready.get(op.successor, 0), start + duration)
        starts[op.id] = from_ticks(start)
    return starts


def assert_placed_as_by_scanning(problem):
    steps = ddc.explain(problem)
    for algorithm, tree in (("ddc", steps.converted), ("acpm-pure", steps.general)):
        placed = {row.id: row.start for row in ddc.solve(problem, algorithm).operations}
        assert placed == scanned_starts(problem, tree.order)


@settings(max_examples=200)
@given(problems(most=25))
def test_small_problems(problem):
    assert_placed_as_by_scanning(problem)


@pytest.mark.parametrize("shape", ["bushy", "routed", "deep"])
@pytest.mark.parametrize("types", [4, 40])
def test_generated_trees(shape, types):
    assert_placed_as_by_scanning(ddc.generate(600, machines=4, types=types, shape=shape, min_duration=0))


@settings(max_examples=100)
@given(problems())
def test_machines_too_wide_for_a_table_search_the_rules(problem):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(encoding, "_TABLE_ENTRIES", 0)
        assert_placed_as_by_scanning(problem)


@pytest.mark.parametrize("scale", [1, 2**59])
def test_ties_go_to_the_lower_index(scale):
    assert stable_order(-np.array([1, 3, 1, 3, 2]) * scale).tolist() == [1, 3, 4, 0, 2]
