"""How an operation runs on a machine: whom it holds, and in whose hours its work goes on. All times here are ticks."""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Any, TypeVar

from ddc_shared.model.calendars import JointHours, unattended, unattended_id
from ddc_shared.model.parts import Operations, WhenClosed
from ddc_shared.model.problem_fields import ProblemFields
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import from_ticks, show, to_ticks

Assigned = Mapping[str, Sequence[str]]
"""For each skill that an operation needs, a resource for each unit."""
_Row = TypeVar("_Row")


def shared_machines(problem: ProblemFields) -> set[str]:
    """Those that take several operations at once: ovens, and unlimited ones. Their work has no order."""
    return {each.id for each in problem.machines if each.load_size or each.unlimited}


def in_loads(
    rows: Iterable[_Row],
    ovens: Container[str],
    slot: Callable[[_Row], tuple[Any, ...]] = attrgetter("machine", "start", "end"),
) -> list[list[_Row]]:
    """What has one start and one end in an oven is one load. Any other row is a load of its own."""
    loads = defaultdict[object, list[_Row]](list)
    for position, row in enumerate(rows):
        machine, start, end, *_ = key = slot(row)
        loads[key if machine in ovens and start < end else position].append(row)
    return list(loads.values())


class Running:
    def __init__(self, problem: ProblemFields, line: Timeline) -> None:
        self._problem, self._ops, self.line = problem, Operations.of(problem), line
        self._when_closed = {each.id: each.when_closed for each in problem.machines}
        self.load_sizes = {each.id: each.load_size for each in problem.machines if each.load_size}
        self.unlimited = {each.id for each in problem.machines if each.unlimited}
        self.shared = shared_machines(problem)
        self.capacity = {each.id: each.capacity for each in problem.resources}
        self._closing = {each.id for each in problem.resources if each.shifts or each.unavailable}

    @cached_property
    def joint(self) -> JointHours:
        return JointHours([*self._problem.owners, *map(unattended, self._problem.machines)], self.line)

    @cached_property
    def holders(self) -> dict[str, list[str]]:
        """For each skill, the resources that have it. Those with the fewest skills stand first, to spare the others."""
        found = defaultdict[str, list[str]](list)
        for each in sorted(self._problem.resources, key=lambda each: len(each.skills)):
            for skill in dict.fromkeys(each.skills):
                found[skill].append(each.id)
        return dict(found)

    @cached_property
    def is_plain(self) -> bool:
        """All work goes on just while its machine is open."""
        return not (self._closing or self._ops.given("when_closed") or set(self._when_closed.values()) - {"pause"})

    def when_closed(self, op: int, machine: str) -> WhenClosed:
        return self._ops.when_closed[op] or self._when_closed.get(machine, "pause")

    def load_faults(self, oven: str, lots: Sequence[int]) -> Iterator[str]:
        size, most = sum(to_ticks(self._ops.size[op]) for op in lots), self.load_sizes[oven]
        if len({self._ops.type[op] for op in lots}) > 1:
            yield "mixes types"
        if size > to_ticks(most):
            yield f"has a size of {show(from_ticks(size))}, more than its load_size of {show(most)}"

    def held(self, op: int, machine: str, assigned: Assigned) -> Mapping[str, int]:
        """By resource."""
        needs = self._ops.needs_on(op, machine)
        if not self.holders:
            return needs
        found = Counter({name: amount for name, amount in needs.items() if name in self.capacity})
        found.update(name for skill in needs for name in assigned.get(skill, ()) if name in self.capacity)
        return found

    def is_valid(self, op: int, machine: str, assigned: Assigned) -> bool:
        """Whether just the skills that it needs are assigned, each to enough of those who have it."""
        skills = {name: amount for name, amount in self._ops.needs_on(op, machine).items() if name in self.holders}
        counts = {skill: len(names) for skill, names in assigned.items()}
        return skills == counts and all(set(assigned[skill]) <= set(self.holders[skill]) for skill in skills)

    def assign(self, op: int, machine: str, start: int, busy: Mapping[str, int] = {}) -> Assigned:
        """For work whose time is settled: those who are there and not `busy`, and of them who ends it first."""
        needs, found = self._ops.needs_on(op, machine), dict[str, tuple[str, ...]]()
        taken = Counter(busy) + Counter(self.held(op, machine, {}))

        def rank(name: str) -> tuple[bool, int, int]:
            ends = (
                self.joint.finish((machine, name), max(0, start), work) for work in (1, self._duration(op, machine))
            )
            return taken[name] >= self.capacity[name], next(ends), next(ends)

        for skill in sorted(needs.keys() & self.holders.keys(), key=lambda skill: (len(self.holders[skill]), skill)):
            for _ in range(needs[skill]):
                taken[name := min(self.holders[skill], key=rank)] += 1
                found[skill] = (*found.get(skill, ()), name)
        return found

    def _duration(self, op: int, machine: str) -> int:
        return self.line.ticks(self._ops.durations(op).get(machine, 0))

    def present(self, machine: str, held: Mapping[str, int]) -> tuple[str, ...]:
        """Those that must be there at its start, and that ever close."""
        return machine, *sorted(self._closing.intersection(held))

    def attending(self, op: int, machine: str, held: Mapping[str, int]) -> tuple[str, ...]:
        """Those in whose joint hours its work goes on. Unattended work minds only its machine's down times."""
        return (unattended_id(machine),) if self.when_closed(op, machine) == "continue" else self.present(machine, held)
