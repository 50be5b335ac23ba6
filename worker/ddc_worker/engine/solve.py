"""Wires the engine together: encode, run the algorithm, decode, check."""

from collections.abc import Callable
from contextlib import nullcontext

import numpy as np

from ddc_shared.collector import collector_paused
from ddc_shared.errors import InvalidScheduleError
from ddc_shared.model.checker import check
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.work.options import Algorithm, Options
from ddc_worker.cores import usable_cores
from ddc_worker.engine.core.brief import Brief, Outcome
from ddc_worker.engine.core.course import Course
from ddc_worker.engine.core.decoding import products_of, schedule_of, tardiness_in_units
from ddc_worker.engine.core.encoding import Encoding, encoded
from ddc_worker.engine.core.jit import clock, compiled
from ddc_worker.engine.core.plan import Plan, Score, score
from ddc_worker.engine.core.shop import Shop
from ddc_worker.engine.exact.bound import lower_bound
from ddc_worker.engine.exact.cpsat import cpsat
from ddc_worker.engine.exact.provers import provers_for
from ddc_worker.engine.first_use import compiling_beside, sample
from ddc_worker.engine.monitor import Monitor, Progress
from ddc_worker.engine.rules import paper
from ddc_worker.engine.search.cooling import next_cycle
from ddc_worker.engine.search.driver import search
from ddc_worker.engine.search.lane import Lane

SINGLE_PASSES: dict[Algorithm, Callable[[Shop], Plan]] = {
    "ddc": paper.ddc,
    "acpm": paper.acpm,
    "acpm-pure": paper.acpm_pure,
}
OPTIMISERS: dict[Algorithm, Callable[[Shop, Brief], Outcome]] = {"search": search, "cpsat": cpsat}

_UNWATCHED = Monitor()
_FINISHING_SECONDS_PER_OPERATION = 5e-6
"""Kept back from the time limit, for building and checking the schedule. Shop fields triple it."""


def solve(
    problem: Problem,
    options: Options,
    monitor: Monitor = _UNWATCHED,
    *,
    resume: Schedule | None = None,
    course: Course | None = None,
    cores: int | None = None,
    spent_seconds: float = 0,
) -> Schedule:
    """`resume` is a schedule of this problem for a search to start from. `spent_seconds` counts against the limit.

    With a `course`, the search is one round of a longer one.
    """
    ops = Operations.of(problem)
    finishing = _FINISHING_SECONDS_PER_OPERATION * len(ops) * (3 if ops.with_shop_fields else 1)
    deadline = clock() + options.seconds - spent_seconds - finishing
    passes = dict.fromkeys([paper.ddc, SINGLE_PASSES.get(options.algorithm, paper.ddc)])
    before = compiled()
    encoding, plans = encoded(problem, *passes)
    beside = compiling_beside("compile_annealing", plain=encoding.shop.plain, since=before)
    with beside if options.algorithm == "search" and cores != 1 else nullcontext():
        return _improved(encoding, plans, options, monitor, resume, course, cores, deadline)


def _improved(
    encoding: Encoding,
    plans: list[Plan],
    options: Options,
    monitor: Monitor,
    resume: Schedule | None,
    course: Course | None,
    cores: int | None,
    deadline: float,
) -> Schedule:
    shop, baseline, bound = encoding.shop, plans[0], lower_bound(encoding.shop)
    if options.algorithm in SINGLE_PASSES:
        return _checked_schedule(encoding, options, baseline, Outcome(plans[-1], bound))
    candidates = (encoding.plan(resume) if resume else None, encoding.listed_plan(), baseline)
    start = min(filter(None, candidates), key=lambda plan: score(shop, plan))

    def finish(outcome: Outcome) -> Schedule:
        if resume is not None:  # no seed and count repeat a search that began elsewhere
            outcome = outcome._replace(iterations=None)
        return _checked_schedule(encoding, options, baseline, outcome)

    def improved(plan: Plan) -> None:
        figures = encoding.time(plan.end.max()), encoding.time(bound.makespan)
        tardiness = products_of(encoding, plan)[1] if len(shop.dated) else None
        monitor.on_progress(Progress(*figures, lambda: finish(Outcome(plan, bound)), tardiness))

    improved(start)
    cores = 1 if options.threads == 1 else cores or usable_cores()
    provers = provers_for(shop, bound) if options.algorithm == "search" else []
    brief = Brief(options, start, bound, deadline, cores, monitor.should_stop, improved, course, provers)
    is_late = clock() >= deadline and resume is None
    schedule = finish(OPTIMISERS[options.algorithm](shop, brief))
    needs_no_search = schedule.optimal or options.iterations == 0 or course is not None or monitor.should_stop()
    if (is_late or schedule.iterations == 0) and not needs_no_search:
        monitor.on_warning(
            f"the time limit of {options.seconds:g} s left no time to search, so this is only the first plan"
        )
    return schedule


@collector_paused()
def _checked_schedule(encoding: Encoding, options: Options, baseline: Plan, outcome: Outcome) -> Schedule:
    reached = score(encoding.shop, outcome.plan)
    repeatable = {} if outcome.iterations is None else options.model_dump(include={"seed", "threads"})
    schedule = schedule_of(
        encoding,
        outcome.plan,
        algorithm=options.algorithm,
        ddc_tardiness=products_of(encoding, baseline)[1],
        tardiness_bound=tardiness_in_units(encoding, outcome.bound.tardiness),
        ddc_makespan=encoding.time(baseline.end.max()),
        lower_bound=encoding.time(outcome.bound.makespan),
        gap=round((reached.makespan - outcome.bound.makespan) / (reached.makespan or 1), 6),
        optimal=outcome.is_proved or reached == outcome.bound,
        iterations=outcome.iterations,
        **repeatable,
    )
    if violations := check(encoding.problem, schedule):
        raise InvalidScheduleError(f"{options.algorithm} made an invalid schedule: {'; '.join(violations[:5])}")
    return schedule


def warm_up() -> None:
    """Compile every kernel of `search` and of the paper's algorithms, or load it from the cache."""
    before = compiled()
    Encoding(sample(plain=True))
    with compiling_beside("compile_all", plain=False, since=before, wait=True):
        compile_all(plain=True)
    compile_all(plain=False)


def compile_all(*, plain: bool) -> None:
    solve(sample(plain=plain), Options(iterations=200), cores=1)


def compile_annealing(*, plain: bool) -> None:
    """It is what a search needs last."""
    encoding, [plan] = encoded(sample(plain=plain), paper.ddc)
    lane = Lane(encoding.shop, plan, (0,), 1, lambda _tasks: None)
    lane.anneal(next_cycle(encoding.shop, 0, np.random.default_rng(0)), 0, 1, Score(0, 0))
