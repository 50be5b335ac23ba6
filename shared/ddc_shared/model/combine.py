"""One shop from many problems. Machines, types and resources of one name are one, and an id becomes `NAME/ID`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.model.draft import timeline_of
from ddc_shared.model.parts import DAYS, Operations, Rules
from ddc_shared.model.problem import Problem
from ddc_shared.model.shared_rules import shared_rules
from ddc_shared.model.values.faults import did_you_mean, quote, some
from ddc_shared.model.values.times import SECONDS, TimeUnit, rounded

DEFAULT_NAME = "shop"
_NAMES_SHOWN = 10
_LENGTHS, _MOMENTS = ("duration", "setup", "teardown", "lag", "overlap", "max_wait"), ("release", "fixed_start", "due")


class _Conversion:
    """From one problem's times to the shop's. Dates stay as they are."""

    def __init__(self, problem: Problem, unit: TimeUnit | None, offset_seconds: float) -> None:
        self._line = timeline_of(problem)
        self._factor = Fraction(SECONDS[problem.time_unit or unit or "seconds"], SECONDS[unit or "seconds"])
        self._offset = offset_seconds / SECONDS[unit or "seconds"]
        self.changes = self._factor != 1 or bool(offset_seconds)

    def length(self, time: float) -> float:
        return time if self._factor == 1 else self._line.time(round(self._line.ticks(time) * self._factor))

    def moment(self, moment: float | str) -> float | str:
        return moment if isinstance(moment, str) else max(0, rounded(self.length(moment) + self._offset))


def combine(
    problems: Sequence[Problem], name: str | None = None, objective: str | None = None, left_out: Sequence[str] = ()
) -> Problem:
    """Raises `InputError`, naming both, where two of them contradict each other. `left_out` names bad ones."""
    require_room(len(Operations.of(each)) for each in problems)
    if faults := [*_name_faults(problems), *_clock_faults(problems)]:
        raise InputError(faults)
    unit = min(filter(None, (each.time_unit for each in problems)), key=SECONDS.__getitem__, default=None)
    notes = [_without(left_out)] if left_out else []
    clock, offsets = _starts(problems, notes)
    conversions = [_Conversion(each, unit, offset) for each, offset in zip(problems, offsets, strict=True)]
    pairs = list(zip(problems, conversions, strict=True))
    document: dict[str, Any] = clock | {
        "name": name or DEFAULT_NAME,
        "time_unit": unit,
        "objective": objective or _objective(problems, notes),
        "operations": [row for each, conversion in pairs for row in _operations(each, conversion, f"{each.name}/")],
        "changeovers": shared_rules([(each, conversion.length) for each, conversion in pairs], faults),
        "machines": _merged("machine", pairs, faults),
        "resources": _merged("resource", pairs, faults),
    }
    if faults:
        raise InputError(faults)
    if document["resources"]:  # a table of resources may list machines that its own file does not use
        machines = {name for each in problems for name in each.machine_ids()}
        document["resources"] = [each for each in document["resources"] if each["id"] not in machines]
    return Problem.parse(document).with_notes(
        notes + [f"{each.name}: {note}" for each in problems for note in each.notes]
    )


def with_added(shop: Problem, order: Problem) -> Problem:
    """The shop keeps its ids, its times and its rules. The order's ids get its name in front only if one is taken."""
    if order.time_unit and not shop.time_unit:
        raise InputError(list(_clock_faults([shop, order])))
    offset = (order.clock.origin - shop.clock.origin).total_seconds() if order.clock and shop.clock else 0
    conversion, known, ops = _Conversion(order, shop.time_unit, offset), shop.machine_ids(), Operations.of(shop)
    prefix = "" if set(ops.id).isdisjoint(Operations.of(order).id) else f"{order.name}/"
    ruled, strange = set(Rules.of(shop).keys), [name for name in order.machine_ids() if name not in known]
    types = set(Operations.of(order).type) - set(ops.type)
    rules = [
        rule.model_copy(update={"duration": conversion.length(rule.duration)})
        for rule in order.changeovers
        if rule.key not in ruled and (rule.machine in strange or (types - {None}) & {rule.from_type, rule.to_type})
    ]
    own = [machine for machine in _merged("machine", [(order, conversion)], []) if machine["id"] in strange]
    present = {each.id for each in shop.resources}
    brought = [each for each in _merged("resource", [(order, conversion)], []) if each["id"] not in present]
    parts = {
        "operations": ops.documents() + _operations(order, conversion, prefix),
        "changeovers": [*shop.changeovers, *rules],
        "machines": [*shop.machines, *own],
        "resources": [*shop.resources, *brought],
    }
    notes = [
        f"{order.name} uses {quote(name)}, which no other work does{did_you_mean(name, known)}" for name in strange
    ]
    return shop.model_copy(update=parts).with_notes([*shop.notes, *notes[:_NAMES_SHOWN]])


def require_room(sizes: Iterable[int]) -> None:
    if (size := sum(sizes)) > limits.OPERATIONS:
        raise TooLargeError(f"together, {size:,} operations are more than the limit of {limits.OPERATIONS:,}")


def _without(names: Sequence[str]) -> str:
    return f"the plan leaves out {some(names)}, which could not be read, and so keeps no machine time for that work"


def part_of(names: Iterable[str]) -> Callable[[str], str]:
    """For an id of the shop, the name of the problem that it came from."""
    known = set(names)

    def find(operation: str) -> str:
        while "/" in operation and (operation := operation.rpartition("/")[0]) not in known:
            pass
        return operation

    return find


def _name_faults(problems: Sequence[Problem]) -> Iterator[Fault]:
    if not problems:
        yield Fault("there are no problems to plan together")
    first: dict[str, int] = {}
    for position, problem in enumerate(problems):
        if (other := first.setdefault(problem.name, position)) != position:
            both = f"problems number {other + 1} and {position + 1} are both named {quote(problem.name)}"
            yield Fault(f"{both}: give each a name of its own, as it becomes part of its ids")
        if problem.replanning:
            yield Fault(f"{quote(problem.name)} is a replanned job's problem: plan its files together, and replan that")
        longest = max(Operations.of(problem).id, key=len)
        if len(problem.name) + 1 + len(longest) > limits.NAME_LENGTH:
            cause = f"{quote(problem.name)} and its id {quote(longest)} are together longer than the limit"
            yield Fault(f"{cause} of {limits.NAME_LENGTH} characters: shorten the name")


def _clock_faults(problems: Sequence[Problem]) -> Iterator[Fault]:
    marked, bare = (next((each for each in problems if bool(each.time_unit) == has), None) for has in (True, False))
    if marked and bare:
        cause = f"{quote(marked.name)} is in {marked.time_unit}, but {quote(bare.name)} has no unit"
        yield Fault(f"{cause}: give it a time_unit, or use --time-unit")
    zones = {each.clock.zone: each.name for each in reversed(problems) if each.clock and each.clock.zone}
    if len(zones) > 1:
        both = " and ".join(f"{quote(name)} is in {zone}" for zone, name in list(zones.items())[:2])
        yield Fault(f"{both}: one shop has one timezone")


def _starts(problems: Sequence[Problem], notes: list[str]) -> tuple[dict[str, Any], list[float]]:
    """The shop's start and zone, and how many seconds later each problem starts. One with no zone has the shop's."""
    zoned = next((each for each in problems if each.clock and each.clock.zone), None)
    zone, origins = zoned and zoned.clock and zoned.clock.zone, {}
    for each in problems:
        if clock := each.clock:
            origins[each.name] = clock.origin if clock.zone or not zone else clock.origin.replace(tzinfo=zone)
    if not origins:
        return {}, [0] * len(problems)
    first = min((each for each in problems if each.clock), key=lambda each: origins[each.name].timestamp())
    start, timezone, earliest = first.start, zoned and zoned.timezone, origins[first.name].timestamp()
    if zone and not timezone:
        start = origins[first.name].astimezone(zone).isoformat()
    offsets = [origins[each.name].timestamp() - earliest if each.clock else 0 for each in problems]
    if later := sum(map(bool, offsets)):
        notes.append(
            f"the plan starts on {first.start}, as {quote(first.name)} does, also for the {later:,} that start later: "
            "give work that must wait a release"
        )
    return {"start": start, "timezone": timezone}, offsets


def stated_objective(problem: Problem) -> dict[str, str]:
    """What its document leaves out as the default, but which matters here: that it asks for the objective."""
    return {"objective": problem.objective} if "objective" in problem.model_fields_set else {}


def _objective(problems: Sequence[Problem], notes: list[str]) -> str:
    stated = {each.objective: each.name for each in problems if stated_objective(each)}
    dated = [each.name for each in problems if Operations.of(each).given("due")]
    if len(stated) > 1:
        notes.append(f"{quote(stated['makespan'])} asks for the makespan, but the shop is planned for tardiness")
    elif "makespan" in stated and dated:
        notes.append(f"due dates are not aimed at, because {quote(stated['makespan'])} asks for the makespan")
    return "tardiness" if "tardiness" in stated or (dated and not stated) else "makespan"


def _operations(problem: Problem, conversion: _Conversion, prefix: str) -> list[dict[str, Any]]:
    rows = Operations.of(problem).documents()
    for row in rows:
        row["id"] = prefix + row["id"]
        if "successor" in row:
            row["successor"] = prefix + row["successor"]
    for row in rows if conversion.changes else ():
        for each in (row, *row.get("alternatives", ())):
            each |= {field: conversion.length(each[field]) for field in _LENGTHS if field in each}
        row |= {field: conversion.moment(row[field]) for field in _MOMENTS if field in row}
    return rows


def _merged(kind: str, pairs: Sequence[tuple[Problem, _Conversion]], faults: list[Fault]) -> list[dict[str, Any]]:
    """The machines or the resources. A field left empty agrees with any other. Down times add up."""
    found: dict[str, dict[str, Any]] = {}
    givers: dict[tuple[str, str], str] = {}
    for problem, conversion in pairs:
        for each in getattr(problem, f"{kind}s"):
            merged = found.setdefault(each.id, {"id": each.id, "unavailable": {}})
            merged["unavailable"] |= dict.fromkeys(tuple(map(conversion.moment, span)) for span in each.unavailable)
            for field in ("shifts", "initial_type", "changeover_needs", "capacity"):
                if value := getattr(each, field, None):
                    giver, first = givers.setdefault((each.id, field), problem.name), merged.setdefault(field, value)
                    if first != value and (field != "shifts" or _weekly_minutes(first) != _weekly_minutes(value)):
                        both = f"{quote(giver)} and {quote(problem.name)}"
                        faults.append(Fault(f"{both} give {kind} {quote(each.id)} different {field}"))
    return [each | {"unavailable": list(each["unavailable"])} for each in found.values()]


def _weekly_minutes(shifts: Any) -> set[int]:
    """So that the same hours agree however they are written."""
    spans = [(1440 * DAYS.index(day), *shift.minutes) for shift in shifts for day in shift.days]
    return {(day + minute) % (7 * 1440) for day, begin, end in spans for minute in range(begin, end)}
