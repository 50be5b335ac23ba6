"""The plan that is being repaired, with what a move needs to know of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ddc_worker.engine.core.hours import latest_at, worked
from ddc_worker.engine.core.jit import NONE, Floats, Ints, Records, inline, subroutine
from ddc_worker.engine.core.objective import is_changed
from ddc_worker.engine.core.randomness import Stream
from ddc_worker.engine.core.shop import JobShop, changeover, is_fixed, lag_of
from ddc_worker.engine.core.timing import Timetable
from ddc_worker.engine.repair import parameters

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


class RepairState(NamedTuple):
    terms: Records  # by operation
    facts: Records  # by operation, then by machine
    marks: NDArray[np.int8]  # likewise, during a move, as is `behind`
    behind: Ints
    order: Ints  # by start
    trial: Ints
    table: Timetable
    feeders: Ints  # feeders[first_feeder[op] : first_feeder[op + 1]]
    first_feeder: Ints
    sequence: Ints  # machine by machine, from first_place[machine]
    first_place: Ints
    last: Ints  # by machine
    chances: Floats  # running sum, by place in the order: how likely a move there is to help
    moved: Ints
    new: Ints  # operations that the earlier plan lacks
    random: Stream
    unit: float
    by_makespan: bool


@inline
def has_changed(shop: JobShop, state: RepairState, op: int) -> bool:
    """In the plan in `table`."""
    term, previous = state.terms[op], state.table.previous[op]
    if term.was_after == NONE:
        return False
    while previous < shop.size and state.terms[previous].was_after == NONE:
        previous = state.table.previous[previous]
    return is_changed(term, previous, shop.ops[op].machine)


@inline
def _sort_by_start(shop: JobShop, state: RepairState) -> None:
    """By insertion, as a move leaves the order nearly sorted."""
    start, order = state.table.start, state.order
    for place in range(shop.size):
        op, hole = state.trial[place], place
        while hole and start[order[hole - 1]] > start[op]:
            order[hole], hole = order[hole - 1], hole - 1
        order[hole] = op


@inline
def _note_places(shop: JobShop, state: RepairState) -> None:
    facts, first = state.facts, state.first_place
    for machine in range(shop.machines + 1):
        first[machine] = 0
    for op in range(shop.size):
        first[shop.ops[op].machine + 1] += 1
    for machine in range(shop.machines):
        first[machine + 1] += first[machine]
        state.last[machine], facts[shop.size + machine].next = first[machine], NONE
    for place, op in enumerate(state.order):
        fact, machine = facts[op], shop.ops[op].machine
        fact.previous = (
            state.sequence[state.last[machine] - 1] if state.last[machine] > first[machine] else shop.size + machine
        )
        state.sequence[state.last[machine]], facts[fact.previous].next = op, op
        state.last[machine] += 1
        fact.start, fact.end, fact.key, fact.next = state.table.start[op], state.table.end[op], place, NONE
        fact.began, fact.mode, fact.flow = worked(shop, machine, fact.start), shop.ops[op].mode, 0.0
        fact.ended, fact.is_changed = fact.began + shop.ops[op].duration, has_changed(shop, state, op)


@subroutine
def adopt(shop: JobShop, state: RepairState, makespan: int) -> None:
    """Makes the trial in `table` the plan. It finds each operation's slack, and what its delay costs."""
    _sort_by_start(shop, state)
    _note_places(shop, state)
    facts = state.facts
    for place in range(shop.size - 1, -1, -1):
        op = state.order[place]
        fact, term, machine, successor = facts[op], state.terms[op], shop.ops[op].machine, shop.ops[op].successor
        if successor != NONE:
            wanted = facts[successor].last_start - lag_of(shop, op)
        elif state.by_makespan:
            wanted, fact.flow = makespan, fact.flow + (fact.end == makespan)
        else:
            wanted = max(term.due, fact.end) if term.weight else 2 * makespan
            fact.flow += term.attention * (fact.end > term.due)
        latest = worked(shop, machine, wanted)
        if fact.next != NONE:
            latest = min(latest, facts[fact.next].latest - changeover(shop, op, fact.next))
        fact.latest = fact.began if is_fixed(shop, op) else latest - shop.ops[op].duration
        fact.last_start, state.chances[place] = latest_at(shop, machine, fact.latest), 0.0
        if fact.flow and not is_fixed(shop, op):
            _pass_on(shop, state, op, place)
    for place in range(1, shop.size):
        state.chances[place] += state.chances[place - 1]


@inline
def _pass_on(shop: JobShop, state: RepairState, op: int, place: int) -> None:
    """To what made it wait."""
    facts, fact = state.facts, state.facts[op]
    if fact.previous < shop.size and facts[fact.previous].ended + changeover(shop, fact.previous, op) >= fact.began:
        facts[fact.previous].flow += fact.flow
        state.chances[place] = fact.flow
        return
    last, ready = NONE, shop.attributes[op].release
    for feeder in state.feeders[state.first_feeder[op] : state.first_feeder[op + 1]]:
        if facts[feeder].end + lag_of(shop, feeder) >= ready:
            last, ready = feeder, facts[feeder].end + lag_of(shop, feeder)
    if last != NONE:
        facts[last].flow += fact.flow
    # Another machine may be open sooner, or be quicker.
    state.chances[place] = (
        fact.flow * (1.0 if last == NONE else parameters.WAITING_FOR_A_FEEDER) * (shop.ops[op].mode != NONE)
    )
