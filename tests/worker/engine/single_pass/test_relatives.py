"""`bfsm` and `dcp`, against their definitions written out plainly."""

from itertools import pairwise

import pytest
from hypothesis import given

import ddc
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.values.timeline import Timeline
from tests.problems import shop_problems


def placed(problem, order, choose):
    """`choose` picks among the gaps that fit, each as its length and the operation's start."""
    ops, line, lanes, starts = {op.id: op for op in problem.operations}, Timeline(), {}, {}
    ticks = Changeovers(problem, line).ticks
    for op in map(ops.get, order):
        ready = max((starts[each.id] + each.duration for each in ops.values() if each.successor == op.id), default=0)
        lane, gaps = lanes.setdefault(op.machine, []), []
        for earlier, later in pairwise([None, *lane, None]):
            free = starts[earlier.id] + earlier.duration if earlier else 0
            start = max(ready, free + line.time(ticks(op.machine, earlier, op)))
            if later and start + op.duration + line.time(ticks(op.machine, op, later)) <= starts[later.id]:
                gaps.append((starts[later.id] - free, start))
        starts[op.id] = choose(gaps)[1] if gaps else start
        lane.append(op)
        lane.sort(key=lambda each: starts[each.id])
    return starts


def tree(seed):
    shape = ("bushy", "routed", "deep")[seed % 3]
    return ddc.generate(150, machines=2 + seed % 5, shape=shape, products=3, max_duration=9 + seed % 2 * 90, seed=seed)


@pytest.mark.parametrize("seed", range(12))
def test_bfsm_takes_the_shortest_gap_that_fits(seed):
    problem = tree(seed)
    expected = placed(problem, ddc.explain(problem).general.order, min)
    assert {row.id: row.start for row in ddc.solve(problem, "bfsm").operations} == expected


@pytest.mark.parametrize("seed", range(12))
def test_dcp_takes_the_longest_path_to_a_root_next(seed):
    problem, path, order = tree(seed), {None: 0}, []
    for op in problem.operations:
        path[op.id] = op.duration + path[op.successor]
    while left := [op for op in problem.operations if op.id not in order]:
        fed = {each.successor for each in left}
        ready = [op for op in left if op.id not in fed]
        order.append(min(ready, key=lambda op: (-path[op.id], op.duration)).id)
    expected = placed(problem, order, lambda gaps: gaps[0])
    assert {row.id: row.start for row in ddc.solve(problem, "dcp").operations} == expected


@given(shop_problems())
def test_both_honour_the_shop_fields(problem):
    assert [ddc.check(problem, ddc.solve(problem, name)) for name in ("bfsm", "dcp")] == [[], []]
