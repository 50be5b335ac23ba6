"""Finds the tables that an ERP exports, and hands their rows to the expansion."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.pairing import holds_orders
from ddc_shared.formats.sheets.cells.grid import Placed, Sheet
from ddc_shared.formats.sheets.headers import BOM, OPERATIONS, ORDERS, ROUTINGS, SIDE_TABLES
from ddc_shared.formats.sheets.layouts.bom import Expansion, Option, Order, Step, expand
from ddc_shared.formats.sheets.tables.names import Names, usual_spellings
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.spelling import slips
from ddc_shared.formats.source import Source
from ddc_shared.model.values.faults import did_you_mean, quote

_NUMBERED = re.compile(r"(\D*)(\d{1,30})(?:[.,](\d{1,30}))?")
_DECIMAL = re.compile(r"\d[.,]\d")
_NAMES_SHOWN = 100
_HINTS_GIVEN = 20


def erp_sheets(reading: Reading, source: Source, sheets: Sequence[Sheet]) -> dict[str, list[Sheet]] | None:
    """By role. None unless the file holds orders, and no table of operations."""
    found: dict[str, list[Sheet]] = {each.role: [] for each in (ORDERS, BOM, ROUTINGS)}
    visible = [sheet for sheet in sheets if not sheet.hidden and any(sheet.filled_rows())]
    others = [sheet for sheet in visible if not any(each.is_titled(sheet.title) for each in SIDE_TABLES)]
    for sheet in others:
        titled = [each for each in (ROUTINGS, BOM, ORDERS) if each.is_titled(sheet.title)]
        fitting = [each for each in (ROUTINGS, BOM, ORDERS) if not reading.find(sheet, each).missing]
        table = reading.find(sheet, OPERATIONS)
        is_linked = bool(table.columns.keys() & {"successor", "predecessors"})
        is_chosen = not reading.hints.sheet or sheet.title in (None, reading.hints.sheet)
        if not table.missing and is_chosen and (is_linked or ROUTINGS not in titled + fitting):
            return None
        for kind in (titled or fitting)[:1]:
            found[kind.role].append(sheet)
    for kind in (ORDERS, BOM, ROUTINGS):
        named = [sheet for sheet in found[kind.role] if kind.is_titled(sheet.title)]
        found[kind.role] = named if named and not (kind is ORDERS and reading.hints.sheet) else found[kind.role]
    has_file = any(each.role == "routings" for each in source.companions)
    if len(others) == 1 and not found["routings"] and (has_file or holds_orders(source.path)):
        return found | {"orders": others, "bom": []}
    is_titled = any(ORDERS.is_titled(sheet.title) for sheet in found["orders"])
    return found if is_titled or (found["routings"] and (found["orders"] or found["bom"])) else None


def expanded(reading: Reading, tables: Mapping[str, Sequence[Placed]]) -> list[Placed]:
    """The operations, each placed in its order's row. The tables' numbers must be settled."""
    _match_items(tables)
    orders = _without_zeros(reading, tables["orders"])
    routings, bom = _routings(reading, tables["routings"]), _bom(reading, _without_zeros(reading, tables["bom"]))
    _refuse_unknown_items(reading, orders, {*routings, *bom}, {record["component"] for record, _ in tables["bom"]})
    reading.finish()
    numbers = Names(record["order"] for record, _ in orders if "order" in record)
    for record, _ in orders:
        record["id"] = numbers.resolve(record.pop("order")) if "order" in record else None
    try:
        expansion = expand([Order(**record) for record, _ in orders], bom, routings)
    except TooLargeError:
        raise
    except InputError as error:
        [fault] = error.faults
        place = next(at for row, at in tables["bom"] if ("bom", row["parent"], row["component"]) == fault.location)
        raise InputError(f"{place('component')}: {fault.message}") from None
    if not expansion.operations:
        raise InputError("there is nothing to make: no order needs an item that has a routing")
    reading.notes += _near_misses(tables, expansion)
    reading.notes += _left_out(orders, expansion, routings)
    return [(each, orders[order][1]) for each, order in zip(expansion.operations, expansion.orders, strict=True)]


def _match_items(tables: Mapping[str, Sequence[Placed]]) -> None:
    """`SHAFT` is `Shaft`. 7 is 007, if the routings or the bill know no other."""
    known: list[str] = []
    for role, field in (("routings", "item"), ("bom", "parent"), ("bom", "component"), ("orders", "item")):
        earlier, own = Names(known, as_written=True), Names(record[field] for record, _ in tables[role])
        usual = usual_spellings(record[field] for record, _ in tables[role])
        for record, _ in tables[role]:
            record[field] = earlier.find(record[field]) or own.resolve(usual[record[field]])
            known.append(record[field])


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
        components[component] = components.get(component, 0) + record["quantity"]
    return bom


def _routings(reading: Reading, placed: Sequence[Placed]) -> dict[str, list[Step]]:
    """Steps that are all numbered run in the order of their numbers, and others in the order of their rows."""
    names = Names(record["step"] for record, _ in placed)
    rows: dict[str, dict[str, list[Placed]]] = defaultdict(lambda: defaultdict(list))
    for position, (record, place) in enumerate(placed):
        rows[record["item"]][names.resolve(record["step"])].append((record | {"position": position}, place))
    routings = {}
    for item, steps in rows.items():
        order = _by_number(list(steps))
        if order is None or any(_DECIMAL.search(name) for name in order):
            _refuse_scattered(reading, item, steps)
        routings[item] = [_step(reading, item, name, steps[name]) for name in order or steps]
    return routings


def _by_number(names: list[str]) -> list[str] | None:
    """None unless the numbers settle the order: 1.10 may come before or after 1.9."""
    numbered = [found for name in names if (found := _NUMBERED.fullmatch(name))]
    if len(numbered) < len(names) or len({found[1] for found in numbered}) > 1:
        return None
    as_decimals = sorted(numbered, key=lambda found: (int(found[2]), float(f"0.{found[3] or 0}")))
    as_outline = sorted(numbered, key=lambda found: (int(found[2]), int(found[3] or 0)))
    return [found[0] for found in as_decimals] if as_decimals == as_outline else None


def _refuse_scattered(reading: Reading, item: str, steps: Mapping[str, list[Placed]]) -> None:
    """A name that comes back after another step may be a second visit, rather than an alternative."""
    rows = sorted((record["position"], name, place) for name, own in steps.items() for record, place in own)
    seen, last = set[str](), None
    for _, name, place in rows:
        if name in seen and name != last:
            cause = f"{quote(item)} comes back to step {quote(name)}: number the steps, or keep alternatives together"
            reading.fault(place("step"), cause)
        seen.add(last := name)


def _step(reading: Reading, item: str, name: str, rows: Sequence[Placed]) -> Step:
    shared, options = dict[str, Any](), dict[str, Option]()
    defaults = {"setup": 0} | rows[0][0]
    subject = f"step {quote(name)} of {quote(item)}"
    for record, place in rows:
        for field in ("type", "lag"):
            if field in record and shared.setdefault(field, record[field]) != record[field]:
                both = f"{quote(shared[field])} and {quote(record[field])}"
                reading.fault(place(field), f"{subject} can have one {field}, but has {both}")
        if (machine := record["machine"]) in options:
            reading.fault(place("machine"), f"{subject} is listed twice for {quote(machine)}")
        options[machine] = Option(machine, record["time_per_unit"], (defaults | record)["setup"])
    return Step(name, list(options.values()), **shared)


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
