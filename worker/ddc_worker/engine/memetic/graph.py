"""A schedule as a graph with exact heads and tails, which one operation at a time can be moved in.

As in `core/graph.py`, each side sees the graph from one end, and each machine is a ring. But a step of tabu search is
little more than timing all nodes, so these are leaner: whole times, no calendars, and the first input in the node. On
the nodes of `core/graph.py`, the same steps take 3 to 17% longer, and most so in small job shops.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import NONE, Indices, Ints, Records, inline
from ddc_worker.engine.core.shop import JobShop, assign, changeover
from ddc_worker.engine.core.tree import all_arcs, arcs_by_source

_NODE = np.dtype(
    [
        *((name, np.int64) for name in ("ready", "end", "gap", "duration")),
        ("previous", np.uint32),  # on its machine
        ("input", np.uint32),  # the first, or a ring. It stands here because a loop over one input is slow
        *((name, np.uint32) for name in ("first", "last")),  # the others are inputs[first:last]
    ]
)


class ExactSide(NamedTuple):
    nodes: Records
    inputs: Indices
    opens: Ints  # by operation, as is `lag`, which follows its first input
    lag: Ints
    backward: bool


class Graph(NamedTuple):
    forward: ExactSide
    backward: ExactSide
    order: Indices  # topological
    position: Indices
    carried: Indices  # during a move: what goes along with the operation
    is_carried: Indices


def new_graph(shop: JobShop) -> Graph:
    earlier, later = all_arcs(shop)
    arrays = (np.zeros(size, np.uint32) for size in (shop.size, *[len(shop.ops)] * 3))
    return Graph(_side(shop, earlier, later, False), _side(shop, later, earlier, True), *arrays)


def _side(shop: JobShop, sources: Ints, targets: Ints, backward: bool) -> ExactSide:
    nodes, (first, inputs) = np.zeros(len(shop.ops), _NODE), arcs_by_source(targets, sources, len(shop.ops))
    nodes["input"] = np.where(first[:-1] < first[1:], np.append(inputs, 0)[first[:-1]], shop.size)
    nodes["first"], nodes["last"] = np.minimum(first[:-1] + 1, first[1:]), first[1:]
    opens, lag = np.zeros((2, shop.size), np.int64)
    if not shop.plain:
        fed = np.flatnonzero(nodes["input"] < shop.size)
        lag[fed] = shop.attributes["lag"][fed if backward else nodes["input"][fed]]
        opens = shop.attributes["release"] * (not backward)
    return ExactSide(nodes, inputs.astype(np.uint32), opens, lag, backward)


@inline
def gap_between(shop: JobShop, side: ExactSide, before: int, after: int) -> int:
    """The changeover between two neighbours, in this side's order."""
    earlier, later = (after, before) if side.backward else (before, after)
    return changeover(shop, earlier, later) if shop.changes_over and later < shop.size else 0


@inline
def fed_at(shop: JobShop, side: ExactSide, op: int, feeder: int) -> int:
    """By one of its inputs but the first."""
    return int(side.nodes[feeder].end + (0 if shop.plain else shop.attributes[op if side.backward else feeder].lag))


@inline
def time_node(shop: JobShop, side: ExactSide, op: int) -> None:
    node = side.nodes[op]
    ready = side.nodes[node.input].end
    if not shop.plain:
        ready = max(ready + side.lag[op], side.opens[op])
    if node.first < node.last:
        for feeder in side.inputs[node.first : node.last]:
            ready = max(ready, fed_at(shop, side, op, feeder))
    node.ready, node.end = ready, max(ready, side.nodes[node.previous].end + node.gap) + node.duration


@inline
def retime(shop: JobShop, graph: Graph, low: int, high: int) -> None:
    """After a change between these places of the order."""
    for op in graph.order[low:]:
        time_node(shop, graph.forward, op)
    for place in range(high, -1, -1):
        time_node(shop, graph.backward, graph.order[np.uint32(place)])


@inline
def _link(shop: JobShop, graph: Graph, before: int, after: int) -> None:
    later, earlier = graph.forward.nodes[after], graph.backward.nodes[before]
    later.previous, earlier.previous = before, after
    later.gap = earlier.gap = gap_between(shop, graph.forward, before, after)


@inline
def _insert(shop: JobShop, graph: Graph, op: int, behind: int) -> None:
    graph.forward.nodes[op].duration = graph.backward.nodes[op].duration = shop.ops[op].duration
    _link(shop, graph, op, graph.backward.nodes[behind].previous)
    _link(shop, graph, behind, op)


@inline
def link_in_order(shop: JobShop, graph: Graph) -> None:
    for ring in range(shop.size, shop.size + shop.machines):
        _link(shop, graph, ring, ring)
    for place, op in enumerate(graph.order):
        graph.position[op] = place
        _insert(shop, graph, op, graph.forward.nodes[shop.size + shop.ops[op].machine].previous)


@inline
def _carry(graph: Graph, side: ExactSide, op: int, until: int) -> None:
    """In the order, the operation and all that waits for it on this side go behind the place `until`."""
    step, free, count = -1 if side.backward else 1, np.int64(graph.position[op]), 0
    for place in range(free, until + step, step):
        other = graph.order[place]
        node = side.nodes[other]
        is_carried = (other == op) | graph.is_carried[node.previous] | graph.is_carried[node.input]
        if node.first < node.last:
            for feeder in side.inputs[node.first : node.last]:
                is_carried |= graph.is_carried[feeder]
        graph.is_carried[other], graph.carried[count] = is_carried, other
        graph.order[free], graph.position[other] = other, free
        count, free = count + is_carried, free + step * (1 - is_carried)
    for other in graph.carried[:count]:
        graph.order[free], graph.position[other], graph.is_carried[other] = other, free, 0
        free += step


@inline
def move(shop: JobShop, graph: Graph, op: int, mode: int, behind: int) -> tuple[int, int]:
    """It must close no cycle. Returns the first and the last place of the order whose arcs have changed."""
    _link(shop, graph, graph.forward.nodes[op].previous, graph.backward.nodes[op].previous)
    if not shop.plain and mode != NONE:
        assign(shop, op, mode)
    _insert(shop, graph, op, behind)
    ahead, place = graph.backward.nodes[op].previous, np.int64(graph.position[op])
    low, high = place, place
    if behind < shop.size and graph.position[behind] > place:
        high = np.int64(graph.position[behind])
    elif ahead < shop.size and graph.position[ahead] < place:
        low = np.int64(graph.position[ahead])
    _carry(graph, graph.backward if low < place else graph.forward, op, int(low + high - place))
    return int(low), int(high)
