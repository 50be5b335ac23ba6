"""How far a problem's times can reach. No schedule may outgrow 64-bit ticks, or the digits of a float."""

from collections.abc import Iterator
from math import gcd

from ddc_shared import limits
from ddc_shared.errors import Fault
from ddc_shared.model.parts import Operations, Rules
from ddc_shared.model.problem_fields import ProblemFields
from ddc_shared.model.values.times import PLACES, SECONDS, TICKS, from_ticks, to_ticks

_SECONDS_PER_YEAR = 365 * 86_400


class Extent:
    def __init__(self, problem: ProblemFields) -> None:
        ops, rules = Operations.of(problem), Rules.of(problem).duration
        points = [*ops.moments("release").values(), *ops.moments("fixed_start").values()]
        points += [
            moment for each in problem.owners for span in (*each.unavailable, *each.overtime) for moment in span[:2]
        ]
        points += {each.at for each in problem.supplies}
        leads = [*filter(None, {problem.lead_time, *(each.lead_time for each in problem.items)})]
        if replanning := problem.replanning:
            points += [
                replanning.now,
                *replanning.free_from.values(),
                *(abs(time) for each in replanning.past for time in each[2:]),
            ]
        waits = [from_ticks(problem.ticks(moment)) for moment in points]
        times = [*filter(None, ops.duration), *ops.setup, *ops.teardown, *ops.lag]
        times += (each.setup or 0 for at in ops.with_own_setups for each in ops.alternatives[at])
        waits += [lead + (problem.replanning.now if problem.replanning else 0) for lead in leads]
        choices = [[each.duration for each in ops.alternatives[position]] for position in ops.given("alternatives")]
        flows = [*filter(None, ops.overlap), *filter(None, ops.max_wait)]
        self._clock, self._times = problem.clock, [times, rules, waits, flows, *choices]
        self._total = sum(times) + sum(map(max, choices)) + max(rules, default=0) * len(ops) + max(waits, default=0)
        self.longest = max(
            [self._total, *flows, *(from_ticks(problem.ticks(due)) for due in ops.moments("due").values())]
        )

    def faults(self) -> Iterator[Fault]:
        if self._clock and self.longest * SECONDS[self._clock.unit] > limits.DATED_YEARS * _SECONDS_PER_YEAR:
            yield Fault(f"the times add up to more than {limits.DATED_YEARS:,} years, the limit where they have dates")
        if self._total <= 10 ** (limits.DIGITS - PLACES):
            return
        step = gcd(TICKS, *(to_ticks(time) for times in self._times for time in times))
        places = next(count for count in range(PLACES + 1) if step * 10**count % TICKS == 0)
        most = min(limits.TIME, 10 ** (limits.DIGITS - places))
        if self._total > most:
            yield Fault(
                f"the durations and the longest changeovers add up to {self._total:,.0f}, more than the limit of "
                f"{most:,} for times with {places} decimal places: use a larger time unit or fewer decimals"
            )
