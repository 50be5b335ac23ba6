"""Raises the bound of a small problem, by refuting makespans one after the other.

For a makespan to be tried, it branches on the order of two operations of a machine, and passes heads and tails on.
It takes the pair with the least room for the failures that it has caused, and restarts with ever more patience
(after Grimes and Hebrard). A changeover counts as its shortest detour, so every refutation holds without the triangle
inequality.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.context import Outcome
from ddc_worker.engine.core.jit import NEVER, NONE, Floats, Ints, inline, integers, kernel
from ddc_worker.engine.core.plan import score
from ddc_worker.engine.core.shop import JobShop, changeovers_among, column
from ddc_worker.engine.core.timing import plan_in_order

_MOST_OPERATIONS, _MOST_PAIRS = 250, 3000
_WORK_PER_TURN = 2_000_000
"""In looks at a pair: about 10 ms."""
_PATIENCE = 1_000_000
"""Divided by the size squared: the turns without a gain after which it gives up."""
_FIRST_FAILURES, _GROWTH = 200, 1.2
_OPEN, _REFUTED, _MET, _TIRED = range(4)


class _Disjunctions(NamedTuple):
    distance: Ints  # from one's start to the other's, if it goes first
    mates: Ints  # mates[first_mate[op] : first_mate[op + 1]] share its machine or an arc with it
    first_mate: Ints
    pairs: Ints  # the way round in which the best plan has them
    before: Ints  # 1 where the row goes before the column
    windows: Ints  # by depth: heads, and tails that include the duration
    trail: Ints  # the orders decided, as row x size + column
    marks: Ints  # by depth: the length of the trail
    choices: Ints
    queue: Ints
    is_queued: Ints
    blame: Floats  # by operation
    counts: Ints  # depth, trail, queue, failures left, work


class Pairs:
    @staticmethod
    def suits(shop: JobShop) -> bool:
        if shop.size > _MOST_OPERATIONS or len(shop.modes) or len(shop.dated) or shop.closes:
            return False
        return bool((np.bincount(column(shop, "machine")) ** 2).sum() <= 2 * _MOST_PAIRS)

    def __init__(self, shop: JobShop) -> None:
        self._shop, self._model = shop, _new_model(shop)
        self._first = self._model.before.copy(), self._model.windows[0].copy()
        self._target, self._ceiling, self._boldness, self._failures = NONE, NEVER, 1.0, float(_FIRST_FAILURES)
        self._idle_turns = -1

    def advance(self, known: Outcome) -> Outcome | None:
        shop, model, self._idle_turns = self._shop, self._model, self._idle_turns + 1
        if not self._idle_turns and self._ceiling == NEVER:  # the search has not had a turn yet
            return known
        model.counts[4] = _WORK_PER_TURN
        while model.counts[4] > 0:
            self._ceiling = min(self._ceiling, score(shop, known.plan).makespan)
            if known.bound.makespan >= self._ceiling or self._idle_turns > _PATIENCE / max(50, shop.size) ** 2:
                return known if model.counts[4] < _WORK_PER_TURN else None
            if not known.bound.makespan <= self._target < self._ceiling:
                self._restart(known)
            known = self._noted(_branch(model, self._target), known)
        return known

    def _restart(self, known: Outcome) -> None:
        model, low = self._model, known.bound.makespan
        self._target = min(self._ceiling - 1, low + int(self._boldness * (self._ceiling - 1 - low)))
        model.before[:], model.windows[0] = self._first
        model.pairs[:] = np.where(np.diff(known.plan.start[model.pairs]) < 0, model.pairs[:, ::-1], model.pairs)
        model.queue[:], model.is_queued[:] = np.arange(self._shop.size), 1
        model.counts[:4] = 0, 0, self._shop.size, int(self._failures)

    def _noted(self, result: int, known: Outcome) -> Outcome:
        shop, model = self._shop, self._model
        if result == _REFUTED:
            self._boldness, self._idle_turns = min(1.0, 2 * self._boldness), 0
            return known._replace(bound=known.bound._replace(makespan=self._target + 1))
        if result == _TIRED:
            self._target, self._failures = NONE, min(self._failures * _GROWTH, 1e9)
            self._boldness = self._boldness / 2 if self._boldness > 0.05 else 1.0
        if result == _MET:
            heads, order = model.windows[model.counts[0], 0], known.plan.order
            self._ceiling = int((heads + column(shop, "duration")).max())
            found = plan_in_order(shop, order[np.argsort(heads[order], kind="stable")])
            return known._replace(plan=min(known.plan, found, key=lambda plan: score(shop, plan)))
        return known


def _new_model(shop: JobShop) -> _Disjunctions:
    size, machine, duration = shop.size, column(shop, "machine"), column(shop, "duration")
    distance, head = np.zeros((size, size), np.int64), integers(size)
    for each in np.unique(machine):
        ops = np.flatnonzero(machine == each)
        least = changeovers_among(shop, np.append(ops, size + each))[:, :-1] + np.append(duration[ops], 0)[:, None]
        for via in range(len(ops)):
            least = np.minimum(least, least[:, via, None] + least[via])
        distance[np.ix_(ops, ops)], head[ops] = least[:-1], least[-1]
    successor, before = column(shop, "successor"), np.zeros((size, size), np.int64)
    feeders, are_mates = np.flatnonzero(successor != NONE), (machine[:, None] == machine) & ~np.eye(size, dtype=bool)
    arcs, lag = (feeders, successor[feeders]), 0 if shop.plain else shop.attributes["lag"][feeders]
    distance[arcs] = np.maximum(distance[arcs], duration[feeders] + lag)
    are_mates[arcs] = are_mates[arcs[::-1]] = True
    above = successor[feeders]
    while len(feeders):
        before[feeders, above] = 1
        feeders, above = feeders[successor[above] != NONE], successor[above][successor[above] != NONE]
    pairs = np.ascontiguousarray(np.argwhere(np.triu(are_mates & (before + before.T == 0))))
    windows = np.zeros((len(pairs) + 1, 2, size), np.int64)
    windows[0] = head if shop.plain else np.maximum(head, shop.attributes["release"]), duration
    mates, first_mate = np.nonzero(are_mates)[1].copy(), np.append(0, are_mates.sum(axis=1).cumsum())
    trail, marks, choices = (integers(len(pairs) + 1) for _ in range(3))
    rest = integers(size), integers(size), np.ones(size), integers(5)
    return _Disjunctions(distance, mates, first_mate, pairs, before, windows, trail, marks, choices, *rest)


@inline
def _enqueue(model: _Disjunctions, op: int) -> None:
    if not model.is_queued[op]:
        model.queue[model.counts[2]], model.is_queued[op] = op, 1
        model.counts[2] += 1


@inline
def _decide(model: _Disjunctions, first: int, second: int) -> None:
    model.before[first, second], model.trail[model.counts[1]] = 1, first * len(model.queue) + second
    model.counts[1] += 1


@inline
def _propagate(model: _Disjunctions, target: int) -> int:
    """Returns _OPEN if all still fits, and _TIRED if it is going round a circle in small steps."""
    head, tail, counts = model.windows[model.counts[0], 0], model.windows[model.counts[0], 1], model.counts
    while counts[2]:
        counts[2] -= 1
        op = model.queue[counts[2]]
        model.is_queued[op] = 0
        counts[4] -= model.first_mate[op + 1] - model.first_mate[op] + 1
        if counts[4] < -_WORK_PER_TURN:
            return _TIRED
        if head[op] + tail[op] > target:
            return _REFUTED
        for mate in model.mates[model.first_mate[op] : model.first_mate[op + 1]]:
            first, second = (mate, op) if model.before[mate, op] else (op, mate)
            if not model.before[first, second]:
                fits = head[op] + model.distance[op, mate] + tail[mate] <= target
                if fits and head[mate] + model.distance[mate, op] + tail[op] <= target:
                    continue
                first, second = (op, mate) if fits else (mate, op)
                _decide(model, first, second)
            distance = model.distance[first, second]
            if head[first] + distance + tail[second] > target:
                model.blame[op] += 1
                model.blame[mate] += 1
                return _REFUTED
            if head[first] + distance > head[second]:
                head[second] = head[first] + distance
                _enqueue(model, second)
            if tail[second] + distance > tail[first]:
                tail[first] = tail[second] + distance
                _enqueue(model, first)
    return _OPEN


@inline
def _tightest(model: _Disjunctions, target: int) -> int:
    head, tail = model.windows[model.counts[0], 0], model.windows[model.counts[0], 1]
    best, least = NONE, np.inf
    for pair in range(len(model.pairs)):
        a, b = model.pairs[pair, 0], model.pairs[pair, 1]
        if not model.before[a, b] | model.before[b, a]:
            room = (2 * target - head[a] - tail[a] - head[b] - tail[b] + 2) / (model.blame[a] + model.blame[b])
            best, least = (pair, room) if room < least else (best, least)
    model.counts[4] -= len(model.pairs) // 2
    return best


@kernel
def _branch(model: _Disjunctions, target: int) -> int:
    """Until it knows, or its failures or its work are used up. The second branch of a choice stays at its depth."""
    counts, size = model.counts, len(model.queue)
    while counts[4] > 0:
        result, depth = _propagate(model, target), counts[0]
        if result == _OPEN:
            pair = _tightest(model, target)
            if pair == NONE:
                return _MET
            model.marks[depth], model.choices[depth], counts[0] = counts[1], pair, depth + 1
            for side in range(2):
                for op in range(size):
                    model.windows[depth + 1, side, op] = model.windows[depth, side, op]
            first, second = model.pairs[pair, 0], model.pairs[pair, 1]
        else:
            counts[3] -= 1
            if result == _TIRED or depth == 0 or counts[3] == 0:
                return result if depth == 0 else _TIRED
            while counts[2]:
                counts[2] -= 1
                model.is_queued[model.queue[counts[2]]] = 0
            while counts[1] > model.marks[depth - 1]:
                counts[1] -= 1
                model.before[model.trail[counts[1]] // size, model.trail[counts[1]] % size] = 0
            counts[0], pair = depth - 1, model.choices[depth - 1]
            first, second = model.pairs[pair, 1], model.pairs[pair, 0]
        _decide(model, first, second)
        _enqueue(model, first)
    return _OPEN
