"""A tree in one table, by levels, outline numbers or indentation. Each row feeds the one that it stands under."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ddc_shared.formats.sheets.cells.quantities import is_quantity, quantity
from ddc_shared.formats.sheets.headers import WORK
from ddc_shared.formats.sheets.layouts.operations import operation_record
from ddc_shared.formats.sheets.layouts.outline import MARKS, OUTLINE, Level, indent_of, levels_of, number_of, parents_of
from ddc_shared.formats.sheets.layouts.work import linked, lots
from ddc_shared.formats.sheets.layouts.work.naming import LINKS, choose_step, filled_down
from ddc_shared.formats.sheets.layouts.work.survey import Line, Survey, numbered
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.values.faults import quote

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
    columns = [each for each, found in headers.items() if WORK.field_of(found[0] + found[2]) == "level"]
    return columns if len(columns) > 1 else []


def _outline(survey: Survey) -> int | None:
    """A column of ids in which 1.2 has its 1."""
    for column in (*survey.claimants("id"), *survey.table.spare[:1]):
        texts = survey.texts(column)
        if all(map(OUTLINE.fullmatch, texts)) and (column == 0 or column not in survey.table.spare):
            numbers = set(map(number_of, texts))
            parents = {number[:-1] for number in numbers} - {()}
            if (parents and parents <= numbers) or ("0" in texts and "0.1" in texts):
                return column
    return None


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
    rows = zip(survey.rows, survey.texts(column), strict=True)
    return [indent_of(survey.table.sheet, row.position, column)[0] if text else None for row, text in rows]


def read(survey: Survey) -> list[Line]:
    stated, names = _places(survey)
    levels, start = {0: stated[0] or Level(0)}, 0
    for at, (level, name) in enumerate(zip(stated, names, strict=True)):
        if at and level and not (name and (level, name) == (levels[start], names[start])):  # else it goes on
            levels[start := at] = level
    starts = list(levels)
    nodes = [range(start, end) for start, end in pairwise([*starts, len(stated)])]
    choose_step(survey, [node.start for node in nodes for _ in node])
    lots.choose_columns(survey)
    survey.accept(optional=["id"])
    parent_of, labels = _parents(survey, levels), _labels(levels, names)
    work = {node.start: [row for at in node if _is_work(row := survey.rows[at])] for node in nodes}
    lines, lots_above, fed = list[Line](), _lots_above(survey, parent_of), set(parent_of.values())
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


def _places(survey: Survey) -> tuple[list[Level | None], list[str]]:
    """For each row its level, unless it goes on with the row above, and its name."""
    indented = _indented(survey)
    if stairs := _stairs(survey):
        survey.use("level", stairs)
        rows = zip(*map(survey.texts, stairs), strict=True)
        last = [max(((depth, text) for depth, text in enumerate(row) if text), default=None) for row in rows]
        return [each and Level(each[0]) for each in last], [each[1] if each else "" for each in last]
    if not survey.has("level") and (column := _outline(survey)) is not None:
        survey.assign("id", None if survey.table.columns.get("id") == column else survey.table.columns.get("id"))
        survey.assign("level", column)
    texts = survey.values("level")
    if len(set(texts) - {""}) <= 1 and indented is not None:
        levels = [None if width is None else Level(width) for width in _indents(survey, indented)]
        survey.note_once(
            "indent", survey.table.sheet.place(None, indented), "each name feeds the one that it is set in under"
        )
        return levels, _names(survey, levels)
    levels, faults = levels_of(survey.rows)
    for row, cause in faults:
        survey.reading.fault(row.place("level"), cause + _IF_NOT)
    names = _names(survey, levels)
    if not texts[0]:  # then a blank beside a new name marks each product
        pairs = zip(levels, names, ["", *filled_down(names)], strict=False)
        levels = [Level(0) if not level and name not in ("", above) else level for level, name, above in pairs]
    return levels, names


def _names(survey: Survey, depths: Sequence[Level | None]) -> list[str]:
    """From the first column that names the parts: one that keeps its value into another level names the products."""
    levels = filled_down([str(each.depth) if each else "" for each in depths])
    texts: list[str] | None = None
    for name in (each for each in _NAMING if survey.has(each)):
        own = survey.values(name)
        pairs = pairwise(zip(own, levels, strict=True))
        is_of_parts = not any(
            one and one == other and level != next_level for (one, level), (other, next_level) in pairs
        )
        is_whole = all(text for text, depth in zip(own, depths, strict=True) if depth is not None)
        if texts is None and is_of_parts and is_whole:
            column, texts = survey.table.columns[name], [text.lstrip(MARKS) or text for text in own]
            survey.drop(name)
            survey.use(name, [column])
        elif name in ("item", "order"):
            survey.drop(name)
    return texts or [""] * len(depths)


def _parents(survey: Survey, levels: dict[int, Level]) -> dict[int, int | None]:
    """Unlike a bill, a table of work has a row for each product, and its outline numbers name its rows."""
    starts, seen = list(levels), set[Level]()
    parents, faults = parents_of(list(levels.values()), is_counted=len(set(survey.values("level")) - {""}) > 1)
    for at, level in enumerate(levels.values()):
        if level.number is not None and level in seen:
            faults[at] = "its number is used twice (if one lost a last 0, format the column as text)"
        elif parents[at] is None and level.number and len(level.number) > 1:
            faults[at] = f"there is no row {quote('.'.join(level.number[:-1]))} for it to feed"
        elif level.number is None and level.depth < levels[0].depth:
            faults[at] = "its level is above the first row's: put each part below the one that it feeds"
        seen.add(level)
    for at, cause in sorted(faults.items()):
        survey.reading.fault(survey.rows[starts[at]].place("level"), cause + _IF_NOT)
    return {start: None if above is None else starts[above] for start, above in zip(starts, parents, strict=True)}


def _labels(levels: dict[int, Level], names: Sequence[str]) -> dict[int, str]:
    uses, labels = Counter[str](), {}
    for start, (_, number) in levels.items():
        name = names[start] or (f"row {start + 1}" if number is None else ".".join(number) or "0")
        uses[name] += 1
        labels[start] = name + f" #{uses[name]}" * (uses[name] > 1)
    return labels
