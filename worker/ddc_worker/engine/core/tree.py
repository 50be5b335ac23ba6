"""The product trees as arrays: each operation's root, its feeders, and sums along its way."""

import numpy as np

from ddc_shared.model.values.columns import chain_ends, stable_order
from ddc_worker.engine.core.jit import NONE, Ints
from ddc_worker.engine.core.shop import JobShop, column


def roots_of(shop: JobShop) -> Ints:
    """Each operation's product."""
    return chain_ends(column(shop, "successor"))


def sums_to_root(shop: JobShop, values: Ints) -> Ints:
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


def after_arcs(shop: JobShop) -> tuple[Ints, Ints]:
    """The earlier and the later operation of each."""
    if not len(shop.afters):
        return shop.afters, shop.afters
    first, counts = shop.attributes["first_after"], shop.attributes["last_after"] - shop.attributes["first_after"]
    later = np.repeat(np.arange(shop.size), counts)
    return shop.afters[np.arange(len(later)) + (first - (counts.cumsum() - counts))[later]], later


def all_arcs(shop: JobShop) -> tuple[Ints, Ints]:
    """Likewise, with those of the trees first."""
    successor, (earlier, later) = column(shop, "successor"), after_arcs(shop)
    feeders = np.flatnonzero(successor != NONE)
    return np.append(feeders, earlier), np.append(successor[feeders], later)


def pulled_forward(shop: JobShop, order: Ints, wanted: Ints, unit: Ints | None = None) -> Ints:
    """The operations of `order` as they first come in `wanted`, each with all that must precede it in front of it.

    With a `unit` for each operation, it takes and gives those in their place.
    """
    arcs = np.stack(all_arcs(shop))
    if unit is not None:
        arcs = unit[arcs[:, unit[arcs[0]] != unit[arcs[1]]]]
    first, earlier = (each.tolist() for each in arcs_by_source(arcs[1], arcs[0], shop.size))
    is_open, cursor, listed = np.isin(np.arange(shop.size), order).tolist(), first[:-1], []
    for op in wanted.tolist():
        path = [op]
        while path:
            if not is_open[last := path[-1]]:
                path.pop()
            elif cursor[last] < first[last + 1]:
                path.append(earlier[cursor[last]])
                cursor[last] += 1
            else:
                is_open[last] = False
                listed.append(last)
    return np.array(listed, np.int64)
