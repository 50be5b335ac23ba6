"""When work can run with its machine's hours and its people: who takes a skill, and where it pauses or may not."""

from ddc_worker.engine.core.constraints import AVOID, CONTINUE, PAUSE, SideConstraints
from ddc_worker.engine.core.hours import finish, next_open, open_until
from ddc_worker.engine.core.jit import NEVER, NONE, inline, subroutine
from ddc_worker.engine.core.shop import JobShop
from ddc_worker.engine.serial.partial import PartialSchedule
from ddc_worker.engine.serial.resources import busy_until, needer


@inline
def when_closed(shop: JobShop, constraints: SideConstraints, op: int) -> int:
    own = constraints.links[op].when_closed
    return int(constraints.links[shop.size + shop.ops[op].machine].when_closed if own == NONE else own)


@subroutine
def _joint_end(
    shop: JobShop, partial: PartialSchedule, machine: int, first: int, last: int, start: int, work: int
) -> int:
    """In the time when the machine and the resources taken for these needs are all there."""
    time = start
    while True:
        closes, opens = open_until(shop, machine, time), next_open(shop, machine, time)
        for resource in partial.taken[first:last]:
            closes = min(closes, open_until(shop, shop.machines + resource, time))
            opens = max(opens, next_open(shop, shop.machines + resource, time))
        if closes - time >= work:
            return time + work
        work, time = work - (closes - time), max(closes, opens)


@subroutine
def _short_until(
    shop: JobShop,
    constraints: SideConstraints,
    partial: PartialSchedule,
    op: int,
    first: int,
    need: int,
    start: int,
    end: int,
) -> int:
    """No start before then is possible with what is taken for this need, beside the operation's earlier needs."""
    resource, amount = partial.taken[need], 0
    for other in range(first, need + 1):
        amount += constraints.needs[other].amount * (partial.taken[other] == resource)
    if amount > constraints.resources[resource].capacity:
        return NEVER
    leaves = open_until(shop, shop.machines + resource, start)
    if leaves == start or (leaves < end and when_closed(shop, constraints, op) == AVOID):
        return next_open(shop, shop.machines + resource, leaves)
    return busy_until(shop, constraints, partial, resource, amount, shop.ops[op].machine, start, end, 0, NEVER)


@inline
def _take_best(
    shop: JobShop,
    constraints: SideConstraints,
    partial: PartialSchedule,
    op: int,
    first: int,
    need: int,
    start: int,
    end: int,
    work: int,
) -> tuple[int, int]:
    """Of those who can serve the need: the one preferred, or with whom the work ends first. Returns a start and an end.

    A later start means that nobody can before then.
    """
    wanted, best, least, retry = constraints.needs[need], NONE, NEVER, NEVER
    count, pauses = wanted.last_holder - wanted.first_holder, when_closed(shop, constraints, op) == PAUSE
    for place in range(max(1, count)):
        resource = (
            constraints.holders[wanted.first_holder + (place + partial.choices[op].rotation) % count]
            if count
            else wanted.resource
        )
        is_preferred = resource == partial.preferred[need]
        if least == end and not is_preferred:
            continue
        partial.taken[need], own = resource, end
        if pauses and constraints.resources[resource].closes:
            own = _joint_end(shop, partial, shop.ops[op].machine, first, need + 1, start, work)
        until = _short_until(shop, constraints, partial, op, first, need, start, own)
        if until == start and is_preferred:
            return start, own
        if until == start and own < least:
            best, least = resource, own
        retry = min(retry, until)
    partial.taken[need] = wanted.resource if best == NONE else best
    return retry, least


@subroutine
def run_from(
    shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, op: int, time: int, work: int, limit: int
) -> tuple[int, int]:
    """The first start from `time` on and its end, or NEVER if that is after `limit`. It notes who is `taken`."""
    machine = shop.ops[op].machine
    rule = when_closed(shop, constraints, op)
    link = constraints.links[needer(shop, constraints, op)]
    station = shop.machines + len(constraints.resources) + machine if rule == CONTINUE else machine
    while time + work <= limit and time <= shop.horizon:
        if work:
            time = next_open(shop, machine, time)
        start = time
        end = finish(shop, machine, start, work) if rule == PAUSE else start + work
        stops = NEVER if rule == PAUSE else open_until(shop, station, start)
        if stops < end:
            time = next_open(shop, station, stops)
        alone = end
        for need in range(link.first_need, link.last_need):
            if not work:  # it holds nobody
                wanted = constraints.needs[need]
                partial.taken[need] = (
                    constraints.holders[wanted.first_holder] if wanted.last_holder else wanted.resource
                )
            elif time == start:
                time, end = _take_best(shop, constraints, partial, op, link.first_need, need, start, end, work)
        for need in range(link.first_need, link.last_need - 1):  # a later one may have made it longer
            if time == start and end > alone:
                time = _short_until(shop, constraints, partial, op, link.first_need, need, start, end)
        if time == start:
            return (start, end) if end <= limit else (NEVER, NEVER)
    return NEVER, NEVER
