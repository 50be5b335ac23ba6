"""When resources are free, and holding them."""

from typing import Any

from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.hours import finish, next_open, open_until, worked
from ddc_worker.engine.core.jit import NEVER, Records, inline, subroutine
from ddc_worker.engine.core.needs import needer_of
from ddc_worker.engine.core.shop import JobShop
from ddc_worker.engine.serial.partial import PartialSchedule

_needer_of = inline(needer_of)


@inline
def needer(shop: JobShop, constraints: SideConstraints, op: int) -> int:
    return (
        _needer_of(shop.size, shop.machines, len(constraints.links), op, shop.ops[op].mode) if constraints.works else op
    )


@inline
def has_needs(constraints: SideConstraints, link: int) -> bool:
    return bool(constraints.links[link].first_need < constraints.links[link].last_need)


@inline
def _step_at(steps: Records, base: int, size: int, time: int) -> int:
    """The last that begins by `time`. It looks from the end, where most is placed."""
    high, reach = base + size, 1
    while steps[max(base, high - reach)].time > time:
        high, reach = high - reach, 2 * reach
    low = max(base, high - reach)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if steps[middle].time <= time else (low, middle)
    return low


@inline
def busy_until(
    shop: JobShop,
    constraints: SideConstraints,
    partial: PartialSchedule,
    number: int,
    amount: int,
    machine: int,
    start: int,
    end: int,
    work: int,
    limit: int,
) -> int:
    """No start from `start` until then is possible, as too much of the resource is held. Each takes at least `work`."""
    resource, profile, steps = constraints.resources[number], partial.profiles[number], partial.steps
    most, at = resource.capacity - amount, _step_at(steps, profile.base, profile.size, start)
    while at < profile.base + profile.size - 1 and steps[at].time < end <= limit:
        if steps[at].level > most:
            until = steps[at + 1].time
            if not resource.is_person or worked(shop, machine, until) > worked(
                shop, machine, max(start, steps[at].time)
            ):
                start, end = until, max(end, until + work)
        at += 1
    return start


@inline
def _away_until(shop: JobShop, station: int, machine: int, start: int, end: int) -> int:
    """Likewise, as the resource is not there for all of the work."""
    leaves = open_until(shop, station, start)
    while leaves < end:
        returns = next_open(shop, station, leaves)
        if worked(shop, machine, returns) > worked(shop, machine, leaves):
            return returns
        leaves = open_until(shop, station, returns)
    return start


@inline
def served_from(
    shop: JobShop,
    constraints: SideConstraints,
    partial: PartialSchedule,
    link: int,
    machine: int,
    time: int,
    work: int,
    limit: int,
) -> int:
    """The first start from `time` on with all its resources there throughout, or NEVER if it ends after `limit`."""
    while True:
        start = next_open(shop, machine, time)
        end, time = finish(shop, machine, start, work), start
        if end > limit or start > shop.horizon:
            return NEVER
        for need in range(constraints.links[link].first_need, constraints.links[link].last_need):
            resource = constraints.needs[need].resource
            if constraints.works:
                time = max(time, _away_until(shop, shop.machines + resource, machine, start, end))
            time = max(
                time,
                busy_until(
                    shop,
                    constraints,
                    partial,
                    resource,
                    constraints.needs[need].amount,
                    machine,
                    start,
                    end,
                    work,
                    limit,
                ),
            )
        if time == start:
            return start


@inline
def _cut(steps: Records, at: int, stop: int, time: int) -> None:
    for later in range(stop, at + 1, -1):
        steps[later] = steps[later - 1]
    steps[at + 1].time, steps[at + 1].level = time, steps[at].level


@inline
def _join(steps: Records, at: int, stop: int) -> None:
    for later in range(at, stop - 1):
        steps[later] = steps[later + 1]


@subroutine
def add_use(steps: Records, profile: Any, begin: int, end: int, amount: int) -> None:
    """Neighbouring steps always differ."""
    first, stop = _step_at(steps, profile.base, profile.size, begin), profile.base + profile.size
    if steps[first].time < begin:
        _cut(steps, first, stop, begin)
        first, stop = first + 1, stop + 1
    at = first
    while at < stop and steps[at].time < end:
        if at + 1 == stop or steps[at + 1].time > end:
            _cut(steps, at, stop, end)
            stop += 1
        steps[at].level += amount
        at += 1
    for edge in (at, first):
        if steps[edge].level == steps[edge - 1].level:
            _join(steps, edge, stop)
            stop -= 1
    profile.size = stop - profile.base


@inline
def hold(
    shop: JobShop,
    constraints: SideConstraints,
    partial: PartialSchedule,
    link: int,
    machine: int,
    start: int,
    end: int,
    sign: int,
) -> None:
    """With a `sign` of -1, it lets go."""
    for need in range(constraints.links[link].first_need, constraints.links[link].last_need):
        resource, amount = partial.taken[need], sign * constraints.needs[need].amount
        begin, pauses = start, constraints.resources[resource].is_person
        while begin < end:
            until = min(end, open_until(shop, machine, begin)) if pauses else end
            add_use(partial.steps, partial.profiles[resource], begin, until, amount)
            begin = end if until == end else next_open(shop, machine, until)


@inline
def clear_resources(constraints: SideConstraints, partial: PartialSchedule) -> None:
    for profile in partial.profiles:
        profile.size, partial.steps[profile.base].time, partial.steps[profile.base].level = 1, -1, 0
    for held in constraints.held:
        if held.begin < held.end:
            add_use(partial.steps, partial.profiles[held.resource], held.begin, held.end, held.amount)
