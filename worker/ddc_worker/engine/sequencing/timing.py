"""Exact times for a list of operations, of which a trial has changed a window.

Each machine runs its operations in the order of the list. Only what a change reaches is timed again, so a trial costs
as much as its effect, and one that has lost too much is given up as soon as it is unlikely to recover.

Backward, the list begins with the last operation, and each is as late as it can be. Times are then negated.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.graph import from_clock, to_clock
from ddc_worker.engine.core.hours import earliest_at
from ddc_worker.engine.core.jit import NEVER, Ints, Records, inline, subroutine
from ddc_worker.engine.core.plan import weighted_lateness
from ddc_worker.engine.core.shop import JobShop, changeover, is_fixed, lag_of

_TIMES = [("end", np.int64), ("ended", np.int64), ("cost", np.float64), ("guide", np.float64)]
"""`ended` is in its machine's working time. `guide` is the cost as annealing sees it."""
TIMED = np.dtype(
    [
        *_TIMES,
        *((name, np.int64) for name in ("opens", "closes", "due", "fed")),  # it lies between the first two
        *((name, np.float64) for name in ("weight", "fine", "end_weight")),
        *((name, np.uint32) for name in ("first_input", "last_input", "first_output", "last_output")),
    ],
    align=True,
)
UNDO = np.dtype([("op", np.int64), *_TIMES])
TRIAL = np.dtype(
    [
        *((name, np.float64) for name in ("loss", "cost")),  # by `guide`, and the change of the true cost
        *((name, np.int64) for name in ("undone", "stamp")),
        *((name, np.float64) for name in ("gap_weight", "soft_fine", "softness")),  # see `_costs`
        ("hope", np.float64),  # what a trial may still gain, as a multiple of what it has gained and may lose
    ]
)
SAME, LATER, EARLIER, RESEQUENCED = range(4)
"""What a trial has done to a machine so far, or to an operation's inputs."""


class Sequence(NamedTuple):
    backward: bool
    nodes: Records  # by operation, then by machine
    inputs: Ints
    outputs: Ints
    order: Ints
    window: Ints  # the trial's order, at the same places
    last: Ints  # by machine: its last operation before the window
    front: Ints  # likewise, as far as the trial is timed
    touched: Ints  # by machine
    undo: Records
    trial: Records  # of one entry


@inline
def gap_between(shop: JobShop, sequence: Sequence, before: int, after: int) -> int:
    if sequence.backward:
        return 0 if before >= shop.size else changeover(shop, after, before)
    return changeover(shop, before, after)


@inline
def _timed(shop: JobShop, sequence: Sequence, op: int, previous: int, gap: int) -> tuple[int, int]:
    """Its `end` and `ended`. The end is NEVER for a fixed operation that has no room."""
    node, before, machine = sequence.nodes[op], sequence.nodes[previous], shop.ops[op].machine
    ready, duration = node.opens, shop.ops[op].duration
    for each in sequence.inputs[node.first_input : node.last_input]:
        ready = max(ready, sequence.nodes[each].end + lag_of(shop, op if sequence.backward else each))
    if is_fixed(shop, op):
        has_room = before.end <= ready and before.ended + gap <= from_clock(shop, sequence, machine, ready)
        is_given = previous >= shop.size or is_fixed(shop, previous)
        return node.end if ready == node.opens and (has_room or is_given) else NEVER, node.ended
    if not shop.closes:
        return max(ready, before.end + gap) + duration, max(ready, before.end + gap) + duration
    if not duration:
        end = max(ready, to_clock(shop, sequence, machine, before.ended + gap) if gap else before.end)
        return end, from_clock(shop, sequence, machine, end)
    ended = max(from_clock(shop, sequence, machine, ready), before.ended + gap) + duration
    return to_clock(shop, sequence, machine, ended), ended


@inline
def _costs(shop: JobShop, sequence: Sequence, op: int, end: int, ended: int, gap: int) -> tuple[float, float]:
    """Its `cost` and `guide`. The guide counts changeovers, and a fine comes on gradually."""
    node, trial = sequence.nodes[op], sequence.trial[0]
    if sequence.backward:
        machine, duration = shop.ops[op].machine, shop.ops[op].duration
        cost = node.end_weight * (node.due - (earliest_at(shop, machine, duration - ended) if duration else -end))
        too_early = max(0, end + shop.attributes[op].release, ended + changeover(shop, shop.size + machine, op))
        cost += node.weight * too_early
        return float(cost), float(cost + trial.gap_weight * gap)
    guide = node.end_weight * ended + trial.gap_weight * gap
    if end <= node.due or not node.weight:
        return 0.0, float(guide)
    late = end - node.due
    fine = trial.soft_fine * late / (late + trial.softness) if node.fine else 0.0
    return weighted_lateness(node, end), float(guide + node.weight * (late + fine))


@subroutine
def retime(shop: JobShop, sequence: Sequence, first: int, until: int, allowed: float) -> bool:
    """With `window` in place of `order` from `first` to `until`. Whether it is valid and loses at most `allowed`.

    `touched` marks the machines whose order has changed. With no limit, it widens `closes` to what it finds.
    """
    nodes, touched, trial, pending, hopes = sequence.nodes, sequence.touched, sequence.trial[0], 0, 0
    trial.loss, trial.cost, trial.undone, trial.stamp = 0.0, 0.0, 0, trial.stamp + RESEQUENCED
    for machine in range(shop.machines):
        sequence.front[machine], pending = sequence.last[machine], pending + (touched[machine] != SAME)
    hopes, stamp, gained = pending, trial.stamp, 0.0
    for place in range(first, shop.size):
        op = sequence.window[place] if place < until else sequence.order[place]
        node, machine = nodes[op], shop.ops[op].machine
        previous, sequence.front[machine] = sequence.front[machine], op
        state, fed = touched[machine], max(SAME, node.fed - stamp)
        if state == SAME and fed == SAME:
            continue
        gap = gap_between(shop, sequence, previous, op)
        end, ended = _timed(shop, sequence, op, previous, gap)
        if end > node.closes:
            if allowed < np.inf:
                return False
            end, ended = (node.end, node.ended) if end == NEVER else (end, ended)
            node.closes = end
        cost, guide = _costs(shop, sequence, op, end, ended, gap)
        moved = SAME if end == node.end and ended == node.ended else LATER if end > node.end else EARLIER
        if moved != SAME or guide != node.guide:
            undo = sequence.undo[trial.undone]
            undo.op, undo.end, undo.ended, undo.cost, undo.guide = op, node.end, node.ended, node.cost, node.guide
            trial.loss, gained = trial.loss + guide - node.guide, gained + max(0.0, node.guide - guide)
            trial.cost += cost - node.cost
            trial.undone, node.end, node.ended, node.cost, node.guide = trial.undone + 1, end, ended, cost, guide
        for each in sequence.outputs[node.first_output : node.last_output if moved != SAME else node.first_output]:
            was = max(SAME, nodes[each].fed - stamp)
            nodes[each].fed = stamp + max(was, moved)
            pending, hopes = pending + (was == SAME), hopes + (was < EARLIER <= moved)
        touched[machine] = now = RESEQUENCED if state == RESEQUENCED and place < until else moved
        pending += int(now != SAME) - int(state != SAME) - int(fed != SAME)
        hopes += int(now >= EARLIER) - int(state >= EARLIER) - int(fed >= EARLIER)
        if not pending or (place >= until and trial.loss > allowed + (hopes > 0) * (trial.hope * (gained + allowed))):
            break
    return bool(trial.loss <= allowed)


@inline
def undo_times(sequence: Sequence) -> None:
    for undo in sequence.undo[: sequence.trial[0].undone]:
        node = sequence.nodes[undo.op]
        node.end, node.ended, node.cost, node.guide = undo.end, undo.ended, undo.cost, undo.guide
