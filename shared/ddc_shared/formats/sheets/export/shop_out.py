"""Writes a kept shop as one workbook: its tables with all changes laid in, and its reports."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from ddc_shared.formats.sheets import headers
from ddc_shared.formats.sheets.export.table_out import refuse_long_alternatives, settings_rows, tab_of
from ddc_shared.formats.sheets.export.xlsx_out import Tab, dump_workbook
from ddc_shared.model.parts import WILDCARD
from ddc_shared.model.tables.centres import centre_of
from ddc_shared.model.tables.expansion import objective_of, operations_in, own_operations
from ddc_shared.model.tables.materials import MaterialTables
from ddc_shared.model.tables.overlay import Overlay
from ddc_shared.model.tables.pins import listed_pins
from ddc_shared.model.tables.rows import KEYS, SETTINGS, Row, Tables, order_name, span_rows
from ddc_shared.model.tables.scrap import REMARK
from ddc_shared.model.tables.splitting import unsplit


class _ShopSheet(NamedTuple):
    kind: headers.TableKind
    rows: Callable[[Tables], Iterable[Row]] | None = None
    """By default, those of the table that has the kind's name."""
    always: tuple[str, ...] = ()
    """Columns that it has even if they are empty, as are the required ones."""
    title: str = ""
    """A sheet with a title of its own is left out if it is empty."""


def as_workbook(tables: Tables, *further: Tab) -> bytes:
    """Even an empty table has its sheet, so that it replaces that table in a shop that it is put into."""
    shop, tabs = _promises_laid_in(Overlay(tables).tables), []
    work = (
        _ORDERED_WORK if shop.routings or shop.bom else [_ShopSheet(headers.OPERATIONS, own_operations, ("successor",))]
    )
    for kind, rows, always, title in (*work, *_SIDES):
        required = [column.field for column in kind.columns if column.required]
        tab = tab_of(kind, rows(shop) if rows else getattr(shop, kind.role), shop, (*required, *always), title)
        refuse_long_alternatives(tab, "fetch the shop's tables as JSON")
        if tab.rows or not title:
            tabs.append(tab)
    return dump_workbook([*tabs, *further])


def _promises_laid_in(shop: Tables) -> Tables:
    """A promised date becomes its product's due date."""
    shop = shop.replacing(objective=objective_of(shop))
    if not shop.promises:
        return shop
    given = {row["id"]: row.get("due") for row in operations_in(shop.replacing(promises={}), [])}
    dues = [
        {"id": name, "due": due, "is_edit": True} for name, due in shop.promises.items() if given.get(name, 0) is None
    ]
    served = {name.rpartition("/")[0]: due for name, due in shop.promises.items() if name not in given}  # from stock
    orders = [{"due": served.get(f"{order_name(row)}/{row.get('item')}")} | row for row in shop.orders]
    return Overlay(shop.replacing(orders=orders, changes=(Tables().replacing(operations=dues),), promises={})).tables


def _orders(shop: Tables) -> Iterator[Row]:
    """Rows with one order and item are told apart by their count, so a cancelled row stands in for a missing one."""
    seen = Counter[tuple[object, ...]]()
    for row in shop.orders:
        if "quantity" in row or not row.get("is_edit"):  # the others speak of operations, which have them laid in
            *line, twin = KEYS["orders"](row)
            gone = {name: row.get(name) for name in ("order", "item", "due")} | {"status": "cancelled"}
            yield from [gone] * (twin - 1 - seen[tuple(line)])
            seen[tuple(line)] = max(twin, seen[tuple(line)])
            status = row.get("status", "open")
            cells = row | {"status": status, "pieces_per_good_piece": row.get("factor")}
            yield cells if row.get("quantity") else gone | {"status": "cancelled" if status == "open" else status}


def _routings(shop: Tables) -> Iterator[Row]:
    for row in shop.routings:
        step = row | {"operation_name": row.get("description"), "pieces_per_good_piece": row.get("factor")}
        for option in row["options"]:
            yield step | {"setup": 0} | option | ({"needs": "none"} if option.get("needs") == {} else {})


def _shifts(shop: Tables) -> Iterator[Row]:
    """A machine's own row may hold its shifts. They then stand in place of those in its work centre's row."""
    owners = [row for row in (*shop.machines, *shop.resources) if "shifts" in row]
    own = [
        shift | {"machine": row["id"], "but_for": [each["id"] for each in owners if each is not row]}
        for row in owners
        for shift in row["shifts"]
    ]
    return _with_plain_exceptions([*own, *shop.shifts])


def _spans(table: str, shop: Tables) -> Iterator[Row]:
    return _with_plain_exceptions([*span_rows([*shop.machines, *shop.resources], table), *getattr(shop, table)])


def _pins(shop: Tables) -> Iterator[Row]:
    """Without those that are lifted, or whose operations are gone."""
    for name, row in listed_pins(shop, operations_in(shop, []) if shop.pins else (), []).items():
        if row.get("machine") or row.get("start") is not None:
            yield {"id": name, "machine": row.get("machine"), "start": row.get("start")}


def _with_plain_exceptions(rows: Iterable[Row]) -> Iterator[Row]:
    """Only those of `but_for` that the row would otherwise hold for."""
    for row in rows:
        name, but_for = row["machine"], row.get("but_for", ())
        if name not in but_for:
            meant = [each for each in but_for if name in (WILDCARD, centre_of(each)) or each == centre_of(name)]
            yield row | {"but_for": meant or None}


def _reports(shop: Tables) -> Iterator[Row]:
    """Without those of orders that are closed or gone, which would name no operation. Stock replaces no begun lot."""
    present = {unsplit(row["id"]) for row in operations_in(shop.replacing(stock=[]), [])} if shop.progress else set()
    for report in shop.progress:
        if report.id is None or not present.isdisjoint(map(unsplit, (report.id, report.id.partition(REMARK)[0]))):
            yield report.model_dump() | {"from_work_list": report.origin}


def _settings(shop: Tables) -> list[Row]:
    return settings_rows({name: getattr(shop, name) for name in SETTINGS}, shop)


def _altered(shop: Tables) -> Iterator[Row]:
    return (row for row in shop.operations if row.get("is_edit"))


_ORDERED_WORK = (
    _ShopSheet(headers.ORDERS, _orders, ("order", "status", "due")),
    _ShopSheet(headers.BOM, lambda shop: (row for row in shop.bom if row["quantity"])),
    _ShopSheet(headers.ROUTINGS, _routings, ("step", "setup")),
    _ShopSheet(headers.EDITS, own_operations, title=headers.OTHER_OPERATIONS),
    _ShopSheet(headers.EDITS, _altered, title=headers.ALTERED_OPERATIONS),
    _ShopSheet(
        headers.DOUBTS,
        lambda shop: ({"item": item, "doubt": text} for item, text in shop.doubts.items()),
        title=headers.DOUBTFUL_ITEMS,
    ),
)
_SIDES = (
    _ShopSheet(headers.CHANGEOVERS, always=("machine", "from", "to")),
    _ShopSheet(headers.MACHINES, always=("capacity",)),
    _ShopSheet(headers.RESOURCES, always=("capacity",)),
    _ShopSheet(headers.SHIFTS, _shifts, ("machine", "days")),
    _ShopSheet(headers.UNAVAILABLE, partial(_spans, "unavailable"), ("machine", "to")),
    _ShopSheet(headers.OVERTIME, partial(_spans, "overtime"), ("machine", "to")),
    _ShopSheet(headers.SKILLS),
    _ShopSheet(headers.PINS, _pins, ("machine", "start")),
    _ShopSheet(headers.STOCK, lambda shop: MaterialTables(shop, []).shop.stock),
    _ShopSheet(headers.RECEIPTS, lambda shop: MaterialTables(shop, []).shop.receipts, ("reference",)),
    _ShopSheet(headers.ITEMS, always=("lead_time",)),
    _ShopSheet(headers.SETTINGS, _settings, ("value",)),
    _ShopSheet(headers.PROGRESS, _reports, ("started", "finished", "remaining", "at"), headers.ALL_REPORTS),
)
