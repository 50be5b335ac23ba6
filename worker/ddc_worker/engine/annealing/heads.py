"""Soft heads on one side of the graph: for all operations at once, or one by one as a sweep fixes them."""

from ddc_worker.engine.annealing.soft import Softness, soft_max
from ddc_worker.engine.core.graph import NO_PATH, Side, from_clock, lag_between, to_clock
from ddc_worker.engine.core.jit import Floats, Ints, inline
from ddc_worker.engine.core.shop import JobShop

FIXED = -1
"""As a node's `waiting`: the sweep has passed it."""


@inline
def time_node(side: Side, op: int, soft: Softness) -> float:
    node = side.nodes[op]
    node.end = soft_max(node.ready, side.nodes[node.previous].end + node.gap, soft) + node.duration
    return float(node.end)


@inline
def _arrival(shop: JobShop, side: Side, op: int, end: float, output: int) -> float:
    """From `end` on the clock, in the working time of the output's machine."""
    if shop.plain:
        return end
    return from_clock(shop, side, shop.ops[output].machine, end + lag_between(shop, side, op, output))


@inline
def retime(shop: JobShop, side: Side, order: Ints, ends: Floats, soft: Softness) -> tuple[float, float]:
    """Fills `ends` with times on the clock that never fall along an arc. Returns a range that holds them all."""
    nodes, earliest, latest = side.nodes, -NO_PATH, NO_PATH
    for op in range(shop.size):
        node, opens = nodes[op], side.opens[op]
        if shop.closes:
            opens = opens if opens == NO_PATH else from_clock(shop, side, shop.ops[op].machine, opens)
            ends[op] = NO_PATH
        node.ready = node.arrived = opens
        node.waiting = node.inputs
    for op in order:
        end = time_node(side, op, soft)
        if shop.closes:  # without a duration, an operation could seem to end before its inputs
            end = max(ends[op], to_clock(shop, side, shop.ops[op].machine, end))
            end = max(end, ends[nodes[op].previous]) if nodes[op].previous < shop.size else end
        ends[op], earliest, latest = end, min(earliest, end), max(latest, end)
        for edge in range(nodes[op].first, nodes[op].last):
            output = side.outputs[edge]
            nodes[output].ready = soft_max(nodes[output].ready, _arrival(shop, side, op, end, output), soft)
            if shop.closes:
                ends[output] = max(ends[output], end)
    return earliest, latest


@inline
def reopen(shop: JobShop, near: Side, far: Side, order: Ints, keys: Floats, by_urgency: bool) -> tuple[float, float]:
    """As `retime`, but the heads of this side's last sweep stay. With `by_urgency`, `keys` are the latest starts.

    The opposite sweep has put off what is not urgent, and this one will mend that. Where a little delay costs a night,
    fresh heads would be far too late, and moves that relied on them would undo the plan.
    """
    nodes, earliest, latest = near.nodes, -NO_PATH, NO_PATH
    for op in range(shop.size):
        machine = shop.ops[op].machine
        nodes[op].arrived = from_clock(shop, near, machine, near.opens[op])
        if by_urgency:
            keys[op] = -to_clock(shop, far, machine, far.nodes[op].end)
        else:
            keys[op] = to_clock(shop, near, machine, nodes[op].end)
    for op in order:
        node = nodes[op]
        node.waiting, node.ready = node.inputs, node.ready if node.inputs else node.arrived
        key = keys[op] = max(keys[op], keys[node.previous]) if node.previous < shop.size else keys[op]
        earliest, latest = min(earliest, key), max(latest, key)
        for output in near.outputs[node.first : node.last]:
            keys[output] = max(keys[output], key)
    return earliest, latest


@inline
def fix(shop: JobShop, side: Side, queued: Ints, op: int, soft: Softness) -> None:
    """It is timed already."""
    end = to_clock(shop, side, shop.ops[op].machine, side.nodes[op].end)
    side.nodes[op].waiting = FIXED
    queued[shop.ops[op].machine] -= 1
    for edge in range(side.nodes[op].first, side.nodes[op].last):
        output = side.nodes[side.outputs[edge]]
        output.arrived = soft_max(output.arrived, _arrival(shop, side, op, end, side.outputs[edge]), soft)
        output.waiting -= 1
        output.ready = output.arrived if output.waiting == 0 else output.ready
        queued[shop.ops[side.outputs[edge]].machine] += output.waiting == 0
