"""Reads a problem from sheets: a table of operations, and any side tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.faults import did_you_mean, quote
from ddc_shared.formats.json_text import problem_document
from ddc_shared.formats.sheets import layouts
from ddc_shared.formats.sheets.changeovers_in import holds_changeovers, read_changeovers
from ddc_shared.formats.sheets.grid import Placed, Record, Sheet
from ddc_shared.formats.sheets.links import link
from ddc_shared.formats.sheets.loading import load_sheets
from ddc_shared.formats.sheets.names import Known, Names
from ddc_shared.formats.sheets.quantities import UNITS
from ddc_shared.formats.sheets.reading import Reading
from ddc_shared.formats.sheets.schedule_in import holds_schedule
from ddc_shared.formats.sheets.spelling import misspelt_types
from ddc_shared.formats.sheets.table import Table
from ddc_shared.formats.source import Source
from ddc_shared.problem import Problem

SETTINGS = ("name", "time_unit")


def read_problem(source: Source) -> Problem:
    draft, sheets = _Draft(source, {"name": source.name}), load_sheets(source)
    given = {each.role for each in source.companions if each.overrides}
    sides = [sheet for sheet in sheets if not any(each.is_titled(sheet.title) for each in layouts.SIDE_TABLES)]
    if holds_schedule(sheets, source.hints.columns):
        raise InputError("this is a schedule, where a problem was expected")
    table = draft.reading.only_table(sheets if source.hints.sheet else sides or sheets, layouts.OPERATIONS)
    draft.add_operations(table)
    for sheet in sheets:
        if sheet is not table.sheet and any(sheet.filled_rows()):
            role = draft.role_of(sheet)
            if role is None or role in given:
                why = "" if role is None else f", because another file has the {role}"
                source.notes.append(f"ignored sheet {quote(sheet.title)}{why}")
            else:
                draft.add_side_table(role, sheet)
    return draft.finish()


def with_companions(problem: Problem, source: Source) -> Problem:
    """For a problem that was not read from sheets. A companion replaces the table that it holds."""
    document = problem_document(problem)
    for companion in source.companions:
        document.pop(companion.role, None)
    return _Draft(source, document).finish()


class _Draft:
    def __init__(self, source: Source, document: dict[str, Any]) -> None:
        self._source, self._document = source, document
        self.reading = Reading(source)
        self.reading.unit = document.get("time_unit") or self.reading.unit
        self._placed: dict[str, list[Placed]] = defaultdict(list)
        self._filled: set[str] = set()
        self._known = _known(document.get("operations", ()), as_written=True)

    def add_operations(self, table: Table) -> None:
        if len(table.sheet.rows) > limits.OPERATIONS and (count := sum(1 for _ in table.rows())) > limits.OPERATIONS:
            raise TooLargeError(f"{count:,} operations are more than the limit of {limits.OPERATIONS:,}")
        rows = [(self.reading.record(row), row) for row in table.rows()]
        self._placed["operations"] = [(record, row.place) for record, row in rows]
        self.reading.unit = self.reading.unit or table.units["duration"]
        self._known = _known([record for record, _ in rows])
        link(self.reading, rows)

    def role_of(self, sheet: Sheet) -> str | None:
        titled = next((each.role for each in layouts.SIDE_TABLES if each.is_titled(sheet.title)), None)
        if titled or sheet.hidden or not self.reading.find(sheet, layouts.OPERATIONS).missing:
            return titled
        return "changeovers" if holds_changeovers(self.reading, sheet, self._known) else None

    def add_side_table(self, role: str, sheet: Sheet) -> None:
        if role == "changeovers":
            self._placed[role] += read_changeovers(self.reading, sheet, self._known)
        elif role == "settings":
            self._add_settings(sheet)
        else:
            layout = next(each for each in layouts.SIDE_TABLES if each.role == role)
            table = self.reading.accept(self.reading.find(sheet, layout))
            self._placed[role] += [(self.reading.record(row), row.place) for row in table.rows()]
        if role == "settings" or self._placed[role]:
            self._filled.add(role)

    def _add_settings(self, sheet: Sheet) -> None:
        by_key = {layouts.key_of(name): name for name in SETTINGS}
        for row in self.reading.accept(self.reading.find(sheet, layouts.SETTINGS)).rows():
            record = self.reading.record(row)
            name, value = by_key.get(layouts.key_of(record["setting"])), record.get("value")
            if name is None:
                hint = did_you_mean(record["setting"], SETTINGS)
                self.reading.fault(row.place("setting"), f"unknown setting {quote(record['setting'])}{hint}")
            elif name != "time_unit" and value:
                self._document[name] = value
            elif value and value.casefold() in UNITS:
                self.reading.unit = UNITS[value.casefold()]
            elif value:
                cause = f"time_unit must be seconds, minutes, hours or days, not {quote(value)}"
                self.reading.fault(row.place("value"), cause)

    def finish(self) -> Problem:
        for role, companion, is_named in self._source.companions:
            if role in self._filled:
                self.reading.notes.append(f"ignored {companion.path.name}, because the {role} are given already")
                continue
            for sheet in self._sheets_of(role, companion):
                self.add_side_table(role, sheet)
            if is_named and role not in self._filled:
                self.reading.notes.append(f"{companion.path.name} holds no {role}")
        if "operations" in self._placed:
            self.reading.notes += self.reading.unmet_columns()
        if self._source.hints.time_unit not in (None, self.reading.unit):
            self.reading.notes.append(f"ignored --time-unit, because the file says {self.reading.unit}")
        self.reading.settle()
        self._resolve_names()
        self.reading.notes += misspelt_types(*(self._placed.get(role, []) for role in ("operations", "changeovers")))
        tables = {role: [record for record, _ in placed] for role, placed in self._placed.items()}
        try:
            problem = Problem.parse(self._document | tables | {"time_unit": self.reading.unit})
        except TooLargeError:
            raise
        except InputError as error:
            raise InputError([*self.reading.faults, *map(self._with_place, error.faults)]) from None
        self.reading.finish()
        return problem

    def _sheets_of(self, role: str, companion: Source) -> Iterator[Sheet]:
        file = companion.path.name
        try:
            sheets = [replace(sheet, file=file) for sheet in load_sheets(companion) if any(sheet.filled_rows())]
        except InputError as error:
            raise type(error)([Fault(f"{file}: {fault.message}") for fault in error.faults]) from None
        self.reading.notes += [f"{file}: {note}" for note in companion.notes]
        fitting = [sheet for sheet in sheets if self.role_of(sheet) == role] or sheets
        self.reading.notes += [f"{file}: ignored sheet {quote(each.title)}" for each in sheets if each not in fitting]
        yield from fitting

    def _resolve_names(self) -> None:
        machines, types = self._known.machines, self._known.types
        kinds = {"machine": machines, "type": types, "from": types, "to": types, "initial_type": types}
        for role, placed in self._placed.items():
            fields = kinds | {"id": machines} if role == "machines" else kinds
            for record, _ in placed:
                for name in fields.keys() & record.keys():
                    record[name] = fields[name].resolve(record[name])

    def _with_place(self, fault: Fault) -> Fault:
        match fault.location:
            case (str(role), int(position), *rest) if role in self._placed:
                place = self._placed[role][position][1]
                return Fault(f"{place(str(rest[0]) if rest else '')}: {fault.message}", fault.location)
        return fault


def _known(operations: Sequence[Record], as_written: bool = False) -> Known:
    machines, types = ([each[name] for each in operations if each.get(name)] for name in ("machine", "type"))
    return Known(Names(machines, as_written), Names(types, as_written))
