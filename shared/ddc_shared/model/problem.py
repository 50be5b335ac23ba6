"""The problem: trees of operations, their machines and the changeover rules."""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from math import gcd
from typing import Any, Literal, Self

from pydantic import Field, ModelWrapValidatorHandler, PrivateAttr, ValidationError, model_validator

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.model.forest import link, raw_names
from ddc_shared.model.parts import SHOP_FIELDS, ChangeoverRule, Machine, Operation, RuleKey
from ddc_shared.model.shop_faults import shop_faults, shop_warnings
from ddc_shared.model.values.dates import Clock
from ddc_shared.model.values.faults import did_you_mean, name_place, quote, validated
from ddc_shared.model.values.fields import Date, Model, Name, Zone
from ddc_shared.model.values.times import PLACES, SECONDS, TICKS, TimeUnit, from_ticks, show, to_ticks

Objective = Literal["makespan", "tardiness"]

_WARNINGS_WITH_HINTS = 100
_SECONDS_PER_YEAR = 365 * 86_400


class Problem(Model):
    """One or more products that share a shop. An invalid one raises `InputError` with all of its faults."""

    format: Literal[1] = 1
    name: Name = "problem"
    time_unit: TimeUnit | None = None
    start: Date | None = None
    """The date and time of time 0."""
    timezone: Zone | None = None
    objective: Objective = "makespan"
    operations: tuple[Operation, ...] = Field(json_schema_extra={"minItems": 1, "maxItems": limits.OPERATIONS})
    changeovers: tuple[ChangeoverRule, ...] = ()
    machines: tuple[Machine, ...] = ()

    _links: "array[int]" = PrivateAttr()
    _with_shop_fields: tuple[int, ...] = PrivateAttr(default=())
    _notes: tuple[str, ...] = PrivateAttr(default=())

    @model_validator(mode="wrap")
    @classmethod
    def _refuse_all_faults_at_once(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if isinstance(data, cls):
            return data
        raw = data if isinstance(data, Mapping) else {}
        _refuse_oversize(raw)
        faults: list[Fault] = []
        problem = validated(cls, handler, data, faults)
        if problem is None:
            operations = raw.get("operations")
            link(raw_names(operations, "id"), raw_names(operations, "successor"), faults)
            faults += _missing_work(raw, faults)
            faults += _repeated_machines(raw_names(raw.get("machines"), "id"))
            faults += _conflicting_rules(_readable_rules(raw.get("changeovers")))
        else:
            ids, successors = [op.id for op in problem.operations], [op.successor for op in problem.operations]
            problem._links = array("q", link(ids, successors, faults))
            problem._with_shop_fields = tuple(
                position
                for position, op in enumerate(problem.operations)
                if not SHOP_FIELDS.isdisjoint(op.__pydantic_fields_set__)
            )
            if any(op.machine is None or op.duration is None for op in problem.operations):
                faults += _missing_work(raw, ())
            faults += problem._faults()
            faults += shop_faults(problem, is_sound=not faults)
            faults += () if faults else _overflow(problem)
        if problem is None or faults:
            raise InputError(faults)
        return problem

    def _faults(self) -> Iterator[Fault]:
        if not self.operations:
            yield Fault("operations must not be empty", ("operations",))
        yield from _repeated_machines([machine.id for machine in self.machines])
        yield from _conflicting_rules(dict(enumerate(self.changeovers)))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Unlike pydantic's own, a changed copy is validated. It keeps the notes."""
        if not update:
            return super().model_copy(deep=deep)
        return self.parse({**self.__dict__, **update}).with_notes(self._notes)

    def with_notes(self, notes: Iterable[str]) -> Self:
        """The same problem, with what its reader left out or guessed among its `warnings`."""
        problem = self.model_copy()
        problem._notes = tuple(notes)
        return problem

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.__dict__ == other.__dict__

    def successor_positions(self) -> Sequence[int]:
        """For each operation, its successor's position in `operations`, or -1."""
        return self._links[:]

    def shop_operations(self) -> Iterator[tuple[int, Operation]]:
        """With their positions, the operations that may use a shop field, such as `alternatives` or `due`."""
        return ((position, self.operations[position]) for position in self._with_shop_fields)

    @property
    def clock(self) -> Clock | None:
        return Clock.of(self.start, self.time_unit, self.timezone) if self.start and self.time_unit else None

    def ticks(self, moment: float | str, *, end_of_day: bool = False) -> int:
        """A point in time as millionths of the unit since time 0."""
        if not isinstance(moment, str):
            return to_ticks(moment)
        if clock := self.clock:
            return clock.ticks(moment, end_of_day=end_of_day)
        raise ValueError(f"is the date {moment}, which needs the problem's start and time_unit")

    def show(self, ticks: int) -> str:
        """A point in time, for a message."""
        time = from_ticks(int(ticks))
        with suppress(OverflowError):
            if clock := self.clock:
                return f"{show(time)} ({clock.date(time):%Y-%m-%d %H:%M})"
        return show(time)

    def machine_ids(self) -> list[str]:
        """The listed machines, then the others in order of first use."""
        names = [machine.id for machine in self.machines] + [op.machine for op in self.operations]
        names += [each.machine for _, op in self.shop_operations() for each in op.alternatives]
        return [name for name in dict.fromkeys(names) if name is not None]

    def products(self) -> dict[str, str]:
        """For each operation's id, the id of its root."""
        successor = {op.id: op.successor for op in self.operations}
        root: dict[str, str] = {}
        for name in successor:
            path = [name]
            while path[-1] not in root and (following := successor[path[-1]]) is not None:
                path.append(following)
            root.update(dict.fromkeys(path, root.get(path[-1], path[-1])))
        return root

    def warnings(self) -> list[str]:
        """What is allowed but probably not meant, such as rules that can never apply."""
        machines = set(self.machine_ids())
        hint = cache(lambda name: did_you_mean(name, machines))
        types = {op.type for op in self.operations} | {name for rule in self.changeovers for name in rule.key[1:]}
        found = [*self._notes, *_lookalikes("machines", machines), *_lookalikes("types", filter(None, types))]
        found += shop_warnings(self)
        for rule in self.changeovers:
            if rule.machine is not None and rule.machine not in machines:
                suffix = hint(rule.machine) if len(found) < _WARNINGS_WITH_HINTS else ""
                found.append(f"{rule} never applies: there is no such machine{suffix}")
            elif rule.from_type is not None and rule.from_type == rule.to_type and rule.duration:
                found.append(f"{rule} never applies: operations of one type need no changeover")
        return found


def _lookalikes(kind: str, names: Iterable[str]) -> Iterator[str]:
    first: dict[str, str] = {}
    for name in sorted(names):
        if (other := first.setdefault("".join(name.casefold().split()), name)) != name:
            yield f"the {kind} {quote(other)} and {quote(name)} differ only in case or spacing, and count as two"


def _refuse_oversize(raw: Mapping[str, Any]) -> None:
    for field, most in (
        ("operations", limits.OPERATIONS),
        ("changeovers", limits.RULES),
        ("machines", limits.OPERATIONS),
    ):
        items = raw.get(field)
        if isinstance(items, list | tuple) and len(items) > most:
            raise TooLargeError([Fault(f"{len(items):,} {field} are more than the limit of {most:,}", (field,))])


def _missing_work(raw: Mapping[str, Any], known: Iterable[Fault]) -> Iterator[Fault]:
    """An operation needs a machine and a duration, unless it has alternatives."""
    items, named = raw.get("operations"), {fault.location for fault in known}
    for position, item in enumerate(items if isinstance(items, list | tuple) else ()):
        fields = item.__dict__ if isinstance(item, Operation) else item
        if isinstance(fields, Mapping) and not fields.get("alternatives"):
            for location in (("operations", position, "machine"), ("operations", position, "duration")):
                if fields.get(location[2]) is None and location not in named:
                    place = name_place({"operations": {position: fields}}, location[:2])
                    yield Fault(f"{place}{location[2]} is missing", location)


def _repeated_machines(ids: list[str | None]) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for position, name in enumerate(ids):
        if name is not None and first.setdefault(name, position) != position:
            yield Fault(f"machine {quote(name)} is listed twice", ("machines", position, "id"))


def _readable_rules(items: Any) -> dict[int, ChangeoverRule]:
    """The valid rules, by position, of a problem that has faults elsewhere."""
    rules = {}
    for position, item in enumerate(items if isinstance(items, list | tuple) else ()):
        with suppress(ValidationError):
            rules[position] = ChangeoverRule.model_validate(item)
    return rules


def _conflicting_rules(rules: Mapping[int, ChangeoverRule]) -> Iterator[Fault]:
    durations: dict[RuleKey, float] = {}
    for position, rule in rules.items():
        if (first := durations.setdefault(rule.key, rule.duration)) != rule.duration:
            yield Fault(
                f"{rule} is given twice, as {show(first)} and as {show(rule.duration)}",
                ("changeovers", position, "duration"),
            )


def _overflow(problem: Problem) -> Iterator[Fault]:
    """No schedule may outgrow 64-bit ticks, or the digits of the floats that carry its times."""
    rules = [rule.duration for rule in problem.changeovers]
    extras = [op for _, op in problem.shop_operations()]
    points = [moment for op in extras for moment in (op.release, op.fixed_start) if moment is not None]
    points += [moment for machine in problem.machines for span in machine.unavailable for moment in span]
    waits = [from_ticks(problem.ticks(moment)) for moment in points]
    total = sum([(op.duration or 0) + op.setup + op.teardown for op in problem.operations])
    total += max(rules, default=0) * len(problem.operations) + max(waits, default=0)
    total += sum(op.lag + max((each.duration for each in op.alternatives), default=0) for op in extras)
    dues = [from_ticks(problem.ticks(op.due)) for op in extras if op.due is not None]
    if problem.clock and max([total, *dues]) * SECONDS[problem.clock.unit] > limits.DATED_YEARS * _SECONDS_PER_YEAR:
        yield Fault(f"the times add up to more than {limits.DATED_YEARS:,} years, the limit where they have dates")
    if total <= 10 ** (limits.DIGITS - PLACES):
        return
    times = rules + waits + [op.lag for op in extras]
    times += [time for op in problem.operations for time in (*op.durations.values(), op.setup, op.teardown)]
    step = gcd(TICKS, *map(to_ticks, times))
    places = next(count for count in range(PLACES + 1) if step * 10**count % TICKS == 0)
    most = min(limits.TIME, 10 ** (limits.DIGITS - places))
    if total > most:
        yield Fault(
            f"the durations and the longest changeovers add up to {total:,.0f}, more than the limit of {most:,} "
            f"for times with {places} decimal places: use a larger time unit or fewer decimals"
        )
