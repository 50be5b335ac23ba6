"""From the schedule of what was left to that of the whole, with its past."""

from collections.abc import Mapping, Sequence
from typing import Any

from ddc_shared.model.replanning.carry_over import Past
from ddc_shared.model.replanning.diff import changed
from ddc_shared.model.replanning.history import History, Promised, Replan
from ddc_shared.model.schedule import (
    Schedule,
    ScheduledChangeovers,
    ScheduledOperations,
    ScheduledProduct,
    product_results,
)
from ddc_shared.model.values.columnar import with_columns
from ddc_shared.model.values.fields import FrozenDict
from ddc_shared.model.values.times import rounded


def lateness_so_far(past: Past) -> tuple[int, float]:
    """Of the products that have begun their last operation: how many are late, and their weighted tardiness."""
    line, ids, begun = past.line, past.ops.id, past.begun
    ends = {at: line.ticks(begun[name].end) for at, name in enumerate(ids) if name in begun}
    products, _ = product_results(past.whole, line, lambda position: ends.get(position, 0))
    late = [each for each in products if each.id in begun and each.late]
    return len(late), sum(each.tardiness * past.ops.weight[past.index[each.id]] for each in late)


def stripped(past: Past, schedule: Schedule) -> Schedule:
    """From a schedule of the whole."""
    operations = tuple(row for row in schedule.operations if row.id not in past.begun)
    changeovers = tuple(row for row in schedule.changeovers if row.before not in past.begun)
    return schedule.model_copy(update={"operations": operations, "changeovers": changeovers})


def completed(past: Past, rest: Schedule, before: Mapping[str, float] | None = None) -> Schedule:
    """The schedule of the whole. For a promise, `before` has each product's tardiness without the new order."""
    whole, replanning, line, own = past.whole, past.replanning, past.line, ScheduledOperations.of(rest)
    begun = [(*each, replanning.assigned.get(each.id, FrozenDict())) for each in replanning.past]
    planned = zip(own.id, own.machine, own.start, own.end, own.assigned, strict=True)
    every: list[tuple[Any, ...]] = [*begun, *planned]
    rows = ScheduledOperations(*([row[column] for row in every] for column in range(5)))
    ends = dict(zip(rows.id, rows.end, strict=True))
    products, tardiness = product_results(whole, line, lambda position: line.ticks(ends[past.ops.id[position]]))
    changeovers, changing, spans = _changeovers(past, rest)
    makespan, last_begun = max(rows.end, default=0), max((each.end for each in replanning.past), default=0)
    bound, lost = max(rest.lower_bound or 0, last_begun), (tardiness or 0) - (rest.tardiness or 0)
    is_rated = tardiness is not None and not replanning.promised
    moved = {
        name: line.time(line.ticks(ends[name]) - line.ticks(end))
        for name, end in replanning.earlier_ends.items()
        if name in ends
    }
    earlier = {each.id: each.machine for each in replanning.earlier}
    starts = dict(zip(own.id, own.start, strict=True))
    replan = Replan(
        **{name: getattr(replanning, name) for name in History.model_fields if name != "promised"},
        starting=tuple(each.id for each in replanning.past if each.start >= replanning.now),
        comparable=len(earlier),
        changed=tuple(changed(earlier, dict(zip(own.id, own.machine, strict=True)), whole)),
        added=tuple(name for name in own.id if name not in earlier),
        moved={name: by for name, by in moved.items() if by},
        newly_late=tuple(each.id for each in products if each.late and moved.get(each.id, 0) >= each.tardiness),
        overdue=tuple(name for name, fed, time in past.deadlines if line.ticks(starts[fed]) > time),
        promised=replanning.promised and _kept(replanning.promised, ends, rest.products, before or {}, replanning.now),
    )
    least = rounded(min(tardiness or 0, (rest.tardiness_bound or 0) + lost))
    figures = {
        "objective": whole.objective,
        "tardiness": tardiness,
        "ddc_tardiness": rounded((rest.ddc_tardiness or 0) + lost) if is_rated else None,
        "tardiness_bound": least if is_rated and whole.objective == "tardiness" else None,
        "makespan": makespan,
        "ddc_makespan": max(rest.ddc_makespan or 0, last_begun),
        "lower_bound": min(bound, makespan),
        "gap": round(max(0, makespan - bound) / (makespan or 1), 6),
        "optimal": rest.optimal and not replanning.promised,
        "stated_changeover_time": line.time(changing) if spans > changing else None,
        "products": products,
        "replan": replan,
    }
    return with_columns(rest.model_copy(update=figures), rows, changeovers).of(whole)


def _changeovers(past: Past, rest: Schedule) -> tuple[ScheduledChangeovers, int, int]:
    """Also those of the past. With their working time, and the sum of their spans."""
    line, own, last = past.line, ScheduledChangeovers.of(rest), {each.machine: each for each in past.replanning.past}
    rows, changing = past.changeovers()
    changing += line.ticks(rest.changeover_time)
    afters = (
        after or (last[machine].id if machine in last else None)
        for machine, after in zip(own.machine, own.after, strict=True)
    )
    rows += zip(own.machine, afters, own.before, own.start, own.end, strict=True)
    listed = ScheduledChangeovers(*([row[column] for row in rows] for column in range(5)))
    return listed, changing, int((line.column(listed.end) - line.column(listed.start)).sum())


def _kept(
    promised: Promised,
    ends: Mapping[str, float],
    products: Sequence[ScheduledProduct],
    before: Mapping[str, float],
    now: float,
) -> Promised:
    more = {each.id: rounded(each.tardiness - before[each.id]) for each in products if each.id in before}
    delayed = {
        name: more[name]
        for name in sorted(more, key=lambda name: -more[name])
        if more[name] > 0 and name not in promised.products
    }
    end = max((ends[name] for name in promised.products), default=now)
    return promised.model_copy(update={"end": end, "delayed": delayed})
