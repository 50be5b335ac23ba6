"""Sets a list up for annealing, forward or backward, and takes it through cycles of cooling."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.hours import worked_by
from ddc_worker.engine.core.jit import NEVER, NONE, Floats, Ints, integers
from ddc_worker.engine.core.randomness import new_stream
from ddc_worker.engine.core.shop import JobShop, assigned, column, mean_duration
from ddc_worker.engine.core.tree import all_arcs, arcs_by_source
from ddc_worker.engine.sequencing import parameters
from ddc_worker.engine.sequencing.moves import WALK, Walk, anneal
from ddc_worker.engine.sequencing.timing import RESEQUENCED, TIMED, TRIAL, UNDO, Sequence


class Aim(NamedTuple):
    """What is minimised. Forward, it is the weighted lateness against `due`.

    Backward, it is `end_weight` times the time until `due`, and `weight` times the time by which work starts too early.
    """

    backward: bool
    due: Ints
    last_end: Ints
    """No trial ends an operation later."""
    hot: float
    cooled: float
    """The first temperature, and the share of it that is left before the quench."""
    weight: Floats | float = 0.0
    fine: Floats | float = 0.0
    end_weight: Floats | float = 0.0
    """Forward, it only guides."""
    gap_weight: float = 0.0
    soft_fine: float = 0.0
    softness: float = 1.0


class ExactAnnealer:
    """One cycle of `length` places. Orders and modes go in and out as those of a plan, whichever way it runs."""

    def __init__(self, shop: JobShop, aim: Aim, order: Ints, mode: Ints, length: int, random: np.random.Generator):
        self.aim, self._shop, self._step, self._left = aim, assigned(shop, mode), -1 if aim.backward else 1, length
        self.length = length
        self._quench = int(parameters.QUENCH * length)
        self._sequence, now = _sequence(self._shop, aim, order[:: self._step]), np.zeros(1, WALK)
        self._sequence.trial["hope"] = parameters.HOPE_BACKWARD if aim.backward else parameters.HOPE_FORWARD
        now["reach"] = np.clip(
            parameters.USUAL_WINDOW // shop.machines, parameters.SHORTEST_LINE, parameters.LONGEST_LINE
        )
        hot = aim.hot * min(1.0, length / shop.size / parameters.SWEEPS_TO_START_HOTTEST) ** 0.5
        now["best"], now["temperature"], now["cooling"] = np.inf, hot, aim.cooled ** (1 / length)
        now["added"], now["least_added"] = mean_duration(shop), parameters.LEAST_ADDED * mean_duration(shop)
        line, parts = integers(parameters.LONGEST_LINE + 2), integers(shop.size, NONE)
        self._walk = Walk(
            now,
            line,
            parts,
            np.zeros((2, parameters.MOST_SENT), np.int64),
            new_stream(random),
            order[:: self._step].copy(),
            mode.copy(),
        )
        anneal(self._shop, self._sequence, self._walk, 1, True)

    @property
    def cost(self) -> float:
        """Of the best."""
        return float(self._walk.now["best"][0])

    @property
    def is_cold(self) -> bool:
        return not self._left

    def best(self) -> tuple[Ints, Ints]:
        return self._walk.best_order[:: self._step].copy(), self._walk.best_mode.copy()

    def state(self) -> State:
        """A cycle can be longer than a round."""
        now, mode = self._walk.now[0], column(self._shop, "mode")
        return {
            "list": np.array([self._sequence.order[:: self._step], mode]),
            "cooling": (self.length, self._left, float(now["temperature"]), float(now["cooling"])),
        }

    @classmethod
    def resumed(cls, shop: JobShop, aim: Aim, saved: State, random: np.random.Generator) -> "ExactAnnealer":
        (order, mode), (length, left, *cooling) = saved["list"], saved["cooling"]
        annealer = cls(shop, aim, order, mode, length, random)
        annealer._left, (annealer._walk.now["temperature"], annealer._walk.now["cooling"]) = left, cooling
        return annealer

    def melt(self) -> None:
        """Forgets most of the order that it was given."""
        now = self._walk.now
        temperature, now["temperature"] = now["temperature"].copy(), parameters.MELTING * now["temperature"]
        anneal(self._shop, self._sequence, self._walk, parameters.FIRST_SWEEPS * self._shop.size, False)
        now["temperature"] = temperature

    def advance(self, places: int) -> int:
        """Returns how many it has made, as the cycle, or its slow part, may end first."""
        is_quenched = self._left <= self._quench
        places = min(places, self._left - self._quench * (not is_quenched))
        if is_quenched:
            self._walk.now["cooling"] = parameters.QUENCHED ** (1 / self._quench)
        anneal(self._shop, self._sequence, self._walk, places, False)
        self._left -= places
        return places


def _sequence(shop: JobShop, aim: Aim, order: Ints) -> Sequence:
    size, rings = shop.size, shop.size + np.arange(shop.machines)
    nodes, trial, arcs = np.zeros(len(shop.ops), TIMED), np.zeros(1, TRIAL), all_arcs(shop)
    own, listed, release = nodes[:size], {}, shop.attributes["release"]
    for name, (source, target) in zip(
        ("output", "input"), (arcs, arcs[::-1])[:: -1 if aim.backward else 1], strict=True
    ):
        first, listed[name] = arcs_by_source(source, target, size)
        own[f"first_{name}"], own[f"last_{name}"] = first[:-1], first[1:]
    for name in ("due", "weight", "fine", "end_weight"):
        own[name] = getattr(aim, name)
    for name in ("gap_weight", "soft_fine", "softness"):
        trial[name] = getattr(aim, name)
    fixed, last_end = shop.bookings, np.minimum(aim.last_end, min(shop.horizon, NEVER - 1))
    last_end[fixed] = shop.attributes["fixed_end"][fixed]
    own["opens"], own["closes"] = (-last_end, NEVER - 1) if aim.backward else (release, last_end)
    own["end"], sign = -NEVER, -1 if aim.backward else 1
    own["end"][fixed] = own["closes"][fixed] = -release[fixed] if aim.backward else last_end[fixed]
    for op in fixed.tolist():
        own["ended"][op] = sign * worked_by(shop, shop.ops["machine"][op], sign * own["end"][op : op + 1])[0]
    nodes["end"][rings] = nodes["ended"][rings] = -NEVER * aim.backward
    touched, undo = integers(shop.machines, RESEQUENCED), np.zeros(size, UNDO)
    arrays = order.copy(), order.copy(), rings, rings.copy(), touched, undo, trial
    return Sequence(aim.backward, nodes, listed["input"], listed["output"], *arrays)
