"""Anneals a list. A cursor goes through it, and each move begins at the operation there.

A move swaps two blocks on that operation's machine, or sends it to another. The blocks take along what must stay
before or behind them, so every trial is a valid list. Crews serve in the order of the list.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.hours import latest_at, worked
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, Records, inline, kernel
from ddc_worker.engine.core.randomness import Stream, draw, exponential
from ddc_worker.engine.core.shop import Shop, assign, is_fixed
from ddc_worker.engine.dispatching.crews import Crews
from ddc_worker.engine.sequencing import parameters
from ddc_worker.engine.sequencing.timing import (
    RESEQUENCED,
    SAME,
    Sequence,
    copy_into,
    gap_between,
    retime,
    start_of,
    timed,
    undo_times,
)

WALK = np.dtype(
    [
        *((name, np.float64) for name in ("temperature", "cooling", "cost", "best", "added", "least_added")),
        *((name, np.int64) for name in ("cursor", "recorded", "reach", "sent")),
    ]
)
_FRONT, _MIDDLE, _BACK = range(3)


class Walk(NamedTuple):
    now: Records  # of one entry
    line: Ints  # the places of the cursor's machine's next operations
    part: Ints  # by operation, during a move: where in the window it goes
    sent: Ints  # the operations that a move has sent to another machine, and below them their modes before
    random: Stream
    best_order: Ints
    best_mode: Ints
    best_start: Ints


@inline
def _list_line(shop: Shop, sequence: Sequence, walk: Walk, first: int) -> int:
    machine, count = shop.ops[sequence.order[first]].machine, 0
    for place in range(first, min(shop.size, first + parameters.LONGEST_WINDOW)):
        walk.line[count] = place
        count += shop.ops[sequence.order[place]].machine == machine
        if count > walk.now[0].reach:
            break
    return count


@inline
def _length(walk: Walk, most: int) -> int:
    """From 1 to `most`. Short ones are likelier."""
    drawn = draw(walk.random)
    return 1 + ((drawn & 1023) * (drawn >> 10 & 1023) * most >> 20)


@inline
def _blocks(walk: Walk, count: int) -> tuple[int, int, int]:
    """On the line, the ends of the first block, of what stays between them, and of the second."""
    drawn, kind = draw(walk.random), draw(walk.random)
    end = 2 + ((drawn & 1023) * (1024 if kind & 1 else drawn >> 10 & 1023) * (count - 1) >> 20)
    are_single = (kind >> 8) % 100 < parameters.SINGLE_PERCENT
    if end > 2 and (drawn >> 20) % 100 < parameters.SWAP_PERCENT:
        first = 1 if are_single else _length(walk, end - 2)
        return first, end - (1 if are_single else _length(walk, end - 1 - first)), end
    length = 1 if are_single else _length(walk, end - 1)
    return (length, length, end) if kind & 2 else (end - length, end - length, end)


@inline
def _added(shop: Shop, sequence: Sequence, walk: Walk, count: int, first: int, middle: int, end: int) -> int:
    """The changeover time that swapping the blocks adds."""
    order, line = sequence.order, walk.line
    a, last_a, b, last_b = order[line[0]], order[line[first - 1]], order[line[middle]], order[line[end - 1]]
    before, between, last_between = sequence.last[shop.ops[a].machine], order[line[first]], order[line[middle - 1]]
    added = gap_between(shop, sequence, before, b) - gap_between(shop, sequence, before, a)
    added -= gap_between(shop, sequence, last_a, between)
    if first == middle:
        added += gap_between(shop, sequence, last_b, a)
    else:
        added += gap_between(shop, sequence, last_b, between) + gap_between(shop, sequence, last_between, a)
        added -= gap_between(shop, sequence, last_between, b)
    if end < count:
        added += gap_between(shop, sequence, last_a, order[line[end]])
        added -= gap_between(shop, sequence, last_b, order[line[end]])
    return added


@inline
def _fill_window(shop: Shop, sequence: Sequence, walk: Walk, first: int, middle: int, end: int) -> int:
    """Returns where the window ends."""
    order, nodes, part, low, high = sequence.order, sequence.nodes, walk.part, walk.line[0], walk.line[end - 1] + 1
    usual = _MIDDLE if first < middle else _BACK * (draw(walk.random) & 1)
    for op in order[low:high]:
        part[op] = usual
    for index in range(end):
        part[order[walk.line[index]]] = _BACK if index < first else _MIDDLE if index < middle else _FRONT
    for op in order[low : high if len(sequence.inputs) and usual != _BACK else low]:
        for each in sequence.inputs[nodes[op].first_input : nodes[op].last_input]:
            part[op] = max(part[op], part[each])
    for place in range(high - 1, low - 1 if len(sequence.inputs) and usual == _BACK else high, -1):
        op = order[place]
        for each in sequence.outputs[nodes[op].first_output : nodes[op].last_output]:
            part[op] = min(part[op], _BACK if part[each] == NONE else part[each])
    fronts = middles = 0
    for op in order[low:high]:
        fronts, middles = fronts + (part[op] == _FRONT), middles + (part[op] == _MIDDLE)
    front, between, back = low, low + fronts, low + fronts + middles
    for op in order[low:high]:
        own, part[op] = part[op], NONE
        sequence.window[front if own == _FRONT else between if own == _MIDDLE else back] = op
        front, between, back = front + (own == _FRONT), between + (own == _MIDDLE), back + (own == _BACK)
        if own != usual:
            sequence.touched[shop.ops[op].machine] = RESEQUENCED
    return int(high)


@inline
def _send(shop: Shop, sequence: Sequence, walk: Walk, op: int, mode: int) -> None:
    now = walk.now[0]
    walk.sent[0, now.sent], walk.sent[1, now.sent], now.sent = op, shop.ops[op].mode, now.sent + 1
    sequence.touched[shop.ops[op].machine] = sequence.touched[shop.modes[mode].machine] = RESEQUENCED
    assign(shop, op, mode)


@inline
def _reroute(shop: Shop, sequence: Sequence, walk: Walk, first: int) -> int:
    """To another machine. It goes behind that one's next operation, or the two machines swap their next few.

    Returns where the window ends.
    """
    order, op, drawn = sequence.order, sequence.order[first], draw(walk.random)
    own, here = shop.attributes[op], shop.ops[op].machine
    count = own.last_mode - own.first_mode
    _send(
        shop,
        sequence,
        walk,
        op,
        own.first_mode + (shop.ops[op].mode - own.first_mode + 1 + (drawn >> 8) % max(1, count - 1)) % count,
    )
    there, until, passes = shop.ops[op].machine, first + 1, drawn & 3 == 0
    left = 1 if passes else (drawn & 1) * _length(walk, parameters.MOST_SENT - 1)
    while left and until < min(shop.size, first + parameters.LONGEST_WINDOW):
        other, machine = order[until], shop.ops[order[until]].machine
        left *= not (passes and _feeds(sequence, op, other))
        if left:
            sequence.window[until - passes], until = other, until + 1
            left -= machine == there or (machine == here and not passes)
        if not passes and (machine == here) | (machine == there):
            for mode in range(shop.attributes[other].first_mode, shop.attributes[other].last_mode):
                if shop.modes[mode].machine == here + there - machine:
                    _send(shop, sequence, walk, other, mode)
    sequence.window[until - 1 if passes else first] = op
    return until


@inline
def _record(shop: Shop, sequence: Sequence, crews: Crews, walk: Walk) -> None:
    now = walk.now[0]
    if now.cost < now.best and now.recorded <= 0:
        now.best, now.recorded = now.cost, shop.size // parameters.RECORDS_PER_SWEEP
        for index in range(shop.size):
            walk.best_order[index], walk.best_mode[index] = sequence.order[index], shop.ops[index].mode
            if crews.exist:
                walk.best_start[index] = start_of(shop, index, sequence.nodes[index].end, sequence.nodes[index].ended)


@inline
def _give_way(shop: Shop, sequence: Sequence, walk: Walk, first: int) -> int:
    """The next few of the list get the crews first. Or an operation with a limited wait gets another release.

    Returns where the window ends.
    """
    order, op, until = sequence.order, sequence.order[first], first + 1
    node, machine, successor = sequence.nodes[op], shop.ops[op].machine, shop.ops[op].successor
    if node.max_wait != NEVER and not is_fixed(shop, op) and draw(walk.random) & 1:
        start = start_of(shop, successor, sequence.nodes[successor].end, sequence.nodes[successor].ended)
        wanted = worked(shop, machine, max(0, start - node.max_wait - 1)) + 1 - shop.ops[op].duration
        is_delayed = draw(walk.random) & 3 > 0
        node.opens = max(shop.attributes[op].release, latest_at(shop, machine, max(0, wanted)) * is_delayed)
        sequence.touched[machine] = RESEQUENCED
    else:
        last = min(shop.size, until + _length(walk, parameters.MOST_PASSED))
        while until < last and shop.ops[order[until]].machine != machine and not _feeds(sequence, op, order[until]):
            sequence.window[until - 1], until = order[until], until + 1
    sequence.window[until - 1] = op
    return until


@inline
def _feeds(sequence: Sequence, op: int, other: int) -> bool:
    feeds = False
    for each in sequence.outputs[sequence.nodes[op].first_output : sequence.nodes[op].last_output]:
        feeds |= each == other
    return feeds


@inline
def _rewind(shop: Shop, sequence: Sequence, crews: Crews) -> None:
    """Sorts the list by time, by insertion, as it is nearly sorted. Crews serve in the order of the starts."""
    order, nodes = sequence.order, sequence.nodes
    for op in range(shop.size):
        nodes[op].key = start_of(shop, op, nodes[op].end, nodes[op].ended) if crews.exist else nodes[op].end
    for place in range(1, shop.size):
        op, hole = order[place], place
        while hole and nodes[order[hole - 1]].key > nodes[op].key:
            order[hole], hole = order[hole - 1], hole - 1
        order[hole] = op
    for unit in range(len(sequence.free)):
        sequence.free[unit] = 0
    for machine in range(shop.machines):
        sequence.last[machine] = shop.size + machine


@kernel
def anneal(shop: Shop, sequence: Sequence, crews: Crews, walk: Walk, places: int, is_given: bool) -> None:
    """Moves the cursor so many places on. If `is_given`, it only times the list in `window`, and takes that."""
    now, order, trial = walk.now[0], sequence.order, sequence.trial[0]
    for _ in range(places):
        first, count = now.cursor, 0
        for _ in range(1 if is_given else parameters.TRIES_PER_PLACE):
            op, until, added, allowed = order[first], shop.size, 0, np.inf
            now.sent, opens = 0, sequence.nodes[op].opens
            if not is_given:
                allowed = now.temperature * exponential(walk.random)
                if crews.exist and draw(walk.random) % 100 < parameters.GIVING_WAY_PERCENT:
                    until = _give_way(shop, sequence, walk, first)
                    if until == first + 1 and opens == sequence.nodes[op].opens:
                        continue
                elif shop.ops[op].mode != NONE and draw(walk.random) % 100 < parameters.REROUTING_PERCENT:
                    until = _reroute(shop, sequence, walk, first)
                else:
                    count = count or _list_line(shop, sequence, walk, first)
                    if count < 2:
                        continue
                    blocks = _blocks(walk, min(count, now.reach))
                    added = _added(shop, sequence, walk, count, blocks[0], blocks[1], blocks[2])
                    if added > (now.added + now.least_added) * exponential(walk.random):
                        continue
                    until = _fill_window(shop, sequence, walk, blocks[0], blocks[1], blocks[2])
            if retime(shop, sequence, crews, first, until, allowed) or is_given:
                for place in range(first, until):
                    order[place] = sequence.window[place]
                now.cost, count = now.cost + trial.cost, 0
                now.added += parameters.ADDED_MEMORY * (added - now.added) * (added > 0)
                _record(shop, sequence, crews, walk)
            else:
                undo_times(sequence)
                sequence.nodes[op].opens = opens
                for index in range(now.sent):
                    assign(shop, walk.sent[0, index], walk.sent[1, index])
            for machine in range(shop.machines):
                sequence.touched[machine] = SAME
        op, machine = order[first], shop.ops[order[first]].machine
        if crews.exist:
            copy_into(crews.free, sequence.free)
            previous = sequence.last[machine]
            timed(shop, sequence, crews, op, previous, gap_between(shop, sequence, previous, op))
            copy_into(sequence.free, crews.free)
        sequence.last[machine] = op
        now.cursor, now.recorded = (first + 1) % shop.size, now.recorded - 1
        now.temperature *= now.cooling
        _record(shop, sequence, crews, walk)
        if not now.cursor:
            _rewind(shop, sequence, crews)
            if crews.exist:
                retime(shop, sequence, crews, 0, 0, np.inf)
                now.cost += trial.cost
