"""What is left to decide, as a problem of its own."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import Any, Self

from ddc_shared.collector import collector_paused
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.model.calendars import ALWAYS_OPEN
from ddc_shared.model.fixed import bookings, conflicts
from ddc_shared.model.forest import feeders_pulled_forward
from ddc_shared.model.materials.supply import earliest_starts, flows_of
from ddc_shared.model.parts import Alternative, Machine, Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.carry_over import Past
from ddc_shared.model.values.columns import numbering
from ddc_shared.model.values.fields import FrozenDict
from ddc_shared.model.values.times import from_ticks


class Remainder(Past):
    """Its `problem` lists the operations in the earlier plan's order, each with its planned machine first.

    That is where a search starts. It is None if everything has begun.
    """

    def __init__(self, whole: Problem) -> None:
        super().__init__(whole)
        self.problem = self._rest() if len(self.begun) < len(self.ops) else None

    @collector_paused()
    def _rest(self) -> Problem:
        update = {
            "operations": self._operations(),
            "machines": list(self._machines()),
            "replanning": None,
            "tables": None,
        } | self._materials()
        try:
            rest = self.whole.model_copy(
                update=update | ({"objective": "tardiness"} if self.replanning.promised else {})
            )
            owing = {name: each for name, each in self.carry_over.toolings.items() if each.teardown}
            if owing and (faults := list(conflicts(rest, self.line, owing))):  # a problem itself owes no teardown
                raise InputError(faults)
            return rest
        except TooLargeError:
            raise
        except InputError as error:
            context = f"what has begun by {self.line.show(self.line.ticks(self.replanning.now))} stays"
            raise InputError([Fault(f"{context}, so {fault.message}") for fault in error.faults]) from None

    def going_first(self) -> Self:
        """For the other offer of a promise. What is left is the same."""
        assert self.replanning.promised
        twin, promised = copy(self), self.replanning.promised.model_copy(update={"goes_first": True})
        twin.replanning = self.replanning.model_copy(update={"promised": promised})
        twin.whole = self.whole.with_replanning(twin.replanning)
        return twin

    def _operations(self) -> Operations:
        planned = {each.id: each.machine for each in sorted(self.replanning.earlier, key=lambda each: each.start)}
        names = [name for name in dict.fromkeys([*planned, *self.ops.id]) if name not in self.begun]
        place, positions = numbering(names), [self.index[name] for name in names]
        order = feeders_pulled_forward([place.get(self.ops.successor[at], -1) for at in positions])
        ops = self.ops.at([positions[each] for each in order])
        releases, alternatives = self._releases(ops), list(ops.alternatives)
        for at, name in enumerate(ops.id):
            releases[at], alternatives[at] = self._on_machines(ops, at, planned.get(name), releases[at])
        with_deadline = {name for name, _, _ in self.deadlines}
        return replace(
            self._with_promise(ops),
            release=list(map(self.line.time, releases)),
            alternatives=alternatives,
            after=[own and tuple(name for name in own if name not in self.begun) for own in ops.after],
            max_wait=[None if name in with_deadline else wait for name, wait in zip(ops.id, ops.max_wait, strict=True)],
            labels=[FrozenDict()] * len(ops),
        )

    def _releases(self, rest: Operations) -> list[int]:
        """In ticks: not before now, nor before the past and a freeze allow."""
        replanning, line, ops = self.replanning, self.line, self.ops
        releases, place = [line.ticks(replanning.now)] * len(rest), numbering(rest.id)

        def delay(name: str | None, until: int) -> None:
            if name in place:
                releases[place[name]] = max(releases[place[name]], until)

        for at, moment in rest.moments("release").items():
            delay(rest.id[at], line.ticks(moment))
        for each in replanning.past:
            at, hours = self.index[each.id], self.hours.get(each.machine, ALWAYS_OPEN)
            moment = hours.handover(line.ticks(each.start), line.ticks(each.end), line.ticks(ops.overlap[at]))
            delay(ops.successor[at], moment + line.ticks(ops.lag[at]))
        for at in rest.given("after"):
            for name in self.begun.keys() & rest.after[at]:
                delay(rest.id[at], line.ticks(self.begun[name].end) + line.ticks(ops.lag[self.index[name]]))
        for fixed in bookings(self.whole, line) if self.carry_over.least_end else ():
            name = ops.id[fixed.position]  # fixed work cannot wait for an overlapping feeder that has run over
            if (missing := line.ticks(self.carry_over.least_end.get(name, 0)) - fixed.end) > 0:
                delay(name, fixed.start + missing)
        for op, time in earliest_starts(flows_of(self.whole)) if rest.given("fixed_start") else ():
            if ops.fixed_start[op] is None:  # so that fixed work is refused if its feeder's parts come too late
                delay(ops.id[op], time)
        for each in replanning.earlier:
            if each.start < (replanning.frozen_until or 0) and ops.fixed_start[self.index[each.id]] is None:
                delay(each.id, line.ticks(each.start))
        return releases

    def _on_machines(
        self, rest: Operations, at: int, planned: str | None, release: int
    ) -> tuple[int, tuple[Alternative, ...]]:
        """Its release, and its alternatives with the planned one first.

        What takes no time waits for no closed machine, so it must be kept from one that is still busy.
        """
        durations, alternatives = rest.durations(at), rest.alternatives[at]
        first = planned if planned in durations else next(iter(durations))
        if 0 in durations.values():
            free_from = self.replanning.free_from
            busy = {name: 0 if time else self.line.ticks(free_from.get(name, 0)) for name, time in durations.items()}
            release = max(release, busy[first])
            alternatives = tuple(each for each in alternatives if busy[each.machine] <= release)
        if alternatives and alternatives[0].machine != first:
            alternatives = tuple(sorted(alternatives, key=lambda each: each.machine != first))
        return release, alternatives

    def _with_promise(self, rest: Operations) -> Operations:
        """The new order is due at once. To delay any other product is to harm it, so each has a date and a weight."""
        if not (promised := self.replanning.promised):
            return rest
        due, weight, least = list(rest.due), list(rest.weight), min(filter(None, self.ops.weight), default=1)
        for at, name in enumerate(rest.id):
            if name in promised.products:
                due[at], weight[at] = 0, 1
            elif rest.successor[at] is None:
                due[at] = max(0, self.replanning.earlier_ends.get(name, 0)) if due[at] is None else due[at]
                weight[at] = weight[at] or least
        return replace(rest, due=due, weight=weight)

    def _materials(self) -> dict[str, Any]:
        """What the past has left of the supplies. The lead times count from 0, as nothing is ordered before now."""
        found, time = flows_of(self.whole), self.line.time
        supplies = [
            lot.supply.model_copy(update={"at": time(lot.time), "quantity": from_ticks(lot.quantity)})
            for flow in found.values()
            for lot in flow.lots
        ]
        items = [
            {"id": item, "lead_time": None if flow.bought_from is None else time(flow.bought_from)}
            for item, flow in found.items()
        ]
        return {"supplies": supplies, "items": items, "lead_time": None}

    def _machines(self) -> Iterator[Machine]:
        listed = {machine.id: machine for machine in self.whole.machines}
        for name in self.whole.machine_ids():
            machine, tooling = listed.get(name) or Machine(id=name), self.carry_over.toolings.get(name)
            closed = (*machine.unavailable, (0, self.replanning.free_from.get(name, self.replanning.now)))
            yield machine.model_copy(
                update={"unavailable": closed} | ({"initial_type": tooling.type} if tooling else {})
            )
