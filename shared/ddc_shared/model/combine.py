"""One shop from many problems. Machines, types and resources of one name are one, and an id becomes `NAME/ID`."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.model.parts import LENGTH_FIELDS, MOMENT_FIELDS, WILDCARD, Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.shared_rules import shared_rules
from ddc_shared.model.tables.centres import named_centres
from ddc_shared.model.tables.changes import with_changes
from ddc_shared.model.tables.expansion import expand, tables_of
from ddc_shared.model.tables.hours import minutes_of_the_week
from ddc_shared.model.tables.materials import material_rows, saved_by, tells_savings
from ddc_shared.model.tables.overlay import Overlay, in_unit, with_dates
from ddc_shared.model.tables.rows import HOURS, KEYS, SPANS, TABLES, Change, Row, Tables, cells_of
from ddc_shared.model.tables.shared_stock import with_one_stock
from ddc_shared.model.values.faults import quote, some
from ddc_shared.model.values.times import SECONDS, TimeUnit, rounded

DEFAULT_NAME = "shop"
_SHARED = {"bom": "parent", "routings": "item", **dict.fromkeys(HOURS, "machine")}
_OF_AN_OWNER = ("shifts", "initial_type", "changeover_needs", "capacity", "load_size", "unlimited", "when_closed")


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
    notes = [_left_out_note(left_out)] if left_out else []
    if shop := _as_one_export(problems):
        whole = expand(shop.replacing(name=name or DEFAULT_NAME, objective=objective or shop.objective))
        return whole.with_notes([*notes, *filter(tells_savings, whole.notes), *_notes_of(problems)])
    clock, offsets = _starts(problems, notes)
    offset_of = {each.name: offset for each, offset in zip(problems, offsets, strict=True)}
    problems, materials, stock = with_one_stock(problems, unit, clock)
    notes += [saved_by(stock.from_stock, unit)] if stock.from_stock else []
    conversions = [_Conversion(each, unit, offset_of[each.name]) for each in problems]
    pairs = list(zip(_with_shared_centres(problems), conversions, strict=True))
    document: dict[str, Any] = (
        clock
        | materials
        | {
            "name": name or DEFAULT_NAME,
            "time_unit": unit,
            "objective": objective or _objective(problems, notes),
            "buffer": max(
                (conversion.length(each.buffer) for each, conversion in pairs if each.buffer is not None), default=None
            ),
            "operations": [row for each, conversion in pairs for row in _operations(each, conversion, f"{each.name}/")],
            "changeovers": shared_rules([(each, conversion.length) for each, conversion in pairs], faults),
            "machines": _merged("machine", pairs, faults),
            "resources": _merged("resource", pairs, faults),
        }
    )
    if faults:
        raise InputError(faults)
    if document["resources"]:  # a table of resources may list machines that its own file does not use
        machines = {name for each in problems for name in each.machine_ids()}
        document["resources"] = [each for each in document["resources"] if each["id"] not in machines]
    return _with_shared_tables(Problem.parse(document).with_notes([*notes, *_notes_of(problems)]), problems, stock)


def _notes_of(problems: Sequence[Problem]) -> list[str]:
    return [f"{each.name}: {note}" for each in problems for note in each.notes if not tells_savings(note)]


def _as_one_export(problems: Sequence[Problem]) -> Tables | None:
    """Where they have stock and differ only in their orders. Those are kept, so that a replan can net them again."""
    if not all(each.tables and each.tables.stock for each in problems):
        return None
    shops = [Overlay(tables_of(each)).tables for each in problems]
    orders = [row | {"part": each.name} for each in shops for row in each.orders]
    first, *others = (each.replacing(name=None, orders=[], from_stock=()) for each in shops)
    names_ids = first.operations or first.pins or first.progress or first.promises
    if (
        names_ids
        or any(vars(each) != vars(first) for each in others)
        or len(set(map(KEYS["orders"], orders))) < len(orders)
    ):
        return None
    return shops[0].replacing(orders=orders)


def as_one_order(orders: Sequence[Change | Problem]) -> Change | Problem | None:
    problems = [each for each in orders if isinstance(each, Problem)]
    rows = [each for each in orders if isinstance(each, Change)]
    if len(orders) <= 1:
        return next(iter(orders), None)
    if problems and rows:
        raise InputError(
            "some of the new orders are rows of orders, and others whole products: send one kind at a time"
        )
    if problems:
        return combine(problems, "orders")
    return rows[0].replacing(
        name="orders", **{table: [row for each in rows for row in getattr(each, table)] for table in TABLES}
    )


def _with_shared_centres(problems: Sequence[Problem]) -> Iterator[Problem]:
    """A work centre of one problem is the same machines where another only names it."""
    centres = {name: own for each in problems for name, own in named_centres(each.machine_ids()).items()}
    for each in problems:
        if named := [name for name in each.machine_ids() if name in centres] if centres else []:
            listed = Change(machines=[{"id": name, "capacity": len(centres[name])} for name in named])
            yield with_changes(each, [listed])
        else:
            yield each


def _with_shared_tables(whole: Problem, problems: Sequence[Problem], stock: Tables) -> Problem:
    """The hours of all machines hold for those that have none, and for any to come. Routings serve new orders."""
    kept = [Overlay(each.tables).tables for each in problems if each.tables]
    if not kept:
        return whole
    kept = [in_unit(with_dates(each, each.clock), whole.time_unit) for each in kept]
    rows = {table: _agreed(kept, table, owner) for table, owner in _SHARED.items()}
    hours = {table: [row for row in rows[table] if row["machine"] == WILDCARD] for table in HOURS}
    listed = {machine.id: machine for machine in whole.machines}
    others = {name for each in problems if not each.tables for name in each.machine_ids()}
    others -= {name for each in problems if each.tables for name in each.machine_ids()}
    bare = [name for name in whole.machine_ids() if name in others and not (name in listed and listed[name].shifts)]
    notes = list(whole.notes)
    if bare and any(hours.values()):
        given = {
            table: [row | {"machine": name, "but_for": []} for name in bare for row in hours[table]] for table in hours
        }
        whole = with_changes(whole, [Change().replacing(**given)])
        notes.append(f"the hours that are given for all machines hold for {some(bare)} too")
    doubts = {item: text for each in kept for item, text in each.doubts.items()}
    rows |= material_rows(whole.supplies, whole.items)
    rows["stock"] += stock.stock
    return whole.with_tables(stock.replacing(**rows | hours, doubts=doubts)).with_notes(notes)


def _agreed(tables: Sequence[Tables], table: str, owner: str) -> list[Row]:
    """The rows of each item or machine, unless two of the tables have different ones for it."""
    versions = defaultdict[str, list[list[Row]]](list)
    for each in tables:
        own = defaultdict(list)
        for row in getattr(each, table):
            own[row[owner]].append({name: row[name] for name in cells_of(row) if name != "but_for"})
        for name, rows in own.items():
            versions[name].append(rows)
    return [row for first, *more in versions.values() if all(each == first for each in more) for row in first]


def require_room(sizes: Iterable[int]) -> None:
    if (size := sum(sizes)) > limits.OPERATIONS:
        raise TooLargeError(f"together, {size:,} operations are more than the limit of {limits.OPERATIONS:,}")


def _left_out_note(names: Sequence[str]) -> str:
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
        longest = max(Operations.of(problem).id, key=len, default="")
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
    chosen = next((each for each in ("late_products", "tardiness", "makespan") if each in stated), None)
    notes += (
        f"{quote(name)} asks for {'the ' * (each == 'makespan')}{each}, but the shop is planned for {chosen}"
        for each, name in stated.items()
        if each != chosen
    )
    if chosen == "makespan" and dated:
        notes.append(f"due dates are not aimed at, because {quote(stated['makespan'])} asks for the makespan")
    return chosen or ("tardiness" if dated else "makespan")


def _operations(problem: Problem, conversion: _Conversion, prefix: str) -> list[dict[str, Any]]:
    rows = Operations.of(problem).documents()
    for row in rows:
        row["id"] = prefix + row["id"]
        if "successor" in row:
            row["successor"] = prefix + row["successor"]
        if "after" in row:
            row["after"] = [prefix + name for name in row["after"]]
    for row in rows if conversion.changes else ():
        for each in (row, *row.get("alternatives", ())):
            each |= {field: conversion.length(each[field]) for field in LENGTH_FIELDS if field in each}
        row |= {field: conversion.moment(row[field]) for field in MOMENT_FIELDS if field in row}
    return rows


def _merged(kind: str, pairs: Sequence[tuple[Problem, _Conversion]], faults: list[Fault]) -> list[dict[str, Any]]:
    """The machines or the resources. An empty field agrees with any other. Times and skills add up."""
    found: dict[str, dict[str, Any]] = {}
    givers: dict[tuple[str, str], str] = {}
    for problem, conversion in pairs:
        for each in getattr(problem, f"{kind}s"):
            merged = found.setdefault(each.id, {"id": each.id})
            for field in SPANS:
                spans = [(*map(conversion.moment, span[:2]), *span[2:]) for span in getattr(each, field)]
                merged.setdefault(field, []).extend((Counter(spans) - Counter(merged.get(field))).elements())
            if skills := getattr(each, "skills", ()):
                merged["skills"] = list(dict.fromkeys([*merged.get("skills", ()), *skills]))
            for field in _OF_AN_OWNER:
                if (value := getattr(each, field, None)) and (field, value) != ("when_closed", "pause"):
                    giver, first = givers.setdefault((each.id, field), problem.name), merged.setdefault(field, value)
                    if first != value and (
                        field != "shifts" or minutes_of_the_week(first) != minutes_of_the_week(value)
                    ):
                        both = f"{quote(giver)} and {quote(problem.name)}"
                        faults.append(Fault(f"{both} give {kind} {quote(each.id)} different {field}"))
    return list(found.values())
