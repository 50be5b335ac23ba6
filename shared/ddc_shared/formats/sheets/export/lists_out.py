"""The lists of a plan's workbook that are only for reading: for purchasing, people, suppliers and resources.

No header is one by which `schedule_in` would take such a sheet for operations.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from ddc_shared.formats.sheets.export.csv_out import Value
from ddc_shared.formats.sheets.export.xlsx_out import LONGEST_TEXT, Tab
from ddc_shared.formats.sheets.layouts.edits import wall_date
from ddc_shared.model.constraints.holds import Claim
from ddc_shared.model.materials.purchasing import Purchase, purchases
from ddc_shared.model.run import Execution
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.times import SECONDS

_Line = dict[str, Value]
_LABELS = {"order": "for order", "item": "item", "description": "description", "quantity": "quantity"}
_TEXT = ("held", "of", "at", "person", "skill", "supplier", "send", "for order", "item", "purchase order")


def purchasing_list(schedule: Schedule) -> Iterator[Tab]:
    unit = schedule.time_unit

    def moment(given: float | str | None) -> Value:
        return datetime.fromisoformat(given).replace(tzinfo=None) if isinstance(given, str) else given

    def line(each: Purchase) -> _Line:
        lost = max(0.1, round(each.lost * SECONDS[unit] / SECONDS["days"], 1)) if unit else each.lost
        return {
            "to do": each.action,
            "item": each.item,
            "quantity": each.quantity,
            "purchase order": each.purchase_order,
            "order by": moment(each.order_by),
            "needed": moment(each.needed),
            "expected": moment(each.expected),
            "days lost" if unit else "time lost": lost if each.lost else None,
            "orders held": _listed(each.orders) if each.lost else None,
            "orders served": None if each.lost else _listed(each.orders),
        }

    if lines := list(map(line, purchases(schedule))):
        held, rows = list(lines[0]).index("orders held"), [list(each.values()) for each in lines]
        yield Tab("Purchasing", list(lines[0]), rows, _TEXT, lambda row: "late" if row[held] else "plain")


def _listed(names: Sequence[str]) -> str:
    """As many as a cell has room for."""
    count = int(np.searchsorted(np.cumsum([len(name) + 2 for name in names]), LONGEST_TEXT // 2 - 30))
    return ", ".join(names[:count]) + f" and {len(names) - count:,} more" * (count < len(names))


def people_list(run: Execution) -> Iterator[Tab]:
    """For the resources that are one person each."""

    def line(name: str, claim: Claim) -> _Line:
        assigned = {} if claim.is_changeover else run.rows.assigned[run.row[claim.op]]
        skills = ", ".join(skill for skill, names in assigned.items() if name in names)
        times = {"from": _moment(run, claim.start), "until": _moment(run, claim.end)}
        return {"person": name, **times, **_work(run, claim), "skill": skills or None, **_labels(run, claim.op)}

    people = [name for name, own in run.holds.items() if own.resource.is_one_person]
    yield from _in_pages("People", [line(name, claim) for name in people for claim in _claims(run, name)])


def suppliers_list(run: Execution) -> Iterator[Tab]:
    """For the unlimited machines."""

    def line(op: int) -> _Line:
        times = {"send on": _moment(run, run.start[op]), "due back": _moment(run, run.end[op])}
        state = "sent" if run.begun[op] else None
        return {"supplier": run.machine_of(op), "send": run.ops.id[op], **_labels(run, op), **times, "state": state}

    numbers = [run.machines[name] for name in sorted(run.running.unlimited) if name in run.machines]
    sent = [op for number in numbers for op in sorted(np.flatnonzero(run.machine == number), key=run.rank.__getitem__)]
    yield from _in_pages("Suppliers", [line(int(op)) for op in sent])


def resource_list(run: Execution) -> Iterator[Tab]:
    """Where each is needed, and when."""

    def line(name: str, claim: Claim) -> _Line:
        times = {"held from": _moment(run, claim.start), "held until": _moment(run, claim.end)}
        return {"held": name, "amount": claim.needs[name], **_work(run, claim), **times}

    yield from _in_pages("Resource use", [line(name, claim) for name in run.holds for claim in _claims(run, name)])


def _claims(run: Execution, resource: str) -> list[Claim]:
    return sorted((run.claims[each] for each in np.unique(run.holds[resource].claim)), key=lambda each: each.start)


def _work(run: Execution, claim: Claim) -> _Line:
    kind = "changeover" if claim.is_changeover else "operation"
    return {"during": kind, "of": run.ops.id[claim.op], "at": claim.machine}


def _labels(run: Execution, op: int) -> _Line:
    return {header: run.ops.labels[op].get(name) for name, header in _LABELS.items()}


def _moment(run: Execution, ticks: int) -> Value:
    clock, time = run.schedule.clock, run.line.time(ticks)
    return wall_date(clock, time) if clock else time


def _in_pages(title: str, lines: Sequence[_Line]) -> Iterator[Tab]:
    """With the columns that are filled, and in print a page for each name in the first."""
    if lines:
        header = [name for name in lines[0] if any(line[name] is not None for line in lines)]
        rows = [[line[name] for name in header] for line in lines]
        pages = [at for at in range(1, len(rows)) if rows[at][0] != rows[at - 1][0]]
        yield Tab(title, header, rows, _TEXT, new_pages=pages)
