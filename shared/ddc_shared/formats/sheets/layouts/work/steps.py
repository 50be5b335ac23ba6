"""Orders and their steps, in place of successors: `job, step, machine, time`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from ddc_shared.formats.sheets.cells.grid import Cell, cell_at
from ddc_shared.formats.sheets.headers import key_of
from ddc_shared.formats.sheets.layouts.operations import operation_record
from ddc_shared.formats.sheets.layouts.work import linked, lots
from ddc_shared.formats.sheets.layouts.work.naming import (
    LABELS,
    LINKS,
    choose_order,
    choose_step,
    determines,
    filled_down,
    id_column,
    is_unique,
    references_to,
)
from ddc_shared.formats.sheets.layouts.work.survey import Line, Survey
from ddc_shared.formats.sheets.tables.names import text_of
from ddc_shared.formats.sheets.tables.table import DITTOS, Row
from ddc_shared.model.tables.explosion import labels_of
from ddc_shared.model.values.names import Names, usual_spellings

_OF_A_HEADING = ("order", "item", "quantity", "made", "status", "due", "weight", "release")


def fits(survey: Survey) -> bool:
    return linked.fits(survey) and has_steps(survey)


def has_steps(survey: Survey) -> bool:
    """Not where the rows have ids of their own and links, or no two belong together."""
    is_product = not survey.has("order")
    choose_order(survey)
    if not survey.has("order"):
        return _is_one_order(survey)
    column, orders = id_column(survey), filled_down(survey.values("order"))
    if column is None:
        return any(orders) and not is_unique(orders)
    if not is_unique(ids := survey.texts(column)):
        return any(orders)
    if not any(orders) or is_unique(orders):
        return False
    has_step = survey.has("step") and survey.table.columns["step"] != column
    if not survey.has(*LINKS):
        return has_step or not is_product or survey.is_mapped("order") or key_of(survey.header(column)) != "id"
    is_to_orders = references_to(survey, orders) > references_to(survey, ids)
    return is_to_orders or (has_step and not _links_within(survey, ids, orders))


def _is_one_order(survey: Survey) -> bool:
    """A routing on its own: steps, and nothing else that links the rows."""
    if survey.has(*LINKS) or not survey.has("step"):
        return False
    steps = survey.values("step")
    return len(set(steps)) > 1 and len(set(steps)) == 1 + sum(a != b for a, b in pairwise(steps))


def _links_within(survey: Survey, ids: Sequence[str], orders: Sequence[str]) -> bool:
    names, order_of = Names(ids), dict(zip(ids, orders, strict=True))
    links = (each for name in LINKS for each in zip(survey.values(name), orders, strict=True))
    return any(order_of.get(name) == order for text, order in links for name in names.references(text))


def read(survey: Survey) -> list[Line]:
    choose_columns(survey)
    lots.choose_columns(survey)
    survey.accept(optional=["id"])
    return with_orders(survey, [(operation_record(survey.reading, row), row) for row in whole_rows(survey)])


def choose_columns(survey: Survey) -> None:
    orders = filled_down(survey.values("order"))
    choose_step(survey, orders)
    if survey.has("item") and not _has_several_products(survey, orders):
        survey.drop("item")
    survey.drop("level")


def _has_several_products(survey: Survey, orders: Sequence[str]) -> bool:
    """Whether an order's items each have their own steps, rather than being what its steps use."""
    items = filled_down(survey.values("item"))
    if determines(orders, items):
        return False
    label = next((name for name in ("step", "name", "id") if survey.has(name)), None)
    if label is None or not determines(list(zip(orders, survey.values(label), strict=True)), items):
        return True
    is_own_step = survey.has("step") and survey.table.columns["step"] != survey.table.columns.get("id")
    return not is_own_step and len(set(zip(orders, items, strict=True))) < len(items)


def whole_rows(survey: Survey) -> Iterator[Row]:
    """Each with its order, which may be named only on its first row, or in a heading above that."""
    columns, width = survey.table.columns, len(survey.table.header)
    headed = [columns[name] for name in _OF_A_HEADING if name in columns]
    work = [each for each in range(width) if each not in headed and each not in survey.table.spare]
    orders = list(map(text_of, survey.table.cells_in(columns["order"]))) if "order" in columns else []
    is_repeated = any(one and one == other and one not in DITTOS for one, other in pairwise(orders))
    above: list[Cell] = [""] * width
    heading: Row | None = None
    for row in survey.rows:
        cells = [*row.cells, *[""] * (width - len(row.cells))]
        if row.has("order") and all(cells[column] == "" for column in work):
            _refuse_empty(survey, heading)
            heading = row
            continue
        if heading and row.has("order") and row["order"] != heading["order"]:
            _refuse_empty(survey, heading)
        for column in headed if heading else ():
            cells[column] = cell_at(heading.cells, column) if heading and cells[column] == "" else cells[column]
        if "order" in columns and cells[columns["order"]] == "" and not is_repeated:
            cells[columns["order"]] = above[columns["order"]]
        if "order" not in columns or cells[columns["order"]] == above[columns["order"]]:
            labels = [columns[name] for name in LABELS if name in columns]
            is_further = not row.has("order") and all(cells[column] == "" for column in labels)
            for column in (*labels, *[columns.get("item", -1)]) if is_further else (columns.get("item", -1),):
                if column >= 0 and cells[column] == "":
                    cells[column] = above[column]
        above, heading = cells, None
        yield replace(row, cells=cells)
    _refuse_empty(survey, heading)


def _refuse_empty(survey: Survey, heading: Row | None) -> None:
    if heading:
        survey.reading.fault(heading.place("order"), "this order has no steps: give it a machine and a duration")


def with_orders(survey: Survey, lines: list[Line]) -> list[Line]:
    """Leaves each record with an `order` that is spelt in one way, and that tells its product from all others."""
    for name in ("order", "item"):
        texts = [record[name] for record, _ in lines if name in record]
        names, usual = Names(texts), usual_spellings(texts)
        for record, _ in lines:
            if name in record:
                record[name] = names.resolve(usual[record[name]])
    missing = [row for record, row in lines if "order" not in record and survey.has("order")]
    for row in {row.position: row for row in missing}.values():
        survey.reading.fault(row.place("order"), "order is missing")
    for record, _ in lines:
        record["labels"] = labels_of(None, order=record.get("order"), item=record.get("item"))
        record["order"] = "/".join(record.pop(name) for name in ("order", "item") if name in record)
    if survey.has("item") and lines:
        count = len({record["order"] for record, _ in lines})
        place = lines[0][1].place("item")
        survey.reading.note(place, f"each item of an order has its own steps, so these are {count:,} products")
    return lines
