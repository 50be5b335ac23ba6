"""Operations with a `fixed_start`: when they run, and whether that can be honoured."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

from ddc_shared.errors import Fault
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.constraints.after import predecessors
from ddc_shared.model.constraints.holds import Claim, breaches
from ddc_shared.model.constraints.running import Assigned, Running, in_loads
from ddc_shared.model.forest import feeders_first
from ddc_shared.model.parts import Operations, Tooling, tooling_of_load
from ddc_shared.model.problem_fields import ProblemFields
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.timeline import Timeline


class Booking(NamedTuple):
    """In ticks."""

    start: int
    end: int
    position: int
    machine: str
    assigned: Assigned


def bookings(problem: ProblemFields, line: Timeline) -> list[Booking]:
    """The fixed operations in the order run. Those that start together in an oven are one load."""
    return _bookings(problem, Running(problem, line)) if Operations.of(problem).given("fixed_start") else []


def _bookings(problem: ProblemFields, running: Running) -> list[Booking]:
    ops, line = Operations.of(problem), running.line
    starts = {position: line.ticks(moment) for position, moment in ops.moments("fixed_start").items()}
    found, holding = list[Booking](), list[tuple[int, Mapping[str, int]]]()
    for op in sorted(filter(starts.__contains__, feeders_first(problem.successor_positions())), key=starts.__getitem__):
        start, [(machine, duration)] = starts[op], ops.durations(op).items()
        holding = [each for each in holding if each[0] > start]
        assigned = running.assign(op, machine, start, sum((Counter(held) for _, held in holding), Counter[str]()))
        held, end = running.held(op, machine, assigned), start + line.ticks(duration)
        if running.when_closed(op, machine) == "pause":
            end = running.joint.finish(running.present(machine, held), start, end - start)
        holding += [(end, held)] if running.holders else []
        found.append(Booking(start, end, op, machine, assigned))
    load_ends = {(each.machine, each.start): each.end for each in sorted(found, key=lambda each: each.end)}
    for position, each in enumerate(found):
        if each.machine in running.load_sizes and each.end > each.start:
            found[position] = each._replace(end=load_ends[each.machine, each.start])
    return sorted(found, key=lambda each: each[:2])


def conflicts(problem: ProblemFields, line: Timeline, left_as: Mapping[str, Tooling] = {}) -> Iterator[Fault]:
    """Free operations stand in the way only where fixed ones wait for them. The others can wait themselves.

    `left_as` says how the past has left the machines.
    """
    if not (ops := Operations.of(problem)).given("fixed_start"):
        return
    running = Running(problem, line)
    booked = _bookings(problem, running)
    for each, cause in (
        *_too_early(problem, running, booked),
        *_against_hours(problem, running, booked),
        *_clashes(problem, running, booked, left_as),
    ):
        message = f"operation {quote(ops.id[each.position])} is fixed to start at {line.show(each.start)}, but {cause}"
        yield Fault(message, ("operations", each.position, "fixed_start"))


def _too_early(problem: ProblemFields, running: Running, booked: Sequence[Booking]) -> Iterator[tuple[Booking, str]]:
    """Against what comes before it. What is free counts as early as it could be in an empty shop."""
    ops = Operations.of(problem)
    line = running.line
    links = problem.successor_positions()
    before = predecessors(problem)
    by_position, when, upstream = {each.position: each for each in booked}, line.show, TopologicalSorter[int]()
    seen = set(pending := list(by_position))
    for op in pending:
        upstream.add(op, *before.get(op, ()))
        pending += (each for each in before.get(op, ()) if each not in seen)
        seen.update(before.get(op, ()))
    passed, ended = dict[int, int](), dict[int, int]()
    for op in upstream.static_order():
        lags = {each: line.ticks(ops.lag[each]) for each in before.get(op, ())}
        ready = {each: (ended if ops.id[each] in ops.after[op] else passed)[each] + lag for each, lag in lags.items()}
        overlap, fixed = line.ticks(ops.overlap[op]), by_position.get(op)
        if not fixed:
            start = max([0, line.ticks(ops.release[op] or 0), *ready.values()])
            ways = [(running.attending(op, name, {}), line.ticks(time)) for name, time in ops.durations(op).items()]
            passed[op] = min(running.joint.finish(names, start, max(0, work - overlap)) for names, work in ways)
            ended[op] = min(running.joint.finish(names, start, work) for names, work in ways)
            continue
        hours = running.joint.of((fixed.machine,), fixed.end)
        passed[op], ended[op] = hours.handover(fixed.start, fixed.end, overlap), fixed.end
        for each, lag in lags.items():
            name = (
                f"its feeder {quote(ops.id[each])}"
                if links[each] == op
                else f"{quote(ops.id[each])}, which it comes after,"
            )
            wait = ops.max_wait[each] if links[each] == op and each in by_position else None
            if ready[each] > fixed.start:
                yield fixed, f"{name} is not ready before {when(ready[each])}"
            elif ended[each] + lag > fixed.end:
                yield fixed, f"{name} does not let it end before {when(ended[each] + lag)}"
            elif wait is not None and fixed.start > ended[each] + line.ticks(wait):
                yield fixed, f"{name} can wait only until {when(ended[each] + line.ticks(wait))}"


def _against_hours(
    problem: ProblemFields, running: Running, booked: Sequence[Booking]
) -> Iterator[tuple[Booking, str]]:
    """And against its release, and the capacity of its resources."""
    ops, line, joint, claims = Operations.of(problem), running.line, running.joint, list[Claim]()
    for each in booked:
        start, end, op, machine, assigned = each
        held, release, rule = running.held(op, machine, assigned), ops.release[op], running.when_closed(op, machine)
        claims.append(Claim(op, machine, start, end, held, may_pause=True))
        needed = running.present(machine, held) if end > start else ()
        closed = [name for name in needed if not joint.of((name,), start).is_open(start)]
        if start < 0:
            yield each, "that is before the problem's start"
        elif release is not None and start < line.ticks(release):
            yield each, f"its release is {line.show(line.ticks(release))}"
        elif machine in closed:
            yield each, f"{quote(machine)} is closed then"
        elif closed:
            yield each, f"it needs {quote(closed[0])}, which is not there at {line.show(start)}"
        elif rule != "pause" and len(stops := joint.of(running.attending(op, machine, held), end).within(start, end)):
            yield each, f"it may not pause, and would have to at {line.show(stops[0, 0])}"
    by_position = {each.position: each for each in booked}
    for claim, cause in breaches(problem, line, claims):
        yield by_position[claim.op], cause


def _clashes(
    problem: ProblemFields, running: Running, booked: Sequence[Booking], left_as: Mapping[str, Tooling]
) -> Iterator[tuple[Booking, str]]:
    """With each other, on their machines."""
    ops, line, joint = Operations.of(problem), running.line, running.joint
    changeovers, last = Changeovers(problem, line), dict[str, tuple[Booking, Tooling]]()
    for load in in_loads((each for each in booked if each.machine not in running.unlimited), running.load_sizes):
        each, machine, lots = load[-1], load[0].machine, [member.position for member in load]
        tooling = tooling_of_load([ops.tooling(op, machine) for op in lots])
        before, left = last.get(machine, (None, left_as.get(machine)))
        previous, free = (quote(ops.id[before.position]), before.end) if before else (None, 0)
        ready = joint.finish((machine,), free, changeovers.ticks(machine, left, tooling))
        is_open = each.end == each.start or joint.of((machine,), each.start).is_open(each.start)
        if len(lots) > 1 and any(running.load_faults(machine, lots)):
            yield each, f"it cannot share a load with {quote(ops.id[lots[0]])}, which is fixed then too"
        elif previous and each.start < free:
            yield each, f"{previous} is fixed on {quote(machine)} until {line.show(free)}"
        elif 0 <= each.start < ready and is_open:
            source = f"from {previous}" if previous else "before it"
            yield each, f"the changeover {source} on {quote(machine)} cannot end before {line.show(ready)}"
        if before is None or each.end >= before.end:
            last[machine] = each, tooling
