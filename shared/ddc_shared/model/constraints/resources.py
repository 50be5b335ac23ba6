"""What can be wrong with a problem's resources and needs, and work for which the hours never suffice."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import islice, product

import numpy as np

from ddc_shared.errors import Fault, Location
from ddc_shared.model.constraints.running import Running
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem_fields import ProblemFields
from ddc_shared.model.values.faults import did_you_mean, quote, some
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import SECONDS, in_words

_YEAR_SECONDS = 380 * 86_400
"""Shifts repeat within this time, with both changes of the clocks."""
_MOST_TEAMS = 200
"""Of those that could do one operation. If there are more, one of them is taken to have the time."""


def faults(problem: ProblemFields) -> Iterator[Fault]:
    ops, capacity, skilled = Operations.of(problem), dict[str, int](), Counter[str]()
    machines = set(problem.machine_ids() if problem.resources else ())
    for position, resource in enumerate(problem.resources):
        if resource.id in capacity or resource.id in machines:
            cause = "is listed twice" if resource.id in capacity else "has the name of a machine"
            yield Fault(f"resource {quote(resource.id)} {cause}", ("resources", position, "id"))
        capacity[resource.id] = resource.capacity
        skilled.update(dict.fromkeys(resource.skills, resource.capacity))
    for name in skilled.keys() & capacity.keys():
        yield Fault(f"the skill {quote(name)} has the name of a resource: rename one of them", ("resources",))
    known = capacity | dict(skilled)
    unknown = "is not a resource" + " and no skill that anybody has" * bool(skilled)
    hint = cache(lambda name: did_you_mean(name, known) or ": list it among the resources, or among the skills of one")

    def unmet(needs: Mapping[str, int]) -> Iterator[str]:
        for name, amount in needs.items():
            if name not in known:
                yield f"{quote(name)}, which {unknown}{hint(name)}"
            elif amount > known[name]:
                limit = f"its capacity of {known[name]:,}" if name in capacity else f"the {known[name]:,} who have it"
                yield f"{amount:,} of {quote(name)}, more than {limit}"

    def named(subject: str, causes: Iterator[str], location: Location) -> Iterator[Fault]:
        return (Fault(f"{subject} needs {cause}", location) for cause in causes)

    given = [(at, ops.needs[at]) for at in ops.given("needs")]
    given += [(at, each.needs) for at in ops.with_own_needs for each in ops.alternatives[at] if each.needs]
    for at, needs in (each for each in given if any(unmet(each[1]))):
        yield from named(f"operation {quote(ops.id[at])}", unmet(needs), ("operations", at, "needs"))
    for at, machine in enumerate(problem.machines):
        subject, location = f"machine {quote(machine.id)}: a changeover", ("machines", at, "changeover_needs")
        yield from named(subject, unmet(machine.changeover_needs), location)
        skills = (
            f"the skill {quote(name)}, but only work may need a skill"
            for name in machine.changeover_needs
            if name in skilled
        )
        yield from named(subject, skills, location)


def warnings(problem: ProblemFields) -> Iterator[str]:
    """Of a skill that looks misspelt. One that a routing needs is right, even while no order has that item."""
    if not any(each.skills for each in problem.resources):
        return
    ops, tables = Operations.of(problem), (problem.tables, *problem.tables.changes) if problem.tables else ()
    needed = {name for at in ops.with_needs for machine in ops.durations(at) for name in ops.needs_on(at, machine)}
    steps = (row for each in tables for step in each.routings for row in (step, *step["options"]))
    needed.update(name for row in steps for name in row.get("needs") or ())
    skills = sorted(needed.difference(each.id for each in problem.resources))
    for each in problem.resources:
        for name in each.skills:
            if name not in needed and (hint := did_you_mean(name, (own for own in skills if own not in each.skills))):
                yield f"{quote(each.id)} has the skill {quote(name)}, which no work needs{hint}"


def never_met(problem: ProblemFields, line: Timeline) -> Iterator[Fault]:
    """Work whose resources are never there with its machine, and work that may not pause but fits into no shift."""
    ops, running = Operations.of(problem), Running(problem, line)
    if running.is_plain or not line.clock or not any(each.shifts for each in problem.owners):
        return
    ends = [span[1] for each in problem.owners for span in (*each.unavailable, *each.overtime)]
    year = _YEAR_SECONDS * line.per_unit // SECONDS[line.clock.unit]
    until = year + max([0, *(line.ticks(each, end_of_day=True) for each in ends)])

    @cache
    def longest(machine: str, needs: tuple[str, ...]) -> int:
        """The longest time for which the machine and some team are all there."""
        teams, found = list(islice(product(*(running.holders.get(name, [name]) for name in needs)), _MOST_TEAMS)), 0
        for team in teams:
            closed = running.joint.of(running.present(machine, dict.fromkeys(team, 1)), until).within(0, until)
            found = max(found, int((np.append(closed[:, 0], until) - np.append(0, closed[:, 1])).max()))
        return until if len(teams) == _MOST_TEAMS or found > year // 2 else found

    too_long = defaultdict[tuple[tuple[str, ...], int], list[int]](list)
    for at in range(len(ops)):
        rooms = []
        for machine, time in ops.durations(at).items():
            room, work = longest(machine, needs := tuple(ops.needs_on(at, machine))), line.ticks(time)
            if room >= min(until, work if running.when_closed(at, machine) == "avoid" else min(1, work)):
                break
            rooms.append((room, (machine, *needs)))
        else:
            too_long[max(rooms)[::-1]].append(at)
    for (names, room), own in too_long.items():
        cause = f"{some(names)} are never there at the same time"
        if room:
            length = in_words(line.time(room), problem.time_unit)
            cause = f"the work may not pause, and the shifts of {some(names)} allow at most {length} of it at a time"
        location = ("operations", own[0], "when_closed" if room else "needs")
        yield Fault(f"operation{'s' * (len(own) > 1)} {some([ops.id[at] for at in own])}: {cause}", location)
