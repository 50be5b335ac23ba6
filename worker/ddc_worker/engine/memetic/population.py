"""Which schedules breed, and which survive.

Members must keep a distance from each other, which falls to nothing over an *epoch* (after Constantino and Segura). So
the search is broad at first and narrow in the end. Each epoch begins afresh and is twice as long as the last, so that a
good result is near whenever the search stops.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.jit import Floats, Ints
from ddc_worker.engine.memetic import parameters


class Member(NamedTuple):
    cost: float
    order: Ints
    mode: Ints
    traits: Ints
    """By operation. Distances are measured on these."""


class Population:
    """`distances` gives those between all rows of traits."""

    def __init__(self, distances: Callable[[Ints], Floats], saved: State | None) -> None:
        self._distances, self.members = distances, list[Member]()
        progress: tuple[int, int, float] = saved["progress"] if saved else (0, 0, 0.0)
        self._epoch, self._children, self._spread = progress
        if saved:
            self.members = [Member(cost, *rows) for cost, rows in zip(saved["costs"], saved["members"], strict=True)]

    @property
    def scale(self) -> float:
        """Of this epoch, beside the first."""
        return float(parameters.GROWTH ** min(self._epoch, parameters.LAST_GROWING_EPOCH))

    @property
    def is_full(self) -> bool:
        return len(self.members) >= min(parameters.MOST_MEMBERS, round(parameters.FIRST_MEMBERS * self.scale))

    @property
    def progress(self) -> float:
        """Through the epoch, from 0 to 1."""
        return self._children / (parameters.CHILDREN_PER_MEMBER * parameters.FIRST_MEMBERS * self.scale**2)

    def add(self, member: Member) -> None:
        """A full population loses the worse of its closest two if those are too close, and otherwise its worst."""
        was_full, members = self.is_full, self.members
        members.append(member)
        distances, size = self._distances(np.array([each.traits for each in members])), len(members)
        if not was_full:
            self._spread = float(distances.sum()) / max(1, size * (size - 1))
            return
        np.fill_diagonal(distances, np.inf)
        least = self._spread * max(parameters.LAST_DISTANCE, parameters.FIRST_DISTANCE * (1 - self.progress))
        rivals = divmod(int(distances.argmin()), size) if distances.min() <= least else range(size)
        del members[max(rivals, key=lambda each: members[each].cost)]
        self._children += 1
        if self.progress >= 1:
            self._epoch, self._children, self.members = self._epoch + 1, 0, []

    def state(self) -> State:
        return {
            "progress": (self._epoch, self._children, self._spread),
            "costs": [each.cost for each in self.members],
            "members": np.array([each[1:] for each in self.members], np.int64),
        }
