"""A bill that lists a whole tree, each part below its parent: by level, outline number or indentation."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ddc_shared.formats.sheets.cells.grid import Record, as_typed, where
from ddc_shared.formats.sheets.layouts.erp.columns import says
from ddc_shared.formats.sheets.layouts.outline import Level, indent_of, levels_of, parents_of
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row, Table
from ddc_shared.model.values.faults import quote


class Branch(NamedTuple):
    """Where a row stands in its tree."""

    table: Table
    above: int | None
    """The position of its parent's row."""
    position: int
    depth: int


def branches(reading: Reading, rows: Sequence[Row]) -> list[Branch] | None:
    """None if the rows have no levels, or name their parents and are not in the order of a tree."""
    if not rows or "level" not in rows[0].table.columns:
        return None
    table, names_parents = rows[0].table, "parent" in rows[0].table.columns
    if is_counted := (column := table.columns["level"]) != table.columns["component"]:
        stated, faults = levels_of(rows, says(table, "level", "outline"))
    else:
        stated, faults = [Level(indent_of(table.sheet, row.position, column)[0]) for row in rows], []
    if stated[0]:  # otherwise a blank marks each product
        faults += [
            (row, "its level is missing")
            for row, each in zip(rows, stated, strict=True)
            if not (each or row.has("level"))
        ]
    levels = [each or Level(0) for each in stated]
    if is_counted and not (names_parents or faults or levels[0].number):
        for row in [row for row, each in zip(rows, levels, strict=True) if each.depth < levels[0].depth][:1]:
            cause = "its level is above the first row's, so the rows above it go into nothing"
            reading.note(row.place("level"), f"{cause}: put each part below its parent")
    if names_parents and (faults or len({each.depth for each in levels}) == 1):
        return None
    parents, misplaced = ([None] * len(rows), {}) if faults else parents_of(levels, is_counted)
    found = [
        Branch(table, None if above is None else rows[above].position, row.position, level.depth)
        for row, level, above in zip(rows, levels, parents, strict=True)
    ]
    if names_parents and not _agrees(rows, found) and not _names_only_tops(rows, found):
        return None
    for row, cause in faults or ((rows[at], cause) for at, cause in misplaced.items()):
        reading.fault(row.place("level"), cause)
    return found


def _agrees(rows: Sequence[Row], found: Sequence[Branch]) -> bool:
    components = {row.position: row["component"] for row in rows}
    pairs = zip(rows, found, strict=True)
    return all(branch.above is None or row["parent"] in ("", components[branch.above]) for row, branch in pairs)


def _names_only_tops(rows: Sequence[Row], found: Sequence[Branch]) -> bool:
    """Whether the column of parents has the finished product in every row."""
    parts = (row["component"] for row, branch in zip(rows, found, strict=True) if branch.depth)
    return {row["parent"] for row in rows}.isdisjoint(parts)


def flattened(reading: Reading, records: Sequence[Record], ordered: Collection[str]) -> list[Record]:
    """A row for each parent and component. The numbers must be settled, and the names matched."""
    flat = [each for each in records if "branch" not in each]
    trees: dict[int, dict[int, Record]] = defaultdict(dict)
    for record in records:
        if "branch" in record:
            trees[id(record["branch"].table)][record["branch"].position] = record
    known = {record.get(name) for record in records for name in ("parent", "component")}
    bills: dict[str, list[Record]] = {}
    for rows in trees.values():
        _adopt(reading, list(rows.values()), ordered, known)
        for parent, lines in _bills(reading, rows):
            first = bills.setdefault(parent, lines)
            if first is not lines and not _are_alike(first, lines):
                reading.fault(
                    where(lines[0]),
                    f"{quote(parent)} has other components or quantities here than in {where(first[0])}. "
                    'Keep one version, or if the quantities are for one finished product, call them "total quantity"',
                )
    return flat + [line for lines in bills.values() for line in lines]


def _adopt(reading: Reading, rows: Sequence[Record], ordered: Collection[str], known: Collection[str | None]) -> None:
    """A list may begin with the parts of a product that only its title names, or only the orders."""
    tops = [record for record in rows if record["branch"].above is None]
    if any("parent" in top or top["component"] in ordered or not top["branch"].depth for top in tops):
        return
    table = tops[0]["branch"].table
    above = [table.sheet.title, *(cell for cells in table.sheet.rows[: max(0, table.position)] for cell in cells)]
    title = " ".join(as_typed(each) for each in above).casefold()
    lacking = [item for item in ordered if item not in known]
    named = [item for item in lacking if re.search(rf"(?<![\w-]){re.escape(item.casefold())}(?![\w-])", title)]
    if len(named or lacking) > 1:
        reading.fault(where(tops[0]), "the bill does not say whose parts these are: add its product above, at level 0")
    elif lacking:
        for top in tops:
            top["parent"] = (named or lacking)[0]
        if not named:
            reading.note(where(tops[0]), f"the bill names no product, so it is taken for {quote(lacking[0])}")


def _bills(reading: Reading, rows: dict[int, Record]) -> Iterator[tuple[str, list[Record]]]:
    """Each time that a parent is listed, its lines."""
    below: dict[int | str, list[Record]] = defaultdict(list)
    for record in rows.values():
        if record["is_unused"]:
            continue
        if (above := record["branch"].above) is not None:
            below[above].append(record)
        elif record.get("parent", record["component"]) != record["component"]:
            below[record["parent"]].append(record)
    table = next(iter(rows.values()))["branch"].table
    is_total = says(table, "quantity", "cumulative")
    is_base_of_parent = not any("base_quantity" in record for at, record in rows.items() if at not in below)
    if not is_total and not says(table, "quantity", "per_parent"):
        reading.notes += _doubt(rows, below)
    for key, lines in below.items():
        parent: Record = {"component": key} if isinstance(key, str) else rows[key]
        share = parent.get("quantity", 1) if is_total else 1
        own = {"parent": parent["component"]}
        own |= {"base_quantity": parent.get("base_quantity", 1)} if is_base_of_parent else {}
        if share and not parent.get("is_unused"):
            yield own["parent"], [line | own | {"quantity": line["quantity"] / share} for line in lines]


def _doubt(rows: dict[int, Record], below: dict[int | str, list[Record]]) -> list[str]:
    """Totals are likely where every part of a repeated assembly is a multiple of its count."""
    pairs = [
        (rows[key], line)
        for key, lines in below.items()
        if isinstance(key, int) and rows[key]["quantity"] > 1
        for line in lines
    ]
    if any(line["quantity"] % parent["quantity"] for parent, line in pairs):
        return []
    return [
        f"{where(line, 'quantity')}: read as {line['quantity']:g} for each {quote(parent['component'])}. "
        'If the quantities are cumulative, for one finished product, call the column "total quantity"'
        for parent, line in pairs[:1]
    ]


def _are_alike(*bills: Sequence[Record]) -> bool:
    one, other = (sorted((line["component"], line["quantity"]) for line in lines) for lines in bills)
    return len(one) == len(other) and all(
        a[0] == b[0] and math.isclose(a[1], b[1], rel_tol=1e-3) for a, b in zip(one, other, strict=True)
    )
