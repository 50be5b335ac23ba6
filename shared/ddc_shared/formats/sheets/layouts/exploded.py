"""A bill that lists a whole tree, each part below its parent: by level, outline number or indentation."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ddc_shared.formats.sheets.cells.grid import Placed, Record
from ddc_shared.formats.sheets.layouts.erp_columns import indent_of, says
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row, Table
from ddc_shared.model.values.faults import quote

_OUTLINE = re.compile(r"\d{1,9}([.,-]\d{1,9})*\.?")
_LEVEL = re.compile(r"(?:\D*?|0\.)(\d{1,4})\D*")
_MARKS = re.compile(r"[.*+>_…·-]+")


class Branch(NamedTuple):
    """Where a row stands in its tree."""

    table: Table
    above: int | None
    """The position of its parent's row."""
    position: int
    depth: int


def branches(reading: Reading, rows: Sequence[Row]) -> list[Branch] | None:
    """None if the rows have no levels, or name their parents and are not in the order of a tree."""
    if not rows:
        return None
    table, names_parents = rows[0].table, "parent" in rows[0].table.columns
    if "level" not in table.columns:
        return None
    column = table.columns["level"]
    is_counted = column != table.columns["component"]
    depths = list(_depths(rows) if is_counted else (indent_of(table.sheet, row.position, column)[0] for row in rows))
    if names_parents and (None in depths or len(set(depths)) == 1):
        return None
    found, path, faults = list[Branch](), list[Branch](), list[tuple[Row, str]]()
    for row, depth in zip(rows, depths, strict=True):
        if depth is None:
            faults.append((row, f"a level such as 2, ..2 or 1.3 was expected, not {quote(row['level'])}"))
            continue
        while path and path[-1].depth >= depth:
            path.pop()
        if is_counted and found and depth > (path[-1].depth + 1 if path else found[0].depth):
            faults.append((row, "its parent is missing: no row above it is one level higher"))
        path.append(Branch(table, path[-1].position if path else None, row.position, depth))
        found.append(path[-1])
    if names_parents and not _agrees(rows, found) and not _names_only_tops(rows, found):
        return None
    for row, cause in faults or (_misplaced(rows, found) if is_counted else ()):
        reading.fault(row.place("level"), cause)
    return found if len(found) == len(rows) else [Branch(table, None, row.position, 0) for row in rows]


def _levels(rows: Sequence[Row]) -> tuple[list[str], bool]:
    """The cells, and whether they are outline numbers. A spreadsheet makes 0.1 of the level `.1`."""
    texts = [str(row["level"]).removesuffix(".0") for row in rows]
    is_dotted = any(_OUTLINE.fullmatch(text) and not text.isdigit() and text != "0.1" for text in set(texts))
    return texts, is_dotted or says(rows[0].table, "level", "outline")


def _depths(rows: Sequence[Row]) -> Iterator[int | None]:
    texts, is_outline = _levels(rows)
    for text in texts:
        if text in ("", "0"):
            yield 0 if text or not texts[0] else None
        elif is_outline:
            yield len(re.findall(r"\d+", text.removeprefix("0."))) if _OUTLINE.fullmatch(text) else None
        else:
            yield int(found[1]) if (found := _LEVEL.fullmatch(text)) else len(text) if _MARKS.fullmatch(text) else None


def _misplaced(rows: Sequence[Row], found: Sequence[Branch]) -> Iterator[tuple[Row, str]]:
    texts, is_outline = _levels(rows)
    numbers = {row.position: re.findall(r"\d+", text) for row, text in zip(rows, texts, strict=True)}
    for row, branch in zip(rows, found, strict=True) if is_outline else ():
        *start, _ = numbers[row.position] or [""]
        if start and branch.above is not None and _values(numbers[branch.above]) != _values(start):
            yield row, f"{row['level']} does not stand below {'.'.join(start)}: sort the rows by their numbers"


def _values(numbers: list[str]) -> list[str]:
    """As a number cell keeps them, in which 1.10 is 1.1."""
    return [each.strip("0") for each in numbers]


def _agrees(rows: Sequence[Row], found: Sequence[Branch]) -> bool:
    components = {row.position: row["component"] for row in rows}
    pairs = zip(rows, found, strict=True)
    return all(branch.above is None or row["parent"] in ("", components[branch.above]) for row, branch in pairs)


def _names_only_tops(rows: Sequence[Row], found: Sequence[Branch]) -> bool:
    """Whether the column of parents has the finished product in every row."""
    parts = (row["component"] for row, branch in zip(rows, found, strict=True) if branch.depth)
    return {row["parent"] for row in rows}.isdisjoint(parts)


def flattened(reading: Reading, placed: Sequence[Placed], ordered: Collection[str]) -> list[Placed]:
    """A row for each parent and component. The numbers must be settled, and the names matched."""
    flat = [each for each in placed if "branch" not in each[0]]
    trees: dict[int, dict[int, Placed]] = defaultdict(dict)
    for record, place in placed:
        if "branch" in record:
            trees[id(record["branch"].table)][record["branch"].position] = record, place
    known = {record.get(name) for record, _ in placed for name in ("parent", "component")}
    bills: dict[str, list[Placed]] = {}
    for rows in trees.values():
        _adopt(reading, list(rows.values()), ordered, known)
        for parent, lines in _bills(reading, rows):
            first = bills.setdefault(parent, lines)
            if first is not lines and not _are_alike(first, lines):
                reading.fault(
                    lines[0][1](""),
                    f"{quote(parent)} has other components or quantities here than in {first[0][1]('')}. "
                    'Keep one version, or if the quantities are for one finished product, call them "total quantity"',
                )
    return flat + [line for lines in bills.values() for line in lines]


def _adopt(reading: Reading, rows: Sequence[Placed], ordered: Collection[str], known: Collection[str | None]) -> None:
    """A list may begin with the parts of a product that only its title names, or only the orders."""
    tops = [(record, place) for record, place in rows if record["branch"].above is None]
    if any("parent" in top or top["component"] in ordered or not top["branch"].depth for top, _ in tops):
        return
    table = tops[0][0]["branch"].table
    above = [table.sheet.title, *(cell for cells in table.sheet.rows[: max(0, table.position)] for cell in cells)]
    title = " ".join(str(each).removesuffix(".0") for each in above).casefold()
    lacking = [item for item in ordered if item not in known]
    named = [item for item in lacking if re.search(rf"(?<![\w-]){re.escape(item.casefold())}(?![\w-])", title)]
    if len(named or lacking) > 1:
        reading.fault(tops[0][1](""), "the bill does not say whose parts these are: add its product above, at level 0")
    elif lacking:
        for top, _ in tops:
            top["parent"] = (named or lacking)[0]
        if not named:
            reading.notes.append(f"{tops[0][1]('')}: the bill names no product, so it is taken for {quote(lacking[0])}")


def _bills(reading: Reading, rows: dict[int, Placed]) -> Iterator[tuple[str, list[Placed]]]:
    """Each time that a parent is listed, its lines."""
    below: dict[int | str, list[Placed]] = defaultdict(list)
    for record, place in rows.values():
        if record["is_unused"]:
            continue
        if (above := record["branch"].above) is not None:
            below[above].append((record, place))
        elif record.get("parent", record["component"]) != record["component"]:
            below[record["parent"]].append((record, place))
    table = next(iter(rows.values()))[0]["branch"].table
    is_total = says(table, "quantity", "cumulative")
    is_base_of_parent = not any("base_quantity" in record for at, (record, _) in rows.items() if at not in below)
    if not is_total and not says(table, "quantity", "per_parent"):
        reading.notes += _doubt(rows, below)
    for key, lines in below.items():
        parent: Record = {"component": key} if isinstance(key, str) else rows[key][0]
        share = parent.get("quantity", 1) if is_total else 1
        own = {"parent": parent["component"]}
        own |= {"base_quantity": parent.get("base_quantity", 1)} if is_base_of_parent else {}
        if share and not parent.get("is_unused"):
            yield own["parent"], [(line | own | {"quantity": line["quantity"] / share}, at) for line, at in lines]


def _doubt(rows: dict[int, Placed], below: dict[int | str, list[Placed]]) -> list[str]:
    """Totals are likely where every part of a repeated assembly is a multiple of its count."""
    pairs = [
        (rows[key][0], line)
        for key, lines in below.items()
        if isinstance(key, int) and rows[key][0]["quantity"] > 1
        for line in lines
    ]
    if any(line["quantity"] % parent["quantity"] for parent, (line, _) in pairs):
        return []
    return [
        f"{place('quantity')}: read as {line['quantity']:g} for each {quote(parent['component'])}. "
        'If the quantities are cumulative, for one finished product, call the column "total quantity"'
        for parent, (line, place) in pairs[:1]
    ]


def _are_alike(*bills: Sequence[Placed]) -> bool:
    one, other = (sorted((line["component"], line["quantity"]) for line, _ in lines) for lines in bills)
    return len(one) == len(other) and all(
        a[0] == b[0] and math.isclose(a[1], b[1], rel_tol=1e-3) for a, b in zip(one, other, strict=True)
    )
