"""How much each machine and resource works. The charts, the workbook and the overview all count it here."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddc_shared.model.calendars import ALWAYS_OPEN, Calendar, WorkingTime, calendars, merged, partial_absences
from ddc_shared.model.constraints.running import Running
from ddc_shared.model.parts import Operations
from ddc_shared.model.schedule import Schedule, ScheduledChangeovers, ScheduledOperations, timeline_for
from ddc_shared.model.values.columns import Floats, Ints, index_column, numbering
from ddc_shared.model.views.sharing import sharing_of

_Spans = dict[tuple[str, ...], list[tuple[int, int, int]]]
"""From, to and how many, by those in whose joint hours it goes on."""


def amounts(edges: Ints | Floats, begin: Ints | Floats, end: Ints | Floats, height: Ints | Floats) -> Floats:
    """Between each two edges, the sum of each span's height times its length there."""
    times, place = np.unique(np.concatenate([begin, end, edges]), return_inverse=True)
    level = np.bincount(place[: 2 * len(begin)], np.append(height, -height), len(times)).cumsum()
    return np.diff(np.append(0.0, (level[:-1] * np.diff(times)).cumsum())[place[2 * len(begin) :]])


def changeover_ticks(plan: Schedule) -> dict[str, int]:
    """By operation, the working time of the changeover before it."""
    rows, line = ScheduledChangeovers.of(plan), timeline_for(plan)
    hours = calendars(plan.source, line, line.ticks(plan.makespan)) if plan.source else {}
    machines = numbering(rows.machine)
    worked = WorkingTime(hours, list(machines), index_column(machines, rows.machine))
    return dict(
        zip(rows.before, (worked(line.column(rows.end)) - worked(line.column(rows.start))).tolist(), strict=True)
    )


class Used(NamedTuple):
    """In ticks, by period. A resource of several counts each of them."""

    open: Floats
    work: Floats
    changeover: Floats


class Use:
    """A pause is no work, and a load counts once. A machine that runs on unattended counts as open for so long."""

    def __init__(self, plan: Schedule) -> None:
        self.line, self._plan = timeline_for(plan), plan
        self._running = Running(plan.source, self.line) if plan.source else None
        self._resources = {each.id: each for each in plan.source.resources} if plan.source else {}

    def until_the_end(self, name: str) -> tuple[float, ...]:
        """As `Used`, in the plan's unit and from time 0 to the makespan."""
        whole = self.of(name, np.array([0, self.line.ticks(self._plan.makespan)]))
        return tuple(self.line.time(round(each[0])) for each in whole)

    def of(self, name: str, edges: Ints) -> Used:
        hours = self._hours((name,), int(edges[-1]))
        work, changeover = (self._parts(each[name], int(edges[-1])) for each in (self._work, self._changeovers))
        opened = np.diff(hours.worked(edges)).astype(float)
        if resource := self._resources.get(name):
            away = partial_absences(self.line, resource)
            row, begin, end = hours.open_parts(away[:, 0], away[:, 1])
            opened = opened * resource.capacity - amounts(edges, begin, end, away[row, 2])
        elif len(hours.closed):
            _, begin, end = Calendar(merged(work[:2].T)).open_parts(*hours.closed.T)
            opened = np.diff(Calendar(np.stack([begin, end], axis=1)).worked(edges)).astype(float)
        return Used(opened, amounts(edges, *work), amounts(edges, *changeover))

    def _hours(self, names: tuple[str, ...], until: int) -> Calendar:
        return self._running.joint.of(names, until) if self._running else ALWAYS_OPEN

    def _parts(self, spans: _Spans, until: int) -> Ints:
        """Columns of from, to and how many, without the pauses."""
        parts = [np.zeros((3, 0), np.int64)]
        for names, own in spans.items():
            start, stop, amount = np.array(own, np.int64).T
            row, begin, end = self._hours(names, until).open_parts(start, stop)
            parts.append(np.stack([begin, end, amount[row]]))
        return np.concatenate(parts, axis=1)

    @cached_property
    def _work(self) -> dict[str, _Spans]:
        plan, line, running, found = self._plan, self.line, self._running, _by_owner()
        rows, companions = ScheduledOperations.of(plan), sharing_of(plan).first_of
        is_simple = not running or (running.is_plain and not self._resources)
        index = numbering(Operations.of(plan.source).id) if plan.source and not is_simple else {}
        now, rests = (line.ticks(plan.replan.now), plan.replan.rests) if plan.replan else (0, {})
        times = line.column(rows.start).tolist(), line.column(rows.end).tolist()
        for row, (name, machine, start, end) in enumerate(zip(rows.id, rows.machine, *times, strict=True)):
            spans = [(start, end)]
            if name in rests:  # it stands still until it resumes
                spans = [(start, now), (max(now, line.ticks(rests[name].resumes)), end)]
            team: tuple[str, ...] = (machine,)
            if running and (op := index.get(name)) is not None:
                held = running.held(op, machine, rows.assigned[row])
                team = running.attending(op, machine, held)
                for owner, amount in held.items():
                    found[owner][running.present(machine, held)] += [(*span, amount) for span in spans]
            for begin, stop in () if row in companions else spans:
                found[machine][team].append((begin, stop, 1))
        return found

    @cached_property
    def _changeovers(self) -> dict[str, _Spans]:
        rows, found, problem = ScheduledChangeovers.of(self._plan), _by_owner(), self._plan.source
        needs = {each.id: each.changeover_needs for each in problem.machines} if problem else {}
        times = self.line.column(rows.start).tolist(), self.line.column(rows.end).tolist()
        for machine, start, end in zip(rows.machine, *times, strict=True):
            for owner, amount in ((machine, 1), *needs.get(machine, {}).items()):
                found[owner][machine,].append((start, end, amount))
        return found


def _by_owner() -> dict[str, _Spans]:
    return defaultdict(lambda: defaultdict(list))
