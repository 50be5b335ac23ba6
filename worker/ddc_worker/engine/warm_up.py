"""Compiles the kernels before anybody waits for them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ddc_shared.model.problem import Problem
from ddc_shared.work.options import Options
from ddc_worker.engine.activity_list.annealer import ListAnnealer
from ddc_worker.engine.activity_list.chaining import Chaining
from ddc_worker.engine.annealing.cooling import next_cycle
from ddc_worker.engine.annealing.search import GraphSearch
from ddc_worker.engine.context import Budget, Outcome, Prover, SearchContext
from ddc_worker.engine.core.encoding import Encoding, encoded
from ddc_worker.engine.core.objective import free_objective
from ddc_worker.engine.core.plan import Score
from ddc_worker.engine.core.timing import plan_in_order
from ddc_worker.engine.driver import search
from ddc_worker.engine.exact.bound import lower_bound
from ddc_worker.engine.exact.enumeration import Enumeration
from ddc_worker.engine.exact.gapless import Gapless
from ddc_worker.engine.exact.pairs import Pairs
from ddc_worker.engine.first_use import Kind, compiling_beside, sample
from ddc_worker.engine.memetic.search import MemeticSearch
from ddc_worker.engine.repair.search import RepairSearch
from ddc_worker.engine.results import Results, latest_of
from ddc_worker.engine.serial.lists import ActivityList
from ddc_worker.engine.single_pass import paper
from ddc_worker.engine.solve import solve
from ddc_worker.engine.starts import search_context


def warm_up() -> None:
    """Compile every kernel of `search` and of the paper's algorithms, or load it from the cache."""
    with compiling_beside("compile_from_the_end()"):
        for step in _STEPS:
            step()


def compile_from_the_end() -> None:
    """For the second process, so that the two meet in the middle."""
    for step in reversed(_STEPS):
        step()


def compile_last_needs(kind: Kind) -> None:
    """What a search of that kind needs last, while the first process compiles what it needs first."""
    shop = Encoding(sample("plain" if kind == "plain" else "shop")).shop
    lower_bound(shop)
    start = plan_in_order(shop, np.arange(shop.size))  # the first process is still busy with the paper's algorithm
    graph = GraphSearch(SearchContext(shop, None, free_objective(shop), start), (0,), None)
    graph.anneal(next_cycle(shop, 0, np.random.default_rng(0)), 0, 1, Score(0, 0))
    graph.advance(1, Score(-1, -1))
    if kind != "plain":
        encoding, context = _context(sample(kind))
        latest_of(encoding, context.start)
        _compile_exact_annealing()
    if kind in ("crews", "works"):
        _compile_chaining()


def _context(problem: Problem) -> tuple[Encoding, SearchContext]:
    encoding, [plan] = encoded(problem, paper.ddc)
    return encoding, search_context(encoding, None, plan, None)[0]


def _list_annealer(context: SearchContext) -> ListAnnealer:
    annealer = ListAnnealer(context, np.random.default_rng(0))
    annealer.offer(ActivityList.like(context.start, at_its_times=True))
    return annealer


def _compile_search(kind: Kind) -> None:
    encoding, context = _context(sample(kind))
    shop, options = encoding.shop, Options(iterations=100)
    known = Outcome(context.start, lower_bound(shop))
    Results(encoding, options, context.start, known.bound).checked(known)
    search(context, Budget(options), Score(-1, -1))
    provers: list[Prover] = [Enumeration(shop), Pairs(shop), Gapless(shop)] if shop.plain else [Enumeration(shop)]
    for prover in provers:
        prover.advance(prover.advance(known) or known)


def _compile_exact_annealing() -> None:
    solve(sample("shop"), Options(iterations=1, buffer=0), cores=1)


def _compile_memetic() -> None:
    jobs = [{"id": name, "machine": "M", "duration": 1, "due": 0, "lag": 1} for name in "ab"]
    problems = [Problem.parse({"operations": jobs, "objective": each}) for each in ("makespan", "tardiness")]
    for problem in (sample("plain"), *problems):
        MemeticSearch(_context(problem)[1], (0,), None).breed(1)


def _compile_no_wait() -> None:
    operations = [{"id": f"{job}1", "machine": "M", "duration": 1, "successor": job, "max_wait": 0} for job in "ab"]
    operations += [{"id": job, "machine": "N", "duration": 1} for job in "ab"]
    search(_context(Problem.parse({"operations": operations}))[1], Budget(Options(iterations=1)), Score(-1, -1))


def _compile_repair() -> None:
    RepairSearch(_context(sample("shop"))[1], (0,), None)


def _compile_serial(kind: Kind) -> None:
    """What only problems with side constraints need."""
    encoding, context = _context(sample(kind))
    _list_annealer(context).advance(1)
    latest_of(encoding, context.start)


def _compile_list_search() -> None:
    search(_context(sample("crews"))[1], Budget(Options(iterations=20)), Score(-1, -1))


def _compile_chaining() -> None:
    context = _context(sample("crews"))[1]
    chaining = Chaining(context, _list_annealer(context), np.random.default_rng(0), None)
    chaining.advance(1)
    chaining.state()


_STEPS: tuple[Callable[[], None], ...] = (
    partial(_compile_search, "plain"),
    partial(_compile_search, "shop"),
    _compile_list_search,
    _compile_exact_annealing,
    _compile_memetic,
    _compile_chaining,
    _compile_repair,
    _compile_no_wait,
    partial(_compile_serial, "crews"),
    partial(_compile_serial, "works"),
)
