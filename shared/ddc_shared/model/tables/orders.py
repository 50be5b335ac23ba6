"""The operations that the open orders need, with a word on all that is refused, bought or left out."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf

from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.model.tables.explosion import Bom, Explosion, Option, Order, Parts, Routings, Step, explode
from ddc_shared.model.tables.materials import MaterialTables
from ddc_shared.model.tables.netting import Lot, Shelf
from ddc_shared.model.tables.rows import Change, Row, Tables, cells_of, fault_in, has_open_status, said_of
from ddc_shared.model.values.faults import did_you_mean, quote, some
from ddc_shared.model.values.names import essence, slips

_NAMES_SHOWN = 100
_HINTS_GIVEN = 20
_GAP = re.compile(r"[\W_]+")
_OF_AN_ORDER = ("item", "due", "weight", "release", "customer", "twin", "factor", "part")


def routings_in(tables: Change) -> Routings:
    routings = defaultdict(list)
    for row in tables.routings:
        cells = cells_of(row)
        item, name, options = cells.pop("item"), cells.pop("step"), cells.pop("options")
        routings[item].append(Step(name, [Option(**cells_of(each)) for each in options], **cells))
    return dict(routings)


def is_open(order: Row) -> bool:
    return bool(has_open_status(order) and order.get("quantity", 0) > order.get("made", 0))


def ordered_operations(materials: MaterialTables, notes: list[str]) -> list[Row]:
    """Each has the place of its order. What they take from stock goes to `materials`."""
    tables = materials.shop
    rows = [row for row in tables.orders if is_open(row)]
    if not rows:
        return []
    routings, lines, bom = routings_in(tables), [row for row in tables.bom if row["quantity"]], _bill(tables)
    _refuse_unknown_items(rows, {*routings, *bom}, {row["component"] for row in tables.bom} | materials.named)
    orders = list(map(_order, rows))
    turns = sorted(range(len(rows)), key=lambda at: _urgency(orders[at], materials)) if tables.stock else ()
    parts = Parts(materials.named, materials.shelf, _steps(tables, routings, notes), turns)
    try:
        explosion = explode(orders, bom, routings, parts)
    except TooLargeError:
        raise
    except InputError as error:
        [fault] = error.faults
        line = next(row for row in lines if ("bom", row["parent"], row["component"]) == fault.location)
        raise InputError([fault_in(line, fault.message, "component")]) from None
    if doubts := [tables.doubts[item] for item in explosion.items if item in tables.doubts]:
        raise InputError([fault_in({}, each) for each in doubts])
    notes += _near_misses(tables, explosion, routings)
    notes += _left_out(rows, explosion, routings, materials.named)
    materials.from_stock = explosion.from_stock
    for operation, order in zip(explosion.operations, explosion.orders, strict=True):
        operation["place"] = rows[order].get("place")
    return explosion.operations


def _bill(tables: Change) -> Bom:
    bom = defaultdict[str, dict[str, float]](dict)
    for row in (each for each in tables.bom if each["quantity"]):
        bom[row["parent"]][row["component"]] = row["quantity"]
    return dict(bom)


def _urgency(order: Order, materials: MaterialTables) -> tuple[float, float]:
    """Stock goes to the order that is due first, then to the weightier."""
    return inf if order.due is None else materials.ticks(order.due, end_of_day=True), -order.weight


def _steps(tables: Change, routings: Routings, notes: list[str]) -> dict[tuple[str, str], str]:
    """A line of the bill names its step by its number or by its description."""
    found, unknown = {}, []
    for row in (each for each in tables.bom if each.get("step") and each["parent"] in routings):
        steps, wanted = routings[row["parent"]], essence(row["step"])
        own = [each for each in steps if each.name == row["step"]] or [
            each for each in steps if essence(each.name) == wanted
        ]
        if own := own or [each for each in steps if essence(each.description or "") == wanted]:
            found[row["parent"], row["component"]] = own[0].name
        elif wanted:
            cause = f"{quote(row['parent'])} has no step {quote(row['step'])}"
            unknown.append(said_of(row, f"{cause}, so its first step needs {quote(row['component'])}", "step"))
    notes += unknown[:_HINTS_GIVEN]
    return found


def lots_in(tables: Tables) -> list[Lot]:
    """All that its orders would need if nothing were in stock."""
    orders, routings = [_order(row) for row in tables.orders if is_open(row)], routings_in(tables)
    parts = Parts({row["item"] for row in tables.stock}, steps=_steps(tables, routings, []))
    return explode(orders, _bill(tables), routings, parts).lots


def stock_shares(shops: Sequence[MaterialTables], shelf: Shelf) -> list[dict[str, float]]:
    """What each of several shops takes of each item, when all their orders take turns at one shelf."""
    books = [(_bill(each.shop), routings_in(each.shop)) for each in shops]
    parts = [Parts(each.named, shelf, _steps(each.shop, books[at][1], [])) for at, each in enumerate(shops)]
    orders = [(at, _order(row)) for at, each in enumerate(shops) for row in each.shop.orders if is_open(row)]
    shares: list[dict[str, float]] = [{} for _ in shops]
    for at, order in sorted(orders, key=lambda each: _urgency(each[1], shops[each[0]])):
        for each in explode([order], *books[at], parts[at]).from_stock:
            shares[at][each.item] = shares[at].get(each.item, 0) + each.quantity
    return shares


def _order(row: Row) -> Order:
    quantity = (row["quantity"] - row.get("made", 0)) * row.get("factor", 1)
    return Order(quantity=quantity, id=row.get("order"), **{name: row[name] for name in _OF_AN_ORDER if name in row})


def _refuse_unknown_items(orders: Sequence[Row], made: set[str], components: set[str]) -> None:
    faults = [fault_in(row, "item is missing", "item") for row in orders if "item" not in row]
    for row in orders:
        if "item" in row and row["item"] not in made and row["item"] not in components:
            hint = did_you_mean(row["item"], made) if len(faults) < _HINTS_GIVEN else ""
            faults.append(fault_in(row, f"item {quote(row['item'])} has no routing and no components{hint}", "item"))
    if faults:
        raise InputError(faults)


def _near_misses(tables: Change, explosion: Explosion, routings: Routings) -> Iterator[str]:
    """A slip in a name makes a part look bought, or takes a step or a component away from its item."""

    def first_rows(rows: Sequence[Row], field: str) -> dict[str, Row]:
        return {row[field]: row for row in reversed(rows)}

    components, needed = first_rows(tables.bom, "component"), set(explosion.items)
    sources = [("item", first_rows(tables.routings, "item")), ("parent", first_rows(tables.bom, "parent"))]
    made = [name for _, own in sources for name in own]
    unused = {name for name in made if name not in needed and name not in components}
    meant = slips(explosion.bought, made) | slips(explosion.bought, unused, in_digits=True)
    for name, other in meant.items():
        yield said_of(components[name], f"{quote(name)} is taken as bought (did you mean {quote(other)}?)", "component")
    unused, reached = unused - set(meant.values()), needed.difference(explosion.bought)
    strays = dict(_with_a_remark(unused, reached, routings)) | slips(unused, reached)
    for field, own in sources:
        for name in sorted(strays.keys() & own.keys()):
            yield said_of(own[name], f"no order needs {quote(name)} (did you mean {quote(strays[name])}?)", field)


def _with_a_remark(unused: set[str], reached: set[str], routings: Routings) -> Iterator[tuple[str, str]]:
    """`Pump (page 2)` beside `Pump`. `Pump housing` is another item, unless it has none of the steps of `Pump`."""
    for name in unused:
        steps = {step.name for step in routings.get(name, ())}
        for gap in _GAP.finditer(name):
            other = name[: gap.start()]
            if other in reached and ("(" in gap[0] or steps.isdisjoint(step.name for step in routings.get(other, ()))):
                yield name, other


def _left_out(orders: Sequence[Row], explosion: Explosion, routings: Routings, named: set[str]) -> Iterator[str]:
    with_work = set(explosion.orders)
    for position, row in enumerate(orders):
        if position in explosion.served:
            continue
        if position not in with_work:
            yield said_of(row, f"ignored the order, because nothing in {quote(row['item'])} has a routing", "item")
        elif row["item"] not in routings:
            yield said_of(row, f"{quote(row['item'])} has no routing, so each of its made parts is a product", "item")
    if explosion.phantoms:
        names = some(explosion.phantoms, _NAMES_SHOWN)
        yield f"without a routing, so their components go straight to their parents: {names}"
    if bought := [item for item in explosion.bought if item not in named]:
        yield f"taken as bought, with no routing and no components: {some(bought, _NAMES_SHOWN)}"
