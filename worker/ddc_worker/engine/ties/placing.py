"""From any order to a plan with ties. Where a group of operations is stuck, it is tried in other ways."""

from collections.abc import Iterator

import numpy as np

from ddc_shared.model.values.columns import stable_order
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, integers
from ddc_worker.engine.core.plan import NoPlanError, Plan, run_order
from ddc_worker.engine.core.shop import Shop, column
from ddc_worker.engine.core.ties import Ties
from ddc_worker.engine.ties.board import NO_WISH, new_board
from ddc_worker.engine.ties.laying import lay_from

_VARIATIONS, _SPARED = 40, 3000
_MOST_RESTARTS, _OPERATIONS_RESTARTED = 60, 100_000


class Placer:
    """It owns a board, and a shop whose modes follow that."""

    def __init__(self, shop: Shop, ties: Ties, random: np.random.Generator) -> None:
        self.shop, self.ties, self.random = shop._replace(ops=shop.ops.copy()), ties, random
        self.board, self._successor = new_board(shop, ties), column(shop, "successor")
        self._fixed = shop.bookings[stable_order(shop.terms["release"][shop.bookings])]
        self._is_free = ~shop.terms["is_fixed"]
        self._members = np.bincount(ties.group[self._is_free], minlength=shop.size)
        deadline, pinned = (
            ties.links["last_start"][: shop.size].copy(),
            shop.bookings[self._successor[shop.bookings] != NONE],
        )
        ends = np.minimum(shop.terms["fixed_end"][pinned] + ties.links["max_wait"][pinned], NEVER)
        np.minimum.at(deadline, self._successor[pinned], ends)
        self._deadline = np.where(self._is_free, deadline, NEVER)

    def grouped(self, order: Ints) -> Ints:
        """Each group is gathered where its last operation stands, and what has a deadline comes first."""
        deadline = integers(self.shop.size, NEVER)
        if self._deadline.min() < NEVER:
            np.minimum.at(deadline, self.ties.group, self._deadline)
            deadline = self._least_downstream(deadline)
        elif self._members.max() <= 1:
            return order
        position = integers(self.shop.size)
        position[order] = np.arange(len(order))
        return order[np.lexsort((position[self.ties.group[order]], deadline[order]))]

    def _least_downstream(self, values: Ints) -> Ints:
        ahead = np.where(self._successor == NONE, np.arange(self.shop.size), self._successor)
        while True:
            values = np.minimum(values, values[ahead])
            if np.array_equal(further := ahead[ahead], ahead):
                return values
            ahead = further

    def lay(self, order: Ints, patience: int = 0) -> bool:
        """With the board's wishes. It changes those, and the order, only for groups that are stuck.

        So many groups that are stuck among others are gathered one by one, and then all at once. With none, it fails.
        """
        board, cut = self.board, NONE
        cuts = self._reorder(0, order[self._is_free[order]])
        while not self._lay_from(cut, len(board.order)):
            stuck = self.ties.group[board.state["stuck"][0]]
            if not self._is_free[board.state["stuck"][0]]:
                return False
            end = int(board.position[stuck]) + 1
            cut = end - int(self._members[stuck])
            if cuts[cut] and (self.ties.group[board.order[cut:end]] == stuck).all():
                if not any(self._lay_from(cut, end) for _ in self._ways(cut, end)):
                    return False
                cut = end
            elif not patience:
                return False
            else:
                patience -= 1
                cut = int(np.flatnonzero(cuts[: np.argmax(self.ties.group[board.order] == stuck) + 1])[-1])
                cuts = self._gather(stuck, cut, with_all=not patience)
        return True

    def _lay_from(self, cut: int, until: int) -> bool:
        return lay_from(self.shop, self.ties, self.board, self._fixed, cut, until)

    def _reorder(self, first: int, rest: Ints) -> Ints:
        """Returns for each position whether it is a clean cut."""
        order, position = self.board.order, self.board.position
        order[first:] = rest
        position[order] = np.arange(len(order))
        return np.append(True, np.maximum.accumulate(position[self.ties.group[order]]) <= np.arange(len(order)))

    def _gather(self, stuck: int, cut: int, *, with_all: bool) -> Ints:
        """The group, which may then fill gaps. If it is gathered already, all others from the cut on."""
        self._lay_from(cut, cut)
        rest, position, group = self.board.order[cut:].copy(), self.board.position, self.ties.group
        self.board.wishes["appends"][group == stuck] = False
        gathered = rest[stable_order(position[np.where(group[rest] == stuck, stuck, rest)])]
        return self._reorder(
            cut, rest[stable_order(position[group[rest]])] if with_all or (gathered == rest).all() else gathered
        )

    def _ways(self, first: int, end: int) -> Iterator[None]:
        """Later and later, up to where the shop is empty. Then with other machines and another order."""
        board, members, wishes = self.board, self.board.order[first:end].copy(), self.board.wishes
        reached, empty = int(board.slots["end"][members[0]]), int(board.tallies["span"][first])
        times = sorted({empty - max(0, empty - reached) // share for share in (1, 4, 16, NEVER)})
        self._spare_the_next(members, end, reached)
        is_wished = (wishes["mode"][members] != NONE).any() or wishes["appends"][members].any()
        wishes[members] = NO_WISH
        for time in [0] * int(is_wished) + times:
            wishes["not_before"][members] = time
            yield
        for _ in range(_VARIATIONS if len(members) > 1 else 0):
            self._lay_from(first, first)
            self._vary(members)
            board.order[first:end] = self._shuffled(members)
            board.position[board.order[first:end]] = np.arange(first, end)
            wishes["not_before"][members] = empty
            for time in (0, *times) if self._lay_from(first, end) else ():
                wishes["not_before"][members] = time
                yield

    def _spare_the_next(self, members: Ints, end: int, reached: int) -> None:
        """If this group found no room from the beginning until `reached`, the next ones do not look there either."""
        board, links, group = self.board, self.ties.links[members], self.ties.group
        is_alone = (links["last_feeder"] - links["first_feeder"]).sum() < len(members) > 1
        if (
            is_alone
            and not self.shop.terms["release"][members].any()
            and reached < board.tallies["span"][end - len(members)]
        ):
            later = board.order[end : end + _SPARED]
            later = later[self._members[group[later]] >= len(members)]
            board.wishes["not_before"][later] = np.maximum(board.wishes["not_before"][later], reached)

    def _vary(self, ops: Ints) -> None:
        first, last = (self.shop.terms[name][ops] for name in ("first_mode", "last_mode"))
        mode = first + (self.random.random(len(ops)) * (last - first)).astype(np.int64)
        self.board.wishes["mode"][ops] = np.where((first < last) & (self.random.random(len(ops)) < 0.8), mode, NONE)

    def _shuffled(self, ops: Ints) -> Ints:
        """They stand feeders first, and stay so."""
        key: dict[int, float] = {}
        for op, step in zip(ops[::-1].tolist(), self.random.exponential(size=len(ops)).tolist(), strict=True):
            key[op] = key.get(int(self._successor[op]), 0) - step**2 - 1e-9
        return np.array(sorted(key, key=key.__getitem__), np.int64)

    def insist(self, order: Ints) -> None:
        """As `lay`, but it also tries other orders, with the stuck work first. Raises `NoPlanError`."""
        order, board = self.grouped(order), self.board
        for restart in range(min(_MOST_RESTARTS, 2 + _OPERATIONS_RESTARTED // self.shop.size)):
            if self.lay(order):
                return
            stuck = board.state["stuck"][0]
            members, reached = np.flatnonzero(self.ties.group == self.ties.group[stuck]), int(board.slots["end"].max())
            if not self._is_free[stuck]:
                break
            upstream = (
                self._least_downstream((np.arange(self.shop.size) != self.ties.group[stuck]).astype(np.int64)) == 0
            )
            order = self.grouped(self._shuffled(order) if restart else order)
            board.wishes[:] = NO_WISH
            if restart % 2:
                self._vary(order)
            else:
                order = order[stable_order((~upstream[order]).astype(np.int64))]
        raise NoPlanError(members.tolist(), reached)

    def plan(self) -> Plan:
        shop, board, previous = self.shop, self.board, integers(self.shop.size)
        for machine, (base, size, _) in enumerate(board.lines[: shop.machines].tolist()):
            ops = board.entries["op"][base : base + size]
            previous[ops] = np.append(shop.size + machine, ops[:-1])[:size]
        start, end, *changing = (
            board.slots[name][: shop.size].copy() for name in ("start", "end", "change_from", "change_to")
        )
        return Plan(run_order(shop, previous), start, end, column(shop, "mode"), np.stack(changing, axis=1))


def place_tied(
    shop: Shop, ties: Ties, order: Ints, lead: Ints | int = 0, trail: Ints | int = 0, *, tightest: bool = False
) -> Plan:
    """As `rules.placement.place`. Operations that waits tie together are placed as one, and get no padding."""
    placer = Placer(shop, ties, np.random.default_rng(0))
    is_padded = (np.bincount(ties.group)[ties.group] == 1) & ~shop.terms["is_fixed"]
    placer.board.slots["lead"][: shop.size], placer.board.slots["trail"][: shop.size] = (
        lead * is_padded,
        trail * is_padded,
    )
    placer.board.state["is_tightest"] = tightest
    placer.insist(order)
    return placer.plan()
