"""Compiles the kernels before anybody waits for them."""

import numpy as np

from ddc_shared.model.problem import Problem
from ddc_shared.work.options import Options
from ddc_worker.engine.activity_list.annealer import ListAnnealer
from ddc_worker.engine.annealing.cooling import next_cycle
from ddc_worker.engine.annealing.search import GraphSearch
from ddc_worker.engine.context import Budget, Outcome, Prover, SearchContext
from ddc_worker.engine.core.encoding import Encoding, encoded
from ddc_worker.engine.core.plan import Score
from ddc_worker.engine.driver import search
from ddc_worker.engine.exact.bound import lower_bound
from ddc_worker.engine.exact.enumeration import Enumeration
from ddc_worker.engine.exact.gapless import Gapless
from ddc_worker.engine.exact.pairs import Pairs
from ddc_worker.engine.first_use import Kind, compiling_beside, sample
from ddc_worker.engine.repair.search import RepairSearch
from ddc_worker.engine.results import Results, latest_of
from ddc_worker.engine.serial.lists import ActivityList
from ddc_worker.engine.single_pass import paper
from ddc_worker.engine.solve import solve
from ddc_worker.engine.starts import search_context


def warm_up() -> None:
    """Compile every kernel of `search` and of the paper's algorithms, or load it from the cache."""
    with compiling_beside("compile_serial('crews', 'works')", wait=True):
        for kind in ("plain", "shop"):
            _compile_search(kind)
        _compile_exact_annealing()
        RepairSearch(_context(sample("shop"))[1], (0,), None)
        # By now the other process has what these two share with it.
        search(_context(sample("crews"))[1], Budget(Options(iterations=20)), Score(-1, -1))
        _compile_no_wait()
    compile_serial("crews", "works")


def _context(problem: Problem) -> tuple[Encoding, SearchContext]:
    encoding, [plan] = encoded(problem, paper.ddc)
    return encoding, search_context(encoding, None, plan, None)[0]


def _compile_search(kind: Kind) -> None:
    encoding, context = _context(sample(kind))
    shop, options = encoding.shop, Options(iterations=100)
    known = Outcome(context.start, lower_bound(shop))
    Results(encoding, options, context.start).checked(known)
    search(context, Budget(options), Score(-1, -1))
    provers: list[Prover] = [Enumeration(shop), Pairs(shop), Gapless(shop)] if shop.plain else [Enumeration(shop)]
    for prover in provers:
        prover.advance(prover.advance(known) or known)


def _compile_exact_annealing() -> None:
    solve(sample("shop"), Options(iterations=1, buffer=0), cores=1)


def _compile_no_wait() -> None:
    operations = [{"id": f"{job}1", "machine": "M", "duration": 1, "successor": job, "max_wait": 0} for job in "ab"]
    operations += [{"id": job, "machine": "N", "duration": 1} for job in "ab"]
    search(_context(Problem.parse({"operations": operations}))[1], Budget(Options(iterations=1)), Score(-1, -1))


def compile_serial(*kinds: Kind) -> None:
    """What only problems with side constraints need."""
    for encoding, context in (_context(sample(kind)) for kind in kinds):
        annealer = ListAnnealer(context, np.random.default_rng(0))
        annealer.offer(ActivityList.like(context.start, at_its_times=True))
        annealer.advance(1)
        latest_of(encoding, context.start)


def compile_last_needs(kind: Kind) -> None:
    """What a search of that kind needs last, while the first process compiles what it needs first."""
    encoding, context = _context(sample("plain" if kind == "plain" else "shop"))
    GraphSearch(context, (0,), None).anneal(next_cycle(encoding.shop, 0, np.random.default_rng(0)), 0, 1, Score(0, 0))
    if kind in ("crews", "works"):
        encoding, context = _context(sample(kind))
        latest_of(encoding, context.start)
    if kind != "plain":
        _compile_exact_annealing()
