"""The changeovers of a shared shop. A problem's rules, wildcards too, speak of the machines that it uses."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any

from ddc_shared.errors import Fault
from ddc_shared.model.changeovers import strongest_rule
from ddc_shared.model.parts import Operations, RuleKey, Rules, rule_name
from ddc_shared.model.problem import Problem
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.times import show

_Times = dict[RuleKey, float]
_RuleSet = frozenset[tuple[RuleKey, float]]
_MOST_FAULTS = 100


def shared_rules(
    problems: Sequence[tuple[Problem, Callable[[float], float]]], faults: list[Fault]
) -> list[dict[str, Any]]:
    """Each problem comes with what converts its times. Two times for one changeover are added to `faults`."""
    books: dict[_RuleSet, tuple[_Times, list[Problem]]] = {}
    for problem, convert in problems:
        rules = Rules.of(problem)
        times = dict(zip(rules.keys, map(convert, rules.duration), strict=True))
        books.setdefault(frozenset(times.items()), (times, []))[1].append(problem)
    merged = next(iter(books.values()))[0] if len(books) == 1 else _merged(list(books.values()), faults)
    return [dict(zip(("machine", "from", "to", "duration"), (*key, time), strict=True)) for key, time in merged.items()]


def _merged(books: list[tuple[_Times, list[Problem]]], faults: list[Fault]) -> _Times:
    merged: _Times = {}
    givers: dict[RuleKey, str] = {}
    uses = [(times, problem.name, _types_by_machine(problem)) for times, group in books if times for problem in group]
    clashes: dict[RuleKey, tuple[float, str, RuleKey]] = {}
    done: set[object] = set()
    for times, name, types in uses:
        for machine in types:
            if (id(times), machine) not in done:
                done.add((id(times), machine))
                for key, time in _on_machine(times, machine):
                    givers.setdefault(key, name)
                    if merged.setdefault(key, time) != time:
                        clashes.setdefault(key, (time, name, key))
    named = {kind for key in merged for kind in key[1:]}
    for times, name, types in () if clashes else uses:  # a closer rule of another problem may override a wildcard
        for machine, kinds in types.items():
            seen = frozenset(kind if kind in named else None for kind in kinds)
            if (id(times), machine, seen) not in done:
                done.add((id(times), machine, seen))
                for source, target in product(sorted(seen, key=str), repeat=2):
                    key = machine, source, target
                    own, shared = strongest_rule(times, key), strongest_rule(merged, key)
                    if own and shared and times[own] != merged[shared] and (source != target or source is None):
                        clashes.setdefault(key, (times[own], name, shared))
    by_pair = defaultdict[tuple[str, str], list[str]](list)
    for key, (time, name, rival) in clashes.items():
        both = f"{show(merged[rival])} in {quote(givers[rival])}, but {show(time)} in {quote(name)}"
        by_pair[givers[rival], name].append(f"the {rule_name(key)} takes {both}")
    for first, *more in list(by_pair.values())[:_MOST_FAULTS]:
        faults.append(Fault(first + f"; they differ in {len(more):,} more" * bool(more)))
    return merged


def _types_by_machine(problem: Problem) -> dict[str, set[str | None]]:
    ops, types = Operations.of(problem), defaultdict(set)
    choices = [(each.machine, ops.type[at]) for at in ops.given("alternatives") for each in ops.alternatives[at]]
    for machine, kind in dict.fromkeys([*zip(ops.machine, ops.type, strict=True), *choices]):
        if machine is not None:
            types[machine].add(kind)
    return types


def _on_machine(times: _Times, machine: str) -> Iterator[tuple[RuleKey, float]]:
    """Rules that all name `machine`, and give it the same changeovers.

    Naming the machine makes a rule stronger, so each gets the time that held for its pair of types before. A rule
    "from a" would now also beat the machine's own "to b", so those pairs are spelt out.
    """
    pairs = {key[1:]: None for key in times if key[0] in (None, machine)}
    sources = [source for source, target in pairs if source and not target and (None, source, None) in times]
    targets = [target for source, target in pairs if target and not source and (machine, None, target) in times]
    for source, target in [*pairs, *product(sources, targets)]:
        if strongest := strongest_rule(times, (machine, source, target)):
            yield (machine, source, target), times[strongest]
