"""Reads stock, purchase orders and items as ERPs export them, and what an operation uses."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache

from ddc_shared.formats.sheets import headers
from ddc_shared.formats.sheets.cells.grid import Cell, Record, Sheet, as_typed, where
from ddc_shared.formats.sheets.cells.quantities import is_quantity, quantity
from ddc_shared.formats.sheets.headers import VAGUE, key_of
from ddc_shared.formats.sheets.layouts.erp.columns import WORDS, find_erp_table, has_list, says
from ddc_shared.formats.sheets.layouts.erp.erp_in import code_and_name
from ddc_shared.formats.sheets.layouts.statuses import state_of
from ddc_shared.formats.sheets.tables.names import text_of
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row, Table
from ddc_shared.model.tables.rows import Tables
from ddc_shared.model.tables.units import is_known, ratio, two_units
from ddc_shared.model.values.faults import count_of, quote
from ddc_shared.model.values.names import Names, usual_spellings
from ddc_shared.model.values.times import SECONDS, rounded

KINDS = {each.role: each for each in headers.MATERIAL_TABLES}
_NEGATIVE = re.compile(r"[-−] ?(\d.*)|(\d.*)-|\((\d.*)\)")
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")
_ROWS_NAMED = 20


def material_table(reading: Reading, sheet: Sheet, role: str, is_change: bool) -> Table:
    """In a change, a row may give only its key and what is new."""
    kind = KINDS[role].needing_only("reference" if role == "receipts" else "item") if is_change else KINDS[role]
    table = find_erp_table(reading, sheet, kind)
    return find_erp_table(reading, sheet, KINDS[role]) if is_change and table.missing else table


def holds_materials(table: Table, shop: Tables) -> bool:
    """By its headers alone, which must then be such as no list of orders has."""
    has, role = table.columns, table.kind.role
    if table.missing or len(has) < 2:
        return False
    if role == "receipts":
        return "reference" in has and (
            table.kind.rank_of(table.header_of("reference")) < VAGUE or names_receipts(table, shop)
        )
    if role == "stock":
        return "safety_stock" in has or ("quantity" in has and table.kind.rank_of(table.header_of("quantity")) == 1)
    return "lead_time" in has


def names_receipts(table: Table, shop: Tables) -> bool:
    cells = table.cells_in(table.columns["reference"]) if "reference" in table.columns else ()
    known = {row["reference"] for row in shop.receipts} - {row.get("order") for row in shop.orders}
    return any(as_typed(cell) in known for cell in cells)


def read_materials(reading: Reading, table: Table) -> list[Record] | None:
    """None for a list of items that has nothing for a plan, such as one of descriptions."""
    if table.kind.role == "items" and table.columns.keys().isdisjoint(("lead_time", "safety_stock")):
        reading.notes.append(table.sheet.says("ignored these items, because there is no column for lead_time"))
        return None
    read = {"stock": _stock, "receipts": _receipts, "items": _items}[table.kind.role]
    records = list(read(reading, reading.accept(table)))
    header = table.header_of("quantity")
    if (found := _IN_BRACKETS.search(header)) and is_known(found[1]):
        for record in records:
            record.setdefault("unit", found[1])
    return records


def _left_out(reading: Reading, rows: Mapping[str, Sequence[Row]], field: str, text: str) -> None:
    """`text` has a place for a count of rows, and for the name under which they stand."""
    for name, own in list(rows.items())[:_ROWS_NAMED]:
        reading.note(own[0].place(field), text.format(count_of(len(own), "row"), quote(name)))
    if rest := [row for own in list(rows.values())[_ROWS_NAMED:] for row in own]:
        reading.note(rest[0].place(field), text.format(count_of(len(rest), "more row"), "other names"))


def _stock(reading: Reading, table: Table) -> Iterator[Record]:
    outside, empty, negative = (defaultdict[str, list[Row]](list) for _ in range(3))
    is_outside = cache(lambda place: any(key_of(each) in WORDS["outside"] for each in re.split(r"/| - ", place)))
    is_change = not table.kind.by_field["quantity"].required
    for row in table.rows():
        if (size := _without_sign(row["quantity"])) is not None:
            row = row.with_cells({table.columns["quantity"]: size})
        is_empty = "quantity" in table.columns and not row.has("quantity")
        if is_empty and is_change and row.has("date"):  # it would make the earlier count look fresh
            row = row.without("date")
        record = reading.record(row, without="quantity" if is_empty else "")
        if is_elsewhere := row["location"] != "" and is_outside(str(row["location"])):
            outside[str(row["location"])].append(row)
        elif is_empty or size is not None:
            (empty if is_empty else negative)[record["item"]].append(row)
        record["sign"] = 0 if is_elsewhere else 1 if size is None else -1
        yield record
    below = "it is taken from the item's other rows, and a total below 0 counts as 0"
    _left_out(reading, negative, "quantity", "the stock of {1} is negative in {0}: " + below)
    result = "it is no new count" if is_change else "it counts as 0"
    _left_out(reading, empty, "quantity", "there is no quantity in {} of {}, so " + result)
    _left_out(reading, outside, "location", "left out {} in {}, which holds no stock for work")


def _without_sign(cell: Cell) -> Cell | None:
    """Of a negative number, also as SAP and accountants write one."""
    if isinstance(cell, str):
        return found[found.lastindex or 0] if (found := _NEGATIVE.fullmatch(cell)) else None
    return -cell if isinstance(cell, int | float) and cell < 0 else None


def _state(status: str, counts_received: bool) -> str | None:
    """Odoo calls a purchase order done once it is locked, whether or not it has come."""
    if (key := key_of(status)) in WORDS["placed"] or (status == "done" and counts_received):
        return "open"
    if key in WORDS["not_placed"]:
        return "cancelled"
    return "finished" if key in WORDS["all_received"] else state_of(status)


def _receipts(reading: Reading, table: Table) -> Iterator[Record]:
    closed, odd = defaultdict[str, list[Row]](list), defaultdict[str, list[Row]](list)
    first, is_listed, is_rest = None, has_list(table), says(table, "quantity", "remaining")
    is_odoo = table.header_of("received").endswith("qty_received")
    state_in = cache(lambda status: _state(status, is_odoo) if status else "open")
    for row in table.rows():
        if row["reference"] != "":
            first = row
        elif first:  # a further line of the purchase order above
            row = row.like(first, ("reference", "status", "date") if is_listed or row["date"] == "" else ("reference",))
        if is_listed and row["item"] == "" and row["quantity"] in ("", 0, "0", "0.0"):
            continue
        state = state_in(status := text_of(row["status"]) if row.has("status") else "")
        if state in ("finished", "cancelled"):  # its other cells may hold anything
            closed[status].append(row)
            record: Record = {name: text_of(row[name]) for name in ("reference", "item") if row.has(name)}
            if "item" in record or not table.kind.by_field["item"].required:
                yield record | {"status": state, "place": row.place}
            continue
        if state != "open":
            odd[status].append(row)
        record = reading.record(row, without="" if row.has("date") else "date")
        record |= ({"status": "open"} if status else {}) | ({"received": 0} if is_rest else {})
        yield record
    _left_out(reading, closed, "status", "left out {} with the status {}, as nothing more is on order")
    _left_out(reading, odd, "status", 'counted on {} with the status {}. To leave one out, write "cancelled"')


def _items(reading: Reading, table: Table) -> Iterator[Record]:
    header = table.header_of("lead_time")
    for row in table.rows():
        record, cell = reading.record(row), row["lead_time"]
        if is_quantity(cell) and quantity(cell).value and not (quantity(cell).unit or table.units["lead_time"]):
            record["bare_unit"] = None if header == "lead_time" else "days"
        yield record


def material_rows(
    reading: Reading, held: Mapping[str, Sequence[Record]], known: Iterable[str]
) -> dict[str, list[Record]]:
    """The tables that are `held`, whose numbers must be settled, with the `known` spellings of their items."""
    _match_items([record for records in held.values() for record in records if "item" in record], list(known))
    joins: dict[str, Callable[[Reading, Sequence[Record]], list[Record]]] = {
        "stock": _added_up,
        "receipts": _told_apart,
        "items": _listed_once,
    }
    return {role: joins[role](reading, records) for role, records in held.items()}


def _match_items(records: Sequence[Record], known: Sequence[str]) -> None:
    """`MOTOR` is `Motor`, and Odoo's `[M-1] Motor` is either of its parts."""
    names, wholes = Names(known, as_written=True), defaultdict[str, set[str]](set)
    for name in names:
        for part in code_and_name(name):
            wholes[part].add(name)
    usual = usual_spellings(record["item"] for record in records)
    own = Names(usual.values())
    keys = {(record["item"], record.get("item_name", "")) for record in records}
    exact = {
        text: names.find(text) or next(filter(None, map(names.find, code_and_name(text)[:1])), None) for text in usual
    }
    claims = Counter(name for text, label in keys for name in {exact[text], *code_and_name(text)[1:], label} if name)

    @cache
    def matched(text: str, label: str) -> str:
        """Two codes with one name are two items, so a name counts only where it is one item's alone."""
        whole = next(iter(wholes[text])) if len(wholes.get(text, ())) == 1 else None
        by_name = (names.find(each) for each in (*code_and_name(text)[1:], label) if claims[each] == 1)
        return exact[text] or whole or next(filter(None, by_name), None) or own.resolve(usual[text])

    for record in records:
        record["item"] = matched(record["item"], record.pop("item_name", ""))


def _added_up(reading: Reading, records: Sequence[Record]) -> list[Record]:
    """The rows of an item's warehouses and bins. A safety stock that all of them repeat is the item's."""
    rows, safety = dict[str, Record](), defaultdict[str, list[float]](list)
    for record in records:
        row = rows.setdefault(record["item"], {"item": record["item"], "place": record["place"]})
        unit = row.setdefault("unit", record["unit"]) if "unit" in record else None
        if (factor := ratio(record.get("unit"), unit)) is None:
            reading.fault(where(record, "unit"), two_units(record["item"], record["unit"], row["unit"]))
            continue
        if "quantity" in record:
            row["quantity"] = row.get("quantity", 0) + record["sign"] * record["quantity"] * factor
        if "safety_stock" in record:
            safety[record["item"]].append(record["safety_stock"] * factor)
        if (date := record.get("date")) is not None:
            is_comparable = "date" in row and isinstance(row["date"], str) == isinstance(date, str)
            row["date"] = max(date, row["date"]) if is_comparable else date
    repeated = [item for item, own in safety.items() if own[1:] and own[0] and len(set(own)) == 1]
    for item in repeated[:1]:
        text = f"the rows of {quote(item)} all have the same safety stock, so it counts once"
        reading.note(where(rows[item], "safety_stock"), text)
    for item, row in rows.items():
        row |= {"quantity": max(0, row["quantity"])} if "quantity" in row else {}
        if own := safety.get(item):
            row["safety_stock"] = own[0] if len(set(own)) == 1 else sum(own)
    return list(rows.values())


def _told_apart(_reading: Reading, records: Sequence[Record]) -> list[Record]:
    """A second line with the same purchase order and item is `PO-1 #2`. One without a number is named by its date."""
    seen, rows = Counter[tuple[str, str | None]](), []
    references = Names(record["reference"] for record in records if "reference" in record)
    for record in records:
        name = references.resolve(record.get("reference") or f"due {record.get('date', '')}".strip())
        seen[key := (name, record.get("item"))] += 1
        record.pop("item_name", None)
        if factor := record.pop("conversion_factor", None):  # to the unit of its stock
            record |= {field: record[field] * factor for field in ("quantity", "received") if field in record}
            record.pop("unit", None)
        rows.append(record | {"reference": name + f" #{seen[key]}" * (seen[key] > 1)})
    return rows


def _listed_once(reading: Reading, records: Sequence[Record]) -> list[Record]:
    rows, is_said = dict[str, Record](), False
    for record in records:
        if "bare_unit" in record and reading.unit:
            unit = record["bare_unit"] or reading.unit
            record["lead_time"] = rounded(record["lead_time"] * SECONDS[unit] / SECONDS[reading.unit])
            if not is_said:
                reading.note(where(record, "lead_time"), f"lead times without a unit are read as {unit}")
            is_said = True
        record.pop("bare_unit", None)
        row = rows.setdefault(record["item"], record)
        if record.get("lead_time", row.get("lead_time")) != row.get("lead_time"):
            if "lead_time" in row:
                cause = f"{quote(row['item'])} has several lead times: the longest counts"
                reading.note(where(record, "lead_time"), cause)
            row["lead_time"] = max(record["lead_time"], row.get("lead_time", 0))
    return list(rows.values())
