"""Tabu search for the makespan.

Each step looks along one critical path, and takes the move with the shortest estimate that is not tabu. A *block* is a
stretch of the path on one machine. An operation moves to an end of its block, or from an end into it (the neighbourhood
N7 of Zhang, Li, Guan and Rao), or to another machine (Mastrolilli and Gambardella). The estimate is the longest path
through what has moved, with the heads and tails of all else as they are (Balas and Vazacopoulos). A step costs O(n).
"""

from typing import NamedTuple

import numpy as np

from ddc_shared.model.values.columns import stable_order
from ddc_worker.engine.core.jit import NEVER, NONE, Floats, Indices, Ints, Records, inline, kernel
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.randomness import Stream, draw, new_stream
from ddc_worker.engine.core.shop import JobShop, assign, assigned, column, mean_duration
from ddc_worker.engine.core.tree import pulled_forward, sums_to_root
from ddc_worker.engine.memetic import parameters
from ddc_worker.engine.memetic.graph import (
    ExactSide,
    Graph,
    fed_at,
    gap_between,
    link_in_order,
    move,
    new_graph,
    retime,
)
from ddc_worker.engine.memetic.population import Member

_NOW = np.dtype(
    [
        *((name, np.int64) for name in ("step", "best", "found_at", "patience")),
        *((name, np.int64) for name in ("estimate", "op", "mode", "behind", "ties")),  # of the move chosen so far
    ]
)
_TABU = NEVER - 1
"""As an estimate: such a move is taken only if there is no other."""


class _Trail(NamedTuple):
    now: Records  # of one entry
    path: Indices  # from its end
    tabu: Indices  # by `_slot`: the step until which that is forbidden
    random: Stream
    best: Ints  # its order, its modes, and its times: by operation, the earliest end plus the latest start


@inline
def _slot(side: ExactSide, before: int, after: int) -> int:
    """Of one operation running before another. With a ring as the first, of an operation on that machine."""
    earlier, later = (after, before) if side.backward else (before, after)
    return int(np.uint32((earlier * 1237 + later) & (parameters.MEMORY - 1)))


@inline
def _consider(trail: _Trail, estimate: int, is_tabu: bool, op: int, mode: int, behind: int) -> None:
    """Among equals, chance decides. A move that promises a record is never tabu."""
    now = trail.now[0]
    estimate = _TABU if is_tabu and estimate >= now.best else estimate
    if estimate <= now.estimate:
        now.ties = 1 + now.ties * (estimate == now.estimate)
        if draw(trail.random) * now.ties < 2**31:
            now.estimate, now.op, now.mode, now.behind = estimate, op, mode, behind


@inline
def _may_lead(near: ExactSide, far: ExactSide, op: int, other: int) -> bool:
    """False only if there is no path from the one to the other."""
    head, tail = near.nodes[other], far.nodes[op]
    return bool(
        (op == other)
        | ((near.nodes[op].end <= head.end - head.duration) & (far.nodes[other].end <= tail.end - tail.duration))
    )


@inline
def _must_precede(shop: JobShop, near: ExactSide, far: ExactSide, op: int, other: int) -> bool:
    """Whether `other` may be waiting for one of the operation's outputs."""
    node = far.nodes[op]
    must = node.input < shop.size and _may_lead(near, far, node.input, other)
    if node.first < node.last:
        for output in far.inputs[node.first : node.last]:
            must |= _may_lead(near, far, output, other)
    return bool(must)


@inline
def _try_later(shop: JobShop, near: ExactSide, far: ExactSide, trail: _Trail, op: int, least: int, most: int) -> None:
    """By `least` to `most` places on this side. Fewer are tried too where that saves changeover time."""
    node, mirror, now = near.nodes[op], far.nodes[op], trail.now[0]
    following, time, longest, is_tabu = mirror.previous, near.nodes[node.previous].end, 0, False
    gap = gap_between(shop, near, node.previous, following)
    saved = node.gap + mirror.gap - gap
    for places in range(1, most + 1):
        passed, following = following, far.nodes[following].previous
        time = max(time + gap, near.nodes[passed].ready) + near.nodes[passed].duration
        longest, gap = max(longest, time + far.nodes[passed].ready), far.nodes[passed].gap
        if longest > now.estimate or _must_precede(shop, near, far, op, passed):
            break
        is_tabu |= trail.tabu[_slot(near, passed, op)] > now.step
        into, out = gap_between(shop, near, passed, op), gap_between(shop, near, op, following)
        if places >= least or into + out - gap < saved:
            end = max(time + into, node.ready) + node.duration
            estimate = max(longest, end + max(mirror.ready, out + far.nodes[following].end))
            _consider(trail, estimate, is_tabu, op, NONE, following if near.backward else passed)


@inline
def _try_elsewhere(shop: JobShop, graph: Graph, trail: _Trail, op: int) -> None:
    near, far, now, here = graph.forward, graph.backward, trail.now[0], shop.ops[op].mode
    node, mirror = near.nodes[op], far.nodes[op]
    bridge = gap_between(shop, near, node.previous, mirror.previous)
    bridge += near.nodes[node.previous].end + far.nodes[mirror.previous].end
    for mode in range(shop.attributes[op].first_mode, shop.attributes[op].last_mode):
        behind, duration = shop.size + shop.modes[mode].machine, shop.modes[mode].duration
        if mode == here or max(bridge, node.ready + duration + mirror.ready) > now.estimate:
            continue
        assign(shop, op, mode)
        is_tabu = trail.tabu[_slot(near, behind, op)] > now.step
        while True:
            ahead = far.nodes[behind].previous
            if ahead >= shop.size or not _must_precede(shop, far, near, op, ahead):
                head = max(node.ready, near.nodes[behind].end + gap_between(shop, near, behind, op))
                tail = max(mirror.ready, gap_between(shop, near, op, ahead) + far.nodes[ahead].end)
                _consider(trail, max(bridge, head + duration + tail), is_tabu, op, mode, behind)
                if tail == mirror.ready:
                    break
            if ahead >= shop.size or _must_precede(shop, near, far, op, ahead):
                break
            behind = ahead
        assign(shop, op, here)


@inline
def _last_to_end(shop: JobShop, graph: Graph, trail: _Trail) -> int:
    nodes, last, ties = graph.forward.nodes, graph.order[shop.size - 1], 0
    for ring in range(shop.size, shop.size + shop.machines):
        op = nodes[ring].previous
        if op < shop.size and nodes[op].end >= nodes[last].end:
            ties = 1 + ties * (nodes[op].end == nodes[last].end)
            last = op if draw(trail.random) * ties < 2**31 else last
    return int(last)


@inline
def _list_critical_path(shop: JobShop, side: ExactSide, trail: _Trail, op: int) -> int:
    """Back from `op`. Returns its length."""
    length = 0
    while op < shop.size:
        node, trail.path[length], length = side.nodes[op], op, length + 1
        start, feeder = node.end - node.duration, node.input
        if side.nodes[node.previous].end + node.gap == start and (node.ready < start or draw(trail.random) & 1):
            op = node.previous
            continue
        if not shop.plain and side.opens[op] == start:
            break
        if node.first < node.last:
            for other in side.inputs[node.first : node.last]:
                feeder = other if fed_at(shop, side, op, other) == start else feeder
        op = feeder
    return length


@inline
def _try_all(shop: JobShop, graph: Graph, trail: _Trail, length: int) -> None:
    """Without changeovers, only a new first or last operation of a block can help, and not at the ends of the plan."""
    path, begin, forward, backward = trail.path, 0, graph.forward, graph.backward
    while begin < length:
        end = begin
        while end + 1 < length and forward.nodes[path[end]].previous == path[end + 1]:
            end += 1
        at_back = begin > 0 or shop.changes_over
        at_front = forward.nodes[path[end]].end > forward.nodes[path[end]].duration or shop.changes_over
        for place in range(begin, end + 1):
            op, later, earlier = path[place], place - begin, end - place
            if later and (at_back or (at_front and not earlier)):
                _try_later(shop, forward, backward, trail, op, 1 if at_front and not earlier else later, later)
            if earlier > 1 and (at_front or (at_back and not later)):
                _try_later(shop, backward, forward, trail, op, 2 if at_back and not later else earlier, earlier)
        begin = end + 1
    if not shop.plain:
        for op in path[:length]:
            _try_elsewhere(shop, graph, trail, op)


@inline
def _forbid_undoing(shop: JobShop, graph: Graph, trail: _Trail) -> None:
    now = trail.now[0]
    op, until = now.op, now.step + parameters.LEAST_TENURE + draw(trail.random) % parameters.TENURES
    if now.mode != NONE:
        trail.tabu[_slot(graph.forward, shop.size + shop.ops[op].machine, op)] = until
        return
    is_later = now.behind < shop.size and graph.position[now.behind] > graph.position[op]
    near, far = (graph.forward, graph.backward) if is_later else (graph.backward, graph.forward)
    passed, last = op, now.behind if is_later else graph.backward.nodes[now.behind].previous
    while passed != last:
        passed = far.nodes[passed].previous
        trail.tabu[_slot(near, op, passed)] = until


@kernel
def _search(shop: JobShop, graph: Graph, trail: _Trail, steps: int) -> int:
    """At step 0 it starts from `graph.order`. Returns the steps left once it has ended, or else NONE."""
    now, low, high = trail.now[0], 0, shop.size - 1
    if not now.step:
        link_in_order(shop, graph)
    for left in range(steps - 1, -1, -1):
        retime(shop, graph, low, high)
        last, now.step = _last_to_end(shop, graph, trail), now.step + 1
        if graph.forward.nodes[last].end < now.best:
            now.best, now.found_at = graph.forward.nodes[last].end, now.step
            for op in range(shop.size):
                trail.best[0, op], trail.best[1, op] = graph.order[op], shop.ops[op].mode
                trail.best[2, op] = graph.forward.nodes[op].end + now.best - graph.backward.nodes[op].end
        now.estimate, now.ties = NEVER, 0
        _try_all(shop, graph, trail, _list_critical_path(shop, graph.forward, trail, last))
        if not now.ties or now.step > now.found_at + now.patience:
            return left
        _forbid_undoing(shop, graph, trail)
        low, high = move(shop, graph, now.op, now.mode, now.behind)
    return NONE


class TabuSearch:
    steps_per_iteration = parameters.STEPS_PER_ITERATION

    def __init__(self, shop: JobShop, random: np.random.Generator) -> None:
        self._shop, self._random, self._graph = shop, random, new_graph(shop)
        path, tabu = (np.zeros(size, np.uint32) for size in (shop.size, parameters.MEMORY))
        self._trail = _Trail(np.zeros(1, _NOW), path, tabu, new_stream(random), np.zeros((3, shop.size), np.int64))

    @staticmethod
    def suits(shop: JobShop) -> bool:
        return not (len(shop.dated) or shop.closes or len(shop.bookings))

    @staticmethod
    def distances(traits: Ints) -> Floats:
        """An operation's trait is its time."""
        return np.asarray(np.abs(traits[:, None] - traits).mean(axis=2))

    def founder(self, best: Plan) -> tuple[Ints, Ints]:
        """The best plan, shaken. From a random order, tabu search would take long to find a large shop's outline."""
        shop = self._shop
        spread = np.where(column(shop, "successor") == NONE, parameters.PRODUCT_SHAKEN, parameters.STEP_SHAKEN)
        shifts = self._random.normal(0, spread * mean_duration(shop)).round().astype(np.int64)
        return pulled_forward(shop, best.order, stable_order(best.start + sums_to_root(shop, shifts))), best.mode

    def crossed(self, a: Member, b: Member) -> tuple[Ints, Ints]:
        """Each operation stands between its two times, as in the path relinking of Peng, Lü and Cheng.

        That keeps every order on which the parents agree, and closes no cycle.
        """
        share = self._random.uniform(*parameters.BLEND)
        time, from_a = share * a.traits + (1 - share) * b.traits, self._random.random(len(a.mode)) < share
        return a.order[np.argsort(time[a.order], kind="stable")], np.where(from_a, a.mode, b.mode)

    def begin(self, order: Ints, mode: Ints, scale: float) -> None:
        now, self._shop = self._trail.now, assigned(self._shop, mode)
        now["step"], now["best"], now["patience"] = 0, NEVER, parameters.PATIENCE * scale * len(order)
        self._graph.order[:], self._trail.tabu[:] = order, 0
        self._trail.best[:2] = order, mode

    def advance(self, steps: int) -> int:
        return _search(self._shop, self._graph, self._trail, steps)

    def found(self) -> Member:
        return Member(float(self._trail.now["best"][0]), *self._trail.best.copy())
