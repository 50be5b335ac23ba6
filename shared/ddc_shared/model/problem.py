"""The problem: trees of operations, their machines and the changeover rules."""

from array import array
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from math import gcd
from typing import Any, Self

from pydantic import ModelWrapValidatorHandler, PrivateAttr, ValidationError, model_validator

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.model.draft import Draft
from ddc_shared.model.forest import link, raw_names
from ddc_shared.model.parts import ChangeoverRule, Operation, Operations, RuleKey, Rules, rule_name
from ddc_shared.model.shop_faults import shop_faults, shop_warnings
from ddc_shared.model.values.faults import did_you_mean, name_place, quote, validated
from ddc_shared.model.values.times import PLACES, SECONDS, TICKS, from_ticks, show, to_ticks

_WARNINGS_WITH_HINTS = 100
_SECONDS_PER_YEAR = 365 * 86_400


class Problem(Draft):
    """One or more products that share a shop. An invalid one raises `InputError` with all of its faults."""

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
            ops = Operations.of(problem)
            problem._links = array("q", link(ops.id, ops.successor, faults))
            if None in ops.machine or None in ops.duration:
                faults += _missing_work(raw, ())
            faults += problem._faults()
            faults += shop_faults(problem, is_sound=not faults)
            faults += () if faults else _overflow(problem)
        if problem is None or faults:
            raise InputError(faults)
        return problem

    def _faults(self) -> Iterator[Fault]:
        if not Operations.of(self):
            yield Fault("operations must not be empty", ("operations",))
        yield from _repeated_machines([machine.id for machine in self.machines])
        rules = Rules.of(self)
        if len(set(rules.keys)) < len(rules):
            yield from _conflicting_rules(dict(enumerate(self.changeovers)))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Unlike pydantic's own, a changed copy is validated. It keeps the notes."""
        if not update:
            return super().model_copy(deep=deep)
        return self.parse({**dict(self), **update}).with_notes(self._notes)

    def with_notes(self, notes: Iterable[str]) -> Self:
        """The same problem, with what its reader left out or guessed among its `warnings`."""
        problem = self.model_copy()
        problem._notes = tuple(notes)
        return problem

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    def warnings(self) -> list[str]:
        """What is allowed but probably not meant, such as rules that can never apply."""
        machines = set(self.machine_ids())
        hint = cache(lambda name: did_you_mean(name, machines))
        rules = Rules.of(self)
        types = {*Operations.of(self).type, *rules.from_type, *rules.to_type}
        found = [*self._notes, *_lookalikes("machines", machines), *_lookalikes("types", filter(None, types))]
        found += shop_warnings(self)
        for key, duration in zip(rules.keys, rules.duration, strict=True):
            machine, source, target = key
            if machine is not None and machine not in machines:
                suffix = hint(machine) if len(found) < _WARNINGS_WITH_HINTS else ""
                found.append(f"{rule_name(key)} never applies: there is no such machine{suffix}")
            elif source is not None and source == target and duration:
                found.append(f"{rule_name(key)} never applies: operations of one type need no changeover")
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
    ops, rules = Operations.of(problem), Rules.of(problem).duration
    points = [*ops.moments("release").values(), *ops.moments("fixed_start").values()]
    points += [moment for machine in problem.machines for span in machine.unavailable for moment in span]
    waits = [from_ticks(problem.ticks(moment)) for moment in points]
    times = [*filter(None, ops.duration), *ops.setup, *ops.teardown, *ops.lag]
    choices = [[each.duration for each in ops.alternatives[position]] for position in ops.given("alternatives")]
    total = sum(times) + sum(map(max, choices)) + max(rules, default=0) * len(ops) + max(waits, default=0)
    dues = [from_ticks(problem.ticks(due)) for due in ops.moments("due").values()]
    if problem.clock and max([total, *dues]) * SECONDS[problem.clock.unit] > limits.DATED_YEARS * _SECONDS_PER_YEAR:
        yield Fault(f"the times add up to more than {limits.DATED_YEARS:,} years, the limit where they have dates")
    if total <= 10 ** (limits.DIGITS - PLACES):
        return
    times += rules + waits + [time for each in choices for time in each]
    step = gcd(TICKS, *map(to_ticks, times))
    places = next(count for count in range(PLACES + 1) if step * 10**count % TICKS == 0)
    most = min(limits.TIME, 10 ** (limits.DIGITS - places))
    if total > most:
        yield Fault(
            f"the durations and the longest changeovers add up to {total:,.0f}, more than the limit of {most:,} "
            f"for times with {places} decimal places: use a larger time unit or fewer decimals"
        )
