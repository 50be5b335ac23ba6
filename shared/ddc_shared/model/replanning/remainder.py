"""What is left to decide, as a problem of its own."""

from collections.abc import Iterator
from typing import Any

from ddc_shared.collector import collector_paused
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.model.calendars import ALWAYS_OPEN
from ddc_shared.model.fixed import bookings
from ddc_shared.model.forest import feeders_pulled_forward
from ddc_shared.model.materials.supply import flows_of
from ddc_shared.model.parts import Machine
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.carry_over import Past
from ddc_shared.model.values.columns import numbering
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
            "operations": list(self._operations()),
            "machines": list(self._machines()),
            "replanning": None,
            "tables": None,
        } | self._materials()
        try:
            return self.whole.model_copy(
                update=update | ({"objective": "tardiness"} if self.replanning.promised else {})
            )
        except TooLargeError:
            raise
        except InputError as error:
            context = f"what has begun by {self.line.show(self.line.ticks(self.replanning.now))} stays"
            raise InputError([Fault(f"{context}, so {fault.message}") for fault in error.faults]) from None

    def _operations(self) -> Iterator[dict[str, Any]]:
        replanning, line, ops, rows = self.replanning, self.line, self.ops, self.ops.documents()
        now = line.ticks(replanning.now)
        planned = {each.id: each.machine for each in sorted(replanning.earlier, key=lambda each: each.start)}
        promised = replanning.promised
        ready, with_deadline = dict[str | None, int](), {name for name, _, _ in self.deadlines}
        frozen = {
            each.id: line.ticks(each.start)
            for each in replanning.earlier
            if each.start < (replanning.frozen_until or 0)
        }
        for each in replanning.past:
            at, hours = self.index[each.id], self.hours.get(each.machine, ALWAYS_OPEN)
            moment = hours.handover(line.ticks(each.start), line.ticks(each.end), line.ticks(ops.overlap[at]))
            ready[ops.successor[at]] = max(ready.get(ops.successor[at], now), moment + line.ticks(ops.lag[at]))
        for fixed in bookings(self.whole, line) if self.carry_over.least_end else ():
            name = ops.id[fixed.position]  # fixed work cannot wait for an overlapping feeder that has run over
            if (missing := line.ticks(self.carry_over.least_end.get(name, 0)) - fixed.end) > 0:
                ready[name] = max(ready.get(name, now), fixed.start + missing)
        names = [name for name in dict.fromkeys([*planned, *ops.id]) if name not in self.begun]
        place = numbering(names)
        for at in feeders_pulled_forward([place.get(ops.successor[self.index[name]], -1) for name in names]):
            row, durations = rows[self.index[names[at]]], ops.durations(self.index[names[at]])
            first = min(durations, key=lambda machine: machine != planned.get(names[at]))
            # What takes no time waits for no closed machine, so it must be kept from one that is still busy.
            busy = {
                machine: line.ticks(replanning.free_from.get(machine, 0)) * (not time)
                for machine, time in durations.items()
            }
            release = max(ready.get(row["id"], now), line.ticks(row.get("release", 0)), busy[first])
            for name in (name for name in row.pop("after", ()) if name in self.begun):
                release = max(release, line.ticks(self.begun[name].end) + line.ticks(ops.lag[self.index[name]]))
            if awaited := [name for name in ops.after[self.index[row["id"]]] if name not in self.begun]:
                row["after"] = awaited
            release = release if "fixed_start" in row else max(release, frozen.get(row["id"], 0))
            row["release"] = line.time(release)
            for name in ("labels", "max_wait") if row["id"] in with_deadline else ("labels",):
                row.pop(name, None)
            if "alternatives" in row:
                allowed = (each for each in row["alternatives"] if busy[each["machine"]] <= release)
                row["alternatives"] = sorted(allowed, key=lambda each: each["machine"] != first)
            if promised and row["id"] in promised.products:
                row |= {"due": 0, "weight": 1}
            elif promised and "successor" not in row:
                row.setdefault("due", max(0, replanning.earlier_ends.get(row["id"], 0)))  # to delay it is to harm it
                row["weight"] = row.get("weight", 1) or min(filter(None, ops.weight), default=1)
            yield row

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
