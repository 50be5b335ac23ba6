"""Limited waits: a feeder that would wait too long is pushed later, and all from it on is placed again."""

from ddc_worker.engine.core.jit import NEVER, NONE, inline
from ddc_worker.engine.core.shop import Shop
from ddc_worker.engine.core.ties import Ties
from ddc_worker.engine.ties.board import Board
from ddc_worker.engine.ties.overlaps import start_to_last

_MOST_PUSHES = 200
"""Of one operation. Then the list is taken to have no timing."""
_PAST_OTHERS = 10
"""A push that has another group placed again counts so many times: the two may be pushing each other."""


@inline
def push_feeders(shop: Shop, ties: Ties, board: Board, op: int, start: int) -> int:
    """The position from which to go on if `op` cannot start before `start`: its own, an earlier one, or NONE."""
    back = position = board.position[op]
    group, weight = ties.group[op], 1
    while True:
        for feeder in ties.feeders[ties.links[op].first_feeder : ties.links[op].last_feeder]:
            slot, wait = board.slots[feeder], ties.links[feeder].max_wait
            if start - slot.end > wait:
                if shop.terms[feeder].is_fixed:
                    return NONE
                slot.least_end, back = max(slot.least_end, start - wait), min(back, board.position[feeder])
        if position == back:
            break
        position -= 1
        op, weight = board.order[position], weight if ties.group[board.order[position]] == group else _PAST_OTHERS
        slot = board.slots[op]
        start = slot.start if shop.ops[op].mode != NONE else start_to_last(shop, op, slot.start, slot.least_end)
    board.slots[op].pushes += weight * (back < board.state[0].placed)
    return NONE if board.slots[op].pushes > _MOST_PUSHES else int(back)


@inline
def clean_cut(shop: Shop, ties: Ties, board: Board, position: int) -> int:
    """The last position up to this one that no limited wait reaches across. What is before it is final."""
    cut = position
    for earlier in range(position - 1, -1, -1):
        op = board.order[earlier]
        if ties.links[op].max_wait != NEVER and board.position[shop.ops[op].successor] >= cut:
            cut = earlier
    return cut
