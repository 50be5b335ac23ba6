"""Turns the rows of routings into each item's steps."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from ddc_shared import limits
from ddc_shared.formats.sheets.cells.grid import Placed, Record
from ddc_shared.formats.sheets.headers import key_of
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.model.tables.step_order import by_number
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import Names

_MOST_NOTES = 20
_OF_AN_OPTION = ("pieces_per_cycle", "time_per_lot", "time_per_load", "load_size")
_DECIMAL = re.compile(r"\d[.,]\d")


def routing_rows(reading: Reading, placed: Sequence[Placed]) -> list[Record]:
    """Steps that are all numbered run in the order of their numbers, and others in the order of their rows."""
    names = Names(record["step"] for record, _ in placed if "step" in record)
    rows: dict[str, dict[str, list[Placed]]] = defaultdict(lambda: defaultdict(list))
    for position, (record, place) in enumerate(placed):
        record["position"], steps = position, rows[record["item"]]
        name = names.resolve(record["step"]) if "step" in record else _unnumbered(reading, (record, place), steps)
        steps[name].append((record, place))
    routings: list[Record] = []
    for item, steps in rows.items():
        order = by_number(list(steps))
        if order is None or any(_DECIMAL.search(name) for name in order):
            _refuse_scattered(reading, item, steps)
        routings += [_step(reading, item, name, steps[name]) for name in order or steps]
        _refuse_branches(reading, item, {name: steps[name][0] for name in order or steps})
    return routings


def _unnumbered(reading: Reading, row: Placed, steps: Mapping[str, list[Placed]]) -> str:
    """Each row is the next step. Two of one name in a row may have been meant as a choice."""
    (record, place), above = row, steps.get(str(len(steps)))
    if above and _operation(above[0][0]) == _operation(record) != "" and len(reading.notes) < _MOST_NOTES:
        reading.note(
            place("operation_name"),
            f"{quote(record['operation_name'])} is done twice, as there is no column of "
            "steps. For a choice of machines, give both rows one step number",
        )
    return str(len(steps) + 1)


def _refuse_scattered(reading: Reading, item: str, steps: Mapping[str, list[Placed]]) -> None:
    """A name that comes back after another step may be a second visit, rather than an alternative."""
    rows = sorted((record["position"], name, place) for name, own in steps.items() for record, place in own)
    seen, last = set[str](), None
    for _, name, place in rows:
        if name in seen and name != last:
            cause = f"{quote(item)} comes back to step {quote(name)}: number the steps, or keep alternatives together"
            reading.fault(place("step"), cause)
        seen.add(last := name)


def _refuse_branches(reading: Reading, item: str, steps: Mapping[str, Placed]) -> None:
    for (record, place), after in zip(steps.values(), [*list(steps)[1:], None], strict=True):
        if "next_step" in record and Names(steps).reference(record["next_step"]) not in (None, after):
            cause = f"the steps of {quote(item)} run one after another, but this leads to {quote(record['next_step'])}"
            reading.fault(place("next_step"), f"{cause}: give a parallel branch an item of its own")


def _step(reading: Reading, item: str, name: str, rows: Sequence[Placed]) -> Record:
    shared, options, first = dict[str, Any](), dict[str, Record](), rows[0][0]
    shared |= next(({"needs": record["needs"]} for record, _ in rows if "needs" in record), {})
    for record, place in rows:
        for field in ("type", "lag", "transfer_quantity", "overlap", "max_wait", "when_closed", "max_lot"):
            if field in record and shared.setdefault(field, record[field]) != record[field]:
                both = f"{quote(shared[field])} and {quote(record[field])}"
                reading.fault(place(field), f"{_subject(item, name)} can have one {field}, but has {both}")
        if record is not first and _operation(first) and _operation(record) not in ("", _operation(first)):
            both = f"{quote(first['operation_name'])} and {quote(record['operation_name'])}"
            reading.fault(
                place("step"),
                f"{_subject(item, name)} is both {both}: give each a number of its own, "
                "or if either machine will do, the same name",
            )
        elif record["machine"] in options:
            reading.fault(place("machine"), f"{_subject(item, name)} is listed twice for {quote(record['machine'])}")
        elif record.get("load_size") and "time_per_load" not in record:
            reading.fault(place("load_size"), "a load_size needs the time that one load takes, under time_per_load")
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
        reading.fault(rows[0][1]("transfer_quantity"), "give overlap or transfer_quantity, not both")
    elif (shared.get("transfer_quantity") or shared.get("overlap")) and "max_wait" in shared:
        reading.fault(
            rows[0][1]("max_wait"), "max_wait excludes overlap and transfer_quantity: leave one of them empty"
        )
    shared |= _given({"factor": first.get("factor"), "description": first.get("operation_name")})
    return {"item": item, "step": name, "options": list(options.values()), **shared, "place": rows[0][1]}


def _given(cells: Record) -> Record:
    return {name: value for name, value in cells.items() if value}


def _subject(item: str, step: str) -> str:
    return f"step {quote(step)} of {quote(item)}"


def _operation(record: Record) -> str:
    """`Turn (backup)` and `Turn on Lathe 2` are `Turn`."""
    name = record.get("operation_name", "").casefold()
    return key_of(re.sub(rf"\W+((on|at|auf) )?{re.escape(record['machine'].casefold())}$", "", name)) if name else ""
