"""A plan in the making: a list of operations, of which the first are placed."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.jit import NONE, Ints, Records, integers
from ddc_worker.engine.core.shop import JobShop, with_modes_listed

CHOICE = np.dtype(
    [
        ("not_before", np.int64),
        ("change_at", np.int64),  # with `not_before`: no changeover that needs resources begins before this
        ("mode", np.int32),  # NONE leaves the choice to the placement
        ("rotation", np.int16),  # of those who have a skill that it needs, so many are tried last
        ("appends", np.bool_),  # it goes behind all that have been appended to its machine, not into a gap
    ],
    align=True,
)
NO_CHOICE = np.array((0, 0, NONE, 0, False), CHOICE)
SLOT = np.dtype(
    [
        *((name, np.int64) for name in ("start", "end", "place")),  # NONE if its machine does not list it
        *((name, np.int64) for name in ("load", "filled")),  # its load's first operation, which has the sum of sizes
        *((name, np.int64) for name in ("change_from", "change_to")),  # NONE unless its changeover holds resources
        *((name, np.int64) for name in ("next_from", "next_to", "frontier")),  # what it has replaced
        *((name, np.int64) for name in ("least_end", "pushes")),  # for its successor's sake
        *((name, np.int64) for name in ("lead", "trail")),  # padding
    ]
)
TARGET = np.dtype(
    [("due", np.int64), ("tail", np.int64), *((name, np.float64) for name in ("weight", "fine", "end_weight", "pull"))]
)
TOTAL = np.dtype([("overdue", np.float64), ("cost", np.float64), ("span", np.float64), ("pull", np.float64)])
_LINE = np.dtype([(name, np.int64) for name in ("base", "size", "frontier")])
_ENTRY = np.dtype([(name, np.int64) for name in ("op", "end", "idle")])
_STEP = np.dtype([("time", np.int64), ("level", np.int64)])
_STATE = np.dtype(
    [
        *((name, np.int64) for name in ("placed", "stuck", "effort")),  # the last counts each try of an operation
        ("work_weight", np.float64),  # see `ActivityList`
        ("span_weight", np.float64),
        ("overdue_weight", np.float64),
        ("gaps", np.int64),  # after so many tries, only as many of the machine's last are left: it bounds the cost
        ("is_tightest", np.int64),  # of the gaps that fit, it takes the tightest rather than the first
    ]
)


class PartialSchedule(NamedTuple):
    order: Ints  # the operations that are not fixed, feeders first
    position: Ints  # by operation, as are the next three
    choices: Records
    targets: Records  # `tail` is time that must follow its end, and `pull` a cost of its end that only guides a search
    slots: Records  # also by machine
    lines: Records  # by machine its part of `entries`, then by resource its part of `steps`
    entries: Records  # in the order run, each with the working time that is idle before it
    steps: Records  # from each time on, how much is held
    taken: Ints  # by need, as is `preferred`: the resource that serves it
    preferred: Ints
    left: Ints  # by lot of a scarce item
    totals: Records  # by how many are placed
    state: Records  # of one entry


def new_partial(shop: JobShop, constraints: SideConstraints, gaps: int) -> PartialSchedule:
    listed, _, record = with_modes_listed(shop)
    ways = np.bincount(listed.ops["machine"][record], minlength=shop.machines)
    uses = np.concatenate([integers(shop.size, 1), ways, integers(len(shop.modes), 1)])[constraints.needers]
    holds = np.bincount(constraints.needs["resource"], uses, len(constraints.resources)).astype(np.int64)
    holds[constraints.holders] += np.count_nonzero(constraints.needs["last_holder"])
    holds += np.bincount(constraints.held["resource"], minlength=len(holds))
    steps = 2 * (holds + constraints.resources["is_person"] * len(shop.spans) * (holds > 0)) + 4
    lines = np.zeros(shop.machines + len(steps), _LINE)
    lines["base"] = np.append(ways.cumsum() - ways, steps.cumsum() - steps)
    free = np.flatnonzero(~shop.attributes["is_fixed"])
    state = np.zeros(1, _STATE)
    state["gaps"] = gaps
    return PartialSchedule(
        order=free,
        position=integers(shop.size, NONE),
        choices=np.full(shop.size, NO_CHOICE),
        targets=np.zeros(shop.size, TARGET),
        slots=np.zeros(shop.size + shop.machines, SLOT),
        lines=lines,
        entries=np.zeros(ways.sum(), _ENTRY),
        steps=np.zeros(steps.sum(), _STEP),
        taken=constraints.needs["resource"].copy(),
        preferred=integers(len(constraints.needs), NONE),
        left=integers(len(constraints.materials.lots)),
        totals=np.zeros(len(free) + 1, TOTAL),
        state=state,
    )
