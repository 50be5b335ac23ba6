"""From a plan back to a schedule."""

from collections import defaultdict
from typing import Any

import numpy as np

from ddc_shared.model.parts import Operations
from ddc_shared.model.schedule import (
    Schedule,
    ScheduledChangeovers,
    ScheduledOperations,
    ScheduledProduct,
    product_results,
)
from ddc_shared.model.values.columnar import with_columns
from ddc_shared.model.values.fields import FrozenDict
from ddc_shared.model.values.times import TICKS, to_ticks
from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.core.hours import earliest_at, latest_at, worked
from ddc_worker.engine.core.jit import NONE, Ints, kernel
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import JobShop, assigned, column, neighbours


def products_of(encoding: Encoding, plan: Plan) -> tuple[tuple[ScheduledProduct, ...], float | None]:
    return product_results(encoding.problem, encoding.line, lambda position: int(plan.end[position]) * encoding.step)


def tardiness_in_units(encoding: Encoding, tardiness: float) -> float | None:
    """From a score's. None unless it is the objective."""
    if not len(encoding.shop.dated) or encoding.problem.objective != "tardiness":
        return None
    root = encoding.shop.dated[0]
    per_weight = to_ticks(Operations.of(encoding.problem).weight[root]) // int(encoding.shop.attributes["weight"][root])
    safely = 1 if tardiness < 2**53 else 1 - 1e-9  # beyond that, a score is rounded
    return encoding.line.time((int(tardiness * safely) * encoding.step * per_weight + TICKS // 2) // TICKS)


def schedule_of(encoding: Encoding, plan: Plan, **facts: Any) -> Schedule:
    problem, shop, times = encoding.problem, assigned(encoding.shop, plan.mode), encoding.times
    order = plan.by_start()
    alone = _without_companions(encoding, shop, plan, order)
    previous, needed = neighbours(shop, alone)
    changed = alone[needed[alone] > 0]
    begins, ends = np.empty_like(changed), np.empty_like(changed)
    _time_changeovers(shop, changed, plan.start, needed, begins, ends)
    if plan.changing is not None:
        held = plan.changing[changed, 0] != NONE
        begins[held], ends[held] = plan.changing[changed[held]].T
    ids = np.array(encoding.ids + [None] * shop.machines, dtype=object)
    machines = np.array(encoding.machine_ids, dtype=object)[column(shop, "machine")]
    operations = ScheduledOperations(
        ids[order].tolist(),
        machines[order].tolist(),
        times(plan.start[order]),
        times(plan.end[order]),
        _assigned(encoding, plan, order),
    )
    names = machines[changed].tolist(), ids[previous[changed]].tolist(), ids[changed].tolist()
    products, tardiness = products_of(encoding, plan)
    changing = needed[changed].sum()
    schedule = Schedule.model_construct(
        problem=problem.name,
        time_unit=problem.time_unit,
        start=problem.start,
        timezone=problem.timezone,
        objective=problem.objective,
        tardiness=tardiness,
        makespan=encoding.time(plan.end.max()),
        stated_changeover_time=encoding.time(changing) if (ends - begins).sum() > changing else None,
        products=products,
        **facts,
    )
    schedule.model_fields_set.update(("operations", "changeovers"))
    return with_columns(schedule, operations, ScheduledChangeovers(*names, times(begins), times(ends))).of(problem)


def _without_companions(encoding: Encoding, shop: JobShop, plan: Plan, order: Ints) -> Ints:
    """What may have a changeover before it: nothing outside, and of a load only its first operation."""
    if not encoding.constraints or not encoding.constraints.works:
        return order
    machine = column(shop, "machine")[order]
    room, start, end = encoding.constraints.links["room"][shop.size + machine], plan.start[order], plan.end[order]
    is_alone = (room == 0) | ((room > 0) & (start == end))
    in_loads = np.flatnonzero((room > 0) & (start < end))
    is_alone[in_loads[np.unique(np.stack([machine, start])[:, in_loads], axis=1, return_index=True)[1]]] = True
    return np.asarray(order[is_alone])


def _assigned(encoding: Encoding, plan: Plan, order: Ints) -> list[dict[str, tuple[str, ...]]]:
    found, names = defaultdict[int, dict[str, tuple[str, ...]]](dict), [each.id for each in encoding.problem.resources]
    for op, need, skill in encoding.skill_needs(plan.mode):
        assert plan.taken is not None
        found[op][skill] = (*found[op].get(skill, ()), names[plan.taken[need]])
    nobody: dict[str, tuple[str, ...]] = FrozenDict()
    return (
        [FrozenDict(found[op]) if op in found else nobody for op in order.tolist()] if found else [nobody] * len(order)
    )


@kernel
def _time_changeovers(shop: JobShop, changed: Ints, start: Ints, needed: Ints, begins: Ints, ends: Ints) -> None:
    """Each takes the last working time before its operation, which leaves the idle time to the earlier type."""
    for row, op in enumerate(changed):
        machine = shop.ops[op].machine
        work = worked(shop, machine, start[op])
        begins[row], ends[row] = latest_at(shop, machine, work - needed[op]), earliest_at(shop, machine, work)
