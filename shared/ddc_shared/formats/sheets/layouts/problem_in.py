"""Reads a problem from sheets: a table of operations or an ERP's tables, and any side tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ddc_shared.errors import Fault, InputError, Location, TooLargeError
from ddc_shared.formats.json_text import problem_document
from ddc_shared.formats.pairing import is_common
from ddc_shared.formats.sheets import headers
from ddc_shared.formats.sheets.cells.grid import Placed, Record, Sheet
from ddc_shared.formats.sheets.cells.loading import load_sheets
from ddc_shared.formats.sheets.layouts.alternatives import joined_machines, machines_of
from ddc_shared.formats.sheets.layouts.changeovers_in import holds_changeovers, read_changeovers
from ddc_shared.formats.sheets.layouts.erp_in import erp_sheets, erp_tables, expanded
from ddc_shared.formats.sheets.layouts.erp_rows import read_erp_rows
from ddc_shared.formats.sheets.layouts.hours_in import Hours, read_hours
from ddc_shared.formats.sheets.layouts.needs import settle_needs
from ddc_shared.formats.sheets.layouts.resources_in import read_stock, sort_stock, spread_work, work_centres
from ddc_shared.formats.sheets.layouts.schedule_in import holds_schedule
from ddc_shared.formats.sheets.layouts.settings_in import read_settings
from ddc_shared.formats.sheets.layouts.work.recognition import Work, read_work
from ddc_shared.formats.sheets.tables.names import Known
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.spelling import joined_spellings, machines_elsewhere, misspelt_types
from ddc_shared.formats.source import Source
from ddc_shared.model.problem import Problem
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import Names

_HOURS = ("shifts", "unavailable")
_SIDE_TABLES = {each.role: each for each in headers.SIDE_TABLES}


def read_problem(source: Source) -> Problem:
    draft, sheets = _Draft(source, {"name": source.name}), load_sheets(source)
    given = {each.role for each in source.companions if each.overrides}
    sides = [sheet for sheet in sheets if not any(each.is_titled(sheet.title) for each in headers.SIDE_TABLES)]
    if holds_schedule(sheets, source.hints.columns):
        raise InputError("this is a schedule, where a problem was expected")
    if found := erp_sheets(draft.reading, source, sheets):
        taken = draft.add_erp_tables(found)
    else:
        taken = draft.add_work(sheets if source.hints.sheet else sides or sheets, sheets)
    for sheet in sheets:
        if sheet not in taken and any(sheet.filled_rows()):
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
        self._places: dict[Location, Callable[[str], str]] = {}
        """Of what is not a row of `_placed`: settings and down times."""
        self._work: Work | None = None
        self._filled: set[str] = set()
        self._elsewhere: set[str] = set()
        """The machines that have hours in the folder's tables, and no work in this file."""
        self._known = _known(document.get("operations", ()), as_written=True)

    def add_work(self, likely: Sequence[Sheet], sheets: Sequence[Sheet]) -> list[Sheet]:
        """Returns the sheets that it has read."""
        self._work = read_work(self.reading, likely, sheets)
        self._placed["operations"] = [(record, row.place) for record, row in self._work.lines]
        self._known = _known([record for record, _ in self._work.lines])
        return self._work.survey.taken

    def add_erp_tables(self, found: Mapping[str, list[Sheet]]) -> list[Sheet]:
        """Returns the sheets that it has read."""
        if not found["orders"]:
            raise InputError('there are no orders: add a sheet "Orders" with the columns item, quantity and due')
        sheets = {role: list(own) for role, own in found.items()}
        for role, companion, _ in self._source.companions:
            if role in ("bom", "routings") and found[role]:
                self.reading.notes.append(f"ignored {companion.path.name}, because a sheet has the {role}")
            elif role in ("bom", "routings"):
                sheets[role] += self._sheets_of(role, companion)
        for table in (tables := erp_tables(self.reading, sheets)):
            self._placed[table.kind.role] += read_erp_rows(self.reading, table)
            self.reading.unit = self.reading.unit or table.units.get("time_per_unit")
        if not self._placed["routings"]:
            raise InputError('there are orders, but no routings: add a sheet "Routings", or a file routings.csv')
        if not self._placed["bom"]:
            self.reading.notes.append("there is no bill of materials, so only the ordered items are made")
        self._known = _known([record for record, _ in self._placed["routings"]])
        return [table.sheet for table in tables]

    def role_of(self, sheet: Sheet) -> str | None:
        titled = next((each.role for each in headers.SIDE_TABLES if each.is_titled(sheet.title)), None)
        if titled or sheet.hidden or not self.reading.find(sheet, headers.OPERATIONS).missing:
            return titled
        return "changeovers" if holds_changeovers(self.reading, sheet, self._known) else None

    def add_side_table(self, role: str, sheet: Sheet) -> None:
        if role == "changeovers":
            self._placed[role] += read_changeovers(self.reading, sheet, self._known)
        else:
            table = self.reading.accept(self.reading.find(sheet, _SIDE_TABLES[role]))
            if role == "settings":
                places = read_settings(self.reading, table, self._document)
                self._places |= {(name,): place for name, place in places.items()}
            elif role in _HOURS:
                self._placed[role] += read_hours(self.reading, table)
            else:
                self._placed[role] += read_stock(self.reading, table)
        if role == "settings" or self._placed[role]:
            self._filled.add(role)

    def finish(self) -> Problem:
        self._add_companions()
        work = "routings" if "routings" in self._placed else "operations"
        if work in self._placed:
            self.reading.notes += self.reading.unmet_columns()
        if self._source.hints.time_unit not in (None, self.reading.unit):
            self.reading.notes.append(f"ignored --time-unit, because the file says {self.reading.unit}")
        self._settle()
        self._settle_needs(work)
        self._resolve_names()
        rows, listed = self._placed.get(work, []), {record["id"] for record, _ in self._placed.get("machines", [])}
        remedy = "give each a row" if work == "routings" else "use a column alternatives"
        self.reading.notes += joined_machines(rows, self._known.machines, listed, remedy)
        self.reading.notes += misspelt_types(rows, self._placed.get("changeovers", []))
        if work == "routings":
            self._expand()
        elif self._work:
            self._placed["operations"] = self._work.operations()
        try:
            problem = Problem.parse(self._whole_document())
        except TooLargeError:
            raise
        except InputError as error:
            raise InputError([*self.reading.faults, *map(self._with_place, error.faults)]) from None
        self.reading.finish()
        return problem

    def _add_companions(self) -> None:
        for role, companion, is_named in self._source.companions:
            if role not in _SIDE_TABLES:
                if "orders" not in self._placed:
                    self.reading.notes.append(f"ignored {companion.path.name}, because this file holds no orders")
            elif role in self._filled and role != "unavailable":
                self.reading.notes.append(f"ignored {companion.path.name}, because the {role} are given already")
            else:
                for sheet in (sheets := list(self._sheets_of(role, companion))):
                    self.add_side_table(role, sheet)
                if self._work and role in self._placed and not is_named and is_common(companion.path):
                    self._pass_over_other_machines(role)
                if not sheets or (is_named and role not in self._filled):
                    self.reading.notes.append(f"{companion.path.name} holds no {role}")

    def _pass_over_other_machines(self, role: str) -> None:
        others = machines_elsewhere(self._placed[role], self._known.machines)
        if role in _HOURS:
            self._elsewhere |= others
        else:
            self._placed[role] = [each for each in self._placed[role] if each[0].get("machine") not in others]

    def _settle(self) -> None:
        """A missing start or unit is said once, rather than for every date."""
        dated = [each.place(each.field) for each in self.reading.dates[:1]]
        dated += [place("") for _, place in self._placed.get("shifts", [])[:1]]
        self.reading.settle_dates()
        self.reading.start = self._document.get("start")
        self.reading.settle()
        if dated and not self.reading.start and ("start",) not in self._places:
            cause = "dates and shifts need the date at which the plan begins: add a row start to the settings"
            self.reading.fault(dated[0], f'{cause} (a sheet "Settings", or {self._source.path.stem}.settings.csv)')
        elif dated and not self.reading.unit:
            cause = "dates and shifts need a unit for the times: add a row time_unit to the settings, or --time-unit"
            self.reading.fault(dated[0], cause)
        if dated and not (self.reading.start and self.reading.unit):
            self.reading.finish()

    def _settle_needs(self, work: str) -> None:
        fields = {work: "needs", "machines": "changeover_needs"}
        rows = [record for role in (*fields, "resources") for record, _ in self._placed.get(role, ())]
        is_needed = any(each.keys() & fields.values() for each in (*rows, *self._document.get("operations", ())))
        sort_stock(self._placed, self._known.machines, is_needed)
        resources = Names((record["id"] for record, _ in self._placed.get("resources", ())), as_written=True)
        for role, field in fields.items():
            settle_needs(self.reading, self._placed.get(role, ()), field, resources)

    def _expand(self) -> None:
        tables = {each.role: self._placed.pop(each.role, []) for each in headers.ERP_TABLES}
        self.reading.finish()
        self._placed["operations"] = expanded(self.reading, tables)
        if any("due" in record for record, _ in tables["orders"]):
            self._document.setdefault("objective", "tardiness")

    def _whole_document(self) -> Record:
        centres = work_centres(self.reading, self._placed, self._known.machines)
        tables = {role: [record for record, _ in placed] for role, placed in self._placed.items() if role not in _HOURS}
        document: Record = self._document | tables | {"time_unit": self.reading.unit}
        spread_work(document["operations"], centres)
        if rows := {role: self._placed[role] for role in _HOURS if self._placed.get(role)}:
            used = [name for each in document["operations"] for name in machines_of(each)]
            hours = Hours(self.reading, document, used, [*self._known.machines, *self._elsewhere], centres)
            hours.add(rows)
            self._places |= hours.places
            document |= hours.listed
        return document

    def _sheets_of(self, role: str, companion: Source) -> Iterator[Sheet]:
        file = companion.path.name
        try:
            sheets = [replace(sheet, file=file) for sheet in load_sheets(companion) if any(sheet.filled_rows())]
        except InputError as error:
            raise type(error)([Fault(f"{file}: {fault.message}") for fault in error.faults]) from None
        self.reading.notes += [f"{file}: {note}" for note in companion.notes]
        titled = [each for each in headers.ERP_TABLES if each.role == role]
        fitting = [
            sheet for sheet in sheets if (titled[0].is_titled(sheet.title) if titled else self.role_of(sheet) == role)
        ] or sheets
        self.reading.notes += [f"{file}: ignored sheet {quote(each.title)}" for each in sheets if each not in fitting]
        yield from fitting

    def _resolve_names(self) -> None:
        if not self.reading.is_standard:
            listed, rules = self._placed.get("machines", []), self._placed.get("changeovers", [])
            self.reading.notes += joined_spellings(self._known, listed, rules)
        machines, types = self._known.machines, self._known.types
        kinds = {"machine": machines, "type": types, "from": types, "to": types, "initial_type": types}
        for role, placed in self._placed.items():
            fields = kinds | {"id": machines} if role == "machines" else kinds
            for record, _ in placed:
                for each in (record, *record.get("alternatives", ())) if role not in _HOURS else ():
                    for name in fields.keys() & each.keys():
                        each[name] = fields[name].resolve(each[name])

    def _with_place(self, fault: Fault) -> Fault:
        if own := self._places.get(fault.location[:4]):
            return Fault(f"{own('')}: {fault.message}", fault.location)
        match fault.location:
            case (str(role), int(position), *rest) if position < len(self._placed.get(role, ())):
                place = self._placed[role][position][1]
                return Fault(f"{place(str(rest[0]) if rest else '')}: {fault.message}", fault.location)
        return fault


def _known(operations: Sequence[Record], as_written: bool = False) -> Known:
    machines = [name for each in operations for name in machines_of(each)]
    types = [each["type"] for each in operations if each.get("type")]
    return Known(Names(machines, as_written), Names(types, as_written))
