"""The CP-SAT model of a problem with constraints."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from ddc_shared.errors import InputError
from ddc_worker.engine.core.constraints import PAUSE, UNLIMITED, SideConstraints
from ddc_worker.engine.core.jit import NEVER, NONE, Records
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import JobShop, assigned, neighbours
from ddc_worker.engine.core.tree import after_arcs
from ddc_worker.engine.exact.cpsat_model import Arc, ExactModel, Task


def refuse_combinations(shop: JobShop, constraints: SideConstraints) -> None:
    stations, links = shop.stations[: shop.machines], constraints.links
    unknown = {
        "load_size": (links["room"][shop.size :] > 0).any(),
        "unlimited machines": (links["room"] == UNLIMITED).any(),
        "when_closed": (links["when_closed"] > PAUSE).any(),
        "skills": len(constraints.holders),
        "the needs of an alternative": len(links) > shop.size + shop.machines,
    }
    if names := [each for each in unknown if unknown[each]]:
        raise InputError(f"cpsat does not know {' or '.join(names)}: use the algorithm search")
    combined = {
        "overlap": links["overlap"].any(),
        "changeover_needs": (constraints.needers >= shop.size).any(),
        "the shifts or down times of a resource": constraints.resources["closes"][constraints.needs["resource"]].any(),
        "what work that has begun holds or waits for": len(constraints.held) or links["least_end"].any(),
    }
    if (stations["last_span"] > stations["first_span"]).any() and (
        names := [each for each in combined if combined[each]]
    ):
        cause = f"cpsat cannot combine {' or '.join(names)} with machines that close, as they do in any replan"
        raise InputError(f"{cause}: use the algorithm search")


class ConstrainedModel(ExactModel):
    def __init__(self, shop: JobShop, hint: Plan, bound: int, constraints: SideConstraints) -> None:
        self._constraints, self._held = constraints, defaultdict[int, list[tuple[cp_model.IntervalVar, int]]](list)
        self._changing: dict[int, tuple[cp_model.IntVar, cp_model.IntVar]] = {}
        super().__init__(shop, hint, bound)
        for op in np.flatnonzero(constraints.links["last_start"] != NEVER).tolist():
            self.model.add(self._start[op] <= int(constraints.links["last_start"][op]))
        for op in np.flatnonzero(constraints.links["least_end"]).tolist():
            self.model.add(self._end[op] >= int(constraints.links["least_end"][op]))
        for earlier, later in zip(*(each.tolist() for each in after_arcs(shop)), strict=True):
            self.model.add(self._end[earlier] + int(shop.attributes[earlier]["lag"]) <= self._start[later])
            self._add_ranks(earlier, later)
        for op in np.flatnonzero(constraints.links["overlap"][: shop.size]).tolist():
            if (successor := int(shop.ops[op]["successor"])) != NONE:
                self.model.add(self._end[op] + int(shop.attributes[op]["lag"]) <= self._end[successor])

    def _add_link(self, op: int, successor: int, lag: int) -> None:
        link, start = self._constraints.links[op], self._start[successor]
        self.model.add(self._end[op] - int(link["overlap"]) + lag <= start)
        self.model.add(self._start[op] + lag <= start)
        if link["max_wait"] != NEVER:
            self.model.add(start <= self._end[op] + int(link["max_wait"]))

    def _add_task(self, op: int, record: int, present: tuple[cp_model.IntVar, ...], is_hinted: bool) -> None:
        """Its times are final here, so it must begin and end while its machine is open."""
        super()._add_task(op, record, present, is_hinted)
        shop, work = self._shop, self._records.ops[record]
        station = shop.stations[work["machine"]]
        spans = shop.spans[station["first_span"] : station["last_span"]]
        if work["duration"] and len(spans := spans[spans["closes"] < self._known]):
            opened = cp_model.Domain.from_intervals([[a, b - 1] for a, b, _ in spans.tolist()]).complement()
            for time in (self._start[op], self._end[op] - 1):
                self.model.add_linear_expression_in_domain(time, opened).only_enforce_if(present)

    def _hold(self, needer: int, start: cp_model.IntVar, end: cp_model.LinearExprT, hint: int) -> None:
        link = self._constraints.links[needer]
        if link["first_need"] < link["last_need"]:
            interval = self.model.new_interval_var(start, self._integer(0, self._horizon, hint), end, "")
            for resource, amount in self._constraints.needs[link["first_need"] : link["last_need"]][
                ["resource", "amount"]
            ].tolist():
                self._held[resource].append((interval, amount))

    def _needs_neighbours(self, machine: int) -> bool:
        link = self._constraints.links[self._shop.size + machine]
        return bool(link["first_need"] < link["last_need"])

    def _add_changeovers(self, machine: int, tasks: list[Task], direct: list[list[int]], arcs: list[Arc]) -> None:
        if not self._needs_neighbours(machine):
            return
        assert self._hint.changing is not None
        spans = []
        for task in tasks:
            times = self._hint.changing[task.op].tolist()
            times = times if task.is_hinted and times[0] != NONE else [int(self._hint.start[task.op])] * 2
            begin, end = (self._integer(0, self._horizon, each) for each in times)
            self.model.add(end <= self._start[task.op])
            self._hold(self._shop.size + machine, begin, end, times[1] - times[0])
            self._changing[task.record] = begin, end
            spans.append((begin, end))
        for earlier, later, follows in (arc for arc in arcs if arc[1]):
            begin, end = spans[later - 1]
            self.model.add(end == begin + direct[earlier][later - 1] * (earlier != later)).only_enforce_if(follows)
            if earlier not in (0, later):
                self.model.add(begin >= self._end[tasks[earlier - 1].op]).only_enforce_if(follows)

    def add_machines(self, give_up: Callable[[], bool]) -> bool:
        if not super().add_machines(give_up):
            return False
        shop, hint = self._shop, self._hint
        for op in range(shop.size):
            self._hold(op, self._start[op], self._end[op], int(hint.end[op] - hint.start[op]))
        for resource, begin, end, amount in self._constraints.held.tolist():
            self._held[resource].append((self.model.new_fixed_size_interval_var(begin, end - begin, ""), amount))
        for resource, held in self._held.items():
            station = shop.stations[shop.machines + resource]
            capacity = int(self._constraints.resources[resource]["capacity"])
            for closes, opens, _ in shop.spans[station["first_span"] : station["last_span"]].tolist():
                if closes < self._known:
                    held.append((self.model.new_fixed_size_interval_var(closes, opens - closes, ""), capacity))
            self.model.add_cumulative([each for each, _ in held], [amount for _, amount in held], capacity)
        for uses in self._constraints.materials.by_item():
            self._add_item(uses)
        return True

    def _add_item(self, uses: Records) -> None:
        """As a resource that is held for good once it is taken, and held by nobody's work until it has come."""
        lots, end = self._constraints.materials.lots[uses["first_lot"][0] : uses["last_lot"][0]], self._horizon + 1
        amounts = np.append(uses["quantity"], np.diff(lots["total"], prepend=0))
        amounts //= np.gcd.reduce(amounts)
        spans = [self.model.new_interval_var(self._start[op], end - self._start[op], end, "") for op in uses["op"]]
        spans += [self.model.new_fixed_size_interval_var(0, time, "") for time in lots["time"].tolist()]
        self.model.add_cumulative(spans, amounts.tolist(), int(amounts[: len(uses)].sum()))

    def plan(self, solver: cp_model.CpSolver) -> Plan:
        """With the solver's own times. If they reach beyond the closed spans that it knows, the hint instead."""
        shop, (order, mode) = self._shop, self._order_and_modes(solver)
        start, end = (
            np.array([solver.value(each[op]) for op in range(shop.size)]) for each in (self._start, self._end)
        )
        changing = np.full((shop.size, 2), NONE)
        for op in np.flatnonzero(neighbours(assigned(shop, mode), order)[1]).tolist():
            if times := self._changing.get(op if mode[op] == NONE else len(shop.ops) + mode[op]):
                changing[op] = [solver.value(each) for each in times]
        if shop.closes and end.max() > self._known:
            return self._hint
        return Plan(order, start, end, mode, changing)
