"""The work list of a machine or a person, and an order's traveller. Pages, workbooks and tablets all show these."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from typing import Literal

from ddc_shared.errors import InputError
from ddc_shared.model.parts import Operations
from ddc_shared.model.progress import summed_up
from ddc_shared.model.run import Execution
from ddc_shared.model.schedule import Schedule, ScheduledOperations, now_of, product_results, timeline_for
from ddc_shared.model.values.dates import Clock
from ddc_shared.model.values.faults import did_you_mean, quote, refusing
from ddc_shared.model.values.fields import Model, Moment, Name
from ddc_shared.model.values.names import natural
from ddc_shared.model.values.times import TimeUnit
from ddc_shared.model.views.order_book import due_date
from ddc_shared.model.views.sharing import sharing_of
from ddc_shared.model.views.use import changeover_ticks

By = Literal["machine", "person", "order"]
Period = Literal["today", "week", "all"]
Stage = Literal["planned", "begun", "finished"]
_Time = str | int | float
"""An ISO date on the shop's clock, or a number in a shop that has no start."""


@dataclass(slots=True)
class Work:
    """One line of a list."""

    operation: str
    machine: str
    start: _Time
    end: _Time
    order: str | None = None
    """Without labels, its product."""
    customer: str | None = None
    item: str | None = None
    step: str | None = None
    description: str | None = None
    quantity: float | None = None
    setup: float | None = None
    """The working time of the changeover before `start`."""
    due: _Time | None = None
    successor: str | None = None
    next_machine: str | None = None
    people: tuple[str, ...] = ()
    is_setup: bool = False
    """The line is for those who do the changeover, and has that one's times."""
    state: Stage = "planned"
    good: float | None = None
    scrapped: float | None = None
    entry: int | None = None
    """In a kept shop, the entry of the log that holds its last Start or Done."""


@dataclass(frozen=True)
class WorkList:
    name: str
    lines: list[Work]


class Selection(Model):
    by: By = "machine"
    period: Period = "all"
    now: Moment | None = None
    """It says which day is today. By default the present, or the plan's first day if the plan does not span that."""
    only: Name | None = None
    """One machine, person or order."""


@dataclass(frozen=True)
class WorkLists:
    problem: str
    by: By
    time_unit: TimeUnit | None
    now: _Time
    until: str | None
    """The last day of the period."""
    names: list[str]
    """Of all that have a list, in any period."""
    lists: list[WorkList]


def work_of(plan: Schedule) -> list[Work]:
    """All of it in start order, then the changeovers that people do."""
    timeline, rows, clock, replan = timeline_for(plan), ScheduledOperations.of(plan), plan.clock, plan.replan
    dated: Callable[[float], _Time] = clock.dated if clock else lambda time: time
    times = zip(rows.id, rows.machine, map(dated, rows.start), map(dated, rows.end), strict=True)
    work = [Work(*each) for each in times]
    by_name, reports = {each.operation: each for each in work}, summed_up(replan.reports if replan else ())
    for name, length in changeover_ticks(plan).items():
        if name in by_name:
            by_name[name].setup = timeline.time(length)
    for each, start, end in zip(work, rows.start, rows.end, strict=True):
        if replan and replan.has_begun(each.operation, start):
            each.state = "finished" if end <= replan.now and each.operation not in replan.rests else "begun"
            each.good, each.scrapped = map(reports.get(each.operation, {}).get, ("good", "scrapped"))
    if not (problem := plan.source):
        return work
    ops, roots = Operations.of(problem), problem.products()
    products = plan.products or product_results(problem, timeline, lambda _: 0)[0]
    dues = {each.id: due_date(clock, each.due) if clock else each.due for each in products if each.due is not None}
    for name, successor, labels in zip(ops.id, ops.successor, ops.labels, strict=True):
        if line := by_name.get(name):
            line.order, line.due, line.successor = roots[name], dues.get(roots[name]), successor
            line.next_machine = by_name[successor].machine if successor in by_name else None
            for label, value in labels.items():
                setattr(line, label, value)
    for number, lots in enumerate(sharing_of(plan).loads, 1):
        for each in (work[position] for position in lots):
            each.description = f"{each.description or ''} (load {number})".lstrip()
    if plan.is_outline:  # a sheet lists no changeovers
        for name, ticks in zip(ops.id, Execution.of(plan).needed_changeovers().tolist(), strict=True):
            if ticks:
                by_name[name].setup = timeline.time(ticks)
    people = {each.id for each in problem.resources if each.is_one_person}
    for claim in Execution.of(plan).claims if people else ():
        if own := tuple(name for name in claim.needs if name in people):
            line = by_name[ops.id[claim.op]]
            if claim.is_changeover:
                since, until = (dated(timeline.time(each)) for each in (claim.start, claim.end))
                words = f"Set up for {line.description or line.step or line.operation}"
                work.append(replace(line, start=since, end=until, people=own, is_setup=True, description=words))
            else:
                line.people = own
    return work


def grouped(work: Iterable[Work], by: By) -> dict[str, list[Work]]:
    groups = defaultdict[str, list[Work]](list)
    for each in work:
        name = each.machine if by == "machine" else each.order or each.operation
        for owner in each.people if by == "person" else () if each.is_setup else (name,):
            groups[owner].append(each)
    for lines in groups.values():
        if by == "order":
            lines[:] = reversed(list(_from_the_last(lines)))
        elif by == "person":
            lines.sort(key=lambda each: (_instant(each.start), not each.is_setup))
    return {name: groups[name] for name in sorted(groups, key=natural)}


def _instant(time: _Time) -> float:
    if not isinstance(time, str):
        return time
    moment = datetime.fromisoformat(time)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _from_the_last(lines: Sequence[Work]) -> Iterator[Work]:
    """Backwards, this is item by item, with each part before what it goes into."""
    feeders, names = defaultdict[str | None, list[Work]](list), {each.operation for each in lines}
    for each in lines:
        feeders[each.successor if each.successor in names else None].append(each)
    waiting = feeders[None]
    while waiting:
        yield (last := waiting.pop())
        waiting += feeders[last.operation]


def lists_of(
    problem: str,
    work: Sequence[Work],
    asked: Selection,
    now: _Time,
    unit: TimeUnit | None,
    since: _Time | None = None,
    idle: Iterable[str] = (),
) -> WorkLists:
    """What is left to do and starts by the end of the period. A traveller is whole, if it has any such step.

    `idle` are further names that may be asked for, though they have no work.
    """
    groups, until = grouped(work, asked.by), None
    groups |= {name: [] for name in idle if name == asked.only and name not in groups}
    if asked.only is not None and asked.only not in groups:
        raise InputError(f"the plan has no {asked.by} {quote(asked.only)}{did_you_mean(asked.only, groups)}")
    if asked.period != "all":
        if not isinstance(now, str):
            raise InputError(f"lists for {asked.period} need the problem's start and time_unit: ask for all")
        today = date.fromisoformat(now[:10])
        until = str(today + timedelta(days=(6 - today.weekday()) * (asked.period == "week")))

    def is_due(each: Work) -> bool:
        is_open = each.state != "finished" or each.entry is not None  # a Done stays in sight, so it can be undone
        is_open &= since is None or str(each.end)[:10] >= str(since)[:10]
        return is_open and (until is None or each.state != "planned" or str(each.start)[:10] <= until)

    lists = [
        WorkList(name, lines if asked.by == "order" else list(filter(is_due, lines)))
        for name, lines in groups.items()
        if name == asked.only or (asked.only is None and any(map(is_due, lines)))
    ]
    return WorkLists(problem, asked.by, unit, now, until, list(groups), lists)


def lists_of_plan(plan: Schedule, asked: Selection) -> WorkLists:
    """Nobody reports to a plan on its own, so what it ends before a period is left out."""
    clock, work = plan.clock, work_of(plan)
    begin = now_of(plan)
    now: _Time = begin
    if clock:
        present = clock.wall_ticks(datetime.now(UTC).astimezone(clock.zone).replace(tzinfo=None)) / clock.ticks(1)
        default = present if begin < present < plan.makespan else begin
        now = on_the_clock(clock, default if asked.now is None else asked.now)
    return lists_of(plan.problem, work, asked, now, plan.time_unit, since=now if asked.period != "all" else None)


def on_the_clock(clock: Clock, now: _Time) -> str:
    with refusing("now"):
        return clock.dated(clock.time(now))
