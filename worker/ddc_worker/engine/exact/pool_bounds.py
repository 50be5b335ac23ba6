"""Bounds from the capacity of pools of machines, within their shifts."""

import numpy as np

from ddc_worker.engine.core.jit import NEVER, Floats, Ints, integers
from ddc_worker.engine.core.pools import Pool
from ddc_worker.engine.core.shop import JobShop, all_work
from ddc_worker.engine.core.tree import roots_of

_SAFELY = 1 - 1e-9
"""So that rounding never lifts a bound."""
_QUANTILES = (0, 0.02, 0.1, 0.3, 0.6)
_MOMENTS = 128


def makespan_bound(shop: JobShop, pool: Pool, head: Ints, tail: Ints, entry: Ints | None) -> int:
    """Least head + work + changeovers + least tail, for the operations from several heads and tails on.

    `entry` is by group. Each type needs one, but for those that the pool's machines begin with. A resource has none.
    """
    head, tail, types = head[pool.ops], tail[pool.ops], shop.ops["type"][pool.ops]
    cheapest = _cheapest_entries(shop, pool, entry)
    needs, tails = [], []
    for least_head in np.unique(np.quantile(head, _QUANTILES, method="lower")):
        unused = pool.capacity(shop, np.array([float(least_head)]))[0]
        for least_tail in np.unique(np.quantile(tail, _QUANTILES, method="lower")):
            if (chosen := (head >= least_head) & (tail >= least_tail)).any():
                entries = np.sort(cheapest[np.unique(types[chosen])])[: -len(pool.machines)].sum()
                if (load := pool.load[chosen].sum() + pool.worth.min() * entries) > 0:
                    needs.append(unused + load)
                    tails.append(tail[chosen].min())
    return int((_times_for(shop, pool, np.array(needs)) + tails).max()) if needs else 0


def _cheapest_entries(shop: JobShop, pool: Pool, entry: Ints | None) -> Ints:
    """By type, on any of its machines."""
    cheapest = integers(int(shop.ops["type"].max()) + 1, 0 if entry is None else NEVER)
    if entry is not None:
        work = all_work(shop)
        work = work[np.isin(work["machine"], pool.machines)]
        np.minimum.at(cheapest, work["type"], entry[work["group"]])
    return cheapest


def _loads_with_changeovers(shop: JobShop, pool: Pool, root: Ints, entry: Ints) -> tuple[Floats, float]:
    """By root. The products of one type share its entry. Also what the machines save by their first types."""
    cheapest = pool.worth.min() * _cheapest_entries(shop, pool, entry)
    types, roots = divmod(
        np.unique(shop.ops["type"][pool.ops].astype(np.int64) * shop.size + root[pool.ops]), shop.size
    )
    load = np.bincount(root[pool.ops], pool.load, shop.size).astype(float)
    load += np.bincount(roots, cheapest[types] / np.bincount(types)[types], shop.size)
    return load, float(np.sort(cheapest[np.unique(types)])[-len(pool.machines) :].sum())


def time_for_all(shop: JobShop, pool: Pool, head: int) -> int:
    """By when the pool can have done its load, from `head` on."""
    return int(_times_for(shop, pool, pool.capacity(shop, np.array([float(head)])) + pool.load.sum())[0])


def _times_for(shop: JobShop, pool: Pool, needs: Floats) -> Ints:
    """No later than when the pool has had these capacities, found on ever finer grids."""
    low = integers(len(needs))
    high = (needs / pool.worth.sum()).astype(np.int64) + int(shop.spans["opens"].max(initial=0)) + 1
    for _ in range(4):
        grid = low[:, None] + ((high - low)[:, None] * np.linspace(0, 1, _MOMENTS)).astype(np.int64)
        is_short = pool.capacity(shop, grid.ravel().astype(float)).reshape(grid.shape) < _SAFELY * needs[:, None]
        low, high = np.where(is_short, grid, 0).max(axis=1), np.where(is_short, high[:, None], grid).min(axis=1)
    return low + 1


def tardiness_of_overload(
    shop: JobShop, centres: list[Pool], crews: list[Pool], head: Ints, end: Ints, entry: Ints
) -> float:
    """What is lost beyond each product's earliest `end`.

    Weighted tardiness is the weight that is late, summed over time. At any moment, the products that are due and
    finished must fit into each pool's capacity so far: a knapsack, here with fractions allowed.
    """
    due = np.maximum(shop.attributes["due"], end)[shop.dated].astype(float)
    weight = shop.attributes["weight"][shop.dated]
    root, pools = roots_of(shop), [*centres, *crews]
    loads = [np.bincount(root[pool.ops], pool.load, shop.size)[shop.dated].astype(float) for pool in pools]
    unused = [pool.capacity(shop, head[pool.ops].min(keepdims=True).astype(float))[0] for pool in pools]
    saved = [0.0] * len(pools)
    for number, pool in enumerate(centres if shop.changes_over else ()):
        load, opening = _loads_with_changeovers(shop, pool, root, entry)
        if load[shop.dated].sum() - opening > loads[number].sum():
            loads[number], saved[number] = load[shop.dated], opening
    needs = zip(pools, np.add(unused, [load.sum() for load in loads]), strict=True)
    last = max(int(_times_for(shop, pool, np.array([need]))[0]) for pool, need in needs)
    if last <= due.min():
        return 0.0
    moments, late = np.linspace(due.min(), last, _MOMENTS + 1), np.zeros(_MOMENTS)
    for pool, load, before, opening in zip(pools, loads, unused, saved, strict=True):
        order = np.argsort(load / weight)[np.count_nonzero(load == 0) :]
        size, is_due = load[order], due[order] <= moments[:-1, None]
        excess = (
            _SAFELY * (before + (is_due * size).cumsum(axis=1))
            - (opening + np.maximum(before, pool.capacity(shop, moments[1:])))[:, None]
        )
        late = np.maximum(late, (is_due * weight[order] * np.clip(excess, 0, size) / size).sum(axis=1))
    return float(np.ceil(_SAFELY * (late @ np.diff(moments))))
