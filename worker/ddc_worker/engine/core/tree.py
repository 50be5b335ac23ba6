"""The product trees as arrays: each operation's root, its feeders, and sums along its way."""

import numpy as np

from ddc_shared.model.values.columns import chain_ends, stable_order
from ddc_worker.engine.core.jit import NONE, Ints
from ddc_worker.engine.core.shop import Shop, column


def roots_of(shop: Shop) -> Ints:
    """Each operation's product."""
    return chain_ends(column(shop, "successor"))


def sums_to_root(shop: Shop, values: Ints) -> Ints:
    """Over each operation and all on its way to the root."""
    total, ahead = np.append(values, 0), np.append(column(shop, "successor"), NONE)
    while (ahead != NONE).any():
        total, ahead = total + total[ahead], ahead[ahead]
    return np.asarray(total[:-1])


def arcs_by_source(sources: Ints, targets: Ints, nodes: int) -> tuple[Ints, Ints]:
    """`first` and `listed`, such that the targets of a node are `listed[first[node] : first[node + 1]]`."""
    return np.append(0, np.bincount(sources, minlength=nodes).cumsum()), targets[stable_order(sources)]


def feeder_index(successor: Ints, nodes: int) -> tuple[Ints, Ints]:
    """As `arcs_by_source`, from each operation to its feeders."""
    feeders = np.flatnonzero(successor != NONE)
    return arcs_by_source(successor[feeders], feeders, nodes)
