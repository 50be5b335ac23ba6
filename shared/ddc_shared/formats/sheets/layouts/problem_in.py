"""Reads a problem from sheets: a table of operations or an ERP's tables, and any side tables."""

from collections.abc import Sequence

from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.formats.sheets import headers
from ddc_shared.formats.sheets.cells.grid import Sheet
from ddc_shared.formats.sheets.cells.loading import load_sheets
from ddc_shared.formats.sheets.layouts.erp.erp_in import erp_sheets
from ddc_shared.formats.sheets.layouts.plans.reports_in import read_reports
from ddc_shared.formats.sheets.layouts.plans.schedule_in import holds_schedule
from ddc_shared.formats.sheets.layouts.tables_in import TableReader
from ddc_shared.formats.source import Source
from ddc_shared.model.problem import Problem
from ddc_shared.model.tables.expansion import expand, tables_of, why_idle
from ddc_shared.model.tables.rows import Tables
from ddc_shared.model.values.faults import quote


def read_problem(source: Source) -> Problem:
    reader, sheets = TableReader(source), load_sheets(source)
    given = {each.role for each in source.side_files if each.overrides}
    others = [sheet for sheet in sheets if not headers.role_titled(sheet.title)]
    if holds_schedule(sheets, source.hints.columns):
        raise InputError("this is a schedule, where a problem was expected")
    edits, progress = _of_a_kept_shop(sheets)
    if found := erp_sheets(reader.reading, source, [each for each in sheets if each not in edits + progress]):
        taken = edits + _add_erp_tables(reader, found, edits)
    else:
        taken = reader.add_work(
            sheets if source.hints.sheet else [each for each in others if each not in progress] or sheets, sheets
        )
    for sheet in sheets:
        if sheet not in taken + progress and any(sheet.filled_rows()):
            role = reader.role_of(sheet)
            if role is None or role in given:
                why = "" if role is None else f", because another file has the {role}"
                source.notes.append(f"ignored sheet {quote(sheet.title)}{why}")
            else:
                reader.add_side_table(role, sheet)
    tables = Tables().replacing(**{"name": source.name} | reader.finish())
    if found and not (tables.orders or tables.operations or reader.reading.faults):
        raise InputError("there is nothing to make: the table of orders has no row with a quantity")
    problem = _expanded(reader, tables)
    if not progress:
        return problem
    reports = read_reports(source, progress, problem.time_unit, problem.clock)
    return problem.with_tables(tables_of(problem).replacing(progress=reports))


def _of_a_kept_shop(sheets: Sequence[Sheet]) -> tuple[list[Sheet], list[Sheet]]:
    """Its export may have operations beside its orders, and it has its reports."""
    edits = [each for each in sheets if each.title in headers.OF_A_KEPT_SHOP and each.title != headers.ALL_REPORTS]
    return edits, [each for each in sheets if each.title == headers.ALL_REPORTS]


def _add_erp_tables(reader: TableReader, found: dict[str, list[Sheet]], edits: Sequence[Sheet]) -> list[Sheet]:
    if not found["orders"]:
        raise InputError('there are no orders: add a sheet "Orders" with the columns item, quantity and due')
    taken = reader.add_erp_tables(found)
    has_bill = any(table.role == "bom" for table in reader.reading.understood.tables)
    reader.reading.understood.layout = "orders with routings" + " and a bill of materials" * has_bill
    if not reader.has("routings"):
        raise InputError('there are orders, but no routings: add a sheet "Routings", or a file routings.csv')
    if not reader.has("bom"):
        reader.reading.notes.append("there is no bill of materials, so only the ordered items are made")
    for sheet in edits:
        reader.add_of_a_kept_shop(sheet)
    return taken


def with_side_tables(problem: Problem, source: Source) -> Problem:
    """For a problem that was not read from sheets. A side file replaces the table that it holds."""
    shop = tables_of(problem)
    reader = TableReader(source, shop)
    completed = _expanded(reader, shop.replacing(**reader.finish()))
    return completed.model_copy(update={"replanning": problem.replanning}) if problem.replanning else completed


def _expanded(reader: TableReader, tables: Tables) -> Problem:
    """With the faults of its cells and those of the whole at once."""

    def with_place(fault: Fault) -> Fault:
        place = reader.setting_places.get(str(fault.location[0])) if len(fault.location) == 1 else None
        return Fault(f"{place('')}: {fault.message}", fault.location) if place else fault

    try:
        problem = expand(tables)
        if problem.tables and not problem.tables.from_stock and (idle := why_idle(problem)):
            raise InputError(idle)
    except InputError as error:
        if isinstance(error, TooLargeError):
            raise
        raise type(error)([*reader.reading.faults, *map(with_place, error.faults)]) from None
    reader.reading.finish()
    reader.reading.notes += problem.notes
    return problem
