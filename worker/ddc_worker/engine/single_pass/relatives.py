"""Two methods that the paper names beside its own. No description of them was found, so this is our reading."""

import numpy as np

from ddc_shared.model.forest import feeders_first
from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.core.jit import NONE, integers
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import column
from ddc_worker.engine.core.tree import sums_to_root
from ddc_worker.engine.single_pass.order import acpm_walk
from ddc_worker.engine.single_pass.paper import general_tree
from ddc_worker.engine.single_pass.placement import place


def bfsm(encoding: Encoding) -> Plan:
    """Best fit: as `acpm_pure`, but each operation takes the shortest gap that it fits."""
    return place(encoding, acpm_walk(*general_tree(encoding.shop)).order, tightest=True)


def dcp(encoding: Encoding) -> Plan:
    """Dynamic critical path: of those whose feeders are placed, the longest path to its root, then the shortest."""
    shop = encoding.shop
    duration, rank = column(shop, "duration"), integers(shop.size + 1, NONE)
    ranked = np.lexsort((duration, -sums_to_root(shop, duration)))
    rank[ranked] = np.arange(shop.size)
    return place(encoding, ranked[feeders_first(rank[column(shop, "successor")[ranked]].tolist())])
