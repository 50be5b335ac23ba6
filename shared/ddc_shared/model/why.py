"""Why a product ends when it does, and which machines and resources cause most lateness."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ddc_shared.errors import InputError, NotFoundError
from ddc_shared.model.calendars import ALWAYS_OPEN
from ddc_shared.model.constraints.after import after_arcs
from ddc_shared.model.constraints.overlap import handover
from ddc_shared.model.constraints.waiting import ResourceWaits
from ddc_shared.model.draft import timeline_of
from ddc_shared.model.materials.pegging import Pegging, Share
from ddc_shared.model.materials.supply import earliest_starts
from ddc_shared.model.order_book import due_date
from ddc_shared.model.parts import Supply
from ddc_shared.model.problem import Problem
from ddc_shared.model.run import Execution
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.tables.expansion import as_planned
from ddc_shared.model.values.columns import NONE, Ints, chain_ends
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.times import from_ticks, rounded

Kind = Literal["machine", "resource", "item", "operation"]


@dataclass(frozen=True)
class Wait:
    machine: str
    """Or a resource that was busy or away, an item that had not come, or an operation that it comes `after`."""
    time: float
    ahead: dict[str, float]
    """The products that had it meanwhile, with their changeovers, the longest first. The rest was idle."""
    kind: Kind = "machine"
    supply: str | None = None
    """For an item, the receipt that it waited for. Without one, the item is still to be bought."""


@dataclass(frozen=True)
class Part:
    """So much of an item comes to a product's `operations` from one supply."""

    item: str
    quantity: float
    source: Literal["stock", "receipt", "purchase"]
    supply: str | None
    arrives: float | str
    """A date on the shop's clock, where it has a start. So is `taken`. For a purchase, if it is ordered now."""
    taken: float | str | None
    """When the first of them starts. A made item from stock has no operations: its work was left out."""
    operations: list[str]


@dataclass(frozen=True)
class Why:
    """The time from 0 to the product's `end`, along the `path` of its operations that were ready last.

    It is the sum of `work`, `changeovers`, `closed`, `lags`, `release` and the `waits`.
    """

    product: str
    end: float
    due: float | None
    tardiness: float
    path: list[str]
    work: float
    changeovers: float
    closed: float
    lags: float
    release: float
    waits: list[Wait]
    end_alone: float
    """It could not end earlier in an empty shop."""
    late_alone: bool
    dates: dict[str, str] = field(default_factory=dict)
    """`end`, `due` and `end_alone` on the shop's clock, where it has a start. A whole day stays a day."""
    from_stock: bool = False
    """The order is served wholly from stock, so it has no path and is ready at once."""
    parts: list[Part] = field(default_factory=list)
    """Made items from stock, and then the bought parts of the work that has not begun, as they are taken."""


@dataclass(frozen=True)
class Culprit:
    """Each late product's weighted tardiness is shared among the machines that it waited for, by the time waited."""

    machine: str
    """Or a resource, or an item."""
    tardiness: float
    waited: float
    products: list[str]
    kind: Kind = "machine"
    supply: str | None = None


def awaited_in_words(cause: Wait | Culprit) -> str:
    if cause.kind == "item":
        return f"{cause.machine} ({f'purchase order {cause.supply}' if cause.supply else 'still to be bought'})"
    return f"{cause.machine} (which must end first)" if cause.kind == "operation" else cause.machine


class _Cause(NamedTuple):
    name: str
    kind: Kind
    supply: str | None = None


class Analysis:
    """All in ticks, and by operation."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        problem = as_planned(problem, schedule.replan)
        self._run = run = Execution(problem, schedule, timeline_of(problem))
        if not run.listed.all():
            missing = run.name(np.flatnonzero(~run.listed)[0])
            raise InputError(f"this is no schedule of the problem: operation {missing} is not in it")
        line, size, feeders = run.line, len(run.ops), np.flatnonzero(run.successor != NONE)
        self._lag, self._release = line.column(run.ops.lag), np.zeros(size, np.int64)
        for position, moment in (run.ops.moments("release") | run.ops.moments("fixed_start")).items():
            self._release[position] = line.ticks(moment)
        feeders = feeders[np.argsort((run.end + self._lag)[feeders], kind="stable")]
        self._feeder = np.full(size, NONE)
        self._feeder[run.successor[feeders]] = feeders
        # The past may break the rules, so each moment is held between its neighbours.
        self._since = np.where(self._feeder == NONE, 0, np.minimum(run.end[self._feeder], run.end))
        start = np.maximum(run.start, self._since)
        self._lagged = np.minimum(self._since + np.append(self._lag, 0)[self._feeder], start)
        self._released, self._pegging = np.clip(self._release, self._lagged, start), Pegging(run)
        awaited = [
            (each.arrives, each.op, _Cause(each.item, "item", each.lot and each.lot.supply.id))
            for each in self._pegging.shares
            if not (each.lot and each.lot.supply.is_stock)
        ]
        awaited += [
            (run.end[op] + self._lag[op], later, _Cause(run.ops.id[op], "operation"))
            for op, later in after_arcs(problem)
        ]
        self._ready, self._awaited = self._released.copy(), dict[int, _Cause]()
        for time, op, cause in sorted(awaited, key=lambda each: each[0]):
            self._ready[op], self._awaited[op] = time, cause
        self._ready = np.clip(self._ready, self._released, start)
        ready, began = run.worked(self._ready), run.worked(start)
        self._needed = run.needed_changeovers()
        attended = run.joint_time(at_the_start=False)
        self._work = attended(np.maximum(run.end, start)) - attended(start)
        self._changing = np.minimum(self._needed[run.load], began - ready)
        self._crews = ResourceWaits(run)
        self._crews.place_changeovers(self._changing, self._ready, start)
        self._waiting = began - ready - self._changing
        self._idle = np.clip(began - np.maximum(ready, run.worked(run.free)) - self._changing, 0, self._waiting)
        self._root = chain_ends(run.successor)

    def _path(self, op: int) -> Ints:
        path = [op]
        while self._feeder[path[-1]] != NONE:
            path.append(self._feeder[path[-1]])
        return np.array(path[::-1])

    def _due(self, root: int) -> int | None:
        due = self._run.ops.due[root]
        return None if due is None else self._run.line.ticks(due, end_of_day=True)

    def _served(self, name: str) -> Why | None:
        """An order that stock serves is named by its number, or with its item as in `SO-1/Shaft`."""
        line, now = self._run.line, self._run.line.time(self._pegging.now)
        for each in self._run.problem.tables.from_stock if self._run.problem.tables else ():
            if each.is_order and each.is_whole and name in (each.order, product := f"{each.order}/{each.item}"):
                due = None if each.due is None else line.time(line.ticks(each.due, end_of_day=True))
                dates = dict.fromkeys(("end", "end_alone"), line.clock.dated(now)) if line.clock else {}
                dates |= {"due": due_date(line.clock, due)} if line.clock and due is not None else {}
                return Why(product, now, due, 0, [], 0, 0, 0, 0, 0, [], now, False, dates, from_stock=True)
        return None

    def of_product(self, name: str) -> Why:
        """Any of its operations names it too, and so does the start of its id up to a slash."""
        run, time = self._run, self._run.line.time
        roots = [run.ops.id[at] for at in np.flatnonzero(run.successor == NONE)]
        named = [name] if name in run.index else [each for each in roots if each.startswith(f"{name}/")]
        if not named and (served := self._served(name)):
            return served
        if len(named) != 1:
            raise NotFoundError(f"there is no single product {quote(name)}{did_you_mean(name, named or roots)}")
        root = int(self._root[run.index[named[0]]])
        path, end, due, alone = self._path(root), int(run.end[root]), self._due(root), self._alone(root)
        work, changing, waiting = (int(each[path].sum()) for each in (self._work, self._changing, self._waiting))
        lags, release = int((self._lagged - self._since)[path].sum()), int((self._released - self._lagged)[path].sum())
        waiting += int((self._ready - self._released)[path].sum())
        dates = {}
        if clock := run.line.clock:
            dates = {"end": clock.dated(time(end)), "end_alone": clock.dated(time(alone))}
            dates |= {} if due is None else {"due": due_date(clock, time(due))}
        return Why(
            product=run.ops.id[root],
            end=time(end),
            due=None if due is None else time(due),
            tardiness=time(max(0, end - (end if due is None else due))),
            path=[run.ops.id[op] for op in path],
            work=time(work),
            changeovers=time(changing),
            closed=time(end - work - changing - waiting - lags - release),
            lags=time(lags),
            release=time(release),
            waits=sorted(self._waits(path), key=lambda each: -each.time),
            end_alone=time(alone),
            late_alone=due is not None and alone > due,
            dates=dates,
            parts=list(self._parts(root)),
        )

    def _parts(self, root: int) -> Iterator[Part]:
        run, groups = self._run, defaultdict[tuple[str, Supply | None], list[Share]](list)
        own = [each for each in self._pegging.shares if self._root[each.op] == root]
        for share in sorted(own, key=lambda each: run.rank[each.op]):
            groups[share.item, share.lot.supply if share.lot else None].append(share)

        def moment(ticks: int) -> float | str:
            return run.line.clock.dated(run.line.time(ticks)) if run.line.clock else run.line.time(ticks)

        lot, tables = run.ops.id[root].rpartition("/")[0], run.problem.tables
        for made in tables.from_stock if tables else ():
            if made.order == run.ops.labels[root].get("order") and f"{made.lot}/".startswith(f"{lot}/"):
                yield Part(made.item, rounded(made.quantity), "stock", None, moment(self._pegging.now), None, [])
        for (item, supply), shares in groups.items():
            yield Part(
                item=item,
                quantity=from_ticks(sum(each.quantity for each in shares)),
                source="purchase" if supply is None else "stock" if supply.is_stock else "receipt",
                supply=supply.id if supply else None,
                arrives=moment(shares[0].arrives),
                taken=moment(run.start[shares[0].op]),
                operations=list(dict.fromkeys(run.ops.id[each.op] for each in shares)),
            )

    def _shares(self, path: Ints) -> Iterator[tuple[int, _Cause, int]]:
        """Each operation's waiting, by what it was for."""
        for op in path[(self._ready > self._released)[path]].tolist():
            yield op, self._awaited[op], int(self._ready[op] - self._released[op])
        for op in path[self._waiting[path] > 0].tolist():
            resource = self._crews.awaited(op, int(self._ready[op])) if self._idle[op] else None
            idle = int(self._idle[op]) if resource else 0
            if resource:
                yield op, _Cause(resource, "resource"), idle
            if self._waiting[op] > idle:
                yield (
                    op,
                    _Cause(self._run.machine_names[self._run.machine[op]], "machine"),
                    int(self._waiting[op]) - idle,
                )

    def _waits(self, path: Ints) -> Iterator[Wait]:
        run, ahead, totals = self._run, defaultdict[_Cause, Counter[str]](Counter), Counter[_Cause]()
        ready, begins, ends = run.worked(self._ready), run.worked(run.start) - self._needed, run.worked(run.end)
        for op, cause, time in self._shares(path):
            own, other = ahead[cause], run.previous[op] if cause.kind == "machine" else NONE
            totals[cause] += time
            if cause.kind == "resource":
                for holder, share in self._crews.ahead(op, cause.name, int(self._ready[op]), time):
                    own[run.ops.id[self._root[holder]]] += share
            while other != NONE and ends[other] > ready[op]:
                shared = min(ends[other], begins[op]) - max(begins[other], ready[op])
                own[run.ops.id[self._root[other]]] += max(0, shared)
                other = run.previous[other]
        for cause, times in ahead.items():
            products = {product: run.line.time(each) for product, each in times.most_common() if each}
            yield Wait(cause.name, run.line.time(totals[cause]), products, cause.kind, cause.supply)

    def _alone(self, root: int) -> int:
        """By its longest path, and by the work that it has for one machine. What has begun stays."""
        run, line, replan = self._run, self._run.line, self._run.schedule.replan
        hours, running, own = run.hours, run.running, np.flatnonzero(self._root == root)
        head = np.maximum(self._release, line.ticks(replan.now) if replan else 0).tolist()
        for op, time in earliest_starts(self._pegging.flows):
            head[op] = max(head[op], time)
        feeders, order, successors, lag = (
            defaultdict[int, list[int]](list),
            [root],
            run.successor.tolist(),
            self._lag.tolist(),
        )
        for op in own.tolist():
            feeders[successors[op]].append(op)
        for op in order:
            order += feeders[op]
        durations = {op: {name: line.ticks(each) for name, each in run.ops.durations(op).items()} for op in order}
        tail, loads, end = {root: 0}, defaultdict[str, list[int]](list), 0
        overlap, least_end = {op: line.ticks(run.ops.overlap[op]) for op in order}, defaultdict[int, int](int)
        for op in order[1:]:
            fed = successors[op]
            tail[op] = 0 if run.begun[fed] else lag[op] + min(durations[fed].values()) * (not overlap[op]) + tail[fed]
        for op in reversed(order):
            if run.begun[op]:
                end, calendar = int(run.end[op]), hours.get(run.machine_names[run.machine[op]], ALWAYS_OPEN)
                passed = handover(calendar, int(run.start[op]), end, overlap[op])
            else:
                teams = [(running.attending(op, name, {}), each) for name, each in durations[op].items()]
                ways = [(running.joint.of(team, int(run.end[root])), each) for team, each in teams]
                end = max(least_end[op], min(calendar.finish(head[op], each) for calendar, each in ways))
                passed = min(calendar.finish(head[op], max(0, each - overlap[op])) for calendar, each in ways)
                if len(teams) == 1 and teams[0][0][0] in durations[op].keys() - running.shared:
                    loads[next(iter(durations[op]))].append(op)
            if op != root:
                head[successors[op]] = max(head[successors[op]], (passed if overlap[op] else end) + lag[op])
                least_end[successors[op]] = max(least_end[successors[op]], end + lag[op])
        for name, ops in loads.items():
            busy = hours.get(name, ALWAYS_OPEN).finish(
                min(head[op] for op in ops), sum(durations[op][name] for op in ops)
            )
            end = max(end, busy + min(tail[op] for op in ops))
        return end

    def culprits(self) -> list[Culprit]:
        """The worst first."""
        run, blame, waited = self._run, defaultdict[_Cause, float](float), Counter[_Cause]()
        products = defaultdict[_Cause, dict[str, None]](dict)
        for root in run.ops.given("due"):
            if (late := int(run.end[root]) - (self._due(root) or 0)) > 0:
                shares = list(self._shares(self._path(root)))
                total = sum(time for _, _, time in shares)
                for _, cause, time in shares:
                    blame[cause] += run.ops.weight[root] * run.line.time(min(late, total)) * time / total
                    waited[cause] += time
                    products[cause][run.ops.id[root]] = None
        return [
            Culprit(
                each.name, rounded(round(blame[each], 2)), run.line.time(waited[each]), list(products[each]), *each[1:]
            )
            for each in sorted(blame, key=lambda each: -blame[each])
        ]
