"""Writes a problem as tables. A workbook has them all; a text file has its side tables in files beside it."""

from ddc_shared.errors import InputError
from ddc_shared.formats.json_text import problem_document
from ddc_shared.formats.sheets import headers
from ddc_shared.formats.sheets.cells.delimited import NOTATION, guarded
from ddc_shared.formats.sheets.export.csv_out import dump_rows
from ddc_shared.formats.sheets.export.table_out import refuse_long_alternatives, settings_rows, tab_of
from ddc_shared.formats.sheets.export.xlsx_out import Tab, dump_workbook
from ddc_shared.model.parts import LABEL_NAMES, SHOP_FIELDS
from ddc_shared.model.problem import Problem
from ddc_shared.model.tables.materials import material_rows
from ddc_shared.model.tables.rows import MATERIAL_TABLES, SPANS, span_rows
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.times import spelled

_OF_A_MACHINE = ("when_closed", "interruptible", "unattended", "load_size", "unlimited", "efficiency")
_ONLY_IF_FILLED = {
    "operations": (
        "predecessors",
        "rank",
        "uses",
        "after",
        "when_closed",
        "size_in_load",
        "alternative_setups",
        "alternative_needs",
        *(f"label_{name}" for name in LABEL_NAMES),
    ),
    "machines": ("capacity", *_OF_A_MACHINE),
    "resources": ("initial_type", "changeover_needs", "skills", *_OF_A_MACHINE),
    "shifts": ("resource", "but_for", "is_break", "date"),
    "unavailable": ("resource", "but_for", "quantity"),
    "overtime": ("resource", "but_for"),
    "stock": ("item_name", "safety_stock", "unit", "location"),
    "receipts": ("item_name", "received", "status", "unit", "conversion_factor"),
    "items": ("item_name", "safety_stock", "unit"),
}


def as_workbook(problem: Problem) -> bytes:
    """With the shop's tables and columns even if empty, so that it serves as a template."""
    tabs = _tabs(problem)
    refuse_long_alternatives(tabs["operations"], "use .json")
    return dump_workbook(tab for role, tab in tabs.items() if tab.rows or role not in MATERIAL_TABLES)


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
        beyond = op.model_dump(exclude_defaults=True).keys() - {*NOTATION, "labels"}
        if beyond or op.id.startswith("#") or any(slash in name for name in names for slash in "/／"):
            what = f"its {min(beyond)}" if beyond else "a name with / in it or # in front"
            raise InputError(f"operation {quote(op.id)}: the paper's notation has no place for {what}; use .csv")
        lines.append("/".join([names[0], spelled(op.duration or 0), *names[1:]]))
    return "\n".join([*lines, ""]).encode()


def _dump(tab: Tab, delimiter: str) -> bytes:
    return dump_rows([tab.header, *tab.rows], delimiter)


def _tabs(problem: Problem) -> dict[str, Tab]:
    document = problem_document(problem.with_tables(None))
    document["settings"] = settings_rows(document, problem)
    document["resources"] = [
        {"id": each.id, "capacity": each.capacity, "skills": each.skills or None} for each in problem.resources
    ]
    document["shifts"] = [
        {"machine": machine.id, "days": shift.days, "from": shift.from_time, "to": shift.to_time}
        for machine in problem.owners
        for shift in machine.shifts
    ]
    document |= {table: span_rows(map(dict, problem.owners), table) for table in SPANS}
    document |= material_rows(problem.supplies, problem.items)
    tabs = {}
    for kind in (headers.OPERATIONS, *headers.SIDE_TABLES):
        always = kind.by_field.keys() - _ONLY_IF_FILLED.get(kind.role, ())
        tabs[kind.role] = tab_of(kind, document.get(kind.role, ()), problem, always)
    return tabs
