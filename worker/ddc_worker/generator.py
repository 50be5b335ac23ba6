"""Random problems from a recipe.

A recipe must give the same problem on every machine and in every release. So the only source of chance is
`Random(int).random()`, the one stream that Python promises to keep, and the only arithmetic on it is what
IEEE 754 defines exactly. Each aspect has its own stream: changing one leaves the others as they were.
"""

from collections.abc import Iterator
from enum import IntEnum
from itertools import pairwise, permutations
from random import Random
from typing import Any

from ddc_shared.model.problem import Problem
from ddc_shared.work.recipe import Recipe
from ddc_worker.random_works import RULES

_ROUTE_GOES_ON = 0.8  # so a route has five operations on average
_SHARE_WITH_A_LAG = 0.2
_WEIGHTS = (1, 2, 2, 2, 4)
_SHIFT_ENDS = ("14:00", "22:00", "06:00")
_HOURS_PER_WEEK, _HOURS_PER_SHIFT_AND_WEEK = 168, 40
_STREAMS_PER_SEED = 256  # room for more aspects, without moving the present streams


class _Aspect(IntEnum):
    STRUCTURE = 0
    MACHINES = 1
    DURATIONS = 2
    TYPES = 3
    CHANGEOVERS = 4
    BOTTLENECK = 5
    ALTERNATIVES = 6
    LAGS = 7
    RELEASES = 8
    DUES = 9
    SHIFTS = 10
    OVERLAPS = 11
    WAITS = 12
    FIRST_OF_THE_WORKS = 32


class _RandomSource:
    def __init__(self, recipe: Recipe, aspect: int) -> None:
        self.fraction = Random(recipe.seed * _STREAMS_PER_SEED + aspect).random

    def between(self, least: int, most: int) -> int:
        return least + int(self.fraction() * (most - least + 1))


def _fed_by(place: int, recipe: Recipe, stream: _RandomSource) -> int:
    """Given an operation's place in its product (the root's is 0), the earlier place that it feeds."""
    match recipe.shape:
        case "bushy":
            return stream.between(0, place - 1)
        case "routed":
            return place - 1 if stream.fraction() < _ROUTE_GOES_ON else stream.between(0, place - 1)
        case "deep":
            return stream.between(max(0, place - 2 * recipe.machines), place - 1)
        case "balanced":
            return (place - 1) // recipe.arity
        case "chain":
            return place - 1


def generate(recipe: Recipe) -> Problem:
    """Operations O1, O2, ... of types T1, T2, ... on machines M1, M2, ..., each after its successor."""
    durations, types = _RandomSource(recipe, _Aspect.DURATIONS), _RandomSource(recipe, _Aspect.TYPES)
    operations: list[dict[str, Any]] = [
        {
            "id": f"O{number}",
            "machine": machine,
            "duration": durations.between(recipe.min_duration, recipe.max_duration),
            "type": f"T{types.between(1, recipe.types)}",
            "successor": successor,
        }
        for number, (machine, successor) in enumerate(zip(_machines(recipe), _successors(recipe), strict=True), 1)
    ]
    _add_dates(recipe, operations)
    _add_flow(recipe, operations)
    in_use = _add_alternatives(recipe, operations)
    document: dict[str, Any] = {
        "name": recipe.name,
        "operations": operations,
        "changeovers": list(_rules(recipe, in_use)),
    }
    document |= _shifts(recipe, in_use) | {"objective": "tardiness" if recipe.due_factor else "makespan"}
    _add_crews(recipe, document, in_use)
    for aspect, (field, add) in enumerate(RULES.items(), _Aspect.FIRST_OF_THE_WORKS):
        if getattr(recipe, field):
            add(recipe, document, _RandomSource(recipe, aspect).between)
    return Problem.parse(document)


def _add_crews(recipe: Recipe, document: dict[str, Any], in_use: set[str]) -> None:
    crews = {"operator": recipe.operators, "setter": recipe.setters}
    document["resources"] = [{"id": name, "capacity": count} for name, count in crews.items() if count]
    for op in document["operations"] if recipe.operators else ():
        op["needs"] = {"operator": 1}
    if recipe.setters:
        listed = document.get("machines") or [{"id": name} for name in sorted(in_use, key=lambda name: int(name[1:]))]
        document["machines"] = [each | {"changeover_needs": {"setter": 1}} for each in listed]


def _add_flow(recipe: Recipe, operations: list[dict[str, Any]]) -> None:
    """Operations without a wait form chains that have no lag and come back to no machine, so each can be timed."""
    overlaps, waits = _RandomSource(recipe, _Aspect.OVERLAPS), _RandomSource(recipe, _Aspect.WAITS)
    chains: dict[str, set[str]] = {}
    for op in operations if recipe.overlaps or recipe.no_waits else ():
        is_overlapping, is_prompt = overlaps.fraction() < recipe.overlaps, waits.fraction() < recipe.no_waits
        chain = chains.get(op["successor"])
        if is_prompt and chain and op["machine"] not in chain and "lag" not in op:
            op["max_wait"], chains[op["id"]] = 0, chains.pop(op["successor"]) | {op["machine"]}
        else:
            chains[op["id"]] = {op["machine"]}
            op |= {"overlap": op["duration"] // 2} if is_overlapping and op["successor"] else {}


def _add_dates(recipe: Recipe, operations: list[dict[str, Any]]) -> None:
    """Lags, releases and due dates."""
    lags, releases, dues = (_RandomSource(recipe, aspect) for aspect in (_Aspect.LAGS, _Aspect.RELEASES, _Aspect.DUES))
    for op in operations if recipe.max_lag else ():
        if lags.fraction() < _SHARE_WITH_A_LAG and op["successor"]:
            op["lag"] = lags.between(1, recipe.max_lag)
    load = sum(op["duration"] for op in operations) / recipe.machines
    stretch = _HOURS_PER_WEEK / _HOURS_PER_SHIFT_AND_WEEK if recipe.shifts else 1
    for first, last in pairwise(_roots(recipe)) if recipe.max_release or recipe.due_factor else ():
        product, release, path = operations[first - 1 : last - 1], releases.between(0, recipe.max_release), {None: 0}
        for op in product:
            path[op["id"]] = op["duration"] + op.get("lag", 0) + path[op["successor"]]
            op |= {"release": release} if release else {}
        if recipe.due_factor:
            allowed = max(path.values()) + dues.fraction() * recipe.due_factor * load
            product[0] |= {"due": release + int(stretch * allowed), "weight": _WEIGHTS[dues.between(0, 4)]}


def _add_alternatives(recipe: Recipe, operations: list[dict[str, Any]]) -> set[str]:
    """Returns the machines that may have work."""
    stream, in_use = _RandomSource(recipe, _Aspect.ALTERNATIVES), {op["machine"] for op in operations}
    for op in operations if recipe.alternatives > 1 else ():
        durations = {op["machine"]: op["duration"]}
        for _ in range(stream.between(0, recipe.alternatives - 1)):
            machine = f"M{stream.between(1, recipe.machines)}"
            durations.setdefault(machine, stream.between(op["duration"], 3 * op["duration"] // 2))
        if len(durations) > 1:
            del op["machine"], op["duration"]
            op["alternatives"] = [{"machine": machine, "duration": time} for machine, time in durations.items()]
            in_use.update(durations)
    return in_use


def _shifts(recipe: Recipe, in_use: set[str]) -> dict[str, Any]:
    if not recipe.shifts:
        return {}
    stream = _RandomSource(recipe, _Aspect.SHIFTS)
    ends = {f"M{number}": _SHIFT_ENDS[stream.between(0, recipe.shifts - 1)] for number in range(1, recipe.machines + 1)}
    machines = [
        {"id": name, "shifts": [{"days": "mon-fri", "from": "06:00", "to": end}]}
        for name, end in ends.items()
        if name in in_use
    ]
    return {"time_unit": "minutes", "start": "2026-01-05T06:00", "machines": machines}


def _roots(recipe: Recipe) -> list[int]:
    """The number of each product's first operation, and one more for the end."""
    return [1 + recipe.operations * product // recipe.products for product in range(recipe.products + 1)]


def _successors(recipe: Recipe) -> Iterator[str | None]:
    stream = _RandomSource(recipe, _Aspect.STRUCTURE)
    for root, next_root in pairwise(_roots(recipe)):
        yield None
        for place in range(1, next_root - root):
            yield f"O{root + _fed_by(place, recipe, stream)}"


def _machines(recipe: Recipe) -> Iterator[str]:
    even, bottleneck = _RandomSource(recipe, _Aspect.MACHINES), _RandomSource(recipe, _Aspect.BOTTLENECK)
    for _ in range(recipe.operations):
        number = even.between(1, recipe.machines)
        yield "M1" if bottleneck.fraction() < recipe.skew else f"M{number}"


def _rules(recipe: Recipe, in_use: set[str]) -> Iterator[dict[str, str | int]]:
    """One rule for each machine that has work and each ordered pair of types."""
    if not recipe.changeover_ratio:
        return
    stream = _RandomSource(recipe, _Aspect.CHANGEOVERS)
    mean = recipe.changeover_ratio * (recipe.min_duration + recipe.max_duration) / 2
    for machine in (f"M{number}" for number in range(1, recipe.machines + 1)):
        for source, target in permutations(range(1, recipe.types + 1), 2):
            duration = round(mean * (0.5 + stream.fraction()))  # drawn even if unused, to keep the others fixed
            if machine in in_use:
                yield {"machine": machine, "from": f"T{source}", "to": f"T{target}", "duration": duration}
