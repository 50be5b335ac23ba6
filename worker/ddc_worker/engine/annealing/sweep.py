"""One annealing sweep: a move is tried at every operation, in O(n) in all.

The sweep fixes the operations one by one, in the order in which they end. Those behind it have fresh heads, and those
ahead still have the tails of the opposite sweep, so nothing is re-timed after a move. A move pulls an operation, or a
run of one type, to the front of what is left on its machine. Only operations whose inputs are all fixed are pulled,
so no move makes a cycle. For the same reason, the front operation can go to the front of another machine.
"""

from typing import Any

import numpy as np

from ddc_worker.engine.annealing import parameters
from ddc_worker.engine.annealing.chaining import await_crews, chain, unchain
from ddc_worker.engine.annealing.chains import Chains
from ddc_worker.engine.annealing.heads import FIXED, fix, reopen, retime, time_node
from ddc_worker.engine.annealing.rerouting import choose_machine
from ddc_worker.engine.annealing.scratch import Scratch
from ddc_worker.engine.annealing.soft import Block, Softness, block_of, joined, length_via, softness
from ddc_worker.engine.core.graph import NO_PATH, Side, gap_between, link
from ddc_worker.engine.core.jit import NONE, Floats, Ints, inline, kernel, subroutine
from ddc_worker.engine.core.randomness import draw, exponential
from ddc_worker.engine.core.shop import JobShop, is_fixed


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
def _list_candidates(
    shop: JobShop,
    near: Side,
    far: Side,
    scratch: Scratch,
    chains: Chains,
    front: int,
    reach: int,
    others: int,
    step: Any,
) -> int:
    """Lists the places of what is worth a try, and returns their number. `others` are queued behind `front`.

    From far away, that is only what starts a run or would join one. And it must not plainly make the paths out of
    the operations that it passes longer than any path through them or itself is now, which only
    fresh heads can tell.
    """
    nodes, count, op, places = near.nodes, 0, front, 0
    previous, kind, longest = nodes[nodes[front].previous], nodes[front].type, _through(near, far, front)
    time, out = previous.end + nodes[front].duration - parameters.HOPELESS * step.temperature, NO_PATH
    while others and places < reach:
        out, op = max(out, time + far.nodes[op].ready), far.nodes[op].previous
        node, longest = nodes[op], max(longest, _through(near, far, op))
        if chains.exist:
            await_crews(shop, near, chains.crews, op)
        is_apt = (
            (places < parameters.NEAR)
            | (node.type == previous.type)
            | (node.type == nodes[front].type)
            | (node.type != kind)
        )
        scratch.places[count] = places
        count += (node.waiting == 0) & is_apt & (chains.exist or shop.closes or out + node.duration < longest)
        time, kind = time + node.gap + node.duration, node.type
        others, places = others - (node.waiting == 0), places + 1
    return count


@inline
def _choose_move(
    shop: JobShop, near: Side, far: Side, scratch: Scratch, front: int, count: int, soft: Softness, step: Any
) -> tuple[int, int]:
    """The first and last of the operations to pull ahead of `front`, or NONE. Each move draws its own threshold."""
    previous = near.nodes[front].previous
    free = near.nodes[previous].end
    passed, passed_last = _block(near, far, front), front
    best, move = 0.0, (np.int64(NONE), np.int64(NONE))
    tried = places = 0
    while tried < count:
        first, gap = far.nodes[passed_last].previous, far.nodes[passed_last].gap
        if places == scratch.places[tried]:
            tried += 1
            pulled, last = _block(near, far, first), first
            entry = gap_between(shop, near, previous, first)
            starts_run = near.nodes[first].type != near.nodes[passed_last].type
            for length in range(parameters.LONGEST_RUN):
                after = far.nodes[last].previous
                goes_on = after < shop.size and near.nodes[after].waiting == 0
                goes_on = goes_on and starts_run and near.nodes[after].type == near.nodes[first].type
                if length == 0 or not goes_on:
                    tail, new_gap = far.nodes[after].end, gap_between(shop, near, last, front)
                    old = length_via(
                        free + near.nodes[front].gap, passed, gap, pulled, tail + far.nodes[last].gap, soft
                    )
                    bridge = gap_between(shop, near, passed_last, after)
                    new = length_via(free + entry, pulled, new_gap, passed, tail + bridge, soft)
                    added = entry + new_gap + bridge - near.nodes[front].gap - gap - far.nodes[last].gap
                    threshold = exponential(scratch.random) - parameters.COST_PER_PLACE * places
                    change = new - old + step.cost_of_changeovers * added - step.temperature * threshold
                    if change < best:
                        best, move = change, (np.int64(first), np.int64(last))
                if not goes_on:
                    break
                pulled, last = joined(pulled, 0.0, _block(near, far, after), soft), after
        if tried < count:
            passed, passed_last, places = joined(passed, gap, _block(near, far, first), soft), first, places + 1
    return int(move[0]), int(move[1])


@inline
def _pull(shop: JobShop, near: Side, far: Side, front: int, first: int, last: int, soft: Softness) -> None:
    passed = near.nodes[first].previous
    link(shop, near, far, passed, far.nodes[last].previous)
    link(shop, near, far, near.nodes[front].previous, first)
    link(shop, near, far, last, front)
    while passed != last:
        time_node(far, passed, soft)
        passed = near.nodes[passed].previous


@subroutine
def sweep(shop: JobShop, near: Side, far: Side, scratch: Scratch, chains: Chains, step: Any) -> None:
    """Leaves `order` topological for the opposite side. `step` is a record of `cooling.STEP`."""
    soft, critical, unfixed = softness(step.width), -np.inf, shop.size
    if chains.exist or shop.closes:
        earliest, latest = reopen(shop, near, far, scratch.order, scratch.ends, chains.exist)
    else:
        earliest, latest = retime(shop, near, scratch.order, scratch.ends, soft)
    if chains.exist:
        unchain(shop, near, far, chains)
    _sort_by_end(scratch, earliest, latest)
    for machine in range(shop.machines):
        scratch.cut[machine], scratch.queued[machine] = shop.size + machine, 0
    for op in range(shop.size):
        critical = max(critical, _through(near, far, op) - parameters.CRITICAL_WIDTHS * step.width)
        scratch.queued[shop.ops[op].machine] += near.nodes[op].inputs == 0
    for front in scratch.visits:
        if near.nodes[front].waiting == FIXED:
            continue
        op, others = NONE, scratch.queued[shop.ops[front].machine] - 1
        if chains.exist:
            await_crews(shop, near, chains.crews, front)
        stays = shop.plain or not (is_fixed(shop, front) or choose_machine(shop, near, far, scratch, front, soft, step))
        if stays and others:
            chance = parameters.FAR_IN_64_IF_CRITICAL if _through(near, far, front) > critical else parameters.FAR_IN_64
            reach = parameters.FAR if draw(scratch.random) % 64 < chance else parameters.NEAR
            count = _list_candidates(shop, near, far, scratch, chains, front, reach, others, step)
            op, last = _choose_move(shop, near, far, scratch, front, count, soft, step)
        if op == NONE:
            op = front
        else:
            _pull(shop, near, far, front, op, last, soft)
        while near.nodes[front].waiting != FIXED:
            time_node(near, op, soft)
            if chains.exist:
                chain(shop, near, chains, op, scratch.random)
            fix(shop, near, scratch.queued, op, soft)
            unfixed -= 1
            scratch.order[unfixed], op = op, far.nodes[op].previous
        if not shop.plain:
            scratch.cut[shop.ops[front].machine] = front


@kernel
def fill_heads(shop: JobShop, side: Side, order: Ints, ends: Floats, width: float) -> None:
    retime(shop, side, order, ends, softness(width))
