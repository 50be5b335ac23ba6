"""Places a list's operations from the last to the first, each as late as all its side constraints allow.

It asks the forward placement where an operation could go from some time on, and bisects on that time. So a rule is
written once. Taken in the order of a valid plan's ends, each operation finds at least its old place free (double
justification, after Valls, Ballestín and Quintanilla). Only changeovers and shared skills can spoil that.
"""

import numpy as np

from ddc_shared.model.values.columns import stable_order
from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.hours import latest_at, worked
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, Records, inline, integers, kernel
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import JobShop, assign, assigned, column, neighbours
from ddc_worker.engine.core.tree import after_arcs, arcs_by_source
from ddc_worker.engine.serial.decoder import Decoder
from ddc_worker.engine.serial.generation import fit_on_its_machine, place, remove
from ddc_worker.engine.serial.lists import ActivityList
from ddc_worker.engine.serial.machines import Fit
from ddc_worker.engine.serial.materials import supplied_from
from ddc_worker.engine.serial.partial import NO_CHOICE, PartialSchedule
from ddc_worker.engine.serial.precedence import handover

_LIMIT = np.dtype(
    [
        *((name, np.int64) for name in ("last_start", "last_end", "position")),
        *((name, np.int64) for name in ("following", "load")),  # what it stays in front of, and the first of its load
        *((name, np.int64) for name in ("first_later", "last_later")),  # what comes `after` it
    ]
)
_TRIES_PER_OPERATION = 30
"""On average. Limited waits have operations placed again, and beyond this they are taken to go round in a circle."""


@inline
def _latest(
    shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, limits: Records, later: Ints, op: int
) -> tuple[int, int]:
    """The last end and the last handover that what is placed leaves it."""
    link, limit, lag, slots = constraints.links[op], limits[op], shop.attributes[op].lag, partial.slots
    end, handing, successor = min(limit.last_end, link.last_end), link.last_handover, shop.ops[op].successor
    if successor != NONE:
        handing = min(handing, slots[successor].start - lag)
        end = min(end, slots[successor].end - lag if link.overlap else handing)
    for each in later[limit.first_later : limit.last_later]:
        end = min(end, slots[each].start - lag)
    return int(end if limit.following == NONE else min(end, slots[limit.following].start)), int(handing)


@inline
def _is_behind_a_later_one(shop: JobShop, partial: PartialSchedule, found: Fit) -> bool:
    """Of two that take no time, the one that is placed second goes behind, though it may feed the first."""
    return bool(0 <= found.previous < shop.size and partial.slots[found.previous].start == found.end)


@inline
def _last_fit(
    shop: JobShop,
    constraints: SideConstraints,
    partial: PartialSchedule,
    op: int,
    low: int,
    lasts: tuple[int, int, int],
) -> Fit:
    """From `low` on, with `lasts` for its start, its end and its handover. It gallops back, and then bisects."""
    (last_start, last_end, last_handover), machine, duration = lasts, shop.ops[op].machine, shop.ops[op].duration
    best, high = Fit(NEVER, NEVER, NONE, NONE, NONE, op), min(last_start, last_end - duration)
    time, stride = max(low, min(high, latest_at(shop, machine, worked(shop, machine, last_end) - duration))), 1
    while low <= high:
        found = fit_on_its_machine(shop, constraints, partial, op, time, constraints.links[op].least_end, last_end)
        is_in_time = found.start <= high and handover(shop, constraints, op, found.start, found.end) <= last_handover
        if is_in_time and not _is_behind_a_later_one(shop, partial, found):
            best, low = found, found.start + 1
            time = low if stride == 1 else (low + high) >> 1
        else:
            high = time - 1
            time = max(low, time - stride * (duration // 4 + 1)) if best.start == NEVER else (low + high) >> 1
        stride *= 2
    return best


@kernel
def _generate_backward(
    shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, order: Ints, limits: Records, later: Ints
) -> int:
    """Beside the fixed operations, which are placed. Returns how many of `order` it got through."""
    done, slots = 0, partial.slots
    for _ in range(_TRIES_PER_OPERATION * len(order)):
        if done == len(order):
            break
        op, last_start, last_end, last_handover, position = order[done], NEVER, NEVER, NEVER, done
        while position < len(order) and (position == done or limits[order[position]].load == op):
            member, position = order[position], position + 1
            end, handing = _latest(shop, constraints, partial, limits, later, member)
            last_start = min(last_start, limits[member].last_start)
            last_end, last_handover = min(last_end, end), min(last_handover, handing)
        found, first = Fit(slots[op].start, slots[op].end, NONE, NONE, NONE, op), limits[op].load
        if not shop.attributes[op].is_fixed:
            if partial.choices[op].mode != NONE:
                assign(shop, op, partial.choices[op].mode)
            low = max(shop.attributes[op].release, supplied_from(constraints, partial, op))
            if first != op:
                low, last_start = max(low, slots[first].start), min(last_start, slots[first].start)
                last_end = min(last_end, slots[first].end)
            found = _last_fit(shop, constraints, partial, op, low, (last_start, last_end, last_handover))
        if found.end > last_end or handover(shop, constraints, op, found.start, found.end) > last_handover:
            break
        successor, wait = shop.ops[op].successor, constraints.links[op].max_wait
        if successor != NONE and slots[successor].start - found.end > wait and not shop.attributes[op].is_fixed:
            limits[successor].last_start = found.end + wait
            while done > limits[limits[successor].load].position:
                done -= 1
                if not shop.attributes[order[done]].is_fixed:
                    remove(shop, constraints, partial, order[done])
            continue
        if not shop.attributes[op].is_fixed:
            place(shop, constraints, partial, op, found)
        done += 1
    return done


def latest_plan(
    decoder: Decoder, plan: Plan, last_end: Ints, *, keeps_orders: bool, tail: tuple[Ints, Ints] | None = None
) -> Plan | None:
    """From a valid plan, with its machines, its loads and, where they are free, its people. None if it finds none.

    Unless it `keeps_orders` on the machines, work also fills later gaps. `tail` gives the plan's last operations
    another order, and their modes. Should an operation find no room, all up to that one stay where they were.
    """
    shop, constraints, partial = decoder.shop, decoder.constraints, decoder.partial
    activities, limits = ActivityList.like(plan, at_its_times=True), np.zeros(shop.size, _LIMIT)
    limits["load"], limits["following"], limits["last_end"] = np.arange(shop.size), NONE, last_end
    order = plan.order[stable_order(plan.end[plan.order])]
    if tail:
        order, activities.choices[tail[0]] = order[~np.isin(order, tail[0])], NO_CHOICE
        activities.choices["mode"][tail[0]] = tail[1]
    shop = assigned(shop, plan.mode)
    room = constraints.links["room"][shop.size + column(shop, "machine")]
    order = _in_loads(shop, plan, order, room, limits)
    order = np.append(tail[0][::-1], order) if tail else order
    if keeps_orders:
        alone = plan.order[(room == 0)[plan.order]]
        previous = neighbours(shop, alone)[0][alone]
        limits["following"][previous[previous < shop.size]] = alone[previous < shop.size]
    limits["position"][order], limits["last_start"] = np.arange(shop.size), np.maximum(decoder.deadline, plan.start)
    first, later = arcs_by_source(*after_arcs(shop), shop.size)
    limits["first_later"], limits["last_later"] = first[:-1], first[1:]
    partial.choices[:], partial.preferred[:] = activities.choices, NONE if plan.taken is None else plan.taken
    if not decoder.clear(order[::-1]):
        return None
    done = _generate_backward(decoder.shop, constraints, partial, order, limits, later)
    found = decoder.plan() if done == shop.size else None
    if found and len(np.unique(found.order)) == shop.size:  # an operation may have joined the load of one that it feeds
        return found
    if tail:
        return None
    moved, start = order[:done], plan.start.copy()
    start[moved] = np.maximum(start[moved], partial.slots["start"][moved])
    activities.choices["not_before"], activities.choices["appends"] = start, True
    activities = activities._replace(order=plan.order[stable_order(start[plan.order])])
    return decoder.plan() if activities.with_patience().decoded(decoder) else None


def _in_loads(shop: JobShop, plan: Plan, order: Ints, room: Ints, limits: Records) -> Ints:
    """The order reversed, with each load together and its first operation in front. It notes the loads in `limits`."""
    members, place_in_order = order[((room > 0) & (plan.start < plan.end))[order]], integers(shop.size)
    keys = np.stack([column(shop, "machine"), plan.start])[:, members]
    _, first, load = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    limits["load"][members], place_in_order[order] = members[first][load.ravel()], np.arange(len(order))
    return order[stable_order(len(order) - place_in_order[limits["load"][order]])]
