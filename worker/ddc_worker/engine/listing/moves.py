"""Small changes to a list and its wishes. Each begins at a position, and leaves all before it alone."""

from typing import NamedTuple

from ddc_worker.engine.core.jit import NONE, Ints, Records, inline
from ddc_worker.engine.core.shop import Shop
from ddc_worker.engine.search.scratch import Scratch, draw, exponential
from ddc_worker.engine.ties.board import Board

OPERATION, GROUP, PRODUCT = range(3)
"""What moves as one."""


class Desk(NamedTuple):
    units: Ints  # for each of the three and each operation, the unit that it is of
    marks: Ints  # by unit: the trial that moves it
    order: Ints  # the list before the move
    start: Ints  # by operation, in the plan before the move, as is `mode`
    mode: Ints
    wish: Records  # one entry: what the move has replaced
    scratch: Scratch
    unit: float
    most_heat: float
    has_waits: bool


@inline
def _share(desk: Desk) -> float:
    return draw(desk.scratch) / 2**31


@inline
def window(shop: Shop, board: Board, desk: Desk, first: int, level: int) -> int:
    """Its end. Mostly it is short, or reaches to one of the next operations on the same machine."""
    size, order, unit = len(board.order), board.order, desk.units[level]
    last = first + int((size - first) ** _share(desk))
    if level == OPERATION and _share(desk) < 0.5:
        passed, last, machine = int(1 + exponential(desk.scratch)), first, shop.ops[order[first]].machine
        while passed and last < size - 1:
            last += 1
            passed -= shop.ops[order[last]].machine == machine
    last = min(last, size - 1)
    while (
        level != PRODUCT
        and last < size - 1
        and (unit[order[last + 1]] == unit[order[last]] or unit[order[last]] == unit[order[first]])
    ):
        last += 1
    return last + 1


@inline
def shift(shop: Shop, board: Board, desk: Desk, first: int, end: int, level: int, trial: int) -> None:
    """The window's last unit goes to its front with all that feeds it, or its first to its back with all it feeds."""
    unit, marks, order, is_forward = desk.units[level], desk.marks, desk.order, draw(desk.scratch) % 2 == 0
    marks[unit[order[end - 1] if is_forward else order[first]]] = trial
    for step in range(end - first):
        op = order[end - 1 - step] if is_forward else order[first + step]
        successor = shop.ops[op].successor
        if successor != NONE and marks[unit[successor if is_forward else op]] == trial:
            marks[unit[op if is_forward else successor]] = trial
    position = first
    for is_front in (True, False):
        for op in order[first:end]:
            if ((marks[unit[op]] == trial) == is_forward) == is_front:
                board.order[position], board.position[op] = op, position
                position += 1


@inline
def sort(board: Board, desk: Desk, level: int) -> None:
    """By start, so that neighbours in the list are neighbours in time."""
    unit = desk.units[level]
    for position, op in enumerate(desk.order):
        hole = position
        while hole and desk.start[unit[board.order[hole - 1]]] > desk.start[unit[op]]:
            board.order[hole], hole = board.order[hole - 1], hole - 1
        board.order[hole] = op
    for position, op in enumerate(board.order):
        board.position[op] = position


@inline
def rewish(shop: Shop, board: Board, desk: Desk, op: int) -> None:
    """Another machine, a later start, or no more wish for either."""
    wish, terms, kind = board.wishes[op], shop.terms[op], _share(desk)
    if wish.not_before and kind < 0.6:
        wish.not_before = 0
    elif terms.first_mode < terms.last_mode and kind < 0.9:
        others = terms.last_mode - terms.first_mode
        mode = terms.first_mode + draw(desk.scratch) % others
        wish.mode = mode if mode != desk.mode[op] or wish.mode == NONE else NONE
    else:
        wish.not_before = desk.start[op] + 1 + int(desk.unit * _share(desk) * exponential(desk.scratch))
