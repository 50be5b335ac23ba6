"""The lists of a plan's workbook: for machines, orders, people, purchasing, suppliers and resources.

Only the first two have the headers by which `schedule_in` takes a sheet for operations.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime

import numpy as np

from ddc_shared.formats.sheets.export.csv_out import Line, Value
from ddc_shared.formats.sheets.export.xlsx_out import LONGEST_TEXT, Tab
from ddc_shared.formats.sheets.layouts.plans.history import shown_reports
from ddc_shared.model.constraints.holds import Claim
from ddc_shared.model.run import Execution
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.faults import and_more
from ddc_shared.model.values.times import in_words
from ddc_shared.model.views.order_book import in_days
from ddc_shared.model.views.purchasing import Purchase, purchases
from ddc_shared.model.views.work_lists import Work, grouped

_LABELS = {"order": "for order", "item": "item", "description": "description", "quantity": "quantity"}
_TEXT = (
    *("held", "of", "at", "person", "supplier", "send", "for order", "item", "purchase order"),
    *("order", "step", "id", "machine", "type", "product", "successor", "needs", "assigned"),
)


class ListSheets:
    """A list's own columns come first, and are printed. Those by which the plan is edited and read back follow."""

    def __init__(self, schedule: Schedule, work: Sequence[Work], lines: Sequence[Line]) -> None:
        """`lines` are the operations as a CSV file has them."""
        self._work, self._unit, self._reports = work, schedule.time_unit, shown_reports(schedule)
        self._plain = {line["id"]: line for line in lines}
        self._times = ["start date", "end date"] if schedule.clock else ["start", "end"]
        self._rest = [name for name in (lines[0] if lines else ()) if name not in ("as planned", "changeover")]
        optional = ("order", "item", "step", "description", "quantity", "setup", "due")
        given = {name for name in optional if any(getattr(each, name) is not None for each in work)}
        self._has_steps = all(each.step for each in work)
        self._what = [name for name in optional[:-1] if name in given]
        self._what[len(given & {"order"}) : len(given & {"order"})] = [] if self._has_steps else ["id"]
        self._when = [*self._times, *["due date"] * ("due" in given), "next machine"]
        self._blanks = ["started", "finished", *["good", "scrapped"] * ("quantity" in given)]

    def of_machines(self, titled: tuple[str, Mapping[str, list[Work]]]) -> Tab:
        title, lists = titled
        printed = [*["machine"] * (len(lists) > 1), *self._what, *self._when, *self._blanks]
        return self._tab(title, lists, printed, ["remaining", *self._rest])

    def travellers(self, title: str) -> Tab:
        printed, lists = [*self._what, "machine", *self._when, "notes"], grouped(self._work, "order")
        if not self._has_steps:  # such products are often a line or two each
            lists = {"": [each for own in lists.values() for each in own]}
        return self._tab(title, lists, printed, [*self._rest, "changeover"])

    def of_people(self) -> Iterator[Tab]:
        if lists := grouped(self._work, "person"):
            what = ["of" if name == "id" else name for name in self._what]
            yield self._tab("People", lists, ["person", *what, "at", *self._when, "notes"], [])

    def _tab(self, title: str, lists: Mapping[str, list[Work]], printed: list[str], rest: list[str]) -> Tab:
        header, rows, pages = list(dict.fromkeys([*printed, *rest])), list[list[Value]](), list[int]()
        for name, own in lists.items():
            pages += [len(rows)] * bool(rows)
            rows += [list(map(self._line(name, each).get, header)) for each in own]
        marks = header.index("change") if "change" in header else None

        def look_of(row: Sequence[Value]) -> str:
            return "changed" if marks and row[marks] in ("changed", "new") else "plain"

        blanks = (*self._blanks, "remaining", "notes")
        return Tab(title, header, rows, _TEXT, look_of, new_pages=pages, blank_columns=blanks, printed=len(printed))

    def _line(self, owner: str, work: Work) -> Line:
        line = self._plain[work.operation] | self._reports.get(work.operation, {})
        if work.is_setup:
            line |= zip(self._times, map(_cell, (work.start, work.end)), strict=True)
        return line | {
            "person": owner,
            "of": work.operation,
            "at": work.machine,
            "order": work.order,
            "item": work.item,
            "step": work.step,
            "description": work.description,
            "quantity": work.quantity,
            "setup": in_words(work.setup, self._unit) if work.setup and self._unit else work.setup,
            "due date": _cell(work.due),
            "next machine": work.next_machine,
        }


def _cell(moment: float | str | None) -> Value:
    if not isinstance(moment, str):
        return moment
    return datetime.fromisoformat(moment).replace(tzinfo=None) if "T" in moment else date.fromisoformat(moment)


def purchasing_list(schedule: Schedule) -> Iterator[Tab]:
    unit = schedule.time_unit

    def line(each: Purchase) -> Line:
        lost = in_days(each.lost, unit) if unit else each.lost
        return {
            "to do": each.action,
            "item": each.item,
            "quantity": each.quantity,
            "purchase order": each.purchase_order,
            "order by": _cell(each.order_by),
            "needed": _cell(each.needed),
            "expected": _cell(each.expected),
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
    return ", ".join(names[:count]) + and_more(len(names) - count)


def suppliers_list(run: Execution) -> Iterator[Tab]:
    """For the unlimited machines."""

    def line(op: int) -> Line:
        times = {"send on": _moment(run, run.start[op]), "due back": _moment(run, run.end[op])}
        state = None if not run.begun[op] else "sent" if run.end[op] > run.now else "back"
        return {"supplier": run.machine_of(op), "send": run.ops.id[op], **_labels(run, op), **times, "state": state}

    numbers = [run.machines[name] for name in sorted(run.running.unlimited) if name in run.machines]
    sent = [op for number in numbers for op in sorted(np.flatnonzero(run.machine == number), key=run.rank.__getitem__)]
    yield from _in_pages("Suppliers", [line(int(op)) for op in sent])


def resource_list(run: Execution) -> Iterator[Tab]:
    """Where each is needed, and when."""

    def line(name: str, claim: Claim) -> Line:
        times = {"held from": _moment(run, claim.start), "held until": _moment(run, claim.end)}
        return {"held": name, "amount": claim.needs[name], **_work(run, claim), **times}

    yield from _in_pages("Resource use", [line(name, claim) for name in run.holds for claim in _claims(run, name)])


def _claims(run: Execution, resource: str) -> list[Claim]:
    return sorted((run.claims[each] for each in np.unique(run.holds[resource].claim)), key=lambda each: each.start)


def _work(run: Execution, claim: Claim) -> Line:
    kind = "changeover" if claim.is_changeover else "operation"
    return {"during": kind, "of": run.ops.id[claim.op], "at": claim.machine}


def _labels(run: Execution, op: int) -> Line:
    return {header: run.ops.labels[op].get(name) for name, header in _LABELS.items()}


def _moment(run: Execution, ticks: int) -> Value:
    clock, time = run.schedule.clock, run.line.time(ticks)
    return clock.wall_date(time) if clock else time


def _in_pages(title: str, lines: Sequence[Line]) -> Iterator[Tab]:
    """With the columns that are filled, and in print a page for each name in the first."""
    if lines:
        header = [name for name in lines[0] if any(line[name] is not None for line in lines)]
        rows = [[line[name] for name in header] for line in lines]
        pages = [at for at in range(1, len(rows)) if rows[at][0] != rows[at - 1][0]]
        yield Tab(title, header, rows, _TEXT, new_pages=pages)
