"""Writes a problem as tables. A workbook has them all; a text file has its side tables in files beside it."""

from collections.abc import Sequence
from datetime import date, datetime, time
from typing import Any

from ddc_shared.errors import InputError
from ddc_shared.formats.json_text import problem_document
from ddc_shared.formats.sheets import headers
from ddc_shared.formats.sheets.cells.formulas import guarded
from ddc_shared.formats.sheets.export.csv_out import Value, dump_rows
from ddc_shared.formats.sheets.export.xlsx_out import LONGEST_TEXT, Tab, dump_workbook
from ddc_shared.formats.sheets.layouts.alternatives import alternatives_text
from ddc_shared.formats.sheets.layouts.needs import needs_text
from ddc_shared.formats.sheets.layouts.settings_in import SETTINGS
from ddc_shared.formats.sheets.tables.moments import compact_date, is_whole_day, serial_date
from ddc_shared.model.parts import SHOP_FIELDS, WILDCARD
from ddc_shared.model.problem import Problem
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.times import spelled

_ONLY_READ = {
    ("operations", "predecessors"),
    ("machines", "capacity"),
    ("resources", "initial_type"),
    ("resources", "changeover_needs"),
    ("shifts", "resource"),
    ("unavailable", "resource"),
}


def as_workbook(problem: Problem) -> bytes:
    """With every table and column, even if empty, so that it serves as a template."""
    tabs = _tabs(problem)
    column = tabs["operations"].header.index("alternatives")
    for op, row in zip(problem.operations, tabs["operations"].rows, strict=True):
        if op.alternatives and len(str(row[column]).encode("utf-16-le")) > 2 * LONGEST_TEXT:
            raise InputError(f"operation {quote(op.id)}: a cell has no room for all its alternatives; use .json")
    return dump_workbook(tabs.values())


def as_delimited(problem: Problem, delimiter: str) -> bytes:
    """With only those of the shop's columns that it uses."""
    tab = _tabs(problem)["operations"]
    kept = [
        column
        for column, name in enumerate(tab.header)
        if name not in SHOP_FIELDS or any(row[column] is not None for row in tab.rows)
    ]
    return dump_rows(([row[column] for column in kept] for row in (tab.header, *tab.rows)), delimiter)


def side_files(problem: Problem, name: str, delimiter: str) -> dict[str, tuple[bytes, bool]]:
    """By role, each side table, and whether a file called `name` needs it."""
    tabs = _tabs(problem)
    needed = {role for role, tab in tabs.items() if tab.rows}
    if all(value is None or (key, value) == ("name", name) for key, value in tabs["settings"].rows):
        needed.remove("settings")
    return {each.role: (_dump(tabs[each.role], delimiter), each.role in needed) for each in headers.SIDE_TABLES}


def as_notation(problem: Problem) -> bytes:
    lines = ["# name/duration/machine/successor/type"]
    for op in problem.operations:
        names = [guarded(name or "") for name in (op.id, op.machine, op.successor, op.type)]
        beyond = op.model_dump(exclude_defaults=True).keys() - {
            "id",
            "duration",
            "machine",
            "successor",
            "type",
            "labels",
        }
        if beyond or op.id.startswith("#") or any(slash in name for name in names for slash in "/／"):
            what = f"its {min(beyond)}" if beyond else "a name with / in it or # in front"
            raise InputError(f"operation {quote(op.id)}: the paper's notation has no place for {what}; use .csv")
        lines.append("/".join([names[0], spelled(op.duration or 0), *names[1:]]))
    return "\n".join([*lines, ""]).encode()


def _dump(tab: Tab, delimiter: str) -> bytes:
    return dump_rows([tab.header, *tab.rows], delimiter)


def _tabs(problem: Problem) -> dict[str, Tab]:
    document = problem_document(problem.with_tables(None))
    for record in document["operations"]:
        record |= {f"label_{name}": label for name, label in record.pop("labels", {}).items()}
    anything = dict.fromkeys(("machine", "from", "to"), WILDCARD)
    document["changeovers"] = [anything | rule for rule in document.get("changeovers", ())]
    settings = document | {"start": _moment(problem.start, problem)}
    document["settings"] = [{"setting": name, "value": settings.get(name)} for name in SETTINGS]
    for position, _ in problem.shop_operations():
        record = document["operations"][position]
        record |= {name: _moment(record.get(name), problem) for name in ("release", "fixed_start", "due")}
        record["alternatives"] = alternatives_text(record.get("alternatives", ())) or None
        record["needs"] = needs_text(record.get("needs", {}))
    document["resources"] = [{"id": each.id, "capacity": each.capacity} for each in problem.resources]
    for machine in document.get("machines", ()):
        machine["changeover_needs"] = needs_text(machine.get("changeover_needs", {}))
        if machine["id"].startswith("#"):  # alone in its row, it would be a comment
            machine.setdefault("initial_type", "n/a")
    document["shifts"] = [
        {"machine": machine.id, "days": ", ".join(shift.days), "from": shift.from_time, "to": shift.to_time}
        for machine in problem.owners
        for shift in machine.shifts
    ]
    document["unavailable"] = [
        {"machine": machine.id, "from": _moment(begin, problem), "to": _moment(end, problem)}
        for machine in problem.owners
        for begin, end in machine.unavailable
    ]
    return {each.role: _tab(each, document.get(each.role, ())) for each in (headers.OPERATIONS, *headers.SIDE_TABLES)}


def _moment(moment: float | str | None, problem: Problem) -> Value:
    """As text where a date cell or a plain number would be read as something else."""
    if isinstance(moment, str):
        if is_whole_day(moment):
            return date.fromisoformat(moment)
        exact = datetime.fromisoformat(moment)
        return moment if exact.tzinfo or exact.microsecond or exact.time() == time() else exact
    if moment and problem.start and (serial_date(moment, problem.start) or compact_date(moment, problem.start)):
        return f"{spelled(moment)} {problem.time_unit}"
    return moment


def _tab(kind: headers.TableKind, records: Sequence[dict[str, Any]]) -> Tab:
    columns = [
        column
        for column in kind.columns
        if (kind.role, column.field) not in _ONLY_READ
        and (not column.field.startswith("label_") or any(column.field in record for record in records))
    ]
    rows: list[list[Value]] = [[record.get(column.field) for column in columns] for record in records]
    names = [column.field for column in columns if column.kind in ("name", "reference", "text")]
    return Tab(kind.role.capitalize(), [column.field for column in columns], rows, names)
