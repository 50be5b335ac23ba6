"""From a problem to arrays, and from a plan back to a schedule."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from functools import cached_property

import numpy as np

from ddc_shared import limits
from ddc_shared.collector import collector_paused
from ddc_shared.errors import InputError
from ddc_shared.model.calendars import longest_horizon
from ddc_shared.model.constraints.running import Assigned, Running
from ddc_shared.model.fixed import bookings
from ddc_shared.model.materials.supply import flows
from ddc_shared.model.parts import Operations, Rules
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.replanning.carry_over import CarryOver
from ddc_shared.model.schedule import Schedule, ScheduledChangeovers, ScheduledOperations, due_ticks
from ddc_shared.model.values.columns import dense_ranks, index_column, numbering
from ddc_shared.model.values.faults import some
from ddc_shared.model.values.times import SECONDS
from ddc_worker.engine.core.attributes import attribute_arrays, releases
from ddc_worker.engine.core.constraints import constraints_of
from ddc_worker.engine.core.hours import guide_to
from ddc_worker.engine.core.jit import NEVER, NONE, Floats, Ints, Records, integers
from ddc_worker.engine.core.materials import materials_of
from ddc_worker.engine.core.needs import needer_of
from ddc_worker.engine.core.plan import NoPlanError, Plan
from ddc_worker.engine.core.shop import (
    OPERATION,
    JobShop,
    PlainJobShop,
    assigned,
    column,
    fill_least_rules,
    fill_table,
    rule_key,
)
from ddc_worker.engine.core.timing import plan_as_ordered, plan_in_order

_NO_PAST = CarryOver()
_FIRST_HORIZON_SECONDS = 200 * 86_400
_FIRST_HORIZON_IN_LOADS = 20
"""Only a guess, which usually saves encoding the problem twice."""
_TABLE_ENTRIES = 2_000_000
"""Machines get a rule table, smallest first, until these are used up. The others search the rules."""


class Encoding:
    """A problem, its `shop`, and the names and the time step that lead back from one to the other."""

    def __init__(self, problem: Problem, horizon: int = NEVER, carry_over: CarryOver = _NO_PAST) -> None:
        """Shifts are laid out until `horizon`, in ticks."""
        self.problem, self.line = problem, timeline_of(problem)
        self.ids = Operations.of(problem).id
        self.machine_ids, self._due_ticks = problem.machine_ids(), due_ticks(problem, self.line)
        self._machine_index = numbering(self.machine_ids)
        release = releases(problem, supplied := flows(problem))
        booked, left_as = bookings(problem, self.line), carry_over.toolings
        running = Running(problem, self.line)
        self._skills = list(running.holders)
        found = constraints_of(problem, running, self.machine_ids, carry_over, materials_of(supplied, release), booked)
        self.constraints, others = (found[0] if found else None), (found[1] if found else None)
        extras = attribute_arrays(problem, self._machine_index, horizon, others, release, booked)
        ops, owners = self._operations(extras.attributes)
        self._used = [len(self.ids) + self._machine_index[name] for name in left_as if name in self._machine_index]
        ops["teardown"][self._used] = self.line.column(
            [left_as[name].teardown for name in left_as if name in self._machine_index]
        )
        rule_times = self.line.column(Rules.of(problem).duration)
        times = [rule_times, ops["duration"], ops["setup"], ops["teardown"], *extras.times()]
        if problem.buffer is not None:
            times.append(np.array([self.line.ticks(problem.buffer), *self._due_ticks.values()]))
        self.step = (
            int(np.gcd.reduce(np.concatenate([*times, self.constraints.times()] if self.constraints else times)))
            or self.line.per_unit
        )
        for each in times:
            each //= self.step
        if self.constraints:
            self.constraints.divide(self.step)
        shop = (JobShop if len(extras.attributes) else PlainJobShop)(
            size=len(self.ids),
            machines=len(self.machine_ids),
            ops=ops,
            table=integers(0),
            labels=0,
            rule_keys=integers(0),
            rule_times=rule_times,
            changes_over=bool(rule_times.any() or ops["setup"].any() or ops["teardown"].any()),
            closes=bool(len(extras.spans)),
            guide=guide_to(extras.spans, extras.stations),
            horizon=NEVER if horizon == NEVER else horizon // self.step,
            modes=ops[:0],
            **extras._asdict(),
        )
        if problem.objective == "late_products" and len(shop.dated):
            shop.attributes["fine"][shop.dated] = _most_tardiness(shop)
        shop = self._with_rules(shop, owners)
        self.shop = shop._replace(ops=ops[: len(ops) - len(owners)], modes=ops[len(ops) - len(owners) :])

    def _operations(self, attributes: Records) -> tuple[Records, Ints]:
        """Operations on their quickest machine, then initial states, then modes. And for each mode, its operation."""
        operations, size, machines = Operations.of(self.problem), len(self.ids), len(self.machine_ids)
        names = [*operations.machine, *self.machine_ids]
        durations = [duration or 0 for duration in operations.duration] + [0] * machines
        owners, chosen = list[int](), {}
        for position in operations.given("alternatives"):
            choices = operations.durations(position)
            names[position] = quickest = min(choices, key=choices.__getitem__)
            durations[position] = choices[quickest]
            if len(choices) > 1:
                chosen[position] = len(owners) + list(choices).index(quickest)
                owners += [position] * len(choices)
                names += choices
                durations += choices.values()
        ops, owner = np.zeros(len(names), OPERATION), np.array(owners, np.int64)
        ops["setup"][:size] = self.line.column(operations.setup)
        ops["teardown"][:size] = self.line.column(operations.teardown)
        ops["successor"][:size], ops["successor"][size:] = self.problem.successor_positions(), NONE
        if owners:
            ops[size + machines :] = ops[owner]
        for position in operations.with_own_setups:
            records = [
                position,
                *range(
                    size + machines + bisect_left(owners, position), size + machines + bisect_right(owners, position)
                ),
            ]
            ops["setup"][records] = self.line.column(
                [operations.tooling(position, names[each]).setup for each in records]
            )
        ops["mode"] = NONE
        ops["machine"], ops["duration"] = index_column(self._machine_index, names), self.line.column(durations)
        if owners:
            ops["mode"][list(chosen)], ops["mode"][size + machines :] = list(chosen.values()), np.arange(len(owner))
            attributes["first_mode"], attributes["last_mode"] = (
                np.searchsorted(owner, np.arange(size) + step) for step in (0, 1)
            )
        return ops, owner

    def _with_rules(self, shop: JobShop, owners: Ints) -> JobShop:
        ops, times = shop.ops, shop.rule_times
        problem, size, given = self.problem, len(self.ids), Rules.of(self.problem)
        initial = {machine.id: machine.initial_type for machine in problem.machines}
        type_names = Operations.of(problem).type + [initial.get(name) for name in self.machine_ids]
        type_index = numbering([None, *type_names])
        types = index_column(type_index, type_names)
        named = {None, *given.from_type, *given.to_type}
        label_index = numbering(name for name in type_index if name in named)
        label = index_column(label_index, list(type_index), missing=0)[types]
        is_fresh = (np.arange(len(types)) >= size) & (types == 0)
        is_fresh[self._used] = False
        label[is_fresh] = NONE
        types = np.where(types == 0, len(type_index) + (types == 0).cumsum(), types)
        ops["label"], ops["type"] = np.append(label, label[owners]), np.append(types, types[owners])
        ops["group"] = _kinds(ops, "type")[2]

        labels = len(label_index)
        machine_index = {None: 0} | {name: index + 1 for name, index in self._machine_index.items()}
        rules = {
            rule_key(labels, machine_index[machine], label_index[source], label_index[target]): time
            for (machine, source, target), time in zip(given.keys, times.tolist(), strict=True)
            if machine in machine_index and source in label_index and target in label_index
        }
        keys = sorted(rules)
        shop = shop._replace(
            labels=labels,
            rule_keys=np.array(keys, np.int64),
            rule_times=np.array([rules[key] for key in keys], np.int64),
        )
        return _with_least_rules(_with_table(shop))

    @cached_property
    def dues(self) -> tuple[Ints, Floats]:
        """By operation, whatever the objective is: the due date or -NEVER, and the weight."""
        due = integers(len(self.ids), -NEVER)
        due[list(self._due_ticks)] = [ticks // self.step for ticks in self._due_ticks.values()]
        return due, np.array(Operations.of(self.problem).weight, float)

    @property
    def buffer(self) -> int | None:
        return None if self.problem.buffer is None else self.line.ticks(self.problem.buffer) // self.step

    def time(self, steps: int) -> int | float:
        return self.line.time(int(steps) * self.step)

    def times(self, steps: Ints) -> list[int | float]:
        if self.step % self.line.per_unit == 0:
            return list((steps * (self.step // self.line.per_unit)).tolist())
        return [self.line.time(ticks) for ticks in (steps * self.step).tolist()]

    def with_machines(self, machine: Ints) -> "Encoding":
        """In which each operation has only that machine, unless that is NONE."""
        narrowed, mode, attributes = copy(self), self._modes_on(machine), self.shop.attributes.copy()
        if (chosen := mode != NONE).any():
            attributes["first_mode"][chosen], attributes["last_mode"][chosen] = mode[chosen], mode[chosen] + 1
            narrowed.shop = assigned(self.shop, mode)._replace(attributes=attributes)
        return narrowed

    def _modes_on(self, machine: Ints) -> Ints:
        shop, mode = self.shop, integers(self.shop.size, NONE)
        if len(shop.modes):
            owner = np.repeat(np.arange(shop.size), shop.attributes["last_mode"] - shop.attributes["first_mode"])
            used = np.flatnonzero(shop.modes["machine"] == machine[owner])
            mode[owner[used]] = used
        return mode

    def _order_and_modes(self, rows: ScheduledOperations) -> tuple[Ints, Ints]:
        order, machine = index_column(numbering(self.ids), rows.id), integers(self.shop.size)
        machine[order] = index_column(self._machine_index, rows.machine)
        return order[np.lexsort((rows.end, rows.start))], self._modes_on(machine)

    def plan(self, schedule: Schedule) -> Plan | None:
        """Of a valid schedule of this problem. Without constraints, each is as early as it can be."""
        if self.constraints:
            return self.exact_plan(schedule)
        order, mode = self._order_and_modes(ScheduledOperations.of(schedule))
        return plan_as_ordered(assigned(self.shop, mode), order)

    def exact_plan(self, schedule: Schedule) -> Plan | None:
        """With the times of a valid schedule, if they are whole steps."""
        rows, listed, line = ScheduledOperations.of(schedule), ScheduledChangeovers.of(schedule), self.line
        own, others = (np.stack([line.column(each.start), line.column(each.end)], axis=1) for each in (rows, listed))
        lacks_times = schedule.is_outline and any(each.changeover_needs for each in self.problem.machines)
        if lacks_times or (own % self.step).any() or (others % self.step).any():
            return None
        (order, mode), (times, changing) = self._order_and_modes(rows), np.full((2, len(rows), 2), NONE)
        times[index_column(numbering(self.ids), rows.id)] = own // self.step
        changing[index_column(numbering(self.ids), listed.before)] = others // self.step
        return Plan(
            order,
            times[:, 0].copy(),
            times[:, 1].copy(),
            mode,
            changing,
            self.taken(mode, dict(zip(rows.id, rows.assigned, strict=True))),
        )

    def skill_needs(self, mode: Ints) -> Iterator[tuple[int, int, str]]:
        """Of the operations in these modes: each operation, the number of a need of it, and that need's skill."""
        if not (self.constraints and self._skills):
            return
        links = self.constraints.links[["first_need", "last_need"]].tolist()
        shop = self.shop
        pool = (self.constraints.needs["resource"] - len(self.problem.resources)).tolist()
        for op in Operations.of(self.problem).with_needs:
            own = range(*links[needer_of(shop.size, shop.machines, len(links), op, int(mode[op]))])
            yield from ((op, need, self._skills[pool[need]]) for need in own if pool[need] >= 0)

    def taken(self, mode: Ints, assigned: Mapping[str, Assigned]) -> Ints | None:
        """By need, from who is assigned to each operation's id."""
        if not (self.constraints and self._skills):
            return None
        taken = integers(len(self.constraints.needs), NONE)
        numbers = numbering(each.id for each in self.problem.resources)
        left = {(name, skill): iter(names) for name, own in assigned.items() for skill, names in own.items()}
        for op, need, skill in self.skill_needs(mode):
            taken[need] = numbers.get(next(left.get((self.ids[op], skill), iter(())), None), NONE)
        return taken

    def listed_plan(self) -> Plan | None:
        """The operations as listed, each on its first machine, if each stands before its successor."""
        shop, order = self.shop, np.arange(self.shop.size)
        successor, mode = column(shop, "successor"), column(shop, "mode")
        if shop.plain or np.any((successor != NONE) & (successor < order)):
            return None
        return plan_in_order(assigned(shop, np.where(mode == NONE, NONE, shop.attributes["first_mode"])), order)


@collector_paused()
def encoded(
    problem: Problem, *algorithms: Callable[[Encoding], Plan], carry_over: CarryOver = _NO_PAST
) -> tuple[Encoding, list[Plan]]:
    """With the plans of `algorithms`. Shifts are laid out for twice as long as those take, to leave a search room."""
    horizon, longest = _horizons(problem)
    while True:
        encoding = Encoding(problem, horizon, carry_over)
        try:
            plans = [algorithm(encoding) for algorithm in algorithms]
            end = max(int(plan.end.max()) for plan in plans) * encoding.step
        except NoPlanError as error:
            if 2 * (end := error.reached * encoding.step) <= horizon or horizon == longest:
                raise InputError(
                    "no valid plan was found, and none is disproved: no way that was tried keeps the waits, the needs, "
                    f"the order and the pins of {some([encoding.ids[op] for op in error.ops])}"
                ) from None
        if 2 * end <= horizon or end <= horizon == longest:
            return encoding, plans
        if horizon == longest:
            raise InputError(
                f"within its shifts, the work would take more than the limit of {limits.SHIFT_YEARS} years"
            )
        horizon = min(longest, 4 * end)


def _horizons(problem: Problem) -> tuple[int, int]:
    """The first to try, and the longest."""
    if not problem.clock or not any(each.shifts for each in problem.owners):
        return NEVER, NEVER
    ops, line = Operations.of(problem), timeline_of(problem)
    load = sum(min(ops.durations(position).values()) for position in range(len(ops))) / (len(problem.machines) or 1)
    first = int(
        line.per_unit * max(_FIRST_HORIZON_SECONDS / SECONDS[problem.clock.unit], _FIRST_HORIZON_IN_LOADS * load)
    )
    if problem.resources or ops.given("fixed_start"):  # work that finds none in time is stuck, rather than late
        moments = [span[1] for each in problem.owners for span in each.unavailable]
        first += max(
            [0, *map(line.ticks, [*moments, *ops.moments("release").values(), *ops.moments("fixed_start").values()])]
        ) + line.ticks(max(ops.lag))
        first += max([0, *(flow.time_of(sum(flow.users.values())) or 0 for flow in flows(problem).values())])
    if problem.buffer is not None:
        first = max([first, *due_ticks(problem, line).values()])
    longest = longest_horizon(problem.clock, line.per_unit)
    return min(first, longest), longest


def _most_tardiness(shop: JobShop) -> float:
    """More than any plan has that an algorithm makes."""
    ops, attributes = shop.ops, shop.attributes
    work = sum(ops[name].sum(dtype=float) for name in ("duration", "setup", "teardown")) + attributes["lag"].sum()
    waits = attributes["release"].max() + shop.spans["opens"].max(initial=0) - attributes["due"].min(initial=0)
    return float(attributes["weight"].sum() * (work + waits + shop.size * float(shop.rule_times.max(initial=0)) + 1))


def _kinds(ops: Records, field: str) -> tuple[Ints, Ints, Ints]:
    """The distinct pairs of machine and `field` (which may be NONE), in order, and each operation's pair."""
    width = int(ops[field].max()) + 2
    kinds, kind_of = dense_ranks(ops["machine"].astype(np.int64) * width + ops[field] + 1)
    return kinds // width, kinds % width - 1, kind_of


def _with_table(shop: JobShop) -> JobShop:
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


def _with_least_rules(shop: JobShop) -> JobShop:
    work = np.append(np.arange(shop.size), np.arange(shop.size + shop.machines, len(shop.ops)))
    ops = shop.ops[: shop.size] if len(work) == shop.size else shop.ops[work]
    machine_of, _, kind_of = _kinds(ops, "label")
    sample = integers(len(machine_of))
    sample[kind_of] = work
    mixed = np.bincount(kind_of[ops["type"] != shop.ops["type"][sample][kind_of]], minlength=len(sample))
    least = integers(len(sample))
    fill_least_rules(shop, sample, mixed, least)
    shop.ops["least_rule"][work] = least[kind_of]
    return shop
