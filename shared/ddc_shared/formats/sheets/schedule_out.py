"""Writes a schedule as tables for people, which `schedule_in` can take back."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ddc_shared.formats.sheets.csv_out import Value, dump_rows
from ddc_shared.formats.sheets.xlsx_out import Tab, dump_workbook
from ddc_shared.schedule import Schedule, ScheduledChangeover, ScheduledOperation
from ddc_shared.times import from_ticks, to_ticks

BY_PRODUCT, AS_PLANNED = "By product", "As planned"
_MOST_MACHINE_SHEETS = 100
_TEXT = ("id", "machine", "type", "product", "successor")

_Line = dict[str, Value]


def as_delimited(schedule: Schedule, delimiter: str) -> bytes:
    """A row for each operation, in start order."""
    lines = _lines(schedule)
    header = list(lines[0]) if lines else ["id", "machine", "start", "end"]
    return dump_rows([header, *([line.get(name) for name in header] for line in lines)], delimiter)


def as_workbook(schedule: Schedule) -> bytes:
    lines = [{"order": number} | line for number, line in enumerate(_lines(schedule), 1)]
    by_machine = _grouped(lines, "machine")
    machines = {name: by_machine[name] for name in schedule.machine_ids() if name in by_machine}
    changeovers = {row.before: row for row in schedule.changeovers}
    work = {name: list(_work_list(own, changeovers)) for name, own in machines.items()}
    if len(work) > _MOST_MACHINE_SHEETS:
        work = {"By machine": [line for own in work.values() for line in own]}
    header = list(lines[0]) if lines else []
    work_header = ["work", *(name for name in header if name != "changeover")]
    products = _grouped(lines, "product")
    return dump_workbook(
        [
            Tab("Summary", ("figure", "value"), _summary(schedule)),
            _tab(BY_PRODUCT, header, [line for own in products.values() for line in own]),
            *(_tab(_title_for(name), work_header, own) for name, own in work.items()),
            _machine_use(schedule, machines),
            _tab(AS_PLANNED, ["order", "id", "machine", "start", "end"], lines, hidden=True),
        ]
    )


def _title_for(machine: str) -> str:
    """`schedule_in` knows two sheets by their titles, so no machine may take those."""
    return f"{machine} (machine)" if machine.casefold() in (BY_PRODUCT.casefold(), AS_PLANNED.casefold()) else machine


def _length(row: ScheduledOperation | ScheduledChangeover) -> float:
    return from_ticks(to_ticks(row.end) - to_ticks(row.start))


def _lines(schedule: Schedule) -> list[_Line]:
    problem, before = schedule.source, {row.before: _length(row) for row in schedule.changeovers}
    operations = {op.id: op for op in problem.operations} if problem else {}
    products = problem.products() if problem else {}
    lines = []
    for row in schedule.operations:
        line: _Line = {"id": row.id, "machine": row.machine, "start": row.start, "end": row.end}
        line["changeover"] = before.get(row.id)
        if op := operations.get(row.id):
            line |= {"type": op.type, "product": products[row.id], "successor": op.successor}
        lines.append(line)
    return lines


def _grouped(lines: Iterable[_Line], field: str) -> dict[Value, list[_Line]]:
    groups = defaultdict(list)
    for line in lines:
        groups[line.get(field)].append(line)
    return groups


def _work_list(lines: Sequence[_Line], changeovers: dict[str, ScheduledChangeover]) -> Iterator[_Line]:
    for line in lines:
        if row := changeovers.get(str(line["id"])):
            yield {
                "work": "changeover",
                "machine": row.machine,
                "start": row.start,
                "end": row.end,
                "type": line.get("type"),
            }
        yield {"work": "operation"} | line


def _tab(title: str, header: Sequence[str], lines: Iterable[_Line], hidden: bool = False) -> Tab:
    rows = [[line.get(name) for name in header] for line in lines]
    return Tab(title, header, rows, _TEXT, is_muted=lambda row: row[0] == "changeover", hidden=hidden)


def _summary(schedule: Schedule) -> list[tuple[str, Value]]:
    figures: dict[str, Value] = {
        "problem": schedule.problem,
        "algorithm": schedule.algorithm,
        "time unit": schedule.time_unit,
        "operations": len(schedule.operations),
        "makespan": schedule.makespan,
        "makespan of the paper's ddc": schedule.ddc_makespan,
        "lower bound": schedule.lower_bound,
        "proved optimal": "yes" if schedule.optimal else "no",
        "changeovers": len(schedule.changeovers),
        "changeover time": schedule.changeover_time,
    }
    return [(name, value) for name, value in figures.items() if value is not None]


def _machine_use(schedule: Schedule, machines: dict[str, list[_Line]]) -> Tab:
    work, changing = defaultdict[str, int](int), defaultdict[str, int](int)
    for totals, rows in ((work, schedule.operations), (changing, schedule.changeovers)):
        for row in rows:
            totals[row.machine] += to_ticks(_length(row))
    whole = to_ticks(schedule.makespan) or 1
    use: list[list[Value]] = [
        [name, len(own), from_ticks(work[name]), from_ticks(changing[name]), round(100 * work[name] / whole, 1)]
        for name, own in machines.items()
    ]
    return Tab("Machine use", ("machine", "operations", "work", "changeover time", "work, % of makespan"), use)
