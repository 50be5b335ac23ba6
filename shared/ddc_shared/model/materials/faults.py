"""What can be wrong with a problem's supplies, items and uses."""

from collections import Counter
from collections.abc import Iterator

from ddc_shared import limits
from ddc_shared.errors import Fault
from ddc_shared.model.forest import feeders_first
from ddc_shared.model.materials.supply import counted_at, flows_of
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem_fields import ProblemFields, timeline_of
from ddc_shared.model.values.faults import did_you_mean, quote, some
from ddc_shared.model.values.times import from_ticks, show

_HINTS = 100
"""Near names are sought for so many items, as each search looks at all the others."""


def faults(problem: ProblemFields) -> Iterator[Fault]:
    ops, seen, totals = Operations.of(problem), set[tuple[str, ...]](), Counter[str]()
    for position, supply in enumerate(problem.supplies):
        if (supply.id, supply.item) in seen:
            yield Fault(
                f"supply {quote(supply.id)} of {quote(supply.item)} is listed twice", ("supplies", position, "id")
            )
        seen.add((supply.id, supply.item))
    for position, item in enumerate(problem.items):
        if (item.id,) in seen:
            yield Fault(f"item {quote(item.id)} is listed twice", ("items", position, "id"))
        seen.add((item.id,))
    for op in ops.given("uses"):
        totals.update(ops.uses[op])
    for name in (name for name, total in totals.items() if total > limits.TIME):
        yield Fault(f"the uses of {quote(name)} add up to more than the limit of {limits.TIME:,}: use a larger unit")


def shortfalls(problem: ProblemFields) -> Iterator[Fault]:
    """Why it cannot be planned. It may still be read, as a report can show that parts were taken long ago."""
    ops, line = Operations.of(problem), timeline_of(problem)
    fixed = {op: line.ticks(moment) for op, moment in ops.moments("fixed_start").items()}
    successors, awaited_by = problem.successor_positions() if fixed else [], {op: op for op in fixed}
    for op in reversed(feeders_first(successors)):  # fixed work needs the parts of its feeders too
        if successors[op] in awaited_by:
            awaited_by.setdefault(op, awaited_by[successors[op]])
    for item, flow in flows_of(problem).items():
        needed, there = sum(flow.users.values()), sum(flow.totals[-1:])
        if flow.time_of(needed) is None:
            short, needed_shown, there_shown = (show(from_ticks(each)) for each in (needed - there, needed, there))
            yield Fault(
                f"item {quote(item)} is short by {short}: the work needs {needed_shown}, and stock and receipts give "
                f"{there_shown}. Add a receipt, give the item a lead time, or set lead_time for all items",
                ("supplies",),
            )
            continue
        needed = 0
        waiting = ((fixed[awaited_by[op]], awaited_by[op], flow.users[op]) for op in flow.users if op in awaited_by)
        for start, op, amount in sorted(waiting):
            if (time := flow.time_of(needed := needed + amount) or 0) > start:
                cause = f"enough of {quote(item)} is there only from {line.show(time)}"
                message = f"operation {quote(ops.id[op])} is fixed to start at {line.show(start)}, but {cause}"
                yield Fault(message, ("operations", op, "fixed_start"))


def warnings(problem: ProblemFields) -> Iterator[str]:
    if not (problem.supplies or problem.items):
        return
    ops, known = Operations.of(problem), counted_at(problem)
    used = dict.fromkeys(item for op in ops.given("uses") for item in ops.uses[op])
    unused = [item for item in known if item not in used]
    for item in [item for item in used if item not in known][:_HINTS]:
        if hint := did_you_mean(item, unused):
            yield f"item {quote(item)} has no stock, receipt or lead time, so it is taken as there{hint}"
    if not problem.replanning:  # a replan has it among its notes
        yield from overdue_receipts(problem)


def overdue_receipts(problem: ProblemFields) -> Iterator[str]:
    line = timeline_of(problem)
    now = line.ticks(problem.replanning.now) if problem.replanning else 0
    overdue = (
        lot.supply.id
        for flow in flows_of(problem).values()
        for lot in flow.lots
        if lot.time == now and not lot.supply.is_stock and line.ticks(lot.supply.at, end_of_day=True) < now
    )
    if names := list(dict.fromkeys(overdue)):
        yield f"these receipts are overdue, and are taken as coming now: {some(names)}"
