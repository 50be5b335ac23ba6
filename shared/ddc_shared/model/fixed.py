"""Operations with a `fixed_start`: when they run, and whether that can be honoured."""

from collections.abc import Iterator
from typing import NamedTuple

from ddc_shared.errors import Fault
from ddc_shared.model.calendars import ALWAYS_OPEN, Calendar, calendars, longest_horizon
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.constraints.holds import Claim, breaches
from ddc_shared.model.constraints.overlap import handover
from ddc_shared.model.draft import Draft
from ddc_shared.model.forest import feeders_first
from ddc_shared.model.parts import Operations
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.timeline import Timeline


class Booking(NamedTuple):
    """In ticks."""

    start: int
    end: int
    position: int
    machine: str


def bookings(problem: Draft, line: Timeline) -> tuple[list[Booking], dict[str, Calendar]]:
    """The fixed operations in the order run, and calendars that cover them."""
    ops = Operations.of(problem)
    starts = {position: line.ticks(moment) for position, moment in ops.moments("fixed_start").items()}
    if not starts:
        return [], {}
    until = max(0, *starts.values())
    while True:
        hours, found = calendars(problem, line, until), []
        for position in filter(starts.__contains__, feeders_first(problem.successor_positions())):
            start, [(machine, duration)] = starts[position], ops.durations(position).items()
            end = (
                hours[machine].finish(start, line.ticks(duration)) if machine in hours else start + line.ticks(duration)
            )
            found.append(Booking(start, end, position, machine))
        last = max(each.end for each in found)
        if last <= until or not line.clock or until > longest_horizon(line.clock, line.per_unit):
            return sorted(found, key=lambda each: (each.start, each.end)), hours
        until = 2 * last


def conflicts(problem: Draft, line: Timeline) -> Iterator[Fault]:
    """Free operations never stand in the way: they can always wait until the fixed ones are done."""
    booked, hours = bookings(problem, line)
    if not booked:
        return
    ops, when, changeovers = Operations.of(problem), line.show, Changeovers(problem, line)
    by_position = {each.position: each for each in booked}

    def fault(booking: Booking, cause: str) -> Fault:
        message = f"operation {quote(ops.id[booking.position])} is fixed to start at {when(booking.start)}, but {cause}"
        return Fault(message, ("operations", booking.position, "fixed_start"))

    for position, successor in enumerate(problem.successor_positions()):
        if fed := by_position.get(successor):
            name, feeder = quote(ops.id[position]), by_position.get(position)
            if not feeder:
                yield fault(fed, f"its feeder {name} is not fixed")
                continue
            lag, wait = line.ticks(ops.lag[position]), ops.max_wait[position]
            overlap = line.ticks(ops.overlap[position])
            ready = handover(hours.get(feeder.machine, ALWAYS_OPEN), feeder.start, feeder.end, overlap) + lag
            if ready > fed.start:
                yield fault(fed, f"its feeder {name} is not ready before {when(ready)}")
            elif feeder.end + lag > fed.end:
                yield fault(fed, f"its feeder {name} does not let it end before {when(feeder.end + lag)}")
            elif wait is not None and fed.start > feeder.end + line.ticks(wait):
                yield fault(fed, f"its feeder {name} can wait only until {when(feeder.end + line.ticks(wait))}")
    claims = [Claim(each.position, each.machine, each.start, each.end, ops.needs[each.position]) for each in booked]
    for claim, cause in breaches(problem, line, claims):
        yield fault(by_position[claim.op], cause)
    last: dict[str, Booking] = {}
    for each in booked:
        release, calendar, before = ops.release[each.position], hours.get(each.machine), last.get(each.machine)
        previous, free = (quote(ops.id[before.position]), before.end) if before else (None, 0)
        needed = changeovers.ticks(each.machine, before and ops.tooling(before.position), ops.tooling(each.position))
        ready = calendar.finish(free, needed) if calendar else free + needed
        if each.start < 0:
            yield fault(each, "that is before the problem's start")
        elif release is not None and each.start < line.ticks(release):
            yield fault(each, f"its release is {when(line.ticks(release))}")
        elif calendar and each.end > each.start and not calendar.is_open(each.start):
            yield fault(each, f"{quote(each.machine)} is closed then")
        elif previous and each.start < free:
            yield fault(each, f"{previous} is fixed on {quote(each.machine)} until {when(free)}")
        elif each.start < ready:
            source = f"from {previous}" if previous else "before it"
            yield fault(each, f"the changeover {source} on {quote(each.machine)} cannot end before {when(ready)}")
        if before is None or each.end >= before.end:
            last[each.machine] = each
