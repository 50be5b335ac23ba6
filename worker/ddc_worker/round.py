"""One round of a job with `ready_by`: a few seconds of one of its lines of search, from the job's best schedule."""

import time
from functools import partial

from ddc_shared.store import shares
from ddc_shared.store.attempts import Attempt, Result
from ddc_shared.store.packing import unpack_problem, unpack_schedule
from ddc_shared.store.rounds import Ending
from ddc_shared.work.options import DEFAULT_SECONDS, Options
from ddc_worker.engine.core.checkpoint import Checkpoint
from ddc_worker.engine.solve import solve
from ddc_worker.lease import Lease
from ddc_worker.plugins.calling import Call
from ddc_worker.slot import Slot

_UNSEARCHED = "this is only the first plan, as there has been no time to search"
_MOST_THREADS = 16
_SEEDS_APART = 1_000_003
"""Between a job's lines."""
_PLUGIN_LIMIT_IN_SHARE = 0.75
"""The rest of a plug-in's share of the time is for starting it, and for checking its answer."""


def search_round(slot: Slot, attempt: Attempt, lease: Lease, seconds: float) -> tuple[Result, Ending]:
    """For so many `seconds`, or as many as are left."""
    assert attempt.round and isinstance(attempt.problem, bytes)
    line, closing = attempt.round.line, lease.so_far.began + attempt.round.left - shares.CLOSING_SECONDS
    options, problem = Options.parse(attempt.options), unpack_problem(attempt.problem)
    saved = unpack_schedule(attempt.saved) if attempt.saved else None
    checkpoint, left = Checkpoint.load(line.checkpoint if line else None), max(0.0, closing - time.monotonic())
    changes: dict[str, float] = {"time_limit": min(seconds, left)}
    call: Call = slot.plugins
    if line:
        changes["seed"] = options.seed + _SEEDS_APART * line.number
        changes["threads"] = max(options.threads, min(slot.cores, _MOST_THREADS))
    if options.is_plugin:  # it has one round, as it cannot be told to go on
        share = slot.patiently(f"job {attempt.job_id}", shares.fair_share, left)
        changes["time_limit"] = min(DEFAULT_SECONDS, _PLUGIN_LIMIT_IN_SHARE * share)
        call = partial(slot.plugins, share=share)
    options = options.model_copy(update=changes)
    lease.so_far.start_clocks(resumed=False)
    found = solve(problem, options, lease.monitor, resume=saved, checkpoint=checkpoint, cores=slot.cores, call=call)
    result, is_final = lease.so_far.timed(found), found.optimal or checkpoint.is_final or not options.is_anytime
    warnings = [each for each in result.figures.get("warnings", attempt.warnings) if each != _UNSEARCHED]
    if not is_final and not checkpoint.iterations and (not line or _UNSEARCHED in attempt.warnings):
        warnings.append(_UNSEARCHED)
    result.figures["warnings"] = warnings
    is_last = closing - time.monotonic() <= shares.FIRST_SECONDS
    return result, Ending(checkpoint.dump(), checkpoint.iterations, is_last, is_final)
