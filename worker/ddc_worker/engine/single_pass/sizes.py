"""A second index of each machine's gaps, by their length and then by their time, for finding the tightest.

It is the treap of `gaps`, with a gap's length as its `until`. A gap that changes gets a new node, and the
old one is left without room.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import NONE, Ints, Records, inline, integers
from ddc_worker.engine.core.shop import JobShop
from ddc_worker.engine.single_pass.gaps import GAP, insert_gap, set_room


class _SizeArrays(NamedTuple):
    nodes: Records  # two for each operation: the gap before it, and the one after it as it was placed
    op: Ints  # by node: the operation after the gap
    time: Ints
    node: Ints  # by operation: that of the gap before it
    root: Ints  # by machine


class Sizes(_SizeArrays):
    exist = True


class _NoSizes(Sizes):
    exist = False


NO_SIZES: Sizes = _NoSizes(np.empty(0, GAP), integers(0), integers(0), integers(0), integers(0))


def new_sizes(shop: JobShop) -> Sizes:
    count = 2 * shop.size
    return Sizes(
        np.empty(count, GAP), integers(count), integers(count), integers(shop.size, NONE), integers(shop.machines, NONE)
    )


@inline
def note_gap(sizes: Sizes, machine: int, node: int, op: int, length: int, time: int, room: int) -> None:
    if sizes.node[op] != NONE:
        set_room(sizes.nodes, sizes.node[op], -1)
    earlier, later, at = NONE, NONE, sizes.root[machine]
    while at != NONE:
        if (sizes.nodes[at].until, sizes.time[at]) <= (length, time):
            earlier, at = at, sizes.nodes[at].right
        else:
            later, at = at, sizes.nodes[at].left
    sizes.op[node], sizes.time[node], sizes.node[op] = op, time, node
    sizes.root[machine] = insert_gap(sizes.nodes, sizes.root[machine], node, earlier, later, length, room)
