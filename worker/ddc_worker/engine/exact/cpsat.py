"""`cpsat`: an exact model for OR-Tools, warm-started from `search`."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from importlib.util import find_spec
from math import ceil
from typing import TYPE_CHECKING

import numpy as np

from ddc_shared.errors import InputError
from ddc_worker.engine.context import Budget, Outcome, SearchContext
from ddc_worker.engine.core.jit import clock
from ddc_worker.engine.core.plan import Score, score
from ddc_worker.engine.core.shop import JobShop, all_work

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, CpSolver

_MOST_OPERATIONS = 5_000
_MOST_PAIRS = 50_000
"""Of operations that share a machine with changeovers: each such pair has variables of its own."""
_MOST_SPANS = 100_000
"""Summed over the operations: each has variables for every time that its machine closes."""
_LONGEST_HORIZON = 2**48
_SHARE_FOR_SEARCH = 0.25
_POLL_SECONDS = 0.02


def cpsat(context: SearchContext, budget: Budget, search: Callable[[SearchContext, Budget], Outcome]) -> Outcome:
    """Never worse than its start. `iterations` bounds only the search that gives that start."""
    shop, constraints = context.shop, context.constraints
    _refuse_the_impossible(shop, score(shop, context.start))
    from ddc_worker.engine.exact.cpsat_constraints import ConstrainedModel, refuse_combinations
    from ddc_worker.engine.exact.cpsat_model import ExactModel

    if constraints:
        refuse_combinations(shop, constraints)

    first = search(context, replace(budget, deadline=clock() + _SHARE_FOR_SEARCH * (budget.deadline - clock())))
    plan, bound = first.plan, first.bound
    if score(shop, plan) == bound or context.value(plan).overdue:  # the model keeps every wait
        return Outcome(plan, bound)
    exact = (
        ConstrainedModel(shop, plan, bound.makespan, constraints)
        if constraints
        else ExactModel(shop, plan, bound.makespan)
    )
    if not exact.add_machines(budget.is_over):
        return Outcome(plan, bound)

    # Its work waits for an absent person where it could pause, so its plans are valid, but it proves nothing.
    is_exact = not (constraints and constraints.resources["closes"][constraints.needs["resource"]].any())

    def least() -> int:
        """What is proved of the model's objective."""
        nonlocal plan
        solver = _solve(exact.model, budget)
        if solver is None:
            return 0
        plan = min(plan, exact.plan(solver), key=lambda each: score(shop, each))
        return ceil(solver.best_objective_bound - 1e-6) * is_exact

    if not len(shop.dated):
        makespan = least()
        return Outcome(plan, bound._replace(makespan=max(bound.makespan, makespan)))
    exact.minimize_tardiness()
    tardiness = bound.tardiness if score(shop, plan).tardiness == bound.tardiness else least()
    bound = bound._replace(tardiness=max(bound.tardiness, tardiness))
    if tardiness != score(shop, plan).tardiness:
        return Outcome(plan, bound)
    exact.break_ties(int(tardiness))
    makespan = least()
    return Outcome(plan, bound, is_proved=score(shop, plan) == (tardiness, makespan))


def _solve(model: "CpModel", budget: Budget) -> "CpSolver | None":
    """None if it has found no solution."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(0.0, budget.deadline - clock())
    solver.parameters.num_workers = min(budget.cores, budget.options.threads)
    solver.parameters.random_seed = budget.options.seed % 2**31
    solver.parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        try:
            while not budget.is_over() and wait([solving], _POLL_SECONDS).not_done:
                pass
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], _POLL_SECONDS)
    return solver if solving.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None


def _refuse_the_impossible(shop: JobShop, start: Score) -> None:
    if find_spec("ortools") is None:
        raise InputError(
            "cpsat needs OR-Tools: install ddc-scheduler with its extra, as in `pip install 'PATH[exact]'`"
        )
    work = all_work(shop)
    work = np.concatenate([work[: shop.size][work["mode"][: shop.size] < 0], shop.modes])
    shares, counts = work["setup"].any() or work["teardown"].any(), np.bincount(work["machine"])
    pairs = int((counts * (counts - 1) // 2).sum()) if shares or shop.rule_times.any() else 0
    if shop.size > _MOST_OPERATIONS or pairs > _MOST_PAIRS:
        raise InputError(
            f"the problem is too large for cpsat, which takes {_MOST_OPERATIONS:,} operations and {_MOST_PAIRS:,} "
            f"pairs on machines with changeovers, not {shop.size:,} and {pairs:,}: use the algorithm search"
        )
    closings = np.append(0, np.cumsum(shop.spans["closes"] < start.makespan))
    spans = int((closings[shop.stations["last_span"]] - closings[shop.stations["first_span"]])[work["machine"]].sum())
    if spans > _MOST_SPANS:
        raise InputError(
            f"the shifts and unavailable times are too many for cpsat, which takes {_MOST_SPANS:,} closings over all "
            f"operations, not {spans:,}: use the algorithm search"
        )
    if max(start.makespan * max(1.0, shop.attributes["weight"].sum()), start.tardiness) > _LONGEST_HORIZON:
        raise InputError("the times are too large or too fine for cpsat: round them, or use the algorithm search")
