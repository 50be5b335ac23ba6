"""Exact times for a list of operations, of which a trial has changed a window.

Each machine runs its operations in the order of the list. Only what a change reaches is timed again, so a trial costs
as much as its effect, and one that has lost too much is given up as soon as it is unlikely to recover.

With crews, a trial ends once no machine differs and the crews' changed work lies in the past. That is nearly always
exact, and each pass through the list times it all afresh.

Backward, the list begins with the last operation, and each is as late as it can be. Times are then negated.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.hours import earliest_at, finish, latest_at, worked
from ddc_worker.engine.core.jit import NEVER, Ints, Records, inline, subroutine
from ddc_worker.engine.core.plan import weighted_lateness
from ddc_worker.engine.core.shop import Shop, changeover, is_fixed, lag_of
from ddc_worker.engine.dispatching.crews import Crews, crew_from, engage, wants_crew
from ddc_worker.engine.sequencing import parameters
from ddc_worker.engine.serial.precedence import start_to_last

_TIMES = [("end", np.int64), ("ended", np.int64), ("cost", np.float64), ("guide", np.float64)]
"""`ended` is in its machine's working time. `guide` is the cost as annealing sees it."""
TIMED = np.dtype(
    [
        *_TIMES,
        *((name, np.int64) for name in ("opens", "closes", "due", "fed")),  # it lies between the first two
        *((name, np.int64) for name in ("max_wait", "overlap", "key")),  # the list is sorted by the latter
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
        *((name, np.float64) for name in ("gap_weight", "wait_weight", "soft_fine", "softness")),  # see `_costs`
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
    free: Ints  # as that of the crews, before the window


@inline
def gap_between(shop: Shop, sequence: Sequence, before: int, after: int) -> int:
    if sequence.backward:
        return 0 if before >= shop.size else changeover(shop, after, before)
    return changeover(shop, before, after)


@inline
def _work_at(shop: Shop, sequence: Sequence, machine: int, time: int) -> int:
    return -worked(shop, machine, -time) if sequence.backward else worked(shop, machine, time)


@inline
def _time_at(shop: Shop, sequence: Sequence, machine: int, work: int) -> int:
    return -latest_at(shop, machine, -work) if sequence.backward else earliest_at(shop, machine, work)


@inline
def timed(shop: Shop, sequence: Sequence, crews: Crews, op: int, previous: int, gap: int) -> tuple[int, int]:
    """Its `end` and `ended`. It engages the crews for its changeover and its work."""
    node, machine, free = sequence.nodes[op], shop.ops[op].machine, sequence.nodes[previous].end
    ready = node.opens
    for each in sequence.inputs[node.first_input : node.last_input]:
        feeder, lag = sequence.nodes[each], lag_of(shop, op if sequence.backward else each)
        fed = feeder.end + lag
        if crews.exist and feeder.overlap and shop.ops[each].successor == op:
            passed = earliest_at(shop, shop.ops[each].machine, max(0, feeder.ended - feeder.overlap))
            fed = start_to_last(shop, op, max(passed, start_of(shop, each, feeder.end, feeder.ended)) + lag, fed)
        ready = max(ready, fed)
    if crews.exist and not is_fixed(shop, op):
        if gap and wants_crew(crews, shop.size + machine):
            begin = crew_from(shop, crews, shop.size + machine, free)
            free = finish(shop, machine, begin, gap)
            engage(crews, shop.size + machine, begin, free)
        ready = crew_from(shop, crews, op, max(ready, free))
    end, ended = _timed_from(shop, sequence, op, previous, gap, ready)
    if crews.exist:
        engage(crews, op, ready, end)
    return end, ended


@inline
def start_of(shop: Shop, op: int, end: int, ended: int) -> int:
    """Forward."""
    return min(end, latest_at(shop, shop.ops[op].machine, ended - shop.ops[op].duration))


@inline
def _overdue(shop: Shop, sequence: Sequence, op: int, end: int, ended: int) -> int:
    """By how much its inputs wait too long for it."""
    node, overdue = sequence.nodes[op], 0
    for each in sequence.inputs[node.first_input : node.last_input]:
        feeder = sequence.nodes[each]
        if feeder.max_wait < end - feeder.end:
            overdue += max(0, start_of(shop, op, end, ended) - feeder.end - feeder.max_wait)
    return overdue


@inline
def _timed_from(shop: Shop, sequence: Sequence, op: int, previous: int, gap: int, ready: int) -> tuple[int, int]:
    """The end is NEVER for a fixed operation that has no room."""
    node, before, machine = sequence.nodes[op], sequence.nodes[previous], shop.ops[op].machine
    duration = shop.ops[op].duration
    if is_fixed(shop, op):
        has_room = before.end <= ready and before.ended + gap <= _work_at(shop, sequence, machine, ready)
        is_given = previous >= shop.size or is_fixed(shop, previous)
        return node.end if ready == node.opens and (has_room or is_given) else NEVER, node.ended
    if not shop.closes:
        return max(ready, before.end + gap) + duration, max(ready, before.end + gap) + duration
    if not duration:
        end = max(ready, _time_at(shop, sequence, machine, before.ended + gap) if gap else before.end)
        return end, _work_at(shop, sequence, machine, end)
    ended = max(_work_at(shop, sequence, machine, ready), before.ended + gap) + duration
    return _time_at(shop, sequence, machine, ended), ended


@inline
def _costs(shop: Shop, sequence: Sequence, op: int, end: int, ended: int, gap: int) -> tuple[float, float]:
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


@inline
def copy_into(target: Ints, source: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inline
def _has_crews(shop: Shop, crews: Crews, op: int) -> bool:
    return wants_crew(crews, op) | wants_crew(crews, shop.size + shop.ops[op].machine)


@subroutine
def retime(shop: Shop, sequence: Sequence, crews: Crews, first: int, until: int, allowed: float) -> bool:
    """With `window` in place of `order` from `first` to `until`. Whether it is valid and loses at most `allowed`.

    `touched` marks the machines whose order has changed. With no limit, it widens `closes` to what it finds.
    """
    nodes, touched, trial, pending, hopes = sequence.nodes, sequence.touched, sequence.trial[0], 0, 0
    trial.loss, trial.cost, trial.undone, trial.stamp = 0.0, 0.0, 0, trial.stamp + RESEQUENCED
    for machine in range(shop.machines):
        sequence.front[machine], pending = sequence.last[machine], pending + (touched[machine] != SAME)
    hopes, stamp, gained, crews_differ_until = pending, trial.stamp, 0.0, -1
    if crews.exist:
        copy_into(crews.free, sequence.free)
    for place in range(first, shop.size):
        op = sequence.window[place] if place < until else sequence.order[place]
        node, machine = nodes[op], shop.ops[op].machine
        previous, sequence.front[machine] = sequence.front[machine], op
        state, fed = touched[machine], max(SAME, node.fed - stamp)
        if state == SAME and fed == SAME and not (crews.exist and _has_crews(shop, crews, op)):
            continue
        gap = gap_between(shop, sequence, previous, op)
        end, ended = timed(shop, sequence, crews, op, previous, gap)
        if end > node.closes:
            if allowed < np.inf:
                return False
            end, ended = (node.end, node.ended) if end == NEVER else (end, ended)
            node.closes = end
        cost, guide = _costs(shop, sequence, op, end, ended, gap)
        if crews.exist:
            fine = trial.wait_weight * _overdue(shop, sequence, op, end, ended)
            cost, guide = cost + parameters.BROKEN_WAIT * fine, guide + fine
        moved = SAME if end == node.end and ended == node.ended else LATER if end > node.end else EARLIER
        if crews.exist and (moved != SAME or place < until) and _has_crews(shop, crews, op):
            crews_differ_until = max(crews_differ_until, end, node.end)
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
        crews_differ = crews.exist and (place < until or node.key <= crews_differ_until or allowed == np.inf)
        hope = (hopes + crews_differ > 0) * trial.hope * (gained + allowed)
        if not (pending or crews_differ) or (place >= until and trial.loss > allowed + hope):
            break
    return bool(trial.loss <= allowed)


@inline
def undo_times(sequence: Sequence) -> None:
    for undo in sequence.undo[: sequence.trial[0].undone]:
        node = sequence.nodes[undo.op]
        node.end, node.ended, node.cost, node.guide = undo.end, undo.ended, undo.cost, undo.guide
