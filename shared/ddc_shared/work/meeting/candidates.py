"""The changes that might save lateness, drawn from its causes in a plan. All times here are ticks."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ddc_shared import limits
from ddc_shared.model.calendars import calendars_of
from ddc_shared.model.parts import Machine, Resource
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.run import Execution
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.tables.centres import centre_of, named_centres
from ddc_shared.model.values.columns import chain_ends
from ddc_shared.model.values.times import SECONDS, rounded
from ddc_shared.model.why.findings import Culprit
from ddc_shared.work.meeting.findings import Remedy, Scenario

_MOST_SHORTAGES = 4
_EXTRA_HOURS, _LONGEST_BREAK_HOURS, _DAY_OFF_HOURS = 2, 4, 36
_MOST_DAYS_OF_OVERTIME = 56


class _Bottleneck(NamedTuple):
    kind: str
    """machine, resource, skill or item."""
    name: str
    supply: str | None = None


def candidates(plan: Schedule, culprits: Sequence[Culprit]) -> list[Scenario]:
    """For the few things that are short, the worst first. The plan has its `source`."""
    return list(_Candidates(plan, culprits).all())


class _Candidates:
    def __init__(self, plan: Schedule, culprits: Sequence[Culprit]) -> None:
        assert plan.source
        self._plan, self._problem, self._line = plan, plan.source, timeline_of(plan.source)
        self._run = run = Execution(plan.source, plan, self._line)
        self._now = self._line.ticks(plan.replan.now if plan.replan else 0)
        self._centres = named_centres(plan.source.machine_ids())
        self._owners = {each.id: each for each in plan.source.owners}
        self._product = [run.ops.id[root] for root in chain_ends(run.successor).tolist()]
        self._uses = {op: set(self._used_by(op)) for op in np.flatnonzero(run.end > self._now).tolist()}
        """By unfinished operation."""
        self._blame, self._products = Counter[_Bottleneck](), defaultdict[_Bottleneck, set[str]](set)
        self._queued = set[_Bottleneck]()
        for culprit in (each for each in culprits if each.tardiness):
            for short in self._shortages_in(culprit):
                self._blame[short] += round(100 * culprit.tardiness)
                self._products[short].update(culprit.products)
                self._queued.update([short] * (culprit.kind != "closed"))

    def _centre(self, machine: str) -> str:
        return centre_of(machine) if centre_of(machine) in self._centres else machine

    def _used_by(self, op: int) -> Iterator[_Bottleneck]:
        machine = self._run.machine_of(op)
        yield _Bottleneck("machine", self._centre(machine))
        setters = owner.changeover_needs if isinstance(owner := self._owners.get(machine), Machine) else {}
        for name in (*self._run.ops.needs_on(op, machine), *setters):
            yield _Bottleneck("skill" if name in self._run.running.holders else "resource", name)

    def _shortages_in(self, culprit: Culprit) -> list[_Bottleneck]:
        if culprit.kind == "item":
            return [_Bottleneck("item", culprit.machine, culprit.supply)]
        if culprit.kind in ("machine", "changeover", "breakdown", "closed"):
            return [_Bottleneck("machine", self._centre(culprit.machine))]
        if culprit.kind not in ("resource", "absence"):
            return []
        products = set(culprit.products)
        wanted = {each for op, own in self._uses.items() if self._product[op] in products for each in own}
        return sorted(each for each in wanted if each.kind != "machine" and culprit.machine in self._members(each))

    def _members(self, short: _Bottleneck) -> Sequence[str]:
        groups = {"machine": self._centres, "skill": self._run.running.holders}.get(short.kind, {})
        return groups.get(short.name, [short.name])

    def all(self) -> Iterator[Scenario]:
        for short, _ in self._blame.most_common(_MOST_SHORTAGES):
            if short.kind == "item":
                yield from self._receipts(short)
                continue
            if short in self._queued:
                yield from self._one_more_machine(short) if short.kind == "machine" else self._one_more_person(short)
            yield from self._overtime(short)

    def _one_more_machine(self, short: _Bottleneck) -> Iterator[Scenario]:
        """With the people and tools that work only there, and that it could not run without."""
        count = len(members := self._members(short))
        if count >= limits.LIKE_MACHINES or members[0] in self._run.running.unlimited:
            return
        here = [own for own in self._uses.values() if short in own]
        elsewhere = {each for own in self._uses.values() if short not in own for each in own}
        capacity = self._run.running.capacity
        change: dict[str, Any] = {"machines": [{"id": short.name, "capacity": count + 1}]}
        crew = [
            each
            for each in sorted(set.intersection(*here) - elsewhere - {short} if here else ())
            if sum(capacity[name] for name in self._members(each)) <= count
        ]
        change |= {"resources": [self._another(each) for each in crew]} if crew else {}
        fixed = (op for op in self._run.ops.given("fixed_start") if self._run.machine_of(op) == short.name)
        if stays := [{"id": self._run.ops.id[op], "machine": f"{short.name} #1"} for op in fixed]:
            change["operations"] = stays  # fixed work may have no choice of machines
        words = f"one more {short.name}" + "".join(f", with one more {each.name}" for each in crew)
        yield _scenario("machine", short.name, words, change)

    def _one_more_person(self, short: _Bottleneck) -> Iterator[Scenario]:
        words = f"one more person with the skill {short.name}" if short.kind == "skill" else f"one more {short.name}"
        yield _scenario("resource", short.name, words, {"resources": [self._another(short)]})

    def _another(self, short: _Bottleneck) -> dict[str, Any]:
        if short.kind != "skill":
            return {"id": short.name, "capacity": self._run.running.capacity[short.name] + 1}
        names = (f"extra {short.name} {number}" for number in range(1, len(self._owners) + 2))
        shifts = [each.model_dump(mode="json") for each in self._owners[self._members(short)[0]].shifts]
        row = {"id": next(name for name in names if name not in self._owners), "skills": [short.name]}
        return row | ({"shifts": shifts} if shifts else {})

    def _overtime(self, short: _Bottleneck) -> Iterator[Scenario]:
        """While late products still have work there, and for all whom that work needs."""
        ops = [op for op, own in self._uses.items() if short in own and self._product[op] in self._products[short]]
        team = [short, *sorted({each for op in ops for each in self._uses[op]} - {short})]
        rows = {
            (each.name if each.kind == "machine" else name): owner
            for each in team
            for name in self._members(each)
            if (owner := self._owners.get(name)) and owner.shifts
        }
        if not (ops and rows and (clock := self._line.clock)):
            return
        evenings, days_off = self._closed_spans(next(iter(rows.values())), int(self._run.end[ops].max()))
        for spans, words in ((days_off, "an extra day"), (evenings, f"{_EXTRA_HOURS} h longer")):
            if not spans:
                continue
            dates, change = [[clock.dated(self._line.time(at)) for at in span] for span in spans], defaultdict(list)
            for name, owner in rows.items():
                change["machines" if isinstance(owner, Machine) else "resources"].append(
                    {"id": name, "overtime": dates}
                )
            first, last = (f"{clock.date(self._line.time(spans[at][0])):%a %Y-%m-%d}" for at in (0, -1))
            when = f"on {first}" if first == last else f"each {'week' if spans is days_off else 'day'} until {last}"
            others = [name for name in rows if name != short.name]
            beside = f", with {', '.join(others) if len(others) < 4 else f'{len(others)} others'}" * bool(others)
            yield _scenario("overtime", short.name, f"{short.name} works {words} {when}{beside}", change)

    def _closed_spans(self, owner: Machine | Resource, until: int) -> tuple[list[list[int]], list[list[int]]]:
        """The hours after each working day, and the hours of the last working day again on the first day off."""
        hour = self._line.ticks(SECONDS["hours"] / SECONDS[self._problem.time_unit or "hours"])
        until, evenings, days_off = min(until, self._now + _MOST_DAYS_OF_OVERTIME * 24 * hour), [], []
        usual, downs = (
            calendars_of([owner.model_copy(update=without)], self._line, until + 7 * 24 * hour).get(owner.id)
            for without in ({"unavailable": (), "overtime": ()}, {"shifts": ()})
        )
        assert usual
        for begin, end in usual.closed.tolist():
            if begin < until and end - begin > _LONGEST_BREAK_HOURS * hour and begin:
                evenings.append([begin, begin + _EXTRA_HOURS * hour])
            if begin < until and end - begin > _DAY_OFF_HOURS * hour and begin:
                shift = begin + 7 * 24 * hour  # the plan may begin within that day, so its hours are read a week later
                _, starts, ends = usual.open_parts(np.array([shift - 24 * hour]), np.array([shift]))
                days_off += (np.stack([starts, ends], axis=1) - 6 * 24 * hour).tolist()

        def usable(spans: list[list[int]]) -> list[list[int]]:
            return [each for each in spans if self._now <= each[0] and not (downs and len(downs.within(*each)))]

        return usable(evenings), usable(days_off)

    def _receipts(self, short: _Bottleneck) -> Iterator[Scenario]:
        """On the day when it is needed, and at once."""
        plan, line, clock, products = self._plan, self._line, self._line.clock, self._products[short]
        pegs = [each for each in plan.pegging if (each.item, each.supply) == (short.name, short.supply)]
        late = [each for each in pegs if self._product[self._run.index[each.operation]] in products]
        if not late and short.supply is None:
            return
        worst = max(each.tardiness for each in plan.products if each.id in products)
        wanted = [each.needed for each in plan.shortages if (each.item, each.supply) == (short.name, short.supply)]
        now = line.time(self._now)
        needed = max(now, min([*wanted, *(each.arrives - worst for each in pegs)], default=now))
        if clock:
            needed = max(now, line.time(line.ticks(clock.date(needed).date().isoformat())))
        row: dict[str, Any] = {"id": short.supply, "item": short.name}
        if short.supply is None:
            taken = {each.id for each in self._problem.supplies}
            names = (f"express {short.name} {number}" for number in range(1, len(taken) + 2))
            row["id"] = next(name for name in names if name not in taken)
            row["quantity"] = rounded(sum(each.quantity for each in late))
        what = f"{short.supply} brings {short.name}" if short.supply else f"{row['quantity']:,} of {short.name} come"
        for time in dict.fromkeys([rounded(needed), now]):
            when = "at once" if time == now else f"on {clock.date(time):%a %Y-%m-%d}" if clock else f"at {time:,}"
            change = {"supplies": [row | {"at": clock.dated(time) if clock else time}]}
            yield _scenario("receipt", short.supply or short.name, f"{what} {when}", change)


def _scenario(kind: Remedy, id: str, name: str, change: dict[str, Any]) -> Scenario:
    return Scenario(name=name, kind=kind, id=id, change=dict(change))


def combined(parts: Sequence[Scenario]) -> Scenario:
    change = defaultdict[str, list[Any]](list)
    for table, rows in (each for part in parts for each in part.change.items()):
        change[table] += rows
    return Scenario(name="; ".join(each.name for each in parts), change=dict(change))
