"""Descent for weighted tardiness on one machine that never waits.

A move swaps two neighbouring blocks, or two jobs. It shifts each stretch of the order by one amount, and tardiness is
convex, so the weight that is late in a stretch bounds what its shift costs. That rules out nearly every move in O(1).
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import NONE, Floats, Ints, Records, inline, integers, kernel, subroutine
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import JobShop, changeovers_among, column
from ddc_worker.engine.memetic import parameters
from ddc_worker.engine.memetic.population import Member

_PLACE = np.dtype([(name, np.float64) for name in ("end", "due", "weight", "cost_before", "late_before")])
_ROUNDING = 1e-13
"""A gain below this share of the cost may be none."""


class _JobSequence(NamedTuple):
    """The order begins with the machine's first state. It ends with a job whose tiny cost is the makespan."""

    steps: Floats  # from one job's end to the next one's
    due: Floats
    weight: Floats
    order: Ints
    places: Records  # and one more, for the sums over all
    spare: Ints
    cursor: Ints  # its place, and how many it has passed since the last gain


@inline
def _retime(machine: _JobSequence) -> None:
    order, places = machine.order, machine.places
    for at in range(1, len(order)):
        place, following = places[at], places[at + 1]
        place.end = places[at - 1].end + machine.steps[order[at - 1], order[at]]
        place.due, place.weight = machine.due[order[at]], machine.weight[order[at]]
        following.cost_before = place.cost_before + place.weight * max(0.0, place.end - place.due)
        following.late_before = place.late_before + place.weight * (place.end > place.due)


@inline
def _shift(machine: _JobSequence, behind: int, its_shift: float, first: int) -> float:
    """Of the stretch from the place `first` on, if it goes behind that place."""
    step = machine.steps[machine.order[behind], machine.order[first]]
    return float(machine.places[behind].end + its_shift + step - machine.places[first].end)


@inline
def _least_change(places: Records, first: int, end: int, shift: float) -> float:
    low, high = places[first], places[end]
    return float(max(shift * (high.late_before - low.late_before), low.cost_before - high.cost_before))


@subroutine
def _beyond_the_least(places: Records, first: int, end: int, shift: float) -> float:
    change = places[first].cost_before - places[end].cost_before
    for place in places[first:end]:
        change += place.weight * max(0.0, place.end + shift - place.due)
    return float(change - _least_change(places, first, end, shift))


@inline
def _swap_if_better(machine: _JobSequence, a: int, between: int, b: int, rest: int, least_gain: float) -> bool:
    """The four stretches begin at these places. The second may be empty."""
    places, order, end = machine.places, machine.order, len(machine.order)
    of_b = of_between = _shift(machine, a - 1, 0.0, b)
    if between < b:
        of_between = _shift(machine, rest - 1, of_b, between)
    of_a = _shift(machine, b - 1 if between < b else rest - 1, of_between, a)
    of_rest = _shift(machine, between - 1, of_a, rest)
    change = least_gain + _least_change(places, a, between, of_a) + _least_change(places, b, rest, of_b)
    change += _least_change(places, between, b, of_between) + _least_change(places, rest, end, of_rest)
    if change >= 0:
        return False
    for first, last, shift in ((a, between, of_a), (b, rest, of_b), (between, b, of_between), (rest, end, of_rest)):
        change += _beyond_the_least(places, first, last, shift)
        if change >= 0:
            return False
    for at in range(a, rest):
        machine.spare[at + (rest - between if at < between else a - b if at >= b else rest - b - between + a)] = order[
            at
        ]
    for at in range(a, rest):
        order[at] = machine.spare[at]
    _retime(machine)
    return True


@kernel
def _descend(machine: _JobSequence, steps: int) -> int:
    """A step tries all moves that begin at one place. Returns the steps left at a local optimum, or else NONE."""
    size, cursor = len(machine.order) - 2, machine.cursor
    _retime(machine)
    for left in range(steps - 1, -1, -1):
        a = cursor[0] = cursor[0] % size + 1
        least_gain, has_gained = _ROUNDING * machine.places[size + 2].cost_before, False
        for b in range(a + 1, size + 1):
            has_gained |= b > a + 1 and _swap_if_better(machine, a, a + 1, b, b + 1, least_gain)
            for rest in range(b + 1, size + 2):
                has_gained |= _swap_if_better(machine, a, b, b, rest, least_gain)
        cursor[1] = 0 if has_gained else cursor[1] + 1
        if cursor[1] == size:
            return left
    return NONE


class Descent:
    def __init__(self, shop: JobShop, random: np.random.Generator) -> None:
        size, self._random, self._mode = shop.size, random, column(shop, "mode")
        steps = np.pad(changeovers_among(shop, np.arange(size + 1))[:, :size] + column(shop, "duration"), (0, 1))
        tiny = 1 / (1 + size * float(steps.max()))
        due, weight = np.append(shop.attributes["due"], 0.0), np.append(shop.attributes["weight"], tiny)
        arrays = integers(size + 2, size), np.zeros(size + 3, _PLACE), integers(size + 2), integers(2)
        self._machine = _JobSequence(steps.astype(float), due, weight, *arrays)
        self.steps_per_iteration = max(1, parameters.MOVES_PER_ITERATION // size**2)

    @staticmethod
    def suits(shop: JobShop) -> bool:
        is_free = not (shop.closes or len(shop.modes) or len(shop.bookings) or len(shop.afters))
        if not (is_free and len(shop.dated) and shop.machines == 1 and 1 < shop.size <= parameters.MOST_JOBS):
            return False
        waits = shop.attributes["release"].any() or (column(shop, "successor") != NONE).any()
        return not (waits or shop.attributes["fine"].any())

    @staticmethod
    def distances(traits: Ints) -> Floats:
        """A job's trait is the one before it."""
        return np.asarray((traits[:, None] != traits).mean(axis=2))

    def founder(self, best: Plan) -> tuple[Ints, Ints]:
        return self._random.permutation(best.order), best.mode

    def crossed(self, a: Member, b: Member) -> tuple[Ints, Ints]:
        """Linear order crossover, which keeps most neighbours together, and so most changeovers."""
        first, end = np.sort(self._random.integers(len(a.order) + 1, size=2))
        rest = b.order[~np.isin(b.order, a.order[first:end])]
        return np.concatenate([rest[:first], a.order[first:end], rest[first:]]), a.mode

    def begin(self, order: Ints, _mode: Ints, _scale: float) -> None:
        self._machine.order[1:-1], self._machine.cursor[:] = order, (self._random.integers(len(order)), 0)

    def advance(self, steps: int) -> int:
        return _descend(self._machine, steps)

    def found(self) -> Member:
        order, previous = self._machine.order, integers(len(self._mode))
        previous[order[1:-1]] = order[:-2]
        return Member(float(self._machine.places["cost_before"][-1]), order[1:-1].copy(), self._mode, previous)
