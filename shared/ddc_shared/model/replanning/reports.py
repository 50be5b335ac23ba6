"""Adds new reports of progress to those that are known. Nothing that was reported is forgotten."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta
from math import inf
from typing import Any

from ddc_shared.errors import Fault
from ddc_shared.model.progress import NOT_STARTED, Report, is_time_alone
from ddc_shared.model.replanning.past import ShopAtNow, Span
from ddc_shared.model.tables.finder import OperationFinder, are_one_operation
from ddc_shared.model.tables.rows import Scrap
from ddc_shared.model.values.faults import quote, some
from ddc_shared.model.values.fields import Model
from ddc_shared.model.values.times import SECONDS

_KEPT_SECONDS = 60 * 86_400
"""So long are the reports of an operation kept that the problem no longer has, in case an export has missed it."""
_FIGURES = ("remaining", "good", "scrapped")
_NAMING = ("order", "item", "step")


class _Reports(Model):
    progress: tuple[Report, ...]


def parse_reports(data: Any, file: str | None = None) -> tuple[Report, ...]:
    """Those that say something, each with its place."""
    return tuple(
        each.model_copy(update={"place": f"{file}: " * bool(file) + (each.place or f"progress entry {number}")})
        for number, each in enumerate(_Reports.parse({"progress": data}).progress, 1)
        if not each.is_empty
    )


def _meant_by(report: Report, finder: OperationFinder) -> list[str]:
    """Its operation, then the same in any replacement lots. Raises `ValueError`."""
    if report.id is not None and (found := finder.ids.find(report.id)) and (not report.order or found == report.id):
        return [found]
    if report.order is None and not report.id:
        raise ValueError("needs an id or an order")
    if report.order is None:
        raise ValueError(f"is neither in the problem nor in the plan{finder.hint(report.id or '')}")
    if not (names := finder.of_order(report.order, report.item, report.step or report.id)):
        raise ValueError("is neither in the problem nor in the plan")
    if not are_one_operation(names):
        raise ValueError(f"may be any of {some(names)}: give its id")
    return names


class ReportLog:
    """The reports in the order in which they were made, each with only what was new in it."""

    def __init__(self, shop: ShopAtNow, now: float | str, plan: Mapping[str, Span]) -> None:
        self._shop, self._now, self._plan = shop, now, plan
        self.reports: list[Report] = []
        self.named: list[Report] = []
        """The new ones as they were given, but each with its operation's id."""
        self._known: dict[str, dict[str, Any]] = {}
        self._seen: set[tuple[object, ...]] = set()
        self._remarks = defaultdict[str, list[str]](list)
        self.faults: list[Fault] = []

    def add(self, known: Sequence[Report], files: Sequence[Sequence[Report]], notes: list[str]) -> None:
        """Two reports in one of the `files` must agree. Each that cannot be goes to `faults`."""
        labels = dict(zip(self._shop.ops.id, self._shop.ops.labels, strict=True))
        finder = OperationFinder(labels, {*self._plan, *(each.id for each in known if each.id)} - labels.keys())
        entries = [(each, [each.id or ""], None) for each in known]
        news = [each for reports in files for each in self._named(reports, finder)]
        for report, names, position in sorted([*entries, *news], key=lambda each: self._made_at(each[0])):
            try:
                self._take(report, names, is_new=position is not None)
            except ValueError as error:
                self._refuse(report, error, position)
        notes += (remark.format(some(names)) for remark, names in self._remarks.items())
        self._forget_the_long_gone()

    def _refuse(self, report: Report, cause: object, position: int | None) -> None:
        name = report.id or "/".join(filter(None, (getattr(report, each) for each in _NAMING)))
        place = report.place or "an earlier report"
        self.faults.append(Fault(f"{place}: operation {quote(name)} {cause}", ("progress", position or 0)))

    def _named(
        self, reports: Sequence[Report], finder: OperationFinder
    ) -> Iterator[tuple[Report, list[str], int | None]]:
        firsts: dict[object, Report] = {}
        for position, report in enumerate(reports):
            try:
                names = _meant_by(report, finder)
                first = firsts.setdefault((names[0], report.at, report.started if names[1:] else None), report)
                if first.place != report.place and any(
                    getattr(first, each) != getattr(report, each)
                    for each in ("started", "finished", "machine", *_FIGURES)
                ):
                    raise ValueError(f"is reported differently in {first.place}")
                self._shop.line.ticks(report.at or 0)
                yield report, names, position
            except ValueError as error:
                self._refuse(report, error, position)

    def _made_at(self, report: Report) -> int:
        return self._shop.now if report.at is None else min(self._shop.now, self._shop.line.ticks(report.at))

    def _take(self, report: Report, names: list[str], is_new: bool) -> None:
        at, name = self._now if report.at is None else report.at, self._among(names, report)
        if is_new:
            self.named.append(report.model_copy(update={"id": name, **dict.fromkeys(_NAMING)}))
        if report.started == NOT_STARTED:
            if self._known.pop(name, None) is not None:
                self.reports.append(Report.model_construct(id=name, started=NOT_STARTED, at=at))
                self._remark("taken back, and planned again: {}", name, is_new)
            return
        known = self._known.get(name, {})
        given = self._times(report, name, known, is_new) | self._figures(report, name, known, is_new)
        if report.machine:
            given["machine"] = self._machine(report.machine, name, given | known)
        news = {
            field: value
            for field, value in given.items()
            if field in _FIGURES or not self._is_known(field, value, known)
        }
        self._check(known | news)
        if news.keys() & known.keys() - set(_FIGURES):
            self._remark("corrected what was reported of {}", name, is_new)
        if news:
            self._known[name] = known | news
            origin = report.origin if news.keys() & _FIGURES else None
            self.reports.append(Report.model_construct(id=name, at=at, origin=origin, **news))

    def _among(self, names: list[str], report: Report) -> str:
        """What starts after an operation has finished is its replacement lot."""
        ticks = self._shop.line.ticks
        for name in names[:-1]:
            finished = self._known.get(name, {}).get("finished")
            if finished is None or report.started in (None, NOT_STARTED) or is_time_alone(report.started):
                return name
            if ticks(report.started or 0) < ticks(finished):
                return name
        return names[-1]

    def _remark(self, remark: str, name: str, is_new: bool) -> None:
        if is_new:
            self._remarks[remark].append(name)

    def _is_known(self, field: str, value: Any, known: Mapping[str, Any]) -> bool:
        if field == "machine" or field not in known:
            return bool(known.get(field) == value)
        return self._shop.line.ticks(known[field]) == self._shop.line.ticks(value)

    def _times(self, report: Report, name: str, known: Mapping[str, Any], is_new: bool) -> dict[str, Any]:
        line, latest, times = self._shop.line, self._made_at(report), {}
        for field in ("finished", "started"):
            if is_time_alone(moment := getattr(report, field)):
                times[field] = moment = self._latest(moment, latest, known.get(field))
                said = f"{name} {field} {moment.replace('T', ' ')}"
                self._remark(
                    "a time alone is read as its latest occurrence: {}", said, is_new and moment != known.get(field)
                )
            elif moment is not None:
                times[field] = moment
            if moment is not None:
                latest = min(latest, line.ticks(moment, end_of_day=True))
        return times

    def _latest(self, text: str, before: int, known: float | str | None) -> str:
        """The same time as is known already is that one, for the same list may be given again the next day."""
        line, wanted = self._shop.line, time.fromisoformat(text.zfill(len(text) + 2 - text.index(":")))
        if not (clock := line.clock):
            raise ValueError(f"has the time of day {text}, which needs the problem's start and time_unit")
        if known is not None and clock.date(line.time(line.ticks(known))).time() == wanted:
            return clock.dated(known)
        limit = clock.wall_date(line.time(before))
        local = datetime.combine(limit.date() - timedelta(days=wanted > limit.time()), wanted)
        return clock.dated(clock.wall_ticks(local) / clock.ticks(1))

    def _figures(self, report: Report, name: str, known: Mapping[str, Any], is_new: bool) -> dict[str, Any]:
        figures = {field: value for field in _FIGURES if (value := getattr(report, field)) is not None}
        if report.finished is not None and report.remaining:
            raise ValueError("is finished, but has work remaining")
        needs_quantity = report.scrapped or (report.good and report.finished is None and report.remaining is None)
        if needs_quantity and name in self._shop.index and not self._shop.quantity(name):
            raise ValueError("has no quantity, so its pieces say nothing: give finished or remaining")
        if name in self._shop.index and max(report.good or 0, report.scrapped or 0) > (
            self._shop.quantity(name) or inf
        ):
            self._remark("more pieces are reported than the lot has: {}", name, is_new)
        key = name, report.origin or self._made_at(report), *figures.items()
        if figures and key in self._seen:
            return {}
        self._seen.add(key)
        if "finished" in known:
            if figures.pop("remaining", 0):
                self._remark(
                    'stays finished, though work is said to remain (to reopen it, write "no" under started): {}',
                    name,
                    is_new,
                )
            return {field: value for field, value in figures.items() if value != known.get(field)}
        return figures

    def _machine(self, text: str, name: str, known: Mapping[str, Any]) -> str:
        """Of a work centre's machines, the one that is known or planned, unless other work was on it then."""
        own, ticks = self._shop.machines_named(text), self._shop.line.ticks
        if len(own) == 1 or known.get("machine") in own:
            return own[0] if len(own) == 1 else known["machine"]

        def span(times: Mapping[str, Any]) -> tuple[int, int]:
            end = ticks(times["finished"]) if "finished" in times else self._shop.now + 1
            return ticks(times["started"]) if "started" in times else end - 1, end

        (begin, end), planned = span(known), self._plan[name].machine if name in self._plan else None
        taken = {
            machine
            for other, times in self._known.items()
            if (machine := times.get("machine") or (other in self._plan and self._plan[other].machine)) in own
            and other != name
            and span(times)[0] < end
            and begin < span(times)[1]
        }
        return min(own, key=lambda each: (each in taken, each != planned))

    def _check(self, known: Mapping[str, Any]) -> None:
        line, now = self._shop.line, self._shop.now
        for verb in (each for each in ("started", "finished") if each in known):
            if (moment := line.ticks(known[verb])) > now:
                raise ValueError(f"{verb} at {line.show(moment)}, which is after now, {line.show(now)}")
        if "started" in known and "finished" in known:
            start, end = line.ticks(known["started"]), line.ticks(known["finished"], end_of_day=True)
            if end < start:
                raise ValueError(f"finished at {line.show(end)}, before it started at {line.show(start)}")

    def _forget_the_long_gone(self) -> None:
        shop = self._shop
        if unit := shop.problem.time_unit:
            oldest = shop.now - shop.line.ticks(_KEPT_SECONDS / SECONDS[unit])
            fresh = {each.id for each in self.reports if each.id in shop.index or self._made_at(each) >= oldest}
            self.reports = [each for each in self.reports if each.id in fresh]


def scrap_in(reports: Sequence[Report], shop: ShopAtNow) -> tuple[Scrap, ...]:
    """Each rise in an operation's count of scrapped pieces is a replacement lot. A lower count corrects the last."""
    lots, begun_at = list[tuple[str, float, int]](), dict[str | None, int]()
    for report in reports if any(each.scrapped for each in reports) else ():
        name, at = report.id or "", shop.line.ticks(report.at or 0)
        begun_at[name] = begun_at.get(name, at)
        if report.started == NOT_STARTED:
            del begun_at[name]
        elif report.scrapped is None:
            continue
        left, kept = report.scrapped or 0, []
        for other, pieces, when in lots:
            if other == name:
                pieces, left = min(pieces, left), left - min(pieces, left)
            kept += [(other, pieces, when)] * bool(pieces)
        lots = kept + [(name, left, at)] * bool(left)

    def begun(name: str, when: int) -> Iterator[str]:
        path = [name]
        while successor := shop.ops.successor[shop.index[path[-1]]]:
            path.append(successor)
        last = max((place for place, each in enumerate(path) if begun_at.get(each, when + 1) <= when), default=0)
        yield from path[1 : last + 1]

    return tuple(Scrap(name, pieces, tuple(begun(name, when))) for name, pieces, when in lots if name in shop.index)
