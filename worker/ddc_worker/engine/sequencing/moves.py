"""Anneals a list. A cursor goes through it, and each move begins at the operation there.

A move swaps two blocks on that operation's machine, or sends it to another. The blocks take along what must stay
before or behind them, so every trial is a valid list.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import NONE, Ints, Records, inline, kernel
from ddc_worker.engine.core.randomness import Stream, draw, exponential
from ddc_worker.engine.core.shop import JobShop, assign
from ddc_worker.engine.sequencing import parameters
from ddc_worker.engine.sequencing.timing import RESEQUENCED, SAME, Sequence, gap_between, retime, undo_times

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


@inline
def _list_line(shop: JobShop, sequence: Sequence, walk: Walk, first: int) -> int:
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
def _added(shop: JobShop, sequence: Sequence, walk: Walk, count: int, first: int, middle: int, end: int) -> int:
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
def _fill_window(shop: JobShop, sequence: Sequence, walk: Walk, first: int, middle: int, end: int) -> int:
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
def _send(shop: JobShop, sequence: Sequence, walk: Walk, op: int, mode: int) -> None:
    now = walk.now[0]
    walk.sent[0, now.sent], walk.sent[1, now.sent], now.sent = op, shop.ops[op].mode, now.sent + 1
    sequence.touched[shop.ops[op].machine] = sequence.touched[shop.modes[mode].machine] = RESEQUENCED
    assign(shop, op, mode)


@inline
def _reroute(shop: JobShop, sequence: Sequence, walk: Walk, first: int) -> int:
    """To another machine. It goes behind that one's next operation, or the two machines swap their next few.

    Returns where the window ends.
    """
    order, op, drawn = sequence.order, sequence.order[first], draw(walk.random)
    node, own, here = sequence.nodes[op], shop.attributes[op], shop.ops[op].machine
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
        for each in sequence.outputs[node.first_output : node.last_output]:
            left *= not passes or each != other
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
def _record(shop: JobShop, sequence: Sequence, walk: Walk) -> None:
    now = walk.now[0]
    if now.cost < now.best and now.recorded <= 0:
        now.best, now.recorded = now.cost, shop.size // parameters.RECORDS_PER_SWEEP
        for index in range(shop.size):
            walk.best_order[index], walk.best_mode[index] = sequence.order[index], shop.ops[index].mode


@inline
def _rewind(shop: JobShop, sequence: Sequence) -> None:
    """Sorts the list by time, by insertion, as it is nearly sorted."""
    order, nodes = sequence.order, sequence.nodes
    for place in range(1, shop.size):
        op, hole = order[place], place
        while hole and nodes[order[hole - 1]].end > nodes[op].end:
            order[hole], hole = order[hole - 1], hole - 1
        order[hole] = op
    for machine in range(shop.machines):
        sequence.last[machine] = shop.size + machine


@kernel
def anneal(shop: JobShop, sequence: Sequence, walk: Walk, places: int, is_given: bool) -> None:
    """Moves the cursor so many places on. If `is_given`, it only times the list in `window`, and takes that."""
    now, order, trial = walk.now[0], sequence.order, sequence.trial[0]
    for _ in range(places):
        first, count = now.cursor, 0
        for _ in range(1 if is_given else parameters.TRIES_PER_PLACE):
            op, until, added, allowed = order[first], shop.size, 0, np.inf
            now.sent = 0
            if not is_given:
                allowed = now.temperature * exponential(walk.random)
                if shop.ops[op].mode != NONE and draw(walk.random) % 100 < parameters.REROUTING_PERCENT:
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
            if retime(shop, sequence, first, until, allowed) or is_given:
                for place in range(first, until):
                    order[place] = sequence.window[place]
                now.cost, count = now.cost + trial.cost, 0
                now.added += parameters.ADDED_MEMORY * (added - now.added) * (added > 0)
                _record(shop, sequence, walk)
            else:
                undo_times(sequence)
                for index in range(now.sent):
                    assign(shop, walk.sent[0, index], walk.sent[1, index])
            for machine in range(shop.machines):
                sequence.touched[machine] = SAME
        sequence.last[shop.ops[order[first]].machine] = order[first]
        now.cursor, now.recorded = (first + 1) % shop.size, now.recorded - 1
        now.temperature *= now.cooling
        _record(shop, sequence, walk)
        if not now.cursor:
            _rewind(shop, sequence)
