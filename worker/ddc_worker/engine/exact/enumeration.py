"""Proves the optimum of a tiny problem, with any of the shop fields, by branch and bound.

It lists operations in the order of their starts, each as early as it can be, so each schedule is met once. A partial
schedule is dropped if its bound is no better than the best plan, or if one met before has done the same operations,
left the machines in the same state, and is nowhere later. Neither rule needs the triangle inequality.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.context import Outcome
from ddc_worker.engine.core.hours import finish, first_start
from ddc_worker.engine.core.jit import NEVER, NONE, Floats, Ints, Records, inline, integers, kernel
from ddc_worker.engine.core.plan import score, weighted_lateness
from ddc_worker.engine.core.shop import JobShop, assigned, changeovers_among, lag_of, with_modes_listed
from ddc_worker.engine.core.timing import earliest_end, plan_as_ordered

_MOST_OPERATIONS, _MOST_WAYS = 24, 80
_NODES_PER_TURN, _MOST_TURNS = 60_000, 100
_MEMORIES, _PROBES = 1 << 16, 6

_WAY = np.dtype([(name, np.int64) for name in ("op", "record", "station", "kind", "entry", "group", "tail")])
_LEVEL = np.dtype(
    [*((name, np.int64) for name in ("done", "floor", "at_floor", "makespan", "way")), ("tardiness", np.float64)]
)
_SUM = np.dtype([(name, np.int64) for name in ("work", "entries", "dearest", "head", "tail", "groups", "is_used")])


class _SearchTree(NamedTuple):
    """A *way* is an operation on one of its machines. Rows of the tables are levels: the number of operations done."""

    ways: Records  # feeders first; then one for each machine's initial state
    only_way: Ints  # by operation, or NONE
    upward: Ints
    gaps: Ints  # the changeover from way to way
    levels: Records
    last: Ints  # by level and station: a way
    free: Ints
    ready: Ints  # by level and operation
    heads: Ints
    sums: Records  # by station
    label: Floats  # what identifies the state, then what should be small
    memory: Floats
    best: Floats  # tardiness, makespan, and 1 if a better plan ran past the known shifts
    best_ways: Ints
    depth: Ints


class Enumeration:
    @staticmethod
    def suits(shop: JobShop) -> bool:
        return shop.size <= _MOST_OPERATIONS and len(shop.modes) <= _MOST_WAYS

    def __init__(self, shop: JobShop) -> None:
        self._shop, self._turns = shop, 0
        self._tree: _SearchTree | None = None

    def advance(self, known: Outcome) -> Outcome | None:
        shop, reached, self._turns = self._shop, score(self._shop, known.plan), self._turns + 1
        if self._tree is None:
            self._listed, self._tree = _new_tree(shop, known.plan.order)
        tree = self._tree
        if self._turns > _MOST_TURNS or tree.best[2] or max(reached) >= 2**53:
            return None
        tree.best[:2] = reached
        is_through = _descend(self._listed, tree, _NODES_PER_TURN) and not tree.best[2]
        if tuple(tree.best[:2]) < reached:
            ways, mode = tree.ways[tree.best_ways], integers(shop.size)
            mode[ways["op"]] = self._listed.ops["mode"][ways["record"]]
            known = known._replace(plan=plan_as_ordered(assigned(shop, mode), ways["op"].copy()))
            reached = score(shop, known.plan)
        if not is_through:
            return known
        bound = known.bound._replace(tardiness=reached.tardiness) if len(shop.dated) else reached
        return known._replace(bound=bound, is_proved=True)


def _new_tree(shop: JobShop, upward: Ints) -> tuple[JobShop, _SearchTree]:
    listed, owner, record = with_modes_listed(shop)
    machines, station = np.unique(listed.ops["machine"][record], return_inverse=True)
    record, count, size = np.append(record, shop.size + machines), len(owner), shop.size
    ways, work, gaps = np.zeros(len(record), _WAY), listed.ops[record], changeovers_among(listed, record)
    ways["op"][:count], ways["record"], ways["station"] = owner, record, np.append(station, np.arange(len(machines)))
    is_beside = ways["station"][:, None] == ways["station"]
    is_alike = is_beside & (work["type"][:, None] == work["type"])
    ways["kind"] = (is_alike & (work["teardown"][:, None] == work["teardown"])).argmax(axis=0)
    ways["kind"][count:] = np.arange(count, len(ways))
    into = np.where(is_beside & ~is_alike, gaps, NEVER)[:count].min(axis=0) % NEVER
    ways["entry"] = np.where(is_alike, into, NEVER)[:, :count].min(axis=1) % NEVER
    ways["group"] = 1 << np.where(is_alike[:, :count], owner, size).min(axis=1)
    tail = integers(size)
    for op in upward[::-1]:
        if (successor := shop.ops["successor"][op]) != NONE:
            tail[op] = (
                (0 if shop.plain else shop.attributes["lag"][op]) + shop.ops["duration"][successor] + tail[successor]
            )
    ways["tail"][:count] = tail[owner]
    width = 4 + 2 * len(machines) + size
    tree = _SearchTree(
        ways=ways,
        only_way=np.where(np.bincount(owner) == 1, np.searchsorted(owner, np.arange(size)), NONE),
        upward=upward.copy(),
        gaps=gaps,
        levels=np.zeros(size + 1, _LEVEL),
        last=np.tile(np.arange(count, len(ways)), (size + 1, 1)),
        free=np.zeros((size + 1, len(machines)), np.int64),
        ready=np.tile(integers(size) if shop.plain else shop.attributes["release"], (size + 1, 1)),
        heads=integers(size),
        sums=np.zeros(len(machines), _SUM),
        label=np.zeros(width + 1),
        memory=np.zeros((min(_MEMORIES, 4 << size) + _PROBES, width + 1)),
        best=np.zeros(3),
        best_ways=integers(size),
        depth=integers(1),
    )
    return listed, tree


@inline
def _step(shop: JobShop, tree: _SearchTree, depth: int, number: int) -> bool:
    """Fills the next level, if this way can come next."""
    level, way = tree.levels[depth], tree.ways[number]
    op, station, record = way.op, way.station, shop.ops[way.record]
    if level.done >> op & 1:
        return False
    for feeder in range(shop.size):
        if shop.ops[feeder].successor == op and not level.done >> feeder & 1:
            return False
    gap = tree.gaps[tree.last[depth, station], number]
    start = first_start(shop, way.record, tree.ready[depth, op], tree.free[depth, station], gap)
    if start < level.floor or (not shop.plain and shop.attributes[op].is_fixed and start > shop.attributes[op].release):
        return False
    end, below = finish(shop, record.machine, start, record.duration), tree.levels[depth + 1]
    for each in range(len(tree.sums)):
        tree.last[depth + 1, each], tree.free[depth + 1, each] = tree.last[depth, each], tree.free[depth, each]
    for each in range(shop.size):
        tree.ready[depth + 1, each] = max(start, tree.ready[depth, each])
    tree.last[depth + 1, station], tree.free[depth + 1, station] = number, end
    below.done, below.floor, below.way = level.done | 1 << op, start, 0
    below.at_floor = level.at_floor + 1 if start == level.floor else 1
    below.makespan, below.tardiness = max(level.makespan, end), level.tardiness + _lateness(shop, op, end)
    if record.successor != NONE:
        tree.ready[depth + 1, record.successor] = max(tree.ready[depth + 1, record.successor], end + lag_of(shop, op))
    return True


@inline
def _lateness(shop: JobShop, op: int, end: int) -> float:
    return 0.0 if shop.plain else weighted_lateness(shop.attributes[op], end)


@inline
def _bound(shop: JobShop, tree: _SearchTree, depth: int) -> tuple[float, int]:
    """From the longest paths, and from each machine's work and entries."""
    level = tree.levels[depth]
    tardiness, makespan = level.tardiness, level.makespan
    for total in tree.sums:
        total.work = total.entries = total.dearest = total.groups = total.is_used = 0
        total.head = total.tail = NEVER
    for number in range(len(tree.ways) - len(tree.sums)):
        tree.sums[tree.ways[number].station].is_used |= ~level.done >> tree.ways[number].op & 1
    for op in range(shop.size):
        tree.heads[op] = tree.ready[depth, op]
    for op in tree.upward:
        if level.done >> op & 1:
            continue
        head, successor = tree.heads[op], shop.ops[op].successor
        if tree.only_way[op] != NONE:
            way = tree.ways[tree.only_way[op]]
            total, last = tree.sums[way.station], tree.last[depth, way.station]
            is_first = last >= len(tree.ways) - len(tree.sums)
            entry = 0 if shop.ops[tree.ways[last].record].type == shop.ops[op].type else way.entry
            head = max(head, tree.free[depth, way.station] + (0 if is_first else entry))
            if not total.groups & way.group:
                total.groups, total.entries = total.groups | way.group, total.entries + entry
                total.dearest = max(total.dearest, entry)
            total.work += shop.ops[op].duration
            total.head, total.tail = min(total.head, head), min(total.tail, way.tail)
        if not shop.plain and shop.attributes[op].is_fixed and head > shop.attributes[op].release:
            return np.inf, NEVER
        end = earliest_end(shop, op, head)
        tardiness, makespan = tardiness + _lateness(shop, op, end), max(makespan, end)
        if successor != NONE:
            tree.heads[successor] = max(tree.heads[successor], end + lag_of(shop, op))
    for station, total in enumerate(tree.sums):
        if total.head != NEVER:
            last, work = tree.last[depth, station], total.work + total.entries
            machine = shop.ops[tree.ways[last].record].machine
            end = finish(shop, machine, total.head, work - total.dearest)
            if last < len(tree.ways) - len(tree.sums):
                end = max(end, finish(shop, machine, tree.free[depth, station], work))
            makespan = max(makespan, end + total.tail)
    return tardiness, makespan


@inline
def _is_dominated(shop: JobShop, tree: _SearchTree, depth: int, makespan: int) -> bool:
    """Otherwise it is remembered. Of two with the same last start, the one with fewer starts at that time is ahead."""
    level, label, stations = tree.levels[depth], tree.label, len(tree.sums)
    label[0], code = level.done, level.done
    for station in range(stations):
        kind = tree.ways[tree.last[depth, station]].kind * tree.sums[station].is_used
        label[1 + station], code = kind, code * 1_000_003 + kind
        label[1 + stations + station] = tree.free[depth, station] * tree.sums[station].is_used
    rest = 1 + 2 * stations
    label[rest] = level.floor
    label[rest + 1] = makespan
    label[rest + 2] = level.tardiness
    label[rest + 3] = level.at_floor
    for op in range(shop.size):
        label[rest + 4 + op] = 0 if level.done >> op & 1 else tree.ready[depth, op]
    first = (code * 0x2545F4914F6CDD1D >> 30 & 0x3FFFFFFF) % (len(tree.memory) - _PROBES)
    spare = first + (makespan + level.floor) % _PROBES
    for row in range(first, first + _PROBES):
        other, is_same = tree.memory[row], True
        for entry in range(1 + stations):
            is_same &= other[entry] == label[entry]
        is_ahead = is_behind = is_same
        for entry in range(1 + stations, len(label) if is_same else 0):
            if entry != rest + 3 or other[rest] == label[rest]:
                is_ahead &= other[entry] <= label[entry]
                is_behind &= other[entry] >= label[entry]
        if is_ahead:
            return True
        spare = row if is_behind or other[0] == 0 else spare
    for entry in range(len(label)):
        tree.memory[spare, entry] = label[entry]
    return False


@kernel
def _descend(shop: JobShop, tree: _SearchTree, nodes: int) -> bool:
    """Goes on for so many nodes, and says whether the tree is through."""
    depth = tree.depth[0]
    while nodes and depth >= 0:
        level = tree.levels[depth]
        if level.way == len(tree.ways) - len(tree.sums):
            depth -= 1
            continue
        level.way += 1
        if not _step(shop, tree, depth, level.way - 1):
            continue
        nodes -= 1
        tardiness, makespan = _bound(shop, tree, depth + 1)
        if (tardiness, float(makespan)) >= (tree.best[0], tree.best[1]):
            continue
        if depth + 1 < shop.size:
            depth += not _is_dominated(shop, tree, depth + 1, makespan)
        elif makespan > shop.horizon or makespan >= 2**53:
            tree.best[2] = 1
        else:
            tree.best[0], tree.best[1] = tardiness, makespan
            for each in range(shop.size):
                tree.best_ways[each] = tree.levels[each].way - 1
    tree.depth[0] = depth
    return bool(depth < 0)
