"""Anneals a list. The moves go through it from front to back, so that a trial lays only what follows its move."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import NONE, Floats, Ints, Records, inline, kernel
from ddc_worker.engine.core.shop import Shop
from ddc_worker.engine.core.ties import Ties
from ddc_worker.engine.listing.moves import GROUP, OPERATION, PRODUCT, Desk, rewish, shift, sort, window
from ddc_worker.engine.mending.mender import Restraint
from ddc_worker.engine.search.scratch import draw, exponential
from ddc_worker.engine.ties.board import Board
from ddc_worker.engine.ties.laying import energy, lay, rewind
from ddc_worker.engine.ties.waits import clean_cut

NOW = np.dtype(
    [
        *((name, np.float64) for name in ("energy", "changes", "price", "heat", "daring", "cooling")),
        *((name, np.int64) for name in ("cursor", "trials")),
    ]
)
"""The heat is steered so that the share `daring` of the worse trials is taken. That falls by `cooling` each trial."""
_STEERING = 0.05
_STOPS = 60
"""Of the cursor, on its way through a long list."""
_LONGEST_SORTED = 3000
_PRICE_STEP = 1.002


class Standing(NamedTuple):
    now: Records  # of one entry
    best: Floats  # see `_keep_if_best`
    order: Ints  # of the best
    wishes: Records


@inline
def _changes(shop: Shop, board: Board, restraint: Restraint) -> int:
    changes = 0
    for machine in range(shop.machines if restraint.most_price else 0):
        line, previous = board.lines[machine], shop.size + machine
        for entry in board.entries[line.base : line.base + line.size]:
            term = restraint.terms[entry.op]
            if term.was_after != NONE:
                changes += term.price * (previous != term.was_after or machine != term.was_on)
                previous = entry.op
    return changes


@inline
def _keep_if_best(board: Board, restraint: Restraint, standing: Standing, changes: int) -> None:
    """Least overdue, then least beyond the cap, then cost, changes and makespan."""
    tally, best = board.tallies[len(board.order)], standing.best
    beyond, cost = float(max(0, changes - restraint.cap)), tally.cost + restraint.by_makespan * tally.span
    if (tally.overdue, beyond, cost, float(changes), tally.span) < (best[0], best[1], best[2], best[3], best[4]):
        best[0], best[1], best[2], best[3], best[4] = tally.overdue, beyond, cost, changes, tally.span
        for position, op in enumerate(board.order):
            standing.order[position], standing.wishes[op] = op, board.wishes[op]


@inline
def _accept(shop: Shop, board: Board, desk: Desk, standing: Standing, first: int, changes: int) -> None:
    for position in range(first, len(board.order)):
        op = desk.order[position] = board.order[position]
        desk.start[op], desk.mode[op] = board.slots[op].start, shop.ops[op].mode
    standing.now[0].energy, standing.now[0].changes = energy(board), changes


@kernel
def adopt(shop: Shop, board: Board, desk: Desk, restraint: Restraint, standing: Standing) -> None:
    """What is laid on the board."""
    changes = _changes(shop, board, restraint)
    _accept(shop, board, desk, standing, 0, changes)
    if board.tallies[len(board.order)].span <= shop.horizon:
        _keep_if_best(board, restraint, standing, changes)


@kernel
def anneal(
    shop: Shop, ties: Ties, board: Board, desk: Desk, restraint: Restraint, standing: Standing, trials: int
) -> None:
    now, size = standing.now[0], len(board.order)
    for _ in range(trials):
        now.trials, now.daring, kind = now.trials + 1, now.daring * now.cooling, draw(desk.scratch) % 100
        now.cursor += draw(desk.scratch) % (3 + 2 * size // _STOPS)
        is_round, level = (
            now.cursor >= size,
            PRODUCT if kind < 5 and not desk.has_waits else GROUP if desk.has_waits and kind < 60 else OPERATION,
        )
        first = now.cursor = 0 if is_round else now.cursor
        op = board.order[first]
        while level != PRODUCT and first and desk.units[level, board.order[first - 1]] == desk.units[level, op]:
            first -= 1
        cut = clean_cut(shop, ties, board, first) if desk.has_waits else first
        rewind(shop, ties, board, cut)
        lay(shop, ties, board, cut, np.inf)
        end, desk.wish[0], wishing = first, board.wishes[op], 25 if len(shop.modes) or desk.has_waits else 3
        if is_round and size <= _LONGEST_SORTED:
            end = size
            sort(board, desk, GROUP if level == GROUP else OPERATION)
        elif draw(desk.scratch) % 100 < (60 if board.wishes[op].not_before and not restraint.most_price else wishing):
            rewish(shop, board, desk, op)
        else:
            end = window(shop, board, desk, first, level)
            shift(shop, board, desk, first, end, level, now.trials)
        allowed = now.energy + now.price * now.changes + max(now.heat, 0.25 * now.price) * exponential(desk.scratch)
        is_taken = lay(shop, ties, board, size, allowed) and board.tallies[size].span <= shop.horizon
        if is_taken:
            changes = _changes(shop, board, restraint)
            _keep_if_best(board, restraint, standing, changes)
            is_taken = energy(board) + now.price * changes <= allowed and changes <= max(restraint.cap, now.changes)
            if is_taken:
                now.heat *= 1 - _STEERING * (energy(board) > now.energy + 1e-9)
                _accept(shop, board, desk, standing, cut, changes)
        if not is_taken:
            rewind(shop, ties, board, cut)
            board.wishes[op], now.heat = desk.wish[0], min(now.heat * (1 + _STEERING * now.daring), desk.most_heat)
            for position in range(first, end):
                board.order[position], board.position[desk.order[position]] = desk.order[position], position
        price = now.price * _PRICE_STEP if now.changes > 0.97 * restraint.cap - 3 else now.price / _PRICE_STEP
        now.price = min(max(price, restraint.least_price), restraint.most_price)
