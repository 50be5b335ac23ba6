"""From a change to its scenario's problem, and from its plan to its figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from ddc_shared.model.calendars import ALWAYS_OPEN, calendars_of, partial_absences
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.progress import Report
from ddc_shared.model.replanning.history import PlannedSlot
from ddc_shared.model.replanning.request import ReplanRequest, replanned
from ddc_shared.model.schedule import Schedule, ScheduledChangeovers, ScheduledOperations
from ddc_shared.model.tables.centres import centre_of
from ddc_shared.model.tables.rows import Change
from ddc_shared.model.values.times import SECONDS, rounded
from ddc_shared.model.views.order_book import in_days, planned_orders
from ddc_shared.work.meeting.findings import Scenario, Shifted

_NAME_LENGTH = 150


@dataclass(frozen=True)
class Situation:
    """What every scenario starts from: the arguments of `replanned`."""

    problem: Problem
    plan: Schedule
    request: ReplanRequest
    known: tuple[Report, ...] | None = None
    counts_stock: bool = False
    """As in a kept shop, a change's stock without a date is counted now."""

    @classmethod
    def of(
        cls, problem: Problem, plan: Schedule, request: ReplanRequest, known: Sequence[Report] | None = None
    ) -> Self:
        """`now` is by default that of the plan."""
        if request.now is None:
            now = plan.replan.now if plan.replan else 0
            request = request.model_copy(update={"now": plan.clock.dated(now) if plan.clock and now else now})
        return cls(problem.with_replanning(None), plan, request, None if known is None else tuple(known))

    def with_change(self, scenario: Scenario) -> Problem:
        """Raises `InputError` if it cannot be planned."""
        change = Change.parse(scenario.change | {"name": scenario.name[:_NAME_LENGTH].strip()})
        if self.counts_stock:
            counts = [{"date": self.request.now} | row if "quantity" in row else row for row in change.stock]
            change = change.replacing(stock=counts)
        changes = (change,) if scenario.change else ()
        return replanned(self.problem, self.plan, self.request.model_copy(update={"changes": changes}), self.known)


def scenario_of(change: Change | Mapping[str, Any], number: int, said: Sequence[str] = ()) -> Scenario:
    """Of a change that was read, or of plain data. It has the change's name, if there is one."""
    given = change.model_dump(mode="json", exclude_defaults=True) if isinstance(change, Change) else dict(change)
    name = given.get("name")
    name = name[:_NAME_LENGTH] if isinstance(name, str) and name.strip() else f"scenario {number}"
    return Scenario(name=name, change=given, said=list(said))


def starting_from(problem: Problem, plan: Schedule) -> Problem:
    """With the same past, but with the order of work of another scenario's plan as its search's start."""
    assert problem.replanning
    rows, changeovers = ScheduledOperations.of(plan), ScheduledChangeovers.of(plan)
    replanning, machines = problem.replanning, set(problem.machine_ids())
    left = set(Operations.of(problem).id).difference(each.id for each in replanning.past)
    alike = {  # a work centre may have gained or lost machines
        name: next((each for each in (name, centre_of(name), f"{centre_of(name)} #1") if each in machines), name)
        for name in set(rows.machine)
    }
    slots = map(PlannedSlot, rows.id, map(alike.__getitem__, rows.machine), rows.start, rows.end)
    served = {each.id for each in problem.machines if each.changeover_needs}
    spans = zip(changeovers.machine, changeovers.before, changeovers.start, changeovers.end, strict=True)
    own = {
        "earlier": tuple(each for each in slots if each.id in left),
        "assigned": replanning.assigned
        | {name: dict(who) for name, who in zip(rows.id, rows.assigned, strict=True) if who and name in left},
        "changed_over": replanning.changed_over
        | {name: (start, end) for machine, name, start, end in spans if name in left and alike[machine] in served},
    }
    return problem.with_replanning(replanning.model_copy(update=own))


def with_figures(scenario: Scenario, plan: Schedule, as_is: Schedule) -> Scenario:
    """Both plans have their `source`."""
    assert plan.source and as_is.source
    late, unit = [each.tardiness for each in planned_orders(plan) if each.tardiness], plan.time_unit
    ops, before, after = Operations.of(plan.source), _lateness(as_is), _lateness(plan)
    orders = {name: own.get("order", name) for name, own in zip(ops.id, ops.labels, strict=True)}
    moves = {
        name: rounded(after[name, has_due] - time)
        for (name, has_due), time in before.items()
        if (name, has_due) in after
    }
    moves |= {name: time for (name, has_due), time in after.items() if has_due and (name, has_due) not in before}
    moved = [
        (moves[name], Shifted(id=name, order=orders[name], by=abs(moves[name])))
        for name in sorted(moves, key=lambda name: -abs(moves[name]))
    ]
    figures = {
        "extra_hours": _extra_hours(plan.source, as_is.source, as_is),
        "tardiness": plan.tardiness or 0,
        "saves": rounded((as_is.tardiness or 0) - (plan.tardiness or 0)),
        "late": len(late),
        "days_late": in_days(sum(late), unit) if unit else None,
        "makespan": plan.makespan,
        "gains": [each for by, each in moved if by < 0],
        "losses": [each for by, each in moved if by > 0],
    }
    return scenario.model_copy(update=figures)


def _lateness(plan: Schedule) -> dict[tuple[str, bool], float]:
    """By product, and whether it has a due date. One that has none counts with its end."""
    assert plan.source
    ops, rows = Operations.of(plan.source), ScheduledOperations.of(plan)
    dated = {each.id: each.tardiness for each in plan.products if each.due is not None}
    roots = {name for name, successor in zip(ops.id, ops.successor, strict=True) if successor is None}
    ends = zip(rows.id, rows.end, strict=True)
    return {(name, name in dated): dated.get(name, end) for name, end in ends if name in roots}


def _extra_hours(changed: Problem, problem: Problem, plan: Schedule) -> float:
    """Those of the machines or those of the people, whichever differ more: a machine and its operator count once."""
    line, now = timeline_of(changed), plan.replan.now if plan.replan else 0
    begin = line.ticks(now)
    spans = {span for each in changed.owners for span in each.overtime}.difference(
        span for each in problem.owners for span in each.overtime
    )
    end = max([begin, line.ticks(plan.makespan), *(line.ticks(span[1], end_of_day=True) for span in spans)])

    def open_times(shop: Problem) -> tuple[int, int]:
        hours = calendars_of(shop.owners, line, end)

        def worked(name: str, since: int = begin, until: int = end) -> int:
            return int(hours.get(name, ALWAYS_OPEN).worked(until) - hours.get(name, ALWAYS_OPEN).worked(since))

        away = sum(
            amount * worked(each.id, *(min(max(time, begin), end) for time in span))
            for each in shop.resources
            for *span, amount in partial_absences(line, each).tolist()
        )
        return sum(map(worked, shop.machine_ids())), sum(e.capacity * worked(e.id) for e in shop.resources) - away

    more = max((new - old for new, old in zip(open_times(changed), open_times(problem), strict=True)), key=abs)
    return rounded(round(line.time(more) * SECONDS[changed.time_unit or "hours"] / SECONDS["hours"], 2))
