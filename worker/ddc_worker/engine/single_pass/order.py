"""The allied critical path method (ACPM): the order in which a forest's operations are placed."""

from typing import NamedTuple

from ddc_shared.model.values.columns import stable_order
from ddc_worker.engine.core.jit import NONE, Ints, inline, integers, kernel


class Traversal(NamedTuple):
    """A post-order. A node's subtree is `order[first[node] : place[node] + 1]`."""

    order: Ints
    place: Ints
    first: Ints


def acpm_walk(successor: Ints, length: Ints) -> Traversal:
    """Post-order that enters first the branch with the longest path from a leaf; constraints go to the lower index.

    Places follow from subtree sizes, so nothing recurses. O(n log n).
    """
    size = len(successor)
    upward, path, weight = integers(size), length.copy(), integers(size, 1)
    _measure(successor, length, integers(size), upward, path, weight)
    walk = Traversal(integers(size), integers(size), integers(size))
    _assign_places(successor, upward, stable_order(-path), weight, integers(size + 1), walk)
    return walk


@inline
def is_upstream(walk: Traversal, node: int, of: int) -> bool:
    return bool(walk.first[of] <= walk.place[node] < walk.place[of])


@kernel
def _measure(successor: Ints, length: Ints, waiting: Ints, upward: Ints, path: Ints, weight: Ints) -> None:
    """List the nodes feeders first, with each one's longest path from a leaf and the size of its subtree."""
    for parent in successor:
        if parent != NONE:
            waiting[parent] += 1
    listed = 0
    for node in range(len(successor)):
        upward[listed] = node
        listed += waiting[node] == 0
    for position in range(len(successor)):
        node = upward[position]
        parent = successor[node]
        if parent != NONE:
            path[parent] = max(path[parent], path[node] + length[parent])
            weight[parent] += weight[node]
            waiting[parent] -= 1
            if waiting[parent] == 0:
                upward[listed] = parent
                listed += 1


@kernel
def _assign_places(successor: Ints, upward: Ints, by_path: Ints, weight: Ints, used: Ints, walk: Traversal) -> None:
    for node in by_path:  # first, each subtree's offset among its siblings
        slot = successor[node] + 1
        walk.first[node] = used[slot]
        used[slot] += weight[node]
    for node in upward[::-1]:
        if successor[node] != NONE:
            walk.first[node] += walk.first[successor[node]]
        walk.place[node] = walk.first[node] + weight[node] - 1
        walk.order[walk.place[node]] = node
