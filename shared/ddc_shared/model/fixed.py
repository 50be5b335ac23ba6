"""Operations with a `fixed_start`: when they run, and whether that can be honoured."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

from ddc_shared.errors import Fault
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.constraints.after import predecessors
from ddc_shared.model.constraints.holds import Claim, breaches
from ddc_shared.model.constraints.overlap import handover
from ddc_shared.model.constraints.running import Assigned, Running
from ddc_shared.model.draft import Draft
from ddc_shared.model.forest import feeders_first
from ddc_shared.model.parts import Operations, Tooling, tooling_of_load
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import to_ticks


class Booking(NamedTuple):
    """In ticks."""

    start: int
    end: int
    position: int
    machine: str
    assigned: Assigned


def bookings(problem: Draft, line: Timeline) -> list[Booking]:
    """The fixed operations in the order run. Those that start together in an oven are one load."""
    ops = Operations.of(problem)
    starts = {position: line.ticks(moment) for position, moment in ops.moments("fixed_start").items()}
    if not starts:
        return []
    running, found, loads = Running(problem, line), list[Booking](), defaultdict[tuple[str, int], int](int)
    holding = list[tuple[int, Mapping[str, int]]]()
    for op in sorted(filter(starts.__contains__, feeders_first(problem.successor_positions())), key=starts.__getitem__):
        start, [(machine, duration)] = starts[op], ops.durations(op).items()
        holding = [each for each in holding if each[0] > start]
        assigned = running.assign(op, machine, start, sum((Counter(held) for _, held in holding), Counter[str]()))
        held, end = running.held(op, machine, assigned), start + line.ticks(duration)
        if running.when_closed(op, machine) == "pause":
            end = running.joint.finish(running.present(machine, held), start, end - start)
        holding += [(end, held)] if running.holders else []
        found.append(Booking(start, end, op, machine, assigned))
        loads[machine, start] = max(loads[machine, start], end)
    found = [
        each._replace(end=loads[each.machine, each.start])
        if each.machine in running.load_sizes and each.end > each.start
        else each
        for each in found
    ]
    return sorted(found, key=lambda each: each[:2])


def conflicts(problem: Draft, line: Timeline) -> Iterator[Fault]:
    """Free operations stand in the way only where fixed ones wait for them. The others can wait themselves."""
    if not (booked := bookings(problem, line)):
        return
    ops, running = Operations.of(problem), Running(problem, line)
    for each, cause in (*_too_early(problem, running, booked), *_clashes(problem, running, booked)):
        message = f"operation {quote(ops.id[each.position])} is fixed to start at {line.show(each.start)}, but {cause}"
        yield Fault(message, ("operations", each.position, "fixed_start"))


def _too_early(problem: Draft, running: Running, booked: Sequence[Booking]) -> Iterator[tuple[Booking, str]]:
    """Against what comes before it. What is free counts as early as it could be in an empty shop."""
    ops, line, links, before = (
        Operations.of(problem),
        running.joint.line,
        problem.successor_positions(),
        predecessors(problem),
    )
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
        passed[op], ended[op] = handover(hours, fixed.start, fixed.end, overlap), fixed.end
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


def _clashes(problem: Draft, running: Running, booked: Sequence[Booking]) -> Iterator[tuple[Booking, str]]:
    """With the hours, and with each other."""
    ops, line, joint = Operations.of(problem), running.joint.line, running.joint
    by_position, claims, loads = (
        {each.position: each for each in booked},
        list[Claim](),
        defaultdict[object, list[Booking]](list),
    )
    for each in booked:
        start, end, op, machine, assigned = each
        held, release, rule = running.held(op, machine, assigned), ops.release[op], running.when_closed(op, machine)
        claims.append(Claim(op, machine, start, end, held, may_pause=True))
        closed = [
            name
            for name in running.present(machine, held)
            if end > start and not joint.of((name,), start).is_open(start)
        ]
        if start < 0:
            yield each, "that is before the problem's start"
        elif release is not None and start < line.ticks(release):
            yield each, f"its release is {line.show(line.ticks(release))}"
        elif closed:
            yield (
                each,
                f"{quote(machine)} is closed then"
                if machine in closed
                else f"it needs {quote(closed[0])}, which is not there at {line.show(start)}",
            )
        elif rule != "pause" and len(stops := joint.of(running.attending(op, machine, held), end).within(start, end)):
            yield each, f"it may not pause, and would have to at {line.show(stops[0, 0])}"
        if machine not in running.unlimited:
            loads[(machine, start) if machine in running.load_sizes and end > start else op].append(each)
    for claim, cause in breaches(problem, line, claims):
        yield by_position[claim.op], cause
    changeovers, last = Changeovers(problem, line), dict[str, tuple[Booking, Tooling]]()
    for load in loads.values():
        each, machine = load[-1], load[0].machine
        tooling = tooling_of_load([ops.tooling(member.position, machine) for member in load])
        before, left = last.get(machine, (None, None))
        previous, free = (quote(ops.id[before.position]), before.end) if before else (None, 0)
        ready, size = (
            joint.finish((machine,), free, changeovers.ticks(machine, left, tooling)),
            sum(to_ticks(ops.size[member.position]) for member in load),
        )
        if len(load) > 1 and (
            len({ops.type[member.position] for member in load}) > 1 or size > to_ticks(running.load_sizes[machine])
        ):
            yield (
                each,
                f"it cannot share a load with {quote(ops.id[load[0].position])}, which is fixed then too",
            )
        elif previous and each.start < free:
            yield each, f"{previous} is fixed on {quote(machine)} until {line.show(free)}"
        elif 0 <= each.start < ready and (
            each.end == each.start or joint.of((machine,), each.start).is_open(each.start)
        ):
            source = f"from {previous}" if previous else "before it"
            yield each, f"the changeover {source} on {quote(machine)} cannot end before {line.show(ready)}"
        if before is None or each.end >= before.end:
            last[machine] = each, tooling
