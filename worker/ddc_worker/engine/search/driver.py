"""Runs one lane for each thread, in short slices, between which the search can report and stop.

Lanes are independent: sharing their schedules did worse. The first is the lane of a one-thread search, so more
threads are never worse for the same iterations. With fewer cores than lanes they take turns, with the same result.
"""

from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import numpy as np

from ddc_worker.engine.core.brief import Brief, Outcome
from ddc_worker.engine.core.plan import Plan, score
from ddc_worker.engine.core.shop import Shop, renumbered
from ddc_worker.engine.rules.downstream import has_no_choice
from ddc_worker.engine.search.lane import Lane

_OPERATIONS_PER_SLICE = 80_000
"""About 20 ms. A fixed amount of work, not of time, so that the clock has no say in the course of the search."""
_CALL_IN_OPERATIONS = 400
"""A pass of dispatching costs at least as much as this many, for the Python around it."""


def search(shop: Shop, brief: Brief) -> Outcome:
    options, record, done = brief.options, score(shop, brief.start), 0
    if has_no_choice(shop):
        return Outcome(brief.start, record, done)

    def goes_on() -> bool:
        return record != brief.bound and done != options.iterations and not brief.is_over()

    if not goes_on():
        return Outcome(brief.start, brief.bound, done)
    saved = brief.course.states if brief.course else []
    first = Plan(*(saved[0][name] for name in Plan._fields)) if saved else brief.start
    original, earlier = first.order, brief.course.iterations if brief.course else 0
    local, position = renumbered(shop, original)
    start = Plan(np.arange(shop.size), *(values[original] for values in first[1:]))
    seeds = [(options.seed, number, earlier) if saved else (options.seed, number) for number in range(options.threads)]
    lanes = [Lane(local, start, brief.bound, seed) for seed in seeds]
    for lane, state in zip(lanes, cycle(saved[1:])):
        lane.restore(state)

    def best_plan() -> Plan:
        return min(lanes, key=lambda lane: lane.best_score).best_plan().of_original(original, position)

    per_slice = max(1, _OPERATIONS_PER_SLICE // max(shop.size, _CALL_IN_OPERATIONS) // max(1, options.threads // 2))
    with ThreadPoolExecutor(max(1, brief.cores - 1)) as pool:
        while goes_on():
            count = per_slice if options.iterations is None else min(per_slice, options.iterations - done)
            _advance(lanes, count, pool, brief.cores)
            done += count
            if (reached := min(lane.best_score for lane in lanes)) < record:
                record = reached
                brief.improved(best_plan())
    if brief.course:
        ranked = sorted(lanes, key=lambda lane: lane.best_score)  # a round with fewer lanes goes on with the best
        brief.course.states = [first._asdict() | {"iterations": earlier + done}, *(lane.state() for lane in ranked)]
    return Outcome(min(best_plan(), brief.start, key=lambda plan: score(shop, plan)), brief.bound, done)


def _advance(lanes: list[Lane], count: int, pool: ThreadPoolExecutor, cores: int) -> None:
    elsewhere = [pool.submit(lane.advance, count) for number, lane in enumerate(lanes) if number % cores]
    for lane in lanes[::cores]:
        lane.advance(count)
    for future in elsewhere:
        future.result()
