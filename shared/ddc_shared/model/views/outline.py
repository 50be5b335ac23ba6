"""What a schedule may leave out, as one that is read from a sheet does, and a report needs."""

from typing import Any

import numpy as np

from ddc_shared.errors import InputError
from ddc_shared.model.problem import Problem
from ddc_shared.model.run import Execution
from ddc_shared.model.schedule import Schedule, ScheduledChangeover
from ddc_shared.model.values.columns import NONE
from ddc_shared.model.values.faults import some


def filled_in(problem: Problem, schedule: Schedule) -> Schedule:
    """With its source, clock, products and changeovers. Refuses one that has other operations than the problem."""
    plan = schedule.of(problem)
    run = Execution.of(plan)
    for cause, ids, positions in (
        ("the problem lacks", run.rows.id, np.flatnonzero(run.named == NONE)),
        ("it lacks", run.ops.id, np.flatnonzero(~run.listed)),
    ):
        if len(positions):
            raise InputError(f"the schedule is not one of this problem: {cause} {some([ids[at] for at in positions])}")
    products, tardiness = run.product_results()
    known: dict[str, Any] = {name: getattr(problem, name) for name in ("time_unit", "start", "timezone")}
    known |= {"changeovers": _changeovers(run)} if plan.is_outline else {}
    return plan.model_copy(update=known | {"problem": problem.name, "products": products, "tardiness": tardiness})


def _changeovers(run: Execution) -> tuple[ScheduledChangeover, ...]:
    """Each just before its operation."""
    needed, found = run.needed_changeovers(), []
    for op in np.flatnonzero(needed).tolist():
        machine, previous = run.machine_of(op), run.previous[op]
        hours, work = run.hours_of(op), int(needed[op])
        begin = hours.start_for(int(run.start[op]), work)
        times = map(run.line.time, (begin, hours.finish(begin, work)))
        after = None if previous == NONE else run.ops.id[previous]
        found.append(ScheduledChangeover(machine, after, run.ops.id[op], *times))
    return tuple(found)
