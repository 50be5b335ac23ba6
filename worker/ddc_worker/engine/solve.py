"""Wires the engine together: encode, run the algorithm, decode, check."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.carry_over import CarryOver
from ddc_shared.model.replanning.completion import stripped
from ddc_shared.model.replanning.remainder import Remainder
from ddc_shared.model.schedule import Schedule
from ddc_shared.work.options import Options, buffer_for, require_fitting
from ddc_worker.cores import usable_cores
from ddc_worker.engine.answers import plugin_schedule
from ddc_worker.engine.buffering import just_in_time
from ddc_worker.engine.context import Budget, Outcome
from ddc_worker.engine.core.checkpoint import Checkpoint
from ddc_worker.engine.core.encoding import Encoding, encoded
from ddc_worker.engine.core.jit import clock
from ddc_worker.engine.core.plan import Plan, score
from ddc_worker.engine.driver import search
from ddc_worker.engine.exact.bound import lower_bound
from ddc_worker.engine.exact.cpsat import cpsat
from ddc_worker.engine.exact.provers import provers_for
from ddc_worker.engine.first_use import compiling_beside, likely_kind
from ddc_worker.engine.monitor import Monitor
from ddc_worker.engine.results import Results, latest_of
from ddc_worker.engine.single_pass import paper, relatives
from ddc_worker.engine.single_pass.downstream import has_no_choice
from ddc_worker.engine.starts import search_context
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
    checkpoint: Checkpoint | None = None,
    cores: int | None = None,
    spent_seconds: float = 0,
    call: Call = call_here,
) -> Schedule:
    """`resume` is a schedule of this problem for a search to start from. `spent_seconds` counts against the limit.

    With a `checkpoint`, the search is one round of a longer one. A plug-in is run through `call`.
    """
    problem = problem.with_buffer(buffer_for(options, problem))
    deadline, replanning = _deadline(problem, options, spent_seconds), problem.replanning
    plugin = find(options.algorithm) if options.is_plugin else None
    require_fitting(options, problem)
    remainder = Remainder(problem) if replanning else None
    if remainder and remainder.problem is None:
        return Results.of_the_past(remainder, options)
    rest = (remainder and remainder.problem) or problem
    is_shared = options.algorithm == "search" and cores != 1
    with compiling_beside(f"compile_last_needs({likely_kind(rest)!r})") if is_shared else nullcontext():
        results, plan = _first_results(rest, remainder, options)
        if plugin:
            schedule = plugin_schedule(plugin, results, monitor, call)
        elif options.algorithm in SINGLE_PASSES:
            plan = plan if problem.buffer is None else latest_of(results.encoding, plan)
            schedule = results.checked(Outcome(plan, results.bound))
        else:
            usable = 1 if options.threads == 1 else cores or usable_cores()
            budget = Budget(options, deadline, usable, monitor.should_stop, checkpoint=checkpoint)
            schedule = _improved(results, budget, monitor, resume)
    for warning in schedule.replan.warnings(replanning.max_changes) if schedule.replan and replanning else ():
        monitor.on_warning(warning)
    return schedule


def solve_offers(problem: Problem, options: Options, spent_seconds: float = 0) -> list[Schedule]:
    """Of a promise: without harm, and going first. They share all that comes before the search, and search at once."""
    assert problem.replanning and problem.replanning.promised
    if not problem.replanning.promised.products:
        return [solve(problem, options, spent_seconds=spent_seconds)] * 2
    problem = problem.with_buffer(buffer_for(options, problem))
    budget = Budget(options, _deadline(problem, options, spent_seconds, schedules=2))
    require_fitting(options, problem)
    remainder = Remainder(problem)
    assert remainder.problem
    harmless, _ = _first_results(remainder.problem, remainder, options)
    both = harmless, replace(harmless, remainder=remainder.going_first())
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(partial(_improved, budget=budget), both))


def _deadline(problem: Problem, options: Options, spent_seconds: float, schedules: int = 1) -> float:
    """A replan keeps back one share more than it has schedules: its first slice may begin late, and cannot be cut."""
    ops = Operations.of(problem)
    factor = 3 * (schedules + 1) if problem.replanning else 3 if ops.with_shop_fields else 1
    return clock() + options.seconds - spent_seconds - _FINISHING_SECONDS_PER_OPERATION * len(ops) * factor


def _first_results(rest: Problem, remainder: Remainder | None, options: Options) -> tuple[Results, Plan]:
    """With the plan of the single pass that is asked for, or else the baseline."""
    passes = dict.fromkeys([paper.ddc, SINGLE_PASSES.get(options.algorithm, paper.ddc)])
    encoding, plans = encoded(rest, *passes, carry_over=remainder.carry_over if remainder else CarryOver())
    bound = lower_bound(encoding.shop, encoding.constraints)
    is_repeatable = rest.buffer is None or options.seconds == float("inf")
    return Results(encoding, options, plans[0], bound, remainder, is_repeatable), plans[-1]


def _improved(
    results: Results, budget: Budget, monitor: Monitor = _UNWATCHED, resume: Schedule | None = None
) -> Schedule:
    encoding, options, remainder, bound = results.encoding, results.options, results.remainder, results.bound
    resumed = encoding.plan(stripped(remainder, resume) if remainder else resume) if resume else None
    context, shifted = search_context(encoding, remainder.replanning if remainder else None, results.baseline, resumed)
    is_repeatable = results.is_repeatable and resume is None
    results = replace(results, shifted=shifted, objective=context.objective, is_repeatable=is_repeatable)
    if not encoding.constraints and has_no_choice(encoding.shop):
        bound = score(encoding.shop, context.start)
    budget = replace(budget, improved=lambda plan: monitor.on_progress(results.progress(Outcome(plan, bound))))
    budget.improved(context.start)
    is_late = clock() >= budget.deadline and resumed is None
    if options.algorithm == "cpsat":
        early = partial(cpsat, context, search=partial(search, bound=bound))
    else:
        early = partial(search, context, bound=bound, provers=provers_for(context, bound))
    is_early = encoding.buffer is None
    schedule = results.checked(early(budget) if is_early else just_in_time(encoding, context, budget, early))
    needs_no_search = schedule.optimal or options.iterations == 0 or budget.checkpoint or monitor.should_stop()
    if (is_late or (schedule.iterations == 0 and clock() >= budget.deadline)) and not needs_no_search:
        monitor.on_warning(
            f"the time limit of {options.seconds:g} s left no time to search, so this is only the first plan"
        )
    return schedule
