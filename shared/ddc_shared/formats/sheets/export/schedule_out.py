"""Writes a schedule as tables for people, which `schedule_in` can take back."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import time, timedelta

from ddc_shared.formats.sheets.export.csv_out import Line, Value, dump_rows
from ddc_shared.formats.sheets.export.lists_out import ListSheets, purchasing_list, resource_list, suppliers_list
from ddc_shared.formats.sheets.export.overview_out import overview_tab
from ddc_shared.formats.sheets.export.xlsx_out import Tab, dump_workbook
from ddc_shared.formats.sheets.layouts.entries import amounts_text, assigned_text
from ddc_shared.formats.sheets.layouts.pins import PIN_HEADER, PINNED
from ddc_shared.formats.sheets.layouts.plans.edits import AS_PLANNED, BY_PRODUCT, planned_text
from ddc_shared.formats.sheets.layouts.plans.history import AS_REPORTED, history_rows
from ddc_shared.model.parts import Operations
from ddc_shared.model.replanning.pinning import pins_of
from ddc_shared.model.run import Execution
from ddc_shared.model.schedule import Schedule, ScheduledChangeover, ScheduledOperation, listed_products, timeline_for
from ddc_shared.model.tables.materials import saved_by
from ddc_shared.model.values.columns import numbering
from ddc_shared.model.views.order_book import lateness_of
from ddc_shared.model.views.overview import overview_of
from ddc_shared.model.views.purchasing import purchasing_summary
from ddc_shared.model.views.sharing import sharing_of
from ddc_shared.model.views.use import Use, changeover_ticks
from ddc_shared.model.views.wip import wip_in_words
from ddc_shared.model.views.work_lists import Work, grouped, work_of

_MOST_MACHINE_SHEETS = 100
_TEXT = ("id", "machine", "product", "assigned")
_ORIGINAL = "as planned"


def as_delimited(schedule: Schedule, delimiter: str) -> bytes:
    """A row for each operation, in start order."""
    lines = _lines(schedule)
    header = list(lines[0]) if lines else ["id", "machine", "start", "end"]
    return dump_rows([header, *([line.get(name) for name in header] for line in lines)], delimiter)


def as_workbook(schedule: Schedule) -> bytes:
    lines, work, use = _lines(schedule), work_of(schedule), Use(schedule)
    sheets, by_machine = ListSheets(schedule, work, lines), grouped(work, "machine")
    machines = {name: by_machine[name] for name in schedule.machine_ids() if name in by_machine}
    titled = {_title_for(name): {name: own} for name, own in machines.items()}
    original = ["id", "machine", "start", "end", *([_ORIGINAL] if schedule.clock else [])]
    original += ["assigned"] if lines and "assigned" in lines[0] else []
    planned = [[number, *map(line.get, original)] for number, line in enumerate(lines, 1)]
    history = list(history_rows(schedule))
    shown = [
        Tab("Summary", ("figure", "value"), _summary(schedule)),
        *([_products(schedule)] if listed_products(schedule) else []),
        *purchasing_list(schedule),
        sheets.travellers(BY_PRODUCT),
        *map(sheets.of_machines, (titled if len(titled) <= _MOST_MACHINE_SHEETS else {"By machine": machines}).items()),
        _machine_use(schedule, machines, use),
        *sheets.of_people(),
        *_other_lists(schedule),
        *_pins(schedule),
    ]
    shown = [replace(tab, printed=tab.printed or len(tab.header)) for tab in shown]
    if schedule.source and schedule.products:
        shown.insert(1, overview_tab(overview_of(schedule, use=use)))
    return dump_workbook(
        [
            *shown,
            Tab(AS_PLANNED, ["order", *original], planned, _TEXT, hidden=True),
            *([Tab(AS_REPORTED, ("for reading back",), history, hidden=True)] if history else []),
        ]
    )


def _pins(schedule: Schedule) -> Iterator[Tab]:
    if pins := {each.id: each for each in pins_of(schedule)}:
        rows: list[list[Value]] = []
        for row in (each for each in schedule.operations if each.id in pins):
            start = schedule.clock.wall_date(row.start) if schedule.clock else row.start
            rows.append([row.id, row.machine, None if pins[row.id].start is None else start, None])
        yield Tab(PINNED, PIN_HEADER, rows, PIN_HEADER[:2])


def _title_for(machine: str) -> str:
    """`schedule_in` knows some sheets by their titles, so no machine may take those."""
    is_taken = machine.casefold() in map(str.casefold, (BY_PRODUCT, AS_PLANNED, AS_REPORTED, PINNED))
    return f"{machine} (machine)" if is_taken else machine


def _times(schedule: Schedule, row: ScheduledOperation | ScheduledChangeover) -> Line:
    line: Line = {"start": row.start, "end": row.end}
    if clock := schedule.clock:
        line |= {"start date": clock.wall_date(row.start), "end date": clock.wall_date(row.end)}
    return line


def _lines(schedule: Schedule) -> list[Line]:
    problem, time = schedule.source, timeline_for(schedule).time
    before = {name: time(ticks) for name, ticks in changeover_ticks(schedule).items()}
    ops = Operations.of(problem) if problem else None
    index = numbering(ops.id if ops else ())
    products = problem.products() if problem else {}
    lines, replan = [], schedule.replan
    changes = dict.fromkeys(replan.changed, "changed") | dict.fromkeys(replan.added, "new") if replan else {}
    has_people, loads = any(row.assigned for row in schedule.operations), sharing_of(schedule).loads
    load_of = {position: number for number, lots in enumerate(loads, 1) for position in lots}
    for position, row in enumerate(schedule.operations):
        line: Line = {"id": row.id, "machine": row.machine, **_times(schedule, row), "changeover": before.get(row.id)}
        if ops and (op := index.get(row.id)) is not None:
            line |= {"type": ops.type[op], "product": products[row.id], "successor": ops.successor[op]}
        if ops and problem and problem.resources:
            line["needs"] = amounts_text(ops.needs_on(index[row.id], row.machine)) if row.id in index else None
        if has_people:
            line["assigned"] = assigned_text(row.assigned)
        if loads:
            line["shared load"] = load_of.get(position)
        if replan:
            line["change"] = "begun" if replan.has_begun(row.id, row.start) else changes.get(row.id)
        if schedule.clock:
            line[_ORIGINAL] = planned_text(schedule, row)
        lines.append(line)
    return lines


def _summary(schedule: Schedule) -> list[tuple[str, Value]]:
    clock, lateness = schedule.clock, lateness_of(schedule)
    figures: dict[str, Value] = {
        "orders late": lateness.late if lateness else None,
        "days late, in all": lateness.days if lateness else None,
        "days late, at most": lateness.worst_days if lateness else None,
        "orders with a due date": lateness.orders if lateness else None,
        "problem": schedule.problem,
        "algorithm": schedule.algorithm,
        "objective": None if schedule.tardiness is None else schedule.objective,
        "time unit": schedule.time_unit,
        "time zone": schedule.timezone,
        "start date": clock.wall_date(0) if clock else None,
        "end date": clock.wall_date(schedule.makespan) if clock else None,
        "operations": len(schedule.operations),
        "left out": saved_by(schedule.from_stock, schedule.time_unit) if schedule.from_stock else None,
        "late products": schedule.late_products,
        "weighted tardiness": schedule.tardiness,
        "lower bound on the weighted tardiness": schedule.tardiness_bound,
        "weighted tardiness of the paper's ddc": schedule.ddc_tardiness,
        "makespan": schedule.makespan,
        "makespan of the paper's ddc": schedule.ddc_makespan,
        "lower bound": schedule.lower_bound,
        "proved optimal": "yes" if schedule.optimal else "no",
        "work in progress": wip_in_words(schedule),
        "against the earlier plan": schedule.replan.summary if schedule.replan else None,
        "purchasing": purchasing_summary(schedule),
        "changeovers": len(schedule.changeovers),
        "changeover time": timeline_for(schedule).time(sum(changeover_ticks(schedule).values())),
    }
    return [(name, value) for name, value in figures.items() if value is not None]


def _products(schedule: Schedule) -> Tab:
    lines = product_lines(schedule)
    rows = [list(line.values()) for line in lines]
    return Tab("Products", list(lines[0]), rows, _TEXT, lambda row: "late" if row[-1] else "plain")


def product_lines(schedule: Schedule) -> list[Line]:
    """The latest first. A product that is due on a day shows that day, not the midnight after it."""
    clock, lines, has_starts = schedule.clock, [], any(each.start_by is not None for each in schedule.products)
    for each in listed_products(schedule):
        line: Line = {"product": each.id, "finish": each.end, "due": each.due}
        if clock:
            moment = None if each.due is None else clock.wall_date(each.due)
            due = moment.date() - timedelta(days=1) if moment and moment.time() == time() else moment
            line |= {"finish date": clock.wall_date(each.end), "due date": due}
        if has_starts:
            line["start by"] = clock.wall_date(each.start_by) if clock and each.start_by is not None else each.start_by
        lines.append(line | {"late by": each.tardiness or None, "status": "late" if each.late else None})
    return lines


def _other_lists(schedule: Schedule) -> list[Tab]:
    problem = schedule.source
    if not problem or not (problem.resources or any(each.unlimited for each in problem.machines)):
        return []
    run = Execution.of(schedule)
    return [*suppliers_list(run), *resource_list(run)]


def _machine_use(schedule: Schedule, machines: dict[str, list[Work]], use: Use) -> Tab:
    """An unlimited machine is never full, so it has no share."""
    closes = bool(schedule.calendars())
    unlimited, rows = sharing_of(schedule).unlimited, list[list[Value]]()
    for name, own in machines.items():
        opened, work, changing = use.until_the_end(name)
        share = None if name in unlimited else round(100 * work / (opened or 1), 1)
        rows.append([name, len(own), work, changing, *[opened] * closes, share])
    last = ("open time", "work, % of open time") if closes else ("work, % of makespan",)
    return Tab("Machine use", ("machine", "operations", "work", "changeover time", *last), rows)
