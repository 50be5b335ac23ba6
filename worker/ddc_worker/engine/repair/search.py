"""Anneals over moves, with a price on each change. An iteration is one move."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.context import SearchContext, Seed
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.jit import NONE, Floats, Ints, Records, integers, kernel
from ddc_worker.engine.core.objective import WORST, Objective, Value, cost_of, improves, repriced
from ddc_worker.engine.core.plan import Plan, Score
from ddc_worker.engine.core.randomness import exponential, new_stream
from ddc_worker.engine.core.shop import JobShop, assigned, column, mean_duration, renumbered
from ddc_worker.engine.core.timing import new_timetable, plan_in_order, time_in_order
from ddc_worker.engine.core.tree import feeder_index
from ddc_worker.engine.dispatching.dispatcher import Dispatcher, with_dates_of
from ddc_worker.engine.dispatching.ranking import Ranking
from ddc_worker.engine.repair import parameters
from ddc_worker.engine.repair.estimate import may_be_accepted
from ddc_worker.engine.repair.moves import clear, make_trial
from ddc_worker.engine.repair.state import FACT, RepairState, adopt, has_changed

_NOW = np.dtype(
    [
        ("cost", np.float64),
        ("price", np.float64),
        ("temperature", np.float64),
        ("changes", np.int64),
        ("trials", np.int64),
    ]
)


class _Repaired(NamedTuple):
    now: Records  # of one entry
    best: Floats  # a `Value`
    order: Ints  # of the best
    mode: Ints


@kernel
def _repair(
    shop: JobShop, state: RepairState, objective: Objective, found: _Repaired, trials: int, is_given: bool
) -> None:
    """If `is_given`, the first trial is what `state.trial` holds already, and is taken."""
    now, new_share = found.now[0], parameters.NEW_SHARE_IN_A_PROMISE if objective.is_promise else parameters.NEW_SHARE
    most_changes = min(shop.size, parameters.OVERSHOOT * objective.cap)  # a frozen operation counts for more
    for _ in range(trials):
        count, is_taken, makespan = 0 if is_given else make_trial(shop, state, new_share), False, 0
        tolerance, now.trials = now.price * now.temperature * exponential(state.random), now.trials + 1
        if is_given or (count and may_be_accepted(shop, state, count, now.price, tolerance, now.trials)):
            makespan, changes = time_in_order(shop, state.trial, state.table), 0
            cost = 0.0 if makespan <= shop.horizon else np.inf
            for op in range(shop.size):
                cost += cost_of(state.terms[op], state.table.end[op])
                changes += state.terms[op].price * has_changed(shop, state, op)
            if improves(objective, found.best, 0.0, cost, changes, float(makespan)):
                for op in range(shop.size):
                    found.order[op], found.mode[op] = state.trial[op], shop.ops[op].mode
            cost += objective.by_makespan * makespan
            loss = cost - now.cost + now.price * (changes - now.changes)
            is_taken = is_given or (loss <= tolerance and changes <= max(most_changes, now.changes))
            if is_taken:
                now.cost, now.changes = cost, changes
        clear(shop, state, not is_taken)
        if is_taken:
            adopt(shop, state, makespan)
        now.price, is_given = repriced(objective, now.price, float(now.changes)), False


class _Chain:
    """One plan that is annealed. Its operations are stored in the order of time, for the processor's cache."""

    def __init__(self, context: SearchContext, start: Plan, random: np.random.Generator) -> None:
        self._original = original = start.by_start()
        shop, self._position = renumbered(assigned(context.shop, start.mode), original)
        terms = context.objective.terms[original]
        follows = (terms["was_after"] >= 0) & (terms["was_after"] < shop.size)
        terms["was_after"][follows] = self._position[terms["was_after"][follows]]
        objective = context.objective._replace(terms=terms)
        first_feeder, feeders = feeder_index(column(shop, "successor"), shop.size)
        facts = np.zeros(shop.size + shop.machines, FACT)
        facts["mode"], facts["key"] = NONE, -1
        self._shop, self._objective = shop, objective
        self._state = RepairState(
            terms=objective.terms,
            facts=facts,
            marks=np.zeros(len(facts), np.int8),
            behind=integers(len(facts), NONE),
            order=integers(shop.size),
            trial=np.arange(shop.size),
            table=new_timetable(shop),
            feeders=feeders,
            first_feeder=first_feeder,
            sequence=integers(shop.size),
            first_place=integers(shop.machines + 1),
            last=integers(shop.machines),
            chances=np.zeros(shop.size),
            moved=integers(parameters.MOST_MOVED),
            new=np.flatnonzero(objective.terms["was_after"] == NONE),
            random=new_stream(random),
            unit=mean_duration(shop),
            by_makespan=objective.by_makespan,
        )
        self.found = _Repaired(np.zeros(1, _NOW), np.array(WORST), np.arange(shop.size), start.mode[original])
        self.found.now["price"] = objective.most_price
        _repair(shop, self._state, objective, self.found, 1, True)

    @property
    def best(self) -> Value:
        return Value(*self.found.best.tolist())

    def best_list(self) -> tuple[Ints, Ints]:
        """Order and modes, in the numbering that it was given."""
        return self._original[self.found.order], self.found.mode[self._position]

    def advance(self, trials: int) -> None:
        now = self.found.now[0]
        cycle, part = divmod(np.log2(1 + now["trials"] / (parameters.FIRST_CYCLE * self._shop.size)), 1)
        cooled = (2**part - 1) / parameters.COOLING_SHARE if cycle else 1
        now["temperature"] = np.interp(cooled, (0, 1), (parameters.HOT, parameters.COLD))
        _repair(self._shop, self._state, self._objective, self.found, trials, False)


class RepairSearch:
    """Where it may, it also dispatches a whole new plan and repairs that: it may have room that the other lacks."""

    def __init__(self, context: SearchContext, seed: Seed, saved: State | None) -> None:
        shop, self._context, self._random = context.shop, context, np.random.default_rng(seed)
        self._chains, self._passes = [_Chain(context, context.start, self._random)], 0
        self.slice = max(1, parameters.OPERATIONS_PER_SLICE // max(parameters.CALL_IN_OPERATIONS, shop.size))
        if saved:
            self._chains[0].found.now["price"] = saved["price"]
        elif context.objective.may_rebuild:
            dated, self._passes = with_dates_of(context.objective, shop), parameters.REBUILDING_PASSES
            ranking = Ranking(dated, context.start)
            self._dispatcher = Dispatcher(dated, context.start, mean_duration(shop), ranking, self._random)

    @property
    def _leader(self) -> _Chain:
        return min(self._chains, key=lambda each: each.best)

    @property
    def best(self) -> Value:
        return self._leader.best

    def best_plan(self) -> Plan:
        return self._plan(*self._leader.best_list())

    def advance(self, iterations: int, _bound: Score) -> None:
        for chain in self._chains:
            chain.advance(iterations)
        if self._passes:
            self._dispatcher.advance(passes := min(self._passes, 1 + iterations // parameters.TRIALS_PER_PASS))
            self._passes, built = self._passes - passes, self._dispatcher.record
            if not self._passes:
                self._chains.append(_Chain(self._context, self._plan(built.order, built.mode), self._random))

    def state(self) -> State:
        """The plan itself comes back as the start."""
        return {"price": float(self._leader.found.now["price"][0])}

    def _plan(self, order: Ints, mode: Ints) -> Plan:
        return plan_in_order(assigned(self._context.shop, mode), order)
