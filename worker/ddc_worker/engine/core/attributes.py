"""The shop fields of a problem as arrays, in ticks."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ddc_shared.model.calendars import calendars_of
from ddc_shared.model.constraints.after import after_arcs
from ddc_shared.model.fixed import Booking
from ddc_shared.model.materials.supply import Flow, earliest_starts
from ddc_shared.model.parts import Machine, Operations, Resource
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.values.columns import numbering
from ddc_shared.model.values.timeline import Timeline
from ddc_worker.engine.core.jit import Ints, Records, integers
from ddc_worker.engine.core.shop import ATTRIBUTES, SPAN, STATION


class AttributeArrays(NamedTuple):
    """Fields of a `JobShop`."""

    attributes: Records
    stations: Records
    spans: Records
    bookings: Ints
    dated: Ints
    afters: Ints

    def times(self) -> list[Ints]:
        """Every column of times, as views that can be changed."""
        if not len(self.attributes):
            return []
        of_operations = [self.attributes[field] for field in ("release", "lag", "fixed_end", "due")]
        return of_operations + [self.spans[field] for field in ("closes", "opens", "worked")]


def releases(problem: Problem, flows: Mapping[str, Flow]) -> Ints:
    """Or fixed starts. No operation is released before its parts could be there for it alone."""
    ops, line = Operations.of(problem), timeline_of(problem)
    release, earliest = integers(len(ops)), ops.moments("release") | ops.moments("fixed_start")
    release[list(earliest)] = [max(0, line.ticks(moment)) for moment in earliest.values()]
    for op, time in earliest_starts(flows):
        release[op] = max(release[op], time)
    return release


def attribute_arrays(
    problem: Problem,
    machines: dict[str, int],
    horizon: int,
    others: Sequence[Machine | Resource] | None,
    release: Ints,
    booked: Sequence[Booking],
) -> AttributeArrays:
    """Without the ranges of modes. Due dates are left out where the makespan is the objective.

    With side constraints, `others` get stations after the machines.
    """
    numbers = numbering([*machines, *(each.id for each in others or ())])
    stations, by_tardiness = np.zeros(len(numbers), STATION), problem.objective != "makespan"
    spans = _spans(problem, [*problem.machines, *(others or ())], numbers, horizon, stations)
    ops, line = Operations.of(problem), timeline_of(problem)
    if not len(spans) and not ops.with_shop_fields and others is None and problem.buffer is None:
        return AttributeArrays(np.zeros(0, ATTRIBUTES), stations, spans, integers(0), integers(0), integers(0))
    attributes = np.zeros(len(ops), ATTRIBUTES)
    attributes["release"] = release
    attributes["lag"] = line.column(ops.lag)
    dues = {at: due for at, due in ops.moments("due").items() if by_tardiness and ops.weight[at]}
    dated, weights = list(dues), Timeline().column([ops.weight[at] for at in dues])
    attributes["due"][dated] = [line.ticks(due, end_of_day=True) for due in dues.values()]
    attributes["weight"][dated] = weights // (np.gcd.reduce(weights) or 1)
    booked = sorted(booked, key=lambda each: machines[each.machine])
    fixed = np.array([each.position for each in booked], np.int64)
    attributes["is_fixed"][fixed], attributes["fixed_end"][fixed] = True, [each.end for each in booked]
    attributes["booking"][fixed] = np.arange(len(fixed))
    counts = np.bincount([machines[each.machine] for each in booked], minlength=len(numbers)) if booked else 0
    stations["last_booking"] = np.cumsum(counts)
    stations["first_booking"] = stations["last_booking"] - counts
    earlier, later = np.array(after_arcs(problem), np.int64).reshape(-1, 2).T
    attributes["first_after"], attributes["last_after"] = (
        np.searchsorted(later, np.arange(len(ops)) + step) for step in (0, 1)
    )
    return AttributeArrays(attributes, stations, spans, fixed, np.array(dated, np.int64), earlier.copy())


def _spans(
    problem: Problem, owners: Sequence[Machine | Resource], machines: dict[str, int], horizon: int, stations: Records
) -> Records:
    """Also gives each station its range of them."""
    parts, first, count = [np.zeros(0, SPAN)], dict[int, int](), 0
    for name, calendar in calendars_of(owners, timeline_of(problem), horizon).items():
        closes, opens = calendar.closed.T
        if first.setdefault(id(calendar), count) == count and len(closes):
            parts.append(np.zeros(len(closes), SPAN))
            parts[-1]["closes"], parts[-1]["opens"] = closes, opens
            parts[-1]["worked"] = opens - np.cumsum(opens - closes)
            count += len(closes)
        station = stations[machines[name]]
        station["first_span"], station["last_span"] = first[id(calendar)], first[id(calendar)] + len(closes)
    return np.concatenate(parts) if count else parts[0]
