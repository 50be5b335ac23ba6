"""The plan that is being mended, with what a move needs to know of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ddc_worker.engine.core.hours import latest_at, worked
from ddc_worker.engine.core.jit import NONE, Floats, Indices, Ints, Records, inline, subroutine
from ddc_worker.engine.core.shop import Shop, changeover, is_fixed, lag_of
from ddc_worker.engine.core.timing import Timetable
from ddc_worker.engine.search.scratch import Scratch

TERM = np.dtype(
    [
        ("due", np.int64),
        ("weight", np.float64),
        ("attention", np.float64),  # how often moves are tried for it while it is late
        ("haste", np.float64),  # the cost of its end, though it be no product's
        ("was_after", np.int32),  # in the earlier plan, an operation or a ring; NONE if it cannot count as changed
        ("was_on", np.int32),
        ("price", np.int32),  # of changing it: 1, or more than any cap if it is frozen
    ]
)
FACT = np.dtype(
    [
        *((name, np.int64) for name in ("start", "end", "last_start")),  # on the clock
        *((name, np.int64) for name in ("began", "ended", "latest")),  # in its machine's working time
        *((name, np.int64) for name in ("previous", "next", "mode", "is_changed")),
        *((name, np.float64) for name in ("key", "flow")),  # its place in the order; the lateness that it passes on
        *((name, np.int64) for name in ("new_end", "new_ended", "retimed", "fed")),  # during a move
        ("new_key", np.float64),
    ]
)


class Bench(NamedTuple):
    terms: Records  # by operation
    facts: Records  # by operation, then by machine
    marks: NDArray[np.int8]  # likewise, during a move, as is `behind`
    behind: Ints
    order: Ints  # by start
    trial: Ints
    table: Timetable
    feeders: Indices  # feeders[first_feeder[op] : first_feeder[op + 1]]
    first_feeder: Ints
    sequence: Ints  # machine by machine, from first_place[machine]
    first_place: Ints
    last: Ints  # by machine
    chances: Floats  # running sum, by place in the order: how likely a move there is to help
    moved: Ints
    new: Ints  # operations that the earlier plan lacks
    scratch: Scratch
    unit: float
    by_makespan: bool


@inline
def cost_of(shop: Shop, bench: Bench, makespan: int) -> float:
    """Of the plan in `table`."""
    if makespan > shop.horizon:
        return np.inf
    cost = float(makespan) if bench.by_makespan else 0.0
    for op in range(shop.size):
        term, end = bench.terms[op], bench.table.end[op]
        cost += term.weight * max(0, end - term.due) + term.haste * end
    return cost


@inline
def is_changed(shop: Shop, bench: Bench, op: int) -> bool:
    """In the plan in `table`."""
    term, previous = bench.terms[op], bench.table.previous[op]
    if term.was_after == NONE:
        return False
    while previous < shop.size and bench.terms[previous].was_after == NONE:
        previous = bench.table.previous[previous]
    return bool((previous != term.was_after) | (shop.ops[op].machine != term.was_on))


@inline
def _sort_by_start(shop: Shop, bench: Bench) -> None:
    """By insertion, as a move leaves the order nearly sorted."""
    start, order = bench.table.start, bench.order
    for place in range(shop.size):
        op, hole = bench.trial[place], place
        while hole and start[order[hole - 1]] > start[op]:
            order[hole], hole = order[hole - 1], hole - 1
        order[hole] = op


@inline
def _note_places(shop: Shop, bench: Bench) -> None:
    facts, first = bench.facts, bench.first_place
    for machine in range(shop.machines + 1):
        first[machine] = 0
    for op in range(shop.size):
        first[shop.ops[op].machine + 1] += 1
    for machine in range(shop.machines):
        first[machine + 1] += first[machine]
        bench.last[machine], facts[shop.size + machine].next = first[machine], NONE
    for place, op in enumerate(bench.order):
        fact, machine = facts[op], shop.ops[op].machine
        fact.previous = (
            bench.sequence[bench.last[machine] - 1] if bench.last[machine] > first[machine] else shop.size + machine
        )
        bench.sequence[bench.last[machine]], facts[fact.previous].next = op, op
        bench.last[machine] += 1
        fact.start, fact.end, fact.key, fact.next = bench.table.start[op], bench.table.end[op], place, NONE
        fact.began, fact.mode, fact.flow = worked(shop, machine, fact.start), shop.ops[op].mode, 0.0
        fact.ended, fact.is_changed = fact.began + shop.ops[op].duration, is_changed(shop, bench, op)


@subroutine
def adopt(shop: Shop, bench: Bench, makespan: int) -> None:
    """Makes the trial in `table` the plan. It finds each operation's slack, and what its delay costs."""
    _sort_by_start(shop, bench)
    _note_places(shop, bench)
    facts = bench.facts
    for place in range(shop.size - 1, -1, -1):
        op = bench.order[place]
        fact, term, machine, successor = facts[op], bench.terms[op], shop.ops[op].machine, shop.ops[op].successor
        if successor != NONE:
            wanted = facts[successor].last_start - lag_of(shop, op)
        elif bench.by_makespan:
            wanted, fact.flow = makespan, fact.flow + (fact.end == makespan)
        else:
            wanted = max(term.due, fact.end) if term.weight else 2 * makespan
            fact.flow += term.attention * (fact.end > term.due)
        latest = worked(shop, machine, wanted)
        if fact.next != NONE:
            latest = min(latest, facts[fact.next].latest - changeover(shop, op, fact.next))
        fact.latest = fact.began if is_fixed(shop, op) else latest - shop.ops[op].duration
        fact.last_start, bench.chances[place] = latest_at(shop, machine, fact.latest), 0.0
        if fact.flow and not is_fixed(shop, op):
            _pass_on(shop, bench, op, place)
    for place in range(1, shop.size):
        bench.chances[place] += bench.chances[place - 1]


@inline
def _pass_on(shop: Shop, bench: Bench, op: int, place: int) -> None:
    """To what made it wait."""
    facts, fact = bench.facts, bench.facts[op]
    if fact.previous < shop.size and facts[fact.previous].ended + changeover(shop, fact.previous, op) >= fact.began:
        facts[fact.previous].flow += fact.flow
        bench.chances[place] = fact.flow
        return
    last, ready = NONE, shop.terms[op].release
    for feeder in bench.feeders[bench.first_feeder[op] : bench.first_feeder[op + 1]]:
        if facts[feeder].end + lag_of(shop, feeder) >= ready:
            last, ready = feeder, facts[feeder].end + lag_of(shop, feeder)
    if last != NONE:
        facts[last].flow += fact.flow
    # Another machine may be open sooner, or be quicker.
    bench.chances[place] = fact.flow * (1.0 if last == NONE else 0.3) * (shop.ops[op].mode != NONE)
