"""From a shop's tables to its problem, and back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ddc_shared.collector import collector_paused
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.model.parts import WILDCARD, Objective, Operations, Rules
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import ProblemFields
from ddc_shared.model.replanning.history import History
from ddc_shared.model.tables import centres as work_centres
from ddc_shared.model.tables.hours import with_hours
from ddc_shared.model.tables.materials import MaterialTables, material_rows, saved_by, tells_savings
from ddc_shared.model.tables.orders import is_open, ordered_operations, routings_in
from ddc_shared.model.tables.overlay import Overlay, altered
from ddc_shared.model.tables.pins import HOW_TO_LIFT, broken_pins, is_new, pin_of, pins_in_force, with_pins
from ddc_shared.model.tables.rows import (
    HOURS,
    SETTINGS,
    SPANS,
    TABLES,
    Change,
    Pin,
    Row,
    Tables,
    cells_of,
    fault_in,
    has_open_status,
    order_name,
    said_of,
    span_of,
    span_rows,
    without,
)
from ddc_shared.model.tables.scrap import with_replacements
from ddc_shared.model.tables.splitting import in_parts, of_whole_lots, with_ovens
from ddc_shared.model.values.faults import quote

_CENTRES_NAMED = 20
_OF_A_PLAN = ("scrapped", "promises", "fixed_lots", "lifted_pins")


@collector_paused()
def expand(tables: Tables) -> Problem:
    """The problem keeps the tables. Its notes say what was left out, and a fault names its row, where that is known.

    It may have no operations: a replan can still bring back a lot that has begun, or add an order.
    """
    shop, notes = Overlay(tables).tables, list[str]()
    materials, centres = MaterialTables(shop, notes), work_centres.listed_centres(shop.machines)
    operations = operations_in(shop, notes, materials)
    notes += materials.notes()
    if centres:
        notes += _of_centres(shop, centres)
        operations = [work_centres.with_like_machines(row, centres) for row in operations]
    used = (each.get("machine") for row in operations for each in row.get("alternatives") or [row])
    listed = list(work_centres.for_each_machine(with_ovens(shop), "id", centres))
    operations, shop = _at_their_efficiency(operations, listed), shop.replacing(resources=_with_skills(shop))
    listed = [without(row, "capacity", "efficiency") for row in listed]
    machines, resources = with_hours(shop, listed, filter(None, used), centres, notes)
    rules = list(work_centres.for_each_machine(shop.changeovers, "machine", centres))
    rows = {"operations": operations, "changeovers": rules, "machines": machines, "resources": resources}
    rows |= materials.rows()
    shop = shop.replacing(objective=objective_of(shop))
    document = {name: value for name in SETTINGS if (value := getattr(shop, name)) is not None}
    document |= {table: list(map(cells_of, own)) for table, own in rows.items() if own or table == "operations"}
    for owner in (*document.get("machines", ()), *document.get("resources", ())):
        owner |= {table: list(map(span_of, owner[table])) for table in SPANS}
    document |= {} if operations else {"tables": Tables()}
    problem = _parsed(document, rows, pins_in_force(shop, operations, notes), tables, notes)
    if shop.orders:
        tables = tables.replacing(
            from_stock=(*(each for each in tables.from_stock if not each.lot), *materials.from_stock)
        )
    return problem.with_tables(_worth_keeping(tables) if operations else without_places(tables)).with_notes(notes)


def why_idle(problem: ProblemFields) -> str | None:
    """None if it has work."""
    if len(Operations.of(problem)):
        return None
    shop = Overlay(problem.tables or Tables()).tables
    if shop.from_stock:
        return f"there is nothing to make: {saved_by(shop.from_stock, problem.time_unit)}"
    if any(map(is_open, shop.orders)):
        return "there is nothing to make: no order needs an item that has a routing"
    closed = "every order is finished or cancelled, or has no quantity"
    return f"there is nothing to make: {closed if shop.orders else 'there is no open order'}"


def _parsed(
    document: Row, rows: dict[str, list[Row]], pins: dict[str, Row], tables: Tables, notes: list[str]
) -> Problem:
    """With its pins, but for the older ones that cannot be kept any more."""
    while True:
        said = list[str]()
        try:
            problem = Problem.parse(document | {"operations": with_pins(document["operations"], pins, said)})
        except TooLargeError:
            raise
        except InputError as error:
            broken = {fault: pin for pin, fault in broken_pins(error.faults, rows["operations"], pins)}
            if not (old := {pin["id"]: fault for fault, pin in broken.items() if not is_new(pin, tables)}):
                faults = (
                    fault_in(broken[each], f"{each.message}. {HOW_TO_LIFT}", "start", each.location)
                    if each in broken
                    else _with_place(each, rows)
                    for each in error.faults
                )
                raise InputError(list(faults)) from None
            notes += (f"the pin of {quote(name)} is lifted: {fault.message}" for name, fault in old.items())
            pins = without(pins, *old)
        else:
            notes += said
            return problem


def objective_of(shop: Tables) -> Objective | None:
    dues = (row.get("due") for row in shop.orders if has_open_status(row))
    return shop.objective or ("tardiness" if shop.promises or any(each is not None for each in dues) else None)


def own_operations(shop: Tables) -> list[Row]:
    """Those that are written out, rather than made from orders."""
    return _with_order_rows([row for row in shop.operations if not row.get("is_edit")], shop.orders)


def operations_in(shop: Tables, notes: list[str], materials: MaterialTables | None = None) -> list[Row]:
    """Of tables that have their changes in them. Their machines may still be work centres."""
    own = own_operations(shop)
    operations = ordered_operations(materials or MaterialTables(shop, notes), notes)
    edits = {row["id"]: row for row in shop.operations}
    if operations and edits:
        ordered = {row["id"] for row in operations}
        operations = [altered(row, edits[row["id"]]) if row["id"] in edits else row for row in operations]
        own = [row for row in own if row["id"] not in ordered]
    operations = own + operations
    if shop.promises:
        operations = [_as_promised(row, shop.promises.get(row["id"])) for row in operations]
    if shop.scrapped:
        operations = with_replacements(operations, of_whole_lots(shop.scrapped, operations), routings_in(shop))
    if (parts := in_parts(operations, own, shop, notes)) is operations:
        return operations
    edits = without(edits, *edits.keys() & {row["id"] for row in operations})
    parts = [altered(row, edits[row["id"]]) if row["id"] in edits else row for row in parts]
    return [_as_promised(row, shop.promises.get(row["id"])) for row in parts]


def _as_promised(row: Row, date: float | str | None) -> Row:
    return row if date is None or row.get("due") is not None or row.get("successor") else row | {"due": date}


def products_by_order(operations: Sequence[Row]) -> dict[str, list[Row]]:
    """For a table of operations. A product without labels is its own order."""
    found = defaultdict(list)
    for row in operations:
        if not row.get("successor"):
            found[row.get("labels", {}).get("order", row["id"])].append(row)
    return found


def products_meant(order: Row, products: dict[str, list[Row]]) -> list[Row]:
    own = products.get(order_name(order), ())
    return [row for row in own if order.get("item") in (None, row.get("labels", {}).get("item", order.get("item")))]


def _with_order_rows(operations: list[Row], orders: Sequence[Row]) -> list[Row]:
    """A row of orders without a quantity speaks of a product in the table of operations: it dates or cancels that."""
    edits = [row for row in orders if "quantity" not in row and row.get("is_edit")]
    if not (edits and operations):
        return operations
    products, cells, gone, feeders = products_by_order(operations), dict[str, Row](), list[str](), defaultdict(list)
    for order in edits:
        for name in (row["id"] for row in products_meant(order, products)):
            cells[name] = cells.get(name, {}) | {key: order[key] for key in ("due", "weight") if key in order}
            gone += [name] * (not has_open_status(order))
    for row in operations:
        feeders[row.get("successor")].append(row["id"])
    for name in gone:
        gone += feeders.pop(name, ())
    left_out = set(gone)
    kept = (row | cells.get(row["id"], {}) for row in operations if row["id"] not in left_out)
    return [
        row | {"after": [name for name in row["after"] if name not in left_out]} if "after" in row else row
        for row in kept
    ]


def _of_centres(shop: Tables, centres: work_centres.Centres) -> Iterator[str]:
    used = set(shop.replacing(machines=[]).machine_names())
    for row in [each for each in shop.machines if each["id"] in centres][:_CENTRES_NAMED]:
        if row["id"] in used and row.get("place"):
            own = centres[row["id"]]
            text = f"{quote(row['id'])} is read as {len(own)} like machines, {quote(own[0])} to {quote(own[-1])}"
            yield said_of(row, text, "capacity")


def _with_place(fault: Fault, rows: dict[str, list[Row]]) -> Fault:
    match fault.location:
        case ("machines" | "resources" as table, int(position), "unavailable" | "overtime" as field, int(number), *_):
            return fault_in(rows[table][position][field][number], fault.message, "", fault.location)
        case (str(table), int(position), *rest) if position < len(rows.get(table, ())):
            return fault_in(rows[table][position], fault.message, str(rest[0]) if rest else "", fault.location)
    return fault


def _worth_keeping(tables: Tables) -> Tables | None:
    """None where the problem shows it all. Where it shows all the operations, those are not kept twice."""
    if tables.orders or tables.changes or tables.scrapped or tables.promises:
        return without_places(tables)
    if tables.pins or tables.carried_pins or any("efficiency" in row for row in tables.machines):
        return without_places(tables)
    rows = [row for table in HOURS for row in getattr(tables, table)]
    is_netted = tables.issued or any(
        row.keys() & {"safety_stock", "received", "unit"} for row in (*tables.stock, *tables.receipts, *tables.items)
    )
    if is_netted or tables.routings or tables.progress or any(row["machine"] == WILDCARD for row in rows):
        return without_places(tables.replacing(operations=[]))
    return None


def without_places(tables: Tables) -> Tables:
    """Of its export, whose file is no longer open. Its changes keep theirs."""
    return tables.with_rows(lambda _table, row: without(row, "place") if "place" in row else row)


@collector_paused()
def tables_of(problem: Problem) -> Tables:
    """Those that it keeps. If it has been edited since, the problem counts, and they serve only new orders."""
    kept, plain = problem.tables, _tables_shown_by(problem)
    if kept is None:
        return plain
    settings = {name: getattr(plain, name) for name in SETTINGS if name != "objective"}
    is_whole = kept.orders or kept.operations or kept.changes
    tables = kept.replacing(**settings, operations=kept.operations if is_whole else plain.operations)
    with suppress(InputError):
        again = expand(tables)
        if _work_of(again) == _work_of(problem):
            if again.objective == problem.objective:
                return tables.replacing(
                    objective=kept.objective or (plain.objective == "makespan" and "makespan") or None
                )
            changes = tuple(each.replacing(objective=None) for each in tables.changes)
            return tables.replacing(objective=problem.objective, changes=changes)
    kept, present = Overlay(kept).tables, problem.machine_ids()
    common = {
        table: getattr(plain, table)
        + [row | {"but_for": present} for row in getattr(kept, table) if row["machine"] == WILDCARD]
        for table in HOURS
    }
    made = MaterialTables(kept, []).made
    free = [row for row in kept.stock if row["item"] in made and not kept.orders]  # those of orders may be taken
    plain = plain.replacing(
        stock=plain.stock + free, from_stock=tuple(replace(each, lot="") for each in kept.from_stock)
    )
    return plain.replacing(bom=kept.bom, routings=kept.routings, doubts=kept.doubts, progress=kept.progress, **common)


def _work_of(problem: Problem) -> tuple[Any, ...]:
    return (
        Operations.of(problem),
        Rules.of(problem),
        problem.machines,
        problem.resources,
        {*problem.supplies, *problem.items},
    )


def _tables_shown_by(problem: Problem) -> Tables:
    owners = problem.model_dump(mode="json", include={"machines", "resources"}, exclude_defaults=True)
    listed = [*owners.get("machines", ()), *owners.get("resources", ())]
    rows: dict[str, list[Row]] = {table: [] for table in TABLES} | {
        "operations": Operations.of(problem).documents(),
        "changeovers": Rules.of(problem).documents(),
        "shifts": [{"machine": row["id"], **each} for row in listed for each in row.pop("shifts", ())],
        **{table: span_rows(listed, table) for table in SPANS},
        **{table: [without(row, *SPANS) for row in own] for table, own in owners.items()},
        **material_rows(problem.supplies, problem.items),
    }
    if centres := work_centres.named_centres(problem.machine_ids()):
        for table, field in (("machines", "id"), *((each, "machine") for each in ("changeovers", *HOURS))):
            rows[table] = work_centres.for_each_centre(rows[table], field, centres)
        for row in (each for each in rows["operations"] if "alternatives" in each):
            row["alternatives"] = work_centres.for_each_centre(row["alternatives"], "machine", centres)
        machines = {row["id"]: row for row in rows["machines"]}
        machines |= {name: machines.get(name, {"id": name}) | {"capacity": len(own)} for name, own in centres.items()}
        rows["machines"] = list(machines.values())
    settings = {name: getattr(problem, name) for name in SETTINGS if name != "objective"}
    stated = problem.objective if "objective" in problem.model_fields_set else None
    return Tables().replacing(**settings, objective=stated, **rows)


def _lists(tables: Tables, pins: Sequence[Pin]) -> bool:
    """Whether its table of pins has them all, so that carrying them changes nothing."""
    listed = {pin_of(row) for row in Overlay(tables).tables.pins if "id" in row}.difference(tables.lifted_pins)
    return not tables.carried_pins and listed.issuperset(each.bare for each in pins)


def as_planned(problem: Problem, replan: History | None) -> Problem:
    """With the scrap, promises, begun lots and pins that a plan knows of, and that the shop's own files do not."""
    if replan is None:
        return problem
    kept = problem.tables or Tables()
    known = {name: getattr(replan, name) for name in _OF_A_PLAN}
    known["carried_pins"] = tuple(each for each in replan.pins if each.lasts)
    if all(getattr(kept, name) == value for name, value in known.items()):
        return problem
    if all(getattr(kept, name) == known[name] for name in _OF_A_PLAN) and _lists(kept, known["carried_pins"]):
        return problem.with_tables(kept.replacing(**known))
    again = expand(tables_of(problem).replacing(**known))
    notes = [note for note in problem.notes if note in again.notes or not tells_savings(note)]
    news = (note for note in again.notes if note.startswith(("the pin of ", "the lot ")) or tells_savings(note))
    return again.with_notes([*notes, *(note for note in news if note not in notes)])


def _with_skills(shop: Change) -> list[Row]:
    """Its resources. Whoever has a skill is one, even if no other table says so."""
    skills, listed = defaultdict[str, list[str]](list), {row["id"] for row in shop.resources}
    for row in shop.skills:
        skills[row["operator"]].append(row["skill"])
    others = {row["operator"]: {"id": row["operator"], "place": row.get("place")} for row in shop.skills}
    return [
        row | {"skills": list(dict.fromkeys([*row.get("skills", ()), *skills[row["id"]]]))}
        if row["id"] in skills
        else row
        for row in (*shop.resources, *(row for name, row in others.items() if name not in listed))
    ]


def _at_their_efficiency(operations: list[Row], machines: Sequence[Row]) -> list[Row]:
    """It divides the durations, and leaves setups as they are."""
    shares = {row["id"]: row["efficiency"] for row in machines if row.get("efficiency", 1) != 1}

    def timed(row: Row) -> Row:
        if row.get("alternatives"):
            return row | {"alternatives": list(map(timed, row["alternatives"]))}
        share = shares.get(row.get("machine"))
        return row | {"duration": row["duration"] / share} if share and row.get("duration") else row

    return list(map(timed, operations)) if shares else operations
