"""What has begun by now, as the reports have it. All times here are ticks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ddc_shared.errors import Fault, InputError
from ddc_shared.model.forest import feeders_first
from ddc_shared.model.progress import NOT_STARTED, Report
from ddc_shared.model.replanning.past import ShopAtNow, Span
from ddc_shared.model.values.faults import quote, some

_OVERRUN_SHARE = 10
"""Work whose time is used up keeps a tenth of its duration, for nobody has said that it is finished."""


class Reported(NamedTuple):
    rows: dict[str, Span]
    """Also of the operations that only the plan still has."""
    left: dict[str, int]
    """The work that each unfinished one still needs. Its row ends at `now` so far."""
    overrun: list[str]


def reported(shop: ShopAtNow, reports: Sequence[Report], plan: Mapping[str, Span], notes: list[str]) -> Reported:
    by_operation, faults = defaultdict[str, list[Report]](list), list[Fault]()
    for report in reports:
        by_operation[report.id or ""].append(report)
        if report.started == NOT_STARTED:
            del by_operation[report.id or ""]
    rows = {name: row for name, row in shop.fixed().items() if row.start < shop.now and name not in by_operation}
    left, short = shop.work_left(rows.values()), list[str]()
    for name, own in by_operation.items():
        if name in shop.index or name in plan:
            try:
                rows[name], rest = _row(shop, name, own, plan.get(name), short)
            except ValueError as error:
                faults.append(Fault(f"operation {quote(name)} {error}", ("progress",)))
            else:
                left |= {} if rest is None or name not in shop.index else {name: rest}
    if faults:
        raise InputError(faults)
    if assumed := list(_finish_feeders(shop, rows, left, plan)):
        notes.append(f"taken as finished, because work that they feed has begun: {some(assumed)}")
    if short:
        notes.append(f"finished with pieces that are neither good nor scrapped, and are not made again: {some(short)}")
    overrun = [name for name, rest in left.items() if rest <= 0]
    left |= {name: shop.duration(name, rows[name].machine) // _OVERRUN_SHARE for name in overrun}
    if overrun:
        cause = "their time is used up, but nobody has reported them finished, so each keeps a tenth of its duration"
        notes.append(f"overdue: {some(overrun)}: {cause}")
    return Reported(rows, left, overrun)


def _row(
    shop: ShopAtNow, name: str, reports: Sequence[Report], planned: Span | None, short: list[str]
) -> tuple[Span, int | None]:
    """With the work left at `now`, which is 0 or less where it is used up, and None where it is finished."""
    ticks, now, quantity = shop.line.ticks, shop.now, shop.quantity(name)
    said = next((each.machine for each in reversed(reports) if each.machine), None)
    machine = shop.machines_named(said)[0] if said else _machine(shop, name, planned)
    duration = shop.duration(name, machine) if name in shop.index else 0
    start = end = worked_out = stated = good = None
    scrapped, is_final_count = 0.0, False
    for report in reports:
        at = min(now, ticks(report.at or 0))
        start = start if report.started is None else ticks(report.started)
        end = end if report.finished is None else min(at, ticks(report.finished, end_of_day=True))
        good = good if report.good is None else report.good
        scrapped = scrapped if report.scrapped is None else report.scrapped
        is_final_count |= end is not None and report.good is not None
        if report.remaining is not None:
            stated = at, ticks(report.remaining)
        elif quantity and good is not None and (report.good, report.scrapped) != (None, None):
            stated = at, round(duration * max(0, quantity - good - scrapped) / quantity)
        if worked_out is None:
            done = duration if end is not None else max(0, duration - stated[1]) if stated else 0
            worked_out = shop.hours(machine).start_for(at if end is None else end, done)
    start = min(worked_out or 0, now if end is None else end) if start is None else start
    if is_final_count and good and good + scrapped < int(quantity):
        short.append(name)
    if end is None and stated and not stated[1]:
        end = stated[0]
    if end is not None:
        return Span(start, max(start, end), name, machine), None
    since, work = stated or (start, duration)
    return Span(start, now, name, machine), work - shop.worked_since(name, machine, max(since, start))


def _machine(shop: ShopAtNow, name: str, planned: Span | None) -> str:
    if planned:
        return planned.machine
    if len(machines := list(shop.ops.durations(shop.index[name]))) > 1:
        raise ValueError(f"is not in the plan, so say on which machine it ran: {some(machines)}")
    return machines[0]


def _finish_feeders(
    shop: ShopAtNow, past: dict[str, Span], left: dict[str, int], planned: Mapping[str, Span]
) -> Iterator[str]:
    """As planned, or earlier if what they feed started earlier. One that has begun, only once its time is used up."""
    for position in reversed(feeders_first(shop.problem.successor_positions())):
        name, fed = shop.ops.id[position], past.get(shop.ops.successor[position] or "")
        if fed is None:
            continue
        end = max(min(0, fed.start), fed.start - shop.lag(name))
        if name not in past:
            row = planned.get(name)
            machine = row.machine if row else next(iter(shop.ops.durations(position)))
            start = shop.hours(machine).start_for(end, shop.duration(name, machine))
            past[name] = row if row and row.end <= end else Span(start, end, name, machine)
            yield name
        elif left.get(name, 1) <= 0 and not (shop.ops.overlap[position] and fed.id in left):
            past[name] = past[name]._replace(end=max(past[name].start, end))
            del left[name]
            yield name
