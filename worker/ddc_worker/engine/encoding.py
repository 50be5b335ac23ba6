"""From a problem to arrays, and from a plan back to a schedule."""

from typing import Any

import numpy as np

from ddc_shared.columns import dense_ranks, index_column, numbering, stable_order, ticks_column
from ddc_shared.problem import Problem
from ddc_shared.schedule import Schedule, ScheduledChangeover, ScheduledOperation
from ddc_shared.times import TICKS, from_ticks
from ddc_worker.engine.jit import NONE, Ints, Records, integers
from ddc_worker.engine.shop import OPERATION, Plan, Shop, column, fill_least_rules, fill_table, neighbours, rule_key

_TABLE_ENTRIES = 2_000_000
"""Machines get a rule table, smallest first, until these are used up. The others search the rules."""


class Encoding:
    """A problem, its `shop`, and the names and the time step that lead back from one to the other."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.ids = [op.id for op in problem.operations]
        self.machine_ids = problem.machine_ids()
        self._machine_index = numbering(self.machine_ids)
        ops = self._operations()
        rule_times = ticks_column([rule.duration for rule in problem.changeovers])
        fields = ("duration", "setup", "teardown")
        self.step = int(np.gcd.reduce(np.concatenate([rule_times, *(ops[field] for field in fields)]))) or TICKS
        for field in fields:
            ops[field] //= self.step
        self.shop = self._with_rules(ops, rule_times // self.step)

    def _operations(self) -> Records:
        operations, size = self.problem.operations, len(self.ids)
        ops = np.zeros(size + len(self.machine_ids), OPERATION)
        ops["duration"][:size] = ticks_column([op.duration for op in operations])
        ops["setup"][:size] = ticks_column([op.setup for op in operations])
        ops["teardown"][:size] = ticks_column([op.teardown for op in operations])
        ops["successor"][:size] = self.problem.successor_positions()
        ops["successor"][size:] = NONE
        ops["machine"][:size] = index_column(self._machine_index, [op.machine for op in operations])
        ops["machine"][size:] = np.arange(len(self.machine_ids))
        return ops

    def _with_rules(self, ops: Records, times: Ints) -> Shop:
        problem, size = self.problem, len(self.ids)
        initial = {machine.id: machine.initial_type for machine in problem.machines}
        type_names = [op.type for op in problem.operations] + [initial.get(name) for name in self.machine_ids]
        type_index = numbering([None, *type_names])
        types = index_column(type_index, type_names)
        named = {name for rule in problem.changeovers for name in (rule.from_type, rule.to_type)} | {None}
        label_index = numbering(name for name in type_index if name in named)
        ops["label"] = index_column(label_index, list(type_index), missing=0)[types]
        ops["label"][size:][types[size:] == 0] = NONE
        ops["type"] = np.where(types == 0, len(type_index) + (types == 0).cumsum(), types)
        ops["group"] = _kinds(ops, "type")[2]

        labels = len(label_index)
        machine_index = {None: 0} | {name: index + 1 for name, index in self._machine_index.items()}
        rules = {
            rule_key(labels, machine_index[machine], label_index[source], label_index[target]): time
            for (machine, source, target), time in zip(
                [rule.key for rule in problem.changeovers], times.tolist(), strict=True
            )
            if machine in machine_index and source in label_index and target in label_index
        }
        keys = sorted(rules)
        shop = Shop(
            size=size,
            machines=len(self.machine_ids),
            ops=ops,
            table=integers(0),
            labels=labels,
            rule_keys=np.array(keys, np.int64),
            rule_times=np.array([rules[key] for key in keys], np.int64),
        )
        return _with_least_rules(_with_table(shop))

    def time(self, steps: int) -> int | float:
        return from_ticks(int(steps) * self.step)

    def times(self, steps: Ints) -> list[int | float]:
        if self.step % TICKS == 0:
            return list((steps * (self.step // TICKS)).tolist())
        return [from_ticks(ticks) for ticks in (steps * self.step).tolist()]

    def plan(self, schedule: Schedule) -> Plan:
        """Of a valid schedule of this problem, listed in the order run."""
        order = index_column(numbering(self.ids), [row.id for row in schedule.operations])
        start = integers(len(order))
        start[order] = ticks_column([row.start for row in schedule.operations]) // self.step
        return Plan(order, start)

    def schedule(self, plan: Plan, **facts: Any) -> Schedule:
        """Each changeover ends when the operation after it starts, leaving the idle time to the earlier type."""
        shop = self.shop
        order = plan.order[stable_order(plan.start[plan.order])]
        previous, needed = neighbours(shop, order)
        end = plan.start + column(shop, "duration")
        changed = order[needed[order] > 0]
        ids = np.array(self.ids + [None] * shop.machines, dtype=object)
        machines = np.array(self.machine_ids, dtype=object)[column(shop, "machine")]
        operations = map(
            ScheduledOperation,
            ids[order].tolist(),
            machines[order].tolist(),
            self.times(plan.start[order]),
            self.times(end[order]),
        )
        changeovers = map(
            ScheduledChangeover,
            machines[changed].tolist(),
            ids[previous[changed]].tolist(),
            ids[changed].tolist(),
            self.times(plan.start[changed] - needed[changed]),
            self.times(plan.start[changed]),
        )
        return Schedule.model_construct(
            problem=self.problem.name,
            time_unit=self.problem.time_unit,
            makespan=self.time(end.max()),
            operations=tuple(operations),
            changeovers=tuple(changeovers),
            **facts,
        ).of(self.problem)


def _kinds(ops: Records, field: str) -> tuple[Ints, Ints, Ints]:
    """The distinct pairs of machine and `field` (which may be NONE), in order, and each operation's pair."""
    width = int(ops[field].max()) + 2
    kinds, kind_of = dense_ranks(ops["machine"].astype(np.int64) * width + ops[field] + 1)
    return kinds // width, kinds % width - 1, kind_of


def _with_table(shop: Shop) -> Shop:
    """Give each machine a square table over the labels that occur on it."""
    ops = shop.ops
    machine_of, label_of, kind_of = _kinds(ops, "label")
    width = np.bincount(machine_of)
    first_column = np.concatenate([[0], np.cumsum(width)])
    by_width = np.argsort(width, kind="stable")
    table_end = integers(shop.machines)
    table_end[by_width] = np.cumsum(width[by_width] ** 2)
    tabled = table_end <= _TABLE_ENTRIES
    column_of = np.arange(len(label_of)) - first_column[machine_of]
    row_of = np.where(tabled[machine_of], (table_end - width**2)[machine_of] + column_of * width[machine_of], NONE)
    ops["row"], ops["column"] = row_of[kind_of], column_of[kind_of]
    shop = shop._replace(table=integers(table_end[tabled].max(initial=0)))
    fill_table(shop, machine_of, label_of, row_of, first_column)
    return shop


def _with_least_rules(shop: Shop) -> Shop:
    ops = shop.ops[: shop.size]
    machine_of, _, kind_of = _kinds(ops, "label")
    sample = integers(len(machine_of))
    sample[kind_of] = np.arange(shop.size)
    mixed = np.bincount(kind_of[ops["type"] != ops["type"][sample][kind_of]], minlength=len(sample))
    least = integers(len(sample))
    fill_least_rules(shop, sample, mixed, least)
    ops["least_rule"] = least[kind_of]
    return shop
