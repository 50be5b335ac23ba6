"""Places a list's operations one after the other, each as early as all its ties allow."""

from ddc_worker.engine.core.hours import finish
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, inline, kernel, subroutine
from ddc_worker.engine.core.shop import Shop, assign, changeover
from ddc_worker.engine.core.ties import Ties
from ddc_worker.engine.ties.board import Board
from ddc_worker.engine.ties.machines import Fit, before, fit, put, set_changeover, take_back
from ddc_worker.engine.ties.overlaps import fed_from, start_to_last
from ddc_worker.engine.ties.resources import clear_resources, has_needs, served_from
from ddc_worker.engine.ties.waits import push_feeders


@inline
def _best_fit(shop: Shop, ties: Ties, board: Board, op: int) -> Fit:
    """It also assigns the machine: the one wished for, or that of the earliest end."""
    ready, least_end = fed_from(shop, ties, board, op)
    wish, terms, slot, thrift = board.wishes[op], shop.terms[op], board.slots[op], board.state[0].thrift
    ready, least_end = max(ready + slot.lead, wish.not_before), max(least_end, slot.least_end)
    first, last = (terms.first_mode, terms.last_mode) if wish.mode == NONE else (wish.mode, wish.mode + 1)
    best, chosen, least = (NEVER, 0, NONE, NONE), first, NEVER
    for mode in range(first, max(last, first + 1)):
        if first < last:
            assign(shop, op, mode)
        found = fit(shop, ties, board, op, start_to_last(shop, op, ready, least_end), least - 1)
        if last - first <= 1:
            return found
        if found[0] != NEVER:
            machine, duration = shop.ops[op].machine, shop.ops[op].duration
            spent = duration + changeover(shop, before(shop, board, machine, found[1]), op)
            cost = finish(shop, machine, found[0], duration) + int(thrift * spent)
            if cost < least:
                best, chosen, least = found, mode, cost
    assign(shop, op, chosen)
    return best


@inline
def _tally(ties: Ties, board: Board, op: int, source: int, target: int) -> None:
    old, new, aim, slot = board.tallies[source], board.tallies[target], board.aims[op], board.slots[op]
    new.overdue = old.overdue + max(0, slot.start - ties.links[op].last_start)
    new.cost = old.cost + aim.weight * max(0, slot.end - aim.due) + aim.haste * slot.end
    new.span, new.pull = max(old.span, slot.end + aim.tail), old.pull + aim.pull * slot.end


@inline
def energy(board: Board) -> float:
    """Of what is placed. Placing more never lowers it."""
    state = board.state[0]
    tally = board.tallies[state.placed]
    return float(state.overdue_weight * tally.overdue + tally.cost + state.span_weight * tally.span + tally.pull)


@subroutine
def rewind(shop: Shop, ties: Ties, board: Board, position: int) -> None:
    state = board.state[0]
    while state.placed > position:
        state.placed -= 1
        take_back(shop, ties, board, board.order[state.placed])


@subroutine
def lay(shop: Shop, ties: Ties, board: Board, until: int, ceiling: float) -> bool:
    """From one clean cut to another. False if the energy passes `ceiling`, or an operation is stuck."""
    state = board.state[0]
    reached = state.placed
    while state.placed < until:
        op = state.stuck = board.order[state.placed]
        if state.placed == reached:
            board.slots[op].least_end, board.slots[op].pushes, reached = 0, 0, reached + 1
        state.effort += 1
        start, place, own, following = _best_fit(shop, ties, board, op)
        back = NONE if start == NEVER else push_feeders(shop, ties, board, op, start)
        if back == NONE:
            return False
        if back < state.placed:
            rewind(shop, ties, board, back)
            continue
        put(shop, ties, board, op, start, place, own, following)
        _tally(ties, board, op, state.placed, state.placed + 1)
        state.placed += 1
        if energy(board) > ceiling:
            return False
    return True


@inline
def _clear(shop: Shop, ties: Ties, board: Board, fixed: Ints) -> bool:
    """But for the fixed operations. Their changeovers get what resources those leave."""
    clear_resources(shop, ties, board)
    board.state[0].effort = 0
    for line in board.lines[: shop.machines]:
        line.size = line.frontier = 0
    tally = board.tallies[0]
    board.state[0].placed, tally.overdue, tally.cost, tally.span, tally.pull = 0, 0, 0, 0, 0
    for op in fixed:
        board.wishes[op].appends = False
        put(shop, ties, board, op, shop.terms[op].release, board.lines[shop.ops[op].machine].size, NONE, NONE)
        _tally(ties, board, op, 0, 0)
    for op in fixed:
        machine, slot, board.state[0].stuck = shop.ops[op].machine, board.slots[op], op
        earlier, setter = before(shop, board, machine, slot.place), shop.size + machine
        needed = changeover(shop, earlier, op)
        if needed and has_needs(ties, setter):
            begin = served_from(shop, ties, board, setter, machine, board.slots[earlier].end, needed, slot.start)
            if begin == NEVER:
                return False
            set_changeover(shop, ties, board, earlier, op, begin)
    return True


@kernel
def lay_from(shop: Shop, ties: Ties, board: Board, fixed: Ints, cut: int, until: int) -> bool:
    """With a `cut` of NONE, from an empty board."""
    if cut == NONE and not _clear(shop, ties, board, fixed):
        return False
    rewind(shop, ties, board, max(0, cut))
    return lay(shop, ties, board, until, float("inf"))
