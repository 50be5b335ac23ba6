"""The problem as a CP-SAT model, with hints from the starting plan.

A *task* is an operation on one of its machines. Tasks are ordered in their machine's working time.
"""

from collections.abc import Callable
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from ddc_worker.engine.core.hours import worked
from ddc_worker.engine.core.jit import NONE, Ints, kernel
from ddc_worker.engine.core.plan import Plan, score
from ddc_worker.engine.core.shop import JobShop, all_work, assigned, changeovers_among, column, with_modes_listed
from ddc_worker.engine.core.timing import plan_as_ordered


@kernel
def working_time(shop: JobShop, machine: int, time: int) -> int:
    return worked(shop, machine, time)


Arc = tuple[int, int, cp_model.LiteralT]


class Task(NamedTuple):
    op: int
    record: int  # in the operations followed by the modes
    duration: int
    start: cp_model.IntVar  # in working time
    present: tuple[cp_model.IntVar, ...]  # empty if the operation has no choice
    is_hinted: bool


class ExactModel:
    def __init__(self, shop: JobShop, hint: Plan, bound: int) -> None:
        self._shop, self._hint, self.model = shop, hint, cp_model.CpModel()
        self._records = with_modes_listed(shop)[0]
        self._horizon, self._known = _horizons(shop, hint)
        self._start = [self._integer(0, self._horizon, start) for start in hint.start.tolist()]
        self._end: dict[int, cp_model.LinearExprT] = {}
        self._tasks: dict[int, list[Task]] = {machine: [] for machine in range(shop.machines)}
        self._choices: dict[int, cp_model.IntVar] = {}
        # Operations without duration can share an instant. Ranks keep their order free of cycles.
        ranks, shortest = enumerate(hint.order.tolist()), column(shop, "duration")
        self._rank = {op: self._integer(0, shop.size, rank) for rank, op in ranks if shortest[op] == 0}
        self._makespan = self._integer(bound, self._horizon, int(hint.end.max()))
        self._tardiness: list[cp_model.LinearExpr] = []
        for op in hint.order.tolist():
            self._add_operation(op)
        self.model.minimize(self._makespan)

    def _integer(self, least: int, most: int, hint: int) -> cp_model.IntVar:
        variable = self.model.new_int_var(least, most, "")
        self.model.add_hint(variable, hint)
        return variable

    def _boolean(self, hint: bool) -> cp_model.IntVar:
        variable = self.model.new_bool_var("")
        self.model.add_hint(variable, hint)
        return variable

    def _add_operation(self, op: int) -> None:
        shop, start, successor = self._shop, self._start[op], int(self._shop.ops[op]["successor"])
        modes = range(0)
        if shop.plain:
            end: cp_model.LinearExprT = start + int(shop.ops[op]["duration"])
        else:
            attributes, end = shop.attributes[op], self._integer(0, self._horizon, int(self._hint.end[op]))
            modes = range(attributes["first_mode"], attributes["last_mode"])
            self.model.add(
                start == int(attributes["release"]) if attributes["is_fixed"] else start >= int(attributes["release"])
            )
        self._end[op] = end
        for mode in modes:
            self._choices[mode] = self._boolean(mode == self._hint.mode[op])
            self._add_task(op, len(shop.ops) + mode, (self._choices[mode],), mode == self._hint.mode[op])
        if modes:
            self.model.add_exactly_one(self._choices[mode] for mode in modes)
        else:
            self._add_task(op, op, (), True)
        if successor == NONE:
            self.model.add(end <= self._makespan)
        else:
            self._add_link(op, successor, 0 if shop.plain else int(shop.attributes[op]["lag"]))
            self._add_ranks(op, successor)

    def _add_link(self, op: int, successor: int, lag: int) -> None:
        self.model.add(self._end[op] + lag <= self._start[successor])

    def _add_task(self, op: int, record: int, present: tuple[cp_model.IntVar, ...], is_hinted: bool) -> None:
        machine, duration = (int(self._records.ops[record][field]) for field in ("machine", "duration"))
        start = self._working_time(machine, self._start[op], int(self._hint.start[op]))
        if duration and start is not self._start[op]:
            end = self._working_time(machine, self._end[op], int(self._hint.end[op]))
            self.model.add(end == start + duration).only_enforce_if(present)
        elif not self._shop.plain:
            self.model.add(self._end[op] == self._start[op] + duration).only_enforce_if(present)
        self._tasks[machine].append(Task(op, record, duration, start, present, is_hinted))

    def _working_time(self, machine: int, time: Any, hint: int) -> Any:
        """Beyond the time that is known, the machine counts as open. That is a relaxation, so bounds still hold."""
        station = self._shop.stations[machine]
        spans = self._shop.spans[station["first_span"] : station["last_span"]]
        spans = spans[spans["closes"] < self._known].tolist()
        if not spans:
            return time
        work, pieces, opened, lost = self._integer(0, self._horizon, working_time(self._shop, machine, hint)), [], 0, 0
        for closes, opens, before in spans:
            pieces += [(opened, closes, time - lost), (closes, opens, before)]
            opened, lost = opens, opens - before
        flags = []
        for begin, end, value in [*pieces, (opened, max(opened, self._horizon) + 1, time - lost)]:
            if begin < end:
                flags.append(self._boolean(begin <= hint < end))
                self.model.add_linear_constraint(time, begin, end - 1).only_enforce_if(flags[-1])
                self.model.add(work == value).only_enforce_if(flags[-1])
        self.model.add_exactly_one(flags)
        return work

    def _add_ranks(self, earlier: int, later: int, *conditions: cp_model.LiteralT) -> None:
        if earlier in self._rank and later in self._rank:
            self.model.add(self._rank[earlier] < self._rank[later]).only_enforce_if(conditions)

    def _add_order(self, earlier: Task, later: Task, gap: int, *conditions: cp_model.LiteralT) -> None:
        self.model.add(earlier.start + earlier.duration + gap <= later.start).only_enforce_if(conditions)
        if self._shop.closes and not (earlier.duration and later.duration):  # working time may stand still
            self.model.add(self._end[earlier.op] <= self._start[later.op]).only_enforce_if(conditions)
        self._add_ranks(earlier.op, later.op, *conditions)

    def add_machines(self, give_up: Callable[[], bool]) -> bool:
        """False if the model was left incomplete."""
        for machine, tasks in self._tasks.items():
            if give_up():
                return False
            if tasks:
                self._add_machine(machine, tasks)
        return True

    def _add_machine(self, machine: int, tasks: list[Task]) -> None:
        """`tasks` are in the hint's order. Row 0 of the matrices is the machine's initial state."""
        self.model.add_no_overlap(
            self.model.new_optional_fixed_size_interval_var(
                task.start, task.duration, task.present[0] if task.present else True, ""
            )
            for task in tasks
        )
        records = np.array([self._shop.size + machine, *(task.record for task in tasks)])
        direct = changeovers_among(self._records, records)[:, 1:]
        if direct.any() or (self._shop.closes and not all(task.duration for task in tasks)):
            least = direct.copy()
            for via, task in enumerate(tasks):
                np.minimum(least, least[:, via, None] + task.duration + least[via + 1], out=least)
            self._add_distances(tasks, least.tolist())
            if (least != direct).any() or self._needs_neighbours(machine):
                self._add_changeovers(machine, tasks, direct.tolist(), self._add_neighbours(tasks, direct.tolist()))

    def _needs_neighbours(self, machine: int) -> bool:
        return False

    def _add_changeovers(self, machine: int, tasks: list[Task], direct: list[list[int]], arcs: list[Arc]) -> None:
        """Without constraints, they need only their room."""

    def _add_distances(self, tasks: list[Task], least: list[list[int]]) -> None:
        """Any two tasks lie apart by at least the quickest way from one to the other."""
        for place, task in enumerate(tasks):
            self.model.add(task.start >= least[0][place]).only_enforce_if(task.present)
        for (i, a), (j, b) in combinations(enumerate(tasks), 2):
            a_first = self._boolean(True)
            self._add_order(a, b, least[i + 1][j], a_first, *a.present, *b.present)
            self._add_order(b, a, least[j + 1][i], ~a_first, *a.present, *b.present)

    def _add_neighbours(self, tasks: list[Task], direct: list[list[int]]) -> list[Arc]:
        """Where a detour is quicker than a changeover, it matters exactly who follows whom."""
        hinted = set(pairwise([0, *(node for node, task in enumerate(tasks, 1) if task.is_hinted), 0]))
        arcs: list[Arc] = [(node, node, ~present) for node, task in enumerate(tasks, 1) for present in task.present]
        if len(arcs) == len(tasks):
            arcs.append((0, 0, unused := self._boolean((0, 0) in hinted)))
            self.model.add_bool_and(~task.present[0] for task in tasks).only_enforce_if(unused)
        for i in range(len(tasks) + 1):
            for j in (j for j in range(len(tasks) + 1) if j != i):
                follows = self._boolean((i, j) in hinted)
                arcs.append((i, j, follows))
                if i and j:
                    self._add_order(tasks[i - 1], tasks[j - 1], direct[i][j - 1], follows)
                elif j:
                    self.model.add(tasks[j - 1].start >= direct[0][j - 1]).only_enforce_if(follows)
        self.model.add_circuit(arcs)
        return arcs

    def minimize_tardiness(self) -> None:
        for root in self._shop.dated.tolist():
            due, weight = (int(self._shop.attributes[root][field]) for field in ("due", "weight"))
            late = self._integer(0, max(0, self._horizon - due), max(0, int(self._hint.end[root]) - due))
            self.model.add(late >= self._end[root] - due)
            self._tardiness.append(weight * late)
            if fine := int(self._shop.attributes["fine"][root]):
                is_late = self._boolean(bool(self._hint.end[root] > due))
                self.model.add(late == 0).only_enforce_if(~is_late)
                self._tardiness.append(weight * fine * is_late)
        self.model.minimize(sum(self._tardiness))

    def break_ties(self, tardiness: int) -> None:
        self.model.add(sum(self._tardiness) <= tardiness)
        self.model.minimize(self._makespan)

    def plan(self, solver: cp_model.CpSolver) -> Plan:
        order, mode = self._order_and_modes(solver)
        return plan_as_ordered(assigned(self._shop, mode), order)

    def _order_and_modes(self, solver: cp_model.CpSolver) -> tuple[Ints, Ints]:
        def when(op: int) -> tuple[int, int, int]:
            return solver.value(self._start[op]), solver.value(self._end[op]), solver.value(self._rank.get(op, 0))

        mode = column(self._shop, "mode")
        for task in (task for tasks in self._tasks.values() for task in tasks):
            if task.present and solver.boolean_value(task.present[0]):
                mode[task.op] = task.record - len(self._shop.ops)
        return np.array(sorted(range(self._shop.size), key=when)), mode


def _horizons(shop: JobShop, hint: Plan) -> tuple[int, int]:
    """A time by which some optimal plan ends, and the time until which the model knows the closed spans."""
    makespan = score(shop, hint).makespan
    if not len(shop.dated):
        return makespan, makespan
    known, work = min(shop.horizon, 2 * makespan), all_work(shop)
    reopened = shop.spans["opens"][shop.spans["closes"] < known].max(initial=0)
    one_by_one = sum(int(work[field].sum()) for field in ("duration", "setup", "teardown")) + int(
        shop.attributes["lag"].sum()
    )
    return max(makespan, int(reopened)) + one_by_one + (shop.size + 1) * int(shop.rule_times.max(initial=0)), known
