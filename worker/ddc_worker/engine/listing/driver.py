"""Runs the search of lists in short slices. Each thread has a team of its own, and an iteration is one trial."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import numpy as np

from ddc_worker.engine.core.brief import Brief, Outcome
from ddc_worker.engine.core.course import State
from ddc_worker.engine.core.jit import clock
from ddc_worker.engine.core.plan import Plan, score
from ddc_worker.engine.core.shop import Shop
from ddc_worker.engine.listing.climber import Climber
from ddc_worker.engine.listing.puzzle import Puzzler
from ddc_worker.engine.listing.scouts import Dispatcher, Relaxer, Scout
from ddc_worker.engine.listing.task import Listing, Task

_EFFORT_PER_SLICE, _EFFORT_OF_A_CALL = 30_000, 500
_FIRST_TURNS, _RARELY, _WHILE_LED = 8, 24, 3
_CLOSE = 1.03
"""A scout whose own best is so close to the best has a turn in each slice, and any other only rarely. A long list
then gains more from the scout than from annealing."""


class _Team:
    def __init__(self, task: Task, start: Plan, seed: tuple[int, ...]) -> None:
        random, self._slices = np.random.default_rng(seed), 0
        self.climber = climber = Climber(task, random)
        for listing in task.earlier:
            climber.offer(listing)
        self.effort = max(task.shop.size, climber.effort)
        if not task.is_restrained or climber.merit[0] == np.inf:
            loose = Listing.like(start, at_its_times=False)
            climber.offer(loose._replace(order=climber.spare.grouped(start.order)))
            self.effort = max(self.effort, climber.effort)
            climber.offer(Listing.like(start, at_its_times=True))
        kinds: list[Callable[[Task, Plan, Climber, np.random.Generator], Scout]] = [Dispatcher, Relaxer]
        if task.is_restrained:
            kinds = [Dispatcher] if task.restraint.afresh else []
        elif Puzzler.suits(task):
            kinds = [Puzzler]
        self._scouts = [kind(task, start, climber, random) for kind in kinds]

    def advance(self, trials: int, passes: int) -> None:
        is_led = False
        for scout in self._scouts:
            is_close = scout.merit[:3] <= (*self.climber.merit[:2], _CLOSE * self.climber.merit[2])
            if self._slices < _FIRST_TURNS or is_close or self._slices % _RARELY == 0:
                scout.advance(passes)
            is_led |= is_close and self.effort > _EFFORT_OF_A_CALL
        self._slices += 1
        if not is_led or self._slices % _WHILE_LED == 0:
            self.climber.advance(trials)

    def state(self) -> State:
        parts = {
            f"{number}/{name}": value
            for number, each in enumerate(self._scouts)
            for name, value in each.state().items()
        }
        return self.climber.state() | parts | {"slices": self._slices}

    def restore(self, state: State) -> None:
        self.climber.restore(state)
        self._slices = state["slices"]
        for number, scout in enumerate(self._scouts):
            scout.restore({name.partition("/")[2]: state[name] for name in state if name.startswith(f"{number}/")})


def search_lists(shop: Shop, brief: Brief, task: Task) -> Outcome:
    options, plan, done, took = brief.options, brief.start, 0, 0.0
    if options.iterations == 0 or brief.is_over():
        return Outcome(plan, brief.bound, done)
    saved = brief.course.states if brief.course else []
    later = (saved[0]["iterations"],) if saved else ()
    teams = [_Team(task, plan, (options.seed, number, *later)) for number in range(options.threads)]
    for team, state in zip(teams, cycle(saved[1:])):
        team.restore(state)
    per_slice, passes = (max(1, _EFFORT_PER_SLICE // max(teams[0].effort, least)) for least in (10, _EFFORT_OF_A_CALL))
    record: tuple[float, ...] = (np.inf,)

    def is_final() -> bool:
        if task.is_restrained:
            return record[:4] <= (0, 0, task.restraint.least_cost, 0)
        return not task.overdue(plan) and score(shop, plan) == brief.bound

    with ThreadPoolExecutor(brief.cores) as pool:
        while not is_final() and done != options.iterations and not brief.is_over() and clock() + took < brief.deadline:
            began = clock()
            count = per_slice if options.iterations is None else min(per_slice, options.iterations - done)
            list(pool.map(_Team.advance, teams, [count] * len(teams), [min(count, passes)] * len(teams)))
            done, leader = done + count, min((each.climber for each in teams), key=lambda each: each.merit)
            if leader.merit < record and leader.merit[0] < np.inf:
                record, found = leader.merit, leader.best_plan()
                if task.is_restrained or (record[0], score(shop, found)) < (task.overdue(plan), score(shop, plan)):
                    plan = found
                    brief.improved(plan)
            took = clock() - began
    if brief.course:
        ranked = sorted(teams, key=lambda each: each.climber.merit)
        brief.course.states = [{"iterations": brief.course.iterations + done}, *(each.state() for each in ranked)]
    return Outcome(plan, brief.bound, done)
