"""`cpsat`: an exact model for OR-Tools, warm-started from `search`."""

from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from importlib.util import find_spec
from math import ceil

import numpy as np

from ddc_shared.errors import InputError
from ddc_worker.engine.brief import Brief, Outcome
from ddc_worker.engine.jit import clock
from ddc_worker.engine.search.driver import search
from ddc_worker.engine.shop import Shop, column, makespan

_MOST_OPERATIONS = 5_000
_MOST_PAIRS = 50_000
"""Of operations that share a machine with changeovers: each such pair has variables of its own."""
_LONGEST_HORIZON = 2**48
_SHARE_FOR_SEARCH = 0.25
_POLL_SECONDS = 0.02


def cpsat(shop: Shop, brief: Brief) -> Outcome:
    """Never worse than its start. `iterations` bounds only the search that gives that start."""
    _refuse_the_impossible(shop, makespan(shop, brief.start))
    from ortools.sat.python import cp_model

    from ddc_worker.engine.cpsat_model import ExactModel

    first = search(shop, replace(brief, deadline=clock() + _SHARE_FOR_SEARCH * (brief.deadline - clock())))
    plan, bound = first.plan, first.bound
    if makespan(shop, plan) == bound:
        return Outcome(plan, bound)
    exact = ExactModel(shop, plan, bound)
    if not exact.add_machines(brief.is_over):
        return Outcome(plan, bound)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(0.0, brief.deadline - clock())
    solver.parameters.num_workers = min(brief.cores, brief.options.threads)
    solver.parameters.random_seed = brief.options.seed % 2**31
    solver.parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, exact.model)
        try:
            while not brief.is_over() and wait([solving], _POLL_SECONDS).not_done:
                pass
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], _POLL_SECONDS)
    if solving.result() not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Outcome(plan, bound)
    plan = min(plan, exact.plan(solver), key=lambda each: makespan(shop, each))
    return Outcome(plan, max(bound, ceil(solver.best_objective_bound - 1e-6)))


def _refuse_the_impossible(shop: Shop, horizon: int) -> None:
    if find_spec("ortools") is None:
        raise InputError(
            "cpsat needs OR-Tools: install ddc-scheduler with its extra, as in `pip install 'PATH[exact]'`"
        )
    shares = column(shop, "setup").any() or column(shop, "teardown").any()
    counts = np.bincount(column(shop, "machine"))
    pairs = int((counts * (counts - 1) // 2).sum()) if shares or shop.rule_times.any() else 0
    if shop.size > _MOST_OPERATIONS or pairs > _MOST_PAIRS:
        raise InputError(
            f"the problem is too large for cpsat, which takes {_MOST_OPERATIONS:,} operations and {_MOST_PAIRS:,} "
            f"pairs on machines with changeovers, not {shop.size:,} and {pairs:,}: use the algorithm search"
        )
    if horizon > _LONGEST_HORIZON:
        raise InputError("the times are too large or too fine for cpsat: round them, or use the algorithm search")
