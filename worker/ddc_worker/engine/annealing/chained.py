"""One cycle of annealing on a graph with chains. Its times are only estimates, so its result is an order to decode."""

import numpy as np

from ddc_shared.model.values.columns import stable_order
from ddc_worker.engine.annealing.chains import Chains
from ddc_worker.engine.annealing.cooling import Cycle
from ddc_worker.engine.annealing.scratch import Scratch, new_scratch
from ddc_worker.engine.annealing.sweep import fill_heads, sweep
from ddc_worker.engine.annealing.targets import Targets, new_targets, update_targets
from ddc_worker.engine.core.graph import NO_PATH, Side, both_sides, link_in_order, start_on_clock, to_clock
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, Records, kernel
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import JobShop, assigned, column, mean_duration

_HARD = 1e-9
"""As the width of the soft maximum."""


@kernel
def _anneal(
    shop: JobShop,
    sides: tuple[Side, Side],
    scratch: Scratch,
    chains: Chains,
    targets: Targets,
    end: Ints,
    steps: Records,
) -> None:
    forward, backward = sides
    for step in steps:
        update_targets(shop, forward, backward, targets, end, step.following, step.lead)
        for near, far in ((backward, forward), (forward, backward)):
            sweep(shop, near, far, scratch, chains, step)
        for op in shop.dated:
            end[op] = min(NEVER, to_clock(shop, forward, shop.ops[op].machine, forward.nodes[op].end))


@kernel
def _fill_starts(shop: JobShop, forward: Side, chains: Chains, order: Ints, start: Ints) -> None:
    """They never fall along an arc. In a load, all start a step after the one that came last, which must open it."""
    for op in order:
        node, machine = forward.nodes[op], shop.ops[op].machine
        own, mate = min(NEVER, start_on_clock(shop, forward, machine, node.end - node.duration)), chains.mates[0, op]
        while mate != op and forward.nodes[mate].arrived <= node.arrived:
            mate = chains.mates[0, mate]
        start[op] = max(start[op], int(own) + (mate != op), start[node.previous] if node.previous < shop.size else 0)
        for output in forward.outputs[node.first : node.last]:
            start[output] = max(start[output], start[op])


class ChainedGraph:
    def __init__(self, shop: JobShop, chains: Chains, plan: Plan, cycle: Cycle, random: np.random.Generator) -> None:
        self._cycle, self._unit, self._end, order = cycle, mean_duration(shop), plan.end.copy(), plan.by_start()
        self._shop = shop = assigned(shop, plan.mode)
        self._sides = forward, backward = both_sides(shop)
        self._scratch, self._chains = new_scratch(shop, random), chains
        self._targets = new_targets(shop, self._unit, cycle, plan.end, random)
        link_in_order(shop, forward, backward, order)
        fill_heads(shop, forward._replace(opens=plan.start.astype(float)), order, self._scratch.ends, _HARD)
        backward.nodes["end"] = backward.nodes["ready"] = chains.unfed[:] = NO_PATH
        self._scratch.order[:] = order[::-1]
        self._note_loads(plan.start)

    def _note_loads(self, start: Ints) -> None:
        oven, mates = self._chains.oven_of[column(self._shop, "machine")], self._chains.mates
        ops, mates[:] = np.flatnonzero(oven != NONE), np.arange(len(oven))
        ops = ops[np.lexsort((start[ops], oven[ops]))]
        for load in np.split(ops, 1 + np.flatnonzero((np.diff(start[ops]) > 1) | (np.diff(oven[ops]) > 0))):
            mates[0, load] = np.roll(load, 1)

    def advance(self, first: int, last: int) -> None:
        steps = self._cycle.steps(first, last, self._unit)
        _anneal(self._shop, self._sides, self._scratch, self._chains, self._targets, self._end, steps)

    def plan(self) -> Plan:
        """Only the products with due dates have an end."""
        order, start = self._scratch.order[::-1].copy(), np.zeros_like(self._end)
        _fill_starts(self._shop, self._sides[0], self._chains, order, start)
        return Plan(order[stable_order(start[order])], start, self._end.copy(), column(self._shop, "mode"))
