"""Finds the tables that an ERP exports, and turns their rows into those of a shop."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from ddc_shared import limits
from ddc_shared.formats.pairing import holds_orders
from ddc_shared.formats.sheets.cells.grid import Record, Sheet, visible, where
from ddc_shared.formats.sheets.headers import BOM, OPERATIONS, ORDERS, ROUTINGS, TableKind, role_titled
from ddc_shared.formats.sheets.layouts.erp.columns import find_erp_table, has_list
from ddc_shared.formats.sheets.layouts.erp.exploded import flattened
from ddc_shared.formats.sheets.layouts.erp.routings import routing_rows
from ddc_shared.formats.sheets.layouts.erp.versions import Versions
from ddc_shared.formats.sheets.layouts.statuses import still_to_make
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Table
from ddc_shared.formats.source import Source
from ddc_shared.model.tables.explosion import needed_items
from ddc_shared.model.tables.rows import Tables, has_open_status
from ddc_shared.model.tables.step_order import by_number
from ddc_shared.model.tables.units import ratio, two_units
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import Names, usual_spellings

_CODE_AND_NAME = re.compile(r"\[([^\]]+)\] *(.+)")


def erp_sheets(reading: Reading, source: Source, sheets: Sequence[Sheet]) -> dict[str, list[Sheet]] | None:
    """By role. None unless the file holds orders, and no table of operations."""
    found: dict[str, list[Sheet]] = {each.role: [] for each in (ORDERS, BOM, ROUTINGS)}
    others = [sheet for sheet in visible(sheets) if not role_titled(sheet.title)]
    has_file = any(each.role == "routings" for each in source.side_files)
    if len(others) == 1 and not (has_file or holds_orders(source.path) or _titled(others[0])):
        return None
    for sheet in others:
        titled, fitting = _titled(sheet), _fitting(reading, sheet)
        table = reading.find(sheet, OPERATIONS)
        is_linked = bool(table.columns.keys() & {"successor", "predecessors"})
        is_chosen = not reading.hints.sheet or sheet.title in (None, reading.hints.sheet)
        is_routing = ROUTINGS in fitting and "step" in fitting[ROUTINGS].columns
        is_work = not (is_routing and ROUTINGS in titled) if is_linked else not is_routing and ROUTINGS not in titled
        if not table.missing and is_chosen and is_work:
            return None
        for kind in [*titled, *fitting][:1]:
            found[kind.role].append(sheet)
    for kind in (ORDERS, BOM, ROUTINGS):
        named = [sheet for sheet in found[kind.role] if kind.is_titled(sheet.title)]
        found[kind.role] = named if named and not (kind is ORDERS and reading.hints.sheet) else found[kind.role]
    if len(others) == 1 and not found["routings"] and (has_file or holds_orders(source.path)):
        return found | {"orders": others, "bom": []}
    is_titled = any(ORDERS.is_titled(sheet.title) for sheet in found["orders"])
    return found if is_titled or (found["routings"] and (found["orders"] or found["bom"])) else None


def _titled(sheet: Sheet) -> list[TableKind]:
    return [each for each in (ROUTINGS, BOM, ORDERS) if each.is_titled(sheet.title)]


def _fitting(reading: Reading, sheet: Sheet) -> dict[TableKind, Table]:
    """The likeliest first. A list with order numbers or due dates is no bill, whatever its levels."""
    tables = {each: find_erp_table(reading, sheet, each) for each in (ROUTINGS, BOM, ORDERS)}
    if "parent" not in tables[BOM].columns and "due" in tables[ORDERS].columns:
        del tables[BOM]
    if has_list(tables[ROUTINGS]) and BOM in tables:
        tables = {BOM: tables[BOM]} | tables
    return {kind: table for kind, table in tables.items() if not table.missing}


def erp_tables(reading: Reading, sheets: Mapping[str, Sequence[Sheet]], kind: TableKind) -> list[Table]:
    """The orders first, read as that `kind`. A bill that lists its operations too is also the routings."""
    orders = [reading.only_table(sheets["orders"], kind, partial(find_erp_table, reading))] if sheets["orders"] else []
    tables = [find_erp_table(reading, sheet, each) for each in (BOM, ROUTINGS) for sheet in sheets[each.role]]
    if not sheets["routings"]:
        tables += filter(has_list, (find_erp_table(reading, sheet, ROUTINGS) for sheet in sheets["bom"]))
    return [*orders, *map(reading.accept, tables)]


def erp_rows(reading: Reading, held: Mapping[str, list[Record]], shop: Tables, is_change: bool) -> dict[str, Any]:
    """The tables that are `held`, whose numbers must be settled. In a change, a quantity of 0 takes a row out."""
    tables = defaultdict(list, held)
    for record in (*tables["orders"], *tables["routings"]):
        if "pieces_per_good_piece" in record:
            record["factor"] = record.get("factor", 1) * record.pop("pieces_per_good_piece")
    known = [
        *(row["item"] for row in shop.routings),
        *(row[each] for each in ("parent", "component") for row in shop.bom),
    ]
    _match_items(tables, known)
    orders = tables["orders"] if is_change else _without_zeros(reading, tables["orders"])
    unfinished = still_to_make(reading, [each for each in orders if has_open_status(each)])
    versions = Versions(reading, unfinished)
    ordered = dict.fromkeys(row["item"] for row in [*unfinished, *shop.orders] if "item" in row)
    lines = versions.chosen(flattened(reading, tables["bom"], ordered), "parent", "component")
    numbers = Names(record["order"] for record in orders if "order" in record)
    for record in orders:
        record.pop("version", None)
        record |= {"order": numbers.resolve(record["order"])} if "order" in record else {}
    rows: dict[str, Any] = {
        "orders": orders,
        "bom": _bom(reading, lines if is_change else _without_zeros(reading, lines)),
        "routings": routing_rows(reading, versions.chosen(tables["routings"], "item", "step")),
    }
    reading.finish()
    bill = defaultdict[str, Record](dict)
    for row in rows["bom"]:
        bill[row["parent"]][row["component"]] = row["quantity"]
    if bill and ordered and not is_change and bill.keys().isdisjoint(ordered):
        cause = "no ordered item is a parent in this bill, so none of its components is made"
        reading.note(where(rows["bom"][0], "parent"), cause)
    versions.report(set(needed_items(ordered, bill)))
    return {role: rows[role] for role in held} | {"doubts": versions.doubts}


def _match_items(tables: Mapping[str, Sequence[Record]], known: list[str]) -> None:
    """`SHAFT` is `Shaft`. 7 is 007, if the routings or the bill know no other. A name may stand for its code."""
    others: dict[str, set[str]] = defaultdict(set)
    for role, field in (("routings", "item"), ("bom", "parent"), ("bom", "component"), ("orders", "item")):
        records = [record for record in tables[role] if field in record]
        earlier, own = Names(known, as_written=True), Names(record[field] for record in records)
        usual, matched = usual_spellings(record[field] for record in records), dict[tuple[str, str], str]()
        for record in records:
            text, label = key = record[field], record.pop("item_name", "")
            if key not in matched:
                matched[key] = (
                    earlier.find(text) or _by_another_name(text, label, earlier, others) or own.resolve(usual[text])
                )
            record[field] = matched[key]
        for (text, label), name in matched.items():
            known.append(name)
            for each in (label, *code_and_name(text)):
                others[each.casefold()].add(name)


def code_and_name(text: str) -> tuple[str, ...]:
    """Of Odoo's `[P-10] Pump`."""
    return found.groups() if (found := _CODE_AND_NAME.fullmatch(text)) else ()


def _by_another_name(text: str, label: str, earlier: Names, others: Mapping[str, set[str]]) -> str | None:
    """Two codes with one name are two items, so a name counts only where one side has nothing else."""
    if len(named := others.get(text.casefold(), set())) == 1:
        return next(iter(named))
    return next(filter(None, map(earlier.find, (*code_and_name(text), label))), None)


def _without_zeros(reading: Reading, records: Sequence[Record]) -> list[Record]:
    if zeros := [record for record in records if record.get("quantity") == 0]:
        more = f", and {len(zeros) - 1:,} more" * (len(zeros) > 1)
        reading.note(where(zeros[0], "quantity"), f"ignored a row with quantity 0{more}")
    return [each for each in records if each.get("quantity") != 0]


def _bom(reading: Reading, records: Sequence[Record]) -> list[Record]:
    """A component that several steps need is needed at the first of them."""
    rows, steps = dict[tuple[str, str], Record](), defaultdict[tuple[str, str], list[str]](list)
    for record in records:
        parent, component = key = record["parent"], record["component"]
        if key in rows:
            reading.note(where(record), f"{quote(parent)} lists {quote(component)} again: the quantities add up")
        row = rows.setdefault(key, {"parent": parent, "component": component, "quantity": 0, "place": record["place"]})
        if (factor := ratio(record.get("unit"), row.get("unit"))) is None:
            reading.note(where(record, "unit"), two_units(component, record["unit"], row["unit"]))
        row |= {"unit": record["unit"]} if "unit" in record and "unit" not in row else {}
        steps[key].append(record.get("step", ""))
        amount = record["quantity"] * (factor or 1) * record.get("factor", 1) / (record.get("base_quantity") or 1)
        row["quantity"] = min(limits.TIME**2, row["quantity"] + amount)
    for key, own in steps.items():
        if all(own) and (ordered := own if len(set(own)) == 1 else by_number(own)):
            rows[key]["step"] = ordered[0]
    return list(rows.values())
