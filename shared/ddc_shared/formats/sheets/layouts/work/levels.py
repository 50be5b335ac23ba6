"""A tree in one table, by levels, outline numbers or indentation. Each row feeds the one that it stands under."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ddc_shared.formats.sheets.cells.quantities import is_quantity, quantity
from ddc_shared.formats.sheets.headers import WORK
from ddc_shared.formats.sheets.layouts.alternatives import operation_record
from ddc_shared.formats.sheets.layouts.work import linked, lots
from ddc_shared.formats.sheets.layouts.work.naming import LINKS, choose_step, filled_down
from ddc_shared.formats.sheets.layouts.work.survey import Line, Survey, numbered
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.values.faults import quote

_LEVEL = re.compile(r"[.*_ >-]*+[^\W\d]{0,9} ?(\d{1,6})(?:[.,]0)?[^\W\d]?[.*_ ]*")
_OUTLINE = re.compile(r"\d{1,9}(?:[.,-]\d{1,9})*\.?")
_INDENT = re.compile(r"[.·•>»*+_|│├└─—–\s-]*")
_TRAILING_ZEROS = re.compile(r"(\.0+)+$")
_IF_NOT = '. If the column holds no levels, use --column "ignore=HEADER"'
_NAMING = ("item", "order", "name", "id")


def fits(survey: Survey) -> bool:
    if not linked.fits(survey) or any(any(survey.values(name)) for name in LINKS if survey.has(name)):
        return False
    if survey.has("level") and len(set(survey.values("level")) - {""}) > 1:
        return True
    is_stepped = survey.has("order", "step", *LINKS)
    return bool(_stairs(survey)) or (not is_stepped and _outline(survey) is not None) or _indented(survey) is not None


def _stairs(survey: Survey) -> list[int]:
    """The columns `Level 1`, `Level 2` and so on, in which names step to the right."""
    headers = {column: found for column in survey.table.spare if (found := numbered(survey.header(column)))}
    columns = [
        each for each, found in headers.items() if WORK.by_header.get(found[0] + found[2], (0, ""))[1] == "level"
    ]
    return columns if len(columns) > 1 else []


def _outline(survey: Survey) -> int | None:
    """A column of ids in which 1.2 has its 1."""
    for column in (*survey.claimants("id"), *survey.table.spare[:1]):
        texts = survey.texts(column)
        if all(map(_OUTLINE.fullmatch, texts)) and (column == 0 or column not in survey.table.spare):
            numbers = set(map(_outline_number, texts))
            parents = {number.rpartition(".")[0] for number in numbers} - {""}
            if parents and parents <= numbers:
                return column
    return None


def _outline_number(text: str) -> str:
    return _TRAILING_ZEROS.sub("", re.sub("[,-]", ".", text).rstrip("."))


def _indented(survey: Survey) -> int | None:
    """The column of names that are set in, other than all by a space after the delimiter."""
    for column in survey.claimants(*_NAMING):
        if len(survey.rows) > 1 and (
            survey.table.sheet.indents or not all(t[:1].isalnum() for t in survey.texts(column))
        ):
            widths = [width for width in _indents(survey, column) if width is not None]
            is_deep = len(set(widths)) > 2 or max(widths, default=0) > 1 or 2 * widths.count(0) <= len(widths)
            is_padded = survey.table.sheet.indents.get((survey.table.position, column), 0) > 1
            if len(set(widths)) > 1 and widths[0] == min(widths) < widths[1] and is_deep and not is_padded:
                return column
    return None


def _indents(survey: Survey, column: int) -> list[int | None]:
    spaces = survey.table.sheet.indents
    return [
        spaces.get((row.position, column), 0) + len(text) - len(_without_indent(text)) if text else None
        for row, text in zip(survey.rows, survey.texts(column), strict=True)
    ]


def _without_indent(text: str) -> str:
    return _INDENT.sub("", text, count=1) or text


def read(survey: Survey) -> list[Line]:
    depths, outline, names = _places(survey)
    starts = [
        at
        for at, depth in enumerate(depths)
        if not at or (depth is not None and not (names[at] and _is_as_above(at, depths, outline, names)))
    ]
    nodes = [range(start, end) for start, end in pairwise([*starts, len(depths)])]
    choose_step(survey, [node.start for node in nodes for _ in node])
    lots.choose_columns(survey)
    survey.accept(optional=["id"])
    parents = _by_outline(survey, starts, outline) if outline else _by_depth(survey, starts, depths)
    parent_of, labels = dict(zip(starts, parents, strict=True)), _labels(starts, names, outline)
    work = {node.start: [row for at in node if _is_work(row := survey.rows[at])] for node in nodes}
    lines, lots_above, fed = list[Line](), _lots_above(survey, parent_of), set(parents)
    for start, rows in work.items():
        if not rows and start not in fed:
            survey.note_once("bought", survey.rows[start].place(), "parts without a machine are taken as bought")
        headings, above = [survey.rows[start]], parent_of[start]
        while rows and above is not None and not work[above]:
            headings.append(survey.rows[above])
            above = parent_of[above]
        for row in rows:
            own = row.like(headings[0], ["quantity"])
            for heading in headings:
                own = own.like(heading, ("release", "status", *(("due", "weight") if above is None else ())))
            record = operation_record(survey.reading, own)
            record |= {"order": labels[start]} | ({} if above is None else {"feeds": labels[above]})
            record |= {"lots": lots_above[start]} if lots_above[start] != 1 else {}
            lines.append((record, own))
    return lines


def _is_work(row: Row) -> bool:
    """A product's heading and a bought part have neither a machine nor a time."""
    return any(row.has(name) for name in ("machine", "alternatives")) or (
        row.has("duration") and _count(row, "duration") != 0
    )


def _count(row: Row, name: str) -> float:
    return float(quantity(row[name]).value) if is_quantity(row[name]) else 1


def _lots_above(survey: Survey, parent_of: dict[int, int | None]) -> dict[int, float]:
    """How many of its parent each part is needed for."""
    counts = dict.fromkeys(parent_of, 1.0)
    for start in sorted(parent_of) if survey.is_per_piece and survey.has("quantity") else ():
        if (above := parent_of[start]) is not None:
            if above > start:
                survey.reading.fault(survey.rows[start].place("level"), "put each part below the one that it feeds")
            counts[start] = counts[above] * _count(survey.rows[above], "quantity")
        if counts[start] != 1:
            cause = "read as the quantity in one parent, so it is multiplied by the quantities above it"
            survey.note_once("per parent", survey.rows[start].place("quantity"), cause)
    return counts


def _places(survey: Survey) -> tuple[list[int | None], list[str], list[str]]:
    """For each row its depth, unless it goes on with the row above; its outline number, if any; and its name."""
    outline: list[str] = []
    indented = _indented(survey)
    if stairs := _stairs(survey):
        survey.use("level", stairs)
        filled = [
            [(depth, text) for depth, text in enumerate(row) if text]
            for row in zip(*map(survey.texts, stairs), strict=True)
        ]
        return [each[-1][0] if each else None for each in filled], [], [each[-1][1] if each else "" for each in filled]
    if not survey.has("level") and (column := _outline(survey)) is not None:
        survey.assign("id", None if survey.table.columns.get("id") == column else survey.table.columns.get("id"))
        survey.assign("level", column)
    texts = survey.values("level")
    if len(set(texts) - {""}) <= 1 and indented is not None:
        depths = _indents(survey, indented)
        survey.note_once(
            "indent", survey.table.sheet.place(None, indented), "each name feeds the one that it is set in under"
        )
    elif any("." in _outline_number(text) for text in texts if _OUTLINE.fullmatch(text)):
        outline = [_outline_number(text) for text in filled_down(texts)]
        depths = [number.count(".") if text else None for number, text in zip(outline, texts, strict=True)]
    else:
        depths = [int(found[1]) if (found := _LEVEL.fullmatch(text)) else None for text in texts]
    return depths, outline, _names(survey, depths)


def _names(survey: Survey, depths: Sequence[int | None]) -> list[str]:
    """From the first column that names the parts: one that keeps its value into another level names the products."""
    levels = filled_down(["" if depth is None else str(depth) for depth in depths])
    texts: list[str] | None = None
    for name in (each for each in _NAMING if survey.has(each)):
        own = survey.values(name)
        pairs = pairwise(zip(own, levels, strict=True))
        is_of_parts = not any(
            one and one == other and level != next_level for (one, level), (other, next_level) in pairs
        )
        is_whole = all(text for text, depth in zip(own, depths, strict=True) if depth is not None)
        if texts is None and is_of_parts and is_whole:
            texts = [_without_indent(text) for text in own]
            column = survey.table.columns[name]
            survey.assign(name, None)
            survey.use(name, [column])
        elif name in ("item", "order"):
            survey.assign(name, None)
    return texts or [""] * len(depths)


def _is_as_above(at: int, depths: Sequence[int | None], outline: Sequence[str], names: Sequence[str]) -> bool:
    """Whether the row repeats the part of the nearest row above that names one."""
    above = next((each for each in range(at - 1, -1, -1) if depths[each] is not None), 0)
    return (names[at], depths[at]) == (names[above], depths[above]) and (not outline or outline[at] == outline[above])


def _by_depth(survey: Survey, starts: Sequence[int], depths: Sequence[int | None]) -> list[int | None]:
    is_counted = len(set(survey.values("level")) - {""}) > 1
    parents: list[int | None] = []
    path: list[tuple[int, int]] = []
    for row, text, depth in zip(survey.rows, survey.values("level"), depths, strict=True):
        if text and depth is None:
            survey.reading.fault(
                row.place("level"),
                f"a level such as 1, or an outline number such as 1.2, was expected, not {quote(text)}{_IF_NOT}",
            )
    for start in starts:
        depth, top = depths[start] or 0, depths[0] or 0
        while path and path[-1][0] >= depth:
            path.pop()
        if depth < top or (is_counted and path and depth > path[-1][0] + 1):
            cause = "is above the first row's" if depth < top else f"has no row of level {depth - 1} above it"
            survey.reading.fault(
                survey.rows[start].place("level"),
                f"level {depth} {cause}: put each part below the one that it feeds{_IF_NOT}",
            )
        parents.append(path[-1][1] if path else None)
        path.append((depth, start))
    return parents


def _by_outline(survey: Survey, starts: Sequence[int], outline: Sequence[str]) -> list[int | None]:
    rows: dict[str, int] = {}
    for start in starts:
        if rows.setdefault(outline[start], start) != start:
            cause = f"{quote(outline[start])} is used twice. If one lost a last 0, format the column as text"
            survey.reading.fault(survey.rows[start].place("level"), cause)
    parents = []
    for start in starts:
        parent = outline[start].rpartition(".")[0]
        if parent and parent not in rows:
            survey.reading.fault(
                survey.rows[start].place("level"), f"there is no row {quote(parent)} for it to feed{_IF_NOT}"
            )
        parents.append(rows.get(parent or "0") if outline[start] != "0" else None)
    return parents


def _labels(starts: Sequence[int], names: Sequence[str], outline: Sequence[str]) -> dict[int, str]:
    uses, labels = Counter[str](), {}
    for start in starts:
        name = names[start] or (outline[start] if outline else f"row {start + 1}")
        uses[name] += 1
        labels[start] = name + f" #{uses[name]}" * (uses[name] > 1)
    return labels
