"""What can be wrong with a problem's resources and needs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from ddc_shared.errors import Fault, Location
from ddc_shared.model.calendars import ALWAYS_OPEN, Calendar, calendars, merged
from ddc_shared.model.draft import Draft
from ddc_shared.model.parts import Operations
from ddc_shared.model.values.faults import did_you_mean, quote, some
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import SECONDS, in_words

_YEAR_SECONDS = 380 * 86_400
"""Shifts repeat within this time, with both changes of the clocks."""


def faults(problem: Draft) -> Iterator[Fault]:
    ops, capacity = Operations.of(problem), dict[str, int]()
    machines = set(problem.machine_ids() if problem.resources else ())
    for position, resource in enumerate(problem.resources):
        if resource.id in capacity or resource.id in machines:
            cause = "is listed twice" if resource.id in capacity else "has the name of a machine"
            yield Fault(f"resource {quote(resource.id)} {cause}", ("resources", position, "id"))
        capacity[resource.id] = resource.capacity
    hint = cache(lambda name: did_you_mean(name, capacity) or ": list it among the resources")

    def unmet(subject: str, needs: Mapping[str, int], location: Location) -> Iterator[Fault]:
        for name, amount in needs.items():
            if name not in capacity:
                yield Fault(f"{subject} needs {quote(name)}, which is not a resource{hint(name)}", location)
            elif amount > capacity[name]:
                cause = f"{amount:,} of {quote(name)}, more than its capacity of {capacity[name]:,}"
                yield Fault(f"{subject} needs {cause}", location)

    for at in ops.given("needs"):
        yield from unmet(f"operation {quote(ops.id[at])}", ops.needs[at], ("operations", at, "needs"))
    for at, machine in enumerate(problem.machines):
        subject = f"machine {quote(machine.id)}: a changeover"
        yield from unmet(subject, machine.changeover_needs, ("machines", at, "changeover_needs"))


def never_met(problem: Draft, line: Timeline) -> Iterator[Fault]:
    """The operations whose resources are never there for all of their work, on any of their machines."""
    ops, shifted = Operations.of(problem), {each.id for each in problem.resources if each.shifts}
    if not shifted or not line.clock:
        return
    downs = [span[1] for each in problem.owners for span in each.unavailable]
    year = _YEAR_SECONDS * line.per_unit // SECONDS[line.clock.unit]
    settled = max([0, *(line.ticks(each, end_of_day=True) for each in downs)])
    hours = calendars(problem, line, settled + year, with_resources=True)

    @cache
    def longest(machine: Calendar, names: frozenset[str]) -> float:
        away = merged(np.concatenate([hours[name].closed for name in names]))
        begins, ends = machine.worked(away[:, 0]), machine.worked(away[:, 1])
        stops = (ends > begins) & (away[:, 0] < settled + year)
        if not np.any(stops & (away[:, 1] > settled + year // 2)):
            return np.inf
        return float((begins[stops] - np.append(0, ends[stops][:-1])).max())

    too_long = defaultdict[tuple[frozenset[str], float], list[int]](list)
    for at in ops.given("needs"):
        if names := frozenset(shifted.intersection(ops.needs[at])):
            ways = [(longest(hours.get(name, ALWAYS_OPEN), names), time) for name, time in ops.durations(at).items()]
            if all(room < line.ticks(time) for room, time in ways):
                too_long[names, max(room for room, _ in ways)].append(at)
    for (names, room), own in too_long.items():
        length = in_words(line.time(int(room)), problem.time_unit)
        yield Fault(
            f"operation{'s' * (len(own) > 1)} {some([ops.id[at] for at in own])}: work does not pause for a resource, "
            f"and the shifts of {some(sorted(names))} allow at most {length} of it at a time: split the operation, "
            "or let the machine close with the resource",
            ("operations", own[0], "needs"),
        )
