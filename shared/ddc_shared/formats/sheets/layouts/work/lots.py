"""Quantities and statuses in a table of operations: how long each row takes, and whether it is still to do."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from operator import mul

from ddc_shared.formats.sheets.cells.grid import Record
from ddc_shared.formats.sheets.cells.units import measure_of
from ddc_shared.formats.sheets.layouts.statuses import SHARES, open_rows, scrap_factors, still_to_make
from ddc_shared.formats.sheets.layouts.work.survey import Line, Survey
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.tables.explosion import labels_of, transfer_overlap
from ddc_shared.model.values.faults import quote

_EACH = re.compile(r"\beach\b|单件", re.IGNORECASE)
_OF_THE_ORDER = re.compile(r"order|job|\bwo|\bmo|订单|工单|auftrag", re.IGNORECASE)


def choose_columns(survey: Survey, times: Sequence[int] = ()) -> None:
    """A quantity multiplies only a time that says it is for one piece. `times` are the columns of a wide table."""
    table = survey.table
    if survey.has("time_per_unit") and (survey.is_mapped("time_per_unit") or not survey.has("duration")):
        survey.drop("duration")
        table.columns["duration"] = table.columns["time_per_unit"]
        table.units["duration"] = table.units["time_per_unit"]
        survey.is_per_piece = True
        del table.columns["time_per_unit"]
    else:
        survey.drop("time_per_unit")
        times = times or [table.columns[name] for name in ("duration", "alternatives") if survey.has(name)][:1]
        survey.is_per_piece = survey.has("base_quantity") or any(_is_per_piece(survey, column) for column in times)
    place = table.header_place()
    if not survey.has("quantity"):
        if survey.is_per_piece:
            survey.reading.note(place, "the times are per piece, but there is no quantity: each is for one")
        survey.drop("made")
    elif not survey.is_per_piece:
        if set(survey.values("quantity")) - {"", "1", "1.0"}:
            header = survey.header(table.columns["duration"]) if survey.has("duration") else None
            how = f"use --column {quote(f'time_per_unit={header}')}" if header else 'add "per piece" to their headers'
            survey.reading.note(
                table.header_place(table.columns["quantity"]),
                f"the times are taken to be for the whole "
                f"quantity, and are not multiplied by it. If they are for one piece, {how}",
            )
        if not survey.has("made"):
            columns = survey.claimants("quantity")
            survey.drop("quantity")
            survey.use("quantity", columns)
    if not survey.is_per_piece:
        survey.drop(*SHARES)
    if not survey.is_per_piece or not survey.has("quantity"):
        survey.drop("transfer_quantity")


def apply_quantities(survey: Survey, lines: Sequence[Line]) -> None:
    """Gives the settled records their durations, and marks as `closed` those that are not to be planned."""
    if not survey.has("quantity", "status", "base_quantity", *SHARES):
        return
    reading, orders = survey.reading, defaultdict(list)
    for position, line in enumerate(lines):
        orders[line[0].get("order", line[0].get("id", position))].append(line)
    rows = _with_statuses(survey, list(orders.values()))
    still_open = {row.position for row in open_rows(reading, rows)}
    factors = dict(zip((row.position for row in rows), scrap_factors(reading, rows), strict=True))
    for own in orders.values() if survey.has("quantity") else ():
        _fill_quantities(survey, own)
    counted = [record for record, row in lines if "quantity" in record and row.position in still_open]
    whole = {id(record): record["quantity"] for record in counted}
    left = set(map(id, still_to_make(reading, counted)))
    for record, row in lines:
        quantity, made = record.pop("quantity", 1), record.pop("made", 0)
        quantity -= made * (id(record) in left)
        transfer = record.pop("transfer_quantity", 0)
        lots = record.pop("lots", 1) * factors[row.position]
        share = lots / (record.pop("base_quantity", 1) or 1)
        if id(record) in left and not quantity:
            survey.note_once("quantity", row.place("quantity"), "left out the rows with quantity 0")
        if row.position not in still_open or not quantity or (id(record) in whole and id(record) not in left):
            record["closed"] = True
            continue
        pieces = quantity * share if survey.is_per_piece else quantity / whole.get(id(record), 1)
        for option in record.get("alternatives") or [record]:
            option["duration"] *= pieces
        if id(record) in whole:
            record["labels"] = record.get("labels", {}) | labels_of(quantity * lots)
        if transfer and "overlap" in record:
            reading.fault(row.place("transfer_quantity"), "give overlap or transfer_quantity, not both")
        elif 0 < transfer < quantity:
            record["passed_on"] = transfer / quantity


def overlap_transfers(records: Sequence[Record]) -> None:
    """Once they are linked. `passed_on` is the share of its lot that an operation hands over at a time."""
    by_id = {record["id"]: record for record in records} if any("passed_on" in each for each in records) else {}

    def timing(record: Record) -> Callable[[float], float]:
        return partial(mul, min(each["duration"] for each in record.get("alternatives") or [record]))

    for record in records if by_id else ():
        if (share := record.pop("passed_on", None)) and (fed := by_id.get(record.get("successor"))):
            record["overlap"] = max(0, transfer_overlap(share, timing(record), timing(fed)))


def _with_statuses(survey: Survey, orders: Sequence[Sequence[Line]]) -> list[Row]:
    """Each row once. A status that every order has on its first row only is that of all its rows."""
    groups = [list({row.position: row for _, row in own}.values()) for own in orders]
    if survey.has("status"):
        column = survey.table.columns["status"]
        is_on_first = len(groups) > 1 and all(own[0].has("status") for own in groups)
        is_only_there = not any(row.has("status") for own in groups for row in own[1:])
        if is_only_there and (is_on_first or _OF_THE_ORDER.search(survey.header(column))):
            return [row.like(own[0], ["status"]) for own in groups for row in own]
    return [row for own in groups for row in own]


def _is_per_piece(survey: Survey, column: int) -> bool:
    """By its header, or by a column of units."""
    units = survey.table.meanings.units.get(column)
    texts = [survey.header(column), *(f"({each})" for each in set(() if units is None else survey.texts(units)))]
    return any(measure_of(text).per or _EACH.search(text) for text in texts)


def _fill_quantities(survey: Survey, own: Sequence[Line]) -> None:
    """An order's quantity may stand on one of its rows. What is made then does too."""
    given = [record for record, _ in own if "quantity" in record]
    if not given:
        survey.note_once("no quantity", own[0][1].place("quantity"), "where the quantity is missing, it is taken as 1")
        return
    is_of_order = len(given) == 1 and not any("made" in record for record, _ in own if record is not given[0])
    above = given[0]
    for record, _ in own:
        above = record if "quantity" in record else above
        record["quantity"] = above["quantity"]
        if is_of_order and "made" in above:
            record["made"] = above["made"]


def without_closed(survey: Survey, records: list[Record]) -> list[Record]:
    """What fed a closed operation feeds the next open one, or ends its product and takes over its due date."""
    if not survey.has("quantity", "status"):
        return records
    closed: dict[str, Record] = {record["id"]: record for record in records if "closed" in record}
    kept = [record for record in records if "closed" not in record]
    for record in kept:
        if "after" in record:
            record["after"] = [name for name in record["after"] if name not in closed]
        path = dict[str, Record]()
        while (name := record.get("successor")) in closed and name not in path:
            path[name] = closed[name]
            record["successor"] = path[name].get("successor")
        for each in path.values():
            inherited: Record = {field: each[field] for field in ("due", "weight") if field in each}
            record.update(inherited if record["successor"] is None else {})
    if records and not kept:
        survey.reading.fault(survey.table.sheet.place(), "there is nothing to plan: all work is finished or cancelled")
    return kept
