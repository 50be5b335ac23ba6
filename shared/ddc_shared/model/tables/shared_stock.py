"""Problems that are planned together draw on one stock. A row that several of them have counts once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ddc_shared.errors import Fault, InputError
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.tables.expansion import expand, tables_of
from ddc_shared.model.tables.materials import MaterialTables, saved_by
from ddc_shared.model.tables.orders import stock_shares
from ddc_shared.model.tables.overlay import Overlay, in_unit, with_dates
from ddc_shared.model.tables.rows import KEYS, MATERIAL_TABLES, FromStock, Row, Tables, cells_of
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.times import TimeUnit


def _has_materials(problem: Problem) -> bool:
    kept = (problem.tables, *problem.tables.changes) if problem.tables else ()
    return bool(problem.supplies or problem.items or any(each.stock for each in kept)) or problem.lead_time is not None


def with_one_stock(
    problems: Sequence[Problem], unit: TimeUnit | None, clock: dict[str, Any]
) -> tuple[list[Problem], dict[str, Any], Tables]:
    """Returns those that still have work, the whole's supplies, items and lead time, and the tables that it keeps."""
    if not any(map(_has_materials, problems)):
        return list(problems), {}, Tables()
    shops = [Overlay(tables_of(each)).tables for each in problems]
    shops = [MaterialTables(each, []).shop for each in shops]
    dated = [in_unit(with_dates(each, each.clock), unit) for each in shops]
    whole = _merged(dated).replacing(time_unit=unit, **clock)
    materials = MaterialTables(whole, [])
    shares = stock_shares([MaterialTables(each.replacing(**_tables_in(whole)), []) for each in dated], materials.shelf)
    working, from_stock = list[Problem](), list[FromStock]()
    for problem, shop, share in zip(problems, shops, shares, strict=True):
        taken: Sequence[FromStock] = ()
        if shop.orders:
            stock = [{"item": item, "quantity": share.get(item, 0)} for item in materials.named]
            units = {row["item"]: row["unit"] for row in (*whole.stock, *whole.items) if "unit" in row}
            listed = [{"item": item, "unit": own} for item, own in units.items()]
            netted = expand(shop.replacing(stock=stock, receipts=[], items=listed))
            taken = netted.tables.from_stock if netted.tables else ()
            if len(Operations.of(netted)):
                working.append(netted.with_notes(problem.notes))
        else:
            working.append(problem)
        factor = in_unit(Tables(time_unit=problem.time_unit, lead_time=1), unit).lead_time or 1
        from_stock += (replace(each, work=each.work * factor, lot="") if each.lot else each for each in taken)
    if not working:
        raise InputError(f"there is nothing to make: {saved_by(from_stock, unit)}")
    materials.made.update(*(MaterialTables(each, []).made for each in shops))
    document: dict[str, Any] = {name: list(map(cells_of, rows)) for name, rows in materials.rows().items()}
    free = [{"item": item, "quantity": left} for item, left in materials.shelf.left.items() if item in materials.made]
    return (
        working,
        document | {"lead_time": whole.lead_time},
        Tables().replacing(stock=free, from_stock=tuple(from_stock)),
    )


def _tables_in(shop: Tables) -> dict[str, list[Row]]:
    return {table: getattr(shop, table) for table in MATERIAL_TABLES}


def _merged(shops: Sequence[Tables]) -> Tables:
    """A cell that is left empty agrees with any other."""
    rows, givers, faults = defaultdict[str, dict[Any, Row]](dict), dict[Any, str](), list[Fault]()
    for shop in shops:
        own = [(table, KEYS[table](row), row) for table in MATERIAL_TABLES for row in getattr(shop, table)]
        for table, key, row in [*own, ("settings", (), {"lead_time": shop.lead_time})]:
            merged = rows[table].setdefault(key, {})
            for field, value in cells_of(row).items():
                giver = givers.setdefault((table, key, field), shop.name or "") if value is not None else None
                if giver is not None and merged.setdefault(field, value) != value:
                    what = f"{field} in their {table}" + (f" for {', '.join(map(quote, key))}" if key else "")
                    faults.append(Fault(f"{quote(giver)} and {quote(shop.name)} differ in the {what}: keep one"))
    if faults:
        raise InputError(faults)
    tables = {table: list(rows[table].values()) for table in MATERIAL_TABLES}
    return Tables().replacing(**tables, lead_time=rows["settings"][()].get("lead_time"))
