"""Places a list's operations one after the other, each as early as all its side constraints allow."""

from ddc_worker.engine.core.constraints import CONTINUE, UNLIMITED, SideConstraints
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, inline, kernel, subroutine
from ddc_worker.engine.core.objective import cost_of
from ddc_worker.engine.core.shop import JobShop, assign, changeover
from ddc_worker.engine.serial.changeovers import changeover_from, set_changeover
from ddc_worker.engine.serial.loads import load_to_join
from ddc_worker.engine.serial.machines import Fit, fit, put, take_back
from ddc_worker.engine.serial.materials import restock, supplied_from, take
from ddc_worker.engine.serial.partial import PartialSchedule
from ddc_worker.engine.serial.precedence import fed_from, meets_pins, start_to_last
from ddc_worker.engine.serial.resources import clear_resources, has_needs, hold, needer
from ddc_worker.engine.serial.teams import run_from, when_closed
from ddc_worker.engine.serial.waits import push_feeders


@inline
def _room(shop: JobShop, constraints: SideConstraints, op: int) -> int:
    """Of its machine: an oven's size, UNLIMITED, or 0 for one operation at a time."""
    return int(constraints.links[shop.size + shop.ops[op].machine].room) if constraints.works else 0


@inline
def fit_on_its_machine(
    shop: JobShop,
    constraints: SideConstraints,
    partial: PartialSchedule,
    op: int,
    ready: int,
    least_end: int,
    limit: int,
) -> Fit:
    duration, time = shop.ops[op].duration, start_to_last(shop, op, ready, least_end)
    if constraints.works:
        if when_closed(shop, constraints, op) == CONTINUE:
            time = max(ready, least_end - duration)
        if _room(shop, constraints, op) == UNLIMITED:
            start, end = run_from(shop, constraints, partial, op, time, duration, limit)
            return Fit(start, end, NONE, NONE, NONE, op)
    found = fit(shop, constraints, partial, op, time, limit)
    if constraints.works:  # noqa: SIM102 (the compiler drops a branch only by this flag alone)
        if duration and _room(shop, constraints, op):
            limit = min(limit, found.end + int(partial.state[0].work_weight * duration))
            first = load_to_join(shop, constraints, partial, op, ready, least_end, limit)
            if first != NONE:
                return Fit(partial.slots[first].start, partial.slots[first].end, NONE, NONE, NONE, first)
    return found


@inline
def _best_fit(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int) -> Fit:
    """It also assigns the machine: the one chosen, or that of the earliest end."""
    ready, least_end = fed_from(shop, constraints, partial, op)
    choice, attributes, slot = partial.choices[op], shop.attributes[op], partial.slots[op]
    best = Fit(NEVER, NEVER, NONE, NONE, NONE, op)
    if ready == NEVER:
        return best
    ready = max(ready + slot.lead, choice.not_before, supplied_from(constraints, partial, op))
    first, last = (
        (attributes.first_mode, attributes.last_mode) if choice.mode == NONE else (choice.mode, choice.mode + 1)
    )
    chosen, least = first, NEVER
    for mode in range(first, max(last, first + 1)):
        if first < last:
            assign(shop, op, mode)
        found = fit_on_its_machine(shop, constraints, partial, op, ready, max(least_end, slot.least_end), least - 1)
        if last - first <= 1:
            return found
        if found.start != NEVER:
            spent = 0
            if found.previous != NONE:
                spent = shop.ops[op].duration + changeover(shop, found.previous, op)
            cost = found.end + int(partial.state[0].work_weight * spent)
            if cost < least:
                best, chosen, least = found, mode, cost
    assign(shop, op, chosen)
    return best


@inline
def place(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, found: Fit) -> None:
    slot = partial.slots[op]
    slot.start, slot.end, slot.previous = found.start, found.end, found.previous
    if found.previous != NONE:
        put(shop, constraints, partial, op, found)
    if constraints.works:
        slot.load, slot.filled = found.load, 0
        partial.slots[found.load].filled += constraints.links[op].room
        if found.previous == NONE:
            slot.change_from = slot.change_to = NONE
        if has_needs(constraints, needer(shop, constraints, op)):  # trying other places has taken other people
            work = shop.ops[op if shop.attributes[op].is_fixed else found.load].duration
            run_from(shop, constraints, partial, op, found.start, work, NEVER)
    hold(shop, constraints, partial, needer(shop, constraints, op), shop.ops[op].machine, slot.start, slot.end, 1)
    take(constraints, partial, op, slot.start, 1)


@inline
def remove(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int) -> None:
    """The operation that was placed last."""
    slot = partial.slots[op]
    take(constraints, partial, op, slot.start, -1)
    hold(shop, constraints, partial, needer(shop, constraints, op), shop.ops[op].machine, slot.start, slot.end, -1)
    if constraints.works:
        partial.slots[slot.load].filled -= constraints.links[op].room
    if slot.previous != NONE:
        take_back(shop, constraints, partial, op)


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
def rewind(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, position: int) -> None:
    state = partial.state[0]
    while state.placed > position:
        state.placed -= 1
        remove(shop, constraints, partial, partial.order[state.placed])


@subroutine
def generate(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, until: int, ceiling: float) -> bool:
    """From one clean cut to another. False if the energy passes `ceiling`, or an operation is stuck."""
    state = partial.state[0]
    reached = state.placed
    while state.placed < until:
        op = state.stuck = partial.order[state.placed]
        if state.placed == reached:
            partial.slots[op].least_end, partial.slots[op].pushes, reached = 0, 0, reached + 1
        state.effort += 1
        found = _best_fit(shop, constraints, partial, op)
        if found.start == NEVER or not meets_pins(shop, constraints, op, found.start, found.end):
            return False
        back = push_feeders(shop, constraints, partial, op, found.start)
        if back == NONE:
            return False
        if back < state.placed:
            rewind(shop, constraints, partial, back)
            continue
        place(shop, constraints, partial, op, found)
        _total(constraints, partial, op, state.placed, state.placed + 1)
        state.placed += 1
        if energy(partial) > ceiling:
            return False
    return True


@inline
def _clear(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, fixed: Ints) -> bool:
    """But for the fixed operations. Their changeovers get what resources those leave."""
    clear_resources(constraints, partial)
    restock(constraints, partial)
    partial.state[0].effort = 0
    for machine, line in enumerate(partial.lines):
        line.last = line.frontier = shop.size + machine
        line.root = partial.slots[line.last].next = NONE
    total = partial.totals[0]
    partial.state[0].placed, total.overdue, total.cost, total.span, total.pull = 0, 0, 0, 0, 0
    for op in fixed:
        partial.choices[op].appends, machine, room = False, shop.ops[op].machine, _room(shop, constraints, op)
        start, end, last = shop.attributes[op].release, shop.attributes[op].fixed_end, partial.lines[machine].last
        joins = room > 0 and partial.slots[last].end == end > start
        previous = NONE if joins or room == UNLIMITED else last
        place(shop, constraints, partial, op, Fit(start, end, previous, NONE, NONE, last if joins else op))
        _total(constraints, partial, op, 0, 0)
    for op in fixed:
        machine, slot, partial.state[0].stuck = shop.ops[op].machine, partial.slots[op], op
        earlier = slot.previous
        needed = 0 if earlier == NONE else changeover(shop, earlier, op)
        if needed and has_needs(constraints, shop.size + machine):
            begin = changeover_from(shop, constraints, partial, op, partial.slots[earlier].end, needed, slot.start)
            if begin == NEVER:
                return False
            set_changeover(shop, constraints, partial, earlier, op, begin)
    return True


@kernel
def generate_from(
    shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, fixed: Ints, cut: int, until: int
) -> bool:
    """With a `cut` of NONE, from an empty schedule."""
    if cut == NONE and not _clear(shop, constraints, partial, fixed):
        return False
    rewind(shop, constraints, partial, max(0, cut))
    return generate(shop, constraints, partial, until, float("inf"))
