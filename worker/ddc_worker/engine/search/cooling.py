"""The annealing cycles. Each is longer than the one before, so that a good result is near whenever the search stops."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import log

import numpy as np

from ddc_worker.engine.jit import Floats

FIRST_CYCLE = 20
GROWTH = 0.4
"""A cycle's length as a share of all before it."""
# Widths and temperatures are in units of the mean time that an operation takes on its machine.
WIDTH, LAST_WIDTH = 0.3, 0.15
HOT, HOTTER, COLD = 0.3, 0.0, 0.03


@dataclass(frozen=True)
class Cycle:
    length: int

    def heat(self, first: int, last: int) -> Floats:
        """Width and temperature for the iterations `first` to `last` - 1."""
        progress = np.arange(first, last) / (self.length - 1)
        hot = HOT + HOTTER * log(self.length / 1000)
        return np.stack([WIDTH + (LAST_WIDTH - WIDTH) * progress, hot + (COLD - hot) * progress], axis=1)


def cycles() -> Iterator[Cycle]:
    done = 0
    while True:
        cycle = Cycle(max(FIRST_CYCLE, int(done * GROWTH)))
        yield cycle
        done += cycle.length
