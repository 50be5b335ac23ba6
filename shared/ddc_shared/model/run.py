"""A schedule laid over its problem, for the checker and the reports."""

from collections.abc import Container, Mapping
from functools import cached_property
from itertools import count
from typing import Any, Self

import numpy as np
from numpy import flatnonzero as where
from numpy.typing import NDArray

from ddc_shared.model.calendars import ALWAYS_OPEN, Calendar, WorkingTime, calendars
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.constraints.holds import Claim, Holds, holds
from ddc_shared.model.constraints.running import Running, in_loads
from ddc_shared.model.parts import Operations, Tooling, tooling_of_load
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import (
    Schedule,
    ScheduledChangeovers,
    ScheduledOperations,
    ScheduledProduct,
    due_ticks,
    now_of,
    product_results,
    timeline_for,
)
from ddc_shared.model.values.columns import NONE, Ints, dense_ranks, index_column, numbering, stable_order
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import show


class Execution:
    """Columns by operation, times in ticks."""

    def __init__(self, problem: Problem, schedule: Schedule, line: Timeline) -> None:
        self.problem, self.schedule, self.line = problem, schedule, line
        self.ops, self.rows = ops, rows = Operations.of(problem), ScheduledOperations.of(schedule)
        self.index = dict(zip(ops.id, count(), strict=False))
        self.successor = np.array(problem.successor_positions(), np.int64)
        self.named = index_column(self.index, rows.id)
        """By row: its operation."""
        row_of = np.full(len(ops) + 1, NONE)
        row_of[self.named[::-1]] = np.arange(len(rows))[::-1]
        self.row = row_of[:-1]
        """The first row that names it, or NONE: that reads the spare entry at the end of each column below."""
        self.listed = self.row != NONE
        self.start = line.column([*rows.start, 0])[self.row]
        self.end = line.column([*rows.end, 0])[self.row]
        self.now = line.ticks(now_of(schedule))
        self.begun = np.zeros(len(ops), bool)
        """Of a replan, the past. It is held to no rule, but what follows must make room for it."""
        if replan := schedule.replan:
            self.begun = self.listed & (self.start < self.now)
            starting = [self.index[name] for name in replan.starting if name in self.index]
            self.begun[starting] = self.start[starting] <= self.now
        self.ruled = self.listed & ~self.begun
        self.machines = numbering(rows.machine)
        self.machine_names: list[str] = list(self.machines)
        self.machine = index_column(self.machines, [*rows.machine, None])[self.row]

        in_order = where(self.listed)
        in_order = in_order[stable_order(self.row[in_order])]
        start, end = self.start[in_order], self.end[in_order]
        in_order = in_order[np.lexsort((end, start, ~self.begun[in_order]))]
        self.rank = np.zeros(len(ops), np.int64)
        self.rank[in_order] = np.arange(len(in_order))
        self.running, self.load = Running(problem, line), np.arange(len(ops))
        """The first operation of its load, or itself."""
        in_order = self._without_companions(in_order) if self.running.shared else in_order
        self.sequence = in_order[stable_order(self.machine[in_order])]
        """The listed operations, machine by machine, in the order run: one of each load, and none of unlimited ones."""
        self.previous = np.full(len(ops), NONE)
        shared = self.machine[self.sequence[1:]] == self.machine[self.sequence[:-1]]
        self.previous[self.sequence[1:][shared]] = self.sequence[:-1][shared]
        self.previous = self.previous[self.load]
        self.free = np.where(self.previous == NONE, 0, self.end[self.previous])
        """When the operation before it on its machine ends."""
        self.makespan = int(self.end.max()) if len(self.end) else 0
        self.hours = calendars(problem, line, self.makespan)
        self.worked = WorkingTime(self.hours, self.machine_names, self.machine)

    def _without_companions(self, in_order: Ints) -> Ints:
        """Also finds the loads. Work that has begun shares none with work that has not."""

        def is_on(machines: Container[str]) -> NDArray[np.bool_]:
            return np.isin(self.machine[in_order], [at for name, at in self.machines.items() if name in machines])

        def slot(op: int) -> tuple[Any, ...]:
            return self.machine_of(op), self.start[op], self.end[op], self.begun[op]

        ovens = self.running.load_sizes
        for lots in in_loads(in_order[is_on(ovens)].tolist(), ovens, slot):
            self.load[lots] = lots[0]
        return np.asarray(in_order[~is_on(self.running.unlimited) & (self.load[in_order] == in_order)])

    @classmethod
    def of(cls, plan: Schedule) -> Self:
        """Of a plan with its source."""
        assert plan.source
        return cls(plan.source, plan, timeline_for(plan))

    @cached_property
    def lag(self) -> Ints:
        return self.line.column(self.ops.lag)

    @cached_property
    def dues(self) -> dict[int, int]:
        return due_ticks(self.problem, self.line)

    def product_results(self) -> tuple[tuple[ScheduledProduct, ...], float | None]:
        return product_results(self.problem, self.line, lambda op: int(self.end[op]))

    def hours_of(self, op: int | np.integer) -> Calendar:
        """Of its machine."""
        return self.hours.get(self.machine_of(op), ALWAYS_OPEN)

    @cached_property
    def loads(self) -> dict[int, list[int]]:
        """Those of several operations, by their first."""
        found = dict[int, list[int]]()
        for op in where(self.load != np.arange(len(self.load))).tolist():
            found.setdefault(first := int(self.load[op]), [first]).append(op)
        return found

    def machine_of(self, op: int | np.integer) -> str:
        return self.machine_names[int(self.machine[op])]

    def tooling(self, op: int) -> Tooling:
        """Of its load, if it is the first of one."""
        return tooling_of_load([self.ops.tooling(each, self.machine_of(op)) for each in self.loads.get(op, [op])])

    @cached_property
    def held(self) -> dict[int, Mapping[str, int]]:
        """The resources of the listed operations that need any."""
        rows, machines = self.row.tolist(), self.rows.machine
        return {
            op: self.running.held(op, machines[rows[op]], self.rows.assigned[rows[op]])
            for op in self.ops.with_needs
            if rows[op] != NONE
        }

    def joint_time(self, *, at_the_start: bool) -> WorkingTime:
        """By operation, in the hours of all that must be there as it starts, or while it runs."""
        if (running := self.running).is_plain:
            return self.worked
        teams = list[tuple[str, ...]]()
        for op, row in enumerate(self.row.tolist()):
            machine, held = "" if row == NONE else self.rows.machine[row], self.held.get(op, {})
            teams.append(running.present(machine, held) if at_the_start else running.attending(op, machine, held))
        numbers, until = numbering(teams), max(0, self.makespan)
        return WorkingTime(
            {team: running.joint.of(team, until) for team in numbers}, list(numbers), index_column(numbers, teams)
        )

    def name(self, op: int | np.integer) -> str:
        return quote(self.ops.id[op])

    def time(self, ticks: int | np.integer) -> str:
        return show(self.line.time(ticks))

    def machine_name(self, op: int | np.integer) -> str:
        return quote(self.machine_of(op))

    def needed_changeovers(self) -> Ints:
        """By operation, the changeover before it. The definition is asked once for each kind of neighbours."""
        ops, later = self.ops, self.sequence
        has_shares = any(ops.setup) or any(ops.teardown) or bool(ops.with_own_setups)
        kinds: list[Any] = list(zip(ops.type, ops.setup, ops.teardown, strict=True)) if has_shares else ops.type
        for op in (op for op in (*ops.with_own_setups, *self.loads) if has_shares and self.listed[op]):
            kinds[op] = self.tooling(op)
        numbers = numbering(kinds)
        kind, width = np.append(index_column(numbers, kinds), len(numbers)), len(numbers) + 1
        distinct, key_of = dense_ranks((self.machine[later] * width + kind[self.previous[later]]) * width + kind[later])
        toolings = [Tooling(*each) if has_shares else Tooling(each, 0, 0) for each in numbers]
        ticks, names, before = Changeovers(self.problem, self.line).ticks, self.machine_names, [*toolings, None]
        times = [
            ticks(names[key // width // width], before[key // width % width], toolings[key % width])
            for key in distinct.tolist()
        ]
        needed = np.zeros(len(ops), np.int64)
        needed[later] = np.array(times, np.int64)[key_of]
        if replan := self.schedule.replan:
            left = {each.machine: each.tooling for each in replan.left_as}
            for op in later[(self.ruled & ((self.previous == NONE) | self.begun[self.previous]))[later]].tolist():
                if (machine := names[self.machine[op]]) in left:
                    needed[op] = ticks(machine, left[machine], self.tooling(op))
        return needed

    @cached_property
    def claims(self) -> list[Claim]:
        """Of the operations and the listed changeovers that need resources."""
        rows, ticks = ScheduledChangeovers.of(self.schedule), self.line.ticks
        start, end, is_past = self.start.tolist(), self.end.tolist(), self.begun.tolist()
        found = [
            Claim(op, self.machine_of(op), start[op], end[op], held, False, is_past[op], may_pause=True)
            for op, held in self.held.items()
        ]
        needs = {each.id: each.changeover_needs for each in self.problem.machines if each.changeover_needs}
        for row, machine in enumerate(rows.machine if needs else ()):
            if machine in needs and (op := self.index.get(rows.before[row])) is not None:
                times = ticks(rows.start[row]), ticks(rows.end[row])
                found.append(Claim(op, machine, *times, needs[machine], True, is_past[op]))
        return found

    @cached_property
    def holds(self) -> dict[str, Holds]:
        return holds(self.problem, self.line, self.claims, self.makespan)
