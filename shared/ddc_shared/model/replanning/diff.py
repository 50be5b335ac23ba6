"""How two plans differ."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ddc_shared.errors import InputError
from ddc_shared.model.constraints.running import shared_machines
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.schedule import Schedule, ScheduledOperations, due_ticks, seconds_between
from ddc_shared.model.values.faults import refusing
from ddc_shared.model.values.names import natural
from ddc_shared.model.values.times import SECONDS, rounded


@dataclass(frozen=True)
class ProductChange:
    """`old_end` is None for a new one, and `new_end` for one that has gone."""

    id: str
    old_end: float | None
    new_end: float | None
    later_by: float | None
    due: float | None
    was_late: bool
    is_late: bool


@dataclass(frozen=True)
class MachineChange:
    machine: str
    reordered: list[str]
    """They have another operation directly before them."""
    moved_here: list[str]
    moved_away: list[str]
    added: list[str]
    removed: list[str]


Kind = Literal["moved", "reordered", "added", "removed", "shifted"]


@dataclass(frozen=True)
class OperationChange:
    """One that has `moved` is on another machine. One that has `shifted` keeps its place, but not its times."""

    id: str
    kind: Kind
    old_machine: str | None
    old_start: float | None
    old_end: float | None
    new_machine: str | None
    new_start: float | None
    new_end: float | None


@dataclass(frozen=True)
class Diff:
    """Times are those of the new plan. An operation is changed by its machine or its place there, not by its times."""

    comparable: int
    """The operations that are in both plans and have not begun."""
    changes: int
    changed: list[str]
    became_late: list[str]
    products: list[ProductChange]
    """Those that differ, the most delayed first."""
    machines: list[MachineChange]
    old_makespan: float
    new_makespan: float
    old_tardiness: float | None
    new_tardiness: float | None
    operations: list[OperationChange] = field(default_factory=list)
    """Those that have not begun and differ in any way, as they start. The shifted ones come last."""


def changed(old: Mapping[str, str], new: Mapping[str, str], problem: Problem | None) -> list[str]:
    """From the machine of each operation that has not begun, in the order run. Ovens and suppliers have no order."""
    shared = shared_machines(problem) if problem else set()

    def places(plan: Mapping[str, str], other: Mapping[str, str]) -> dict[str, tuple[str, str | None]]:
        found, last = {}, dict[str, str]()
        for name, machine in plan.items():
            if name in other:
                found[name], last[machine] = (machine, None if machine in shared else last.get(machine)), name
        return found

    before = places(old, new)
    return [name for name, place in places(new, old).items() if place != before[name]]


def diff(old: Schedule, new: Schedule, problem: Problem | None = None, now: float | str | None = None) -> Diff:
    """`now` says what has begun; a replan knows that itself. A sheet needs `problem` for its products."""
    if old.time_unit and new.time_unit and old.time_unit != new.time_unit:
        raise InputError(f"the old plan is in {old.time_unit}, but the new one in {new.time_unit}")
    problem, shift = problem or new.source, seconds_between(new.clock, old.clock) / SECONDS[new.time_unit or "seconds"]
    begun = _begun(new, now) | _begun(old, None)  # a finished order may have left the new plan
    before, after = _machines(old, begun), _machines(new, begun)
    names = changed(before, after, problem)
    products = _products(old, new, problem, shift)
    return Diff(
        comparable=len(before.keys() & after.keys()),
        changes=len(names),
        changed=names,
        became_late=[each.id for each in products if each.is_late and not each.was_late and each.old_end is not None],
        products=products,
        machines=_by_machine(before, after, names),
        old_makespan=rounded(old.makespan + shift),
        new_makespan=new.makespan,
        old_tardiness=old.tardiness,
        new_tardiness=new.tardiness,
        operations=_operations(_slots(old, before, shift), _slots(new, after, 0), set(names)),
    )


_Slot = tuple[str, float, float]


def _slots(plan: Schedule, names: Mapping[str, str], shift: float) -> dict[str, _Slot]:
    rows = ScheduledOperations.of(plan)
    return {
        name: (machine, rounded(start + shift), rounded(end + shift))
        for name, machine, start, end in zip(rows.id, rows.machine, rows.start, rows.end, strict=True)
        if name in names
    }


def _operations(old: dict[str, _Slot], new: dict[str, _Slot], reordered: set[str]) -> list[OperationChange]:
    def kind(name: str) -> Kind:
        if name not in old or name not in new:
            return "added" if name in new else "removed"
        return "moved" if old[name][0] != new[name][0] else "reordered" if name in reordered else "shifted"

    slots, absent = old | new, (None, None, None)
    names = [name for name in slots if name in reordered or old.get(name) != new.get(name)]
    found = [OperationChange(name, kind(name), *old.get(name, absent), *new.get(name, absent)) for name in names]
    return sorted(found, key=lambda each: (each.kind == "shifted", slots[each.id][1]))


def _begun(plan: Schedule, now: float | str | None) -> set[str]:
    rows, replan = ScheduledOperations.of(plan), plan.replan
    starts = zip(rows.id, rows.start, strict=True)
    if now is None:
        return {name for name, start in starts if replan and replan.has_begun(name, start)}
    if isinstance(now, str):
        if not plan.clock:
            raise InputError(f"now is the date {now}, but the new plan has no start")
        with refusing("now"):
            now = plan.clock.time(now)
    return {name for name, start in starts if start < now}


def _machines(plan: Schedule, begun: set[str]) -> dict[str, str]:
    """Of the other operations, in the order run."""
    rows = ScheduledOperations.of(plan)
    in_order = np.lexsort((rows.end, rows.start)).tolist()
    return {rows.id[at]: rows.machine[at] for at in in_order if rows.id[at] not in begun}


def _by_machine(before: Mapping[str, str], after: Mapping[str, str], changed: list[str]) -> list[MachineChange]:
    found = {name: MachineChange(name, [], [], [], [], []) for name in {*before.values(), *after.values()}}
    for name in changed:
        if after[name] == before[name]:
            found[after[name]].reordered.append(name)
        else:
            found[after[name]].moved_here.append(name)
            found[before[name]].moved_away.append(name)
    for name in (name for name in after if name not in before):
        found[after[name]].added.append(name)
    for name in (name for name in before if name not in after):
        found[before[name]].removed.append(name)
    return [
        found[name] for name in sorted(found, key=natural) if found[name] != MachineChange(name, [], [], [], [], [])
    ]


def _products(old: Schedule, new: Schedule, problem: Problem | None, shift: float) -> list[ProductChange]:
    old_dues = {each.id: None if each.due is None else each.due + shift for each in old.products}
    dues = old_dues | {each.id: each.due for each in new.products}
    if problem:
        ops, line = Operations.of(problem), timeline_of(problem)
        dues |= {name: None for name, successor in zip(ops.id, ops.successor, strict=True) if successor is None}
        dues |= {ops.id[op]: line.time(due) for op, due in due_ticks(problem, line).items()}
    old_ends, new_ends = (dict(zip(rows.id, rows.end, strict=True)) for rows in map(ScheduledOperations.of, (old, new)))
    found = []
    for name, due in dues.items():
        was = rounded(old_ends[name] + shift) if name in old_ends else None
        end = new_ends.get(name)
        old_due = old_dues.get(name, due)
        was_late, is_late = (
            time is not None and limit is not None and time > limit for time, limit in ((was, old_due), (end, due))
        )
        if was != end or was_late != is_late:
            later = None if was is None or end is None else rounded(end - was)
            found.append(ProductChange(name, was, end, later, due, was_late, is_late))
    return sorted(found, key=lambda each: (each.later_by is None, -(each.later_by or 0)))
