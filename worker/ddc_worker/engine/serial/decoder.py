"""From any order to a plan with constraints. Where a group of operations is stuck, it is tried in other ways."""

from collections.abc import Iterator

import numpy as np

from ddc_shared.model.values.columns import stable_order
from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.jit import NEVER, NONE, Ints, integers
from ddc_worker.engine.core.plan import NoPlanError, Plan, run_order
from ddc_worker.engine.core.shop import JobShop, column
from ddc_worker.engine.core.tree import after_arcs, all_arcs, pulled_forward
from ddc_worker.engine.serial.generation import generate_from
from ddc_worker.engine.serial.partial import NO_CHOICE, new_partial

_GAPS = 100
"""Tried for one operation. Few later ones fit, if so many have not."""
_PATIENCE = 20
"""In stuck groups, for a list in which they are parted."""
_VARIATIONS, _SPARED = 40, 3000
"""Other orders and machines tried for a stuck group, and how many operations after it learn where it found no room."""
_MOST_RESTARTS, _OPERATIONS_RESTARTED = 60, 100_000
"""Before a problem is refused: a large one gets fewer."""


class Decoder:
    """It owns a partial schedule, and a shop whose modes follow that."""

    def __init__(
        self, shop: JobShop, constraints: SideConstraints, random: np.random.Generator, gaps: int = _GAPS
    ) -> None:
        self.shop, self.constraints, self.random = shop._replace(ops=shop.ops.copy()), constraints, random
        self.partial, self._successor = new_partial(shop, constraints, gaps), column(shop, "successor")
        fixed, self._arcs = shop.attributes[shop.bookings], after_arcs(shop)
        self._all_arcs = all_arcs(shop) if len(shop.afters) else self._arcs
        is_load = (constraints.links["room"][shop.size + shop.ops["machine"][shop.bookings]] > 0) & (
            fixed["release"] < fixed["fixed_end"]
        )
        self._fixed = shop.bookings[
            np.lexsort((-shop.ops["setup"][shop.bookings] * is_load, fixed["fixed_end"], fixed["release"]))
        ]
        self._is_free = ~shop.attributes["is_fixed"]
        self._members = np.bincount(constraints.group[self._is_free], minlength=shop.size)
        deadline = constraints.links["last_start"][: shop.size].copy()
        pinned = shop.bookings[self._successor[shop.bookings] != NONE]
        ends = np.minimum(shop.attributes["fixed_end"][pinned] + constraints.links["max_wait"][pinned], NEVER)
        np.minimum.at(deadline, self._successor[pinned], ends)
        self.deadline = np.where(self._is_free, deadline, NEVER)

    def grouped(self, order: Ints, *, pins_first: bool = False) -> Ints:
        """Each group is gathered where its last operation stands, and what has a deadline comes first."""
        links, deadline = self.constraints.links[: self.shop.size], integers(self.shop.size, NEVER)
        own = (
            np.minimum(self.deadline, np.minimum(links["last_end"], links["last_handover"]))
            if pins_first
            else self.deadline
        )
        if own.min() < NEVER:
            np.minimum.at(deadline, self.constraints.group, own)
            deadline = self._least_downstream(deadline[self.constraints.group])
        elif self._members.max() <= 1:
            return order
        return order[np.lexsort((self._last_of_group(order), deadline[self.constraints.group[order]]))]

    def _last_of_group(self, order: Ints) -> Ints:
        """By position, that of its group's last operation."""
        group, last = self.constraints.group[order], integers(self.shop.size)
        np.maximum.at(last, group, np.arange(len(order)))
        return last[group]

    def _least_downstream(self, values: Ints) -> Ints:
        ahead = np.where(self._successor == NONE, np.arange(self.shop.size), self._successor)
        while True:
            values = np.minimum(values, values[ahead])
            if np.array_equal(further := ahead[ahead], ahead):
                return values
            ahead = further

    def generate(self, order: Ints, patience: int = 0) -> bool:
        """With its choices. It changes those, and the order, only for groups that are stuck.

        So many groups that are stuck among others are gathered one by one, and then all at once. With none, it fails.
        """
        partial, cut = self.partial, NONE
        cuts = self._reorder(0, order[self._is_free[order]])
        while not self._generate_from(cut, len(partial.order)):
            stuck = self.constraints.group[partial.state["stuck"][0]]
            if not self._is_free[partial.state["stuck"][0]]:
                return False
            places = np.flatnonzero(self.constraints.group[partial.order] == stuck)
            cut, end = int(places[0]), int(places[-1]) + 1
            if cuts[cut] and end - cut == len(places):
                if not any(self._generate_from(cut, end) for _ in self._ways(cut, end)):
                    return False
                cut = end
            elif not patience:
                return False
            else:
                patience -= 1
                cut = int(np.flatnonzero(cuts[: cut + 1])[-1])
                cuts = self._gather(stuck, cut, with_all=not patience)
        return True

    def clear(self, order: Ints) -> bool:
        """Leaves only the fixed operations placed."""
        self._reorder(0, order[self._is_free[order]])
        return self._generate_from(NONE, 0)

    def _generate_from(self, cut: int, until: int) -> bool:
        return generate_from(self.shop, self.constraints, self.partial, self._fixed, cut, until)

    def _reorder(self, first: int, rest: Ints) -> Ints:
        """Returns for each position whether it is a clean cut."""
        order, position = self.partial.order, self.partial.position
        order[first:] = rest
        position[order] = np.arange(len(order))
        earlier, later = self._all_arcs
        if len(earlier) and (self._is_free[later] & (position[earlier] > position[later])).any():
            order[first:] = self._with_predecessors_in_front(rest)
            position[order] = np.arange(len(order))
        return np.append(True, np.maximum.accumulate(self._last_of_group(order)) <= np.arange(len(order)))

    def _with_predecessors_in_front(self, order: Ints) -> Ints:
        """A group that stands together moves as one, without its fixed operations."""
        group, rank = self.constraints.group, integers(self.shop.size)
        runs = np.bincount(group[order][np.diff(group[order], prepend=NONE) != 0], minlength=len(group))
        unit, together = np.arange(len(group)), order[runs[group[order]] == 1]
        unit[together] = group[together]
        inside = pulled_forward(self.shop, order, order)
        if np.array_equal(unit[order], order):
            return inside
        units = pulled_forward(self.shop, unit[order], unit[order], unit)
        rank[units] = np.arange(len(units))
        return inside[stable_order(rank[unit[inside]])]

    def _gather(self, stuck: int, cut: int, *, with_all: bool) -> Ints:
        """The group, which may then fill gaps. If it is gathered already, all others from the cut on."""
        self._generate_from(cut, cut)
        rest, group = self.partial.order[cut:].copy(), self.constraints.group
        self.partial.choices["appends"][group == stuck] = False
        last = self._last_of_group(rest)
        gathered = rest[stable_order(np.where(group[rest] == stuck, last, np.arange(len(rest))))]
        return self._reorder(cut, rest[stable_order(last)] if with_all or (gathered == rest).all() else gathered)

    def _ways(self, first: int, end: int) -> Iterator[None]:
        """Later and later, up to where the shop is empty. Then with other machines and another order."""
        partial, members, choices = self.partial, self.partial.order[first:end].copy(), self.partial.choices
        reached, empty = int(partial.slots["end"][members[0]]), int(partial.totals["span"][first])
        times = sorted({empty - max(0, empty - reached) // share for share in (1, 4, 16, NEVER)})
        self._spare_the_next(members, end, reached)
        is_chosen = (choices["mode"][members] != NONE).any() or choices["appends"][members].any()
        choices[members] = NO_CHOICE
        for time in [0] * int(is_chosen) + times:
            choices["not_before"][members] = time
            yield
        for _ in range(_VARIATIONS if len(members) > 1 else 0):
            self._generate_from(first, first)
            self._vary(members)
            partial.order[first:end] = self._shuffled(members)
            partial.position[partial.order[first:end]] = np.arange(first, end)
            choices["not_before"][members] = empty
            for time in (0, *times) if self._generate_from(first, end) else ():
                choices["not_before"][members] = time
                yield

    def _spare_the_next(self, members: Ints, end: int, reached: int) -> None:
        """If this group found no room from the beginning until `reached`, the next ones do not look there either."""
        partial, links, group = self.partial, self.constraints.links[members], self.constraints.group
        is_alone = (links["last_feeder"] - links["first_feeder"]).sum() < len(members) > 1
        if (
            is_alone
            and not self.shop.attributes["release"][members].any()
            and reached < partial.totals["span"][end - len(members)]
        ):
            later = partial.order[end : end + _SPARED]
            later = later[self._members[group[later]] >= len(members)]
            partial.choices["not_before"][later] = np.maximum(partial.choices["not_before"][later], reached)

    def _vary(self, ops: Ints) -> None:
        first, last = (self.shop.attributes[name][ops] for name in ("first_mode", "last_mode"))
        mode = first + (self.random.random(len(ops)) * (last - first)).astype(np.int64)
        self.partial.choices["mode"][ops] = np.where((first < last) & (self.random.random(len(ops)) < 0.8), mode, NONE)

    def _shuffled(self, ops: Ints) -> Ints:
        """They stand feeders first, and stay so."""
        key: dict[int, float] = {}
        for op, step in zip(ops[::-1].tolist(), self.random.exponential(size=len(ops)).tolist(), strict=True):
            key[op] = key.get(int(self._successor[op]), 0) - step**2 - 1e-9
        shuffled, (earlier, later) = np.array(sorted(key, key=key.__getitem__), np.int64), self._arcs
        has_afters = (np.isin(earlier, ops) & np.isin(later, ops)).any()
        return pulled_forward(self.shop, shuffled, shuffled) if has_afters else shuffled

    def insist(self, order: Ints) -> None:
        """As `generate`, but it also tries other orders, with the stuck work first. Raises `NoPlanError`."""
        order, partial, group = self.grouped(order), self.partial, self.constraints.group
        for restart in range(min(_MOST_RESTARTS, 2 + _OPERATIONS_RESTARTED // self.shop.size)):
            if self.generate(order) or (not restart and self._meets_the_pins(order)):
                return
            stuck = partial.state["stuck"][0]
            members = np.flatnonzero(group == group[stuck])
            reached = int(partial.slots["end"].max())
            if not self._is_free[stuck]:
                break
            is_behind = self._least_downstream((group != group[stuck]).astype(np.int64))
            order = self.grouped(self._shuffled(order) if restart else order, pins_first=True)
            partial.choices[:] = NO_CHOICE
            if restart % 2:
                self._vary(order)
            else:
                order = order[stable_order(is_behind[group[order]])]
        raise NoPlanError(members.tolist(), reached)

    def _meets_the_pins(self, order: Ints) -> bool:
        """With the work that pins wait for first. Or as listed and on the first machines, as an earlier plan had it."""
        links, choices, shop = self.constraints.links, self.partial.choices, self.shop
        if links["last_end"].min() == NEVER:
            return False
        choices[:] = NO_CHOICE
        if self.generate(self.grouped(order, pins_first=True)):
            return True
        listed, choices[:] = pulled_forward(shop, order, np.arange(shop.size)), NO_CHOICE
        choices["mode"] = np.where(column(shop, "mode") == NONE, NONE, shop.attributes["first_mode"])
        return self.generate(listed, _PATIENCE)

    def plan(self) -> Plan:
        shop, partial = self.shop, self.partial
        previous = partial.slots["previous"][: shop.size].astype(np.int64)
        for machine in np.flatnonzero(self.constraints.links["room"][shop.size : shop.size + shop.machines] > 0):
            ops = self._in_oven(int(machine))
            previous[ops] = np.append(shop.size + machine, ops[:-1])[: len(ops)]
        previous[previous == NONE] = shop.size
        start, end, *changing = (
            partial.slots[name][: shop.size].copy() for name in ("start", "end", "change_from", "change_to")
        )
        return Plan(
            run_order(shop, previous),
            start,
            end,
            column(shop, "mode"),
            np.stack(changing, axis=1),
            partial.taken.copy(),
        )

    def _in_oven(self, machine: int) -> Ints:
        """In the order run. Each load's other operations follow its first."""
        following, firsts = self.partial.slots["next"], [self.shop.size + machine]
        while following[firsts[-1]] != NONE:
            firsts.append(following[firsts[-1]])
        load, place = self.partial.slots["load"][: self.shop.size], integers(self.shop.size, NONE)
        place[firsts[1:]] = np.arange(len(firsts) - 1)
        ops = np.flatnonzero(place[load] != NONE)
        return ops[np.lexsort((self.partial.position[ops], load[ops] != ops, place[load[ops]]))]


def place_constrained(
    shop: JobShop,
    constraints: SideConstraints,
    order: Ints,
    lead: Ints | int = 0,
    trail: Ints | int = 0,
    *,
    tightest: bool = False,
) -> Plan:
    """As `single_pass.placement.place`. Operations that waits tie together are placed as one, and get no padding."""
    decoder = Decoder(shop, constraints, np.random.default_rng(0))
    if constraints.links["last_end"].min() < NEVER:  # padding, or a late gap, could miss a pin
        lead, trail, tightest = 0, 0, False
    is_padded = (np.bincount(constraints.group)[constraints.group] == 1) & ~shop.attributes["is_fixed"]
    decoder.partial.slots["lead"][: shop.size] = lead * is_padded
    decoder.partial.slots["trail"][: shop.size] = trail * is_padded
    decoder.partial.state["is_tightest"] = tightest
    decoder.insist(order)
    return decoder.plan()
