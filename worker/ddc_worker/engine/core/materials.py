"""Scarce items as arrays. An item that no two operations compete for is only a release, and is not among them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ddc_shared.model.materials.supply import Flow
from ddc_worker.engine.core.jit import NEVER, Ints, Records
from ddc_worker.engine.core.shop import JobShop

USE = np.dtype([(name, np.int64) for name in ("op", "quantity", "first_lot", "last_lot")])
LOT = np.dtype([("time", np.int64), ("total", np.int64)])


class Materials(NamedTuple):
    uses: Records  # by operation
    lots: Records  # item by item: from each time on, how much has come in all. The last is enough for all its uses

    def by_item(self, key: Ints | None = None) -> list[Records]:
        """Each item's uses, in the order of a `key` of operations."""
        uses = self.uses[np.lexsort((self.uses["op"] if key is None else key[self.uses["op"]], self.uses["first_lot"]))]
        return np.split(uses, np.flatnonzero(np.diff(uses["first_lot"])) + 1) if len(uses) else []

    def pegged(self, shop: JobShop, key: Ints) -> JobShop:
        """With releases at which all have their parts for sure. Fixed work goes first, and then the lower `key`."""
        attributes = shop.attributes.copy()
        release, is_fixed = attributes["release"], attributes["is_fixed"]
        for uses in self.by_item(np.where(is_fixed, release - NEVER, key)):
            np.maximum.at(release, uses["op"], self.times_of(uses))
        return shop._replace(attributes=attributes)

    def times_of(self, uses: Records) -> Ints:
        """Of uses of one item: when enough has come for each, and for all before it."""
        lots = self.lots[uses["first_lot"][0] : uses["last_lot"][0]]
        return np.asarray(lots["time"][np.searchsorted(lots["total"], uses["quantity"].cumsum())])


def materials_of(flows: Mapping[str, Flow], release: Ints) -> Materials:
    """In ticks. `release` is by operation."""
    uses, lots = list[tuple[int, int, int, int]](), list[tuple[int, int]]()
    for flow in flows.values():
        needed = sum(flow.users.values())
        last = flow.time_of(needed) or 0
        if any(release[op] < last for op in flow.users):
            own = {lot.time: total for lot, total in zip(flow.lots, flow.totals, strict=True) if lot.time < last}
            uses += ((op, quantity, len(lots), len(lots) + len(own) + 1) for op, quantity in flow.users.items())
            lots += [*own.items(), (last, needed)]
    return Materials(np.array(sorted(uses), USE), np.array(lots, LOT))
