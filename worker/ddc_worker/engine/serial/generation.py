"""Places a list's operations one after the other, each as early as all its constraints allow."""

from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.hours import finish
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, inline, kernel, subroutine
from ddc_worker.engine.core.objective import cost_of
from ddc_worker.engine.core.shop import Shop, assign, changeover
from ddc_worker.engine.serial.machines import Fit, before, changeover_from, fit, put, set_changeover, take_back
from ddc_worker.engine.serial.materials import restock, supplied_from, take
from ddc_worker.engine.serial.overlaps import fed_from, start_to_last
from ddc_worker.engine.serial.partial import PartialSchedule
from ddc_worker.engine.serial.resources import clear_resources, has_needs
from ddc_worker.engine.serial.waits import push_feeders


@inline
def _best_fit(shop: Shop, constraints: SideConstraints, partial: PartialSchedule, op: int) -> Fit:
    """It also assigns the machine: the one chosen for, or that of the earliest end."""
    ready, least_end = fed_from(shop, constraints, partial, op)
    choice, attributes, slot, work_weight = (
        partial.choices[op],
        shop.attributes[op],
        partial.slots[op],
        partial.state[0].work_weight,
    )
    ready, least_end = (
        max(ready + slot.lead, choice.not_before, supplied_from(constraints, partial, op)),
        max(least_end, slot.least_end),
    )
    first, last = (
        (attributes.first_mode, attributes.last_mode) if choice.mode == NONE else (choice.mode, choice.mode + 1)
    )
    best, chosen, least = (NEVER, 0, NONE, NONE), first, NEVER
    for mode in range(first, max(last, first + 1)):
        if first < last:
            assign(shop, op, mode)
        found = fit(shop, constraints, partial, op, start_to_last(shop, op, ready, least_end), least - 1)
        if last - first <= 1:
            return found
        if found[0] != NEVER:
            machine, duration = shop.ops[op].machine, shop.ops[op].duration
            spent = duration + changeover(shop, before(shop, partial, machine, found[1]), op)
            cost = finish(shop, machine, found[0], duration) + int(work_weight * spent)
            if cost < least:
                best, chosen, least = found, mode, cost
    assign(shop, op, chosen)
    return best


@inline
def _total(constraints: SideConstraints, partial: PartialSchedule, op: int, source: int, into: int) -> None:
    old, new, target, slot = partial.totals[source], partial.totals[into], partial.targets[op], partial.slots[op]
    new.overdue = old.overdue + max(0, slot.start - constraints.links[op].last_start)
    new.cost = old.cost + cost_of(target, slot.end)
    new.span, new.pull = max(old.span, slot.end + target.tail), old.pull + target.pull * slot.end


@inline
def energy(partial: PartialSchedule) -> float:
    """Of what is placed. Placing more never lowers it."""
    state = partial.state[0]
    total = partial.totals[state.placed]
    return float(state.overdue_weight * total.overdue + total.cost + state.span_weight * total.span + total.pull)


@subroutine
def rewind(shop: Shop, constraints: SideConstraints, partial: PartialSchedule, position: int) -> None:
    state = partial.state[0]
    while state.placed > position:
        state.placed -= 1
        op = partial.order[state.placed]
        take(constraints, partial, op, partial.slots[op].start, -1)
        take_back(shop, constraints, partial, op)


@subroutine
def generate(shop: Shop, constraints: SideConstraints, partial: PartialSchedule, until: int, ceiling: float) -> bool:
    """From one clean cut to another. False if the energy passes `ceiling`, or an operation is stuck."""
    state = partial.state[0]
    reached = state.placed
    while state.placed < until:
        op = state.stuck = partial.order[state.placed]
        if state.placed == reached:
            partial.slots[op].least_end, partial.slots[op].pushes, reached = 0, 0, reached + 1
        state.effort += 1
        start, place, own, following = _best_fit(shop, constraints, partial, op)
        back = NONE if start == NEVER else push_feeders(shop, constraints, partial, op, start)
        if back == NONE:
            return False
        if back < state.placed:
            rewind(shop, constraints, partial, back)
            continue
        put(shop, constraints, partial, op, start, place, own, following)
        take(constraints, partial, op, start, 1)
        _total(constraints, partial, op, state.placed, state.placed + 1)
        state.placed += 1
        if energy(partial) > ceiling:
            return False
    return True


@inline
def _clear(shop: Shop, constraints: SideConstraints, partial: PartialSchedule, fixed: Ints) -> bool:
    """But for the fixed operations. Their changeovers get what resources those leave."""
    clear_resources(shop, constraints, partial)
    restock(constraints, partial)
    partial.state[0].effort = 0
    for line in partial.lines[: shop.machines]:
        line.size = line.frontier = 0
    total = partial.totals[0]
    partial.state[0].placed, total.overdue, total.cost, total.span, total.pull = 0, 0, 0, 0, 0
    for op in fixed:
        partial.choices[op].appends = False
        put(
            shop,
            constraints,
            partial,
            op,
            shop.attributes[op].release,
            partial.lines[shop.ops[op].machine].size,
            NONE,
            NONE,
        )
        take(constraints, partial, op, shop.attributes[op].release, 1)
        _total(constraints, partial, op, 0, 0)
    for op in fixed:
        machine, slot, partial.state[0].stuck = shop.ops[op].machine, partial.slots[op], op
        earlier, setter = before(shop, partial, machine, slot.place), shop.size + machine
        needed = changeover(shop, earlier, op)
        if needed and has_needs(constraints, setter):
            begin = changeover_from(shop, constraints, partial, op, partial.slots[earlier].end, needed, slot.start)
            if begin == NEVER:
                return False
            set_changeover(shop, constraints, partial, earlier, op, begin)
    return True


@kernel
def generate_from(
    shop: Shop, constraints: SideConstraints, partial: PartialSchedule, fixed: Ints, cut: int, until: int
) -> bool:
    """With a `cut` of NONE, from an empty partial."""
    if cut == NONE and not _clear(shop, constraints, partial, fixed):
        return False
    rewind(shop, constraints, partial, max(0, cut))
    return generate(shop, constraints, partial, until, float("inf"))
