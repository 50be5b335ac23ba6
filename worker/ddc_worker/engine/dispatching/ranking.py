"""For the objective tardiness: the time by which dispatching should try to finish each product.

It comes from a rough model that is quick to optimise. Products pass through all pools of machines in one order, and
each ends when its slowest pool is through with it. That shows which to pull forward, and which to give up.
Times here are *even*: the shop's open time, spread as if it never closed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import Floats, Ints, kernel
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.pools import Pool, busiest_pools
from ddc_worker.engine.core.shop import JobShop, assigned, column, mean_duration, neighbours
from ddc_worker.engine.core.timing import ends_alone
from ddc_worker.engine.core.tree import roots_of
from ddc_worker.engine.dispatching import parameters


class Assumptions(NamedTuple):
    """What the model assumes."""

    pace: float  # a factor on all work
    lead: float  # as a share of the mean time that a product takes alone, added to each end
    ease: float  # how far a product that is early relaxes towards its due date


class _Products(NamedTuple):
    load: Floats  # by product and pool: the time that the pool needs for it
    due: Floats
    weight: Floats
    alone: Floats  # when it would end in an empty shop
    fine: Floats


class Ranking:
    """Its arrays are by product."""

    def __init__(self, shop: JobShop, start: Plan, crews: Sequence[Pool] = ()) -> None:
        """`crews` are further pools, with their changeovers."""
        self.roots, product = np.unique(roots_of(shop), return_inverse=True)
        length = np.array([max(1.0, start.end.max())])
        pools = busiest_pools(shop, length[0], parameters.POOLS)
        changing = parameters.SHARE_OF_CHANGEOVERS * neighbours(assigned(shop, start.mode), start.order)[1]
        rates = [pool.capacity(shop, length)[0] / length[0] + 1e-9 for pool in pools]
        loads = [
            np.bincount(product[pool.ops], pool.load + changing[pool.ops] * pool.worth.mean(), len(self.roots)) / rate
            for pool, rate in zip(pools, rates, strict=True)
        ]
        for pool in crews:
            rate = pool.capacity(shop, length)[0] / length[0] + 1e-9
            loads.append(np.bincount(product[pool.ops], pool.load, len(self.roots)) / rate)
        weight, alone = shop.attributes["weight"][self.roots], ends_alone(shop, start.order)[self.roots].astype(float)
        due = np.where(weight > 0, shop.attributes["due"][self.roots], length[0])
        first = np.full(len(self.roots), np.inf)
        np.minimum.at(first, product, shop.attributes["release"].astype(float))
        self._shop, self._all, self._rate = shop, pools[-1], float(rates[-1])
        due, alone, first = map(self._even, (due, alone, first))
        self._passage = max(float((alone - first).mean()), float(column(shop, "duration").mean()))
        fine = shop.attributes["fine"][self.roots].clip(max=parameters.FINE * length[0]) * (alone <= due)
        self._products = _Products(np.stack(loads, axis=1), due, weight, alone, fine)
        self._unit = mean_duration(shop)
        self.spacing = float(self._products.load.sum(axis=0).max()) / len(self.roots)

    def _even(self, times: Ints | Floats) -> Floats:
        return self._all.capacity(self._shop, times.astype(float)) / self._rate

    def sampled(self, random: np.random.Generator) -> Ints:
        """An order by the weighted modified due date rule."""
        load, due, weight, alone, _ = self._products
        time, left, order = 0.0, np.arange(len(due)), []
        length = load.mean(axis=1) * self.spacing / (load.mean() + 1e-9) * random.uniform(*parameters.PACES)
        weight = np.maximum(weight, 1e-6) ** random.uniform(*parameters.WEIGHT_POWERS)
        while len(left):
            slack = np.maximum(due[left], alone[left]) - time
            ranked = left[np.argsort(np.maximum(length[left], slack) / weight[left], kind="stable")]
            taken = ranked[: 1 + len(due) // parameters.MOST_ROUNDS]
            left = ranked[1 + len(due) // parameters.MOST_ROUNDS :]
            time += length[taken].sum()
            order.append(taken)
        return np.concatenate(order)

    def improved(self, order: Ints, assumptions: Assumptions, effort: float, random: np.random.Generator) -> Ints:
        """`effort` is how often each product is put in its best place."""
        order, products, lead = order.copy(), self._products, assumptions.lead * self._passage
        shift = int(random.integers(parameters.STRETCH)) if len(order) > parameters.STRETCH else 0
        before, running = np.zeros((2, products.load.shape[1]))
        for begin in range(-shift, len(order), parameters.STRETCH):
            part = order[max(0, begin) : begin + parameters.STRETCH]
            picks = random.integers(len(part), size=int(np.ceil(effort * len(part))))
            _reinsert(products, part, picks, assumptions.pace, lead, before, running)
            before += products.load[part].sum(axis=0)
        return order

    def late_share(self, end: Ints) -> float:
        return float((self._even(end[self.roots]) > self._products.due).mean())

    def corrected(self, targets: Floats, end: Ints) -> Floats:
        """A step of squeaky wheel optimisation (Joslin and Clements), after a plan with these ends of operations."""
        _, due, weight, *_ = self._products
        lateness = ((self._even(end[self.roots]) - due) / self._unit).clip(
            -parameters.MOST_BLAME, parameters.MOST_BLAME
        )
        blame = np.where(lateness > 0, (lateness + 1) * weight / weight.mean(), parameters.RELIEF * lateness)
        return np.asarray(targets - parameters.BLAME_STEP * self._unit * blame)

    def targets(self, order: Ints, assumptions: Assumptions) -> Floats:
        products, end = self._products, np.empty(len(order))
        end[order] = (
            products.load[order].cumsum(axis=0).max(axis=1) * assumptions.pace + assumptions.lead * self._passage
        )
        end = np.maximum(end, products.alone)
        return end + min(1.0, assumptions.ease) * np.maximum(0, products.due - end)


@kernel
def _reinsert(
    products: _Products, order: Ints, picks: Ints, pace: float, lead: float, before: Floats, running: Floats
) -> None:
    """Moves the product at each of the places `picks` to where it costs least."""
    load, due, weight, alone, fine = products
    for place in picks:
        moving, best, least, others = order[place], 0, np.inf, 0.0
        for later in range(place, len(order) - 1):
            order[later] = order[later + 1]
        for pool in range(len(running)):
            running[pool] = before[pool]
        for position in range(len(order)):
            passed, own, without, behind = order[position], 0.0, 0.0, 0.0
            for pool in range(len(running)):
                own = max(own, running[pool] + load[moving, pool])
                running[pool] += load[passed, pool]
                without, behind = max(without, running[pool]), max(behind, running[pool] + load[moving, pool])
            cost = (
                weight[moving] * (max(own * pace + lead, alone[moving], due[moving]) + parameters.END_WEIGHT * own)
                + others
            )
            cost += weight[moving] * fine[moving] * (own * pace + lead > due[moving])
            if cost < least:
                best, least = position, cost
            free = max(alone[passed], due[passed])
            saved = (
                max(behind * pace + lead, free)
                - max(without * pace + lead, free)
                + parameters.END_WEIGHT * (behind - without)
            )
            saved += fine[passed] * (without * pace + lead <= due[passed] < behind * pace + lead)
            others -= weight[passed] * saved
        for later in range(len(order) - 1, best, -1):
            order[later] = order[later - 1]
        order[best] = moving
