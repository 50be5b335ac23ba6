"""From the tables of stock, receipts and items to a problem's supplies, and back."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from ddc_shared.errors import InputError
from ddc_shared.model.parts import Item, Supply
from ddc_shared.model.tables.netting import Shelf
from ddc_shared.model.tables.rows import (
    MATERIAL_TABLES,
    STOCK,
    FromStock,
    Row,
    Tables,
    fault_in,
    has_open_status,
    said_of,
)
from ddc_shared.model.tables.units import in_one_unit
from ddc_shared.model.values.faults import count_of, quote, some
from ddc_shared.model.values.names import slips
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import TimeUnit, in_millionths, in_words, show

_NEAR_NAMES = 20


class MaterialTables:
    """Of a shop that has its changes in it."""

    def __init__(self, shop: Tables, notes: list[str]) -> None:
        self.named = {row["item"] for table in MATERIAL_TABLES for row in getattr(shop, table)}
        self.made = {row["item"] for row in shop.routings} | {row["parent"] for row in shop.bom if row["quantity"]}
        self._line, self._ticks = Timeline(shop.clock), dict[tuple[float | str, bool], int]()
        self.shop = self._after_issues(in_one_unit(shop, self.named, self.made, notes))
        self._stock = {row["item"]: row for row in self.shop.items if "safety_stock" in row}
        self._stock |= {row["item"]: self._stock.get(row["item"], {}) | row for row in self.shop.stock}
        self.from_stock: list[FromStock] = []

    def ticks(self, moment: float | str, end_of_day: bool = False) -> int:
        """Only to put moments in order. The problem refuses those that cannot be."""
        if (key := (moment, end_of_day)) not in self._ticks:
            self._ticks[key] = 0
            with suppress(ValueError, OverflowError):
                self._ticks[key] = self._line.ticks(moment, end_of_day=end_of_day)
        return self._ticks[key]

    def _counts(self, stock: Sequence[Row]) -> defaultdict[str, float | str]:
        """By item, when it was counted. An export has no row for what is used up, so that is as old as its oldest."""
        dates = {row["item"]: row.get("date") or 0 for row in stock}
        oldest = min(set(dates.values()), key=self.ticks, default=0)
        return defaultdict(lambda: oldest, dates)

    @cached_property
    def _counted(self) -> Mapping[str, float | str]:
        return self._counts(self.shop.stock)

    def _after_issues(self, shop: Tables) -> Tables:
        """Less what delivered orders have taken since the count: from the stock, and then from the first receipts."""
        if not shop.issued:
            return shop
        counted, owed = self._counts(shop.stock), defaultdict[str, float](float)
        for each in shop.issued:
            owed[each.item] += each.quantity * (self.ticks(each.at) >= self.ticks(counted[each.item]))

        def taken(row: Row, most: float) -> float:
            owed[row["item"]] -= (amount := min(owed[row["item"]], max(0, most)))
            return amount

        stock = [row | {"quantity": (had := row.get("quantity", 0)) - taken(row, had)} for row in shop.stock]
        receipts = [
            row | {"received": row.get("received", 0) + amount} if (amount := taken(row, _to_come(row))) else row
            for row in self._by_date(shop.receipts)
        ]
        return shop.replacing(stock=stock, receipts=receipts, issued=())

    def _by_date(self, receipts: Sequence[Row]) -> list[Row]:
        return sorted(receipts, key=lambda row: self.ticks(row.get("date") or 0))

    @cached_property
    def shelf(self) -> Shelf:
        free = {item: max(0, _free(row)) for item, row in self._stock.items()}
        return Shelf(
            free, self.shop.fixed_lots, lambda item, moment: self.ticks(moment) < self.ticks(self._counted[item])
        )

    def rows(self) -> dict[str, list[Row]]:
        """The problem's `supplies` and `items`, once the orders have had their stock. Receipts refill safety stock."""
        stock = [row for row in self.shop.stock if row["item"] not in self.made and "quantity" in row]
        supplies = [_supply(row, STOCK, self.shelf.left[row["item"]], 0) for row in stock]
        receipts = [row for row in self.shop.receipts if row["item"] not in self.made and has_open_status(row)]
        if faults := [
            fault_in(row, f"{name} is missing", name)
            for row in receipts
            for name in ("quantity", "date")
            if row.get(name) is None and (name == "quantity" or _to_come(row))
        ]:
            raise InputError(faults)
        lacking, refills = {item: -_free(row) for item, row in self._stock.items() if _free(row) < 0}, {}
        for row in self._by_date([each for each in receipts if each["item"] in lacking]):
            refills[id(row)] = min(lacking[row["item"]], _to_come(row))
            lacking[row["item"]] -= refills[id(row)]
        supplies += (
            _supply(row, row["reference"], left, row["date"])
            for row in receipts
            if (left := _to_come(row) - refills.get(id(row), 0)) or (row["quantity"] == 0 and "date" in row)
        )
        supplied, listed = {row["item"] for row in supplies}, {row["item"]: row for row in self.shop.items}
        items = []
        for item in [*listed, *sorted(self.named.difference(listed))]:
            if item not in self.made and (item in listed or item not in supplied or self._counted[item]):
                row = listed.get(item) or self._stock.get(item, {})
                cells = {"id": item, "lead_time": row.get("lead_time"), "counted": self._counted[item]}
                items.append(cells | {"place": row.get("place")})
        return {"supplies": supplies, "items": items}

    def notes(self) -> Iterator[str]:
        shop = self.shop
        if late := [row for row in shop.receipts if row["item"] in self.made and _to_come(row)]:
            names = some(list(dict.fromkeys(row["item"] for row in late)))
            yield said_of(late[0], f"receipts of what is made here are not counted: {names}", "item")
        if self.named and (shop.bom or shop.routings):
            yield from self._unknown_items()
        for lot, item, lacking, _ in self.shelf.short.values():
            cause = f"the lot {quote(lot)} has begun, and the stock of {quote(item)} lacks {show(lacking)}"
            yield f"{cause} that it counted on. A further lot makes those, from the first step"
        if self.from_stock:
            yield saved_by(self.from_stock, shop.time_unit)

    def _unknown_items(self) -> Iterator[str]:
        shop = self.shop
        known = self.made.union(
            (row["component"] for row in shop.bom), *(row.get("uses", ()) for row in shop.operations)
        )
        if unknown := self.named - known:
            tables = (getattr(shop, table) for table in MATERIAL_TABLES)
            rows = {row["item"]: row for own in tables for row in reversed(own) if row["item"] in unknown}
            meant = slips(known - self.named, unknown)
            for other, name in list(meant.items())[:_NEAR_NAMES]:
                yield said_of(rows[name], f"no bill has {quote(name)} (did you mean {quote(other)}?)", "item")
            if others := sorted(unknown.difference(list(meant.values())[:_NEAR_NAMES])):
                yield said_of(rows[others[0]], f"no bill or routing has these items: {some(others)}", "item")


def tells_savings(note: str) -> bool:
    """Whether `saved_by` wrote it. Its figures change once lots have begun."""
    return note.startswith("stock saves ")


def saved_by(from_stock: Sequence[FromStock], unit: TimeUnit | None) -> str:
    """How much work stock has made needless."""
    count, work = sum(each.operations for each in from_stock), sum(each.work for each in from_stock)
    text = "stock saves " + f"{count_of(count, 'operation')} and " * bool(count) + f"{in_words(work, unit)} of work"
    served = list(dict.fromkeys(each.order for each in from_stock if each.product))
    return text + (f"; served wholly from stock: {some(served)}" if served else "")


def _free(stock: Row) -> float:
    return float(stock.get("quantity", 0) - stock.get("safety_stock", 0))


def _to_come(receipt: Row) -> float:
    return max(0.0, receipt.get("quantity", 0) - receipt.get("received", 0)) if has_open_status(receipt) else 0


def _supply(row: Row, name: str, quantity: float, at: float | str) -> Row:
    return {"id": name, "item": row["item"], "quantity": in_millionths(quantity), "at": at, "place": row.get("place")}


def material_rows(supplies: Sequence[Supply], items: Sequence[Item]) -> dict[str, list[Row]]:
    """The tables that give these back."""
    stock, receipts = dict[str, Row](), list[Row]()
    for each in supplies:
        if each.id == STOCK and each.is_stock:
            stock[each.item] = {"item": each.item, "quantity": each.quantity}
        else:
            receipts.append({"reference": each.id, "item": each.item, "quantity": each.quantity, "date": each.at})
    if counted := {each.id: each.counted for each in items if each.counted}:
        for item in (*(each.item for each in supplies), *(each.id for each in items)):
            stock.setdefault(item, {"item": item}).update({"date": counted[item]} if item in counted else {})
    listed = [{"item": each.id} | ({} if each.lead_time is None else {"lead_time": each.lead_time}) for each in items]
    return {"stock": list(stock.values()), "receipts": receipts, "items": listed}
