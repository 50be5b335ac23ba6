"""A scout for products without any wait, each of which is one rigid piece.

For each pair it knows the distances at which they collide, so it places a piece without looking at its operations.
It also places them from the end backwards, which reaches plans that no order gives forwards.
"""

from typing import NamedTuple

import numpy as np

from ddc_shared.model.calendars import merged
from ddc_worker.engine.core.course import State
from ddc_worker.engine.core.jit import NONE, Ints, inline, integers, kernel
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import changeovers_among, column
from ddc_worker.engine.listing.climber import Climber, Merit
from ddc_worker.engine.listing.task import Listing, Task
from ddc_worker.engine.search.scratch import Scratch, draw, exponential, new_scratch
from ddc_worker.engine.ties.board import NO_WISH

_MOST_PIECES, _MOST_OPERATIONS = 100, 2000
_PLACINGS_PER_PASS = 2000
_HEAT, _COOLED = 0.15, 0.3
"""In mean lengths of a piece, and as a share of that."""
_LONGEST_RUN = 100
"""In trials for each pair of pieces."""


class _Pieces(NamedTuple):
    length: Ints
    first: Ints  # by direction, piece and placed piece: its rows of `clashes`, up to the next entry
    clashes: Ints  # from and to, in order: the starts that collide, counted from that of the placed one


class _Play(NamedTuple):
    order: Ints
    trial: Ints
    start: Ints  # by place in the order
    trial_start: Ints
    best: Ints  # each piece's start, then the makespan
    cursor: Ints  # by place
    scratch: Scratch


@inline
def _place(pieces: _Pieces, play: _Play, backward: int, first: int, ceiling: float) -> int:
    """The trial from that place on. Returns its makespan, or any above `ceiling`."""
    count, makespan, start = len(play.order), 0, play.trial_start
    for place, piece in enumerate(play.trial):
        time, pair = play.start[place] if place < first else 0, (backward * count + piece) * count
        for other in range(place if place >= first else 0):
            play.cursor[other] = pieces.first[pair + play.trial[other]]
        other, clear = 0, 0 if place >= first else place
        while clear < place:
            row, last, clear = play.cursor[other], pieces.first[pair + play.trial[other] + 1], clear + 1
            while row < last and start[other] + pieces.clashes[row, 1] <= time:
                row += 1
            if row < last and start[other] + pieces.clashes[row, 0] <= time:
                time, clear = start[other] + pieces.clashes[row, 1], 1
            play.cursor[other], other = row, other + 1 if other + 1 < place else 0
        start[place], makespan = time, max(makespan, time + pieces.length[piece])
        if makespan > ceiling:
            break
    return makespan


@kernel
def _anneal(pieces: _Pieces, play: _Play, backward: int, heat: float, cooling: float, trials: int) -> None:
    count, now = len(play.order), np.inf
    for trial in range(trials):
        one, other, heat = draw(play.scratch) % count, draw(play.scratch) % count, heat * cooling
        for place in range(count):
            play.trial[place] = play.order[place]
        step = other - one if trial % 3 == 0 else 1 if other > one else -1
        for place in range(one, other, step) if trial and step else range(0, 0, 1):
            play.trial[place], play.trial[place + step] = play.trial[place + step], play.trial[place]
        allowed = now + heat * exponential(play.scratch)
        makespan = _place(pieces, play, backward, min(one, other) if trial else 0, allowed)
        if makespan <= allowed:
            now = makespan
            for place, piece in enumerate(play.trial):
                play.order[place], play.start[place] = piece, play.trial_start[place]
                if makespan < play.best[count]:
                    play.best[piece] = (
                        makespan - play.start[place] - pieces.length[piece] if backward else play.start[place]
                    )
            play.best[count] = min(play.best[count], makespan)


class Puzzler:
    @staticmethod
    def suits(task: Task) -> bool:
        shop, feeds = task.shop, column(task.shop, "successor") != NONE
        is_rigid = (task.ties.links["max_wait"][: shop.size] == shop.terms["lag"])[feeds].all() and feeds.any()
        is_simple = not (len(shop.modes) or len(shop.dated) or len(shop.bookings) or shop.closes)
        return bool(is_rigid and is_simple and shop.size <= _MOST_OPERATIONS and (~feeds).sum() <= _MOST_PIECES)

    def __init__(self, task: Task, _start: Plan, climber: Climber, random: np.random.Generator) -> None:
        shop, self._climber, self._order = task.shop, climber, climber.spare.grouped(_start.order)
        duration, (roots, self._piece) = column(shop, "duration"), np.unique(task.ties.group, return_inverse=True)
        count, lead = len(roots), climber.spare.board.aims["tail"] + duration
        length = integers(count)
        np.maximum.at(length, self._piece, lead)
        self._offset, machine = length[self._piece] - lead, column(shop, "machine")
        own, placed = np.nonzero((machine[:, None] == machine) & (self._piece[:, None] != self._piece))
        changeover, pair = changeovers_among(shop, np.arange(shop.size)), self._piece[own] * count + self._piece[placed]
        apart, wide = self._offset[placed] - self._offset[own], 2 * int(length.max() + changeover.max()) + 2
        begin, end = (
            apart - duration[own] - changeover[own, placed] + 1,
            apart + duration[placed] + changeover[placed, own],
        )
        mirror = length[self._piece[placed]] - length[self._piece[own]] + 1
        spans = np.concatenate([np.stack([begin, end], axis=1), np.stack([mirror - end, mirror - begin], axis=1)])
        spans = merged(
            spans + (np.append(pair, pair + count**2) * wide + wide // 2)[:, None]
        )  # each pair on a stretch of its own
        first = np.searchsorted(spans[:, 0] // wide, np.arange(2 * count**2 + 1))
        self._pieces = _Pieces(length, first, spans % wide - wide // 2)
        best = integers(count + 1, 2**62)
        self._play = _Play(
            np.arange(count),
            integers(count),
            integers(count),
            integers(count),
            best,
            integers(count),
            new_scratch(shop, random),
        )
        self.merit: Merit = (np.inf,)
        self._runs, self._step = 0, 0

    def advance(self, passes: int) -> None:
        play, count, before = self._play, len(self._play.order), self._play.best[-1]
        left = passes * _PLACINGS_PER_PASS // count
        while left:
            length = min(_LONGEST_RUN, 2 ** min(20, self._runs // 2)) * count**2
            trials, cooling = min(left, length - self._step), _COOLED ** (1 / length)
            heat = _HEAT * float(self._pieces.length.mean()) * cooling**self._step
            _anneal(self._pieces, play, self._runs % 2, heat, cooling, trials)
            left, self._runs, self._step = (
                left - trials,
                self._runs + (self._step + trials) // length,
                (self._step + trials) % length,
            )
        if play.best[-1] < before:
            wishes = np.full(len(self._piece), NO_WISH)
            wishes["not_before"] = play.best[self._piece] + self._offset
            order = self._order[np.argsort(play.best[self._piece[self._order]], kind="stable")]
            self.merit = min(self.merit, self._climber.offer(Listing(order, wishes)))

    def state(self) -> State:
        return {
            "order": self._play.order,
            "best": self._play.best,
            "runs": self._runs,
            "step": self._step,
            "merit": self.merit,
        }

    def restore(self, state: State) -> None:
        self._play.order[:], self._play.best[:] = state["order"], state["best"]
        self._runs, self._step, self.merit = state["runs"], state["step"], tuple(state["merit"])
