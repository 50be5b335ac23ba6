"""Reads what is laid over a shop: a change, a progress report, an enquiry or a fresh export. Each may be any format."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from ddc_shared import limits
from ddc_shared.errors import InputError
from ddc_shared.formats import json_text, readers
from ddc_shared.formats.content import format_of
from ddc_shared.formats.sheets.cells.loading import load_sheets
from ddc_shared.formats.sheets.headers import PROGRESS, TARGETS
from ddc_shared.formats.sheets.layouts.change_in import read_tables, roles_in
from ddc_shared.formats.sheets.layouts.plans.reports_in import is_a_plan, read_reports
from ddc_shared.formats.sheets.layouts.plans.schedule_in import edited_pins
from ddc_shared.formats.source import Hints, Source, printable
from ddc_shared.formats.understood import Understood
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.reports import parse_reports
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.tables.changes import as_export
from ddc_shared.model.tables.overlay import Overlay
from ddc_shared.model.tables.rows import Change, Tables
from ddc_shared.model.values.dates import Clock
from ddc_shared.model.values.times import TimeUnit


def hints_for_problem(hints: Hints) -> Hints:
    """Without the columns that only a progress report has."""
    columns = {
        header: field for header, field in hints.columns.items() if field in TARGETS or field not in PROGRESS.by_field
    }
    return hints.model_copy(update={"columns": columns})


def read_progress(source: Source, unit: TimeUnit | None, clock: Clock | None) -> Change:
    """The reports, and where the file is a plan's workbook, the pins that its edits make."""
    if format_of(source) == "json":
        return Change(progress=parse_reports(_json(source), source.path.name))
    sheets = load_sheets(source, with_indents=False)
    reported = Change(progress=read_reports(source, sheets, unit, clock))
    return reported.replacing(pins=edited_pins(source, sheets)) if is_a_plan(sheets) else reported


def read_plan_and_progress(source: Source, plan_hints: Hints, problem: Problem) -> tuple[Schedule, Change]:
    """Of a workbook that is given as both, so that it is loaded once. Its edits are in the plan."""
    sheets = load_sheets(source, with_indents=False)
    plan = readers.read_schedule(Source(source.path, source.data, plan_hints, clock=problem.clock), problem, sheets)
    return plan, Change(progress=read_reports(source, sheets, problem.time_unit, problem.clock))


def _json(source: Source) -> Any:
    source.understood.layout = "JSON"
    return json_text.load(source.text().encode(), limits.FILE_JSON_VALUES)


def read_change(source: Source, shop: Tables) -> Change:
    """It is named after its file."""
    name = printable(source.path.name)
    if (kind := format_of(source)) == "benchmark":
        raise InputError("a benchmark is a whole problem, and no change")
    if kind == "sheets":
        hints = source.hints.model_copy(update={"sheet": None} | ({"time_unit": None} if shop.time_unit else {}))
        return read_tables(replace(source, hints=hints), Overlay(shop).tables, is_change=True).replacing(name=name)
    document = _json(source)
    if isinstance(document, dict) and "makespan" in document:
        raise InputError("this is a schedule, where a change was expected")
    change = Change.parse({"progress": document} if isinstance(document, list) else document)
    return change.replacing(name=name, progress=parse_reports(change.progress, name))


def read_order(source: Source, shop: Tables) -> Problem | Change:
    """A new order or an enquiry: a problem of its own, or rows of orders for the shop's routings."""
    try:
        return readers.read_problem(source)
    except InputError:
        again = replace(source, side_files=[], notes=[], understood=Understood())
        if not _holds_orders(again, shop):
            raise
    source.notes.clear()
    source.understood.tables.clear()
    return read_change(replace(source, side_files=[]), shop)


def _holds_orders(source: Source, shop: Tables) -> bool:
    with suppress(InputError):
        if format_of(source) == "json":
            return isinstance(document := _json(source), dict) and "orders" in document
        return "orders" in roles_in(source, Overlay(shop).tables)
    return False


def read_export(source: Source, shop: Tables) -> Change:
    """For `with_export`: a whole problem, or only some of the tables, such as today's orders."""
    if format_of(source) != "sheets":
        return as_export(readers.read_problem(source))
    try:
        return _tables_held(source, shop)
    except InputError:  # a whole problem may have any layout, such as operations on a sheet titled Routing
        again = replace(source, notes=[], understood=Understood())
        with suppress(InputError):
            whole = as_export(readers.read_problem(again))
            source.notes[:] = again.notes
            return Change().replacing(
                **{name: rows for name, rows in whole if rows or name in ("operations", "orders")}
            )
        raise


def _tables_held(source: Source, shop: Tables) -> Change:
    held = roles_in(source, Overlay(shop).tables) | {each.role for each in source.side_files}
    export = read_tables(source, Overlay(shop.replacing(changes=())).tables, is_change=False)
    if "operations" in held or {"orders", "routings"} <= held:  # it has all of the work
        work = (each for each in ("operations", "orders") if each not in export.model_fields_set)
        return export.replacing(**{table: [] for table in work})
    return export
