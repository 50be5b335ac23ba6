"""A lot that has begun is never netted away, and parts that have left the shelf are not taken from it again."""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from ddc_shared.model.progress import NOT_STARTED, Report, is_time_alone
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.model.tables.netting import begun_lots
from ddc_shared.model.tables.orders import lots_in
from ddc_shared.model.tables.overlay import Overlay
from ddc_shared.model.tables.rows import FixedLot, Tables
from ddc_shared.model.tables.splitting import unsplit


class BegunLots:
    """With `is_promise`, the lots that the tables hold for the other orders stay fixed too."""

    def __init__(self, tables: Tables | None, plan: Schedule, is_promise: bool = False) -> None:
        tables, self._plan = Overlay(tables or Tables()).tables, plan
        self._earlier = plan.from_stock if plan.knows_from_stock else tables.from_stock
        self._lots = lots_in(tables) if tables.stock or self._earlier else []
        self._held = tables.fixed_lots if is_promise else ()
        self._stocked = {row["item"] for row in tables.stock}

    def as_planned(self, now: float | str) -> tuple[FixedLot, ...]:
        """Where nothing was ever reported, the earlier plan has been followed."""
        rows, clock, starts = ScheduledOperations.of(self._plan), self._plan.clock, dict[str, float | str]()
        with suppress(ValueError):  # the replan refuses such a `now`
            if self._lots and (clock or not isinstance(now, str)):
                limit = clock.time(now) if clock else float(now)
                begun = ((name, start) for name, start in zip(rows.id, rows.start, strict=True) if start < limit)
                starts = {name: clock.dated(start) if clock else max(0, start) for name, start in begun}
        return self._fixed(starts)

    def as_reported(self, reports: Iterable[Report], now: float | str) -> tuple[FixedLot, ...]:
        starts: dict[str, float | str] = {}
        for each in reports if self._lots else ():
            moments = [
                own for own in (each.started, each.finished, each.at) if own is not None and not is_time_alone(own)
            ]
            if each.started == NOT_STARTED:
                starts.pop(each.id or "", None)
            elif each.id and (each.started is not None or each.id not in starts):
                starts[each.id] = moments[0] if moments else now
        return self._fixed(starts)

    def _fixed(self, starts: Mapping[str, float | str]) -> tuple[FixedLot, ...]:
        whole = {unsplit(name): start for name, start in reversed(list(starts.items()))}
        found = begun_lots(self._lots, whole | dict(starts), self._earlier)
        begun = {each.lot: each for each in found if each.quantity or each.item in self._stocked}
        return (*begun.values(), *(each for each in self._held if each.lot not in begun))
