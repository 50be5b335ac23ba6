"""Matches a change's stock, receipts and items to the shop's. A late delivery is one changed row."""

from collections import defaultdict
from collections.abc import Iterator

from ddc_shared.errors import Fault
from ddc_shared.model.tables.rows import KEYS, MATERIAL_TABLES, Change, Row, Tables, fault_in, has_open_status
from ddc_shared.model.tables.units import QUANTITIES, ratio
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.names import Names


def item_names(shop: Change) -> Iterator[str]:
    yield from (
        row["item"] for table in ("routings", *MATERIAL_TABLES) for row in getattr(shop, table) if "item" in row
    )
    yield from (row[field] for row in shop.bom for field in ("parent", "component"))
    yield from (item for row in shop.operations for item in row.get("uses", ()))


def with_materials_matched(change: Change, shop: Tables, faults: list[Fault]) -> Change:
    if not any(getattr(change, table) for table in MATERIAL_TABLES):
        return change
    items = Names(item_names(shop), as_written=True)
    rows = {
        table: [row | {"item": items.resolve(row["item"])} if "item" in row else row for row in getattr(change, table)]
        for table in MATERIAL_TABLES
    }
    rows["receipts"] = list(_receipts(rows["receipts"], shop, faults))
    for table in ("stock", "receipts"):
        known = {KEYS[table](row): row for row in getattr(shop, table)}
        rows[table] = [_in_unit_of(known.get(KEYS[table](row), {}), row) for row in rows[table]]
    return change.replacing(**rows)


def _in_unit_of(before: Row, row: Row) -> Row:
    """The cells that a row leaves as they are must keep their unit."""
    if (factor := ratio(row.get("unit"), before.get("unit"))) in (None, 1):
        return row
    return row | {name: row[name] * factor for name in QUANTITIES if name in row} | {"unit": before["unit"]}


def _receipts(rows: list[Row], shop: Tables, faults: list[Fault]) -> Iterator[Row]:
    """A row without an item speaks of all the lines of its purchase order."""
    lines = defaultdict[str, list[str]](list)
    for row in shop.receipts:
        lines[row["reference"]].append(row["item"])
    references = Names(lines, as_written=True)
    for row in rows:
        name = references.resolve(row["reference"])
        own = [item for item in lines.get(name, ()) if row.get("item", item) == item]
        if len(own) > 1 and row.keys() & QUANTITIES:
            faults.append(fault_in(row, f"receipt {quote(name)} has several items: say which has this quantity"))
        elif own:
            yield from (row | {"reference": name, "item": item, "is_edit": True} for item in own)
        elif row.keys() >= {"item", "quantity", "date"} or ("item" in row and not has_open_status(row)):
            yield row | {"reference": name}
        else:
            which = f" of {quote(row['item'])}" if name in lines else did_you_mean(name, lines)
            cause = "A new one needs an item, a quantity and a date"
            faults.append(fault_in(row, f"there is no receipt {quote(name)}{which}. {cause}"))
