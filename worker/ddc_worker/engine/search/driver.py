"""Runs a search in short slices, between which it can report and stop.

The threads share one lane if the problem is large enough to cut. Otherwise each has a lane of its own, and the first
is that of a one-thread search. With fewer cores than threads they take turns, with the same result.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle

import numpy as np

from ddc_worker.engine.core.brief import Brief, Outcome, Prover
from ddc_worker.engine.core.course import State
from ddc_worker.engine.core.plan import Plan, Score, score
from ddc_worker.engine.core.shop import Shop, renumbered
from ddc_worker.engine.rules.downstream import has_no_choice
from ddc_worker.engine.search.annealer import Together
from ddc_worker.engine.search.lane import SMALLEST_PART, Lane

_OPERATIONS_PER_SLICE = 100_000
"""About 20 ms. A fixed amount of work, not of time, so that the clock has no say in the course of the search."""
_CALL_IN_OPERATIONS = 200
"""A pass of dispatching costs at least as much as this many, for the Python around it."""


class _Lanes:
    """They work on the shop in the order of the first plan, and take up a `saved` course."""

    def __init__(self, shop: Shop, brief: Brief, saved: list[State], together: Together) -> None:
        options, self._together = brief.options, together
        self._first = first = Plan(*(saved[0][name] for name in Plan._fields[:4])) if saved else brief.start
        local, self._position = renumbered(shop, first.order)
        start = Plan(np.arange(shop.size), first.start[first.order], first.end[first.order], first.mode[first.order])
        hands = options.threads if shop.size >= 2 * SMALLEST_PART else 1
        later = (saved[0]["iterations"],) if saved else ()
        seeds = [(options.seed, number, *later) for number in range(options.threads // hands)]
        self._lanes = [Lane(local, start, seed, hands, together) for seed in seeds]
        for lane, state in zip(self._lanes, cycle(saved[1:])):
            lane.restore(state)

    def advance(self, count: int, bound: Score) -> Score:
        self._together(partial(lane.advance, count, bound) for lane in self._lanes)
        return min(lane.best_score for lane in self._lanes)

    def best_plan(self) -> Plan:
        best = min(self._lanes, key=lambda lane: lane.best_score)
        return best.best_plan().of_original(self._first.order, self._position)

    def states(self, facts: State) -> list[State]:
        """The best first, as a round with fewer lanes goes on with those."""
        ranked = sorted(self._lanes, key=lambda lane: lane.best_score)
        return [self._first._asdict() | facts, *(lane.state() for lane in ranked)]


def search(shop: Shop, brief: Brief) -> Outcome:
    options, record, done = brief.options, score(shop, brief.start), 0
    if has_no_choice(shop):
        return Outcome(brief.start, record, done)
    saved = brief.course.states if brief.course else []
    known = Outcome(brief.start, Score(*saved[0]["bound"]) if saved else brief.bound)
    provers, lanes = list(brief.provers)[saved[0]["given_up"] if saved else 0 :], None
    per_slice = max(1, _OPERATIONS_PER_SLICE // max(shop.size, _CALL_IN_OPERATIONS) // max(1, options.threads // 8))
    with ThreadPoolExecutor(max(1, brief.cores - 1)) as pool:
        while record != known.bound and not known.is_proved and done != options.iterations and not brief.is_over():
            count = per_slice if options.iterations is None else min(per_slice, options.iterations - done)
            known = _proved_further(provers, known)
            if not known.is_proved and score(shop, known.plan) != known.bound:
                lanes = lanes or _Lanes(shop, brief, saved, partial(_together, pool, brief.cores))
                if lanes.advance(count, known.bound) < score(shop, known.plan):
                    known = known._replace(plan=lanes.best_plan())
            done += count
            if (reached := score(shop, known.plan)) < record:
                record = reached
                brief.improved(known.plan)
    if brief.course and lanes:
        facts = {"bound": known.bound, "given_up": len(brief.provers) - len(provers)}
        brief.course.states = lanes.states(facts | {"iterations": brief.course.iterations + done})
    return known._replace(iterations=done)


def _proved_further(provers: list[Prover], known: Outcome) -> Outcome:
    """The first has its turn, and leaves the list once it has no more to give."""
    if not provers:
        return known
    further = provers[0].advance(known)
    if further is None:
        del provers[0]
    return further or known


def _together(pool: ThreadPoolExecutor, cores: int, tasks: Iterable[Callable[[], None]]) -> None:
    listed = list(tasks)
    elsewhere = [pool.submit(task) for number, task in enumerate(listed) if number % cores]
    for task in listed[::cores]:
        task()
    for future in elsewhere:
        future.result()
