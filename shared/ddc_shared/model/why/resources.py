"""Which resource an operation waited for while its machine stood ready. All times here are ticks."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from ddc_shared.model.run import Execution
from ddc_shared.model.values.columns import Ints


class ResourceWaits:
    def __init__(self, run: Execution) -> None:
        self._run, self._changeovers = run, {each.op: each for each in run.claims if each.is_changeover}
        self._levels = {name: own.levels() for name, own in run.holds.items()}

    def place_changeovers(self, changing: Ints, ready: Ints, start: Ints) -> None:
        """One that needs resources delays its operation only as far as it lies after `ready`."""
        for op, claim in self._changeovers.items():
            begin, end = self._run.hours_of(op).worked(np.clip([claim.start, claim.end], ready[op], start[op]))
            changing[op] = end - begin

    def short(self, op: int, begin: int, end: int) -> Counter[str]:
        """For how much of its machine's open time each was short, while the operation or its changeover wanted it."""
        changeover, found = self._changeovers.get(op), Counter[str]()
        spans: list[tuple[Mapping[str, int], int, int]] = [
            (self._run.held.get(op, {}), max(begin, changeover.end if changeover else 0), end)
        ]
        spans += [(changeover.needs, begin, min(end, changeover.start))] if changeover else []
        for needs, since, until in spans:
            for name, amount in needs.items() if since < until else ():
                found[name] += self._shortage(op, name, amount, since, until)
        return +found

    def _shortage(self, op: int, name: str, amount: int, begin: int, end: int) -> int:
        own, (times, level), worked = self._run.holds[name], self._levels[name], self._run.hours_of(op).worked
        first, last = max(0, int(np.searchsorted(times, begin, side="right")) - 1), int(np.searchsorted(times, end))
        lengths = np.diff(worked(times[first : last + 1].clip(begin, end)))
        busy = lengths[level[first : first + len(lengths)] + amount > own.resource.capacity].sum()
        return int(busy + np.diff(worked(own.hours.within(begin, end))).sum())

    def ahead(self, op: int, name: str, ready: int, waited: int) -> Iterator[tuple[int, int]]:
        """The operations that held it, each with its share of the wait."""
        run, own, worked = self._run, self._run.holds[name], self._run.hours_of(op).worked
        begin, end = ready, int(run.start[op])
        rows = np.flatnonzero((own.begin < end) & (own.end > begin))
        rows = rows[[run.claims[each].op != op for each in own.claim[rows]]] if len(rows) else rows
        held = (worked(own.end[rows].clip(max=end)) - worked(own.begin[rows].clip(min=begin))) * own.amount[rows]
        whole = max(int(held.sum()), waited * own.resource.capacity)
        for claim, time in zip(own.claim[rows].tolist(), held.tolist(), strict=True):
            yield run.claims[claim].op, time * waited // whole
