"""The problem: trees of operations, their machines and the changeover rules."""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from math import gcd
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ModelWrapValidatorHandler, PrivateAttr, ValidationError, model_validator

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.faults import did_you_mean, quote, validated
from ddc_shared.fields import Model, Name, Time
from ddc_shared.forest import link, raw_names
from ddc_shared.times import PLACES, TICKS, show, to_ticks

WILDCARD = "*"
TimeUnit = Literal["seconds", "minutes", "hours", "days"]
SECONDS: dict[TimeUnit, int] = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}
RuleKey = tuple[str | None, str | None, str | None]

_WARNINGS_WITH_HINTS = 100
_NameOrAny = Annotated[Name | None, AfterValidator(lambda name: None if name == WILDCARD else name)]


class Operation(Model):
    """One step of a product. It runs once, on one machine, and feeds at most one successor."""

    id: Name
    machine: Name
    duration: Time
    type: Name | None = None
    successor: Name | None = None
    setup: Time = 0
    teardown: Time = 0


class ChangeoverRule(Model):
    """The time to change a machine from one type to another. None (`"*"` in a file) matches anything."""

    machine: _NameOrAny = None
    from_type: _NameOrAny = Field(default=None, alias="from")
    to_type: _NameOrAny = Field(default=None, alias="to")
    duration: Time

    @property
    def key(self) -> RuleKey:
        return self.machine, self.from_type, self.to_type

    def __str__(self) -> str:
        machine, source, target = (quote(name or WILDCARD) for name in self.key)
        return f"changeover on {machine} from {source} to {target}"


class Machine(Model):
    """A machine needs listing only to give it properties, or to fix the order of the chart's lanes."""

    id: Name
    initial_type: Name | None = None


class Problem(Model):
    """One or more products that share a shop. An invalid one raises `InputError` with all of its faults."""

    format: Literal[1] = 1
    name: Name = "problem"
    time_unit: TimeUnit | None = None
    operations: tuple[Operation, ...] = Field(json_schema_extra={"minItems": 1, "maxItems": limits.OPERATIONS})
    changeovers: tuple[ChangeoverRule, ...] = ()
    machines: tuple[Machine, ...] = ()

    _links: "array[int]" = PrivateAttr()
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
            faults += _repeated_machines(raw_names(raw.get("machines"), "id"))
            faults += _conflicting_rules(_readable_rules(raw.get("changeovers")))
        else:
            ids, successors = [op.id for op in problem.operations], [op.successor for op in problem.operations]
            problem._links = array("q", link(ids, successors, faults))
            faults += problem._faults()
        if problem is None or faults:
            raise InputError(faults)
        return problem

    def _faults(self) -> Iterator[Fault]:
        if not self.operations:
            yield Fault("operations must not be empty", ("operations",))
        yield from _repeated_machines([machine.id for machine in self.machines])
        yield from _conflicting_rules(dict(enumerate(self.changeovers)))
        yield from _overflow(self)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Unlike pydantic's own, a changed copy is validated."""
        return self.parse({**self.__dict__, **update}) if update else super().model_copy(deep=deep)

    def with_notes(self, notes: Iterable[str]) -> Self:
        """The same problem, with what its reader left out or guessed among its `warnings`."""
        problem = self.model_copy()
        problem._notes = tuple(notes)
        return problem

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.__dict__ == other.__dict__

    def successor_positions(self) -> Sequence[int]:
        """For each operation, its successor's position in `operations`, or -1."""
        return self._links[:]

    def machine_ids(self) -> list[str]:
        """The listed machines, then the others in order of first use."""
        return list(dict.fromkeys([machine.id for machine in self.machines] + [op.machine for op in self.operations]))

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
    total = sum([op.duration + op.setup + op.teardown for op in problem.operations])
    total += max(rules, default=0) * len(problem.operations)
    if total <= 10 ** (limits.DIGITS - PLACES):
        return
    times = rules + [time for op in problem.operations for time in (op.duration, op.setup, op.teardown)]
    step = gcd(TICKS, *map(to_ticks, times))
    places = next(count for count in range(PLACES + 1) if step * 10**count % TICKS == 0)
    most = min(limits.TIME, 10 ** (limits.DIGITS - places))
    if total > most:
        yield Fault(
            f"the durations and the longest changeovers add up to {total:,.0f}, more than the limit of {most:,} "
            f"for times with {places} decimal places: use a larger time unit or fewer decimals"
        )
