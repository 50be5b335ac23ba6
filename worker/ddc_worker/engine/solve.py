"""Wires the engine together: encode, run the algorithm, decode, check."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

import numpy as np

from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.remainder import Legacy, Remainder
from ddc_shared.model.replanning.request import Morning, replanned
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.faults import some
from ddc_shared.work.options import Options, require_fitting
from ddc_worker.cores import usable_cores
from ddc_worker.engine.answers import plugin_schedule
from ddc_worker.engine.core.brief import Brief, Outcome, Prover
from ddc_worker.engine.core.course import Course
from ddc_worker.engine.core.encoding import Encoding, encoded
from ddc_worker.engine.core.jit import clock, compiled
from ddc_worker.engine.core.plan import Plan, Score, score
from ddc_worker.engine.core.shop import Shop
from ddc_worker.engine.exact.bound import lower_bound
from ddc_worker.engine.exact.cpsat import cpsat
from ddc_worker.engine.exact.enumeration import Enumeration
from ddc_worker.engine.exact.gapless import Gapless
from ddc_worker.engine.exact.pairs import Pairs
from ddc_worker.engine.exact.provers import provers_for
from ddc_worker.engine.first_use import compiling_beside, sample
from ddc_worker.engine.listing.driver import search_lists
from ddc_worker.engine.listing.task import slid_plan, task_of
from ddc_worker.engine.mending.mender import mend
from ddc_worker.engine.mending.restraint import first_plan, restraint_of
from ddc_worker.engine.monitor import Monitor
from ddc_worker.engine.results import Results
from ddc_worker.engine.rules import paper, relatives
from ddc_worker.engine.search.cooling import next_cycle
from ddc_worker.engine.search.driver import search
from ddc_worker.engine.search.lane import Lane
from ddc_worker.plugins.calling import Call, call_here
from ddc_worker.plugins.registry import find

SINGLE_PASSES: dict[str, Callable[[Encoding], Plan]] = {
    "ddc": paper.ddc,
    "acpm": paper.acpm,
    "acpm-pure": paper.acpm_pure,
    "bfsm": relatives.bfsm,
    "dcp": relatives.dcp,
}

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
    call: Call = call_here,
) -> Schedule:
    """`resume` is a schedule of this problem for a search to start from. `spent_seconds` counts against the limit.

    With a `course`, the search is one round of a longer one. A plug-in is run through `call`.
    """
    ops, terms = Operations.of(problem), problem.replanning
    finishing = _FINISHING_SECONDS_PER_OPERATION * len(ops) * (6 if terms else 3 if ops.with_shop_fields else 1)
    deadline = clock() + options.seconds - spent_seconds - finishing
    plugin = find(options.algorithm) if options.is_plugin else None
    require_fitting(options, problem)
    remainder = Remainder(problem) if terms else None
    rest = remainder.problem if remainder else problem
    if rest is None:
        return Results.of_the_past(problem, options)
    passes = dict.fromkeys([paper.ddc, SINGLE_PASSES.get(options.algorithm, paper.ddc)])
    before = compiled()
    encoding, plans = encoded(rest, *passes, legacy=remainder.legacy if remainder else Legacy())
    slid = None
    if terms and terms.is_restrained:
        slid = slid_plan(encoding, terms) if encoding.ties else encoding.listed_plan()
    results = Results(encoding, options, plans[0], remainder, resume is None, slid)
    if plugin:
        return _with_warnings(plugin_schedule(plugin, results, monitor, call), problem, monitor)
    if options.algorithm in SINGLE_PASSES:
        return _with_warnings(
            results.checked(Outcome(plans[-1], lower_bound(encoding.shop, encoding.ties))), problem, monitor
        )
    is_long = options.algorithm == "search" and cores != 1
    with compiling_beside("compile_annealing", plain=encoding.shop.plain, since=before) if is_long else nullcontext():
        resumed = encoding.plan(remainder.stripped(resume) if remainder else resume) if resume else None
        return _with_warnings(_improved(results, monitor, resumed, course, cores, deadline), problem, monitor)


def _improved(
    results: Results, monitor: Monitor, resumed: Plan | None, course: Course | None, cores: int | None, deadline: float
) -> Schedule:
    encoding, options, shop = results.encoding, results.options, results.encoding.shop
    bound, terms = lower_bound(shop, encoding.ties), results.remainder.terms if results.remainder else None
    optimiser: Callable[[Shop, Brief], Outcome] = search
    provers = list[Prover]()
    if encoding.ties:
        task = task_of(encoding, terms, bound, results.slid)
        start = resumed or task.first_plan(results.baseline)
        optimiser = partial(search_lists, task=task)
    elif terms and results.slid:
        start = resumed or first_plan(encoding, terms, results.slid)
        optimiser = partial(mend, restraint=restraint_of(encoding, terms, results.slid, bound))
    else:
        plans = resumed, encoding.listed_plan(), results.baseline
        start = min(filter(None, plans), key=lambda plan: score(shop, plan))
        provers = provers_for(shop, bound) if options.algorithm == "search" else []
    if options.algorithm == "cpsat":
        optimiser = partial(cpsat, search=optimiser, ties=encoding.ties)

    def improved(plan: Plan) -> None:
        monitor.on_progress(results.progress(Outcome(plan, bound)))

    improved(start)
    cores = 1 if options.threads == 1 else cores or usable_cores()
    brief = Brief(options, start, bound, deadline, cores, monitor.should_stop, improved, course, provers)
    is_late = clock() >= deadline and resumed is None
    schedule = results.checked(optimiser(shop, brief))
    needs_no_search = schedule.optimal or options.iterations == 0 or course is not None or monitor.should_stop()
    if (is_late or (schedule.iterations == 0 and clock() >= deadline)) and not needs_no_search:
        monitor.on_warning(
            f"the time limit of {options.seconds:g} s left no time to search, so this is only the first plan"
        )
    return schedule


def _with_warnings(schedule: Schedule, problem: Problem, monitor: Monitor) -> Schedule:
    terms = problem.replanning
    if schedule.replan and schedule.replan.overdue:
        monitor.on_warning(
            f"this plan cannot keep the max_wait of work that has begun: {some(schedule.replan.overdue)}"
        )
    if terms and schedule.replan and terms.max_changes is not None and len(schedule.replan.changed) > terms.max_changes:
        cause = "the problem no longer allows their machines or their order"
        monitor.on_warning(f"{len(schedule.replan.changed):,} operations change, more than max_changes: {cause}")
    return schedule


def warm_up() -> None:
    """Compile every kernel of `search` and of the paper's algorithms, or load it from the cache."""
    before = compiled()
    Encoding(sample(plain=True))
    with compiling_beside("compile_all", plain=False, since=before, wait=True):
        compile_all(plain=True)
        compile_mending()
    compile_all(plain=False)


def compile_all(*, plain: bool) -> None:
    encoding, [plan] = encoded(sample(plain=plain), paper.ddc)
    shop, options = encoding.shop, Options(iterations=100)
    known = Outcome(plan, lower_bound(shop))
    Results(encoding, options, plan).checked(known)
    search(shop, Brief(options, plan, Score(-1, -1), np.inf, 1, lambda: False, lambda _plan: None))
    provers: list[Prover] = [Enumeration(shop), Pairs(shop), Gapless(shop)] if plain else [Enumeration(shop)]
    for prover in provers:
        prover.advance(prover.advance(known) or known)


def compile_mending() -> None:
    problem = sample(plain=False)
    plan = solve(problem, Options(algorithm="ddc"))
    solve(replanned(problem, plan, Morning(now=0, max_changes=1)), Options(iterations=1), cores=1)


def compile_annealing(*, plain: bool) -> None:
    """It is what a search needs last."""
    encoding, [plan] = encoded(sample(plain=plain), paper.ddc)
    lane = Lane(encoding.shop, plan, (0,), 1, lambda _tasks: None)
    lane.anneal(next_cycle(encoding.shop, 0, np.random.default_rng(0)), 0, 1, Score(0, 0))
