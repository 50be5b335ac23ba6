"""Answers `why` for one product, and for all the late ones together."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from ddc_shared.errors import InputError, NotFoundError
from ddc_shared.model.materials.pegging import Allocation
from ddc_shared.model.parts import Supply
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.run import Execution
from ddc_shared.model.schedule import Schedule, served_products
from ddc_shared.model.tables.expansion import as_planned
from ddc_shared.model.values.columns import NONE
from ddc_shared.model.values.dates import date_or_time
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.times import from_ticks, rounded
from ddc_shared.model.views.order_book import due_date
from ddc_shared.model.why.alone import end_alone
from ddc_shared.model.why.delays import Delay, Delays
from ddc_shared.model.why.findings import Cause, Culprit, PartSource, Wait, Why
from ddc_shared.model.why.timing import Timing
from ddc_shared.model.why.unlimited import UnlimitedShop


class Analysis:
    """All in ticks, and by operation."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        problem = as_planned(problem, schedule.replan)
        self._run = run = Execution(problem, schedule, timeline_of(problem))
        if not run.listed.all():
            missing = run.name(np.flatnonzero(~run.listed)[0])
            raise InputError(f"this is no schedule of the problem: operation {missing} is not in it")
        self._timing = Timing(run)

    @cached_property
    def _unlimited(self) -> UnlimitedShop:
        return UnlimitedShop(self._timing)

    def _served(self, name: str) -> Why | None:
        """An order that stock serves is named by its number, or with its item as in `SO-1/Shaft`."""
        tables = self._run.problem.tables
        plan = self._run.schedule.model_copy(update={"from_stock": tables.from_stock if tables else ()})
        for each in served_products(plan):
            if f"{each.id}/".startswith(f"{name}/"):
                end, dates = each.end, self._dates(each.end, each.end, each.due)
                return Why(
                    each.id,
                    end,
                    each.due,
                    each.tardiness,
                    [],
                    0,
                    0,
                    0,
                    0,
                    0,
                    [],
                    end,
                    each.late,
                    dates,
                    from_stock=True,
                )
        return None

    def of_product(self, name: str) -> Why:
        """Any of its operations names it too, and so does the start of its id up to a slash.

        Of an order with several products, it is the most overdue, or else the last.
        """
        run, timing, time = self._run, self._timing, self._run.line.time
        roots = [run.ops.id[at] for at in np.flatnonzero(run.successor == NONE)]
        named = [name] if name in run.index else [each for each in roots if each.startswith(f"{name}/")]
        if not named and (served := self._served(name)):
            return served
        if not named:
            raise NotFoundError(f"there is no product or order {quote(name)}{did_you_mean(name, roots)}")
        own = (int(timing.root[run.index[each]]) for each in named)
        root = max(own, key=lambda op: (timing.lateness.get(op, 0), run.end[op]))
        path, end, due, alone = timing.path(root), int(run.end[root]), run.dues.get(root), end_alone(timing, root)
        came = run.schedule.replan.since.get(run.ops.id[root], 0) if run.schedule.replan else 0
        since = max(0, min(run.line.ticks(came), int(timing.start[path[0]])))  # it may be reported from before
        delays = Delays(timing, since)
        work, changing = (int(each[path].sum()) for each in (delays.work, delays.changing))
        lags = int((timing.lagged - timing.since)[path].sum())
        release = int((timing.released.clip(min=since) - timing.lagged)[path].sum())
        waits = [each for op in path for each in delays.waits(op)]
        return Why(
            product=run.ops.id[root],
            end=time(end),
            due=None if due is None else time(due),
            tardiness=time(timing.lateness.get(root, 0)),
            path=[run.ops.id[op] for op in path],
            work=time(work),
            changeovers=time(changing),
            closed=time(end - work - changing - sum(each.time for each in waits) - lags - release),
            lags=time(lags),
            release=time(release),
            waits=self._summed(delays, waits),
            end_alone=time(alone),
            late_alone=due is not None and alone > due,
            dates=self._dates(time(end), time(alone), None if due is None else time(due)),
            parts=list(self._parts(root)),
            outages=self._summed(delays, (each for op in path for each in delays.outages(op))),
            unavoidable=time(sum(self._unlimited.unavoidable(root).values()) if root in timing.lateness else 0),
        )

    def _dates(self, end: float, alone: float, due: float | None) -> dict[str, str]:
        if not (clock := self._run.line.clock):
            return {}
        ends = {"end": clock.dated(end), "end_alone": clock.dated(alone)}
        return ends if due is None else ends | {"due": due_date(clock, due)}

    def _summed(self, delays: Delays, found: Iterable[Delay]) -> list[Wait]:
        """By cause, the longest first."""
        run, ahead, totals = self._run, defaultdict[Cause, Counter[str]](Counter), Counter[Cause]()
        for delay in found:
            totals[delay.cause] += delay.time
            for other, share in delays.ahead(delay):
                ahead[delay.cause][run.ops.id[self._timing.root[other]]] += share
        return [
            Wait(
                cause.name,
                run.line.time(total),
                {product: run.line.time(each) for product, each in ahead[cause].most_common() if each},
                cause.kind,
                cause.supply,
                cause.words,
            )
            for cause, total in totals.most_common()
        ]

    def _parts(self, root: int) -> Iterator[PartSource]:
        run, groups = self._run, defaultdict[tuple[str, Supply | None], list[Allocation]](list)
        own = [each for each in self._timing.pegging.shares if self._timing.root[each.op] == root]
        for share in sorted(own, key=lambda each: run.rank[each.op]):
            groups[share.item, share.lot.supply if share.lot else None].append(share)

        def moment(ticks: int) -> float | str:
            return date_or_time(run.line.clock, run.line.time(ticks))

        lot, tables = run.ops.id[root].rpartition("/")[0], run.problem.tables
        for made in tables.from_stock if tables else ():
            if made.order == run.ops.labels[root].get("order") and f"{made.lot}/".startswith(f"{lot}/"):
                yield PartSource(made.item, rounded(made.quantity), "stock", None, moment(self._run.now), None, [])
        for (item, supply), shares in groups.items():
            yield PartSource(
                item=item,
                quantity=from_ticks(sum(each.quantity for each in shares)),
                source="purchase" if supply is None else "stock" if supply.is_stock else "receipt",
                supply=supply.id if supply else None,
                arrives=moment(shares[0].arrives),
                taken=moment(run.start[shares[0].op]),
                operations=list(dict.fromkeys(run.ops.id[each.op] for each in shares)),
            )

    def culprits(self) -> list[Culprit]:
        """The worst first."""
        run, blame, waited = self._run, defaultdict[tuple[Cause, bool], float](float), Counter[tuple[Cause, bool]]()
        products, delays = defaultdict[tuple[Cause, bool], list[str]](list), Delays(self._timing, self._run.now)
        for root in self._timing.lateness:
            path, own = self._timing.path(root), dict[tuple[Cause, bool], tuple[float, int]]()
            for cause, share in self._unlimited.unavoidable(root).items():
                awaited = (each.time for op in path for each in delays.awaited(op) if each.cause == cause)
                own[cause, True] = share, sum(awaited)
            for cause, part, time in self._shared_out(root, path, delays):
                own[cause, False] = part + own.get((cause, False), (0, 0))[0], time
            for key, (part, time) in own.items():
                blame[key] += run.ops.weight[root] * part / run.line.per_unit
                waited[key] += time
                products[key].append(run.ops.id[root])
        return [
            Culprit(
                key[0].name,
                rounded(round(blame[key], 2)),
                run.line.time(waited[key]),
                products[key],
                key[0].kind,
                key[0].supply,
                key[1],
                key[0].words,
            )
            for key in sorted(blame, key=lambda key: -blame[key])
        ]

    def _shared_out(self, root: int, path: list[int], delays: Delays) -> Iterator[tuple[Cause, float, int]]:
        """The lateness that capacity could save, by the time that each cause took. Each comes with that time.

        What happened before the product last waited for something unavoidable has made no difference. Just in
        time, that goes for any part or pin, because the work before it was put off on purpose.
        """
        if not (left := self._timing.lateness[root] - sum(self._unlimited.unavoidable(root).values())):
            return
        first = max((at for at, op in enumerate(path) if self._unlimited.had_to_wait(op)), default=None)
        is_put_off = self._run.schedule.buffer is not None
        awaiting = (at for at, op in enumerate(path) if is_put_off and any(delays.awaited(op)))
        closed, others, begin = Counter[Cause](), Counter[Cause](), max([first or 0, *awaiting])
        for at, op in enumerate(path[begin:], begin):
            for each in (*(delays.awaited(op) if at != first else ()), *delays.at_its_machine(op)):
                (closed if each.cause.kind == "closed" else others)[each.cause] += each.time
        of_hours = 0 if not closed else min(left, self._unlimited.lost_to_closed_hours(root)) if others else left
        for times, whole in ((closed, of_hours), (others, left - of_hours)):
            total = times.total()
            yield from ((cause, whole * time / total, time) for cause, time in times.items() if whole)
        if not (closed or others):  # as where it runs on a slower machine
            yield Cause.of("plan"), left, 0
