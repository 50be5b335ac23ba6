"""The problem: trees of operations, their machines and the changeover rules."""

import re
from array import array
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import compress
from typing import Any, Self

from pydantic import ModelWrapValidatorHandler, PrivateAttr, ValidationError, model_validator

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.model.constraints import resources, waits
from ddc_shared.model.extent import Extent
from ddc_shared.model.fixed import conflicts
from ddc_shared.model.forest import link, raw_names
from ddc_shared.model.parts import (
    LENGTH_FIELDS,
    MOMENT_FIELDS,
    ChangeoverRule,
    Operation,
    Operations,
    RuleKey,
    Rules,
    rule_name,
)
from ddc_shared.model.problem_fields import ProblemFields
from ddc_shared.model.replanning.history import Replanning
from ddc_shared.model.shop_faults import shop_faults, shop_warnings
from ddc_shared.model.tables.rows import Tables
from ddc_shared.model.values.columnar import document
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.names import look_of_name
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import in_millionths, show
from ddc_shared.model.values.validation import name_place, validated

_WARNINGS_WITH_HINTS = 100
_PATTERN = re.compile(
    r"[*?＊]|(?<![\d ])%|^(!|<>|≠|\^|not )|\[.+-.+\]|^(any|all|others?|else|default|alle|任意|其他|所有)$", re.I
)
_LIST = re.compile(r"\s*(?:[,;|/，、]| or )\s*")


class Problem(ProblemFields):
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
        if problem is not None and problem.time_unit is None and _has_fractions(problem):
            problem = handler(_in_millionths(document(problem, exclude_defaults=True)))
        if problem is None:
            operations = raw.get("operations")
            link(raw_names(operations, "id"), raw_names(operations, "successor"), faults)
            faults += _missing_work(raw, faults)
            faults += _repeated_machines(raw_names(raw.get("machines"), "id"))
            faults += _conflicting_rules(_readable_rules(raw.get("changeovers")))
        else:
            ops = Operations.of(problem)
            problem._links = array("q", link(ops.id, ops.successor, faults))
            is_bare = (each is None or time is None for each, time in zip(ops.machine, ops.duration, strict=True))
            if (None in ops.machine or None in ops.duration) and not all(compress(ops.alternatives, is_bare)):
                faults += _missing_work(raw, ())
            faults += problem._faults()
            faults += shop_faults(problem)
            faults += () if faults else problem._time_faults()
        if problem is None or faults:
            raise InputError(faults)
        return problem

    def _time_faults(self) -> list[Fault]:
        """Chooses the ticks. Fixed starts that were worked out in millionths may fit together only in those."""
        coarse, extent = Timeline(self.clock), Extent(self)
        if faults := list(extent.faults()):
            return faults
        self._timeline = coarse.refined(self.time_unit, extent.longest)
        if (faults := list(conflicts(self, self._timeline))) and not any(conflicts(self, coarse)):
            self._timeline, faults = coarse, []
        return [*faults, *resources.never_met(self, self._timeline), *waits.never_met(self, self._timeline)]

    def _faults(self) -> Iterator[Fault]:
        if not Operations.of(self) and self.tables is None:
            yield Fault("operations must not be empty", ("operations",))
        yield from _repeated_machines([machine.id for machine in self.machines])
        rules = Rules.of(self)
        if len(set(rules.keys)) < len(rules):
            yield from _conflicting_rules(dict(enumerate(self.changeovers)))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Unlike pydantic's own, a changed copy is validated. It keeps the notes."""
        if not update:
            return super().model_copy(deep=deep)
        kept = {name: getattr(self, name) for name in self.model_fields_set - update.keys()}
        return self.parse({**kept, **update}).with_notes(self._notes)

    def with_notes(self, notes: Iterable[str]) -> Self:
        """The same problem, with what its reader left out or guessed among its `warnings`."""
        problem = self.model_copy()
        problem._notes = tuple(notes)
        return problem

    def with_replanning(self, replanning: Replanning | None) -> Self:
        """Unlike a copy with an update, only its times are validated again."""
        problem = super().model_copy(update={"replanning": replanning})
        if faults := problem._time_faults():
            raise InputError(faults)
        return problem

    def with_buffer(self, buffer: float | None) -> Self:
        """Unlike a copy with an update, it is not validated again."""
        return self if buffer == self.buffer else super().model_copy(update={"buffer": buffer})

    def with_tables(self, tables: Tables | None) -> Self:
        """Unlike a copy with an update, it is not validated again."""
        return super().model_copy(update={"tables": tables})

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
        used = {*Operations.of(self).type, *(machine.initial_type for machine in self.machines)}
        found += (
            f"changeovers that name {quote(name)} never apply: it is no operation's type, and patterns or lists "
            "are not expanded. Write a rule for each type, or * alone for any"
            for name in sorted(filter(None, types - used))
            if _PATTERN.search(name) or not used.isdisjoint(_LIST.split(name))
        )
        return found


def _lookalikes(kind: str, names: Iterable[str]) -> Iterator[str]:
    first: dict[str, str] = {}
    for name in sorted(names):
        if (other := first.setdefault(look_of_name(name), name)) != name:
            is_spelt_alike = "".join(other.casefold().split()) == "".join(name.casefold().split())
            how = "differ only in case or spacing" if is_spelt_alike else "look alike"
            yield f"the {kind} {quote(other)} and {quote(name)} {how}, and count as two"


def _has_fractions(problem: Problem) -> bool:
    """Without a unit there are no seconds to keep whole, so 1/3 is rounded like any other time."""
    ops = Operations.of(problem)
    others = [each.duration for position in ops.given("alternatives") for each in ops.alternatives[position]]
    times = set(others).union(*(getattr(ops, name) for name in (*LENGTH_FIELDS, *MOMENT_FIELDS) if ops.given(name)))
    return any(type(time) is float and time != in_millionths(time) for time in times.union(Rules.of(problem).duration))


def _in_millionths(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _in_millionths(value) for key, value in data.items()}
    if isinstance(data, list):
        return list(map(_in_millionths, data))
    return in_millionths(data) if isinstance(data, float) else data


def _refuse_oversize(raw: Mapping[str, Any]) -> None:
    for field, most in (
        ("operations", limits.OPERATIONS),
        ("changeovers", limits.RULES),
        ("machines", limits.OPERATIONS),
        ("resources", limits.OPERATIONS),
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
