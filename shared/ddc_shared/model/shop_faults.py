"""What can be wrong with the shop fields of a problem whose parts are each valid."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ddc_shared.errors import Fault, Location
from ddc_shared.model.fixed import conflicts
from ddc_shared.model.parts import Operation
from ddc_shared.model.values.faults import quote

if TYPE_CHECKING:
    from ddc_shared.model.problem import Problem


def shop_faults(problem: "Problem", is_sound: bool) -> list[Fault]:
    """Fixed work is examined only if all else `is_sound`."""
    try:
        clock = problem.clock
    except ValueError as error:
        return [Fault(f"start {error}", ("start",))]
    faults = [*_operation_faults(problem), *_machine_faults(problem)]
    if problem.start and not clock:
        faults.append(Fault("start needs a time_unit", ("start",)))
    if problem.timezone and not problem.start:
        faults.append(Fault("timezone needs a start", ("timezone",)))
    return faults or (list(conflicts(problem)) if is_sound else [])


def _unreadable(problem: "Problem", moment: float | str | None, subject: str, location: Location) -> Iterator[Fault]:
    if isinstance(moment, str):
        try:
            problem.ticks(moment)
        except ValueError as error:
            yield Fault(f"{subject} {error}", location)


def _operation_faults(problem: "Problem") -> Iterator[Fault]:
    for position, op in problem.shop_operations():
        place = f"operation {quote(op.id)}:"
        for field, cause in _contradictions(op):
            yield Fault(f"{place} {cause}", ("operations", position, field))
        for field in ("release", "fixed_start", "due"):
            yield from _unreadable(problem, getattr(op, field), f"{place} {field}", ("operations", position, field))


def _contradictions(op: Operation) -> Iterator[tuple[str, str]]:
    if op.alternatives and (op.machine is not None or op.duration is not None):
        yield "alternatives", "alternatives stand instead of machine and duration: give one or the other"
    elif len(op.durations) < len(op.alternatives):
        yield "alternatives", "alternatives name a machine twice"
    elif op.fixed_start is not None and len(op.alternatives) > 1:
        yield "fixed_start", "fixed_start needs one machine, not alternatives: say where the work is confirmed"
    for field, is_set in (("due", op.due is not None), ("weight", op.weight != 1)):
        if is_set and op.successor is not None:
            yield field, f"{field} belongs on a product's last operation, but this one feeds {quote(op.successor)}"


def _machine_faults(problem: "Problem") -> Iterator[Fault]:
    for position, machine in enumerate(problem.machines):
        place = f"machine {quote(machine.id)}:"
        if machine.shifts and not problem.clock:
            yield Fault(f"{place} shifts need the problem's start and time_unit", ("machines", position, "shifts"))
        for number, (begin, end) in enumerate(machine.unavailable):
            location = ("machines", position, "unavailable", number)
            faults = [
                fault for each in (begin, end) for fault in _unreadable(problem, each, f"{place} unavailable", location)
            ]
            if not faults and problem.ticks(end, end_of_day=True) < problem.ticks(begin):
                faults.append(Fault(f"{place} unavailable from {begin} to {end} ends before it begins", location))
            yield from faults


def shop_warnings(problem: "Problem") -> Iterator[str]:
    operations = [op for _, op in problem.shop_operations()]
    if problem.objective == "tardiness" and all(op.due is None for op in operations):
        yield "the objective is tardiness, but no product has a due date: the makespan decides"
    for op in operations:
        if op.lag and op.successor is None:
            yield f"operation {quote(op.id)}: its lag has no effect, because it has no successor"
        if op.weight != 1 and op.due is None:
            yield f"operation {quote(op.id)}: its weight has no effect, because it has no due date"
