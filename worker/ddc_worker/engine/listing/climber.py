"""One line of search: a list that is annealed in ever longer cycles, until it is offered a better one."""

import numpy as np

from ddc_shared.model.values.columns import chain_ends
from ddc_worker.engine.core.course import State
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, integers
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import Shop, column
from ddc_worker.engine.core.ties import Ties
from ddc_worker.engine.listing.annealing import NOW, Standing, adopt, anneal
from ddc_worker.engine.listing.moves import Desk
from ddc_worker.engine.listing.task import Listing, Task
from ddc_worker.engine.rules.downstream import roots_of, sums_to_root
from ddc_worker.engine.search.scratch import new_scratch
from ddc_worker.engine.ties.placing import Placer

Merit = tuple[float, ...]
"""Lower is better: overdue time, changes beyond the cap, the objective, changes, and the makespan."""
_FIRST_CYCLE, _LONGEST_CYCLE = 10, 3000
"""In trials for each operation."""
_HOTTEST, _COOLED = 0.1, 0.1
"""The share of worse trials taken as a cycle begins, and what is left of that at its end. Short cycles and long lists
dare less."""
_PULL = 0.5
"""Of the mean end, beside the objective. It shows the way where that is flat."""
_BEFORE_ALL = 1e3


class Climber:
    def __init__(self, task: Task, random: np.random.Generator) -> None:
        shop, ties, restraint = task.shop, task.ties, task.restraint
        self._task, self._restraint = task, restraint._replace(afresh=None)
        self._own, self.spare = Placer(shop, ties, random), Placer(shop, ties, random)
        self.unit, weights = float(column(shop, "duration").mean()) or 1.0, restraint.terms["weight"]
        self._scale = self.unit * (
            1.0
            if restraint.by_makespan
            else float(
                np.min(weights[weights > 0], initial=np.inf) if task.is_restrained else weights[weights > 0].mean()
            )
        )
        self._aim()
        board, roots = self._own.board, roots_of(shop)
        self._desk = Desk(
            units=np.stack([np.arange(shop.size) if task.is_restrained else _rigid(shop, ties), ties.group, roots]),
            marks=integers(shop.size),
            order=board.order.copy(),
            start=integers(shop.size),
            mode=integers(shop.size),
            wish=board.wishes[:1].copy(),
            scratch=new_scratch(shop, random),
            unit=self.unit,
            most_heat=self._scale * (0.01 if task.is_restrained else 5),
            has_waits=bool((ties.links["max_wait"] != NEVER).any()),
        )
        self._standing = Standing(np.zeros(1, NOW), np.full(5, np.inf), board.order.copy(), board.wishes.copy())
        self._standing.now["price"], self._thrift = restraint.most_price, 0.0
        self._standing.now["heat"] = self._scale * (0.01 if task.is_restrained else 0.2) * min(1, 100 / shop.size)
        self._cycle, self._left = _FIRST_CYCLE / 2, 0

    def _aim(self) -> None:
        shop, restraint, aims = self._task.shop, self._restraint, self._own.board.aims
        for name in ("due", "weight", "haste"):
            aims[name] = restraint.terms[name]
        aims["tail"], duration = _tails(shop, self._task.ties), column(shop, "duration") + 1e-9
        worth = self._scale / self.unit
        aims["pull"] = 0 if self._task.is_restrained else _PULL * worth * duration / duration.sum()
        self.spare.board.aims[:] = aims
        for state in (self._own.board.state, self.spare.board.state):
            state["span_weight"] = 1.0 if restraint.by_makespan else 0.0 if self._task.is_restrained else 0.1 * worth
            state["overdue_weight"] = _BEFORE_ALL * max(1.0, aims["weight"].sum())

    @property
    def merit(self) -> Merit:
        return tuple(self._standing.best.tolist())

    @property
    def effort(self) -> int:
        """Of laying a list lately."""
        return int(max(self._own.board.state["effort"][0], self.spare.board.state["effort"][0]))

    @property
    def best(self) -> Listing:
        return Listing(self._standing.order, self._standing.wishes, self._thrift)

    def best_plan(self) -> Plan:
        self.best.laid(self.spare)
        return self.spare.plan()

    def offer(self, listing: Listing) -> Merit:
        if not listing.laid(self.spare):
            return (np.inf,) * 5
        own = Standing(np.zeros(1, NOW), np.full(5, np.inf), self._desk.order.copy(), listing.wishes.copy())
        desk = self._desk._replace(order=own.order.copy(), start=self._desk.start.copy(), mode=self._desk.mode.copy())
        adopt(self.spare.shop, self.spare.board, desk, self._restraint, own)
        if (merit := tuple(own.best.tolist())) < self.merit:
            self._own, self.spare, self._thrift = self.spare, self._own, listing.thrift
            adopt(self._own.shop, self._own.board, self._desk, self._restraint, self._standing)
        return merit

    def _go_on_from(self, listing: Listing) -> None:
        if listing.laid(self._own) or self.best.laid(self._own):
            adopt(self._own.shop, self._own.board, self._desk, self._restraint, self._standing)

    def advance(self, trials: int) -> None:
        size, now = len(self._desk.order), self._standing.now
        while trials and size and self.merit[0] < np.inf:
            if not self._left:
                self._cycle = min(2 * self._cycle, _LONGEST_CYCLE)
                self._left = int(self._cycle * size)
                now["daring"] = _HOTTEST * (self._cycle / _LONGEST_CYCLE) ** 0.25 * min(1, 100 / size) ** 0.5
                now["cooling"] = _COOLED ** (1 / self._left)
                self._go_on_from(self.best)
            count = min(trials, self._left)
            anneal(self._own.shop, self._task.ties, self._own.board, self._desk, self._restraint, self._standing, count)
            trials, self._left = trials - count, self._left - count

    def state(self) -> State:
        lists = {
            "list": self._desk.order,
            "wishes": self._own.board.wishes,
            "best_list": self.best.order,
            "best_wishes": self.best.wishes,
        }
        return lists | {"now": self._standing.now, "thrift": self._thrift, "length": self._cycle, "left": self._left}

    def restore(self, state: State) -> None:
        self._standing.best[:] = np.inf
        self.offer(Listing(state["best_list"], state["best_wishes"], state["thrift"]))
        self._standing.now[:], self._cycle, self._left = state["now"], state["length"], state["left"]
        self._go_on_from(Listing(state["list"], state["wishes"], state["thrift"]))


def _tails(shop: Shop, ties: Ties) -> Ints:
    """The least time from each operation's end to that of its product."""
    successor, duration = column(shop, "successor"), column(shop, "duration")
    step = (shop.terms["lag"] + duration[successor] * (ties.links["overlap"][: shop.size] == 0)) * (successor != NONE)
    return sums_to_root(shop, step)


def _rigid(shop: Shop, ties: Ties) -> Ints:
    """For each operation, the last one that it is tied to by waits without any play."""
    is_rigid = ties.links["max_wait"][: shop.size] == shop.terms["lag"]
    return chain_ends(np.where(is_rigid, column(shop, "successor"), NONE))
