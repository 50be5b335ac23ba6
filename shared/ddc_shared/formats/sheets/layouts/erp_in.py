"""Finds the tables that an ERP exports, and hands their rows to the expansion."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.pairing import holds_orders
from ddc_shared.formats.sheets.cells.grid import Placed, Sheet
from ddc_shared.formats.sheets.headers import BOM, OPERATIONS, ORDERS, ROUTINGS, SIDE_TABLES, TableKind
from ddc_shared.formats.sheets.layouts.erp_columns import find_erp_table, has_list
from ddc_shared.formats.sheets.layouts.exploded import flattened
from ddc_shared.formats.sheets.layouts.progress import less_made
from ddc_shared.formats.sheets.layouts.routings import routings_of
from ddc_shared.formats.sheets.layouts.versions import Versions
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Table
from ddc_shared.formats.source import Source
from ddc_shared.model.tables.orders import Expansion, Order, Step, expand
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.names import Names, slips, usual_spellings

_CODE_AND_NAME = re.compile(r"\[([^\]]+)\] *(.+)")
_NAMES_SHOWN = 100
_HINTS_GIVEN = 20


def erp_sheets(reading: Reading, source: Source, sheets: Sequence[Sheet]) -> dict[str, list[Sheet]] | None:
    """By role. None unless the file holds orders, and no table of operations."""
    found: dict[str, list[Sheet]] = {each.role: [] for each in (ORDERS, BOM, ROUTINGS)}
    visible = [sheet for sheet in sheets if not sheet.hidden and any(sheet.filled_rows())]
    others = [sheet for sheet in visible if not any(each.is_titled(sheet.title) for each in SIDE_TABLES)]
    has_file = any(each.role == "routings" for each in source.companions)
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


def erp_tables(reading: Reading, sheets: Mapping[str, Sequence[Sheet]]) -> list[Table]:
    """The orders first. A bill that lists its operations too is also the routings."""
    tables = [reading.only_table(sheets["orders"], ORDERS, partial(find_erp_table, reading))]
    tables += [find_erp_table(reading, sheet, kind) for kind in (BOM, ROUTINGS) for sheet in sheets[kind.role]]
    if not sheets["routings"]:
        tables += filter(has_list, (find_erp_table(reading, sheet, ROUTINGS) for sheet in sheets["bom"]))
    return [tables[0], *map(reading.accept, tables[1:])]


def expanded(reading: Reading, tables: dict[str, list[Placed]]) -> list[Placed]:
    """The operations, each placed in its order's row. The tables' numbers must be settled."""
    _match_items(tables)
    orders = less_made(reading, _without_zeros(reading, tables["orders"]))
    versions, ordered = Versions(reading, orders), dict.fromkeys(record["item"] for record, _ in tables["orders"])
    tables["bom"] = versions.chosen(flattened(reading, tables["bom"], ordered), "parent", "component")
    routings = routings_of(reading, versions.chosen(tables["routings"], "item", "step"))
    bom = _bom(reading, _without_zeros(reading, tables["bom"]))
    _refuse_unknown_items(reading, orders, {*routings, *bom}, {record["component"] for record, _ in tables["bom"]})
    reading.finish()
    if not orders:
        raise InputError("there is nothing to make: every order is finished or cancelled, or has no quantity")
    numbers = Names(record["order"] for record, _ in orders if "order" in record)
    for record, _ in orders:
        record["id"] = numbers.resolve(record.pop("order")) if "order" in record else None
        record["quantity"] *= record.pop("factor", 1)
    try:
        expansion = expand([Order(**record) for record, _ in orders], bom, routings)
    except TooLargeError:
        raise
    except InputError as error:
        [fault] = error.faults
        place = next(at for row, at in tables["bom"] if ("bom", row["parent"], row["component"]) == fault.location)
        raise InputError(f"{place('component')}: {fault.message}") from None
    versions.report(set(expansion.items))
    reading.finish()
    if not expansion.operations:
        raise InputError("there is nothing to make: no order needs an item that has a routing")
    reading.notes += _near_misses(tables, expansion)
    reading.notes += _left_out(orders, expansion, routings)
    return [(each, orders[order][1]) for each, order in zip(expansion.operations, expansion.orders, strict=True)]


def _match_items(tables: Mapping[str, Sequence[Placed]]) -> None:
    """`SHAFT` is `Shaft`. 7 is 007, if the routings or the bill know no other. A name may stand for its code."""
    known: list[str] = []
    others: dict[str, set[str]] = defaultdict(set)
    for role, field in (("routings", "item"), ("bom", "parent"), ("bom", "component"), ("orders", "item")):
        records = [record for record, _ in tables[role] if field in record]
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
            for each in (label, *_code_and_name(text)):
                others[each.casefold()].add(name)


def _code_and_name(text: str) -> tuple[str, ...]:
    """Of Odoo's `[P-10] Pump`."""
    return found.groups() if (found := _CODE_AND_NAME.fullmatch(text)) else ()


def _by_another_name(text: str, label: str, earlier: Names, others: Mapping[str, set[str]]) -> str | None:
    """Two codes with one name are two items, so a name counts only where one side has nothing else."""
    if len(named := others.get(text.casefold(), set())) == 1:
        return next(iter(named))
    return next(filter(None, map(earlier.find, (*_code_and_name(text), label))), None)


def _without_zeros(reading: Reading, placed: Sequence[Placed]) -> list[Placed]:
    if zeros := [place for record, place in placed if not record["quantity"]]:
        more = f", and {len(zeros) - 1:,} more" * (len(zeros) > 1)
        reading.notes.append(f"{zeros[0]('quantity')}: ignored a row with quantity 0{more}")
    return [each for each in placed if each[0]["quantity"]]


def _bom(reading: Reading, placed: Sequence[Placed]) -> dict[str, dict[str, float]]:
    bom: dict[str, dict[str, float]] = {}
    for record, place in placed:
        parent, component = record["parent"], record["component"]
        if component in (components := bom.setdefault(parent, {})):
            reading.notes.append(f"{place('')}: {quote(parent)} lists {quote(component)} again: the quantities add up")
        quantity = record["quantity"] * record.get("factor", 1) / (record.get("base_quantity") or 1)
        components[component] = components.get(component, 0) + quantity
    return bom


def _refuse_unknown_items(reading: Reading, orders: Sequence[Placed], made: set[str], components: set[str]) -> None:
    for record, place in orders:
        if record["item"] not in made and record["item"] not in components:
            hint = did_you_mean(record["item"], made) if len(reading.faults) < _HINTS_GIVEN else ""
            reading.fault(place("item"), f"item {quote(record['item'])} has no routing and no components{hint}")


def _near_misses(tables: Mapping[str, Sequence[Placed]], expansion: Expansion) -> Iterator[str]:
    """A slip in a name makes a part look bought, or takes a step or a component away from its item."""

    def places(role: str, field: str) -> dict[str, Placed]:
        return {each[0][field]: each for each in reversed(tables[role])}

    components, needed = places("bom", "component"), set(expansion.items)
    sources = [("item", places("routings", "item")), ("parent", places("bom", "parent"))]
    made = [name for _, own in sources for name in own]
    unused = {name for name in made if name not in needed and name not in components}
    meant = slips(expansion.bought, made) | slips(expansion.bought, unused, in_digits=True)
    for name, other in meant.items():
        yield f"{components[name][1]('component')}: {quote(name)} is taken as bought (did you mean {quote(other)}?)"
    strays = slips(unused - set(meant.values()), sorted(needed.difference(expansion.bought)))
    for field, own in sources:
        for name in sorted(strays.keys() & own.keys()):
            yield f"{own[name][1](field)}: no order needs {quote(name)} (did you mean {quote(strays[name])}?)"


def _left_out(orders: Sequence[Placed], expansion: Expansion, routings: Mapping[str, list[Step]]) -> Iterator[str]:
    with_work = set(expansion.orders)
    for position, (record, place) in enumerate(orders):
        if position not in with_work:
            yield f"{place('item')}: ignored the order, because nothing in {quote(record['item'])} has a routing"
        elif record["item"] not in routings:
            yield f"{place('item')}: {quote(record['item'])} has no routing, so each of its made parts is a product"
    if expansion.phantoms:
        yield f"without a routing, so their components go straight to their parents: {_listed(expansion.phantoms)}"
    if expansion.bought:
        yield f"taken as bought, with no routing and no components: {_listed(expansion.bought)}"


def _listed(names: Iterable[str]) -> str:
    quoted = [quote(name) for name in names]
    return ", ".join(quoted[:_NAMES_SHOWN]) + f" and {len(quoted) - _NAMES_SHOWN:,} more" * (len(quoted) > _NAMES_SHOWN)
