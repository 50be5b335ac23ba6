"""Turns sheets into a shop's tables. Each row keeps its place, so that a later fault can name it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ddc_shared.errors import Fault, InputError
from ddc_shared.formats.pairing import is_common
from ddc_shared.formats.sheets import headers
from ddc_shared.formats.sheets.cells.grid import Record, Sheet, where
from ddc_shared.formats.sheets.cells.loading import load_sheets
from ddc_shared.formats.sheets.layouts.erp.erp_in import erp_rows, erp_tables
from ddc_shared.formats.sheets.layouts.erp.rows import read_erp_rows
from ddc_shared.formats.sheets.layouts.needs import settle_needs, settle_uses
from ddc_shared.formats.sheets.layouts.operations import joined_machines, machines_of, operation_record
from ddc_shared.formats.sheets.layouts.pins import read_pins
from ddc_shared.formats.sheets.layouts.sides.changeovers_in import holds_changeovers, read_changeovers
from ddc_shared.formats.sheets.layouts.sides.hours_in import HoursReader, read_hours
from ddc_shared.formats.sheets.layouts.sides.materials_in import material_rows, material_table, read_materials
from ddc_shared.formats.sheets.layouts.sides.resources_in import (
    read_owners,
    read_skills,
    settle_capacities,
    settle_skills,
    sort_owners,
)
from ddc_shared.formats.sheets.layouts.sides.settings_in import read_settings
from ddc_shared.formats.sheets.layouts.work.recognition import WorkTable, read_work
from ddc_shared.formats.sheets.tables.names import KnownNames
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.spelling import joined_spellings, machines_elsewhere, misspelt_types
from ddc_shared.formats.sheets.tables.table import Table
from ddc_shared.formats.source import Source
from ddc_shared.model.tables.centres import listed_centres
from ddc_shared.model.tables.material_changes import item_names
from ddc_shared.model.tables.rows import HOURS, MATERIAL_TABLES, SETTINGS, SPANS, Tables
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import Names

_READERS: dict[str, Callable[[Reading, Table], Iterable[Record]]] = {"skills": read_skills, "pins": read_pins}
_SIDE_TABLES = {each.role: each for each in headers.SIDE_TABLES}


class TableReader:
    """With a `shop`, the sheets hold only some of its tables, and may use its names, its start and its unit."""

    def __init__(self, source: Source, shop: Tables | None = None, is_change: bool = False) -> None:
        self._is_change = is_change
        self._source, self._shop, self.reading = source, shop or Tables(), Reading(source)
        self.reading.unit = self._shop.time_unit or self.reading.unit
        self.setting_places: dict[str, Callable[[str], str]] = {}
        self._settings: Record = {}
        self._tables: dict[str, list[Record]] = defaultdict(list)
        self._work: WorkTable | None = None
        self._doubts: dict[str, str] = {}
        self._filled: set[str] = set()
        self._elsewhere: set[str] = set()
        """The machines that have hours in the folder's tables, and no work in this file."""
        self._known = self._known_with([])

    def _known_with(self, records: Sequence[Record]) -> KnownNames:
        shop = self._shop
        machines = [*shop.machine_names(), *(name for each in records for name in machines_of(each))]
        types = [each["type"] for each in (*shop.operations, *shop.routings, *records) if each.get("type")]
        is_settled = bool(shop.operations or shop.routings) and not records
        return KnownNames(Names(machines, is_settled), Names(types, is_settled))

    def add_work(self, likely: Sequence[Sheet], sheets: Sequence[Sheet]) -> list[Sheet]:
        """Returns the sheets that it has read."""
        self._work = read_work(self.reading, likely, sheets)
        self._tables["operations"] = [record for record, _ in self._work.lines]
        self._known = self._known_with(self._tables["operations"])
        return self._work.survey.taken

    def add_edits(self, sheet: Sheet) -> None:
        """Rows of operations that may give only some of their cells, such as an id and a due date."""
        table = self.reading.accept(self.reading.find(sheet, headers.EDITS))
        for row in table.rows():
            record = operation_record(self.reading, row, is_edit=True)
            record |= {"is_edit": True} if sheet.title == headers.ALTERED_OPERATIONS else {}
            self._tables["operations"].append(record)
        self._tables.setdefault("operations", [])

    def add_of_a_kept_shop(self, sheet: Sheet) -> None:
        """What its export has beside its orders: further operations, and the items that no order may use."""
        if sheet.title == headers.DOUBTFUL_ITEMS:
            rows = self.reading.accept(self.reading.find(sheet, headers.DOUBTS)).rows()
            self._doubts |= {self.reading.record(row)["item"]: str(row["doubt"]) for row in rows}
        else:
            self.add_edits(sheet)
            self._known = self._known_with([*self._tables.get("routings", ()), *self._tables["operations"]])

    def add_erp_tables(
        self, found: Mapping[str, list[Sheet]], orders: headers.TableKind = headers.ORDERS
    ) -> list[Sheet]:
        """Returns the sheets that it has read."""
        sheets = defaultdict(list, {role: list(own) for role, own in found.items()})
        for role, side, _ in self._source.side_files:
            if role in ("bom", "routings") and found.get(role):
                self.reading.notes.append(f"ignored {side.path.name}, because a sheet has the {role}")
            elif role in ("bom", "routings"):
                sheets[role] += self._sheets_of(role, side)
        for table in (tables := erp_tables(self.reading, sheets, orders)):
            self._tables[table.kind.role] += read_erp_rows(self.reading, table)
            self.reading.unit = self.reading.unit or table.units.get("time_per_unit")
        self._known = self._known_with(self._tables.get("routings", ()))
        return [table.sheet for table in tables]

    def has(self, role: str) -> bool:
        return bool(self._tables.get(role))

    def role_of(self, sheet: Sheet) -> str | None:
        titled = headers.role_titled(sheet.title)
        if titled or sheet.hidden or not self.reading.find(sheet, headers.OPERATIONS).missing:
            return titled
        return "changeovers" if holds_changeovers(self.reading, sheet, self._known) else None

    def add_side_table(self, role: str, sheet: Sheet) -> None:
        self.reading.machines = self._known.machines
        if role in MATERIAL_TABLES:
            table = material_table(self.reading, sheet, role, self._is_change)
            if (records := read_materials(self.reading, table)) is None:
                return
            self._tables[role] += records
        elif role == "changeovers":
            self._tables[role] += read_changeovers(self.reading, sheet, self._known)
        else:
            table = self.reading.accept(self.reading.find(sheet, _SIDE_TABLES[role]))
            if role == "settings":
                self.setting_places |= read_settings(self.reading, table, self._settings)
            elif role in HOURS:
                self._tables[role] += read_hours(self.reading, table)
            else:
                self._tables[role] += _READERS.get(role, read_owners)(self.reading, table)
        if role == "settings" or self._tables[role]:
            self._filled.add(role)

    def finish(self) -> dict[str, Any]:
        """The settings and the tables that the sheets hold. Faults of single cells may still wait in `reading`."""
        self._add_side_files()
        work = "routings" if "routings" in self._tables else "operations"
        if work in self._tables and not self._is_change:
            self.reading.notes += self.reading.unmet_columns()
        if self._source.hints.time_unit not in (None, self.reading.unit):
            self.reading.notes.append(f"ignored --time-unit, because the file says {self.reading.unit}")
        self._settle()
        self._settle_needs()
        settle_uses(self.reading, self._tables.get("operations", ()))
        materials = {role: self._tables.pop(role) for role in MATERIAL_TABLES if role in self._tables}
        self._resolve_names()
        rows, listed = self._tables.get(work, []), {record["id"] for record in self._tables.get("machines", [])}
        remedy = "give each a row" if work == "routings" else "use a column alternatives"
        self.reading.notes += joined_machines(rows, self._known.machines, listed, remedy)
        self.reading.notes += misspelt_types(rows, self._tables.get("changeovers", []))
        settle_capacities(self.reading, self._tables.get("machines", ()))
        fields: dict[str, Any] = {name: self._settings[name] for name in SETTINGS if name in self._settings}
        if erp := {each.role: self._tables.pop(each.role) for each in headers.ERP_TABLES if each.role in self._tables}:
            self.reading.finish()
            fields |= erp_rows(self.reading, erp, self._shop, self._is_change)
            fields["doubts"] |= self._doubts
        if self._work:
            self._tables["operations"] = self._work.operations()
        hours = {role: self._tables.pop(role) for role in HOURS if role in self._tables}
        fields |= {role: list(map(headers.with_labels, records)) for role, records in self._tables.items()}
        if materials:
            own = Tables().replacing(
                **{name: fields[name] for name in ("bom", "routings", "operations") if name in fields}
            )
            fields |= material_rows(self.reading, materials, [*item_names(own), *item_names(self._shop)])
        if hours:
            fields |= self._hours(fields, hours)
        return fields | ({"time_unit": self.reading.unit} if self.reading.unit else {})

    def _hours(self, fields: Mapping[str, Any], hours: Mapping[str, list[Record]]) -> dict[str, Any]:
        machines, resources, skills = (
            [*getattr(self._shop, each), *fields.get(each, ())] for each in ("machines", "resources", "skills")
        )
        crews = Tables().replacing(resources=resources, skills=skills).resource_names()
        members = (name for own in listed_centres(machines).values() for name in own)
        names = [*(row["id"] for row in machines), *members, *self._known.machines]
        reader = HoursReader(self.reading, names, crews, self._elsewhere, warns=not self._is_change)
        return {role: reader.rows(role, records) for role, records in hours.items()}

    def _add_side_files(self) -> None:
        for role, side, is_named in self._source.side_files:
            if role not in _SIDE_TABLES:
                if "orders" not in self._tables:
                    self.reading.notes.append(f"ignored {side.path.name}, because this file holds no orders")
            elif role in self._filled and role not in SPANS:
                self.reading.notes.append(f"ignored {side.path.name}, because the {role} are given already")
            else:
                for sheet in (sheets := list(self._sheets_of(role, side))):
                    self.add_side_table(role, sheet)
                if self._work and role in self._tables and not is_named and is_common(side.path):
                    self._pass_over_other_machines(role)
                if not sheets or (is_named and role not in self._filled):
                    self.reading.notes.append(f"{side.path.name} holds no {role}")

    def _pass_over_other_machines(self, role: str) -> None:
        others = machines_elsewhere(self._tables[role], self._known.machines)
        if role in HOURS:
            self._elsewhere |= others
        else:
            self._tables[role] = [each for each in self._tables[role] if each.get("machine") not in others]

    def _settle(self) -> None:
        """A missing start or unit is said once, rather than for every date."""
        dated = [each.place for each in self.reading.dates[:1]]
        dated += [where(each) for each in self._tables.get("shifts", [])[:1]]
        self.reading.settle_dates()
        self.reading.start = self._settings.get("start") or self._shop.start
        self.reading.settle()
        if dated and not self.reading.start and "start" not in self.setting_places:
            cause = "dates and shifts need the date at which the plan begins: add a row start to the settings"
            self.reading.fault(dated[0], f'{cause} (a sheet "Settings", or {self._source.path.stem}.settings.csv)')
        elif dated and not self.reading.unit:
            cause = "dates and shifts need a unit for the times: add a row time_unit to the settings, or --time-unit"
            self.reading.fault(dated[0], cause)
        if dated and not (self.reading.start and self.reading.unit):
            self.reading.finish()

    def _settle_needs(self) -> None:
        fields = {"operations": "needs", "routings": "needs", "machines": "changeover_needs"}
        rows = [record for role in (*fields, "resources") for record in self._tables.get(role, ())]
        shop = [*self._shop.operations, *self._shop.routings]
        rows += (each for record in rows[:] for each in record.get("alternatives", ()))
        is_needed = (
            bool(self._shop.resources)
            or self.has("skills")
            or any(each.keys() & fields.values() for each in (*rows, *shop))
        )
        sort_owners(self._tables, self._known.machines, is_needed, self.reading.notes)
        listed = [*self._shop.resources, *self._tables.get("resources", ())]
        settle_skills(self._tables.get("skills", ()), listed)
        skills = [*self._shop.skills, *self._tables.get("skills", ())]
        names = [name for row in listed for name in (row["id"], *row.get("skills", ()))]
        resources = Names([*names, *(row[each] for row in skills for each in ("operator", "skill"))], as_written=True)
        for role, field in fields.items():
            settle_needs(self.reading, self._tables.get(role, ()), field, resources)

    def _sheets_of(self, role: str, side: Source) -> Iterator[Sheet]:
        file = side.path.name
        try:
            sheets = [replace(sheet, file=file) for sheet in load_sheets(side) if any(sheet.filled_rows())]
        except InputError as error:
            raise type(error)([Fault(f"{file}: {fault.message}") for fault in error.faults]) from None
        self.reading.notes += [f"{file}: {note}" for note in side.notes]
        titled = [each for each in headers.ERP_TABLES if each.role == role]
        fitting = [
            sheet for sheet in sheets if (titled[0].is_titled(sheet.title) if titled else self.role_of(sheet) == role)
        ] or sheets
        self.reading.notes += [f"{file}: ignored sheet {quote(each.title)}" for each in sheets if each not in fitting]
        yield from fitting

    def _resolve_names(self) -> None:
        if not self.reading.is_standard:
            listed, rules = self._tables.get("machines", []), self._tables.get("changeovers", [])
            self.reading.notes += joined_spellings(self._known, listed, rules)
        machines, types = self._known.machines, self._known.types
        kinds = {"machine": machines, "type": types, "from": types, "to": types, "initial_type": types}
        for role, records in self._tables.items():
            fields = kinds | {"id": machines} if role == "machines" else kinds
            for record in records:
                for each in (record, *record.get("alternatives", ())) if role not in (*HOURS, "pins") else ():
                    for name in fields.keys() & each.keys():
                        each[name] = fields[name].resolve(each[name])
