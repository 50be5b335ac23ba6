"""Anneals over moves. Each change has a price, which rises near the cap and falls below it."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from ddc_shared.model.values.columns import stable_order
from ddc_worker.engine.core.brief import Brief, Outcome
from ddc_worker.engine.core.jit import NONE, Floats, Ints, Records, integers, kernel
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import Shop, assigned, column
from ddc_worker.engine.core.timing import new_timetable, plan_in_order, time_in_order
from ddc_worker.engine.mending.bench import FACT, Bench, adopt, cost_of, is_changed
from ddc_worker.engine.mending.glance import glance
from ddc_worker.engine.mending.moves import MOST_MOVED, clear, make_trial
from ddc_worker.engine.search.builder import Builder
from ddc_worker.engine.search.ranking import Ranking
from ddc_worker.engine.search.scratch import exponential, new_scratch

_OPERATIONS_PER_SLICE = 2_500_000
_FRESH_PASSES, _TRIALS_PER_PASS = 250, 6
_PRICE_STEP = 1.002
_HEAT = 0.25
"""In prices."""


class Restraint(NamedTuple):
    terms: Records
    cap: int
    by_makespan: bool
    least_price: float
    most_price: float
    for_new: float
    """The share of moves that begin at a new operation."""
    least_cost: float
    """No plan costs less."""
    afresh: Shop | None = None
    """If nothing holds the plan to the earlier one: the shop with dates and weights that dispatching can aim at."""


class _Standing(NamedTuple):
    now: Floats  # the plan's cost, its changes and makespan, the price of a change, and the trials made
    best: Floats  # the same three
    order: Ints
    mode: Ints


@kernel
def _mend(shop: Shop, bench: Bench, restraint: Restraint, standing: _Standing, trials: int, takes_trial: bool) -> None:
    """With `takes_trial`, the first is what `trial` holds already."""
    now, best = standing.now, standing.best
    for _ in range(trials):
        count, is_taken = 0 if takes_trial else make_trial(shop, bench, restraint.for_new), False
        tolerance, now[4] = now[3] * _HEAT * exponential(bench.scratch), now[4] + 1
        if takes_trial or (count and glance(shop, bench, count, now[3], tolerance, int(now[4]))):
            makespan, changes = time_in_order(shop, bench.trial, bench.table), 0
            cost = cost_of(shop, bench, makespan)
            for op in range(shop.size):
                changes += bench.terms[op].price * is_changed(shop, bench, op)
            loss = cost - now[0] + now[3] * (changes - now[1])
            is_taken = takes_trial or (loss <= tolerance and changes <= max(restraint.cap, now[1]))
            is_allowed = takes_trial or changes <= max(restraint.cap, best[1])
            if is_allowed and (cost, float(changes), float(makespan)) < (best[0], best[1], best[2]):
                best[0], best[1], best[2] = cost, changes, makespan
                for op in range(shop.size):
                    standing.order[op], standing.mode[op] = bench.trial[op], shop.ops[op].mode
            if is_taken:
                now[0], now[1], now[2] = cost, changes, makespan
        clear(shop, bench, not is_taken)
        if is_taken:
            adopt(shop, bench, int(now[2]))
        price = now[3] * _PRICE_STEP if now[1] > 0.97 * restraint.cap - 3 else now[3] / _PRICE_STEP
        now[3], takes_trial = min(max(price, restraint.least_price), restraint.most_price), False


class _Mender:
    def __init__(self, shop: Shop, start: Plan, restraint: Restraint, seed: tuple[int, ...]) -> None:
        shop, successor = assigned(shop, start.mode), column(shop, "successor")
        feeders, facts = np.flatnonzero(successor != NONE), np.zeros(shop.size + shop.machines, FACT)
        facts["mode"], facts["key"] = NONE, -1
        self._shop, self._restraint = shop, restraint
        self._bench = Bench(
            terms=restraint.terms,
            facts=facts,
            marks=np.zeros(len(facts), np.int8),
            behind=integers(len(facts), NONE),
            order=integers(shop.size),
            trial=integers(shop.size),
            table=new_timetable(shop),
            feeders=feeders[stable_order(successor[feeders])].astype(np.uint32),
            first_feeder=np.append(0, np.bincount(successor[feeders], minlength=shop.size).cumsum()),
            sequence=integers(shop.size),
            first_place=integers(shop.machines + 1),
            last=integers(shop.machines),
            chances=np.zeros(shop.size),
            moved=integers(MOST_MOVED),
            new=np.flatnonzero(restraint.terms["was_after"] == NONE),
            scratch=new_scratch(shop, np.random.default_rng(seed)),
            unit=float(column(shop, "duration").mean()) or 1.0,
            by_makespan=restraint.by_makespan,
        )
        now = np.array([0, 0, 0, restraint.most_price, 0], float)
        self._standing = _Standing(now, np.full(3, np.inf), start.order.copy(), start.mode.copy())
        self._bench.trial[:] = start.order[stable_order(start.start[start.order])]
        _mend(shop, self._bench, restraint, self._standing, 1, True)

    @property
    def best(self) -> tuple[float, ...]:
        return tuple(self._standing.best.tolist())

    def best_plan(self) -> Plan:
        return plan_in_order(assigned(self._shop, self._standing.mode), self._standing.order)

    def advance(self, trials: int) -> None:
        _mend(self._shop, self._bench, self._restraint, self._standing, trials, False)


class _Afresh:
    """Dispatches a whole new plan, and then mends that. It may have room where the earlier plan has none."""

    def __init__(self, shop: Shop, start: Plan, restraint: Restraint, seed: tuple[int, ...]) -> None:
        assert restraint.afresh
        unit, aimed = float(column(shop, "duration").mean()) or 1.0, restraint.afresh
        self._builder = Builder(aimed, start, unit, Ranking(aimed, start), np.random.default_rng(seed))
        self._new_mender, self._shop, self._passes = (
            partial(_Mender, restraint=restraint, seed=seed),
            shop,
            _FRESH_PASSES,
        )
        self.mender: _Mender | None = None

    def advance(self, trials: int) -> None:
        self._builder.advance(passes := min(self._passes, 1 + trials // _TRIALS_PER_PASS))
        self._passes, record = self._passes - passes, self._builder.record
        if not self._passes:
            self.mender = self._new_mender(self._shop, plan_in_order(assigned(self._shop, record.mode), record.order))


def mend(shop: Shop, brief: Brief, restraint: Restraint) -> Outcome:
    """The best plan has the least cost, then the fewest changes, then the least makespan. An iteration is one move."""
    options, done = brief.options, 0
    menders = [_Mender(shop, brief.start, restraint, (options.seed, number)) for number in range(options.threads)]
    record, per_slice = (
        menders[0].best,
        max(1, _OPERATIONS_PER_SLICE // max(300, shop.size) // max(1, options.threads // 2)),
    )
    fresh = _Afresh(shop, brief.start, restraint, (options.seed, options.threads)) if restraint.afresh else None
    with ThreadPoolExecutor(brief.cores) as pool:
        while record[:2] > (restraint.least_cost, 0) and done != options.iterations and not brief.is_over():
            count = per_slice if options.iterations is None else min(per_slice, options.iterations - done)
            list(pool.map(_Mender.advance, menders, [count] * len(menders)))
            if fresh:
                fresh.advance(count)
                if fresh.mender:
                    menders, fresh = [*menders, fresh.mender], None
            done, leader = done + count, min(menders, key=lambda each: each.best)
            if leader.best < record:
                record = leader.best
                brief.improved(leader.best_plan())
    return Outcome(min(menders, key=lambda each: each.best).best_plan(), brief.bound, done)
