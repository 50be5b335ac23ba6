"""One round of a job with `ready_by`: how long it is, on how many cores, and what the next one promises."""

import time
from contextlib import suppress
from functools import partial

from ddc_shared.errors import UnavailableError
from ddc_shared.model.schedule import Schedule
from ddc_shared.store import rounds
from ddc_shared.store.lifecycle import Attempt, Result, has_rank, rank
from ddc_shared.store.packing import unpack_problem, unpack_schedule
from ddc_shared.work.options import DEFAULT_SECONDS, Options
from ddc_shared.work.trace import Point, extended, gain_since
from ddc_worker.engine.core.checkpoint import Checkpoint
from ddc_worker.engine.solve import solve
from ddc_worker.lease import Lease
from ddc_worker.plugins.calling import Call
from ddc_worker.slot import Slot

_FIRST_SECONDS = 0.02
_SHORTEST_SECONDS = 0.25
_LONGEST_SECONDS = 6.0
_LEAST_IN_FIRST_ROUNDS = 6
"""The first round only loads, places and checks. No later one is so short that this would take most of it."""
_UNSEARCHED = "this is only the first plan, as there has been no time to search"
_MOST_THREADS = 16
_PLUGIN_LIMIT_IN_SHARE = 0.75
"""The rest of a plug-in's share of the time is for starting it, and for checking its answer."""
_STANDING_HOPE = 0.0003
_HOPE_IN_ITERATIONS = 2
"""A search that has hardly begun is thought to gain, whatever its trace says."""


class Turn:
    """After `solve`, `checkpoint` and `promise` are those for the next round. With no promise, the job is final."""

    def __init__(self, slot: Slot, attempt: Attempt) -> None:
        assert attempt.round
        self._slot, self._attempt, self._round, self._claimed = slot, attempt, attempt.round, time.monotonic()
        self.checkpoint = Checkpoint.load(attempt.round.checkpoint)
        self.promise: float | None = None

    def solve(self, lease: Lease) -> Result:
        attempt, options = self._attempt, Options.parse(self._attempt.options)
        assert isinstance(attempt.problem, bytes)
        problem = unpack_problem(attempt.problem)
        saved = unpack_schedule(attempt.saved) if attempt.saved else None
        seconds, cores = _FIRST_SECONDS, self._slot.cores
        if saved:  # each round about doubles the time spent, so a job that gains nothing costs little
            least = max(_SHORTEST_SECONDS, _LEAST_IN_FIRST_ROUNDS * sum(each.seconds for each in self._round.trace[:1]))
            seconds, cores = max(least, min(attempt.spent_seconds, _LONGEST_SECONDS)), self._free_cores()
        threads = max(options.threads, min(cores, _MOST_THREADS) if saved else 1)
        options = options.model_copy(update={"time_limit": max(0.0, min(seconds, self._left())), "threads": threads})
        call: Call = self._slot.apart
        if options.is_plugin:  # it has one round, as it cannot be told to go on
            share = max(0.0, self._slot.patiently(f"job {attempt.job_id}", rounds.fair_share, self._left()))
            options = options.model_copy(update={"time_limit": min(DEFAULT_SECONDS, _PLUGIN_LIMIT_IN_SHARE * share)})
            call = partial(self._slot.apart, share=share)
        lease.record.start_clocks(resumed=True)
        found = solve(problem, options, lease.monitor, resume=saved, checkpoint=self.checkpoint, cores=cores, call=call)
        result = lease.record.timed(min(found, saved, key=_rank) if saved and has_rank(found) else found)
        point = Point(round(result.figures["seconds"], 3), round(self._elapsed(), 3), result.rank[0])
        trace = extended(self._round.trace, point)
        if options.is_anytime and not found.optimal and self._left() > _FIRST_SECONDS:
            self.promise = self._promise(trace, result.figures["seconds"])
        warnings = [each for each in result.figures.get("warnings", attempt.warnings) if each != _UNSEARCHED]
        if options.is_anytime and not found.optimal and not self.checkpoint.iterations:
            warnings.append(_UNSEARCHED)
        result.figures.update(rounds=self._round.number, trace=trace, warnings=warnings)
        return result

    def _elapsed(self) -> float:
        return self._round.elapsed + time.monotonic() - self._claimed

    def _left(self) -> float:
        return self._round.left - rounds.CLOSING_SECONDS - (time.monotonic() - self._claimed)

    def _free_cores(self) -> int:
        """While no job waits, those that run on this machine share all of the worker's cores."""
        with suppress(UnavailableError):
            if sharing := self._slot.ask(rounds.sharing_the_machine, self._slot.name):
                return max(self._slot.cores, self._slot.worker_cores // sharing)
        return self._slot.cores

    def _promise(self, trace: list[Point], spent: float) -> float:
        """The gain for each second, judged by the last doubling of the time spent.

        It counts double for each step of priority, and for a job that was given half as long.
        """
        gain = gain_since(trace, spent / 2) + _STANDING_HOPE + _HOPE_IN_ITERATIONS / (self.checkpoint.iterations + 10)
        allowed = self._round.elapsed + self._round.left
        return float(gain / max(spent, _FIRST_SECONDS) * 2**self._round.priority / max(allowed, 1.0))


def _rank(schedule: Schedule) -> tuple[float, float]:
    return rank(schedule.objective, schedule.tardiness, schedule.makespan)
