"""Who holds which resource when. All times here are ticks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from ddc_shared.model.calendars import ALWAYS_OPEN, Calendar, calendars, partial_absences
from ddc_shared.model.parts import Operations, Resource
from ddc_shared.model.problem_fields import ProblemFields
from ddc_shared.model.values.columns import Ints
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.timeline import Timeline

_OVERLOADS_NAMED, _HOLDERS_NAMED = 100, 10


class Claim(NamedTuple):
    """Of an operation, or of the changeover before it."""

    op: int
    machine: str
    start: int
    end: int
    needs: Mapping[str, int]
    is_changeover: bool = False
    is_past: bool = False
    """It breaks no rule, but others must make room for it."""
    may_pause: bool = False
    """It misses nobody who is away."""


@dataclass(frozen=True)
class Holds:
    """The spans in which one resource is held. `claim` is a position in the list of claims."""

    resource: Resource
    hours: Calendar
    claim: Ints
    begin: Ints
    end: Ints
    amount: Ints
    missed: dict[int, int]
    """For each claim that works while the resource is not there, the first such moment."""
    away: Ints
    """Rows of from, to and how many, while some of it is away."""

    def levels(self, amount: Ints | None = None) -> tuple[Ints, Ints]:
        """The times at which a hold begins or ends, and how much is held or away from each on, or only of `amount`."""
        amount = np.append(self.amount, self.away[:, 2]) if amount is None else np.append(amount, 0 * self.away[:, 2])
        edges = np.concatenate([self.begin, self.away[:, 0], self.end, self.away[:, 1]])
        times, place = np.unique(edges, return_inverse=True)
        return times, np.bincount(place, np.append(amount, -amount), len(times)).astype(np.int64).cumsum()

    def at(self, time: int) -> Ints:
        return np.flatnonzero((self.begin <= time) & (time < self.end))


def holds(problem: ProblemFields, line: Timeline, claims: Sequence[Claim], until: int = 0) -> dict[str, Holds]:
    """For each of the problem's resources. Its hours are exact for the claims, and at least `until` then."""
    if not problem.resources:
        return {}
    hours = calendars(problem, line, max([until, *(each.end for each in claims)]), with_resources=True)
    rows = defaultdict[str, dict[Calendar, list[tuple[int, ...]]]](lambda: defaultdict(list))
    for position, claim in enumerate(claims):
        for name, amount in claim.needs.items() if claim.end > claim.start else ():
            rows[name][hours.get(claim.machine, ALWAYS_OPEN)].append((position, claim.start, claim.end, amount))
    return {
        each.id: _holds_of(each, hours.get(each.id, ALWAYS_OPEN), rows[each.id], line) for each in problem.resources
    }


def _holds_of(
    resource: Resource, hours: Calendar, rows: Mapping[Calendar, Sequence[tuple[int, ...]]], line: Timeline
) -> Holds:
    parts, missed = [np.zeros((4, 0), np.int64)], dict[int, int]()
    for calendar, own in rows.items():
        claim, start, stop, amount = whole = np.array(own, np.int64).T
        row, begin, end = calendar.open_parts(start, stop)
        for at in np.flatnonzero(hours.worked(end) - hours.worked(begin) < end - begin):
            missed.setdefault(int(claim[row[at]]), int(hours.within(begin[at], end[at])[0, 0]))
        parts.append(np.stack([claim[row], begin, end, amount[row]]) if resource.is_person else whole)
    claim, begin, end, amount = np.concatenate(parts, axis=1)
    return Holds(resource, hours, claim, begin, end, amount, missed, partial_absences(line, resource))


def breaches(problem: ProblemFields, line: Timeline, claims: Sequence[Claim]) -> Iterator[tuple[Claim, str]]:
    """Each with its cause. An overload is laid to the claim that began last."""
    ids, is_ruled = Operations.of(problem).id, np.array([not each.is_past for each in claims], bool)
    for name, own in holds(problem, line, claims).items():
        for position, time in own.missed.items():
            if is_ruled[position] and not claims[position].may_pause:
                yield claims[position], f"it needs {quote(name)}, which is not there at {line.show(time)}"
        times, level = own.levels()
        is_over = (level > own.resource.capacity) & (own.levels(own.amount * is_ruled[own.claim])[1] > 0)
        for at in islice(np.flatnonzero(is_over & ~np.append(False, is_over[:-1])), _OVERLOADS_NAMED):
            *others, last = sorted(
                (claims[each] for each in own.claim[own.at(times[at])]), key=lambda each: (not each.is_past, each.start)
            )
            named = ["the changeover before " * each.is_changeover + quote(ids[each.op]) for each in others]
            listed = ", ".join(named[:_HOLDERS_NAMED]) + " and others" * (len(named) > _HOLDERS_NAMED)
            away = int(own.away[(own.away[:, 0] <= times[at]) & (times[at] < own.away[:, 1]), 2].sum())
            limit = (
                f"the {own.resource.capacity - away:,} there" if away else f"its capacity of {own.resource.capacity:,}"
            )
            need = f"it needs {level[at] - away:,} of {quote(name)} at {line.show(times[at])}, more than {limit}"
            yield last, f"with {listed} {need}" if listed else need
