"""Runs any search in short slices, between which it can report, stop, and be saved.

A slice is a fixed amount of work, not of time. So a run depends only on the problem, the seed, the threads and the
count of iterations, and one that was stopped after N iterations is repeated by asking for N. With fewer cores than
threads, those take turns, with the same result.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from ddc_worker.engine.context import Budget, Outcome, Prover, Search, SearchContext
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.core.jit import clock
from ddc_worker.engine.core.objective import WORST
from ddc_worker.engine.core.plan import Score
from ddc_worker.engine.methods import method_for

_THREADS_AT_FULL_SLICE = 8
"""With more, slices shrink, so that one core that runs them in turn still stops in time."""


def search(context: SearchContext, budget: Budget, bound: Score, provers: Sequence[Prover] = ()) -> Outcome:
    """Never worse than its start. The provers have a turn before each slice, each until it has no more to give."""
    options, checkpoint = budget.options, budget.checkpoint
    head, *saved = (checkpoint and checkpoint.states) or [State()]
    known, given_up = Outcome(context.start, Score(*head.get("bound", bound))), head.get("given_up", 0)
    record, searches, offered, done, took = context.value(known.plan), list[Search](), WORST, 0, 0.0

    def is_final() -> bool:
        least = context.objective.least(known.bound)
        return known.is_proved or record <= (least if budget.breaks_ties else least._replace(makespan=float("inf")))

    def take(outcome: Outcome) -> None:
        nonlocal known, record
        if outcome.plan is not known.plan and (value := context.value(outcome.plan)) < record:
            known, record = outcome, value
            budget.improved(known.plan)
        known = outcome._replace(plan=known.plan)

    with ThreadPoolExecutor(max(1, budget.cores - 1)) as pool:
        context = replace(context, together=partial(_together, pool, budget.cores))
        while (
            not is_final() and done != options.iterations and not budget.is_over() and clock() + took < budget.deadline
        ):
            if given_up < len(provers):
                further = provers[given_up].advance(known)
                take(further or known)
                given_up += further is None
            count = 1
            if not is_final():
                searches, began = searches or _searches(context, budget, saved), clock()
                count = max(1, searches[0].slice // max(1, options.threads // _THREADS_AT_FULL_SLICE))
                count = count if options.iterations is None else min(count, options.iterations - done)
                context.together(partial(each.advance, count, known.bound) for each in searches)
                if (leader := min(searches, key=lambda each: each.best)).best < offered:
                    offered = leader.best
                    take(known._replace(plan=leader.best_plan()))
                took = clock() - began
            done += count
    if checkpoint:
        checkpoint.is_final = budget.breaks_ties and is_final()
    if checkpoint and searches:
        head = {"bound": known.bound, "given_up": given_up, "iterations": checkpoint.iterations + done}
        checkpoint.states = [head, *(each.state() for each in sorted(searches, key=lambda each: each.best))]
    return known._replace(iterations=done)


def _searches(context: SearchContext, budget: Budget, saved: list[State]) -> list[Search]:
    """`saved` has the best first, as a round with fewer threads goes on with those."""
    method, options = method_for(context), budget.options
    context = replace(context, threads=options.threads if method.shares_threads(context) else 1)
    later = (budget.checkpoint.iterations,) if budget.checkpoint and saved else ()
    return [
        method.new(context, (options.seed, number, *later), saved[number % len(saved)] if saved else None)
        for number in range(options.threads // context.threads)
    ]


def _together(pool: ThreadPoolExecutor, cores: int, tasks: Iterable[Callable[[], None]]) -> None:
    listed = list(tasks)
    elsewhere = [pool.submit(task) for number, task in enumerate(listed) if number % cores]
    for task in listed[::cores]:
        task()
    for future in elsewhere:
        future.result()
