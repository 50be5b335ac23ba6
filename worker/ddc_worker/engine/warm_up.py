"""Compiles the kernels before anybody waits for them."""

import numpy as np

from ddc_shared.model.replanning.request import Morning, replanned
from ddc_shared.work.options import Options
from ddc_worker.engine.annealing.cooling import next_cycle
from ddc_worker.engine.annealing.search import GraphSearch
from ddc_worker.engine.context import Budget, Outcome, Prover
from ddc_worker.engine.core.encoding import Encoding, encoded
from ddc_worker.engine.core.jit import compiled
from ddc_worker.engine.core.plan import Score
from ddc_worker.engine.driver import search
from ddc_worker.engine.exact.bound import lower_bound
from ddc_worker.engine.exact.enumeration import Enumeration
from ddc_worker.engine.exact.gapless import Gapless
from ddc_worker.engine.exact.pairs import Pairs
from ddc_worker.engine.first_use import compiling_beside, sample
from ddc_worker.engine.results import Results
from ddc_worker.engine.single_pass import paper
from ddc_worker.engine.solve import solve
from ddc_worker.engine.starts import search_context


def warm_up() -> None:
    """Compile every kernel of `search` and of the paper's algorithms, or load it from the cache."""
    before = compiled()
    Encoding(sample(plain=True))
    with compiling_beside("compile_all", plain=False, since=before, wait=True):
        compile_all(plain=True)
        compile_repair()
    compile_all(plain=False)


def compile_all(*, plain: bool) -> None:
    encoding, [plan] = encoded(sample(plain=plain), paper.ddc)
    shop, options = encoding.shop, Options(iterations=100)
    known = Outcome(plan, lower_bound(shop))
    Results(encoding, options, plan).checked(known)
    search(search_context(encoding, None, plan, None)[0], Budget(options), Score(-1, -1))
    provers: list[Prover] = [Enumeration(shop), Pairs(shop), Gapless(shop)] if plain else [Enumeration(shop)]
    for prover in provers:
        prover.advance(prover.advance(known) or known)


def compile_repair() -> None:
    problem = sample(plain=False)
    plan = solve(problem, Options(algorithm="ddc"))
    solve(replanned(problem, plan, Morning(now=0, max_changes=1)), Options(iterations=1), cores=1)


def compile_annealing(*, plain: bool) -> None:
    """It is what a search needs last."""
    encoding, [plan] = encoded(sample(plain=plain), paper.ddc)
    graph = GraphSearch(search_context(encoding, None, plan, None)[0], (0,), None)
    graph.anneal(next_cycle(encoding.shop, 0, np.random.default_rng(0)), 0, 1, Score(0, 0))
