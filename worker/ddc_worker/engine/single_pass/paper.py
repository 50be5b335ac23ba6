"""The algorithm of Xie, Shao and Yang, their baseline, and a control.

With shop fields, the trees are ordered by each operation's quickest machine, and placement honours the rest.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.core.jit import NONE, Ints, integers
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import JobShop, column, neighbours
from ddc_worker.engine.single_pass.order import Traversal, acpm_walk
from ddc_worker.engine.single_pass.placement import place


class Tree(NamedTuple):
    successor: Ints
    length: Ints


class ChangeoverPairs(NamedTuple):
    """Neighbours on one machine in the first order that need a changeover, by the later one's place."""

    earlier: Ints
    later: Ints
    changeover: Ints
    upstream: Ints  # 1 where the earlier one feeds the later one, at any depth


def general_tree(shop: JobShop) -> Tree:
    """The tree before conversion, in which each operation still holds its shares of the changeovers."""
    return Tree(column(shop, "successor"), column(shop, "setup") + column(shop, "duration") + column(shop, "teardown"))


def find_pairs(shop: JobShop, first: Traversal) -> ChangeoverPairs:
    previous, needed = neighbours(shop, first.order)
    later = first.order[((needed > 0) & (previous < shop.size))[first.order]]
    earlier = previous[later]
    return ChangeoverPairs(earlier, later, needed[later], (first.place[earlier] >= first.first[later]).astype(np.int64))


def converted_tree(shop: JobShop, pairs: ChangeoverPairs) -> Tree:
    """Pair k becomes the virtual operation `size + k`, which feeds the pair's later operation.

    It takes over that operation's feeders if the earlier one is among them (cases 1, 2 and 4). Otherwise it is
    a leaf (case 3), and its high index makes it lose constraints.
    """
    entrance = np.append(np.arange(shop.size), NONE)
    taking_over = np.flatnonzero(pairs.upstream)
    entrance[pairs.later[taking_over]] = shop.size + taking_over
    return Tree(
        np.concatenate([entrance[column(shop, "successor")], pairs.later]),
        np.concatenate([column(shop, "duration"), pairs.changeover]),
    )


def ddc(encoding: Encoding) -> Plan:
    """Order the converted tree, and place its real operations."""
    shop = encoding.shop
    pairs = find_pairs(shop, acpm_walk(*general_tree(shop)))
    order = acpm_walk(*converted_tree(shop, pairs)).order
    return place(encoding, order[order < shop.size])


def acpm(encoding: Encoding) -> Plan:
    """The baseline: each pair's changeover is folded into its two operations."""
    shop = encoding.shop
    first = acpm_walk(*general_tree(shop))
    pairs = find_pairs(shop, first)
    lead, trail = integers(shop.size), integers(shop.size)
    trail[pairs.earlier] = column(shop, "teardown")[pairs.earlier]
    lead[pairs.later] = pairs.changeover - trail[pairs.earlier]
    return place(encoding, first.order, lead, trail)


def acpm_pure(encoding: Encoding) -> Plan:
    """The control: the first order with pure durations. It shows what the converted tree itself adds."""
    return place(encoding, acpm_walk(*general_tree(encoding.shop)).order)
