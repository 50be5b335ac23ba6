"""What is left to decide, as a problem of its own, and the way back from its schedule to that of the whole."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ddc_shared.collector import collector_paused
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.model.calendars import ALWAYS_OPEN, calendars
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.draft import timeline_of
from ddc_shared.model.forest import feeders_pulled_forward
from ddc_shared.model.parts import Machine, Operations, Tooling
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.diff import changed
from ddc_shared.model.replanning.terms import History, Promised, Replan, Slot
from ddc_shared.model.schedule import (
    Schedule,
    ScheduledChangeovers,
    ScheduledOperations,
    ScheduledProduct,
    product_results,
)
from ddc_shared.model.ties.holds import Claim, holds
from ddc_shared.model.ties.overlap import handover
from ddc_shared.model.values.columnar import with_columns
from ddc_shared.model.values.columns import numbering
from ddc_shared.model.values.times import rounded


@dataclass(frozen=True)
class Legacy:
    """What the past leaves to the rest, beyond what a problem can say."""

    toolings: Mapping[str, Tooling] = field(default_factory=dict)
    """By machine."""
    held: Sequence[tuple[str, float, float, int]] = ()
    """A resource, from, to and an amount."""
    least_end: Mapping[str, float] = field(default_factory=dict)
    """By operation, as is `last_start`."""
    last_start: Mapping[str, float] = field(default_factory=dict)


def _kept(
    promised: Promised, ends: Mapping[str, float], products: Sequence[ScheduledProduct], before: Mapping[str, float]
) -> Promised:
    more = {each.id: rounded(each.tardiness - before[each.id]) for each in products if each.id in before}
    delayed = {
        name: more[name]
        for name in sorted(more, key=lambda name: -more[name])
        if more[name] > 0 and name not in promised.products
    }
    return promised.model_copy(update={"end": max(ends[name] for name in promised.products), "delayed": delayed})


class Remainder:
    """Its `problem` lists the operations in the earlier plan's order, each with its planned machine first.

    That is where a search starts. It is None if everything has begun.
    """

    def __init__(self, whole: Problem) -> None:
        assert whole.replanning
        self.whole, self.terms, self._line, self._ops = (
            whole,
            whole.replanning,
            timeline_of(whole),
            Operations.of(whole),
        )
        self._index, self._past = numbering(self._ops.id), {each.id: each for each in self.terms.past}
        last = max([self.terms.now, *(each.end for each in self.terms.past)])
        self._hours = calendars(whole, self._line, self._line.ticks(last))
        self.legacy = self._legacy()
        self.problem = self._rest() if len(self._past) < len(self._ops) else None

    def _legacy(self) -> Legacy:
        line, ops, least_end, last_start = self._line, self._ops, dict[str, float](), dict[str, float]()
        for name, fed, end in self._open_links("overlap"):
            least_end[fed] = max(least_end.get(fed, 0), line.time(end + line.ticks(ops.lag[self._index[name]])))
        for _, fed, time in self._deadlines():
            last_start[fed] = min(last_start.get(fed, line.time(time)), line.time(time))
        toolings = {each.machine: each.tooling for each in self.terms.left_as}
        return Legacy(toolings, list(self._held()), least_end, last_start)

    def _open_links(self, field: str) -> Iterator[tuple[str, str, int]]:
        """Work that has begun and has that field, with its successor, which has not begun, and its end."""
        for at in self._ops.given(field):
            name, fed = self._ops.id[at], self._ops.successor[at]
            if name in self._past and fed is not None and fed not in self._past:
                yield name, fed, self._line.ticks(self._past[name].end)

    def _deadlines(self) -> Iterator[tuple[str, str, int]]:
        for name, fed, end in self._open_links("max_wait"):
            yield name, fed, end + self._line.ticks(self._ops.max_wait[self._index[name]] or 0)

    def _held(self) -> Iterator[tuple[str, float, float, int]]:
        terms, line, claims = self.terms, self._line, list[Claim]()
        since = min([terms.now, *terms.free_from.values()])
        setters = {each.id: each.changeover_needs for each in self.whole.machines}
        for each in terms.past if self.whole.resources else ():
            if each.end > since:
                at = self._index[each.id]
                claims.append(
                    Claim(at, each.machine, line.ticks(each.start), line.ticks(each.end), self._ops.needs[at])
                )
        for machine, _, name, start, end in self._changeovers_of_the_past()[0] if any(setters.values()) else ():
            if end > since and setters.get(machine):
                claims.append(Claim(self._index[name], machine, line.ticks(start), line.ticks(end), setters[machine]))
        for name, own in holds(self.whole, line, claims).items():
            for begin, end, amount in zip(own.begin.tolist(), own.end.tolist(), own.amount.tolist(), strict=True):
                yield name, line.time(max(0, begin)), line.time(max(0, end)), amount

    @collector_paused()
    def _rest(self) -> Problem:
        update = {
            "operations": list(self._operations()),
            "machines": list(self._machines()),
            "replanning": None,
            "tables": None,
        }
        try:
            return self.whole.model_copy(update=update | ({"objective": "tardiness"} if self.terms.promised else {}))
        except TooLargeError:
            raise
        except InputError as error:
            context = f"what has begun by {self._line.show(self._line.ticks(self.terms.now))} stays"
            raise InputError([Fault(f"{context}, so {fault.message}") for fault in error.faults]) from None

    def _operations(self) -> Iterator[dict[str, Any]]:
        terms, line, ops, rows = self.terms, self._line, self._ops, self._ops.documents()
        now, planned, promised = (
            line.ticks(terms.now),
            {each.id: each.machine for each in terms.earlier},
            terms.promised,
        )
        ready = dict[str | None, int]()
        frozen = {each.id: line.ticks(each.start) for each in terms.earlier if each.start < (terms.frozen_until or 0)}
        for each in terms.past:
            at, hours = self._index[each.id], self._hours.get(each.machine, ALWAYS_OPEN)
            moment = handover(hours, line.ticks(each.start), line.ticks(each.end), line.ticks(ops.overlap[at]))
            ready[ops.successor[at]] = max(ready.get(ops.successor[at], now), moment + line.ticks(ops.lag[at]))
        names = [name for name in dict.fromkeys([*planned, *ops.id]) if name not in self._past]
        place = numbering(names)
        for at in feeders_pulled_forward([place.get(ops.successor[self._index[name]], -1) for name in names]):
            row, durations = rows[self._index[names[at]]], ops.durations(self._index[names[at]])
            first = min(durations, key=lambda machine: machine != planned.get(names[at]))
            # What takes no time waits for no closed machine, so it must be kept from one that is still busy.
            busy = {
                machine: line.ticks(terms.free_from.get(machine, 0)) * (not time) for machine, time in durations.items()
            }
            release = max(ready.get(row["id"], now), line.ticks(row.get("release", 0)), busy[first])
            release = release if "fixed_start" in row else max(release, frozen.get(row["id"], 0))
            row["release"] = line.time(release)
            row.pop("labels", None)
            if "alternatives" in row:
                allowed = (each for each in row["alternatives"] if busy[each["machine"]] <= release)
                row["alternatives"] = sorted(allowed, key=lambda each: each["machine"] != first)
            if promised and row["id"] in promised.products:
                row |= {"due": 0, "weight": 1}
            elif promised and "successor" not in row:
                row.setdefault("due", max(0, terms.earlier_ends.get(row["id"], 0)))  # to delay it is to harm it
                row["weight"] = row.get("weight", 1) or min(filter(None, ops.weight), default=1)
            yield row

    def _machines(self) -> Iterator[Machine]:
        listed = {machine.id: machine for machine in self.whole.machines}
        for name in self.whole.machine_ids():
            machine, tooling = listed.get(name) or Machine(id=name), self.legacy.toolings.get(name)
            closed = (*machine.unavailable, (0, self.terms.free_from.get(name, self.terms.now)))
            yield machine.model_copy(
                update={"unavailable": closed} | ({"initial_type": tooling.type} if tooling else {})
            )

    def tardiness_so_far(self) -> float:
        line, ids, past = self._line, self._ops.id, self._past
        ends = {at: line.ticks(past[name].end) for at, name in enumerate(ids) if name in past}
        products, _ = product_results(self.whole, line, lambda position: ends.get(position, 0))
        return sum(each.tardiness * self._ops.weight[self._index[each.id]] for each in products if each.id in past)

    def stripped(self, schedule: Schedule) -> Schedule:
        """From a schedule of the whole."""
        operations = tuple(row for row in schedule.operations if row.id not in self._past)
        changeovers = tuple(row for row in schedule.changeovers if row.before not in self._past)
        return schedule.model_copy(update={"operations": operations, "changeovers": changeovers})

    def completed(self, rest: Schedule, before: Mapping[str, float] | None = None) -> Schedule:
        """The schedule of the whole. For a promise, `before` has each product's tardiness without the new order."""
        whole, terms, line, own = self.whole, self.terms, self._line, ScheduledOperations.of(rest)
        rows = ScheduledOperations(
            *map(list, zip(*terms.past, *zip(own.id, own.machine, own.start, own.end, strict=True), strict=True))
        )
        ends = dict(zip(rows.id, rows.end, strict=True))
        products, tardiness = product_results(whole, line, lambda position: line.ticks(ends[self._ops.id[position]]))
        changeovers, changing, spans = self._changeovers(rest)
        makespan, last_begun = max(rows.end), max((each.end for each in terms.past), default=0)
        bound, lost = max(rest.lower_bound or 0, last_begun), (tardiness or 0) - (rest.tardiness or 0)
        is_rated = tardiness is not None and not terms.promised
        moved = {
            name: line.time(line.ticks(ends[name]) - line.ticks(end))
            for name, end in terms.earlier_ends.items()
            if name in ends
        }
        earlier = {each.id: each.machine for each in terms.earlier}
        starts = dict(zip(own.id, own.start, strict=True))
        replan = Replan(
            **{name: getattr(terms, name) for name in History.model_fields if name != "promised"},
            starting=tuple(each.id for each in terms.past if each.start >= terms.now),
            comparable=len(earlier),
            changed=tuple(changed(earlier, dict(zip(own.id, own.machine, strict=True)))),
            added=tuple(name for name in own.id if name not in earlier),
            moved={name: by for name, by in moved.items() if by},
            newly_late=tuple(each.id for each in products if each.late and moved.get(each.id, 0) >= each.tardiness),
            overdue=tuple(name for name, fed, time in self._deadlines() if line.ticks(starts[fed]) > time),
            promised=terms.promised and _kept(terms.promised, ends, rest.products, before or {}),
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
            "optimal": rest.optimal and not terms.promised,
            "stated_changeover_time": line.time(changing) if spans > changing else None,
            "products": products,
            "replan": replan,
        }
        return with_columns(rest.model_copy(update=figures), rows, changeovers).of(whole)

    def _changeovers_of_the_past(self) -> tuple[list[tuple[Any, ...]], int]:
        """Those that had room, and their working time."""
        line, rules, changing = self._line, Changeovers(self.whole, self._line), 0
        rows, last = list[tuple[Any, ...]](), dict[str, Slot]()

        def tooling(name: str) -> Tooling:
            return self._ops.tooling(self._index[name])

        for each in self.terms.past:
            hours, before, last[each.machine] = self._hours.get(each.machine, ALWAYS_OPEN), last.get(each.machine), each
            needed = rules.ticks(each.machine, tooling(before.id) if before else None, tooling(each.id))
            free, start = max(0, line.ticks(before.end)) if before else 0, line.ticks(each.start)
            if needed and hours.worked(start) - hours.worked(free) >= needed:
                planned = line.ticks(self.terms.changed_over.get(each.id, (each.start,))[0])
                begin, changing = min(max(free, planned), hours.start_for(start, needed)), changing + needed
                times = line.time(begin), line.time(hours.finish(begin, needed))
                rows.append((each.machine, before and before.id, each.id, *times))
        return rows, changing

    def _changeovers(self, rest: Schedule) -> tuple[ScheduledChangeovers, int, int]:
        """Also those of the past. With their working time, and the sum of their spans."""
        line, own, last = self._line, ScheduledChangeovers.of(rest), {each.machine: each for each in self.terms.past}
        rows, changing = self._changeovers_of_the_past()
        changing += line.ticks(rest.changeover_time)
        afters = (
            after or (last[machine].id if machine in last else None)
            for machine, after in zip(own.machine, own.after, strict=True)
        )
        rows += zip(own.machine, afters, own.before, own.start, own.end, strict=True)
        listed = ScheduledChangeovers(*([row[column] for row in rows] for column in range(5)))
        return listed, changing, int((line.column(listed.end) - line.column(listed.start)).sum())
