"""Work in progress: the work that is done and waits for its product to be delivered."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.model.values.columns import Floats, chain_ends, index_column, numbering
from ddc_shared.model.values.times import SECONDS, in_words, show


class Stays(NamedTuple):
    """By operation: its shortest duration lies in the shop from its end until its product is delivered."""

    work: Floats
    since: Floats
    until: Floats


def stays(problem: Problem, schedule: Schedule) -> Stays:
    """A product is delivered at its due date, or at its end if that is later."""
    ops, rows = Operations.of(problem), ScheduledOperations.of(schedule)
    index, work, end = numbering(ops.id), np.array([each or 0 for each in ops.duration], float), np.zeros(len(ops))
    for position in ops.given("alternatives"):
        work[position] = min(ops.durations(position).values())
    end[index_column(index, rows.id)] = rows.end
    delivery = end.copy()
    for each in (each for each in schedule.products if each.due is not None and each.id in index):
        delivery[index[each.id]] = max(each.end, each.due or 0)
    return Stays(work, end, delivery[chain_ends(np.array(problem.successor_positions()))])


def with_wip(problem: Problem, schedule: Schedule) -> Schedule:
    """Where it has due dates or a buffer."""
    if schedule.tardiness is None and problem.buffer is None:
        return schedule
    work, since, until = stays(problem, schedule)
    return schedule.model_copy(update={"wip": round(float(work @ (until - since)), 6)})


@dataclass(frozen=True)
class MeanWip:
    """The work that lies in the shop on average, from the plan's start to its last delivery."""

    mean: float
    in_hours: bool
    note: str
    """What the buffer is, or what one would save."""


def mean_wip(schedule: Schedule) -> MeanWip | None:
    unit, span = schedule.time_unit, max([schedule.makespan, *(each.due or 0 for each in schedule.products)])
    if schedule.wip is None or span <= 0:
        return None
    mean, least = (
        round(each / span * (SECONDS[unit] / 3600 if unit else 1), 1)
        for each in (schedule.wip, schedule.wip - (schedule.wip_to_save or 0))
    )
    note = f"planning just in time would cut that to {show(least)} or less" if least < mean else ""
    if schedule.buffer is not None:
        note = f"just in time, with a buffer of {in_words(schedule.buffer, unit) if schedule.buffer else 0}"
    return MeanWip(mean, unit is not None, note)


def wip_in_words(schedule: Schedule) -> str | None:
    wip = mean_wip(schedule)
    return f"{show(wip.mean)}{' hours' * wip.in_hours} on average{f'; {wip.note}' * bool(wip.note)}" if wip else None
