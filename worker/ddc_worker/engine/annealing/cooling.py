"""The annealing cycles. Each is longer than the one before, so that a good result is near whenever the search stops.

One cycle that fills a known time limit did little better, and no count of iterations could repeat a run that it cut.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.annealing import parameters
from ddc_worker.engine.core.jit import Records
from ddc_worker.engine.core.shop import JobShop

STEP = np.dtype(
    [
        ("width", np.float64),  # of the soft maximum
        ("temperature", np.float64),
        ("cost_of_work", np.float64),  # that a move adds: paths alone do not see that slack elsewhere is worth keeping
        ("cost_of_changeovers", np.float64),
        ("following", np.float64),  # see `update_targets`, also for the next
        ("lead", np.float64),
        ("is_judged", np.bool_),  # timed exactly
    ],
    align=True,
)

_FIRST_LENGTH = 20


class Cycle(NamedTuple):
    """Widths, temperatures, `pull` and `lead` are in units of the mean time that an operation takes on its machine."""

    length: int
    width: float
    hot: float
    cold: float
    cost_of_work: float
    cost_of_changeovers: float
    following: float = 0.0
    pull: float = 0.0
    lead: float = 0.0

    def polishing(self) -> "Cycle":
        """A short, cool cycle from the best schedule, for when this one has melted more than it could build again."""
        length = max(_FIRST_LENGTH // 2, int(self.length * parameters.POLISHING_LENGTH))
        return self._replace(
            length=length,
            width=parameters.POLISHING_WIDTH * self.width,
            hot=parameters.POLISHING_HOT * self.hot,
            cold=parameters.POLISHING_COLD * self.cold,
        )

    def varied(self, length: int, random: np.random.Generator) -> "Cycle":
        drawn = Cycle(length, *(2 ** random.uniform(-1, 1, len(self) - 1) * self[1:]).tolist())
        return drawn._replace(following=self.following)

    def steps(self, first: int, last: int, unit: float) -> Records:
        """For the iterations `first` to `last` - 1."""
        steps, progress = np.zeros(last - first, STEP), np.arange(first, last) / (self.length - 1)
        quench = np.minimum(1, (1 - progress) / parameters.QUENCH)
        steps["width"] = (
            unit
            * self.width
            * (1 - parameters.NARROWING * progress)
            * (parameters.QUENCHED_WIDTH + (1 - parameters.QUENCHED_WIDTH) * quench)
        )
        steps["temperature"] = unit * (self.hot + (self.cold - self.hot) * progress) * quench
        steps["cost_of_work"], steps["cost_of_changeovers"] = self.cost_of_work, self.cost_of_changeovers
        steps["following"], steps["lead"] = self.following, unit * self.lead * (1 - progress)
        steps["is_judged"] = (progress >= parameters.UNJUDGED) | (self.following > 0)
        return steps


_WITHOUT_CHANGEOVERS = Cycle(0, width=0.12, hot=0.28, cold=0.045, cost_of_work=0.2, cost_of_changeovers=0.0)
_WITH_CHANGEOVERS = Cycle(0, width=0.34, hot=0.34, cold=0.065, cost_of_work=0.2, cost_of_changeovers=0.08)
_FOR_TARDINESS = Cycle(0, 0.11, 0.19, 0.024, 0.2, 0.0, following=1.0, pull=0.8)
"""Every late product is critical, so the same temperature does more harm."""
_FOR_TARDINESS_IN_SHIFTS = Cycle(120, 0.16, 0.06, 0.008, 0.25, 0.6, following=0.2, pull=0.4, lead=0.7)
"""Heads that are only estimates stir the plan enough, so it is cooler, and a shorter cycle would not settle. A little
delay can cost a weekend, and targets that followed at once would forgive it."""


def cycle_with_chains(shop: JobShop) -> Cycle:
    """Its heads are estimates too. Where nothing closes, targets can follow at once."""
    cycle = _FOR_TARDINESS_IN_SHIFTS
    return cycle if shop.closes else cycle._replace(following=1.0, pull=_FOR_TARDINESS.pull, lead=cycle.lead / 4)


def goes_on_from(cost: float, best: float, random: np.random.Generator) -> bool:
    """Whether the next cycle starts from a plan of that cost. A trade often pays only after further cycles."""
    return cost < best * (1 + parameters.MARGIN_OF_A_WALK * random.exponential())


def next_cycle(shop: JobShop, done: int, random: np.random.Generator) -> Cycle:
    """After cycles that are `done` iterations long in all."""
    if len(shop.dated):
        cycle = _FOR_TARDINESS_IN_SHIFTS if shop.closes else _FOR_TARDINESS
    else:
        cycle = _WITH_CHANGEOVERS if shop.changes_over else _WITHOUT_CHANGEOVERS
    growth = parameters.GROWTH_WHILE_TRADING if cycle.lead else parameters.GROWTH
    length = max(_FIRST_LENGTH, cycle.length, int(done * growth))
    if length < (longest := max(parameters.LEAST_LONGEST, parameters.LONGEST_PER_SIZE_SQUARED * shop.size**2)):
        return cycle.varied(length, random) if cycle.lead and done else cycle._replace(length=length)
    return cycle.varied(int(longest * parameters.SHORTEST_VARIED ** random.random()), random)
