"""A construction for products without any wait, each of which is one rigid piece.

For each pair it knows the distances at which they collide, so it places a piece without looking at its operations.
It also places them from the end backwards, which reaches plans that no order gives forwards.
"""

from typing import NamedTuple

import numpy as np

from ddc_shared.model.calendars import merged
from ddc_worker.engine.activity_list import parameters
from ddc_worker.engine.activity_list.annealer import ListAnnealer
from ddc_worker.engine.activity_list.constructions import Construction
from ddc_worker.engine.context import SearchContext
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.jit import NONE, Ints, inline, integers, kernel
from ddc_worker.engine.core.objective import WORST, Value
from ddc_worker.engine.core.randomness import Stream, draw, exponential, new_stream
from ddc_worker.engine.core.shop import changeovers_among, column
from ddc_worker.engine.serial.lists import ActivityList
from ddc_worker.engine.serial.partial import NO_CHOICE


class _Pieces(NamedTuple):
    length: Ints
    first: Ints  # by direction, piece and placed piece: its rows of `clashes`, up to the next entry
    clashes: Ints  # from and to, in order: the starts that collide, counted from that of the placed one


class _NoWaitRun(NamedTuple):
    order: Ints
    trial: Ints
    start: Ints  # by place in the order
    trial_start: Ints
    best: Ints  # each piece's start, then the makespan
    cursor: Ints  # by place
    random: Stream


@inline
def _place(pieces: _Pieces, run: _NoWaitRun, backward: int, first: int, ceiling: float) -> int:
    """The trial from that place on. Returns its makespan, or any above `ceiling`."""
    count, makespan, start = len(run.order), 0, run.trial_start
    for place, piece in enumerate(run.trial):
        time, pair = run.start[place] if place < first else 0, (backward * count + piece) * count
        for other in range(place if place >= first else 0):
            run.cursor[other] = pieces.first[pair + run.trial[other]]
        other, clear = 0, 0 if place >= first else place
        while clear < place:
            row, last, clear = run.cursor[other], pieces.first[pair + run.trial[other] + 1], clear + 1
            while row < last and start[other] + pieces.clashes[row, 1] <= time:
                row += 1
            if row < last and start[other] + pieces.clashes[row, 0] <= time:
                time, clear = start[other] + pieces.clashes[row, 1], 1
            run.cursor[other], other = row, other + 1 if other + 1 < place else 0
        start[place], makespan = time, max(makespan, time + pieces.length[piece])
        if makespan > ceiling:
            break
    return makespan


@kernel
def _anneal(pieces: _Pieces, run: _NoWaitRun, backward: int, temperature: float, cooling: float, trials: int) -> None:
    count, now = len(run.order), np.inf
    for trial in range(trials):
        one, other, temperature = draw(run.random) % count, draw(run.random) % count, temperature * cooling
        for place in range(count):
            run.trial[place] = run.order[place]
        step = other - one if trial % 3 == 0 else 1 if other > one else -1
        for place in range(one, other, step) if trial and step else range(0, 0, 1):
            run.trial[place], run.trial[place + step] = run.trial[place + step], run.trial[place]
        allowed = now + temperature * exponential(run.random)
        makespan = _place(pieces, run, backward, min(one, other) if trial else 0, allowed)
        if makespan <= allowed:
            now = makespan
            for place, piece in enumerate(run.trial):
                run.order[place], run.start[place] = piece, run.trial_start[place]
                if makespan < run.best[count]:
                    run.best[piece] = (
                        makespan - run.start[place] - pieces.length[piece] if backward else run.start[place]
                    )
            run.best[count] = min(run.best[count], makespan)


class NoWaitSearch(Construction):
    @staticmethod
    def suits(context: SearchContext) -> bool:
        if not context.constraints or context.constraints.works or context.objective.counts_changes:
            return False
        shop, feeds = context.shop, column(context.shop, "successor") != NONE
        is_rigid = (context.constraints.links["max_wait"][: shop.size] == shop.attributes["lag"])[
            feeds
        ].all() and feeds.any()
        is_simple = not (
            len(shop.modes)
            or len(shop.dated)
            or len(shop.bookings)
            or shop.closes
            or len(context.constraints.materials.uses)
        )
        return bool(
            is_rigid
            and is_simple
            and shop.size <= parameters.MOST_OPERATIONS
            and (~feeds).sum() <= parameters.MOST_PIECES
        )

    def __init__(
        self, context: SearchContext, annealer: ListAnnealer, random: np.random.Generator, saved: State | None
    ) -> None:
        shop, self._annealer, self._order = context.shop, annealer, annealer.spare.grouped(context.start.order)
        duration = column(shop, "duration")
        roots, self._piece = np.unique(annealer.spare.constraints.group, return_inverse=True)
        count, lead = len(roots), annealer.spare.partial.targets["tail"] + duration
        length = integers(count)
        np.maximum.at(length, self._piece, lead)
        self._offset, machine = length[self._piece] - lead, column(shop, "machine")
        own, placed = np.nonzero((machine[:, None] == machine) & (self._piece[:, None] != self._piece))
        changeover, pair = changeovers_among(shop, np.arange(shop.size)), self._piece[own] * count + self._piece[placed]
        apart, wide = self._offset[placed] - self._offset[own], 2 * int(length.max() + changeover.max()) + 2
        begin = apart - duration[own] - changeover[own, placed] + 1
        end = apart + duration[placed] + changeover[placed, own]
        mirror = length[self._piece[placed]] - length[self._piece[own]] + 1
        spans = np.concatenate([np.stack([begin, end], axis=1), np.stack([mirror - end, mirror - begin], axis=1)])
        spans = merged(
            spans + (np.append(pair, pair + count**2) * wide + wide // 2)[:, None]
        )  # each pair on a stretch of its own
        first = np.searchsorted(spans[:, 0] // wide, np.arange(2 * count**2 + 1))
        self._pieces = _Pieces(length, first, spans % wide - wide // 2)
        best = integers(count + 1, 2**62)
        self._run = _NoWaitRun(
            np.arange(count),
            integers(count),
            integers(count),
            integers(count),
            best,
            integers(count),
            new_stream(random),
        )
        self.value, self._runs, self._step = WORST, 0, 0
        if saved:
            self._run.order[:], self._run.best[:] = saved["order"], saved["best"]
            self.value, self._runs, self._step = Value(*saved["value"]), saved["runs"], saved["step"]

    def advance(self, passes: int) -> None:
        run, count, before = self._run, len(self._run.order), self._run.best[-1]
        left = passes * parameters.PLACINGS_PER_PASS // count
        while left:
            length = min(parameters.LONGEST_RUN, 2 ** min(20, self._runs // 2)) * count**2
            trials, cooling = min(left, length - self._step), parameters.NO_WAIT_COOLED ** (1 / length)
            temperature = parameters.NO_WAIT_TEMPERATURE * float(self._pieces.length.mean()) * cooling**self._step
            _anneal(self._pieces, run, self._runs % 2, temperature, cooling, trials)
            left = left - trials
            self._runs = self._runs + (self._step + trials) // length
            self._step = (self._step + trials) % length
        if run.best[-1] < before:
            choices = np.full(len(self._piece), NO_CHOICE)
            choices["not_before"] = run.best[self._piece] + self._offset
            order = self._order[np.argsort(run.best[self._piece[self._order]], kind="stable")]
            self.value = min(self.value, self._annealer.offer(ActivityList(order, choices)))

    def state(self) -> State:
        return {
            "order": self._run.order,
            "best": self._run.best,
            "runs": self._runs,
            "step": self._step,
            "value": self.value,
        }
