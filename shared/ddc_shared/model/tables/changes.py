"""Checks a change against its shop, and says what it does. A rush order, an enquiry and a breakdown are all changes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from ddc_shared.errors import Fault, InputError
from ddc_shared.model.parts import WILDCARD, Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.tables.centres import listed_centres
from ddc_shared.model.tables.effects import ROWS_NAMED, rows_of, told_of
from ddc_shared.model.tables.expansion import expand, operations_in, products_by_order, products_meant, tables_of
from ddc_shared.model.tables.material_changes import with_materials_matched
from ddc_shared.model.tables.overlay import Effect, Overlay, altered, in_unit, with_dates
from ddc_shared.model.tables.pins import finder_for, pinned_by
from ddc_shared.model.tables.rows import (
    HOURS,
    KEYS,
    LENGTH_SETTINGS,
    MATERIAL_TABLES,
    SETTINGS,
    SPANS,
    TABLES,
    Change,
    FixedLot,
    Row,
    Tables,
    cells_of,
    fault_in,
    order_name,
    span_rows,
    without,
)
from ddc_shared.model.values.faults import did_you_mean, quote, refusing
from ddc_shared.model.values.names import Names


def with_changes(problem: Problem, changes: Sequence[Change | Problem]) -> Problem:
    """Its notes say what each added and replaced. A problem among them is a new order: see `_as_change`."""
    if not changes:
        return problem
    tables, said = tables_of(problem), list[str]()
    for each in changes:
        tables = with_change(tables, each, said)[0]
    return _expanded_again(problem, tables, said)


def with_order(problem: Problem, order: Change | Problem, netted: Problem) -> tuple[Problem, list[str]]:
    """With the products of that order, which has none if stock serves it wholly.

    `netted` is the problem with its scrap and its begun lots, which decide how much stock is left. The order takes no
    stock from the others.
    """
    said: list[str] = []
    tables, change = with_change(tables_of(problem), order, said)
    others = netted.tables or tables
    held = {each.lot: FixedLot(each.lot, each.item, each.quantity) for each in others.from_stock if each.lot}
    held |= {each.lot: each for each in others.fixed_lots}
    tables = tables.replacing(scrapped=others.scrapped, fixed_lots=tuple(held.values()))
    whole, known = _expanded_again(problem, tables, said), set(Operations.of(netted).id)
    ops, own = Operations.of(whole), {row["id"] for row in change.operations}
    paths = tuple(f"{order_name(row)}/{row.get('item')}/" for row in change.orders if row.get("twin", 1) == 1)
    roots = (name for name, successor in zip(ops.id, ops.successor, strict=True) if successor is None)
    if products := [name for name in roots if name in own or name not in known or name.startswith(paths)]:
        return whole, products
    if whole.tables and len(whole.tables.from_stock) > len(others.from_stock):
        return whole, []
    raise InputError(f"{change.name or 'the enquiry'} has no order to find a date for")


def order_title(order: Change | Problem) -> str:
    """Its number, if it has just one."""
    numbers = {row.get("order") for row in order.orders} if isinstance(order, Change) else set()
    return (numbers.pop() if len(numbers) == 1 else None) or order.name or "the order"


def _expanded_again(problem: Problem, tables: Tables, said: Sequence[str]) -> Problem:
    changed = expand(tables)
    said = [*said, *["what had begun in this problem counts only with --from and --now"] * bool(problem.replanning)]
    news = (note for note in changed.notes if not any(old.endswith(note) for old in problem.notes))
    return changed.with_notes([*problem.notes, *said, *news])


def with_change(tables: Tables, change: Change | Problem, said: list[str]) -> tuple[Tables, Change]:
    """Also returns the change as it is kept. It is the last of the tables' `changes`, unless it changes nothing.

    Only `expand` finds every fault that it may have.
    """
    overlay = Overlay(tables)
    shop = overlay.tables
    change = _fitted(_as_change(change, tables) if isinstance(change, Problem) else change, shop)
    operations = {row["id"]: row for row in operations_in(shop, [])} if change.operations or change.pins else {}
    change = _matched(change, shop, operations)
    effects = [_of_machine(_of_operation(each, operations), shop) for each in overlay.lay(change)]
    settings = [
        name for name in ("objective", *LENGTH_SETTINGS) if getattr(change, name) not in (None, getattr(shop, name))
    ]
    is_news = bool(change.progress or settings) or any(each.kind in ("added", "replaced") for each in effects)
    told = [*told_of(effects), *(f"replaced the setting {name}" for name in settings)]
    told += [] if is_news else ["nothing in it is new"]
    said += [*_unknown_machines(change, shop), *(f"{change.name or 'a change'}: {text}" for text in told)]
    return tables.replacing(changes=(*tables.changes, change)) if is_news else tables, change


def _fitted(change: Change, shop: Tables) -> Change:
    """In the shop's unit and with dates, and with a row for each down time and each overtime."""
    if change.time_unit and not shop.time_unit:
        cause = f"{quote(change.name or 'the change')} is in {change.time_unit}, but {quote(shop.name)} has no unit"
        raise InputError(f"{cause}: give it a time_unit, or use --time-unit")
    owners = [*change.machines, *change.resources]
    spans = {table: getattr(change, table) + span_rows(owners, table) for table in SPANS}
    change = change.with_rows(lambda _table, row: without(row, *SPANS))
    change = change.replacing(**spans, time_unit=change.time_unit or shop.time_unit)
    counted = shop.replacing(time_unit=change.time_unit, start=change.start or shop.start)
    with refusing(f"{change.name or 'a change'}: its times have no dates:"):
        change = with_dates(change, counted.clock if shop.start else None)
    return in_unit(change, shop.time_unit).replacing(start=None, timezone=None)


def _matched(change: Change, shop: Tables, operations: dict[str, Row]) -> Change:
    """With the shop's own spellings, and with a mark on the rows that only alter others."""
    faults, known = list[Fault](), _machines(shop)
    people = Names(shop.resource_names(), as_written=True)
    newcomers = [*(row["id"] for row in change.resources), *(people.resolve(row["operator"]) for row in change.skills)]
    owners = Names([*known, *people, *newcomers], as_written=True)
    brought, ids = set(change.replacing(machines=[]).machine_names()), Names(operations, as_written=True)
    crews = set(shop.resource_names())

    def matched(table: str, row: Row) -> Row:
        field = {"machines": "id", "resources": "id", "skills": "operator"}.get(table, "machine")
        if table == "operations" and (name := ids.find(row["id"])):
            row = row | {"id": name, "is_edit": True}
        elif table == "operations" and not row.get("alternatives") and not row.keys() >= {"machine", "duration"}:
            cause = f"there is no operation {quote(row['id'])}{did_you_mean(row['id'], operations)}"
            faults.append(fault_in(row, f"{cause}. A new one needs a machine and a duration"))
        if not row.get(field) or row[field] == WILDCARD:
            return row
        if table in (*HOURS, "machines") and row[field] not in owners and row[field] not in brought:
            kinds = "machine or resource" if crews else "machine"
            faults.append(fault_in(row, f"there is no {kinds} {quote(row[field])}{did_you_mean(row[field], owners)}"))
        return row | {field: owners.resolve(row[field])}

    change = with_materials_matched(change.with_rows(matched), shop, faults)
    is_crew = [row["id"] in crews for row in change.machines]
    change = change.replacing(
        orders=list(_orders(change, shop, faults)),
        pins=list(_pins(change, shop, operations, faults)),
        machines=[row for row, moves in zip(change.machines, is_crew, strict=True) if not moves],
        resources=change.resources + [row for row, moves in zip(change.machines, is_crew, strict=True) if moves],
    )
    if faults:
        raise InputError(faults)
    return change


def _pins(change: Change, shop: Tables, operations: dict[str, Row], faults: list[Fault]) -> Iterator[Row]:
    """Each by its operation's id. That operation may come with the same change."""
    if change.pins and (change.orders or change.operations):
        operations = {row["id"]: row for row in operations_in(Overlay(shop.replacing(changes=(change,))).tables, [])}
    finder = finder_for(operations.values() if change.pins else ())
    for row in change.pins:
        try:
            cells = {name: row[name] for name in ("machine", "start", "place") if name in row}
            yield cells | {"id": pinned_by(row, finder), "is_edit": True}
        except LookupError as error:
            faults += [] if row.get("is_edit") else [fault_in(row, str(error))]


def _machines(shop: Tables) -> list[str]:
    return list(
        dict.fromkeys(
            [*shop.machine_names(), *(name for own in listed_centres(shop.machines).values() for name in own)]
        )
    )


def _orders(change: Change, shop: Tables, faults: list[Fault]) -> Iterator[Row]:
    """A row without an item speaks of all the lines of its order. One without a number is named after its file."""
    lines, products = defaultdict[str, list[Row]](list), products_by_order(shop.operations if change.orders else ())
    for row in shop.orders if change.orders else ():
        lines[order_name(row)].append(row)
    numbers = Names([*lines, *products], as_written=True)
    items = Names([row.get("item") or row["parent"] for row in (*shop.routings, *shop.bom)], as_written=True)
    for row in change.orders:
        row = row | ({"item": items.resolve(row["item"])} if "item" in row else {})
        if "order" in row or (row.get("due") is None and change.name):
            row["order"] = numbers.resolve(row.get("order") or str(change.name).rpartition(".")[0] or str(change.name))
        name, key = order_name(row), KEYS["orders"](row)
        own = [each for each in lines[name] if "item" not in row or KEYS["orders"](each) == key]
        if meant := products_meant(row, products):
            quantities = {each.get("labels", {}).get("quantity") for each in meant}
            if row.keys() & {"release", "made"} or ("quantity" in row and row["quantity"] not in quantities):
                cause = "is written out as operations, so a row can change only its due date, weight and status"
                faults.append(fault_in(row, f"order {quote(name)} {cause}"))
            yield without(row, "quantity") | {"is_edit": True}
        elif len(own) > 1 and "quantity" in row:
            faults.append(fault_in(row, f"order {quote(name)} has several items: say which has this quantity"))
        elif own:
            yield from (
                row | {cell: each[cell] for cell in ("item", "twin") if cell in each} | {"is_edit": True}
                for each in own
            )
        elif row.keys() >= {"item", "quantity"}:
            yield row
        else:
            of_item = f" of {quote(row['item'])}" if lines[name] and "item" in row else did_you_mean(name, numbers)
            faults.append(
                fault_in(row, f"there is no order {quote(name)}{of_item}. A new one needs an item and a quantity")
            )


def _unknown_machines(change: Change, shop: Tables) -> Iterator[str]:
    known = _machines(shop)
    unknown = dict.fromkeys(name for name in change.replacing(machines=[]).machine_names() if name not in known)
    for name in list(unknown)[:ROWS_NAMED]:
        yield f"{change.name or 'a change'} uses {quote(name)}, which no other work does{did_you_mean(name, known)}"


def _of_operation(effect: Effect, operations: dict[str, Row]) -> Effect:
    """An order's operation is in no table, and yet is known."""
    if effect.kind != "added" or effect.table == "pins" or not effect.row.get("is_edit"):
        return effect
    before = operations.get(effect.row["id"], {}) if effect.table == "operations" else {}
    is_same = bool(before) and cells_of(altered(before, effect.row)) == cells_of(before)
    return effect._replace(kind="unchanged" if is_same else "replaced", before=before)


def _of_machine(effect: Effect, shop: Tables) -> Effect:
    """A machine that only the routings name has no row of its own, and yet is known."""
    is_a_row_for_it = effect.kind == "added" and effect.table == "machines" and len(cells_of(effect.row)) > 1
    return effect._replace(kind="replaced") if is_a_row_for_it and effect.row["id"] in _machines(shop) else effect


def _as_change(order: Problem, tables: Tables) -> Change:
    """A new order that is a problem of its own. The shop keeps its ids, its hours and its rules.

    The order's ids get its name in front if one is taken, other than by this same order when it was given before.
    """
    own, shop = tables_of(order.with_tables(None)), Overlay(tables).tables
    rows, present = own.operations, operations_in(shop, [])
    given = _fitted(Change().replacing(operations=rows, time_unit=own.time_unit, start=own.start, name=own.name), shop)
    same = (each for each in tables.changes if each.name == own.name or each.operations == given.operations)
    taken = {row["id"] for row in present}.difference(
        row["id"] for each in same for row in each.operations if not row.get("is_edit")
    )
    if not taken.isdisjoint(Operations.of(order).id):
        rows = [row | {key: f"{own.name}/{row[key]}" for key in ("id", "successor") if key in row} for row in rows]
        rows = [
            row | {"after": [f"{own.name}/{name}" for name in row["after"]]} if "after" in row else row for row in rows
        ]
    known = {*_machines(shop), *shop.resource_names()}
    types = {row.get("type") for row in rows} - {row.get("type") for row in present} - {None}
    ruled = set(map(KEYS["changeovers"], shop.changeovers))
    rules = [
        row
        for row in own.changeovers
        if KEYS["changeovers"](row) not in ruled
        and (row.get("machine") not in (None, *known) or types & {row.get("from"), row.get("to")})
    ]
    used = {*own.replacing(machines=[]).machine_names(), *(row["id"] for row in own.resources)} - known
    fields: dict[str, Any] = {
        table: [row for row in getattr(own, table) if row.get("id", row.get("machine")) in used]
        for table in ("machines", "resources", *HOURS)
    }
    for row in fields["machines"]:  # its own shifts stand in place of those of all machines
        if shifts := [each for each in fields["shifts"] if each["machine"] == row["id"]]:
            row["shifts"] = [without(each, "machine") for each in shifts]
            fields["shifts"] = [each for each in fields["shifts"] if each not in shifts]
    for table in MATERIAL_TABLES:
        listed = set(map(KEYS[table], getattr(shop, table)))
        fields[table] = [row for row in getattr(own, table) if KEYS[table](row) not in listed]
    settings = {name: getattr(own, name) for name in ("name", "time_unit", "start")}
    return Change().replacing(**settings, **fields, operations=rows, changeovers=rules)


def down_time(machine: str | None, begin: float | str | None, end: float | str | None) -> Change:
    if machine is None or begin is None or end is None:
        raise InputError("a down time needs its machine, its start (or now) and its end")
    return Change.parse({"name": "down time", "unavailable": [{"machine": machine, "from": begin, "to": end}]})


def as_export(problem: Problem) -> Change:
    """It holds every table. Its orders are a shop's own, whatever files they came from."""
    tables = Overlay(tables_of(problem)).tables
    tables = tables.replacing(orders=[without(row, "part") for row in tables.orders])
    return Change().replacing(**{name: getattr(tables, name) for name in Change.model_fields})


def with_export(tables: Tables, export: Change, said: list[str]) -> Tables:
    """A fresh export replaces the tables that it holds. Changes still apply, but for rows whose key it now has.

    Each change keeps its place among the others, even if nothing is left of it.
    """
    held = [table for table in TABLES if table in export.model_fields_set]
    unit = export.time_unit or tables.time_unit
    kept = in_unit(with_dates(tables, tables.clock) if export.start not in (None, tables.start) else tables, unit)
    fields = {name: getattr(export, name) or getattr(tables, name) for name in SETTINGS} | kept.lengths | export.lengths
    doubts = export.doubts | ({} if {"bom", "routings"} <= set(held) else tables.doubts)
    fresh = tables.replacing(
        **fields, **{table: getattr(export if table in held else kept, table) for table in TABLES}, doubts=doubts
    )
    keys = {table: set(map(KEYS[table], getattr(with_dates(export, fresh.clock), table))) for table in held}
    changes = []
    for change in tables.changes:
        own = [(table, row) for table in held for row in getattr(change, table) if KEYS[table](row) in keys[table]]
        changes.append(change.with_rows(lambda table, row: None if KEYS[table](row) in keys.get(table, ()) else row))
        if own:
            effects = [Effect("lapsed", table, row, {}) for table, row in own]
            said.append(
                f"the export now has {rows_of(effects)}, so that counts, and no longer {change.name or 'the change'}"
            )
    return fresh.replacing(changes=tuple(changes), progress=export.progress)
