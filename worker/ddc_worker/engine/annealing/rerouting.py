"""Which machine runs an operation that has alternatives."""

from typing import Any

from ddc_worker.engine.annealing.scratch import Scratch
from ddc_worker.engine.annealing.soft import Softness, soft_max
from ddc_worker.engine.core.graph import Side, from_clock, gap_between, link, to_clock
from ddc_worker.engine.core.jit import NONE, inline
from ddc_worker.engine.core.randomness import exponential
from ddc_worker.engine.core.shop import JobShop, assign


@inline
def choose_machine(shop: JobShop, near: Side, far: Side, scratch: Scratch, op: int, soft: Softness, step: Any) -> bool:
    """Tries the operation at the front of its other machines, and says whether it has moved."""
    here, source, duration = shop.ops[op].mode, shop.ops[op].machine, shop.ops[op].duration
    if here == NONE:
        return False
    node, mirror = near.nodes[op], far.nodes[op]
    before, after = node.previous, mirror.previous
    free, rest, bridge = near.nodes[before].end, far.nodes[after].end, gap_between(shop, near, before, after)
    staying = soft_max(node.ready, free + node.gap, soft) + duration + soft_max(mirror.ready, rest + mirror.gap, soft)
    ready, wanted = to_clock(shop, near, source, node.ready), to_clock(shop, far, source, mirror.ready)
    best, least = here, 0.0
    for mode in range(shop.attributes[op].first_mode, shop.attributes[op].last_mode):
        if mode != here:
            assign(shop, op, mode)
            machine, last = shop.ops[op].machine, scratch.cut[shop.ops[op].machine]
            front, parted = far.nodes[last].previous, far.nodes[last].gap
            into, out = gap_between(shop, near, last, op), gap_between(shop, near, op, front)
            head = soft_max(from_clock(shop, near, machine, ready), near.nodes[last].end + into, soft)
            tail = soft_max(from_clock(shop, far, machine, wanted), far.nodes[front].end + out, soft)
            new = soft_max(head + shop.ops[op].duration + tail, free + bridge + rest, soft)
            old = soft_max(near.nodes[last].end + parted + far.nodes[front].end, staying, soft)
            change = new - old - step.temperature * exponential(scratch.random)
            change += step.cost_of_work * (shop.ops[op].duration - duration)
            change += step.cost_of_changeovers * (into + out + bridge - parted - node.gap - mirror.gap)
            if change < least:
                best, least = mode, change
    assign(shop, op, best)
    if best == here:
        return False
    machine = shop.ops[op].machine
    link(shop, near, far, before, after)
    link(shop, near, far, op, far.nodes[scratch.cut[machine]].previous)
    link(shop, near, far, scratch.cut[machine], op)
    node.ready = node.arrived = from_clock(shop, near, machine, ready)
    mirror.ready = from_clock(shop, far, machine, wanted)
    mirror.end = from_clock(shop, far, machine, to_clock(shop, far, source, mirror.end))
    node.duration = mirror.duration = shop.ops[op].duration
    scratch.queued[source] -= 1
    scratch.queued[machine] += 1
    return True
