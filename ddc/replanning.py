"""The functions of `import ddc` for a plan that is already being followed."""

import os
import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, overload

from ddc_shared.formats import files
from ddc_shared.formats.source import Hints
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.pinning import with_edits
from ddc_shared.model.replanning.request import ReplanRequest, replanned
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.tables.expansion import tables_of
from ddc_shared.model.views.risk import RiskOptions, risk_of
from ddc_shared.model.why.analysis import Analysis
from ddc_shared.model.why.findings import Culprit, Why
from ddc_shared.work.options import Options

AnyProblem = Problem | Mapping[str, Any]
AnyProgress = Sequence[Mapping[str, Any]] | files.AnyPath
AnyChange = Mapping[str, Any] | files.AnyPath
Span = float | str | timedelta
_PROMISE_SECONDS = 3.0


@dataclass(frozen=True)
class Offer:
    """A date for a new order, and the plan behind it."""

    end: float
    date: datetime | None
    delayed: dict[str, float]
    """Who pays: the products that become late, or later than they are late, and by how much more they are late."""
    schedule: Schedule
    job_id: str | None = None
    """In a kept shop, the job to accept for this date."""

    @cached_property
    def p90(self) -> float:
        """The order ends by then nine times in ten, if durations vary by 20%."""
        found = risk_of(self.schedule, RiskOptions()).promised
        return found.p90 if found else self.end

    @property
    def p90_date(self) -> datetime | None:
        return self.schedule.clock.date(self.p90) if self.schedule.clock else None


@dataclass(frozen=True)
class Promise:
    harmless: Offer
    first: Offer


def warn_of(notes: Iterable[str], depth: int = 1) -> None:
    """`depth` counts our own functions between the user's code and this one."""
    for note in notes:
        warnings.warn(note, stacklevel=depth + 2)


def replan_request(
    problem: Problem, plan: Schedule | None, progress: AnyProgress | None, **rest: Any
) -> tuple[Schedule | None, ReplanRequest]:
    """The plan gains the edits in its workbook, if that is the `progress`."""
    if isinstance(progress, str | os.PathLike):
        notes: list[str] = []
        lists = files.read_progress(progress, Hints(), problem, notes)
        warn_of(notes, depth=2)
        return plan and with_edits(plan, lists), ReplanRequest.parse(rest | {"progress": lists.progress})
    return plan, ReplanRequest.parse(rest | {"progress": progress})


def listed(changes: Iterable[AnyChange] | AnyChange) -> list[AnyChange]:
    return [changes] if isinstance(changes, str | os.PathLike | Mapping) else list(changes)


def changed(problem: Problem, changes: Iterable[AnyChange] | AnyChange, hints: Hints | None = None) -> Problem:
    """Warns of what each change adds and replaces."""
    whole = files.with_change_files(problem, listed(changes), hints or Hints())[0]
    warn_of(whole.notes[len(problem.notes) :], depth=2)
    return whole


def with_request(problem: Problem, plan: Schedule | None, request: ReplanRequest) -> Problem:
    """Warns of what it has had to assume."""
    whole = replanned(problem, plan, request)
    warn_of(whole.notes[len(problem.notes) :], depth=2)
    return whole


@overload
def why(problem: AnyProblem, schedule: Schedule, product: str) -> Why: ...
@overload
def why(problem: AnyProblem, schedule: Schedule, product: None = None) -> list[Culprit]: ...
def why(problem: AnyProblem, schedule: Schedule, product: str | None = None) -> Why | list[Culprit]:
    """Where a product's time goes. Without one, the causes of all lateness, the worst first."""
    analysis = Analysis(Problem.parse(problem), schedule)
    return analysis.culprits() if product is None else analysis.of_product(product)


def promise(
    problem: AnyProblem,
    order: AnyProblem | files.AnyPath,
    *,
    replan_from: Schedule,
    now: float | str | datetime,
    progress: AnyProgress | None = None,
    max_changes: int | str | None = None,
    freeze: Span | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    changes: Iterable[AnyChange] = (),
) -> Promise:
    """The earliest end found for a new order that harms no other, and its end if it goes first. It changes nothing.

    `order` is a problem, a file, or rows for the shop's routings: `{"orders": [{"item": "Shaft", "quantity": 40}]}`.
    """
    began, shop, said = time.perf_counter(), changed(Problem.parse(problem), changes), list[str]()
    new = files.read_order(order, Hints(), tables_of(shop), said) if isinstance(order, str | os.PathLike) else order
    warn_of(said)
    options = promise_options(time_limit, iterations, seed)
    plan, request = replan_request(
        shop, replan_from, progress, now=now, max_changes=max_changes, freeze=freeze, order=new
    )
    return offers(with_request(shop, plan, request), options, began)


def search_options(time_limit: float | None, iterations: int | None, seed: int) -> Options:
    return Options.parse({"time_limit": time_limit, "iterations": iterations, "seed": seed})


def promise_options(time_limit: float | None, iterations: int | None, seed: int) -> Options:
    limit = _PROMISE_SECONDS if time_limit is None and iterations is None else time_limit
    return search_options(limit, iterations, seed)


def offers(whole: Problem, options: Options, began: float) -> Promise:
    """Both at once. `whole` is replanned with the order."""
    from ddc_worker.engine import solve as engine

    plans = engine.solve_offers(whole, options, time.perf_counter() - began)
    bare = whole.with_replanning(None)
    return promise_of(*(offer_in(plan.of(bare)) for plan in plans))


def promise_of(harmless: Offer, ahead: Offer) -> Promise:
    return Promise(harmless, min(harmless, ahead, key=lambda offer: offer.end))


def offer_in(schedule: Schedule, job_id: str | None = None) -> Offer:
    assert schedule.replan and schedule.replan.promised
    end, delayed = schedule.replan.promised.end or 0, schedule.replan.promised.delayed
    return Offer(end, schedule.clock.date(end) if schedule.clock else None, delayed, schedule, job_id)
