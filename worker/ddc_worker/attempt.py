"""One attempt at a job, from its claim to its stored result."""

import logging
from collections.abc import Callable
from typing import Any

from ddc_shared.errors import DdcError
from ddc_shared.store import lifecycle
from ddc_shared.store.lifecycle import Attempt, Result
from ddc_shared.store.packing import unpack_problem, unpack_schedule
from ddc_shared.work.options import Options
from ddc_worker.engine.monitor import Progress
from ddc_worker.engine.solve import solve
from ddc_worker.generator import generate
from ddc_worker.guard import Guard
from ddc_worker.slot import Slot

log = logging.getLogger(__name__)

_IN_FLOWER = ("makespan", "lower_bound", "tardiness", "late_products")


class JobFailed(Exception):
    """Shows the job as failed in Flower, with its reason."""


def run_job(slot: Slot, job_id: str, task_id: str, report: Callable[[Progress], None]) -> dict[str, Any]:
    """Returns what Flower shows as the task's result."""
    lease = slot.settings.lease_seconds
    attempt = slot.patiently(job_id, lambda database: lifecycle.claim(database, job_id, task_id, slot.name, lease))
    if attempt is None:
        return {"status": "skipped: the job is no longer queued"}
    log.info("job %s: attempt %d started", job_id, attempt.number)
    with Guard(slot, attempt, report) as guard:
        result = _solve_or_fail(slot, attempt, guard)
        if slot.shutting_down and guard.standing == "held":
            lifecycle.save_best(slot.database, attempt, result)
            lifecycle.hand_back(slot.database, attempt)
            status = "handed back: the worker is stopping"
        else:
            stored = slot.patiently(job_id, lambda database: lifecycle.finish(database, attempt, result))
            status = stored or "result refused: the attempt no longer holds the job"
    shown = {name: result.figures[name] for name in _IN_FLOWER if result.figures[name] is not None}
    log.info("job %s: %s, makespan %s", job_id, status, shown["makespan"])
    return shown | {"status": status}


def _solve_or_fail(slot: Slot, attempt: Attempt, guard: Guard) -> Result:
    try:
        return _solve(slot, attempt, guard)
    except MemoryError:
        reason, end = "it ran out of memory", lifecycle.lose_attempt
    except DdcError as error:
        reason, end = str(error), lifecycle.fail
    except Exception as error:
        log.exception("job %s: this is a bug in ddc-scheduler", attempt.job_id)
        reason, end = f"{type(error).__name__}: {error}", lifecycle.fail
    finally:
        guard.solved()
    log.warning("job %s: failed: %s", attempt.job_id, reason)
    slot.patiently(attempt.job_id, lambda database: end(database, attempt, reason))
    raise JobFailed(reason)


def _solve(slot: Slot, attempt: Attempt, guard: Guard) -> Result:
    source, options = attempt.problem, Options.parse(attempt.options)
    problem = unpack_problem(source) if isinstance(source, bytes) else generate(source)
    # A campaign's run, and a search bound by iterations, start again, so that they can be repeated whatever happens.
    saved = attempt.saved if options.is_anytime and options.iterations is None and not attempt.in_campaign else None
    resume, spent = (unpack_schedule(saved), attempt.spent_seconds) if saved else (None, 0.0)
    guard.start_clocks(spent)
    return guard.timed(solve(problem, options, guard.monitor, resume=resume, cores=slot.cores, spent_seconds=spent))
