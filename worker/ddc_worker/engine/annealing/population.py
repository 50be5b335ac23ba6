"""Good schedules that are recombined, after the path relinking of Peng, Lü and Cheng.

A child lies between two parents: each operation stands at a weighted mean of its two start times. That keeps every
order on which they agree, and is always a valid list. A cool cycle of annealing then improves it.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.annealing import parameters
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.jit import Ints
from ddc_worker.engine.core.plan import Plan, Score


class _Member(NamedTuple):
    score: Score
    order: Ints
    start: Ints
    mode: Ints


class Population:
    """It fills up to `size`, breeds until it has stalled, and then begins again, larger and with longer cycles."""

    def __init__(self, random: np.random.Generator, saved: State | None) -> None:
        self._random, self._members = random, list[_Member]()
        counts: tuple[int, int, int, int] = saved["counts"] if saved else (0, 0, 0, 0)
        self.generation, self._barren, *self._parents = counts
        for score, arrays in zip(saved["scores"], saved["members"], strict=True) if saved else ():
            self._members.append(_Member(Score(*score), *arrays))

    @property
    def is_full(self) -> bool:
        return len(self._members) >= min(parameters.MOST_MEMBERS, parameters.FIRST_MEMBERS * 1.6**self.generation)

    def child(self) -> tuple[Ints, Ints]:
        """Its order and its modes."""
        self._parents = self._random.choice(len(self._members), 2, replace=False).tolist()
        (a, b), share = (self._members[each] for each in self._parents), self._random.uniform(*parameters.BLEND)
        key = share * a.start + (1 - share) * b.start
        return a.order[np.argsort(key[a.order], kind="stable")], np.where(
            self._random.random(len(key)) < share, a.mode, b.mode
        )

    def add(self, plan: Plan, score: Score) -> None:
        """A child takes the place of its worse parent, unless it is worse still. That keeps the others different."""
        member = _Member(score, plan.order, plan.start, plan.mode)
        if not self.is_full:
            self._members.append(member)
            return
        worse = max(self._parents, key=lambda each: self._members[each].score)
        self._barren = 0 if score < self._members[worse].score else self._barren + 1
        if score <= self._members[worse].score:
            self._members[worse] = member
        if self._barren > parameters.BARREN_PER_MEMBER * len(self._members):
            self.generation, self._barren, self._members = self.generation + 1, 0, []

    def state(self) -> State:
        return {
            "counts": (self.generation, self._barren, *self._parents),
            "scores": [each.score for each in self._members],
            "members": np.array([each[1:] for each in self._members], np.int64),
        }
