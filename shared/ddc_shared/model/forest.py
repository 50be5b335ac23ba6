"""Checks that operations form a forest. It reads raw data, so it works even where other fields are bad."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import repeat
from typing import Any

from ddc_shared.errors import Fault
from ddc_shared.model.values.faults import cycle_of, did_you_mean, quote

_HINT_COMPARISONS = 200_000


def raw_names(items: Any, field: str) -> list[str | None]:
    """Each item's `field` as a name, None where it is absent or unreadable."""
    if not isinstance(items, list | tuple):
        return []
    values = (item.get(field) if isinstance(item, Mapping) else getattr(item, field, None) for item in items)
    return [str(value).strip() or None if isinstance(value, str | int) else None for value in values]


def link(ids: Sequence[str | None], successors: Sequence[str | None], faults: list[Fault]) -> list[int]:
    """Each operation's successor by position, or -1. Adds ids used twice, unknown successors and cycles to `faults`."""
    index: dict[str | None, int] = dict(zip(ids, range(len(ids)), strict=True))
    index.pop(None, None)
    links = list(map(index.get, successors, repeat(-1)))
    if len(index) < len(ids):
        faults += _repeated_ids(ids)
    if links.count(-1) > successors.count(None):
        faults += _unknown_successors(ids, successors, links)
    faults += _cycle_faults(ids, links)
    return links


def feeders_first(links: Sequence[int]) -> list[int]:
    """The positions of a forest's operations, as near to their own order as puts each after its feeders."""
    waiting = Counter(links)
    ready, order = [position for position in range(len(links)) if not waiting[position]], []
    while ready:
        order.append(heappop(ready))
        successor = links[order[-1]]
        waiting[successor] -= 1
        if successor >= 0 and not waiting[successor]:
            heappush(ready, successor)
    return order


def feeders_pulled_forward(links: Sequence[int]) -> list[int]:
    """Likewise, but an operation keeps its place, and feeders that stand after it move in front of it."""
    feeders, order, is_listed = defaultdict[int, list[int]](list), list[int](), [False] * len(links)
    for position in reversed(range(len(links))):
        feeders[links[position]].append(position)
    for position in range(len(links)):
        path = [position]
        while path:
            if feeders.get(path[-1]):
                path.append(feeders[path[-1]].pop())
            elif not is_listed[last := path.pop()]:
                is_listed[last] = True
                order.append(last)
    return order


def _repeated_ids(ids: Sequence[str | None]) -> Iterator[Fault]:
    index: dict[str | None, int] = {}
    for position, name in enumerate(ids):
        if name is not None and index.setdefault(name, position) != position:
            yield Fault(
                f"operation {quote(name)}: the id is used twice (numbers {index[name] + 1} and {position + 1}); "
                "an operation runs once and feeds one successor",
                ("operations", position, "id"),
            )


def _unknown_successors(
    ids: Sequence[str | None], successors: Sequence[str | None], links: Sequence[int]
) -> Iterator[Fault]:
    hints_left = max(1, _HINT_COMPARISONS // max(1, len(ids)))
    for position, successor in enumerate(successors):
        if successor is not None and links[position] < 0:
            hints_left -= 1
            others = (name for name in ids if name and name != ids[position])
            hint = did_you_mean(successor, others) if hints_left >= 0 else ""
            yield Fault(
                f"operation {quote(ids[position])}: successor {quote(successor)} does not exist{hint}",
                ("operations", position, "successor"),
            )


def _cycle_faults(ids: Sequence[str | None], links: Sequence[int]) -> Iterator[Fault]:
    for cycle in _cycles(links):
        names = cycle_of([ids[position] for position in cycle], " -> ")
        yield Fault(f"operations form a cycle: {names}", ("operations", cycle[0], "successor"))


def _cycles(links: Sequence[int]) -> Iterator[list[int]]:
    reached_from = [-1] * len(links)
    for origin in range(len(links)):
        position = origin
        while position >= 0 and reached_from[position] < 0:
            reached_from[position] = origin
            position = links[position]
        if position >= 0 and reached_from[position] == origin:
            cycle = [position]
            while links[cycle[-1]] != position:
                cycle.append(links[cycle[-1]])
            yield cycle
