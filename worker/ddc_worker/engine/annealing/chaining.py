"""Resources, ovens and limited waits as arcs of the graph.

A sweep gives each operation that it fixes the units of its resources that are free, which chains it behind their last
work (Policella, Cesta, Oddi and Smith). The opposite sweep takes those arcs as tails, and makes chains of its own. It
visits the operations by their latest starts, so the most urgent get a resource first: this is forward-backward
improvement (Li and Willis). A move is judged as if the chains beyond it stayed, so it still costs O(1).

A limited wait is an arc against the direction of the sweep, so it takes its time from the sweep before.
"""

from ddc_worker.engine.annealing.chains import Chains
from ddc_worker.engine.annealing.loads import load
from ddc_worker.engine.core.crews import Crews, engage, wants_crew
from ddc_worker.engine.core.graph import NO_PATH, Side, from_clock, lag_between, open_from, start_on_clock, to_clock
from ddc_worker.engine.core.jit import NONE, inline
from ddc_worker.engine.core.randomness import Stream
from ddc_worker.engine.core.shop import JobShop


@inline
def _served_from(shop: JobShop, side: Side, crews: Crews, needer: int, machine: int) -> float:
    """In the machine's working time."""
    time = NO_PATH
    for need in crews.needs[crews.links[needer].first_need : crews.links[needer].last_need]:
        free = crews.free[crews.first[need.resource] + need.amount - 1]
        time = max(time, open_from(shop, side, shop.machines + need.resource, free))
    return from_clock(shop, side, machine, time)


@inline
def await_crews(shop: JobShop, side: Side, crews: Crews, op: int) -> None:
    """It is not ready before its resources are."""
    if wants_crew(crews, op):
        side.nodes[op].ready = max(side.nodes[op].ready, _served_from(shop, side, crews, op, shop.ops[op].machine))


@inline
def _hold(shop: JobShop, side: Side, crews: Crews, needer: int, machine: int, start: float, end: float) -> None:
    engage(crews, needer, start_on_clock(shop, side, machine, start), to_clock(shop, side, machine, end))


@inline
def chain(shop: JobShop, side: Side, chains: Chains, op: int, random: Stream) -> None:
    """Delays an operation that is timed until it has its oven and its resources, and takes those."""
    node, machine, crews = side.nodes[op], shop.ops[op].machine, chains.crews
    free, served = side.nodes[node.previous].end, NO_PATH
    if node.gap and wants_crew(crews, shop.size + machine):
        free = max(free, _served_from(shop, side, crews, shop.size + machine, machine))
        _hold(shop, side, crews, shop.size + machine, machine, free, free + node.gap)
    if chains.oven_of[machine] != NONE:
        served = load(shop, side, chains, op, random)
    has_crew = node.duration and wants_crew(crews, op)
    if has_crew:
        served = max(served, _served_from(shop, side, crews, op, machine))
    unfed = max(served, free + node.gap)
    node.end, node.ready = max(node.end, unfed + node.duration), max(node.ready, served)
    if has_crew:
        _hold(shop, side, crews, op, machine, node.end - node.duration, node.end)
    if len(chains.waiting):
        chains.unfed[int(side.backward), op] = to_clock(shop, side, machine, unfed)


@inline
def unchain(shop: JobShop, near: Side, far: Side, chains: Chains) -> None:
    """Before a sweep. A wait counts in working time, as nights would make its arc jump from sweep to sweep."""
    for unit in range(len(chains.crews.free)):
        chains.crews.free[unit] = NO_PATH
    for oven in chains.ovens:
        oven.last = NONE
    for op in range(shop.size):
        chains.mates[int(near.backward), op] = op
    for feeder in chains.waiting:
        successor = shop.ops[feeder].successor
        op, later = (successor, feeder) if near.backward else (feeder, successor)
        start = max(chains.unfed[int(near.backward), later], near.opens[later])
        for other in far.outputs[far.nodes[later].first : far.nodes[later].last]:
            if other != op:
                end = to_clock(shop, near, shop.ops[other].machine, near.nodes[other].end)
                start = max(start, end + lag_between(shop, near, other, later))
        least_end = from_clock(shop, near, shop.ops[op].machine, start) - chains.links[feeder].max_wait - chains.leeway
        node = near.nodes[op]
        node.arrived = max(node.arrived, least_end - node.duration)
        node.ready = max(node.ready, node.arrived)
