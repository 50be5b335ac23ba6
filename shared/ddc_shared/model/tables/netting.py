"""Gives the stock of made items to the lots that ask for it, first come, first served."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import floor
from typing import NamedTuple

from ddc_shared.model.tables.rows import FixedLot, FromStock
from ddc_shared.model.values.times import TICKS, from_ticks

_NOTHING = 1e-9


def share_of(quantity: float) -> int | float:
    """Rounded down to millionths, so that shares never add up to more than the whole."""
    return from_ticks(floor(round(min(quantity, 1e30) * TICKS, 3)))


class Shelf:
    """What is `left` of each item. The fixed lots have theirs set aside first."""

    def __init__(
        self,
        stock: Mapping[str, float],
        fixed: Iterable[FixedLot] = (),
        is_before_count: Callable[[str, float | str], bool] = lambda _item, _moment: False,
    ) -> None:
        self.left, self._set_aside = dict(stock), dict[str, float]()
        self.short: dict[str, FixedLot] = {}
        """The lots whose share is no longer there, each with what it lacks. A further lot makes that."""
        for lot, item, quantity, taken_at in fixed:
            there, self._set_aside[lot] = self.left.get(item, 0), quantity
            if taken_at is None and quantity - there > _NOTHING:
                self.short[lot] = FixedLot(lot, item, quantity - there)
            if there and (taken_at is None or not is_before_count(item, taken_at)):
                self.left[item] = max(0, there - quantity)

    def take(self, lot: str, item: str, needed: float) -> float:
        """How much of it comes from stock. That is exactly `needed` if all of it does."""
        if lot in self._set_aside:
            taken = self._set_aside[lot]
            if (
                lot in self.short and needed - taken < _NOTHING
            ):  # its order has shrunk, so no lot has begun for the rest
                taken = min(needed, taken - self.short.pop(lot).quantity)
        elif taken := min(needed, self.left.get(item, 0)):
            self.left[item] -= taken
        return 0 if taken < _NOTHING else needed if needed - taken < _NOTHING else taken


class Lot(NamedTuple):
    id: str
    item: str
    parent: int | None
    """Its position among the lots, which is before this one's."""
    consumer: str | None
    """The operation that it feeds."""
    operations: list[str]


def begun_lots(
    lots: Sequence[Lot], starts: Mapping[str, float | str], earlier: Iterable[FromStock]
) -> Iterator[FixedLot]:
    """Those that keep what they took `earlier`: they, a part of them, or the work that they go into has begun.

    `lots` are all that there would be without stock, and `starts` has the operations that have begun.
    """
    took, has_begun = {each.lot: each for each in earlier}, [False] * len(lots)
    for position, lot in reversed(list(enumerate(lots))):
        has_begun[position] |= any(name in starts for name in lot.operations)
        if has_begun[position] and lot.parent is not None:
            has_begun[lot.parent] = True
    used_at: list[float | str | None] = []
    """By lot, the start of the work that it has gone into."""
    for lot, is_begun in zip(lots, has_begun, strict=True):
        above = None if lot.parent is None else used_at[lot.parent]
        if lot.parent is not None and lot.consumer in (own := lots[lot.parent].operations):
            later = own[: own.index(lot.consumer) + 1]  # they stand last step first
            above = next((starts[name] for name in reversed(later) if name in starts), above)
        used_at.append(above)
        if is_begun or above is not None:
            before = took.get(lot.id)
            quantity = before.quantity if before and not (before.is_whole and is_begun) else 0
            yield FixedLot(lot.id, lot.item, quantity, above if quantity else None)
