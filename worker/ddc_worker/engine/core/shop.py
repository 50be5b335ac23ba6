"""The problem as kernels see it, and the changeover between two operations."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.jit import NEVER, NONE, Ints, Records, inline, integers, kernel, subroutine

OPERATION = np.dtype(
    [
        ("duration", np.int64),
        ("setup", np.int64),
        ("teardown", np.int64),
        ("least_rule", np.int64),  # no more than the rule from any other type on its machine
        ("machine", np.int32),
        ("successor", np.int32),
        ("type", np.int32),  # an untyped operation has one of its own
        ("label", np.int32),  # its type as rules see it: 0 if no rule names it, NONE if no rule applies
        ("row", np.int32),  # table[a.row + b.column] is the rule from a to b; NONE if the machine has no table
        ("column", np.int32),
        ("group", np.int32),  # the same for operations of one type on one machine
        ("mode", np.int32),  # which of `modes` this is a copy of; NONE if the operation has no choice of machine
    ],
    align=True,
)
ATTRIBUTES = np.dtype(
    [
        ("release", np.int64),  # or its fixed start
        ("lag", np.int64),
        ("fixed_end", np.int64),
        ("due", np.int64),
        ("weight", np.float64),  # a whole number, so that sums are exact
        ("fine", np.float64),  # for being late at all, as a time. With `late_products`, it outweighs all tardiness
        ("first_mode", np.int32),  # its alternatives are modes[first_mode:last_mode]
        ("last_mode", np.int32),
        ("first_after", np.int32),  # it comes after afters[first_after:last_after]
        ("last_after", np.int32),
        ("booking", np.int32),  # its place in `bookings`, if it is fixed
        ("is_fixed", np.bool_),
    ],
    align=True,
)
STATION = np.dtype(
    [
        *((name, np.int64) for name in ("first_span", "last_span", "first_booking", "last_booking", "first_cell")),
        *((name, np.float64) for name in ("cells", "cells_per_time", "cells_per_work")),  # of `guide`
    ]
)
SPAN = np.dtype([(name, np.int64) for name in ("closes", "opens", "worked")])
CELL = np.dtype([("by_time", np.int32), ("by_work", np.int32)])


class _Arrays(NamedTuple):
    size: int
    machines: int
    ops: Records
    table: Ints
    labels: int
    rule_keys: Ints  # sorted; see rule_key
    rule_times: Ints
    changes_over: bool  # some changeover may take time
    closes: bool  # there are spans
    horizon: int  # shifts are known until then
    modes: Records  # an operation's record for each of its alternatives
    attributes: Records  # by operation
    stations: Records  # by machine, then by resource
    spans: Records  # of closed time; see `hours`
    guide: Records  # to the spans
    bookings: Ints  # the fixed operations, machine by machine, in the order run
    dated: Ints  # the roots whose tardiness counts
    afters: Ints


class JobShop(_Arrays):
    """Times are whole multiples of the problem's largest common step.

    `ops[size + m]` stands for the state that machine m starts in, so its first operation is no special case.
    """

    plain = False


class PlainJobShop(JobShop):
    """No shop field is in use. Kernels are compiled for each class, and this one's lose all that only those need."""

    plain = True
    closes = False


def rule_key(labels: int, machine: int, source: int, target: int) -> int:
    """Machines count from 1 here, so that 0 is the wildcard in all three places."""
    return (machine * labels + source) * labels + target


_rule_key = inline(rule_key)
# Which of machine (4), from (2) and to (1) a rule names, strongest first, as octal digits from the right.
_PRECEDENCE = 0o01243567


@inline
def find_rule(shop: JobShop, machine: int, source: int, target: int) -> int:
    return _search_rules(shop.rule_keys, shop.rule_times, shop.labels, machine, source, target)


@subroutine
def _search_rules(keys: Ints, times: Ints, labels: int, machine: int, source: int, target: int) -> int:
    """The time of the strongest matching rule, by up to eight binary searches."""
    if source == NONE:
        return 0
    for rank in range(8):
        named = _PRECEDENCE >> 3 * rank
        if (named & 2 and source == 0) or (named & 1 and target == 0):
            continue
        key = _rule_key(labels, (machine + 1) * (named >> 2 & 1), source * (named >> 1 & 1), target * (named & 1))
        found = bisect(keys, key)
        if found < len(keys) and keys[found] == key:
            return int(times[found])
    return 0


@inline
def bisect(ascending: Ints, value: int) -> int:
    """How many entries are below `value`."""
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def rule(shop: JobShop, earlier: int, later: int) -> int:
    a, b = shop.ops[earlier], shop.ops[later]
    if a.row != NONE:
        return int(shop.table[a.row + b.column])
    return find_rule(shop, b.machine, a.label, b.label)


@inline
def changeover(shop: JobShop, earlier: int, later: int) -> int:
    """The time that a machine needs between two neighbours."""
    if not shop.changes_over:
        return 0
    a, b = shop.ops[earlier], shop.ops[later]
    return int((a.type != b.type) * (rule(shop, earlier, later) + a.teardown + b.setup))


@inline
def is_fixed(shop: JobShop, op: int) -> bool:
    return False if shop.plain else bool(shop.attributes[op].is_fixed)


@inline
def lag_of(shop: JobShop, op: int) -> int:
    return 0 if shop.plain else int(shop.attributes[op].lag)


@inline
def assign(shop: JobShop, op: int, mode: int) -> None:
    shop.ops[op] = shop.modes[mode]


def assigned(shop: JobShop, mode: Ints) -> JobShop:
    """A shop whose operations have these modes, and whose modes can be changed without touching `shop`."""
    if not len(shop.modes):
        return shop
    ops, choosing = shop.ops.copy(), np.flatnonzero(mode != NONE)
    ops[choosing] = shop.modes[mode[choosing]]
    return shop._replace(ops=ops)


def with_modes_listed(shop: JobShop) -> tuple[JobShop, Ints, Ints]:
    """A shop whose `ops` go on with all modes, and in them the *ways* to do each operation: operations and records."""
    if not len(shop.modes):
        return shop, np.arange(shop.size), np.arange(shop.size)
    first, counts = shop.attributes["first_mode"], shop.attributes["last_mode"] - shop.attributes["first_mode"]
    ways = np.maximum(counts, 1)
    owner = np.repeat(np.arange(shop.size), ways)
    mode = first[owner] + np.arange(len(owner)) - (ways.cumsum() - ways)[owner]
    listed = shop._replace(ops=np.concatenate([shop.ops, shop.modes]))
    return listed, owner, np.where(counts[owner] > 0, len(shop.ops) + mode, owner)


def all_work(shop: JobShop) -> Records:
    """The records of the operations, and of all their alternatives."""
    return np.concatenate([shop.ops[: shop.size], shop.modes]) if len(shop.modes) else shop.ops[: shop.size]


@kernel
def fill_table(shop: JobShop, machine_of: Ints, label_of: Ints, row_of: Ints, first_column: Ints) -> None:
    """Resolve the rules between the labels that meet on each machine. The arrays list those labels by machine."""
    for source in range(len(label_of)):
        machine = machine_of[source]
        if row_of[source] != NONE:
            for column in range(first_column[machine + 1] - first_column[machine]):
                target = max(0, label_of[first_column[machine] + column])
                shop.table[row_of[source] + column] = find_rule(shop, machine, label_of[source], target)


@kernel
def fill_neighbours(shop: JobShop, order: Ints, last: Ints, previous: Ints, needed: Ints) -> None:
    """For operations that run in `order`: each one's predecessor on its machine, and the changeover from it."""
    for machine in range(shop.machines):
        last[machine] = shop.size + machine
    for op in order:
        machine = shop.ops[op].machine
        previous[op] = last[machine]
        needed[op] = changeover(shop, last[machine], op)
        last[machine] = op


def neighbours(shop: JobShop, order: Ints) -> tuple[Ints, Ints]:
    previous, needed = np.empty((2, shop.size), np.int64)
    fill_neighbours(shop, order, np.empty(shop.machines, np.int64), previous, needed)
    return previous, needed


def changeovers_among(shop: JobShop, records: Ints) -> Ints:
    """A matrix, from row to column. Where two are on different machines it holds 0."""
    matrix = np.zeros((len(records), len(records)), np.int64)
    _fill_changeovers(shop, records, matrix)
    return matrix


@kernel
def _fill_changeovers(shop: JobShop, records: Ints, matrix: Ints) -> None:
    for row, earlier in enumerate(records):
        for column, later in enumerate(records):
            if shop.ops[earlier].machine == shop.ops[later].machine and shop.ops[later].label != NONE:
                matrix[row, column] = changeover(shop, earlier, later)


@kernel
def fill_least_rules(shop: JobShop, kinds: Ints, mixed: Ints, least: Ints) -> None:
    """`kinds` has one operation for each label on each machine, by machine. `mixed` marks those of several types."""
    low = high = 0
    for target in range(len(kinds)):
        if target == high:
            low = high
            while high < len(kinds) and shop.ops[kinds[high]].machine == shop.ops[kinds[low]].machine:
                high += 1
        if shop.ops[kinds[target]].row != NONE and (high - low > 1 or mixed[target]):
            least[target] = NEVER
            for source in range(low, high):
                if source != target or mixed[target]:
                    least[target] = min(least[target], rule(shop, kinds[source], kinds[target]))


def column(shop: JobShop, field: str) -> Ints:
    """One field of the real operations, as an array of its own."""
    return np.array(shop.ops[field][: shop.size], dtype=np.int64)


def mean_duration(shop: JobShop) -> float:
    """The unit in which searches measure their temperatures and prices. It is never 0."""
    return float(shop.ops["duration"][: shop.size].mean()) or 1.0


def renumbered(shop: JobShop, order: Ints) -> tuple[JobShop, Ints]:
    """The shop with its operations stored in `order`, which keeps large problems within the processor's cache."""
    position = integers(shop.size + 1, NONE)
    position[order] = np.arange(shop.size)
    ops = shop.ops.take(np.concatenate([order, np.arange(shop.size, len(shop.ops))]))
    ops["successor"] = position[ops["successor"]]
    shop = shop._replace(ops=ops)
    if not shop.plain:
        modes = shop.modes.copy()
        modes["successor"] = position[modes["successor"]]
        moved = {
            "attributes": shop.attributes[order],
            "bookings": position[shop.bookings],
            "dated": position[shop.dated],
            "afters": position[shop.afters],
        }
        shop = shop._replace(modes=modes, **moved)  # type: ignore[arg-type]
    return shop, position[:-1]
