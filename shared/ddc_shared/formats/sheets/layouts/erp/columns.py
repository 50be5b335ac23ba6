"""Settles which column of an ERP's table holds which field, where its header alone does not say."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice

from ddc_shared.formats.sheets.cells.grid import Cell, Sheet
from ddc_shared.formats.sheets.cells.units import measure_of
from ddc_shared.formats.sheets.headers import IGNORE, TableKind, key_of, word_lists
from ddc_shared.formats.sheets.layouts.outline import indent_of
from ddc_shared.formats.sheets.tables.column_map import exact
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Table

WORDS = {name: set(keys) for name, keys in word_lists("exports").items()}
_LISTS = WORDS["orders"] | WORDS["bom"] | WORDS["routings"] | WORDS["other_lists"]
_IN_BRACKETS = re.compile(r"(.+)\(([^()]+)\)")

_ROWS_TRIED = 1000
_SHORT_NUMBER = re.compile(r"\d{1,4}(\.0)?")
_OUTLINE = re.compile(r"\d+(\.\d+)*\.?")

Choices = Iterator[tuple[int, str]]
"""Columns, each with the field that it holds."""


def find_erp_table(reading: Reading, sheet: Sheet, kind: TableKind) -> Table:
    """What a rule chooses counts as if the user had named it, unless the user has named that column or field."""
    table, chosen = reading.find(sheet, kind), dict[str, str]()
    named = {exact(header): field for header, field in reading.hints.columns.items()}
    for rule in _RULES[kind.role]:
        titles = [exact(str(cell)) for cell in table.header]
        taken = {named.get(title) for title in titles} - {IGNORE} | set(sheet.picks[1].values() if sheet.picks else ())
        own = {titles[at]: field for at, field in rule(table) if titles[at] not in named and field not in taken}
        if own := {title: field for title, field in own.items() if title and titles.count(title) == 1}:
            chosen = {title: field for title, field in chosen.items() if field == IGNORE or field not in own.values()}
            chosen |= own
            table = Table.best_in(sheet, kind, chosen | named)
    if kind.role == "bom" and _is_indented(table):
        table.columns = {"level": table.columns["component"]} | table.columns
        table.units["level"] = None
    return table


def _is_indented(table: Table, field: str = "component") -> bool:
    """Whether names are set in further than the first, and nothing else tells the parents."""
    if field not in table.columns or {"parent", "component", "level"} & table.columns.keys() != {field}:
        return False
    rows = islice(table.sheet.filled_rows(table.position + 1), _ROWS_TRIED)
    first, *more = [indent_of(table.sheet, position, table.columns[field])[0] for position, _ in rows] or [0]
    return any(each > first for each in more)


def says(table: Table, field: str, words: str) -> bool:
    """Whether the field's header is in that list of `exports.toml`."""
    return field in table.columns and _is(table.header[table.columns[field]], words)


def _is(header: Cell, words: str) -> bool:
    return not WORDS[words].isdisjoint((key_of(str(header)), key_of(re.sub(r"[()\[\]（）]", "", str(header)))))


@lru_cache(maxsize=1024)
def parts_of(header: str) -> tuple[str, str]:
    """The list that a header belongs to, if any, and the rest."""
    if (found := _IN_BRACKETS.fullmatch(header[:200])) and key_of(found[2]) in _LISTS:
        return key_of(found[2]), found[1]
    parts = header.split("/")
    own = key_of(parts.pop(0)) if len(parts) > 1 and key_of(parts[0]) in _LISTS else ""
    return own, "/".join(parts[:-1] if len(parts) > 1 and key_of(parts[-1]) in WORDS["names"] else parts)


def has_list(table: Table) -> bool:
    """Whether its rows are those of a list in a document, whose other lists may be longer."""
    return any(parts_of(str(table.header[at]))[0] in WORDS[table.kind.role] for at in table.columns.values())


def _claim(table: Table, header: Cell) -> tuple[int, str]:
    known = table.kind.by_header
    return known.get(key_of(str(header))) or known.get(measure_of(str(header)).key) or (0, "")


def _claimants(table: Table, field: str) -> list[int]:
    """The column that has the field, and the unused ones that could, best first."""
    others = [at for at in table.spare if _claim(table, table.header[at])[1] == field]
    others.sort(key=lambda at: _claim(table, table.header[at]))
    return [table.columns[field], *others] if field in table.columns else others


def _cells(table: Table, column: int) -> list[str]:
    return ["" if cell == table.header[column] else str(cell) for cell in table.cells_in(column)]


def _all_match(table: Table, column: int, pattern: re.Pattern[str]) -> bool:
    return all(pattern.fullmatch(cell) for cell in set(_cells(table, column)) if cell)


def _lists(table: Table) -> Choices:
    """In a bill's or a routing's own list, the item is the component. The document's quantity is their base."""
    role, parts = table.kind.role, [parts_of(str(cell)) for cell in table.header]
    if all(rest == str(cell) for (_, rest), cell in zip(parts, table.header, strict=True)):
        return
    is_listed = any(own in WORDS[role] for own, _ in parts)
    claims: dict[str, list[tuple[bool, int, int]]] = defaultdict(list)
    for column, (own, rest) in enumerate(parts):
        rank, field = _claim(table, rest)
        if own and (own not in WORDS[role] or key_of(rest) == "id"):
            yield column, IGNORE
            continue
        if own:
            field = "component" if field == "parent" else field
        elif is_listed and role in ("bom", "routings"):
            field = _OF_THE_DOCUMENT.get(key_of(rest), field if field in _FOR_ALL_LINES else "")
        if field:
            claims[field].append((not own, rank, column))
    if role == "bom" and not is_listed:
        claims.pop("quantity", None)
    for field, own_claims in claims.items():
        (*_, best), *others = sorted(own_claims)
        yield best, field
        for *_, column in others:
            is_name = field == "step" and "operation_name" not in claims and column == others[0][-1]
            yield column, "operation_name" if is_name else IGNORE


_OF_THE_DOCUMENT = {"id": "version"} | dict.fromkeys(("quantity", "qty", "productqty"), "base_quantity")
_FOR_ALL_LINES = ("parent", "item", "item_name", "version", "default", "status", "base_quantity")


def _name_for_code(table: Table) -> Choices:
    """An item's name serves where there is no code. Odoo calls an order's number its name."""
    if "item" not in table.columns and "item_name" in table.columns:
        yield table.columns["item_name"], "item"
    keys = [key_of(str(cell)) for cell in table.header]
    if table.kind.role == "orders" and "order" not in table.columns and {"name", "productqty"} <= set(keys):
        yield keys.index("name"), "order"


def _first_order_number(table: Table) -> Choices:
    """A work order comes before the sales order that it serves."""
    if len(rivals := table.rivals.get("order", ())) > 1:
        yield max(rivals, key=lambda at: len(set(_cells(table, at)))), "order"


def _first_customer(table: Table) -> Choices:
    """Of its code and its name, either tells people whose order it is."""
    yield from ((at, IGNORE) for at in _claimants(table, "customer")[1:])


def _remaining(table: Table) -> Choices:
    """It is the quantity, less what is made."""
    left = [at for at in table.spare if _is(table.header[at], "remaining")]
    items = _cells(table, table.columns.get("item", 0))
    if left and all(cell or not item for cell, item in zip(_cells(table, left[0]), items, strict=True)):
        yield from ((table.columns[name], IGNORE) for name in ("quantity", "made", "received") if name in table.columns)
        yield left[0], "quantity"


def _bare_number(table: Table) -> Choices:
    field = "component" if table.kind.role == "bom" else "machine"
    keys = [key_of(str(cell)) for cell in table.header]
    for column in table.spare if "type" in keys and field not in table.columns else ():
        if keys[column] in WORDS["bare_number"]:
            yield from ((column, field), (keys.index("type"), IGNORE))


def _outline(table: Table) -> Choices:
    """A column of 1, 1.1 and 1.2 gives the levels, whatever it is called."""
    if "level" not in table.columns and ("component" not in table.columns or "parent" not in table.columns):
        for column, header in enumerate(table.header):
            cells = set(_cells(table, column)) if _is(header, "position") or header in ("", "#") else set()
            if any(f"{cell.removesuffix('.0')}.1" in cells for cell in cells) and _all_match(table, column, _OUTLINE):
                yield column, "level"
                return


def _parent_and_component(table: Table) -> Choices:
    """Of columns that each name some item, one may number the lines, and one may be the component."""
    items = _claimants(table, "parent")
    if len(items) > 1 or ("level" in table.columns and "component" in table.columns):
        lines = [at for at in items if _is(table.header[at], "position") and _all_match(table, at, _SHORT_NUMBER)]
        if lines and (len(lines) < len(items) or "level" in table.columns):
            items = [at for at in items if at not in lines]
            yield from ((at, IGNORE) for at in lines)
    vague = [at for at in items if _claim(table, table.header[at])[0] > 1]
    is_tree = "level" in table.columns or _is_indented(table, "parent")
    if vague and "component" not in table.columns and (len(vague) < len(items) or is_tree):
        yield max(vague, key=lambda at: len(set(_cells(table, at)))), "component"


def _quantity_for_one(table: Table) -> Choices:
    """Beside `Qty per`, a plain quantity is a total or the bill's base, and gets a warning."""
    columns = _claimants(table, "quantity")
    own = [at for at in columns if _is(table.header[at], "per_parent")]
    if len(columns) > 1 and len(own) == 1 and not has_list(table):
        yield own[0], "quantity"
        yield from ((at, "base_quantity") for at in columns if _is_of_the_parent(table, at, own[0]))
    totals = [at for at in columns if _is(table.header[at], "cumulative")]
    yield from ((at, IGNORE) for at in totals if len(totals) < len(columns))


def _is_of_the_parent(table: Table, column: int, own: int) -> bool:
    """As in `Parent, Quantity, Component, Component quantity`: five racks take 20 rails."""
    parent, component = (table.columns.get(name, -1) for name in ("parent", "component"))
    is_placed = 0 <= parent < column < component < own and "base_quantity" not in table.columns
    if not is_placed or not _is(table.header[own], "of_component") or _is(table.header[column], "cumulative"):
        return False
    pairs = {pair for pair in zip(_cells(table, parent), _cells(table, column), strict=True) if all(pair)}
    return len(pairs) == len({name for name, _ in pairs})


def _step_and_name(table: Table) -> Choices:
    """Of a sequence and an operation, the step is the one that tells an item's rows apart."""
    columns = _claimants(table, "step")
    is_sequence = says(table, "step", "sequence")
    if len(columns) < 2 and not is_sequence:
        return
    step, *others = columns
    numbers = [at for at in others if _all_match(table, at, _OUTLINE)]
    names = [at for at in others if at not in numbers]
    if (
        numbers
        and not is_sequence
        and _is(table.header[numbers[0]], "sequence")
        and step in table.rivals.get("step", ())
    ):
        step, numbers[0], is_sequence = numbers[0], step, True
    steps = _cells(table, step)
    if is_sequence and numbers and _splits(table, steps, numbers[0]):
        yield from ((numbers[0], "step"), (step, "version" if len(set(steps) - {""}) > 1 else IGNORE))
    elif is_sequence and len(set(steps) - {""}) <= 1 and not _repeats_a_name(table, names):
        yield step, IGNORE
        return
    else:
        yield step, "step"
    if names and (
        table.columns.get("operation_name") is None
        or _claim(table, table.header[table.columns["operation_name"]])[0] > 1
    ):
        yield names[0], "operation_name"


def _splits(table: Table, steps: list[str], column: int) -> bool:
    """Whether rows of one item and step differ in the column."""
    items = _cells(table, table.columns["item"]) if "item" in table.columns else steps
    rows = set(zip(items, steps, _cells(table, column), strict=True))
    return len(rows) > len({row[:2] for row in rows})


def _repeats_a_name(table: Table, names: list[int]) -> bool:
    """Whether one sequence number for all rows may be right: no item has operations of two names."""
    column = names[0] if names else table.columns.get("operation_name")
    return column is None or not _splits(table, [""] * len(_cells(table, column)), column)


def _arrival(table: Table) -> Choices:
    """Beside a date of delivery, a plain date is that of the order."""
    dates = _claimants(table, "date")
    yield from ((at, IGNORE) for at in dates if dates[1:] and table.key_in(at) == "date")


def _first_of_rivals(table: Table) -> Choices:
    """Of several units, places, numbers or steps, the first is the row's own."""
    for field in ("unit", "location", "reference", "step"):
        yield from ((at, IGNORE) for at in table.rivals.get(field, [])[1:])


_RULES: dict[str, tuple[Callable[[Table], Choices], ...]] = {
    "orders": (_lists, _first_customer, _name_for_code, _first_order_number, _remaining),
    "bom": (_lists, _bare_number, _outline, _parent_and_component, _quantity_for_one, _first_of_rivals),
    "stock": (_name_for_code, _first_of_rivals),
    "receipts": (_lists, _name_for_code, _remaining, _arrival, _first_of_rivals),
    "items": (_name_for_code, _first_of_rivals),
    "routings": (_lists, _name_for_code, _bare_number, _step_and_name),
}
