"""What a replan's past leaves to the rest, beyond what a problem can say."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ddc_shared.model.calendars import ALWAYS_OPEN, calendars
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.constraints.holds import Claim, holds
from ddc_shared.model.constraints.running import Running, in_loads
from ddc_shared.model.fixed import bookings
from ddc_shared.model.parts import Operations, Tooling, tooling_of_load
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.replanning.history import PlannedSlot
from ddc_shared.model.values.columns import numbering


@dataclass(frozen=True)
class CarryOver:
    toolings: Mapping[str, Tooling] = field(default_factory=dict)
    """By machine."""
    held: Sequence[tuple[str, float, float, int]] = ()
    """A resource, from, to and an amount."""
    least_end: Mapping[str, float] = field(default_factory=dict)
    """By operation, as is `last_start`."""
    last_start: Mapping[str, float] = field(default_factory=dict)


class Past:
    """Of a problem with its `replanning`."""

    def __init__(self, whole: Problem) -> None:
        assert whole.replanning
        self.whole, self.replanning = whole, whole.replanning
        self.line, self.ops = timeline_of(whole), Operations.of(whole)
        self.index, self.begun = numbering(self.ops.id), {each.id: each for each in self.replanning.past}
        last = max([self.replanning.now, *(each.end for each in self.replanning.past)])
        self.running = Running(whole, self.line)
        self.hours = calendars(whole, self.line, self.line.ticks(last))

    @cached_property
    def carry_over(self) -> CarryOver:
        line, ops, least_end, last_start = self.line, self.ops, dict[str, float](), dict[str, float]()
        for name, fed, end in self._open_links("overlap"):
            least_end[fed] = max(least_end.get(fed, 0), line.time(end + line.ticks(ops.lag[self.index[name]])))
        for _, fed, time in self.deadlines:
            last_start[fed] = min(last_start.get(fed, line.time(time)), line.time(time))
        toolings = {each.machine: each.tooling for each in self.replanning.left_as}
        return CarryOver(toolings, list(self._held()), least_end, last_start)

    def _open_links(self, field: str) -> Iterator[tuple[str, str, int]]:
        """Work that has begun and has that field, with its successor, which has not begun, and its end."""
        for at in self.ops.given(field):
            name, fed = self.ops.id[at], self.ops.successor[at]
            if name in self.begun and fed is not None and fed not in self.begun:
                yield name, fed, self.line.ticks(self.begun[name].end)

    @cached_property
    def deadlines(self) -> list[tuple[str, str, int]]:
        """Work with a `max_wait` that can no longer move, its successor, and the last start that keeps the wait."""
        ops, links = self.ops, list(self._open_links("max_wait"))
        fixed = {ops.id[at] for at in ops.given("fixed_start")} - self.begun.keys()
        if any(ops.id[at] in fixed for at in ops.given("max_wait")):
            links += (
                (ops.id[at], fed, each.end)
                for each in bookings(self.whole, self.line)
                if ops.id[at := each.position] in fixed and ops.max_wait[at] is not None
                if (fed := ops.successor[at]) is not None and fed not in fixed
            )
        return [(name, fed, end + self.line.ticks(ops.max_wait[self.index[name]] or 0)) for name, fed, end in links]

    def _held(self) -> Iterator[tuple[str, float, float, int]]:
        replanning, line, claims = self.replanning, self.line, list[Claim]()
        since = min([replanning.now, *replanning.free_from.values()])
        setters = {each.id: each.changeover_needs for each in self.whole.machines}
        for each in replanning.past if self.whole.resources else ():
            if each.end > since:
                at = self.index[each.id]
                held = self.running.held(at, each.machine, replanning.assigned.get(each.id, {}))
                claims.append(Claim(at, each.machine, line.ticks(each.start), line.ticks(each.end), held))
        for machine, _, name, start, end in self.changeovers()[0] if any(setters.values()) else ():
            if end > since and setters.get(machine):
                claims.append(Claim(self.index[name], machine, line.ticks(start), line.ticks(end), setters[machine]))
        for name, own in holds(self.whole, line, claims).items():
            for begin, end, amount in zip(own.begin.tolist(), own.end.tolist(), own.amount.tolist(), strict=True):
                yield name, line.time(max(0, begin)), line.time(max(0, end)), amount

    def changeovers(self) -> tuple[list[tuple[Any, ...]], int]:
        """Those that had room, and their working time."""
        line, rules, changing = self.line, Changeovers(self.whole, self.line), 0
        rows, last = list[tuple[Any, ...]](), dict[str, PlannedSlot]()
        toolings = dict[str, Tooling]()
        for load in in_loads(self.replanning.past, self.running.load_sizes):
            each = load[0]
            toolings[each.id] = tooling_of_load([self.ops.tooling(self.index[lot.id], lot.machine) for lot in load])
            hours, before, last[each.machine] = self.hours.get(each.machine, ALWAYS_OPEN), last.get(each.machine), each
            needed = rules.ticks(each.machine, toolings[before.id] if before else None, toolings[each.id])
            free, start = max(0, line.ticks(before.end)) if before else 0, line.ticks(each.start)
            if needed and hours.worked(start) - hours.worked(free) >= needed:
                planned = line.ticks(self.replanning.changed_over.get(each.id, (each.start,))[0])
                begin, changing = min(max(free, planned), hours.start_for(start, needed)), changing + needed
                times = line.time(begin), line.time(hours.finish(begin, needed))
                rows.append((each.machine, before and before.id, each.id, *times))
        return rows, changing
