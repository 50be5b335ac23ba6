"""The search on the graph: dispatching builds a plan, and annealing improves it, in ever longer cycles."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from ddc_worker.engine.annealing import parameters
from ddc_worker.engine.annealing.annealer import Annealer
from ddc_worker.engine.annealing.cooling import Cycle, goes_on_from, next_cycle
from ddc_worker.engine.annealing.windows import WholeGraph
from ddc_worker.engine.context import SearchContext, Seed
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.objective import Value
from ddc_worker.engine.core.plan import Plan, Score, score
from ddc_worker.engine.core.record import Record
from ddc_worker.engine.core.shop import JobShop, assigned, column, neighbours, renumbered
from ddc_worker.engine.core.timing import plan_in_order
from ddc_worker.engine.dispatching.dispatcher import Dispatcher
from ddc_worker.engine.dispatching.ranking import Ranking


@dataclass
class _Phase:
    """Build, anneal, and polish if that gained nothing; then the same with a longer cycle."""

    phase: Literal["first builds", "building", "annealing", "polishing"] = "first builds"
    step: int = 0
    length: int = parameters.FIRST_BUILDS
    cycle: Sequence[Any] = ()
    annealed: int = 0
    share: float = parameters.FIRST_SHARE
    stale: int = 0
    """Cycles in a row that have gained nothing."""
    before: Sequence[float] = ()
    """The best score as the phase began."""


def is_large(context: SearchContext) -> bool:
    return context.shop.size >= 2 * parameters.SMALLEST_WINDOW


def shares_threads(context: SearchContext) -> bool:
    """Each cut takes fresh heads, which cost tight due dates in shifts more than a second thread gains."""
    return is_large(context) and not (context.shop.closes and len(context.shop.dated))


class GraphSearch:
    """It keeps the operations in the order of the first plan that it had, which is close to that of time."""

    def __init__(self, context: SearchContext, seed: Seed, saved: State | None) -> None:
        given, self._original = context.start, saved["original"] if saved else context.start.order
        shop, self._position = renumbered(context.shop, self._original)
        start = given.of_original(self._position, self._original)
        self._shop, self._random, self._together = shop, np.random.default_rng(seed), context.together
        self._unit, ranking = _time_unit(shop, start), Ranking(shop, start) if len(shop.dated) else None
        randoms = self._random.spawn(context.threads)
        self._dispatchers = [Dispatcher(shop, start, self._unit, ranking, random) for random in randoms]
        self._best, self._current = Record.of(score(shop, start), start.order, start.mode), (start.order, start.mode)
        self._place, self._trades = _Phase(), shop.closes and len(shop.dated) > 0
        self._annealer: Annealer | None = None
        self.slice = max(1, parameters.OPERATIONS_PER_SLICE // max(shop.size, parameters.CALL_IN_OPERATIONS))
        if saved:
            for dispatcher in self._dispatchers:
                dispatcher.restore(saved)
            self._place = _Phase(**{name: saved[name] for name in asdict(self._place)})
            self._current = saved["order"], saved["mode"]

    @property
    def best_score(self) -> Score:
        return self._best.score

    @property
    def best(self) -> Value:
        return Value(0, 0, self.best_score[not len(self._shop.dated)], 0, self.best_score.makespan)

    def best_plan(self) -> Plan:
        plan = plan_in_order(assigned(self._shop, self._best.mode), self._best.order)
        return plan.of_original(self._original, self._position)

    def state(self) -> State:
        order, mode = self._annealer.current() if self._annealer else self._current
        return self._leader().state() | asdict(self._place) | {"original": self._original, "order": order, "mode": mode}

    def advance(self, iterations: int, bound: Score) -> None:
        """An iteration is one pass of dispatching by each thread, or one sweep each way."""
        while iterations and self.best_score != bound:
            while self._place.step == self._place.length:
                self._next_phase()
            place = self._place
            count = min(iterations, place.length - place.step)
            if place.phase in ("annealing", "polishing"):
                self.anneal(Cycle(*place.cycle), place.step, place.step + count, bound)
            else:
                self._build(count)
            place.step, iterations = place.step + count, iterations - count

    def anneal(self, cycle: Cycle, first: int, last: int, bound: Score) -> None:
        if self._annealer is None:
            order, mode = self._current
            whole = WholeGraph(assigned(self._shop, mode), order, self.best_score, self._unit, cycle, self._random)
            threads = max(1, min(len(self._dispatchers), self._shop.size // parameters.SMALLEST_WINDOW))
            self._annealer = Annealer(whole, cycle, self._unit, threads, self._together)
        self._annealer.advance(first, last, Score(float(bound.tardiness), bound.makespan))  # one signature, one compile
        self._best = self._annealer.whole.found() or self._best

    def _leader(self) -> Dispatcher:
        return min(self._dispatchers, key=lambda dispatcher: dispatcher.record.score)

    def _build(self, passes: int) -> None:
        self._together(partial(dispatcher.advance, passes) for dispatcher in self._dispatchers)
        leader = self._leader()
        others = [dispatcher.rules for dispatcher in self._dispatchers if dispatcher is not leader]
        for rules in others:
            leader.rules.learn_from(rules)
        for rules in others:
            rules.learn_from(leader.rules)
        if leader.record.score < self.best_score:
            self._best = Record.of(leader.record.score, leader.record.order, leader.record.mode)

    def _next_phase(self) -> None:
        place, best = self._place, list(self.best_score)
        has_gained, place.before, place.step = best != place.before, best, 0
        if self._annealer:
            self._current, self._annealer = self._annealer.current(), None
        if place.phase == "building":
            place.phase, place.length = "annealing", Cycle(*place.cycle).length
            if has_gained or place.annealed == place.length:
                self._start_from(self._best)
            elif self._starts_afresh():
                self._start_from(self._leader().record)
            elif self._has_strayed():
                self._start_from(self._best)
        elif place.phase == "annealing" and not (has_gained or self._trades or self._starts_afresh()):
            place.cycle = polishing = Cycle(*place.cycle).polishing()
            place.phase, place.length = "polishing", polishing.length
            self._start_from(self._best)
        else:
            place.stale = 0 if has_gained else place.stale + 1
            self._plan_cycle()

    def _starts_afresh(self) -> bool:
        """A sweep moves no long run, so a schedule can keep a poor order of its types, or orders, for good."""
        stale, shop = self._place.stale, self._shop
        if self._trades:
            return shop.changes_over and (stale + 1) % parameters.STALE_TRADES == 0
        return shop.changes_over and stale > 1 and stale % parameters.AFRESH_IN > 0 and not len(shop.dated)

    def _has_strayed(self) -> bool:
        """The next cycle had better start from the best plan than from where the last one ended."""
        if not self._trades:
            return self._place.stale > 1 and self._shop.changes_over
        order, mode = self._current
        reached = score(self._shop, plan_in_order(assigned(self._shop, mode), order))
        return not goes_on_from(reached.tardiness, self.best_score.tardiness, self._random)

    def _plan_cycle(self) -> None:
        place, built, best = self._place, self._leader().rules.best_score, self.best_score
        is_close = built[not best.tardiness] <= parameters.CLOSE * best[not best.tardiness]
        if place.phase != "first builds":
            share = 2 * place.share if is_close and place.stale else place.share / 2
            place.share = min(max(share, parameters.LEAST_SHARE), parameters.MOST_SHARE)
        cycle = next_cycle(self._shop, place.annealed, self._random)
        place.phase, place.length = "building", int(place.share * cycle.length)
        if self._starts_afresh():
            cycle = cycle._replace(
                length=parameters.TIDYING if is_close else cycle.length // parameters.AFRESH_IN + parameters.TIDYING
            )
            place.length = place.length // parameters.AFRESH_IN + parameters.LEAST_BUILDS_AFRESH
            for dispatcher in self._dispatchers:
                dispatcher.record.tardiness[0] = np.inf
        else:
            place.annealed += cycle.length
        place.cycle = cycle

    def _start_from(self, record: Record) -> None:
        plan = plan_in_order(assigned(self._shop, record.mode), record.order)
        self._current = plan.by_start(), plan.mode


def _time_unit(shop: JobShop, plan: Plan) -> float:
    """The size of a typical move's effect: the mean duration, or the mean changeover where that is larger."""
    shop = assigned(shop, plan.mode)
    return float(max(column(shop, "duration").mean(), neighbours(shop, plan.order)[1].mean())) or 1.0
