"""A kept shop as it stands. It holds only open work, so it does not grow with the shop's history."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from typing import Any, Self

from pydantic import BaseModel

from ddc_shared.errors import InputError
from ddc_shared.model.progress import NOT_STARTED, REPORTED, Report, is_time_alone
from ddc_shared.model.tables.overlay import C
from ddc_shared.model.tables.rows import TABLES, Change, Issue, Row, Tables
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.store.packing import pack_json, unpack_json
from ddc_shared.work.shops import Nightly, ShopTime


class Document(BaseModel):
    """It is stored as compressed JSON."""

    def packed(self) -> bytes:
        return pack_json(self.model_dump_json(exclude_defaults=True).encode())

    @classmethod
    def unpacked(cls, data: bytes | None) -> Self:
        return cls.model_validate_json(unpack_json(data, "shop") if data else b"{}")


class Logged(BaseModel):
    report: Report
    """It names its operation by its id."""
    entries: list[int]
    """That gave it and that have repeated it. It counts until all of them are undone."""


class ShopFacts(Document):
    """A part of a shop that can be taken out and put back: what one entry added, or a finished order."""

    changes: list[tuple[int, Change]] = []
    """Each after the number of its entry. That is 0 for an order that was reopened."""
    reports: list[Logged] = []
    promises: dict[str, ShopTime] = {}
    issued: list[Issue] = []


Line = tuple[str, str | None]
"""An order's number and its item, as its operations' labels have them."""
Labelled = dict[str, dict[str, Any]]
"""The labels of operations, by their ids."""


class Delivered(ShopFacts):
    order: str
    lines: list[Line]
    operations: Labelled


class State(ShopFacts):
    export: Tables = Tables()
    notes: list[str] = []
    """What has been said of the tables already."""
    last_entry: int = 0
    current_job_id: str | None = None
    now: ShopTime | None = None
    basis: int = 0
    """The entry that asked for the current plan. The plan has all that was logged before."""
    chosen: int = 0
    """The entry that made it current: the same, or the one that accepted it."""
    orders: int = 0
    operations: int = 0
    late_orders: int = 0
    days_late: float = 0
    delivered: int = 0
    nightly: Nightly | None = None
    counted: ShopTime | None = None
    """When the stock that still lacks a date was put in."""
    served: dict[str, ShopTime | None] = {}
    """By `ORDER/ITEM`, since when stock has served the orders that the current plan does not know it to."""
    inherited: dict[str, Any] | None = None
    """Of a copy, the plan that came with its export, until it has one of its own."""

    @property
    def tables(self) -> Tables:
        changes = tuple(change for _, change in self.changes)
        return self.export.replacing(changes=changes, promises=self.promises, issued=tuple(self.issued))

    def summary(self) -> dict[str, Any]:
        """What lists show."""
        hidden = {"export", "notes", "counted", "served", "inherited", *ShopFacts.model_fields}
        figures = self.model_dump(mode="json", exclude=hidden)
        settings = {name: getattr(self.export, name) for name in ("time_unit", "start", "timezone")}
        return figures | settings | {"undoable": [number for number, _ in self.changes]}

    def keep_changes(self, changes: Iterable[Change]) -> None:
        """In place of the present ones, one for one. Those of which nothing is left go."""
        numbered = zip((number for number, _ in self.changes), changes, strict=True)
        self.changes = [(number, each) for number, each in numbered if has_rows(each)]

    def take_out(self, number: int, products: Iterable[str]) -> ShopFacts:
        """All that an entry has added. `products` are those that it has promised."""
        taken = ShopFacts(
            changes=[each for each in self.changes if each[0] == number],
            reports=[Logged(report=each.report, entries=[number]) for each in self.reports if number in each.entries],
            promises={name: self.promises.pop(name) for name in products if name in self.promises},
        )
        self.changes = [each for each in self.changes if each[0] != number]
        for each in self.reports:
            each.entries = [other for other in each.entries if other != number]
        self.reports = [each for each in self.reports if each.entries]
        return taken

    def put_back(self, facts: ShopFacts) -> None:
        self.changes = sorted([*self.changes, *facts.changes], key=lambda each: each[0])
        self.reports = sorted([*self.reports, *facts.reports], key=lambda each: each.entries[0])
        self.promises |= facts.promises
        self.issued += (each._replace(quantity=-each.quantity) for each in facts.issued)  # its work takes them again

    def log_reports(self, reports: Iterable[Report], number: int) -> int:
        """Returns how many are new. A repeat is kept only once, for a work list may come again each day."""
        by_operation, before = defaultdict[str | None, list[Logged]](list), len(self.reports)
        for each in self.reports:
            by_operation[each.report.id].append(each)
        for report in reports:
            own = by_operation[report.id]
            if own and _repeats(report, own[-1].report):
                own[-1].entries += [number] * (number not in own[-1].entries)
                continue
            for each in own:  # one without a time would otherwise count later, and overrule its own correction
                each.report = stamped(each.report, report.at)
            own.append(Logged(report=report, entries=[number]))
            self.reports.append(own[-1])
        return len(self.reports) - before

    def ticks(self, moment: ShopTime, *, end_of_day: bool = False) -> int:
        return Timeline(self.export.clock).ticks(moment, end_of_day=end_of_day)

    def dated(self, moment: ShopTime) -> ShopTime:
        return clock.dated(moment) if (clock := self.export.clock) else moment

    def checked(self, now: ShopTime) -> ShopTime:
        """As a date, where the shop has a start. Time does not run backwards."""
        try:
            ticks, now = self.ticks(now), self.dated(now)
        except (ValueError, OverflowError) as error:
            raise InputError(f"now {error}") from None
        if self.now is not None and ticks < self.ticks(self.now):
            raise InputError(f"now, {shown(now)}, is before that of the current plan, {shown(self.now)}")
        return now

    def latest(self, *moments: ShopTime | None, reports: Iterable[Report] = ()) -> ShopTime:
        """Of these, the shop's start, the current plan's `now` and all that is reported."""
        every = (*(each.report for each in self.reports), *reports)
        times = {moment for each in every for moment in (each.started, each.finished, each.at)}
        known = [each for each in {*times, *moments, self.now} - {NOT_STARTED} if each and not is_time_alone(each)]
        has_dates = self.export.clock is not None
        return self.dated(max([0, *(each for each in known if has_dates or not isinstance(each, str))], key=self.ticks))

    def present(self) -> str | None:
        """None if the shop is ahead of the calendar, or has none."""
        present = self.wall_time()
        return present if present and self.ticks(present) >= self.ticks(self.latest()) else None

    def wall_time(self, instant: float | None = None) -> str | None:
        """The present on the shop's clock, to the next minute. A shop without a zone has the server's."""
        if not (clock := self.export.clock):
            return None
        moment = datetime.fromtimestamp(time.time() if instant is None else instant, UTC) + timedelta(seconds=59.999)
        local = moment.astimezone(clock.zone)
        return (local if clock.zone else local.replace(tzinfo=None)).isoformat(timespec="minutes")


def has_rows(change: Change) -> bool:
    return bool(change.objective or change.lengths) or any(getattr(change, table) for table in TABLES)


def without_rows(change: C, is_dropped: Callable[[str, Row], bool]) -> C:
    return change.with_rows(lambda table, row: None if is_dropped(table, row) else row)


def stamped(report: Report, at: ShopTime | None) -> Report:
    return report.model_copy(update={"at": at}) if report.at is None else report


def shown(moment: ShopTime) -> str:
    return moment[:16].replace("T", " ") if isinstance(moment, str) else f"{moment:,}"


def _repeats(report: Report, earlier: Report) -> bool:
    """The same figures of unfinished work at a later time are news, unless they stand on the same work list."""
    if any(getattr(report, name) != getattr(earlier, name) for name in (*REPORTED, "machine")):
        return False
    has_figures = report.finished is None and (report.remaining, report.good, report.scrapped) != (None, None, None)
    return not has_figures or (report.origin or report.at) == (earlier.origin or earlier.at)
