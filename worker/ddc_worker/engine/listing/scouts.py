"""They work on the shop without its ties, and offer lists after what they find."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

import numpy as np

from ddc_worker.engine.core.course import State
from ddc_worker.engine.core.jit import NONE, Ints
from ddc_worker.engine.core.plan import Plan, Score
from ddc_worker.engine.core.shop import Shop, assigned, column, neighbours
from ddc_worker.engine.core.ties import resource_pools
from ddc_worker.engine.core.timing import plan_in_order
from ddc_worker.engine.listing.climber import Climber, Merit
from ddc_worker.engine.listing.task import Listing, Task
from ddc_worker.engine.search.builder import Builder
from ddc_worker.engine.search.crews import crews_of
from ddc_worker.engine.search.lane import Lane
from ddc_worker.engine.search.ranking import SHARE_OF_CHANGEOVERS, Ranking
from ddc_worker.engine.ties.board import NO_WISH

_POOLS = 4
_RANDOM_FIRST = 16


class Scout(Protocol):
    merit: Merit
    """Of the best that it has offered."""

    def advance(self, passes: int) -> None: ...
    def state(self) -> State: ...
    def restore(self, state: State) -> None: ...


class _Style(NamedTuple):
    """How a pass is made, and becomes a list."""

    toll: float  # these two as in `crews`
    regard: float
    thrift: float
    keeps_machines: bool
    mingles: bool  # a group's operations stay where the pass has them


class Dispatcher:
    """Its rules and its style are judged by the plans that are laid."""

    def __init__(self, task: Task, start: Plan, climber: Climber, random: np.random.Generator) -> None:
        shop, self._climber, self._random = task.restraint.afresh or task.shop, climber, random
        started = assigned(shop, start.mode)
        changing = SHARE_OF_CHANGEOVERS * neighbours(started, start.order)[1].astype(np.float64)
        pools = resource_pools(started, task.ties, changing, _POOLS)
        ranking = Ranking(shop, start, pools) if len(shop.dated) else None
        self._builder = Builder(shop, start, climber.unit, ranking, random)
        self._builder.judge, self._builder.crews = self._judge, crews_of(task.ties)
        self._passes, self._best = 0, _Style(4.0, 0.0, 1.0, True, False)
        self._style = self._next_style()
        self.merit: Merit = (np.inf,)

    def advance(self, passes: int) -> None:
        self._builder.advance(passes)

    def _next_style(self) -> _Style:
        random, style, self._passes = self._random, self._best, self._passes + 1
        if self._passes <= _RANDOM_FIRST or random.random() < 0.05:
            regard, choices = random.random() * int(random.integers(2)), (self._passes % 4 > 0, self._passes % 2 > 0)
            style = _Style(30 ** random.random(), regard, 2 * random.random(), *choices)
        elif random.random() < 0.5:
            toll, regard, thrift = (np.array(style[:3]) * random.lognormal(0, 0.4, 3)).tolist()
            style = style._replace(
                toll=toll, regard=regard, thrift=thrift, mingles=style.mingles != (random.random() < 0.1)
            )
        self._builder.crews.manners[:] = style.toll, style.regard
        return style

    def _judge(self, order: Ints, chosen: Shop) -> tuple[float, float]:
        style, self._style, wishes = self._style, self._next_style(), np.full(chosen.size, NO_WISH)
        wishes["mode"] = column(chosen, "mode") if style.keeps_machines else NONE
        order = order if style.mingles else self._climber.spare.grouped(order)
        if (merit := self._climber.offer(Listing(order, wishes, style.thrift))) < self.merit:
            self.merit, self._best = merit, style
        return merit[2], merit[4]

    def state(self) -> State:
        return self._builder.state() | {"style": self._best, "passes": self._passes, "merit": self.merit}

    def restore(self, state: State) -> None:
        self._builder.restore(state)
        self._best, self._passes, self.merit = _Style(*state["style"]), state["passes"], tuple(state["merit"])


def _in_turn(tasks: Iterable[Callable[[], None]]) -> None:
    for task in tasks:
        task()


class Relaxer:
    """The whole search without ties. It leads where they are slack."""

    def __init__(self, task: Task, start: Plan, climber: Climber, random: np.random.Generator) -> None:
        first, self._climber = plan_in_order(assigned(task.shop, start.mode), start.order), climber
        self._lane = Lane(task.shop, first, (int(random.integers(2**53)),), 1, _in_turn)
        self.merit: Merit = (np.inf,)

    def advance(self, passes: int) -> None:
        before = self._lane.best_score
        self._lane.advance(2 * passes, Score(-1, -1))
        if self._lane.best_score < before:
            listing = Listing.like(self._lane.best_plan(), at_its_times=False)
            self.merit = min(
                self.merit, self._climber.offer(listing._replace(order=self._climber.spare.grouped(listing.order)))
            )

    def state(self) -> State:
        return self._lane.state() | {"merit": self.merit}

    def restore(self, state: State) -> None:
        self._lane.restore(state)
        self.merit = tuple(state["merit"])
