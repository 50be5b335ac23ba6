"""What can be wrong with the shop fields of a problem whose parts are each valid."""

from collections.abc import Iterator, Sequence

from ddc_shared.errors import Fault, Location
from ddc_shared.model.constraints import after, machines, resources, waits
from ddc_shared.model.materials import faults as materials
from ddc_shared.model.parts import MOMENT_FIELDS, Machine, Operations, Resource
from ddc_shared.model.problem_fields import ProblemFields
from ddc_shared.model.values.faults import quote


def shop_faults(problem: ProblemFields) -> list[Fault]:
    try:
        clock = problem.clock
    except ValueError as error:
        return [Fault(f"start {error}", ("start",))]
    faults = [*_operation_faults(problem), *_hours_faults(problem, "machine", problem.machines)]
    faults += [
        *_hours_faults(problem, "resource", problem.resources),
        *resources.faults(problem),
        *waits.faults(problem),
        *after.faults(problem),
        *machines.faults(problem),
        *materials.faults(problem),
        *_material_dates(problem),
    ]
    if problem.replanning:
        faults += problem.replanning.faults(Operations.of(problem).id, Operations.of(problem).successor)
    if problem.start and not clock:
        faults.append(Fault("start needs a time_unit", ("start",)))
    if problem.timezone and not problem.start:
        faults.append(Fault("timezone needs a start", ("timezone",)))
    return faults


def _unreadable(
    problem: ProblemFields, moment: float | str | None, subject: str, location: Location
) -> Iterator[Fault]:
    if isinstance(moment, str):
        try:
            problem.ticks(moment)
        except ValueError as error:
            yield Fault(f"{subject} {error}", location)


def _material_dates(problem: ProblemFields) -> Iterator[Fault]:
    for moment, (position, supply) in {each.at: (at, each) for at, each in enumerate(problem.supplies)}.items():
        yield from _unreadable(problem, moment, f"supply {quote(supply.id)}: at", ("supplies", position, "at"))
    for moment, (position, item) in {each.counted: (at, each) for at, each in enumerate(problem.items)}.items():
        yield from _unreadable(problem, moment, f"item {quote(item.id)}: counted", ("items", position, "counted"))


def _operation_faults(problem: ProblemFields) -> Iterator[Fault]:
    ops = Operations.of(problem)
    suspects = {at for field in ("fixed_start", "due", "weight") for at in ops.given(field)}
    suspects.update(at for at in ops.given("release") if isinstance(ops.release[at], str))
    suspects.update(at for at in ops.given("alternatives") if ops.machine[at] or ops.duration[at] is not None)
    suspects.update(at for at in ops.given("alternatives") if len(ops.durations(at)) < len(ops.alternatives[at]))
    for position in sorted(suspects):
        for field, cause in _contradictions(ops, position):
            yield Fault(f"operation {quote(ops.id[position])}: {cause}", ("operations", position, field))
        for field in MOMENT_FIELDS:
            if isinstance(moment := getattr(ops, field)[position], str):
                subject = f"operation {quote(ops.id[position])}: {field}"
                yield from _unreadable(problem, moment, subject, ("operations", position, field))


def _contradictions(ops: Operations, at: int) -> Iterator[tuple[str, str]]:
    alternatives, successor = ops.alternatives[at], ops.successor[at]
    if alternatives and (ops.machine[at] is not None or ops.duration[at] is not None):
        yield "alternatives", "alternatives stand instead of machine and duration: give one or the other"
    elif len(ops.durations(at)) < len(alternatives):
        yield "alternatives", "alternatives name a machine twice"
    elif ops.fixed_start[at] is not None and len(alternatives) > 1:
        yield "fixed_start", "fixed_start needs one machine, not alternatives: say where the work is confirmed"
    for field, is_set in (("due", ops.due[at] is not None), ("weight", ops.weight[at] != 1)):
        if is_set and successor is not None:
            yield field, f"{field} belongs on a product's last operation, but this one feeds {quote(successor)}"


def _hours_faults(problem: ProblemFields, kind: str, owners: Sequence[Machine | Resource]) -> Iterator[Fault]:
    for position, machine in enumerate(owners):
        place = f"{kind} {quote(machine.id)}:"
        if machine.shifts and not problem.clock:
            yield Fault(f"{place} shifts need the problem's start and time_unit", (f"{kind}s", position, "shifts"))
        for field in ("unavailable", "overtime"):
            for number, (begin, end, *_) in enumerate(getattr(machine, field)):
                location, subject = (f"{kind}s", position, field, number), f"{place} {field}"
                faults = [fault for each in (begin, end) for fault in _unreadable(problem, each, subject, location)]
                if not faults and problem.ticks(end, end_of_day=True) < problem.ticks(begin):
                    faults.append(Fault(f"{subject} from {begin} to {end} ends before it begins", location))
                yield from faults


def shop_warnings(problem: ProblemFields) -> Iterator[str]:
    ops = Operations.of(problem)
    awaited = {name for at in ops.given("after") for name in ops.after[at]}
    yield from materials.warnings(problem)
    yield from machines.warnings(problem)
    yield from resources.warnings(problem)
    if problem.objective != "makespan" and len(ops) and not ops.given("due"):
        yield f"the objective is {problem.objective}, but no product has a due date: the makespan decides"
    for at in ops.with_shop_fields:
        if ops.successor[at] is None:
            given = {
                "lag": ops.lag[at] and ops.id[at] not in awaited,
                "overlap": ops.overlap[at],
                "max_wait": ops.max_wait[at] is not None,
            }
            for field in filter(given.__getitem__, given):
                yield f"operation {quote(ops.id[at])}: its {field} has no effect, because it has no successor"
        if ops.weight[at] != 1 and ops.due[at] is None:
            yield f"operation {quote(ops.id[at])}: its weight has no effect, because it has no due date"
