"""One attempt at a job, or one round of it, from its claim to its stored result."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from ddc_shared.errors import DdcError, UnavailableError
from ddc_shared.service.queue import BROKER_ERRORS
from ddc_shared.store import lifecycle, rounds, shares
from ddc_shared.store.attempts import Attempt, Result
from ddc_shared.store.packing import unpack_problem, unpack_schedule
from ddc_shared.work.options import Options
from ddc_worker.engine.answers import StoppedError
from ddc_worker.engine.solve import solve
from ddc_worker.generator import generate
from ddc_worker.guard import guarding
from ddc_worker.lease import Lease
from ddc_worker.round import search_round
from ddc_worker.slot import Slot

T = TypeVar("T")
log = logging.getLogger(__name__)

Report = Callable[..., None]
"""Shows its `result` or `kwargs` as those of the task in Flower. It never waits."""

_IN_FLOWER = ("makespan", "lower_bound", "tardiness", "late_products")
_REFUSED = "result refused: the attempt no longer holds the job"


class JobFailed(Exception):
    """Shows the job as failed in Flower, with its reason."""


class JobStopped(Exception):
    """Shows the task in Flower as one to retry, or else as revoked."""

    def __init__(self, shown: dict[str, Any], runs_again: bool = False) -> None:
        super().__init__(shown, runs_again)
        self.shown, self.runs_again = shown, runs_again


def run_job(slot: Slot, job_id: str, task_id: str, report: Report) -> dict[str, Any]:
    """Returns what Flower shows as the task's result."""
    lease, what = slot.settings.lease_seconds, f"job {job_id}"
    attempt = slot.patiently(what, lifecycle.claim, job_id, task_id, slot.name, lease)
    if attempt is None:
        raise JobStopped({"status": "skipped: the job is no longer queued"})
    log.info("job %s: attempt %d started", job_id, attempt.number)
    try:
        return _unless_cancelled((_round if attempt.round else _whole)(slot, attempt, report))
    except StoppedError as error:
        slot.patiently(what, lifecycle.hand_back, attempt)
        raise JobStopped({"status": str(error)}, slot.shutting_down) from None


def run_round(slot: Slot, task_id: str, report: Report) -> dict[str, Any]:
    lease = slot.settings.lease_seconds
    attempt = slot.patiently("a round", rounds.claim, task_id, slot.name, lease)
    if attempt is None:
        return {"status": "skipped: no job waits for a round"}
    report(kwargs={"product": attempt.name, "algorithm": attempt.options["algorithm"], "job": attempt.job_id})
    return _unless_cancelled(_round(slot, attempt, report))


def _unless_cancelled(shown: dict[str, Any]) -> dict[str, Any]:
    if shown["status"] in ("cancelled", _REFUSED):
        raise JobStopped(shown)
    return shown


def _whole(slot: Slot, attempt: Attempt, report: Report) -> dict[str, Any]:
    with guarding(lease := Lease(slot, attempt, report)):
        result = _solve_or_fail(slot, attempt, lease, partial(_solve, slot, attempt, lease))
        if slot.shutting_down and lease.standing == "held":
            slot.ask(lifecycle.save_best, attempt, result)
            slot.ask(lifecycle.hand_back, attempt)
            raise JobStopped(_shown(attempt, result, "handed back: the worker is stopping"), True)
        status = slot.patiently(f"job {attempt.job_id}", lifecycle.finish, attempt, result)
    return _shown(attempt, result, status)


def _round(slot: Slot, attempt: Attempt, report: Report) -> dict[str, Any]:
    assert attempt.round
    line, trace = attempt.round.line, attempt.round.trace
    with guarding(lease := Lease(slot, attempt, report)):
        if line:
            _offer_rounds(slot)
        searching = partial(search_round, slot, attempt, lease, shares.round_seconds(attempt))
        result, ending = _solve_or_fail(slot, attempt, lease, searching)
        ended = slot.patiently(f"job {attempt.job_id}", rounds.finish, attempt, result, ending)
    _offer_rounds(slot)
    shown: dict[str, Any] = {"product": attempt.name} | ({"round": ended.number} if ended else {})
    if line:
        shown |= {
            "line": line.number + 1,
            "gain": f"{1 - result.value / trace[-1].value if trace[-1].value else 0:.2%}",
        }
    return shown | _shown(attempt, result, ended.status if ended else None)


def _offer_rounds(slot: Slot) -> None:
    """The dispatcher does the same, but too seldom to fill many slots, or one that is free now."""
    with suppress(UnavailableError, *BROKER_ERRORS):
        slot.broker.offer_rounds(slot.ask(shares.waiting))


def _shown(attempt: Attempt, result: Result, status: str | None) -> dict[str, Any]:
    status = status or _REFUSED
    shown = {name: result.figures[name] for name in _IN_FLOWER if result.figures[name] is not None}
    log.info("job %s: %s, makespan %s", attempt.job_id, status, shown["makespan"])
    return shown | {"status": status}


def _solve_or_fail(slot: Slot, attempt: Attempt, lease: Lease, work: Callable[[], T]) -> T:
    try:
        return work()
    except StoppedError:
        raise
    except MemoryError:
        reason, end = "it ran out of memory", lifecycle.lose_attempt
    except DdcError as error:
        reason, end = str(error), lifecycle.fail
    except Exception as error:
        log.exception("job %s: this is a bug in ddc-scheduler", attempt.job_id)
        reason, end = f"{type(error).__name__}: {error}", lifecycle.fail
    finally:
        lease.is_solved = True
    log.warning("job %s: failed: %s", attempt.job_id, reason)
    slot.patiently(f"job {attempt.job_id}", end, attempt, reason)
    raise JobFailed(reason)


def _solve(slot: Slot, attempt: Attempt, lease: Lease) -> Result:
    source, options = attempt.problem, Options.parse(attempt.options)
    problem = unpack_problem(source) if isinstance(source, bytes) else generate(source)
    # A campaign's run, and a search bound by iterations, start again, so that they can be repeated whatever happens.
    saved = attempt.saved if options.is_anytime and options.iterations is None and not attempt.in_campaign else None
    resume, spent = (unpack_schedule(saved), attempt.spent_seconds) if saved else (None, 0.0)
    lease.so_far.start_clocks(resumed=bool(saved))
    return lease.so_far.timed(
        solve(problem, options, lease.monitor, resume=resume, cores=slot.cores, spent_seconds=spent, call=slot.plugins)
    )
