"""A plan in the making: a list of operations, of which the first are placed."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import NONE, Ints, Records, integers
from ddc_worker.engine.core.shop import Shop, with_modes_listed
from ddc_worker.engine.core.ties import Ties

WISH = np.dtype(
    [
        ("not_before", np.int64),
        ("mode", np.int32),  # NONE leaves the choice to the placement
        ("appends", np.bool_),  # it goes behind all that have been appended to its machine, not into a gap
    ],
    align=True,
)
NO_WISH = np.array((0, NONE, False), WISH)
SLOT = np.dtype(
    [
        *((name, np.int64) for name in ("start", "end", "place")),
        *((name, np.int64) for name in ("change_from", "change_to")),  # NONE unless its changeover holds resources
        *((name, np.int64) for name in ("next_from", "next_to", "frontier")),  # what it has replaced
        *((name, np.int64) for name in ("least_end", "pushes")),  # for its successor's sake
        *((name, np.int64) for name in ("lead", "trail")),  # padding
    ]
)
AIM = np.dtype(
    [("due", np.int64), ("tail", np.int64), ("weight", np.float64), ("haste", np.float64), ("pull", np.float64)]
)
TALLY = np.dtype([("overdue", np.float64), ("cost", np.float64), ("span", np.float64), ("pull", np.float64)])
_LINE = np.dtype([(name, np.int64) for name in ("base", "size", "frontier")])
_ENTRY = np.dtype([(name, np.int64) for name in ("op", "end", "idle")])
_STEP = np.dtype([("time", np.int64), ("level", np.int64)])
_STATE = np.dtype(
    [
        *((name, np.int64) for name in ("placed", "stuck", "effort")),  # the last counts each try of an operation
        (
            "thrift",
            np.float64,
        ),  # in the choice of a machine, what a changeover counts for beside the time that it takes
        ("span_weight", np.float64),
        ("overdue_weight", np.float64),
        ("is_tightest", np.int64),  # of the gaps that fit, it takes the tightest rather than the first
    ]
)


class Board(NamedTuple):
    order: Ints  # the operations that are not fixed, feeders first
    position: Ints  # by operation, as are the next three
    wishes: Records
    aims: Records  # `tail` is time that must follow its end, and `pull` a cost of its end that only guides a search
    slots: Records  # also by machine
    lines: Records  # by machine its part of `entries`, then by resource its part of `steps`
    entries: Records  # in the order run, each with the working time that is idle before it
    steps: Records  # from each time on, how much is held
    tallies: Records  # by how many are placed
    state: Records  # of one entry


def new_board(shop: Shop, ties: Ties) -> Board:
    listed, _, record = with_modes_listed(shop)
    ways = np.bincount(listed.ops["machine"][record], minlength=shop.machines)
    uses = np.append(integers(shop.size, 1), ways)[ties.needers]
    holds = np.bincount(ties.needs["resource"], uses, len(ties.resources)).astype(np.int64)
    holds += np.bincount(ties.held["resource"], minlength=len(holds))
    steps = 2 * (holds + ties.resources["pauses"] * len(shop.spans) * (holds > 0)) + 4
    lines = np.zeros(shop.machines + len(steps), _LINE)
    lines["base"] = np.append(ways.cumsum() - ways, steps.cumsum() - steps)
    free = np.flatnonzero(~shop.terms["is_fixed"])
    return Board(
        order=free,
        position=integers(shop.size, NONE),
        wishes=np.full(shop.size, NO_WISH),
        aims=np.zeros(shop.size, AIM),
        slots=np.zeros(shop.size + shop.machines, SLOT),
        lines=lines,
        entries=np.zeros(ways.sum(), _ENTRY),
        steps=np.zeros(steps.sum(), _STEP),
        tallies=np.zeros(len(free) + 1, TALLY),
        state=np.zeros(1, _STATE),
    )
