"""The pins of a replan: those that the earlier plan carries, those of the tables, and what a planner has edited."""

from collections.abc import Container, Iterator

from ddc_shared.errors import InputError
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.model.tables.centres import centre_of
from ddc_shared.model.tables.overlay import Overlay
from ddc_shared.model.tables.pins import HOW_TO_LIFT, listed_pins, pin_of
from ddc_shared.model.tables.rows import Change, Pin, Tables
from ddc_shared.model.values.dates import date_or_time
from ddc_shared.model.values.faults import quote, refusing, some
from ddc_shared.model.values.names import Names


def listed_in(problem: Problem) -> dict[str, Pin]:
    """By operation, those of its tables. One that came as a change lasts, for that file may not come again."""
    tables = problem.tables or Tables()
    if not any(each.pins for each in (tables, *tables.changes)):
        return {}
    ops, changed = Operations.of(problem), {row.get("id") for each in tables.changes for row in each.pins}
    operations = [{"id": name, "labels": labels} for name, labels in zip(ops.id, ops.labels, strict=True)]
    rows = listed_pins(Overlay(tables).tables, operations, [])
    return {name: pin_of(row)._replace(lasts=name in changed) for name, row in rows.items()}


def with_edits(plan: Schedule, work_lists: Change) -> Schedule:
    """Those of its workbook, where that comes as a report of progress."""
    edits = tuple(map(pin_of, work_lists.pins))
    return plan.model_copy(update={"edits": edits}) if edits and not plan.edits else plan


def pins_of(plan: Schedule) -> list[Pin]:
    """Those that it keeps."""
    if plan.replan or not plan.source:
        return list(plan.replan.pins if plan.replan else ())
    return [pin for pin in listed_in(plan.source).values() if _holds(pin, plan.source)]


def _holds(pin: Pin, problem: Problem) -> bool:
    ops = Operations.of(problem)
    if pin.id not in ops.id or pin.is_lift:
        return False
    at = ops.id.index(pin.id)
    machines = Names([each for name in ops.durations(at) for each in (name, centre_of(name))], as_written=True)
    return pin.start in (None, ops.fixed_start[at]) and (not pin.machine or pin.machine in machines)


class Pins:
    def __init__(self, problem: Problem, plan: Schedule, now: float | str) -> None:
        self._line, self._plan, replan = timeline_of(problem), plan, plan.replan
        self._listed, self.notes = listed_in(problem), list[str]()
        self._lifted = {
            pin for each in self._listed.values() if (pin := each.bare) in (replan.lifted_pins if replan else ())
        }
        self._pins = {each.id: each for each in (replan.pins if replan else ()) if each.lasts}
        self._pins |= {name: each for name, each in self._listed.items() if each.bare not in self._lifted}
        ids = Names(Operations.of(problem).id if plan.edits else (), as_written=True)
        self._edited = {ids.resolve(each.id) for each in plan.edits}
        for each in plan.edits:
            self._lift(name := ids.resolve(each.id))
            self._pins[name] = each._replace(id=name, lasts=True)
        self._pins = {name: each for name, each in self._pins.items() if not each.is_lift}
        with refusing("now"):
            self._now = self._line.ticks(now)
        self._passed = [name for name, each in self._pins.items() if self._has_passed(each)]
        for name in self._passed:
            self._lift(name)

    def _has_passed(self, pin: Pin) -> bool:
        with refusing(f"the pin of {quote(pin.id)}: start"):
            return pin.start is not None and self._line.ticks(pin.start) < self._now

    def _lift(self, name: str) -> None:
        self._pins.pop(name, None)
        self._lifted.update([self._listed[name].bare] if name in self._listed else ())

    @property
    def history(self) -> dict[str, tuple[Pin, ...]]:
        return {"pins": tuple(self._pins.values()), "lifted_pins": tuple(sorted(self._lifted, key=lambda pin: pin.id))}

    def lift_outdated(self, problem: Problem, begun: Container[str]) -> bool:
        """Whether there are any: of work that has begun or is gone, or that the problem could not keep."""
        outdated = [pin for pin in self._pins.values() if pin.id in begun or not _holds(pin, problem)]
        for pin in outdated:
            lifted = f"the pin of {quote(pin.id)} is lifted: "
            said = [note for note in problem.notes if lifted in note]
            if said and pin.id in self._edited and pin.id not in begun:
                raise InputError(f"an edit of the plan cannot be kept: {said[0].partition(lifted)[2]}")
            self.notes += [f"{lifted}the work has begun"] if pin.id in begun and pin.start is not None else said
            self._lift(pin.id)
        return bool(outdated)

    def lift_impossible(self, error: InputError) -> None:
        """Those that the earlier plan kept give way to what has happened. For any other, it raises the error."""
        named = [
            (pin, fault.message)
            for fault in error.faults
            for pin in self._pins.values()
            if f"operation {quote(pin.id)} is fixed" in fault.message
        ]
        if not (old := [(pin, cause) for pin, cause in named if self._was_kept(pin)]):
            raise InputError(f"{error}. {HOW_TO_LIFT}") if named else error
        for pin, cause in old:
            self.notes.append(f"the pin of {quote(pin.id)} is lifted: {cause}")
            self._lift(pin.id)

    def _was_kept(self, pin: Pin) -> bool:
        rows, clock = ScheduledOperations.of(self._plan), self._plan.clock
        if pin.id in self._edited or pin.id not in rows.id or pin.start is None:
            return False
        start = rows.start[rows.id.index(pin.id)]
        return self._line.ticks(date_or_time(clock, start)) == self._line.ticks(pin.start)

    def said(self, begun: Container[str]) -> Iterator[str]:
        yield from self.notes
        if missed := [name for name in self._passed if name not in begun]:
            yield f"these pins are lifted, because their time has passed and the work has not begun: {some(missed)}"
        if edited := [name for name in self._pins if name in self._edited]:
            yield f"pinned, because they were edited in the plan: {some(edited)}"
        if others := [name for name in self._pins if name not in self._edited]:
            yield f"pinned: {some(others)}"
