"""The changeover between two operations, straight from its definition.

The checker and the reports use this. The engine has its own tables, so a mistake in one shows against the other.
"""

from collections.abc import Container
from itertools import product

from ddc_shared.model.parts import Operation, RuleKey, Rules, Tooling
from ddc_shared.model.problem_fields import ProblemFields
from ddc_shared.model.values.timeline import Timeline


class Changeovers:
    def __init__(self, problem: ProblemFields, line: Timeline) -> None:
        rules, self._ticks = Rules.of(problem), line.ticks
        self._rules: dict[RuleKey, int] = dict(zip(rules.keys, line.column(rules.duration).tolist(), strict=True))
        self._resolved = dict(self._rules)
        self._initial_types = {machine.id: machine.initial_type for machine in problem.machines}
        self._unlimited = {machine.id for machine in problem.machines if machine.unlimited}

    def ticks(self, machine: str, previous: Operation | Tooling | None, following: Operation | Tooling) -> int:
        """What `machine` needs before `following`. `previous` is None for its first operation."""
        source = self._initial_types.get(machine) if previous is None else previous.type
        target = following.type
        if (source is not None and source == target) or machine in self._unlimited:
            return 0
        if previous is None:
            return self._ticks(following.setup) + (0 if source is None else self._rule(machine, source, target))
        rule = self._rule(machine, source, target)
        if previous.teardown or following.setup:
            return rule + self._ticks(previous.teardown) + self._ticks(following.setup)
        return rule

    def _rule(self, machine: str, source: str | None, target: str | None) -> int:
        key = (machine, source, target)
        if key not in self._resolved:
            best = strongest_rule(self._rules, key)
            self._resolved[key] = 0 if best is None else self._rules[best]
        return self._resolved[key]


def strongest_rule(rules: Container[RuleKey], key: RuleKey) -> RuleKey | None:
    """Of those that match. max() keeps the first of equals, and product() lists machine before from before to."""
    patterns = product((key[0], None), (key[1], None), (key[2], None))
    return max(filter(rules.__contains__, patterns), key=_fields_named, default=None)


def _fields_named(key: RuleKey) -> int:
    return len(key) - key.count(None)
