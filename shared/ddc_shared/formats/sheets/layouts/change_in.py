"""Reads a file that holds only some of a shop's tables. Each is known by its title, its file's name or its headers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from ddc_shared.errors import InputError
from ddc_shared.formats.pairing import kind_named_by
from ddc_shared.formats.sheets import headers
from ddc_shared.formats.sheets.cells.grid import Sheet, visible
from ddc_shared.formats.sheets.cells.loading import load_sheets
from ddc_shared.formats.sheets.headers import CHANGEOVERS, MACHINES, RESOURCES, SETTINGS, SHIFTS, SKILLS, UNAVAILABLE
from ddc_shared.formats.sheets.layouts.erp.columns import find_erp_table
from ddc_shared.formats.sheets.layouts.plans.reports_in import is_a_plan, progress_table, read_reports
from ddc_shared.formats.sheets.layouts.plans.schedule_in import edited_pins
from ddc_shared.formats.sheets.layouts.sides.materials_in import holds_materials, material_table, names_receipts
from ddc_shared.formats.sheets.layouts.tables_in import TableReader
from ddc_shared.formats.sheets.layouts.work.recognition import holds_work
from ddc_shared.formats.sheets.tables.moments import is_time_of_day
from ddc_shared.formats.sheets.tables.table import Table
from ddc_shared.formats.source import Source
from ddc_shared.model.progress import REPORTED
from ddc_shared.model.tables.rows import MATERIAL_TABLES, TABLES, Change, Row, Tables
from ddc_shared.model.values.faults import quote

_TITLED = (*headers.ERP_TABLES, *headers.SIDE_TABLES, headers.OPERATIONS, headers.PROGRESS)
_EDITS = "edits"
"""Operations that give only some of their cells."""
_BY_NAME_ONLY = ("overtime", "pins")
"""Their headers are also those of down times, and of progress."""
_BY_HEADERS = (UNAVAILABLE, SHIFTS, SKILLS, MACHINES, RESOURCES, SETTINGS, CHANGEOVERS)
"""The side tables that are known by their headers too. Where several fit equally well, the first counts."""
_KEPT = "of a kept shop"
_BY_TITLE = dict.fromkeys(headers.OF_A_KEPT_SHOP, _KEPT) | {headers.ALL_REPORTS: "progress"}


def read_tables(source: Source, shop: Tables, is_change: bool) -> Change:
    """`shop` has its changes in it. Unless this is a change, each table is whole, and replaces the shop's."""
    sheets, reader = load_sheets(source), TableReader(source, shop, is_change)
    if is_a_plan(sheets):
        reported = Change(progress=read_reports(source, sheets, shop.time_unit, shop.clock))
        return reported.replacing(pins=pins) if is_change and (pins := edited_pins(source, sheets)) else reported
    found = _sorted(reader, source, visible(sheets), shop, is_change)
    if erp := {each.role: found.pop(each.role) for each in headers.ERP_TABLES if each.role in found}:
        reader.add_erp_tables(erp, headers.ORDER_EDITS if is_change else headers.ORDERS)
    if work := found.pop("operations", []):
        taken = reader.add_work(work, sheets)
        found[""] = [each for each in found[""] if each not in taken]
    for sheet in found.pop(_KEPT, []):
        reader.add_of_a_kept_shop(sheet)
    progress = found.pop("progress", [])
    for role, sheet in ((role, sheet) for role, own in found.items() for sheet in own):
        if role == _EDITS:
            reader.add_edits(sheet)
        elif role:
            reader.add_side_table(role, sheet)
        else:
            source.notes.append(f"ignored sheet {quote(sheet.title)}")
    fields: dict[str, Any] = reader.finish()
    reader.reading.finish()
    for table in fields.keys() & TABLES:
        fields[table] = [row | {"place": _place(source, row)} for row in fields[table]]
    if progress:
        counted = shop.replacing(
            **{name: fields[name] for name in ("start", "time_unit", "timezone") if name in fields}
        )
        fields["progress"] = read_reports(source, progress, counted.time_unit, counted.clock)
    return Change.parse(fields)


def roles_in(source: Source, shop: Tables) -> set[str]:
    sheets = visible(load_sheets(source))
    return set(_sorted(TableReader(source, shop), source, sheets, shop, is_change=False))


def _place(source: Source, row: Row) -> str:
    return f"{source.path.name}: {row['place']('')}"[:1000]


def _sorted(
    reader: TableReader, source: Source, sheets: Sequence[Sheet], shop: Tables, is_change: bool
) -> dict[str, list[Sheet]]:
    """By role. Those of no known table stand under the empty one."""
    found = defaultdict[str, list[Sheet]](list)
    for sheet in sheets:
        titled = _BY_TITLE.get(sheet.title or "") or headers.role_titled(sheet.title, _TITLED)
        fitting = list(_fitting(reader, sheet, shop, is_change))
        named = titled or (len(sheets) == 1 and (kind := kind_named_by(source.path)) and kind.role)
        if named == "operations" and _EDITS in fitting and "operations" not in fitting:
            named = _EDITS
        is_plain = named and (titled or named in (*fitting, *MATERIAL_TABLES, *_BY_NAME_ONLY) or not fitting)
        found[str(named) if is_plain else next(iter(fitting), None) or reader.role_of(sheet) or ""].append(sheet)
        if not is_plain and fitting[:1] == ["unavailable"] and "shifts" in fitting:
            source.notes.append('read as down times. If these hours are overtime, end its name with "overtime"')
    if not is_change and "orders" in found and ("routings" in found or shop.routings):
        for sheet in found.pop("operations", ()):  # the orders are the work, and a list of stock only looks like some
            found["operations" if headers.OPERATIONS.is_titled(sheet.title) else ""].append(sheet)
    if not any(found):
        raise InputError(
            "there is no table of orders, operations, down times or progress in it, nor any other that a shop has. "
            "A new order is a row under the headers Order, Item, Quantity, Due"
        )
    return found


def _fitting(reader: TableReader, sheet: Sheet, shop: Tables, is_change: bool) -> Iterator[str]:
    """The roles that its headers allow, the one that uses most columns first."""
    reading = reader.reading
    orders = find_erp_table(reading, sheet, headers.ORDER_EDITS if is_change else headers.ORDERS)
    tables = {
        "progress": progress_table(reading, sheet),
        "orders": orders,
        **{each.role: find_erp_table(reading, sheet, each) for each in (headers.BOM, headers.ROUTINGS)},
        "operations": reading.find(sheet, headers.WORK),
        **({_EDITS: reading.find(sheet, headers.EDITS)} if is_change else {}),
        **{each.role: reading.find(sheet, each) for each in _BY_HEADERS},
    }
    fitting = {role: len(table.columns) for role, table in tables.items() if _fits(role, table, shop)}
    for role in MATERIAL_TABLES:
        if holds_materials(table := material_table(reading, sheet, role, is_change), shop):
            fitting[role] = len(table.columns) + len(table.header) * names_receipts(table, shop)
    if "shifts" in fitting and all(row.has("date") for row in tables["shifts"].rows()):
        fitting["shifts"] = 0  # only its name tells it from down times
    if "step" in tables["progress"].columns:  # what it says of one step must not hit the whole order
        fitting.pop("orders", None)
    if not fitting.keys() - {"operations", _EDITS} and "operations" not in fitting and holds_work(reading, sheet):
        fitting["operations"] = len(orders.header)
    yield from sorted(fitting, key=lambda role: -fitting[role])


def _fits(role: str, table: Table, shop: Tables) -> bool:
    has = table.columns.keys()
    if role == "operations":
        return "alternatives" in has or ("machine" in has and bool(has & {"duration", "time_per_unit"}))
    if table.missing or len(has) < 2:
        return False
    if role == "progress":
        return bool(has & set(REPORTED)) and bool(has & {"id", "step", "started", "finished"})
    if role == "orders":
        is_keyed = "order" in has and (bool(shop.orders) or table.header_of("order").casefold() != "id")
        return is_keyed or {"item", "quantity"} <= has
    if role == "routings":
        return bool(shop.routings)
    if role == "unavailable" and "from" in has and "from_date" not in has:
        return not (shop.start and any(map(is_time_of_day, table.cells_in(table.columns["from"]))))
    if role == "shifts":
        return bool(has & {"days", "date"})
    return role != "changeovers" or bool(has & {"from", "to"})
