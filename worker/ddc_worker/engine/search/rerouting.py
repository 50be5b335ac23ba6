"""Which machine runs an operation that has alternatives."""

from ddc_worker.engine.core.hours import finish
from ddc_worker.engine.core.jit import NONE, Ints, inline, kernel
from ddc_worker.engine.core.shop import Shop, assign
from ddc_worker.engine.search.graph import Side, from_clock, gap_between, link, to_clock
from ddc_worker.engine.search.scratch import Scratch, exponential
from ddc_worker.engine.search.soft import Softness, soft_max

_COST_OF_LOAD = 0.15
"""Of each unit of work that a move adds. Paths alone do not see that slack elsewhere is worth keeping."""


@kernel
def balance(shop: Shop, order: Ints, thrift: float, load: Ints) -> None:
    """Gives each operation in turn the machine that would be done first, counting its duration `thrift` times more."""
    for machine in range(shop.machines):
        load[machine] = 0
    for op in order:
        if shop.ops[op].mode == NONE:
            load[shop.ops[op].machine] += shop.ops[op].duration
    for op in order:
        best, least = NONE, 0.0
        for mode in range(shop.terms[op].first_mode, shop.terms[op].last_mode):
            machine, duration = shop.modes[mode].machine, shop.modes[mode].duration
            cost = finish(shop, machine, 0, load[machine] + duration) + thrift * duration
            if best == NONE or cost < least:
                best, least = mode, cost
        if best != NONE:
            assign(shop, op, best)
            load[shop.ops[op].machine] += shop.ops[op].duration


@inline
def _moved(shop: Shop, side: Side, op: int, source: int) -> float:
    """The operation's `ready`, from the working time of machine `source` into that of the one that it has now."""
    return from_clock(shop, side, shop.ops[op].machine, to_clock(shop, side, source, side.nodes[op].ready))


@inline
def _with(shop: Shop, near: Side, far: Side, op: int, source: int, before: int, after: int, soft: Softness) -> float:
    """The soft length of the paths through `op`, if it stands between `before` and `after`."""
    free = near.nodes[before].end + gap_between(shop, near, before, op)
    rest = far.nodes[after].end + gap_between(shop, near, op, after)
    head, tail = (
        soft_max(_moved(shop, near, op, source), free, soft),
        soft_max(_moved(shop, far, op, source), rest, soft),
    )
    return float(head + shop.ops[op].duration + tail)


@inline
def _without(shop: Shop, near: Side, far: Side, before: int, after: int) -> float:
    return float(near.nodes[before].end + gap_between(shop, near, before, after) + far.nodes[after].end)


@inline
def choose_machine(
    shop: Shop, near: Side, far: Side, scratch: Scratch, op: int, soft: Softness, temperature: float
) -> bool:
    """Tries the operation at the front of its other machines, and says whether it has moved."""
    here, source, duration = shop.ops[op].mode, shop.ops[op].machine, shop.ops[op].duration
    if here == NONE:
        return False
    before, after = near.nodes[op].previous, far.nodes[op].previous
    staying, bridged = _with(shop, near, far, op, source, before, after, soft), _without(shop, near, far, before, after)
    best, least = here, 0.0
    for mode in range(shop.terms[op].first_mode, shop.terms[op].last_mode):
        if mode != here:
            assign(shop, op, mode)
            last = scratch.cut[shop.ops[op].machine]
            front = far.nodes[last].previous
            new = soft_max(_with(shop, near, far, op, source, last, front, soft), bridged, soft)
            old = soft_max(_without(shop, near, far, last, front), staying, soft)
            change = new - old + _COST_OF_LOAD * (shop.ops[op].duration - duration) - temperature * exponential(scratch)
            if change < least:
                best, least = mode, change
    assign(shop, op, best)
    if best == here:
        return False
    last = scratch.cut[shop.ops[op].machine]
    link(shop, near, far, before, after)
    link(shop, near, far, op, far.nodes[last].previous)
    link(shop, near, far, last, op)
    near.nodes[op].ready = _moved(shop, near, op, source)
    near.nodes[op].duration = far.nodes[op].duration = shop.ops[op].duration
    return True
