"""The problem as a CP-SAT model. Every variable has a hint from the starting plan."""

from collections.abc import Callable
from itertools import combinations, pairwise

import numpy as np
from ortools.sat.python import cp_model

from ddc_worker.engine.jit import NONE, Ints, kernel
from ddc_worker.engine.shop import Plan, Shop, changeover, column, makespan
from ddc_worker.engine.timing import plan_in_order


@kernel
def fill_changeovers(shop: Shop, sources: Ints, targets: Ints, matrix: Ints) -> None:
    for row in range(len(sources)):
        for place in range(len(targets)):
            matrix[row, place] = changeover(shop, sources[row], targets[place])


class ExactModel:
    def __init__(self, shop: Shop, hint: Plan, bound: int) -> None:
        self._shop, self._hint, self.model = shop, hint, cp_model.CpModel()
        self._duration: list[int] = column(shop, "duration").tolist()
        horizon = makespan(shop, hint)
        self._start = [self._integer(0, horizon, start) for start in hint.start.tolist()]
        # Operations without duration can share an instant. Ranks keep their order free of cycles.
        ranks = enumerate(hint.order.tolist())
        self._rank = {op: self._integer(0, shop.size, rank) for rank, op in ranks if self._duration[op] == 0}
        self._makespan = self._integer(bound, horizon, horizon)
        self._add_precedence()
        self.model.minimize(self._makespan)

    def _integer(self, least: int, most: int, hint: int) -> cp_model.IntVar:
        variable = self.model.new_int_var(least, most, "")
        self.model.add_hint(variable, hint)
        return variable

    def _boolean(self, hint: bool) -> cp_model.IntVar:
        variable = self.model.new_bool_var("")
        self.model.add_hint(variable, hint)
        return variable

    def _add_order(self, earlier: int, later: int, gap: int, *conditions: cp_model.LiteralT) -> None:
        end = self._start[earlier] + self._duration[earlier]
        self.model.add(end + gap <= self._start[later]).only_enforce_if(conditions)
        if earlier in self._rank and later in self._rank:
            self.model.add(self._rank[earlier] < self._rank[later]).only_enforce_if(conditions)

    def _add_precedence(self) -> None:
        for op, successor in enumerate(column(self._shop, "successor").tolist()):
            if successor == NONE:
                self.model.add(self._start[op] + self._duration[op] <= self._makespan)
            else:
                self._add_order(op, successor, 0)

    def add_machines(self, give_up: Callable[[], bool]) -> bool:
        """False if the model was left incomplete."""
        machine_of = column(self._shop, "machine")[self._hint.order]
        for machine in np.unique(machine_of):
            if give_up():
                return False
            self._add_machine(machine, self._hint.order[machine_of == machine])
        return True

    def _add_machine(self, machine: int, ops: Ints) -> None:
        """`ops` are in the hint's order. Row 0 of the matrices is the machine's initial state."""
        sequence: list[int] = ops.tolist()
        self.model.add_no_overlap(
            self.model.new_fixed_size_interval_var(self._start[op], self._duration[op], "") for op in sequence
        )
        direct = np.empty((len(ops) + 1, len(ops)), np.int64)
        fill_changeovers(self._shop, np.append(self._shop.size + machine, ops), ops, direct)
        if direct.any():
            least = direct.copy()
            for via, op in enumerate(sequence):
                np.minimum(least, least[:, via, None] + self._duration[op] + least[via + 1], out=least)
            self._add_distances(sequence, least.tolist())
            if (least != direct).any():
                self._add_neighbours(sequence, direct.tolist())

    def _add_distances(self, ops: list[int], least: list[list[int]]) -> None:
        """Any two operations lie apart by at least the quickest way from one to the other."""
        for place, op in enumerate(ops):
            self.model.add(self._start[op] >= least[0][place])
        for (i, a), (j, b) in combinations(enumerate(ops), 2):
            a_first = self._boolean(True)
            self._add_order(a, b, least[i + 1][j], a_first)
            self._add_order(b, a, least[j + 1][i], ~a_first)

    def _add_neighbours(self, ops: list[int], direct: list[list[int]]) -> None:
        """Where a detour is quicker than a changeover, it matters exactly who follows whom."""
        hinted = set(pairwise([*range(len(ops) + 1), 0]))
        arcs = []
        for i in range(len(ops) + 1):
            for j in (j for j in range(len(ops) + 1) if j != i):
                follows = self._boolean((i, j) in hinted)
                arcs.append((i, j, follows))
                if i and j:
                    self._add_order(ops[i - 1], ops[j - 1], direct[i][j - 1], follows)
                elif j:
                    self.model.add(self._start[ops[j - 1]] >= direct[0][j - 1]).only_enforce_if(follows)
        self.model.add_circuit(arcs)

    def plan(self, solver: cp_model.CpSolver) -> Plan:
        def when(op: int) -> tuple[int, int, int]:
            return solver.value(self._start[op]), self._duration[op], solver.value(self._rank.get(op, 0))

        return plan_in_order(self._shop, np.array(sorted(range(self._shop.size), key=when)))
