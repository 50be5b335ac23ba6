"""Random problems from a recipe.

A recipe must give the same problem on every machine and in every release. So the only source of chance is
`Random(int).random()`, the one stream that Python promises to keep, and the only arithmetic on it is what
IEEE 754 defines exactly. Each aspect has its own stream: changing one leaves the others as they were.
"""

from collections.abc import Callable, Iterator
from enum import IntEnum
from itertools import pairwise, permutations
from random import Random

from ddc_shared.problem import Problem
from ddc_shared.recipe import Recipe, Shape

_ROUTE_GOES_ON = 0.8  # so a route has five operations on average
_STREAMS_PER_SEED = 256  # room for more aspects, without moving the present streams


class _Aspect(IntEnum):
    STRUCTURE = 0
    MACHINES = 1
    DURATIONS = 2
    TYPES = 3
    CHANGEOVERS = 4
    BOTTLENECK = 5


class _Stream:
    def __init__(self, recipe: Recipe, aspect: _Aspect) -> None:
        self.fraction = Random(recipe.seed * _STREAMS_PER_SEED + aspect).random

    def between(self, least: int, most: int) -> int:
        return least + int(self.fraction() * (most - least + 1))


def _bushy(place: int, _recipe: Recipe, stream: _Stream) -> int:
    return stream.between(0, place - 1)


def _routed(place: int, _recipe: Recipe, stream: _Stream) -> int:
    return place - 1 if stream.fraction() < _ROUTE_GOES_ON else stream.between(0, place - 1)


def _deep(place: int, recipe: Recipe, stream: _Stream) -> int:
    return stream.between(max(0, place - 2 * recipe.machines), place - 1)


def _balanced(place: int, recipe: Recipe, _stream: _Stream) -> int:
    return (place - 1) // recipe.arity


def _chain(place: int, _recipe: Recipe, _stream: _Stream) -> int:
    return place - 1


# Given an operation's place in its product (the root's is 0), a shape picks the earlier place that it feeds.
_SHAPES: dict[Shape, Callable[[int, Recipe, _Stream], int]] = {
    "bushy": _bushy,
    "routed": _routed,
    "deep": _deep,
    "balanced": _balanced,
    "chain": _chain,
}


def generate(recipe: Recipe) -> Problem:
    """Operations O1, O2, ... of types T1, T2, ... on machines M1, M2, ..., each after its successor."""
    durations, types = _Stream(recipe, _Aspect.DURATIONS), _Stream(recipe, _Aspect.TYPES)
    operations = [
        {
            "id": f"O{number}",
            "machine": machine,
            "duration": durations.between(recipe.min_duration, recipe.max_duration),
            "type": f"T{types.between(1, recipe.types)}",
            "successor": successor,
        }
        for number, (machine, successor) in enumerate(zip(_machines(recipe), _successors(recipe), strict=True), 1)
    ]
    return Problem.parse({"name": recipe.name, "operations": operations, "changeovers": list(_rules(recipe))})


def _successors(recipe: Recipe) -> Iterator[str | None]:
    stream, pick = _Stream(recipe, _Aspect.STRUCTURE), _SHAPES[recipe.shape]
    roots = (1 + recipe.operations * product // recipe.products for product in range(recipe.products + 1))
    for root, next_root in pairwise(roots):
        yield None
        for place in range(1, next_root - root):
            yield f"O{root + pick(place, recipe, stream)}"


def _machines(recipe: Recipe) -> Iterator[str]:
    even, bottleneck = _Stream(recipe, _Aspect.MACHINES), _Stream(recipe, _Aspect.BOTTLENECK)
    for _ in range(recipe.operations):
        number = even.between(1, recipe.machines)
        yield "M1" if bottleneck.fraction() < recipe.skew else f"M{number}"


def _rules(recipe: Recipe) -> Iterator[dict[str, str | int]]:
    """One rule for each machine that has work and each ordered pair of types."""
    if not recipe.changeover_ratio:
        return
    stream, in_use = _Stream(recipe, _Aspect.CHANGEOVERS), set(_machines(recipe))
    mean = recipe.changeover_ratio * (recipe.min_duration + recipe.max_duration) / 2
    for machine in (f"M{number}" for number in range(1, recipe.machines + 1)):
        for source, target in permutations(range(1, recipe.types + 1), 2):
            duration = round(mean * (0.5 + stream.fraction()))  # drawn even if unused, to keep the others fixed
            if machine in in_use:
                yield {"machine": machine, "from": f"T{source}", "to": f"T{target}", "duration": duration}
