"""Checks a schedule against its problem. It shares no timing code with any algorithm.

Each condition is tested on whole columns; only the operations that break it are looked at one by one.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise
from operator import lt, ne

import numpy as np
from numpy import flatnonzero as where

from ddc_shared.model.constraints.after import after_arcs
from ddc_shared.model.constraints.holds import Claim, breaches
from ddc_shared.model.materials.supply import bought_from, counted_at
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.run import Execution
from ddc_shared.model.schedule import Schedule, ScheduledChangeovers, ScheduledOperations, timeline_for
from ddc_shared.model.tables.expansion import as_planned
from ddc_shared.model.values.columns import NONE, Ints, index_column
from ddc_shared.model.values.faults import quote, some
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import from_ticks, show, to_ticks

_UNKNOWN = -2


def check(problem: Problem, schedule: Schedule) -> list[str]:
    """Every way in which `schedule` breaks `problem`, as sentences. Empty when it is valid.

    Rows may stand in any order. Only among operations with the same start and end does the listed order say
    which ran first.
    """
    problem = as_planned(problem, schedule.replan)
    rows, changeovers = ScheduledOperations.of(schedule), ScheduledChangeovers.of(schedule)
    line, coarse = timeline_of(problem), Timeline(problem.clock)
    if line != coarse:
        line = timeline_for(schedule.of(problem), [*rows.start, *rows.end, *changeovers.start, *changeovers.end])
    violations = _violations(Execution(problem, schedule, line))
    # A schedule that was worked out in millionths, as the first release did, is as right as those can be.
    return [] if violations and line != coarse and not _violations(Execution(problem, schedule, coarse)) else violations


def _violations(run: Execution) -> list[str]:
    return [
        *_clock(run.problem, run.schedule),
        *_rows(run),
        *_rests(run),
        *_operations(run),
        *_moments(run),
        *_past(run),
        *_precedence(run),
        *_after(run),
        *_waits(run),
        *_loads(run),
        *_skills(run),
        *_resources(run),
        *_materials(run),
        *_overlaps(run),
        *_changeovers(run),
        *_figures(run),
        *_products(run),
    ]


def _clock(problem: Problem, schedule: Schedule) -> Iterator[str]:
    """Either may leave its unit or its start out."""
    if problem.time_unit and schedule.time_unit not in (None, problem.time_unit):
        yield f"the schedule's time_unit is {schedule.time_unit}, but the problem's is {problem.time_unit}"
    if problem.clock and schedule.clock and problem.clock.origin != schedule.clock.origin:
        starts = (f"{each.start}{f' in {each.timezone}' if each.timezone else ''}" for each in (schedule, problem))
        yield "the schedule's times count from {}, but the problem's from {}".format(*starts)


def _rows(run: Execution) -> Iterator[str]:
    rows = run.rows
    for row in where(run.named == NONE):
        yield f"operation {quote(rows.id[row])} is not in the problem"
    for row in where((run.named != NONE) & (run.row[run.named] != np.arange(len(rows)))):
        yield f"operation {quote(rows.id[row])} is scheduled twice"
    for op in where(~run.listed):
        yield f"operation {run.name(op)} is not scheduled"


def _operations(run: Execution) -> Iterator[str]:
    ops = run.ops
    wanted, durations = list(ops.machine), [duration or 0 for duration in ops.duration]
    for position in ops.given("alternatives"):
        if run.listed[position]:
            machine, allowed = run.machine_of(position), ops.durations(position)
            if machine in allowed:
                wanted[position], durations[position] = machine, allowed[machine]
    misplaced = run.ruled & (run.machine != index_column(run.machines, wanted))
    for op in where(misplaced):
        needed = " or ".join(map(quote, ops.durations(int(op))))
        yield f"operation {run.name(op)} runs on {run.machine_name(op)}, but needs {needed}"
    for op in where(run.ruled & (run.start < 0)):
        yield f"operation {run.name(op)} starts at {run.time(run.start[op])}, before time 0"
    yield from _durations(run, run.line.column(durations), np.array([each is not None for each in wanted], bool))


def _durations(run: Execution, duration: Ints, is_known: Ints) -> Iterator[str]:
    """Work goes on only in the hours of all that attend it. In a load, the longest work sets the end."""
    worked, span, running = run.joint_time(at_the_start=False), run.end - run.start, run.running
    start, end, present = worked(run.start), worked(run.end), run.joint_time(at_the_start=True)
    length = np.where(duration == 0, span, end - start)
    is_wrong = length != duration
    for members in run.loads.values():
        is_wrong[members] = is_wrong[members] if is_wrong[members].all() else (length < duration)[members]
    for op in where(run.ruled & is_wrong & is_known).tolist():
        ran = f"{run.time(length[op])}{' of open time' * bool(length[op] != span[op])}"
        away = "".join(f": {cause}" for cause in islice(_absent(run, op, run.start[op], run.end[op]), 1))
        yield f"operation {run.name(op)} runs for {ran}, but its duration is {run.time(duration[op])}{away}"
    if not (worked.pauses or present.pauses):
        return
    edges = (
        ("starts", run.start, 0, present(run.start + 1) == present(run.start)),
        ("ends", run.end, -1, worked(run.end - 1) == end),
    )
    for verb, times, offset, closed in edges:
        for op in where(run.ruled & (duration > 0) & closed).tolist():
            cause = next(_absent(run, op, times[op] + offset, times[op] + offset + 1), None)
            cause = f"but {cause}" if cause else f"when {run.machine_name(op)} is closed"
            yield f"operation {run.name(op)} {verb} at {run.line.show(times[op])}, {cause}"
    for op in where(run.ruled & (length < span)).tolist() if not running.is_plain else ():
        if running.when_closed(op, run.machine_of(op)) != "pause":
            yield f"operation {run.name(op)} may not pause, but stands still for {run.time(span[op] - length[op])}"


def _absent(run: Execution, op: int, begin: int, end: int) -> Iterator[str]:
    """Its resources that are away at some time in this span while its machine is open."""
    hours, machine = run.running.joint.of, run.machine_of(op)
    for name in run.held.get(op, ()):
        for since, until in hours((name,), end).within(begin, end).tolist():
            if (time := hours((machine,), end).next_open(since)) < until:
                yield f"it needs {quote(name)}, which is not there at {run.line.show(time)}"


def _loads(run: Execution) -> Iterator[str]:
    for first, members in run.loads.items():
        for cause in run.running.load_faults(run.machine_of(first), members) if run.ruled[first] else ():
            yield f"the load of {some([run.ops.id[op] for op in members])} on {run.machine_name(first)} {cause}"


def _skills(run: Execution) -> Iterator[str]:
    if not (holders := run.running.holders):
        return
    for op in sorted({*run.held, *run.named[run.rows.given("assigned")].tolist()} - {NONE}):
        assigned, needs = run.rows.assigned[run.row[op]], run.ops.needs_on(op, run.machine_of(op))
        if run.ruled[op] and not run.running.is_valid(op, run.machine_of(op), assigned):
            wanted = [f"{amount} with the skill {quote(name)}" for name, amount in needs.items() if name in holders]
            given = [f"{some(list(names))} for {quote(skill)}" for skill, names in assigned.items()]
            needed, has = " and ".join(wanted) or "no skill", " and ".join(given) or "nobody assigned"
            yield f"operation {run.name(op)} needs {needed}, but has {has}"


def _after(run: Execution) -> Iterator[str]:
    for earlier, later in after_arcs(run.problem):
        ready = run.end[earlier] + run.lag[earlier]
        if run.listed[earlier] and run.ruled[later] and run.start[later] < ready:
            cause = f"it comes after {run.name(earlier)}, which does not let it start before {run.time(ready)}"
            yield f"operation {run.name(later)} starts at {run.time(run.start[later])}, but {cause}"


def _moments(run: Execution) -> Iterator[str]:
    line = run.line
    for field, breaks, cause in (("release", lt, "before its release at"), ("fixed_start", ne, "but is fixed at")):
        for op, moment in run.ops.moments(field).items():
            if run.ruled[op] and breaks(start := int(run.start[op]), ticks := line.ticks(moment)):
                yield f"operation {run.name(op)} starts at {line.show(start)}, {cause} {line.show(ticks)}"


def _past(run: Execution) -> Iterator[str]:
    for op in where(run.listed & ~run.begun & (run.successor != NONE) & run.begun[run.successor]):
        yield f"operation {run.name(run.successor[op])} has begun, but its feeder {run.name(op)} has not"


def _rests(run: Execution) -> Iterator[str]:
    """The rest of begun work lies in the future, so it needs its machine and its resources, open and to itself."""
    if not (replan := run.schedule.replan):
        return
    line, hours, claims = run.line, run.running.joint, list[Claim]()
    for name, rest in replan.rests.items():
        if (op := run.index.get(name)) is not None and run.begun[op]:
            machine, begin = run.machine_of(op), line.ticks(max(replan.now, rest.resumes))
            claims.append(Claim(op, machine, begin, int(run.end[op]), held := run.held.get(op, {}), may_pause=True))
            room = hours.worked(run.running.attending(op, machine, held), begin, int(run.end[op]))
            if room < line.ticks(rest.work):
                yield (
                    f"operation {run.name(op)} has {show(rest.work)} of its work left, but its machine and resources "
                    f"are there for only {run.time(room)} until it ends"
                )
    for one, other in pairwise(sorted(claims, key=lambda each: (each.machine, each.start, each.end))):
        if one.machine == other.machine and one.machine not in run.running.shared and other.start < one.end:
            yield f"the rests of {run.name(one.op)} and {run.name(other.op)} overlap on {quote(one.machine)}"
    for claim, cause in breaches(run.problem, line, claims):
        yield f"the rest of operation {run.name(claim.op)}: {cause}"


def _precedence(run: Execution) -> Iterator[str]:
    linked, lag = run.listed & (run.successor != NONE) & run.ruled[run.successor], run.lag
    early = run.start[run.successor] < run.end + lag
    overlapping = [op for op in run.ops.given("overlap") if linked[op]]
    early[overlapping] = False
    yield from _overlapping_lots(run, overlapping, lag)
    for op in where(linked & early):
        yield (
            f"operation {run.name(run.successor[op])} starts at {run.time(run.start[run.successor[op]])}, "
            f"before its feeder {run.name(op)} ends at {run.time(run.end[op])}"
        ) + (f" and has had its lag of {run.time(lag[op])}" if lag[op] else "")
    for op in where(linked & ~early & (run.rank[run.successor] < run.rank)):
        yield f"operation {run.name(run.successor[op])} is listed before its feeder {run.name(op)}"


def _overlapping_lots(run: Execution, feeders: list[int], lag: Ints) -> Iterator[str]:
    for op in feeders:
        fed, hours = run.successor[op], run.hours_of(op)
        ready = hours.handover(int(run.start[op]), int(run.end[op]), run.line.ticks(run.ops.overlap[op]))
        for verb, time, least in (
            ("start", run.start[fed], ready + lag[op]),
            ("end", run.end[fed], run.end[op] + lag[op]),
        ):
            if time < least:
                yield (
                    f"operation {run.name(fed)} {verb}s at {run.time(time)}, but the overlap with its feeder "
                    f"{run.name(op)} does not let it {verb} before {run.time(least)}"
                )


def _waits(run: Execution) -> Iterator[str]:
    overdue = set(run.schedule.replan.overdue if run.schedule.replan else ())
    for op in run.ops.given("max_wait"):
        fed, most = run.successor[op], run.line.ticks(run.ops.max_wait[op] or 0)
        is_excused = (run.begun[op] or run.ops.fixed_start[op] is not None) and run.ops.id[op] in overdue
        is_ruled = fed != NONE and run.listed[op] and run.ruled[fed] and not is_excused
        if is_ruled and (wait := run.start[fed] - run.end[op]) > most:
            yield (
                f"operation {run.name(fed)} starts {run.time(wait)} after its feeder {run.name(op)} ends, "
                f"but the max_wait of that is {run.time(most)}"
            )


def _resources(run: Execution) -> Iterator[str]:
    for claim, cause in breaches(run.problem, run.line, run.claims):
        yield f"{'the changeover before' if claim.is_changeover else 'operation'} {run.name(claim.op)}: {cause}"


def _materials(run: Execution) -> Iterator[str]:
    """At no time has more of an item been taken than has come. Work that has begun only lessens what there is."""
    line, start = run.line, run.start.tolist()
    counted, buying = counted_at(run.problem), bought_from(run.problem, run.now)
    events, owed = defaultdict[str, list[tuple[int, int, int]]](list), defaultdict[str, int](int)
    for op in run.ops.given("uses"):
        for item, quantity in run.ops.uses[op].items():
            if run.ruled[op] and item in counted and start[op] < buying.get(item, start[op] + 1):
                events[item].append((start[op], op, to_ticks(quantity)))
            elif run.begun[op] and start[op] >= counted.get(item, 0):
                owed[item] += to_ticks(quantity)
    for supply in (each for each in run.problem.supplies if each.item in events):
        events[supply.item].append((line.ticks(supply.at), NONE, to_ticks(supply.quantity)))
    for item, own in events.items():
        come, taken = -owed[item], 0
        for time, op, quantity in sorted(own):
            come, taken = (come + quantity, taken) if op == NONE else (come, taken + quantity)
            if op != NONE and taken > max(0, come):
                figures = f"{show(from_ticks(taken))} are taken and only {show(from_ticks(max(0, come)))} have come"
                yield f"operation {run.name(op)} uses {quote(item)} at {line.show(time)}, but by then {figures}"
                break


def _overlaps(run: Execution) -> Iterator[str]:
    if not np.any((run.previous != NONE) & (run.start < run.free)):
        return
    busy = NONE  # of the machine's operations so far, the one that ends last
    for op in run.sequence:
        if run.previous[op] != NONE and run.ruled[op] and run.start[op] < run.end[busy]:
            yield (
                f"operations {run.name(busy)} and {run.name(op)} overlap on {run.machine_name(op)} "
                f"from {run.time(run.start[op])} to {run.time(min(run.end[op], run.end[busy]))}"
            )
        if run.previous[op] == NONE or run.end[op] > run.end[busy]:
            busy = op


def _changeovers(run: Execution) -> Iterator[str]:
    rows, needed = ScheduledChangeovers.of(run.schedule), run.needed_changeovers()
    load = np.append(run.load, [_UNKNOWN, NONE])
    before = load[index_column(run.index, rows.before)]
    row_of = np.full(len(needed) + 1, NONE)
    row_of[before] = np.arange(len(rows))
    for row in where((before == NONE) | (needed[before] == 0) | (row_of[before] != np.arange(len(rows)))):
        yield f"a changeover on {quote(rows.machine[row])} before {quote(rows.before[row])} is listed but not needed"

    row_of = row_of[:-1]
    start = run.line.column([*rows.start, 0])[row_of]
    end = run.line.column([*rows.end, 0])[row_of]
    afters = [*rows.after, None]
    after = load[index_column(run.index, afters, _UNKNOWN)]
    after[[name is None for name in afters]] = NONE
    machine = index_column(run.machines, [*rows.machine, None])[row_of]
    room, length = run.worked(run.start) - run.worked(run.free), run.worked(end) - run.worked(start)
    in_place = (after[row_of] == run.previous) & (machine == run.machine) & (run.free <= start) & (end <= run.start)
    fine = room >= needed if run.schedule.is_outline else in_place & (length == needed)
    for op in where(run.ruled & (needed > 0) & (run.start >= run.free) & ~fine):
        if room[op] < needed[op]:
            cause = f"takes {run.time(needed[op])}, but has only {run.time(room[op])}"
        elif row_of[op] == NONE:
            cause = f"takes {run.time(needed[op])} and is not listed"
        elif in_place[op]:
            cause = f"is listed as {run.time(length[op])}, but takes {run.time(needed[op])}"
        else:
            cause = f"must be listed there, within {run.time(run.free[op])} to {run.time(run.start[op])}"
        between = "before" if run.previous[op] == NONE else f"between {run.name(run.previous[op])} and"
        yield f"the changeover on {run.machine_name(op)} {between} {run.name(op)} {cause}"
    total = needed[~run.begun | (row_of != NONE)].sum()
    if (stated := run.schedule.stated_changeover_time) not in (None, run.line.time(total)):
        yield f"the changeover time is given as {show(stated or 0)}, but is {run.time(total)}"


def _figures(run: Execution) -> Iterator[str]:
    schedule, end = run.schedule, run.line.time(run.makespan)
    if schedule.makespan != end:
        yield f"the makespan is given as {show(schedule.makespan)}, but the last operation ends at {show(end)}"
    if schedule.lower_bound is not None and schedule.lower_bound > end:
        yield f"the lower bound {show(schedule.lower_bound)} is above the makespan {show(end)}"


def _products(run: Execution) -> Iterator[str]:
    """Like the bound, these figures may be left out."""
    if run.listed.all():
        products, tardiness = run.product_results()
        if run.schedule.tardiness not in (None, tardiness or 0):
            yield f"the tardiness is given as {show(run.schedule.tardiness or 0)}, but is {show(tardiness or 0)}"
        if (run.schedule.tardiness_bound or 0) > (tardiness or 0):
            yield f"the tardiness bound {show(run.schedule.tardiness_bound or 0)} is above the tardiness"
        ends = {each.id: each for each in products}
        for product in run.schedule.products:
            if ends and ends.get(product.id) != product:
                yield f"product {quote(product.id)} is not listed with the end, due date and tardiness that it has"
