"""Operations that are annealed together: all of a schedule, or those of one span of time.

A sweep splits at any cut in time. What lies before a window reaches it only as heads, and what lies after it only
as tails. With those held still it is a shop of its own, so threads can anneal the windows of one schedule at once.
"""

import numpy as np

from ddc_worker.engine.annealing.chains import NO_CHAINS, Chains
from ddc_worker.engine.annealing.cooling import Cycle
from ddc_worker.engine.annealing.scratch import Scratch, new_scratch
from ddc_worker.engine.annealing.sweep import fill_heads, sweep
from ddc_worker.engine.annealing.targets import Targets, new_targets, update_targets
from ddc_worker.engine.core.graph import Side, both_sides, link_in_order
from ddc_worker.engine.core.jit import NONE, Ints, Records, integers, kernel
from ddc_worker.engine.core.plan import Score
from ddc_worker.engine.core.record import Record, keep_if_best
from ddc_worker.engine.core.shop import JobShop, column, renumbered
from ddc_worker.engine.core.timing import Timetable, new_timetable

_NO_SCORE = Score(-1.0, -1)


@kernel
def _anneal(
    shop: JobShop,
    sides: tuple[Side, Side],
    scratch: Scratch,
    chains: Chains,
    targets: Targets,
    table: Timetable,
    best: Record,
    steps: Records,
    bound: tuple[float, int],
) -> None:
    forward, backward = sides
    for step in steps:
        for near, far in ((forward, backward), (backward, forward)):
            if not shop.plain and near.backward:
                update_targets(shop, forward, backward, targets, table.end, step.following, step.lead)
            sweep(shop, near, far, scratch, chains, step)
        if step.is_judged and keep_if_best(shop, scratch.order, table, best) == bound:
            break


@kernel
def _retarget(shop: JobShop, sides: tuple[Side, Side], targets: Targets, end: Ints, following: float) -> None:
    update_targets(shop, sides[0], sides[1], targets, end, following, 0.0)


def _last_on_each_machine(shop: JobShop, ops: Ints) -> Ints:
    """Or its ring."""
    last = integers(shop.machines, NONE)
    np.maximum.at(last, shop.ops["machine"][ops].astype(np.int64), np.arange(len(ops)))
    return np.where(last == NONE, shop.size + np.arange(shop.machines), np.append(ops, 0)[last])


class WholeGraph:
    """Its operations are stored in the order of time, which keeps a sweep within the processor's cache."""

    def __init__(self, shop: JobShop, order: Ints, best: Score, unit: float, cycle: Cycle, random: np.random.Generator):
        self._original, self._random = order, random
        self.shop, self._position = renumbered(shop, order)
        self.sides, self.scratch = both_sides(self.shop), new_scratch(self.shop, random)
        self.table, self._best = new_timetable(shop), Record.of(best, order, order)
        self._floor = best
        keep_if_best(self.shop, self.scratch.order, self.table, Record.of(_NO_SCORE, order, order))
        self.targets, self.is_linked = new_targets(self.shop, unit, cycle, self.table.end[: shop.size], random), False
        self.clock_ends = np.zeros(shop.size), np.zeros(shop.size)

    def current(self) -> tuple[Ints, Ints]:
        """Order and modes, in the numbering that it was given."""
        return self._original[self.scratch.order], column(self.shop, "mode")[self._position]

    def found(self) -> Record | None:
        """What it has found since it was last asked."""
        if self._best.score == self._floor:
            return None
        self._floor = self._best.score
        return Record.of(self._floor, self._original[self._best.order], self._best.mode[self._position])

    def anneal(self, steps: Records, bound: Score) -> None:
        self.link(steps[0]["width"])
        _anneal(self.shop, self.sides, self.scratch, NO_CHAINS, self.targets, self.table, self._best, steps, (*bound,))

    def link(self, width: float, following: float = 0.0) -> None:
        """Makes the graph, with heads and tails, from the order."""
        if self.is_linked:
            return
        shop, order = self.shop, self.scratch.order
        link_in_order(shop, *self.sides, order)
        fill_heads(shop, self.sides[0], order, self.clock_ends[0], width)
        if not shop.plain:
            _retarget(shop, self.sides, self.targets, self.table.end, following)
        fill_heads(shop, self.sides[1], order[::-1].copy(), self.clock_ends[1], width)
        self.is_linked = True

    def cut(self, steps: Records, spans: list[tuple[int, int]]) -> list["Window"]:
        """`spans` are places in the order of time."""
        self.is_linked = False
        self.link(steps[0]["width"], min(1.0, 4 * steps[0]["following"]))
        order = self.scratch.order[np.argsort(self.clock_ends[0][self.scratch.order], kind="stable")]
        self.scratch.order[:] = order
        randoms = self._random.spawn(len(spans))
        return [
            Window(self, slice(*span), random) for span, random in zip(spans, randoms, strict=True) if span[0] < span[1]
        ]

    def join(self, windows: list["Window"]) -> None:
        for window in windows:
            self.scratch.order[window.span] = window.members[window.scratch.order]
        for window in windows if len(self.shop.modes) else ():
            mode = column(window.shop, "mode")
            self.shop.ops[window.members[mode != NONE]] = self.shop.modes[mode[mode != NONE]]
        keep_if_best(self.shop, self.scratch.order, self.table, self._best)
        self.is_linked = False


class Window:
    """Each machine's ring stands for the operation before the window, and leads to the one after it."""

    def __init__(self, whole: WholeGraph, span: slice, random: np.random.Generator) -> None:
        self._whole, self.span, self._random = whole, span, random
        self.members, self._is_linked = whole.scratch.order[span].copy(), False

    def anneal(self, steps: Records) -> None:
        if not self._is_linked:
            self._link(steps[0]["width"])
        whole, nothing = self._whole, integers(0)
        targets, unused = whole.targets._replace(roots=nothing), Record.of(_NO_SCORE, nothing, nothing)
        _anneal(self.shop, self._sides, self.scratch, NO_CHAINS, targets, whole.table, unused, steps, (*_NO_SCORE,))

    def _link(self, width: float) -> None:
        whole, members, size, outer = self._whole, self.members, len(self.members), self._whole.shop
        order, rings = whole.scratch.order, slice(size, size + outer.machines)
        edges = [_last_on_each_machine(outer, ops) for ops in (order[: self.span.start], order[self.span.stop :][::-1])]
        position, successor = integers(outer.size + 1, NONE), column(outer, "successor")
        position[members] = np.arange(size)
        ops, fed = outer.ops.take(np.concatenate([members, *edges])), position[successor]
        ops["successor"][:size], ops["successor"][size:] = fed[members], NONE
        ops["successor"][rings] = np.where(edges[1] < outer.size, rings.stop + np.arange(outer.machines), NONE)
        attributes = outer.attributes if outer.plain else outer.attributes.take(members)
        self.shop = shop = outer._replace(
            size=size, ops=ops, attributes=attributes, bookings=integers(0), dated=integers(0)
        )
        self._sides, self.scratch = both_sides(shop), new_scratch(shop, self._random)
        for side, source, edge in zip(self._sides, whole.sides, edges, strict=True):
            side.nodes["end"][rings], side.opens[:] = source.nodes["end"][edge], source.opens[members]
        lag = np.zeros(outer.size) if outer.plain else outer.attributes["lag"]
        entering = np.flatnonzero((fed != NONE) & (position[:-1] == NONE))
        leaving = members[(successor[members] != NONE) & (fed[members] == NONE)]
        np.maximum.at(self._sides[0].opens, fed[entering], whole.clock_ends[0][entering] + lag[entering])
        np.maximum.at(self._sides[1].opens, position[leaving], whole.clock_ends[1][successor[leaving]] + lag[leaving])
        link_in_order(shop, *self._sides, self.scratch.order)
        if shop.closes:
            fill_heads(shop, self._sides[0], self.scratch.order, self.scratch.ends, width)
        fill_heads(shop, self._sides[1], self.scratch.order[::-1].copy(), self.scratch.ends, width)
        self._is_linked = True
