"""Turns the rows of routings into each item's steps."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from ddc_shared import limits
from ddc_shared.formats.sheets.cells.grid import Record, where
from ddc_shared.formats.sheets.headers import key_of
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.model.tables.step_order import by_number
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import Names

_MOST_NOTES = 20
_OF_AN_OPTION = ("pieces_per_cycle", "time_per_lot", "time_per_load", "load_size")
_DECIMAL = re.compile(r"\d[.,]\d")


def routing_rows(reading: Reading, records: Sequence[Record]) -> list[Record]:
    """Steps that are all numbered run in the order of their numbers, and others in the order of their rows."""
    names = Names(record["step"] for record in records if "step" in record)
    rows: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for position, record in enumerate(records):
        record["position"], steps = position, rows[record["item"]]
        name = names.resolve(record["step"]) if "step" in record else _unnumbered(reading, record, steps)
        steps[name].append(record)
    routings: list[Record] = []
    for item, steps in rows.items():
        order = by_number(list(steps))
        if order is None or any(_DECIMAL.search(name) for name in order):
            _refuse_scattered(reading, item, steps)
        routings += [_step(reading, item, name, steps[name]) for name in order or steps]
        _refuse_branches(reading, item, {name: steps[name][0] for name in order or steps})
    return routings


def _unnumbered(reading: Reading, record: Record, steps: Mapping[str, list[Record]]) -> str:
    """Each row is the next step. Two of one name in a row may have been meant as a choice."""
    above = steps.get(str(len(steps)))
    if above and _operation(above[0]) == _operation(record) != "" and len(reading.notes) < _MOST_NOTES:
        reading.note(
            where(record, "operation_name"),
            f"{quote(record['operation_name'])} is done twice, as there is no column of "
            "steps. For a choice of machines, give both rows one step number",
        )
    return str(len(steps) + 1)


def _refuse_scattered(reading: Reading, item: str, steps: Mapping[str, list[Record]]) -> None:
    """A name that comes back after another step may be a second visit, rather than an alternative."""
    rows = sorted((record["position"], name, record) for name, own in steps.items() for record in own)
    seen, last = set[str](), None
    for _, name, record in rows:
        if name in seen and name != last:
            cause = f"{quote(item)} comes back to step {quote(name)}: number the steps, or keep alternatives together"
            reading.fault(where(record, "step"), cause)
        seen.add(last := name)


def _refuse_branches(reading: Reading, item: str, steps: Mapping[str, Record]) -> None:
    for record, after in zip(steps.values(), [*list(steps)[1:], None], strict=True):
        if "next_step" in record and Names(steps).reference(record["next_step"]) not in (None, after):
            cause = f"the steps of {quote(item)} run one after another, but this leads to {quote(record['next_step'])}"
            reading.fault(where(record, "next_step"), f"{cause}: give a parallel branch an item of its own")


def _step(reading: Reading, item: str, name: str, rows: Sequence[Record]) -> Record:
    shared, options, first = dict[str, Any](), dict[str, Record](), rows[0]
    subject = f"step {quote(name)} of {quote(item)}"
    shared |= next(({"needs": record["needs"]} for record in rows if "needs" in record), {})
    for record in rows:
        for field in ("type", "lag", "transfer_quantity", "overlap", "max_wait", "when_closed", "max_lot"):
            if field in record and shared.setdefault(field, record[field]) != record[field]:
                both = f"{quote(shared[field])} and {quote(record[field])}"
                reading.fault(where(record, field), f"{subject} can have one {field}, but has {both}")
        if record is not first and _operation(first) and _operation(record) not in ("", _operation(first)):
            both = f"{quote(first['operation_name'])} and {quote(record['operation_name'])}"
            reading.fault(
                where(record, "step"),
                f"{subject} is both {both}: give each a number of its own, or if either machine will do, the same name",
            )
        elif record["machine"] in options:
            cause = f"{subject} is listed twice for {quote(record['machine'])}"
            reading.fault(where(record, "machine"), cause)
        elif record.get("load_size") and "time_per_load" not in record:
            cause = "a load_size needs the time that one load takes, under time_per_load"
            reading.fault(where(record, "load_size"), cause)
        time = record.get("time_per_unit", 0) / (record.get("base_quantity") or 1)
        setup = record["setup"] if "setup" in record else first.get("setup", 0)
        cells = {"setup": setup, **{field: record.get(field) for field in _OF_AN_OPTION}}
        options[record["machine"]] = {
            "machine": record["machine"],
            "time_per_unit": min(time, limits.TIME**2),
        } | _given(cells)
        if record.get("needs", shared.get("needs")) != shared.get("needs"):
            options[record["machine"]]["needs"] = record["needs"]
    if shared.get("transfer_quantity") and shared.get("overlap"):
        reading.fault(where(first, "transfer_quantity"), "give overlap or transfer_quantity, not both")
    elif (shared.get("transfer_quantity") or shared.get("overlap")) and "max_wait" in shared:
        reading.fault(
            where(first, "max_wait"), "max_wait excludes overlap and transfer_quantity: leave one of them empty"
        )
    shared |= _given({"factor": first.get("factor"), "description": first.get("operation_name")})
    return {"item": item, "step": name, "options": list(options.values()), **shared, "place": first["place"]}


def _given(cells: Record) -> Record:
    return {name: value for name, value in cells.items() if value}


def _operation(record: Record) -> str:
    """`Turn (backup)` and `Turn on Lathe 2` are `Turn`."""
    name = record.get("operation_name", "").casefold()
    return key_of(re.sub(rf"\W+((on|at|auf) )?{re.escape(record['machine'].casefold())}$", "", name)) if name else ""
