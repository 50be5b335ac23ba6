"""An index of one machine's idle gaps: a treap in time order, with the largest room of each subtree.

A gap is named after the operation that follows it. Searches and updates take O(log n) expected time.
"""

from typing import Any

import numpy as np

from ddc_worker.engine.core.jit import NONE, Records, inline

GAP = np.dtype(
    [
        ("until", np.int64),  # the end of the operation after the gap
        ("room", np.int64),  # no operation longer than this fits
        ("most_room", np.int64),
        ("left", np.int32),
        ("right", np.int32),
        ("parent", np.int32),
    ],
    align=True,
)


@inline
def _rank(gap: int) -> int:
    mixed = gap * 0x2545F491 & 0xFFFFFFFF
    return (mixed ^ mixed >> 15) * 0x2C1B3C6D & 0xFFFFFFFF


@inline
def _holds(gaps: Records, gap: int, length: int) -> bool:
    return bool(gap != NONE and gaps[gap].most_room >= length)


@inline
def first_gap(gaps: Records, root: int, ready: int, length: int) -> int:
    """The first gap with room for `length` whose operation ends after `ready`, or NONE."""
    found, gap = NONE, root
    while gap != NONE and gaps[gap].until <= ready:
        gap = gaps[gap].right
    while gap != NONE:
        if gaps[gap].until <= ready:
            gap = gaps[gap].right
        else:
            found = gap
            gap = gaps[gap].left if _holds(gaps, gaps[gap].left, length) else NONE
    return found if found == NONE or gaps[found].room >= length else next_gap(gaps, found, length)


@inline
def next_gap(gaps: Records, gap: int, length: int) -> int:
    """The first gap after `gap` with room for `length`, or NONE."""
    while not _holds(gaps, gaps[gap].right, length):
        child, gap = gap, gaps[gap].parent
        while gap != NONE and gaps[gap].right == child:
            child, gap = gap, gaps[gap].parent
        if gap == NONE or gaps[gap].room >= length:
            return int(gap)
    gap = gaps[gap].right
    while True:
        if _holds(gaps, gaps[gap].left, length):
            gap = gaps[gap].left
        elif gaps[gap].room >= length:
            return int(gap)
        else:
            gap = gaps[gap].right


@inline
def _summarise(gaps: Records, gap: int) -> bool:
    """Recompute `most_room`, and say whether it changed."""
    node = gaps[gap]
    most = node.room
    if node.left != NONE:
        most = max(most, gaps[node.left].most_room)
    if node.right != NONE:
        most = max(most, gaps[node.right].most_room)
    changed = most != node.most_room
    node.most_room = most
    return bool(changed)


@inline
def _summarise_upward(gaps: Records, gap: int) -> None:
    while gap != NONE and _summarise(gaps, gap):
        gap = gaps[gap].parent


@inline
def set_room(gaps: Records, gap: int, room: int) -> None:
    gaps[gap].room = room
    _summarise_upward(gaps, gap)


@inline
def _hang(gaps: Records, tree: Any, parent: int, old: int, new: int) -> None:
    """`new`, which may be NONE, takes the place of `old` under `parent`."""
    if new != NONE:
        gaps[new].parent = parent
    if parent == NONE:
        tree.root = new
    elif gaps[parent].left == old:
        gaps[parent].left = new
    else:
        gaps[parent].right = new


@inline
def _rotate_up(gaps: Records, tree: Any, gap: int) -> None:
    node, parent = gaps[gap], gaps[gap].parent
    above = gaps[parent]
    if above.left == gap:
        moved = above.left = node.right
        node.right = parent
    else:
        moved = above.right = node.left
        node.left = parent
    if moved != NONE:
        gaps[moved].parent = parent
    _hang(gaps, tree, above.parent, parent, gap)
    above.parent = gap
    _summarise(gaps, parent)
    _summarise(gaps, gap)


@inline
def insert_gap(gaps: Records, tree: Any, gap: int, earlier: int, later: int, until: int, room: int) -> None:
    """Add `gap` between two neighbouring gaps, either of which may be NONE. The record `tree` has the `root`."""
    node = gaps[gap]
    node.until, node.room, node.most_room = until, room, room
    node.left = node.right = node.parent = NONE
    if later != NONE and gaps[later].left == NONE:
        node.parent, gaps[later].left = later, gap
    elif earlier != NONE:
        node.parent, gaps[earlier].right = earlier, gap
    else:
        tree.root = gap
    _summarise_upward(gaps, node.parent)
    while node.parent != NONE and _rank(gap) > _rank(node.parent):
        _rotate_up(gaps, tree, gap)


@inline
def remove_gap(gaps: Records, tree: Any, gap: int) -> None:
    node = gaps[gap]
    set_room(gaps, gap, NONE)
    while node.left != NONE and node.right != NONE:
        _rotate_up(gaps, tree, node.left if _rank(node.left) > _rank(node.right) else node.right)
    _hang(gaps, tree, node.parent, gap, max(node.left, node.right))
