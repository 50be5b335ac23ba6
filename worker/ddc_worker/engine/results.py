"""From an algorithm's outcome to the checked schedule of the problem that was asked for."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ddc_shared.collector import collector_paused
from ddc_shared.errors import InvalidScheduleError
from ddc_shared.model.checker import check
from ddc_shared.model.materials.pegging import with_pegging
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.completion import completed, lateness_so_far
from ddc_shared.model.replanning.remainder import Remainder
from ddc_shared.model.schedule import Rank, Schedule, with_rank
from ddc_shared.model.values.times import rounded
from ddc_shared.model.views.wip import with_wip
from ddc_shared.work.options import Options
from ddc_worker.engine.context import Outcome
from ddc_worker.engine.core.decoding import products_of, schedule_of, tardiness_in_units
from ddc_worker.engine.core.delivery import delivery_of
from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.core.jit import NEVER, integers
from ddc_worker.engine.core.objective import Objective, free_objective
from ddc_worker.engine.core.plan import Plan, Score, score
from ddc_worker.engine.monitor import Progress
from ddc_worker.engine.sequencing.just_in_time import right_shifted


@dataclass(frozen=True)
class Results:
    encoding: Encoding
    options: Options
    baseline: Plan
    """`ddc`'s."""
    bound: Score
    remainder: Remainder | None = None
    """Of a replan, which the encoding is of."""
    is_repeatable: bool = True
    """No seed and count repeat a search that began elsewhere."""
    shifted: Plan | None = None
    """For a cap, a freeze or a promise: the earlier plan, with the new work added."""
    objective: Objective | None = None
    """A search's, by which its schedules are ranked."""

    @staticmethod
    def of_the_past(remainder: Remainder, options: Options) -> Schedule:
        """For a replan in which everything has begun."""
        problem = remainder.whole
        head = problem.model_dump(include={"time_unit", "start", "timezone"})
        nothing = Schedule(
            problem=problem.name, algorithm=options.algorithm, makespan=0, operations=(), optimal=True, **head
        )
        return _valid(problem, completed(remainder, nothing), options)

    def progress(self, outcome: Outcome) -> Progress:
        encoding, plan = self.encoding, outcome.plan
        figures = encoding.time(plan.end.max()), encoding.time(outcome.bound.makespan), lambda: self.checked(outcome)
        if not len(encoding.shop.dated) or (self.remainder and self.remainder.replanning.promised):
            return Progress(*figures)
        (products, tardiness), (late, lost) = products_of(encoding, plan), self._so_far
        tardiness = rounded((tardiness or 0) + lost)
        if encoding.problem.objective == "late_products":
            return Progress(*figures, tardiness, late + sum(each.late for each in products))
        return Progress(*figures, tardiness)

    @cached_property
    def _so_far(self) -> tuple[int, float]:
        return lateness_so_far(self.remainder) if self.remainder else (0, 0)

    @collector_paused()
    def checked(self, outcome: Outcome) -> Schedule:
        encoding, options, reached = self.encoding, self.options, score(self.encoding.shop, outcome.plan)
        iterations = outcome.iterations if self.is_repeatable else None
        schedule = schedule_of(
            encoding,
            outcome.plan,
            algorithm=options.algorithm,
            ddc_tardiness=products_of(encoding, self.baseline)[1],
            tardiness_bound=tardiness_in_units(encoding, outcome.bound.tardiness),
            ddc_makespan=encoding.time(self.baseline.end.max()),
            lower_bound=encoding.time(outcome.bound.makespan),
            gap=round((reached.makespan - outcome.bound.makespan) / (reached.makespan or 1), 6),
            optimal=(outcome.is_proved or reached == outcome.bound) and encoding.buffer is None,
            buffer=encoding.problem.buffer,
            iterations=iterations,
            **({} if iterations is None else options.model_dump(include={"seed", "threads"})),
        )
        if self.remainder:
            before = (
                {each.id: each.tardiness for each in products_of(encoding, self.shifted)[0]} if self.shifted else None
            )
            schedule = completed(self.remainder, schedule, before)
        schedule = _valid(self.remainder.whole if self.remainder else encoding.problem, schedule, options)
        schedule = self._with_start_dates(schedule, outcome.plan)
        return with_rank(schedule, self._rank(self.objective, outcome.plan)) if self.objective else schedule

    def _rank(self, objective: Objective, plan: Plan) -> Rank:
        """Its `Value`. With a buffer it keeps its cost, as each search has an early plan of its own."""
        encoding, shop = self.encoding, self.encoding.shop
        value = objective.value(shop, plan)
        if encoding.buffer is not None:
            delivery = delivery_of(shop, objective, encoding.dues, encoding.buffer, plan)
            value = delivery.value(shop, plan, value)._replace(cost=value.cost)
        return tuple(map(float, value))

    def _with_start_dates(self, schedule: Schedule, plan: Plan) -> Schedule:
        """And with what a buffer would save. Both come from the same plan, shifted right."""
        encoding, shop = self.encoding, self.encoding.shop
        if (
            schedule.wip is None
            or shop.plain
            or (encoding.buffer is None and self.remainder and self.remainder.replanning.promised)
        ):
            return schedule
        delivery = delivery_of(shop, free_objective(shop), encoding.dues, 0, plan)
        latest, first = plan if encoding.buffer is not None else latest_of(encoding, plan), integers(shop.size, NEVER)
        np.minimum.at(first, delivery.root, latest.start)
        roots = np.flatnonzero(first < NEVER)
        starts = dict(zip((encoding.ids[root] for root in roots), encoding.times(first[roots]), strict=True))
        saved = (delivery.wip(plan) - delivery.wip(latest)) * (encoding.step / encoding.line.per_unit) ** 2
        products = tuple(replace(each, start_by=starts.get(each.id)) for each in schedule.products)
        return schedule.model_copy(update={"products": products, "wip_to_save": round(saved, 6) if saved > 0 else None})


def latest_of(encoding: Encoding, plan: Plan) -> Plan:
    """Shifted right as far as the due dates and the buffer allow."""
    shop = encoding.shop
    delivery = delivery_of(shop, free_objective(shop), encoding.dues, encoding.buffer or 0, plan)
    return right_shifted(shop, encoding.constraints, plan, delivery.wanted(plan))


def _valid(problem: Problem, schedule: Schedule, options: Options) -> Schedule:
    if violations := check(problem, schedule):
        raise InvalidScheduleError(f"{options.algorithm} made an invalid schedule: {'; '.join(violations[:5])}")
    return with_wip(problem, with_pegging(problem, schedule))
