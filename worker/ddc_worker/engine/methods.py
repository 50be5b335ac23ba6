"""The searches, and what each can serve."""

from collections.abc import Callable
from typing import NamedTuple

from ddc_worker.engine.activity_list.search import ListSearch
from ddc_worker.engine.annealing.search import GraphSearch, is_large, shares_threads
from ddc_worker.engine.context import NewSearch, Search, SearchContext, Seed
from ddc_worker.engine.core.checkpoint import State
from ddc_worker.engine.memetic.search import MemeticSearch
from ddc_worker.engine.repair.search import RepairSearch
from ddc_worker.engine.sequencing.just_in_time import JustInTimeSearch
from ddc_worker.engine.tardiness import TardinessSearch


class Method(NamedTuple):
    new: NewSearch
    serves: Callable[[SearchContext], bool]
    shares_threads: Callable[[SearchContext], bool] = lambda _context: False
    """One search takes all threads. Otherwise each thread has a search of its own."""


def method_for(context: SearchContext) -> Method:
    return next(each for each in _METHODS if each.serves(context))


def _is_free(context: SearchContext) -> bool:
    return not context.constraints and not context.objective.counts_changes


def _gains_from_exact_times(context: SearchContext) -> bool:
    """In a large schedule, one move changes too many times."""
    return not context.objective.by_makespan and not is_large(context)


def _list_search(context: SearchContext, seed: Seed, saved: State | None) -> Search:
    return ListSearch(context, seed, saved, lambda relaxed, *rest: method_for(relaxed).new(relaxed, *rest))


_METHODS = (
    Method(JustInTimeSearch, lambda each: each.delivery is not None),
    Method(MemeticSearch, lambda each: _is_free(each) and MemeticSearch.suits(each)),
    Method(GraphSearch, lambda each: _is_free(each) and not _gains_from_exact_times(each), shares_threads),
    Method(TardinessSearch, _is_free),
    Method(RepairSearch, lambda each: not each.constraints),
    Method(_list_search, lambda _each: True),
)
"""After the one for a buffer, the quickest come first.

The last serves all, and runs the others on the shop without its side constraints.
"""
