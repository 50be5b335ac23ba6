"""The search among rules for dispatching.

A small change of a rule changes the whole schedule, so each result is partly luck. New values are therefore drawn
around those of several good rules. Only the products' targets climb from the single best: a change to one leaves
the schedule as it was until that product matters.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np

from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.jit import Floats, Ints, integers
from ddc_worker.engine.dispatching import parameters
from ddc_worker.engine.dispatching.ranking import Assumptions, Ranking

K = TypeVar("K")


class RuleParameters(NamedTuple):
    log_weight: float  # these three as in `Preferences`
    focus: float
    log_tolerance: float
    allowance: float  # for waiting at each step of a path, in mean durations
    pace: float  # for tardiness, an `Assumptions`
    lead: float
    ease: float


_LOWEST = np.array(RuleParameters(0, 0, -2.3, 0, 0.7, 0, 0.3))
_HIGHEST = np.array(RuleParameters(5.5, 6, 1.1, 2, 1.2, 1.2, 1.2))
_HIGHEST_FOR_TARDINESS = np.array(RuleParameters(*_HIGHEST)._replace(focus=2, allowance=6))
"""Of the first rules. Later ones may go beyond."""


class DispatchingRule(NamedTuple):
    values: Floats
    backward: bool
    order: Ints  # of the products, and their targets: empty unless tardiness is the objective
    targets: Floats


def note_in_elite(elite: dict[K, Any], key: K, score: Any, size: int) -> None:
    """It keeps the best score of each of the best few."""
    elite[key] = min(score, elite.get(key, score))
    if len(elite) > size:
        del elite[max(elite, key=elite.__getitem__)]


def near_the_elite(elite: Floats, width: Floats | float, random: np.random.Generator) -> Floats:
    """A row between two of its rows. `width` is the range of each column."""
    centre = elite[random.integers(len(elite), size=2)].mean(axis=0)
    spread = (
        parameters.SPREAD_IN_ELITE * elite.std(axis=0)
        + parameters.SPREAD_IN_RANGE * parameters.LEAST_SPREAD ** random.random() * width
    )
    return np.asarray(random.normal(centre, spread))


class RuleSearch:
    random_first, elite_size = 8, 6
    """Rules that are drawn afresh at first, and the best ones that later draws lie near."""
    spares_changeovers = False
    """The next rule, if it is drawn afresh, gives lost time a very high weight."""

    def __init__(self, ranking: Ranking | None, random: np.random.Generator) -> None:
        self._ranking, self._random, self._trials = ranking, random, 0
        self._range = (_HIGHEST_FOR_TARDINESS if ranking else _HIGHEST) - _LOWEST
        self._best = DispatchingRule(_LOWEST, False, integers(0), np.zeros(0))
        self._elite: dict[tuple[float, ...], tuple[float, float]] = {}
        """The best score of each of the best values."""

    @property
    def best_score(self) -> tuple[float, float]:
        return min(self._elite.values(), default=(np.inf, np.inf))

    def state(self) -> State:
        rule = {f"rule_{name}": value for name, value in self._best._asdict().items()}
        return rule | {"elite": list(self._elite.items()), "trials": self._trials}

    def restore(self, state: State) -> None:
        self._best = DispatchingRule(*(state[f"rule_{name}"] for name in DispatchingRule._fields))
        self._trials = state["trials"]
        self._elite = {tuple(values): (tardiness, makespan) for values, (tardiness, makespan) in state["elite"]}

    @property
    def best(self) -> DispatchingRule:
        return self._best

    def note(self, rule: DispatchingRule, reached: tuple[float, float]) -> None:
        if reached <= self.best_score:
            self._best = rule
        note_in_elite(self._elite, tuple(rule.values.tolist()), reached, self.elite_size)

    def learn_from(self, other: "RuleSearch") -> None:
        for values, reached in sorted(other._elite.items(), key=lambda each: each[1], reverse=True):
            self.note(other._best._replace(values=np.array(values)), reached)

    def next(self) -> DispatchingRule:
        random, best, trial = self._random, self._best, self._trials
        self._trials += 1
        if (
            trial < self.random_first
            or trial % (parameters.RANDOM_EVERY_FOR_TARDINESS if self._ranking else parameters.RANDOM_EVERY) == 0
        ):
            shares = random.random(len(_LOWEST))
            shares[0] = np.interp(shares[0], (0, 1), parameters.SPARING) if self.spares_changeovers else shares[0]
            return self._with(_LOWEST + self._range * shares, trial % 2 == 1, None)
        if self._ranking and random.random() < min(parameters.MOST_NUDGES, trial / parameters.NUDGES_GROW_OVER):
            return best._replace(targets=self._nudged(best.targets, self._ranking.spacing))
        drawn = near_the_elite(np.array(list(self._elite)), self._range, random)
        return self._with(np.maximum(drawn, _LOWEST.clip(max=0)), best.backward, best.order)

    def _with(self, values: Floats, backward: bool, order: Ints | None) -> DispatchingRule:
        ranking = self._ranking
        random = self._random
        assumptions = Assumptions(*values[-len(Assumptions._fields) :].tolist())
        if not ranking:
            return self._best._replace(values=values, backward=backward)
        effort = parameters.FRESH_EFFORT if order is None else parameters.LEAST_EFFORT ** random.random()
        order = ranking.improved(ranking.sampled(random) if order is None else order, assumptions, effort, random)
        return DispatchingRule(values, False, order, ranking.targets(order, assumptions))

    def _nudged(self, targets: Floats, spacing: float) -> Floats:
        """One product moves, or two change places."""
        targets, random = targets.copy(), self._random
        one = random.integers(len(targets))
        wanted = targets[one] + random.normal(
            0, spacing * 2 ** random.uniform(parameters.LEAST_NUDGE, parameters.MOST_NUDGE)
        )
        if random.random() < parameters.SWAP_SHARE:
            targets[np.abs(targets - wanted).argmin()] = targets[one]
        targets[one] = wanted
        return targets
