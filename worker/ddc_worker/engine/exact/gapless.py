"""Looks for a schedule that meets the bound, where that leaves the machines almost no idle time.

It dispatches without delay, the longest remaining path first, and goes back as soon as a machine or a path can no
longer end by the bound. With so little room a wrong choice shows within a few steps, whereas annealing, which has no
deadline to hold on to, lets the first delay spread over the whole shop.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.context import Outcome
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, Records, inline, integers, kernel
from ddc_worker.engine.core.plan import Score, score
from ddc_worker.engine.core.shop import JobShop, column
from ddc_worker.engine.core.timing import plan_in_order

_MOST_IDLE = 0.5
"""At the bound, for the mean machine, in mean durations."""
_WORK_PER_TURN, _MOST_TURNS = 8_000_000, 25
"""In looks at a machine or an operation."""

_OP = np.dtype([(name, np.int64) for name in ("path", "waiting", "ready", "next", "previous")])
_MACHINE = np.dtype([(name, np.int64) for name in ("free", "left", "soonest")])
_STEP = np.dtype([(name, np.int64) for name in ("op", "free", "successor_ready")])


class _DepthFirst(NamedTuple):
    ops: Records  # those whose feeders are placed stand in a ring through `size + machine`, the longest path first
    machines: Records
    steps: Records
    place: Ints  # the depth, and the operation last tried there


class Gapless:
    @staticmethod
    def suits(shop: JobShop, bound: Score) -> bool:
        if not shop.plain or shop.changes_over:
            return False
        duration = column(shop, "duration")
        return bool(bound.makespan - duration.sum() / shop.machines <= _MOST_IDLE * duration.mean())

    def __init__(self, shop: JobShop) -> None:
        self._shop, self._turns = shop, 0
        self._walk: _DepthFirst | None = None

    def advance(self, known: Outcome) -> Outcome | None:
        shop, self._turns = self._shop, self._turns + 1
        if self._walk is None:
            ops, machines = np.zeros(len(shop.ops), _OP), np.zeros(shop.machines, _MACHINE)
            self._walk = _DepthFirst(ops, machines, np.zeros(shop.size, _STEP), integers(2))
            _begin(shop, self._walk, known.plan.order)
        depth = _go_on(shop, self._walk, known.bound.makespan, _WORK_PER_TURN)
        if depth == shop.size:
            found = plan_in_order(shop, self._walk.steps["op"].copy())
            return known._replace(plan=min(known.plan, found, key=lambda plan: score(shop, plan)))
        return None if depth < 0 or self._turns >= _MOST_TURNS else known


@inline
def _refresh(shop: JobShop, walk: _DepthFirst, machine: int) -> None:
    soonest, op = NEVER, walk.ops[shop.size + machine].next
    while op < shop.size and soonest > walk.machines[machine].free:
        soonest, op = min(soonest, walk.ops[op].ready), walk.ops[op].next
    walk.machines[machine].soonest = max(soonest, walk.machines[machine].free)


@inline
def _put_back(shop: JobShop, walk: _DepthFirst, op: int) -> None:
    walk.ops[walk.ops[op].previous].next = walk.ops[walk.ops[op].next].previous = op
    _refresh(shop, walk, shop.ops[op].machine)


@inline
def _take_out(shop: JobShop, walk: _DepthFirst, op: int) -> None:
    walk.ops[walk.ops[op].previous].next = walk.ops[op].next
    walk.ops[walk.ops[op].next].previous = walk.ops[op].previous
    _refresh(shop, walk, shop.ops[op].machine)


@inline
def _insert(shop: JobShop, walk: _DepthFirst, op: int) -> None:
    after = walk.ops[shop.size + shop.ops[op].machine].next
    while after < shop.size and walk.ops[after].path > walk.ops[op].path:
        after = walk.ops[after].next
    walk.ops[op].previous, walk.ops[op].next = walk.ops[after].previous, after
    _put_back(shop, walk, op)


@kernel
def _begin(shop: JobShop, walk: _DepthFirst, upward: Ints) -> None:
    for machine in range(shop.machines):
        ring = walk.ops[shop.size + machine]
        ring.next, ring.previous, walk.machines[machine].soonest = shop.size + machine, shop.size + machine, NEVER
    for op in upward[::-1]:
        successor = shop.ops[op].successor
        walk.ops[op].path = shop.ops[op].duration + (0 if successor == NONE else walk.ops[successor].path)
        walk.machines[shop.ops[op].machine].left += shop.ops[op].duration
        if successor != NONE:
            walk.ops[successor].waiting += 1
    for op in upward:
        if walk.ops[op].waiting == 0:
            _insert(shop, walk, op)
    walk.place[1] = NONE


@inline
def _choice(shop: JobShop, walk: _DepthFirst, bound: int, tried: int) -> tuple[int, int]:
    """The next operation after `tried` of the machine that can start first, and its start. NONE at a dead end."""
    first, heaviest = 0, 0
    for index, machine in enumerate(walk.machines):
        first = index if machine.soonest < walk.machines[first].soonest else first
        heaviest = max(heaviest, machine.left)
    now, urgent = walk.machines[first].soonest, walk.ops[shop.size + first].next
    if now + max(heaviest, walk.ops[urgent].path) > bound:
        return NONE, now
    op = urgent if tried == NONE else walk.ops[tried].next
    while op < shop.size and walk.ops[op].ready > now:
        op = walk.ops[op].next
    return (op if op < shop.size else NONE), now


@kernel
def _go_on(shop: JobShop, walk: _DepthFirst, bound: int, work: int) -> int:
    """Returns the depth, which is negative once all has been tried."""
    depth, tried = walk.place[0], walk.place[1]
    while work > 0 and 0 <= depth < shop.size:
        op, now = _choice(shop, walk, bound, tried)
        work, goes_back = work - shop.machines - 20, op == NONE
        depth -= goes_back
        if depth < 0:
            break
        step = walk.steps[depth]
        op = step.op if goes_back else op
        machine = walk.machines[shop.ops[op].machine]
        duration = shop.ops[op].duration
        successor = shop.ops[op].successor
        if goes_back:
            if successor != NONE:
                if walk.ops[successor].waiting == 0:
                    _take_out(shop, walk, successor)
                walk.ops[successor].ready = step.successor_ready
                walk.ops[successor].waiting += 1
            machine.free, machine.left, tried = step.free, machine.left + duration, op
            _put_back(shop, walk, op)
        else:
            step.op, step.free, depth, tried = op, machine.free, depth + 1, NONE
            machine.free, machine.left = now + duration, machine.left - duration
            _take_out(shop, walk, op)
            if successor != NONE:
                fed = walk.ops[successor]
                step.successor_ready = fed.ready
                fed.ready = max(fed.ready, now + duration)
                fed.waiting = fed.waiting - 1
                if fed.waiting == 0:
                    _insert(shop, walk, successor)
    walk.place[0], walk.place[1] = depth, tried
    return int(depth)
