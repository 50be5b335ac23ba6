"""A plan in the making: a list of operations, of which the first are placed."""

from typing import Any, NamedTuple

import numpy as np

from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, Records, integers
from ddc_worker.engine.core.shop import JobShop, all_work, with_modes_listed
from ddc_worker.engine.serial.gaps import GAP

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
_SLOT = [
    *((name, np.int64) for name in ("start", "end", "lead", "trail")),  # the last two are padding
    *((name, np.int32) for name in ("previous", "next")),  # on its machine; `previous` is NONE if that does not list it
]
_WITH_SIDE_CONSTRAINTS = [
    *((name, np.int64) for name in ("load", "filled")),  # its load's first operation, which has the sum of sizes
    *((name, np.int64) for name in ("change_from", "change_to")),  # NONE unless its changeover holds resources
    *((name, np.int64) for name in ("next_from", "next_to", "frontier")),  # what it has replaced
    *((name, np.int64) for name in ("least_end", "pushes")),  # for its successor's sake
]
TARGET = np.dtype(
    [("due", np.int64), ("tail", np.int64), *((name, np.float64) for name in ("weight", "fine", "end_weight", "pull"))]
)
TOTAL = np.dtype([("overdue", np.float64), ("cost", np.float64), ("span", np.float64), ("pull", np.float64)])
_LINE = np.dtype(
    [
        *((name, np.int64) for name in ("root", "last", "frontier")),  # the last of all, and of those appended
        *((name, np.int64) for name in ("least_rule", "width")),  # of its table of changeovers
    ]
)
_PROFILE = np.dtype([(name, np.int64) for name in ("base", "size")])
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


class _Arrays(NamedTuple):
    slots: Records  # by operation, then by machine
    lines: Records  # by machine
    gaps: Records  # by operation: the one before it
    state: Records  # of one entry
    by_length: Records = np.zeros(0, GAP)  # the same gaps, in an index whose `until` is their length
    lengths: Records = np.zeros(0, _LINE)  # by machine: the root of that
    order: Ints = integers(0)  # the operations that are not fixed, feeders first
    position: Ints = integers(0)  # by operation, as are the next two
    choices: Records = np.zeros(0, CHOICE)
    targets: Records = np.zeros(0, TARGET)  # `tail` must follow its end, and `pull` is a cost that only guides a search
    profiles: Records = np.zeros(0, _PROFILE)  # by resource: its part of `steps`
    steps: Records = np.zeros(0, _STEP)  # from each time on, how much is held
    taken: Ints = integers(0)  # by need, as is `preferred`: the resource that serves it
    preferred: Ints = integers(0)
    left: Ints = integers(0)  # by lot of a scarce item
    totals: Records = np.zeros(0, TOTAL)  # by how many are placed


class PartialSchedule(_Arrays):
    """Without side constraints, it has only its first four parts."""

    knows_lengths = False


class _WithLengths(PartialSchedule):
    knows_lengths = True


def empty_machines(shop: JobShop, slot: list[Any] = _SLOT, gaps: int = NEVER) -> PartialSchedule:
    lines, work = np.zeros(shop.machines, _LINE), all_work(shop)
    lines["root"], lines["last"], lines["least_rule"] = NONE, np.arange(shop.size, len(shop.ops)), NEVER
    np.minimum.at(lines["least_rule"], work["machine"].astype(np.int64), work["least_rule"].copy())
    for records in filter(len, (shop.ops, shop.modes)):
        np.maximum.at(lines["width"], records["machine"], records["column"].astype(np.int64) + 1)
    state = np.zeros(1, _STATE)
    state["gaps"] = gaps
    return PartialSchedule(np.zeros(len(shop.ops), slot), lines, np.empty(shop.size, GAP), state)


def for_tightest_gaps(empty: PartialSchedule) -> PartialSchedule:
    """For operations that are never taken back."""
    empty.state["is_tightest"] = True
    return _WithLengths(*empty._replace(by_length=empty.gaps.copy(), lengths=empty.lines.copy()))


def new_partial(shop: JobShop, constraints: SideConstraints, gaps: int) -> PartialSchedule:
    listed, _, record = with_modes_listed(shop)
    ways = np.bincount(listed.ops["machine"][record], minlength=shop.machines)
    uses = np.concatenate([integers(shop.size, 1), ways, integers(len(shop.modes), 1)])[constraints.needers]
    holds = np.bincount(constraints.needs["resource"], uses, len(constraints.resources)).astype(np.int64)
    holds[constraints.holders] += np.count_nonzero(constraints.needs["last_holder"])
    holds += np.bincount(constraints.held["resource"], minlength=len(holds))
    steps = 2 * (holds + constraints.resources["is_person"] * len(shop.spans) * (holds > 0)) + 4
    profiles, free = np.zeros(len(steps), _PROFILE), np.flatnonzero(~shop.attributes["is_fixed"])
    profiles["base"] = steps.cumsum() - steps
    return empty_machines(shop, _SLOT + _WITH_SIDE_CONSTRAINTS, gaps)._replace(
        order=free,
        position=integers(shop.size, NONE),
        choices=np.full(shop.size, NO_CHOICE),
        targets=np.zeros(shop.size, TARGET),
        profiles=profiles,
        steps=np.zeros(steps.sum(), _STEP),
        taken=constraints.needs["resource"].copy(),
        preferred=integers(len(constraints.needs), NONE),
        left=integers(len(constraints.materials.lots)),
        totals=np.zeros(len(free) + 1, TOTAL),
    )
