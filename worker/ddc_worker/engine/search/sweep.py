"""One annealing sweep: a move is tried at every operation, in O(n) in all.

The sweep fixes the operations one by one, in the order in which they end. Those behind it have fresh heads, and those
ahead still have the tails of the opposite sweep, so nothing is re-timed after a move. A move pulls an operation, or a
run of one type, to the front of what is left on its machine. Only operations whose inputs are all fixed are pulled,
so no move makes a cycle. For the same reason, the front operation can go to the front of another machine.
"""

import numpy as np

from ddc_worker.engine.core.jit import NONE, Ints, inline, kernel, subroutine
from ddc_worker.engine.core.shop import Shop, is_fixed
from ddc_worker.engine.search.graph import Side, gap_between, link
from ddc_worker.engine.search.heads import FIXED, fix, retime, time_node
from ddc_worker.engine.search.rerouting import choose_machine
from ddc_worker.engine.search.scratch import Scratch, draw, exponential
from ddc_worker.engine.search.soft import Block, Softness, block_of, joined, length_via, softness

_NEAR, _FAR = 2, 40
"""How many places along the machine a move looks: as a rule, and now and then."""
_FAR_ONCE_IN, _FAR_ONCE_IN_IF_CRITICAL = 20, 4
_CRITICAL_WIDTHS = 6
"""An operation counts as critical if its slack is below this many widths of the soft maximum."""
_LONGEST_RUN = 8
_COST_PER_PLACE = 0.05
"""In units of the temperature. There are more far moves than near ones, and without this they stir too much."""


@inline
def _sort_by_end(scratch: Scratch, earliest: float, latest: float) -> None:
    """A stable bucket sort from `order` into `visits`, which therefore is topological too."""
    counts = scratch.counts
    scale = (len(counts) - 2) / max(latest - earliest, 1.0)
    for bucket in range(len(counts)):
        counts[bucket] = 0
    for op in scratch.order:
        counts[int((scratch.ends[op] - earliest) * scale) + 1] += 1
    for bucket in range(1, len(counts)):
        counts[bucket] += counts[bucket - 1]
    for op in scratch.order:
        bucket = int((scratch.ends[op] - earliest) * scale)
        scratch.visits[counts[bucket]] = op
        counts[bucket] += 1


@inline
def _through(near: Side, far: Side, op: int) -> float:
    """The soft length of the paths through an operation."""
    return float(near.nodes[op].end + far.nodes[op].end - near.nodes[op].duration)


@inline
def _block(near: Side, far: Side, op: int) -> Block:
    return block_of(near.nodes[op].ready, near.nodes[op].duration, far.nodes[op].ready)


@inline
def _is_candidate(near: Side, front: int, op: int, places: int) -> bool:
    """From far away, only what starts a run, or would join one, is worth a try."""
    nodes = near.nodes
    if nodes[op].waiting != 0:
        return False
    kind = nodes[op].type
    joins = kind == nodes[nodes[front].previous].type or kind == nodes[front].type
    return bool(places < _NEAR or joins or kind != nodes[nodes[op].previous].type)


@inline
def _useful_reach(shop: Shop, near: Side, far: Side, front: int, reach: int) -> int:
    useful, op = 0, front
    for places in range(reach):
        op = far.nodes[op].previous
        if op >= shop.size:
            break
        if _is_candidate(near, front, op, places):
            useful = places + 1
    return useful


@inline
def _choose_move(
    shop: Shop, near: Side, far: Side, scratch: Scratch, front: int, reach: int, soft: Softness, temperature: float
) -> tuple[int, int]:
    """The first and last of the operations to pull ahead of `front`, or NONE. Each move draws its own threshold."""
    previous = near.nodes[front].previous
    free = near.nodes[previous].end
    passed, passed_last = _block(near, far, front), front
    best, move = 0.0, (np.int64(NONE), np.int64(NONE))
    for places in range(reach):
        first, gap = far.nodes[passed_last].previous, far.nodes[passed_last].gap
        if _is_candidate(near, front, first, places):
            pulled, last = _block(near, far, first), first
            pulled_head = free + gap_between(shop, near, previous, first)
            starts_run = near.nodes[first].type != near.nodes[passed_last].type
            for length in range(_LONGEST_RUN):
                after = far.nodes[last].previous
                goes_on = after < shop.size and near.nodes[after].waiting == 0
                goes_on = goes_on and starts_run and near.nodes[after].type == near.nodes[first].type
                if length == 0 or not goes_on:
                    tail, new_gap = far.nodes[after].end, gap_between(shop, near, last, front)
                    old = length_via(
                        free + near.nodes[front].gap, passed, gap, pulled, tail + far.nodes[last].gap, soft
                    )
                    tail += gap_between(shop, near, passed_last, after)
                    new = length_via(pulled_head, pulled, new_gap, passed, tail, soft)
                    threshold = exponential(scratch) - _COST_PER_PLACE * places
                    change = new - old - temperature * threshold
                    if change < best:
                        best, move = change, (np.int64(first), np.int64(last))
                if not goes_on:
                    break
                pulled, last = joined(pulled, 0.0, _block(near, far, after), soft), after
        if places + 1 < reach:
            passed, passed_last = joined(passed, gap, _block(near, far, first), soft), first
    return int(move[0]), int(move[1])


@inline
def _pull(shop: Shop, near: Side, far: Side, front: int, first: int, last: int, soft: Softness) -> None:
    passed = near.nodes[first].previous
    link(shop, near, far, passed, far.nodes[last].previous)
    link(shop, near, far, near.nodes[front].previous, first)
    link(shop, near, far, last, front)
    while passed != last:
        time_node(far, passed, soft)
        passed = near.nodes[passed].previous


@subroutine
def sweep(
    shop: Shop, near: Side, far: Side, scratch: Scratch, width: float, temperature: float, freedom: float
) -> None:
    """Leaves `order` topological for the opposite side. An operation's temperature rises by `freedom` x its slack."""
    soft = softness(width)
    earliest, longest = retime(shop, near, scratch.order, scratch.ends, soft)
    _sort_by_end(scratch, earliest, longest)
    if not shop.plain:
        longest = -np.inf
        for op in range(shop.size):
            longest = max(longest, _through(near, far, op))
        for machine in range(shop.machines):
            scratch.cut[machine] = shop.size + machine
    unfixed = shop.size
    for front in scratch.visits:
        if near.nodes[front].waiting == FIXED:
            continue
        slack, dice, op = longest - _through(near, far, front), draw(scratch), NONE
        heat = temperature + freedom * max(0.0, slack)
        is_critical = slack < _CRITICAL_WIDTHS * width
        looks_far = (dice % _FAR_ONCE_IN_IF_CRITICAL if is_critical else dice % _FAR_ONCE_IN) == 0
        if shop.plain or not (is_fixed(shop, front) or choose_machine(shop, near, far, scratch, front, soft, heat)):
            reach = _useful_reach(shop, near, far, front, _FAR if looks_far else _NEAR)
            op, last = _choose_move(shop, near, far, scratch, front, reach, soft, heat)
        if op == NONE:
            op = front
        else:
            _pull(shop, near, far, front, op, last, soft)
        while near.nodes[front].waiting != FIXED:
            fix(shop, near, op, soft)
            unfixed -= 1
            scratch.order[unfixed], op = op, far.nodes[op].previous
        if not shop.plain:
            scratch.cut[shop.ops[front].machine] = front


@kernel
def fill_heads(shop: Shop, side: Side, order: Ints, scratch: Scratch, width: float) -> None:
    retime(shop, side, order, scratch.ends, softness(width))
