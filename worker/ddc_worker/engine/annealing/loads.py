"""Ovens in a sweep, which makes up their loads anew.

An operation joins the earliest load that it can reach, or else opens one. A new load waits for those that shared a
load with its opener in the opposite sweep. So forward, work moves to earlier loads, and backward to later ones, and a
load breaks up only by chance.
"""

from ddc_worker.engine.annealing import parameters
from ddc_worker.engine.annealing.chains import Chains
from ddc_worker.engine.core.graph import NO_PATH, Side, from_clock, open_from, start_on_clock, to_clock
from ddc_worker.engine.core.jit import NONE, inline, subroutine
from ddc_worker.engine.core.randomness import Stream, uniform
from ddc_worker.engine.core.shop import JobShop


@subroutine
def _load_to_join(shop: JobShop, side: Side, chains: Chains, op: int) -> tuple[int, float]:
    """Or NONE. Also when the operation is ready, on the clock."""
    link, machine, found = chains.links[op], shop.ops[op].machine, NONE
    ready, opener = to_clock(shop, side, machine, side.nodes[op].arrived), chains.ovens[chains.oven_of[machine]].last
    while opener != NONE and chains.loads[opener].start >= ready:
        is_alike = chains.links[opener].recipe == link.recipe and shop.ops[opener].duration >= shop.ops[op].duration
        found = opener if is_alike and chains.loads[opener].room >= link.room else found
        opener = chains.loads[opener].before
    return found, ready


@inline
def _open(shop: JobShop, side: Side, chains: Chains, op: int, ready: float, random: Stream) -> None:
    machine, mates, new = shop.ops[op].machine, chains.mates[int(not side.backward)], chains.loads[op]
    oven, mate = chains.ovens[chains.oven_of[machine]], mates[op]
    while mate != op:
        if side.nodes[mate].waiting == 0 and chains.oven_of[shop.ops[mate].machine] == chains.oven_of[machine]:
            opener, arrival = _load_to_join(shop, side, chains, mate)
            ready = max(ready, arrival) if opener == NONE and uniform(random) >= parameters.PARTING else ready
        mate = mates[mate]
    ready, duration = max(ready, NO_PATH if oven.last == NONE else chains.loads[oven.last].end), shop.ops[op].duration
    start = from_clock(shop, side, machine, ready if side.backward else open_from(shop, side, oven.station, ready))
    new.end = to_clock(shop, side, machine, start + duration)
    if side.backward:
        new.end = open_from(shop, side, oven.station, new.end)
        start = max(start, from_clock(shop, side, machine, new.end) - duration)
    new.start = start_on_clock(shop, side, machine, start)
    new.room, new.before, oven.last = oven.room, oven.last, op


@inline
def load(shop: JobShop, side: Side, chains: Chains, op: int, random: Stream) -> float:
    """Puts an operation into a load, and returns the start that lets it end with that, in working time."""
    (opener, ready), mates = _load_to_join(shop, side, chains, op), chains.mates[int(side.backward)]
    if opener == NONE:
        _open(shop, side, chains, op, ready, random)
        opener = op
    mates[op], mates[opener] = mates[opener], op
    chains.loads[opener].room -= chains.links[op].room
    return float(from_clock(shop, side, shop.ops[op].machine, chains.loads[opener].end) - shop.ops[op].duration)
