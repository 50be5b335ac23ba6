"""An operation's place among those on its machine, with the changeovers on both sides of it."""

from ddc_worker.engine.core.hours import finish, first_start, latest_at, worked
from ddc_worker.engine.core.jit import NEVER, NONE, inline, subroutine
from ddc_worker.engine.core.shop import Shop, changeover
from ddc_worker.engine.core.ties import Ties
from ddc_worker.engine.ties.board import Board
from ddc_worker.engine.ties.resources import has_needs, hold, served_from

_GAPS_TRIED = 100
"""After so many, only as many of the machine's last are left to try. It keeps large problems near-linear."""
Fit = tuple[int, int, int, int]
"""The start (NEVER for none), the place on the machine, and when its changeover and the next one's begin."""


@inline
def before(shop: Shop, board: Board, machine: int, place: int) -> int:
    return int(board.entries[board.lines[machine].base + place - 1].op) if place else shop.size + machine


@subroutine
def _hold_changeover(shop: Shop, ties: Ties, board: Board, op: int, sign: int) -> None:
    slot, machine = board.slots[op], shop.ops[op].machine
    hold(shop, ties, board, shop.size + machine, machine, slot.change_from, slot.change_to, sign)


@inline
def hold_changeover(shop: Shop, ties: Ties, board: Board, op: int, sign: int) -> None:
    if board.slots[op].change_from != NONE:
        _hold_changeover(shop, ties, board, op, sign)


@inline
def set_changeover(shop: Shop, ties: Ties, board: Board, earlier: int, op: int, begin: int) -> None:
    slot = board.slots[op]
    slot.change_from = slot.change_to = begin
    if begin != NONE:
        slot.change_to = finish(shop, shop.ops[op].machine, begin, changeover(shop, earlier, op))
        hold_changeover(shop, ties, board, op, 1)


@inline
def _distance(shop: Shop, board: Board, earlier: int, later: int) -> int:
    return max(changeover(shop, earlier, later), int(board.slots[earlier].trail + board.slots[later].lead))


@inline
def _in_gap(shop: Shop, ties: Ties, board: Board, op: int, place: int, ready: int, limit: int) -> Fit:
    machine, duration, line = shop.ops[op].machine, shop.ops[op].duration, board.lines[shop.ops[op].machine]
    earlier, setter = before(shop, board, machine, place), shop.size + machine
    later, free = board.entries[line.base + place].op if place < line.size else NONE, board.slots[earlier].end
    if later != NONE:
        begins, distance = board.slots[later].start, _distance(shop, board, op, later)
        limit = min(limit, latest_at(shop, machine, worked(shop, machine, begins) - distance) if distance else begins)
    start, own, following = first_start(shop, op, ready, free, _distance(shop, board, earlier, op)), NONE, NONE
    if finish(shop, machine, start, duration) > limit:
        return NEVER, place, own, following
    if later != NONE:
        hold_changeover(shop, ties, board, later, -1)
    needed = changeover(shop, earlier, op) if has_needs(ties, setter) else 0
    if needed:
        own = served_from(shop, ties, board, setter, machine, free, needed, limit)
        start = NEVER if own == NEVER else first_start(shop, op, start, own, needed)
    if start != NEVER and duration and has_needs(ties, op):
        start = served_from(shop, ties, board, op, machine, start, duration, limit)
    end = NEVER if start == NEVER else finish(shop, machine, start, duration)
    if later != NONE:
        needed = changeover(shop, op, later) if has_needs(ties, setter) else 0
        if needed and end <= limit:
            following = served_from(shop, ties, board, setter, machine, end, needed, board.slots[later].start)
        hold_changeover(shop, ties, board, later, 1)
    return NEVER if end > limit or following == NEVER else start, place, own, following


@inline
def fit(shop: Shop, ties: Ties, board: Board, op: int, ready: int, limit: int) -> Fit:
    """In the first gap that lets it end by `limit`, or in the tightest."""
    line, entries, duration = board.lines[shop.ops[op].machine], board.entries, shop.ops[op].duration
    place, high = line.frontier if board.wishes[op].appends else 0, line.size
    if high and entries[line.base + high - 1].end <= ready:
        place = high
    while place < high:
        middle = (place + high) >> 1
        place, high = (middle + 1, high) if entries[line.base + middle].end <= ready else (place, middle)
    best, least_idle, tried = (NEVER, place, NONE, NONE), NEVER, 0
    while True:
        while place < line.size and not duration <= entries[line.base + place].idle < least_idle:
            place += 1
        if place and entries[line.base + place - 1].end + duration > limit:
            return best
        if place == line.size and best[0] != NEVER:
            return best
        found = _in_gap(shop, ties, board, op, place, ready, limit)
        if place == line.size or (found[0] != NEVER and not board.state[0].is_tightest):
            return found
        if found[0] != NEVER:
            best, least_idle = found, entries[line.base + place].idle
        tried += 1
        place = max(place + 1, line.size - _GAPS_TRIED if tried == _GAPS_TRIED else 0)


@inline
def _note_idle(shop: Shop, board: Board, machine: int, place: int) -> None:
    entry, free = board.entries[board.lines[machine].base + place], board.slots[before(shop, board, machine, place)].end
    entry.idle = worked(shop, machine, board.slots[entry.op].start) - worked(shop, machine, free)


@inline
def put(shop: Shop, ties: Ties, board: Board, op: int, start: int, place: int, own: int, following: int) -> None:
    machine, slot, entries = shop.ops[op].machine, board.slots[op], board.entries
    line = board.lines[machine]
    slot.start, slot.end = start, finish(shop, machine, start, shop.ops[op].duration)
    slot.place, slot.frontier = place, line.frontier
    for at in range(line.base + line.size, line.base + place, -1):
        entries[at] = entries[at - 1]
    entries[line.base + place].op, entries[line.base + place].end = op, slot.end
    line.size += 1
    line.frontier = place + 1 if board.wishes[op].appends else line.frontier + (place < line.frontier)
    _note_idle(shop, board, machine, place)
    if place + 1 < line.size:
        later = entries[line.base + place + 1].op
        slot.next_from, slot.next_to = board.slots[later].change_from, board.slots[later].change_to
        hold_changeover(shop, ties, board, later, -1)
        set_changeover(shop, ties, board, op, later, following)
        _note_idle(shop, board, machine, place + 1)
    set_changeover(shop, ties, board, before(shop, board, machine, place), op, own)
    if has_needs(ties, op):
        hold(shop, ties, board, op, machine, start, slot.end, 1)


@inline
def take_back(shop: Shop, ties: Ties, board: Board, op: int) -> None:
    """The operation that was put last."""
    machine, slot, entries = shop.ops[op].machine, board.slots[op], board.entries
    line = board.lines[machine]
    if has_needs(ties, op):
        hold(shop, ties, board, op, machine, slot.start, slot.end, -1)
    hold_changeover(shop, ties, board, op, -1)
    line.size, line.frontier = line.size - 1, slot.frontier
    for at in range(line.base + slot.place, line.base + line.size):
        entries[at] = entries[at + 1]
    if slot.place < line.size:
        later = entries[line.base + slot.place].op
        hold_changeover(shop, ties, board, later, -1)
        board.slots[later].change_from, board.slots[later].change_to = slot.next_from, slot.next_to
        hold_changeover(shop, ties, board, later, 1)
        _note_idle(shop, board, machine, slot.place)
