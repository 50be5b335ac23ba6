"""Where an operation may be moved by hand, and how the rest of its product follows it."""

from dataclasses import dataclass

from ddc_shared.model.calendars import JointHours
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.replanning.pinning import pins_of
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.tables.expansion import expand
from ddc_shared.model.values.columns import numbering


@dataclass(frozen=True, slots=True)
class Leeway:
    """Of an operation, whatever its own pin says. Times are the plan's."""

    durations: dict[str, float]
    """On each of its machines."""
    release: float
    is_fixed: bool
    """By a pin or by its `fixed_start`, so that no other move shifts it."""


def leeway_in(plan: Schedule) -> dict[str, Leeway]:
    assert plan.source
    ops, line = Operations.of(plan.source), timeline_of(plan.source)
    fixed = {ops.id[at] for at in ops.given("fixed_start")}
    if (tables := plan.source.tables) and pins_of(plan):
        changes = tuple(each.replacing(pins=[]) for each in tables.changes)
        ops = Operations.of(expand(tables.replacing(pins=[], carried_pins=(), changes=changes)))
    return {
        name: Leeway(dict(ops.durations(at)), line.time(line.ticks(ops.release[at] or 0)), name in fixed)
        for at, name in enumerate(ops.id)
    }


def following(whole: Problem, name: str) -> Problem:
    """A replan in which that pinned operation, and the steps after it, take new places in their machines' queues.

    In their old places they would hold up all that stands behind them. Only their starts in `earlier` change, so
    changes still count against the earlier plan.
    """
    assert whole.replanning
    replanning, ops, line = whole.replanning, Operations.of(whole), timeline_of(whole)
    index, slots = numbering(ops.id), {each.id: each for each in replanning.earlier}
    if (pinned := ops.fixed_start[at := index[name]]) is None:
        return whole
    hours, [machine], start = JointHours(whole.owners, line), ops.durations(at), line.ticks(pinned)
    slots |= {name: slots[name]._replace(start=line.time(start))} if name in slots else {}
    while (slot := slots.get(ops.successor[at] or "")) and machine in ops.durations(at):
        start = hours.finish((machine,), start, line.ticks(max(0, ops.durations(at)[machine] - ops.overlap[at])))
        if (start := start + line.ticks(ops.lag[at])) <= line.ticks(slot.start):
            break
        slots[slot.id], at, machine = slot._replace(start=line.time(start)), index[slot.id], slot.machine
    return whole.with_replanning(replanning.model_copy(update={"earlier": tuple(slots.values())}))
