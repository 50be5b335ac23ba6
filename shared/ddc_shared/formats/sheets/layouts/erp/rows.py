"""Reads the rows of an ERP's tables, in which a blank cell often means the one above."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ddc_shared.formats.sheets.cells.grid import Cell, Record, as_typed, where
from ddc_shared.formats.sheets.headers import key_of
from ddc_shared.formats.sheets.layouts.answers import when_closed_in
from ddc_shared.formats.sheets.layouts.erp.columns import WORDS, has_list, parts_of, says
from ddc_shared.formats.sheets.layouts.erp.exploded import branches
from ddc_shared.formats.sheets.layouts.outline import indent_of
from ddc_shared.formats.sheets.layouts.statuses import SHARES, open_rows, scrap_factors, state_in, state_of
from ddc_shared.formats.sheets.tables.names import text_of
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row, Table
from ddc_shared.model.values.faults import count_of, quote

_OF_A_VERSION = ("version", "default", "status", "base_quantity")
_OF_AN_ORDER = ("due", "weight", "release", "status")


def read_erp_rows(reading: Reading, table: Table) -> list[Record]:
    return {"orders": _orders, "bom": _bill, "routings": _routings}[table.kind.role](reading, table)


def _orders(reading: Reading, table: Table) -> list[Record]:
    """Twins are counted with the finished ones, so that the others keep their ids."""
    rows = list(_order_lines(reading, table))
    seen, twins = Counter[tuple[str, str]](), {}
    for row in rows:
        key = (str(row["order"] or row["due"]), str(row["item"]).casefold())
        seen[key] += str(row["quantity"]).strip("0.,") != "" or row["quantity"] == ""
        twins[row.position] = seen[key]
    still_open = open_rows(reading, rows)
    by_position = {row.position: record for record, row in zip(_records(reading, still_open), still_open, strict=True)}
    records: list[Record] = []
    for row in rows:
        if row.position in by_position:
            record = by_position[row.position]  # its numbers are still to come, so it must not be copied
            record |= {"status": "open"} if row.has("status") else {}
            record |= {"customer": text_of(row["customer"])} if row.has("customer") else {}
        elif row.has("order"):  # its other cells may hold anything, but a change that is kept must know of it
            record = {name: text_of(row[name]) for name in ("order", "item") if row.has(name)}
            record |= {"status": state_in(row), "place": row.place}
        else:
            continue
        record |= {"twin": twins[row.position]} if twins[row.position] > 1 else {}
        records.append(record)
    return records


def _order_lines(reading: Reading, table: Table) -> Iterator[Row]:
    """A row without an order's number belongs to the order above, unless it has a date or a status of its own."""
    first, lines, is_listed = None, list[Row](), has_list(table)
    rows = list(table.rows())
    for row, after in zip(rows, [*rows[1:], None], strict=False):
        if is_listed or "order" in table.columns:
            is_bare = is_listed or not any(row[name] != "" for name in _OF_AN_ORDER)
            if first and is_bare and row["order"] in ("", first["order"]):
                if (filled := row.like(first, ("order", "customer", *_OF_AN_ORDER))) is not row:
                    lines.append(row := filled)
            else:
                first = row if row.has("order") else None
        if not _is_no_line(row, after, "order", ("item", "quantity")):
            yield row
    if lines and not is_listed:
        more = f", and {len(lines) - 1:,} more rows likewise" * (len(lines) > 1)
        reading.note(lines[0].place(), f"read as a further line of order {quote(lines[0]['order'])}{more}")


def _is_no_line(row: Row, after: Row | None, owner: str, own: Sequence[str]) -> bool:
    """A row that only heads those below it, or that belongs to another list of the same document."""
    if any(row[name] != "" for name in own):
        return False
    heads = row[owner] != "" and after is not None and after[owner] == ""
    return heads or any(parts_of(str(cell))[0] for cell in row.table.header)


def _filled_down(rows: Sequence[Row], owner: str, own: Sequence[str]) -> Iterator[Row]:
    """An item may be named only in its first row, and so may what holds for all its rows."""
    if not rows or not any("" in rows[0].table.cells_in(at) for at in _columns(rows[0], owner, own[0], "version")):
        yield from rows
        return
    first = None
    for row, after in zip(rows, [*rows[1:], None], strict=False):
        if first and row[owner] in ("", first[owner]) and row["version"] in ("", first["version"]):
            row = row.like(first, (owner, *_OF_A_VERSION) if row[owner] == "" else ())
        else:
            first = row = row.like(first, (owner,)) if first else row
        if not _is_no_line(row, after, owner, own):
            yield row


def _columns(row: Row, *fields: str) -> list[int]:
    return [row.table.columns[name] for name in fields if name in row.table.columns]


def _in_use(reading: Reading, rows: Sequence[Row]) -> list[bool]:
    if not rows or "status" not in rows[0].table.columns:
        return [True] * len(rows)
    statuses = [as_typed(row["status"]) for row in rows]
    used = [key_of(each) not in WORDS["off"] and state_of(each) != "cancelled" for each in statuses]
    if not all(used):
        count, first = used.count(False), rows[used.index(False)]
        reading.note(first.place("status"), f"left out {count_of(count, 'row')} that are not in use")
    odd = (
        (row, status)
        for row, status, is_used in zip(rows, statuses, used, strict=True)
        if is_used and status and key_of(status) not in WORDS["on"] and state_of(status) != "open"
    )
    if found := next(odd, None):
        reading.note(
            found[0].place("status"),
            f'rows with the status {quote(found[1])} are used for every order. To leave one out, write "inactive"',
        )
    return used


def _records(reading: Reading, rows: Sequence[Row]) -> list[Record]:
    records = [reading.record(row) for row in rows]
    table = rows[0].table if rows else None
    if table and not table.columns.keys().isdisjoint((*SHARES, "version")):
        is_loose = says(table, "version", "maybe_version")
        for record, row, factor in zip(records, rows, scrap_factors(reading, rows), strict=True):
            record |= {"factor": factor} if factor != 1 else {}
            if table.kind.role != "orders":
                record |= {"is_loose": is_loose, "default": key_of(as_typed(row["default"])) in WORDS["on"]}
    return records


def _bill(reading: Reading, table: Table) -> list[Record]:
    rows = list(table.rows())
    if "level" not in table.columns or (rows and rows[0]["parent"] != ""):
        rows = list(_filled_down(rows, "parent", ("component", "quantity")))
    tree = branches(reading, rows)
    if tree is None:
        rows = [row for row in rows if "level" not in table.columns or row["parent"] not in ("", row["component"])]
        if rows and says(table, "quantity", "cumulative"):
            reading.note(rows[0].place("quantity"), "read as the quantity in one parent, not as a total")
        return _records(reading, [row for row, is_used in zip(rows, _in_use(reading, rows), strict=True) if is_used])
    rows = [_in_tree(row, is_top=branch.above is None) for row, branch in zip(rows, tree, strict=True)]
    records = _records(reading, rows)
    for record, branch, is_used in zip(records, tree, _in_use(reading, rows), strict=True):
        record.pop("version", None)
        record |= {"branch": branch, "is_unused": not is_used}
    return records


def _in_tree(row: Row, is_top: bool) -> Row:
    """A name is without its indentation, and a product's own row needs no level and no quantity."""
    cells, columns = dict[int, Cell](), row.table.columns
    if columns["level"] == columns["component"] and isinstance(row["component"], str):
        cells[columns["level"]] = indent_of(row.table.sheet, row.position, columns["level"])[1]
    elif not row.has("level"):
        cells[columns["level"]] = 0.0
    if is_top and not row.has("quantity") and row["parent"] in ("", row["component"]):
        cells[columns["quantity"]] = 1.0
    return row.with_cells(cells)


def _routings(reading: Reading, table: Table) -> list[Record]:
    rows = list(_filled_down(list(table.rows()), "item", ("machine", "time_per_unit", "step")))
    rows = [row for row, is_used in zip(rows, _in_use(reading, rows), strict=True) if is_used]
    records = _records(reading, rows)
    for record, row in zip(records, rows, strict=True):
        record |= when_closed_in(reading, row)
    numbered = {record.get("item") for record in records if "step" in record}
    for record in records:
        if "step" not in record and record.get("item") in numbered:
            reading.fault(where(record, "step"), "step is missing")
    return records
