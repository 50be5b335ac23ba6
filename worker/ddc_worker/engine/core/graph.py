"""A schedule as a graph, seen from either end.

Every pass of the search runs forward or backward in time with the same code: a `Side` tells it what "before" means.
A node's values on the opposite side are its tails. Each machine is a ring through its node `size + machine`.

A side's *clock* is the time, negated on the backward side. Nodes hold the working time of their machine, negated
likewise, so that moves on one machine need no calendar. Only the arcs between machines convert.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ddc_worker.engine.core.hours import T, earliest_at, latest_at, worked
from ddc_worker.engine.core.jit import NONE, Floats, Indices, Ints, Records, inline, kernel
from ddc_worker.engine.core.shop import JobShop, changeover, lag_of
from ddc_worker.engine.core.tree import all_arcs, arcs_by_source

NO_PATH = -1e30

NODE = np.dtype(
    [
        ("ready", np.float64),  # when its inputs have arrived
        ("end", np.float64),
        ("gap", np.float64),  # the changeover from `previous`
        ("arrived", np.float64),  # `ready` as far as this sweep has got
        ("duration", np.float64),
        ("previous", np.uint32),  # on its machine; numba need not test an unsigned index for its sign
        ("waiting", np.int32),  # inputs that this pass has not reached yet
        ("inputs", np.int32),
        ("first", np.uint32),  # its outputs are outputs[first:last]
        ("last", np.uint32),
        ("type", np.int32),
    ],
    align=True,
)


class _Directed(Protocol):
    @property
    def backward(self) -> bool: ...


class Side(NamedTuple):
    """Forward, an operation's inputs are its feeders and its output is its successor. Backward, they swap."""

    nodes: Records
    outputs: Indices
    backward: bool
    opens: Floats  # on the clock: forward an operation's release, backward what it aims to end by; or NO_PATH


def both_sides(shop: JobShop) -> tuple[Side, Side]:
    earlier, later = all_arcs(shop)
    return _side(shop, earlier, later, False), _side(shop, later, earlier, True)


def _side(shop: JobShop, sources: Ints, targets: Ints, backward: bool) -> Side:
    nodes = np.zeros(len(shop.ops), NODE)
    first, outputs = arcs_by_source(sources, targets, len(nodes))
    nodes["first"], nodes["last"] = first[:-1], first[1:]
    nodes["inputs"] = np.bincount(targets, minlength=len(nodes))
    nodes["duration"], nodes["type"] = shop.ops["duration"], shop.ops["type"]
    opens = np.where(nodes["inputs"][: shop.size] > 0, NO_PATH, 0.0)
    if not shop.plain and backward:
        nodes["end"][shop.size :] = NO_PATH
    elif not shop.plain:
        opens = np.where(shop.attributes["release"] > 0, shop.attributes["release"], opens)
    return Side(nodes, outputs.astype(np.uint32), backward, opens)


@inline
def to_clock(shop: JobShop, side: _Directed, machine: int, end: T) -> T:
    if not shop.closes:
        return end
    return -latest_at(shop, machine, -end) if side.backward else earliest_at(shop, machine, end)


@inline
def start_on_clock(shop: JobShop, side: Side, machine: int, start: float) -> float:
    if not shop.closes:
        return start
    return -earliest_at(shop, machine, -start) if side.backward else latest_at(shop, machine, start)


@inline
def from_clock(shop: JobShop, side: _Directed, machine: int, time: T) -> T:
    if not shop.closes:
        return time
    return -worked(shop, machine, -time) if side.backward else worked(shop, machine, time)


@inline
def open_from(shop: JobShop, side: Side, station: int, time: float) -> float:
    """On the clock."""
    if shop.stations[station].first_span == shop.stations[station].last_span:
        return time
    return start_on_clock(shop, side, station, from_clock(shop, side, station, time))


@inline
def lag_between(shop: JobShop, side: Side, op: int, output: int) -> int:
    return lag_of(shop, output if side.backward else op)


@inline
def gap_between(shop: JobShop, side: Side, before: int, after: int) -> int:
    """The changeover between two neighbours, in this side's order. After a machine's last operation comes the
    `successor` of its ring, which only a window has."""
    if side.backward:
        before, after = after, before
    if after >= shop.size:
        after = shop.ops[after].successor
    return 0 if after == NONE else changeover(shop, before, after)


@inline
def link(shop: JobShop, near: Side, far: Side, before: int, after: int) -> None:
    near.nodes[after].previous, far.nodes[before].previous = before, after
    near.nodes[after].gap = far.nodes[before].gap = gap_between(shop, near, before, after)


@kernel
def link_in_order(shop: JobShop, forward: Side, backward: Side, order: Ints) -> None:
    for ring in range(shop.size, shop.size + shop.machines):
        link(shop, forward, backward, ring, ring)
    for op in order:
        forward.nodes[op].duration = backward.nodes[op].duration = shop.ops[op].duration
        ring = shop.size + shop.ops[op].machine
        link(shop, forward, backward, forward.nodes[ring].previous, op)
        link(shop, forward, backward, op, ring)
