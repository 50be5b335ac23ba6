"""The annealing cycles. Each is longer than the one before, so that a good result is near whenever the search stops."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import Floats

_FIRST_LENGTH = 20
_GROWTH = 0.7
"""A cycle's length as a share of all before it."""
_LONGEST_PER_SIZE_SQUARED = 0.5
"""Beyond this, many cycles of different kinds find more than one longer cycle does."""


class Cycle(NamedTuple):
    """Widths and temperatures are in units of the mean time that an operation takes on its machine."""

    length: int
    width: float = 0.13
    hot: float = 0.32
    cold: float = 0.04
    freedom: float = 0.0

    def scaled(self, factor: float) -> "Cycle":
        return self._replace(width=factor * self.width, hot=factor * self.hot, cold=factor * self.cold)

    def polishing(self) -> "Cycle":
        """A short, cool cycle, for when this one has melted more than it could build again."""
        return self.scaled(0.3)._replace(length=max(_FIRST_LENGTH // 2, int(0.4 * self.length)))

    def heat(self, first: int, last: int, unit: float) -> Floats:
        """Width, which halves over the cycle, temperature and freedom, for the iterations `first` to `last` - 1."""
        progress = np.arange(first, last) / (self.length - 1)
        width, temperature = self.width * (1 - progress / 2), self.hot + (self.cold - self.hot) * progress
        return np.stack([unit * width, unit * temperature, np.full(len(progress), self.freedom)], axis=1)


def next_cycle(size: int, done: int, random: np.random.Generator) -> Cycle:
    """After cycles that are `done` iterations long in all."""
    longest = max(10 * _FIRST_LENGTH, _LONGEST_PER_SIZE_SQUARED * size**2)
    if (length := max(_FIRST_LENGTH, int(done * _GROWTH))) < longest:
        return Cycle(length)
    return Cycle(
        length=int(longest * 0.1 ** random.random()),
        width=0.05 * 10 ** random.random(),
        hot=0.1 * 3 ** random.random(),
        cold=random.uniform(0.02, 0.12),
        freedom=random.uniform(0, 0.6),
    )
