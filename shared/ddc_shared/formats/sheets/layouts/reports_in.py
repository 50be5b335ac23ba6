"""Reads what has happened: the work lists of an exported plan, filled in, or any table with such columns."""

from collections.abc import Sequence

from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.cells.grid import Record, Sheet
from ddc_shared.formats.sheets.cells.loading import load_sheets
from ddc_shared.formats.sheets.headers import PROGRESS, REPORTED, key_of
from ddc_shared.formats.sheets.layouts.edits import AS_PLANNED
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Table
from ddc_shared.formats.source import Source

_OF_A_PLAN = ("changeover", "asplanned")


def read_reports(source: Source) -> list[Record]:
    """Each with its `place`."""
    reading, records = Reading(source), list[Record]()
    if source.clock:
        reading.start = source.clock.date(0).date().isoformat()
    for table in _tables(reading, load_sheets(source)):
        for row in table.rows():
            if not any(map(row.has, REPORTED)):
                continue
            if row.has("id"):
                records.append(reading.record(row))
                records[-1]["place"] = row.place()
            elif "changeover" not in row.cells:
                reading.fault(row.place("id"), "the operation is missing")
    reading.finish()
    return records


def _tables(reading: Reading, sheets: Sequence[Sheet]) -> list[Table]:
    if any(sheet.title == AS_PLANNED for sheet in sheets):
        tables = [reading.find(sheet, PROGRESS) for sheet in sheets]
        if work_lists := [
            table for table in tables if not table.missing and set(REPORTED) & set(map(str, table.header))
        ]:
            return work_lists
        raise InputError("this plan's work lists have no columns started, finished and remaining: export it again")
    found = [reading.find(sheet, PROGRESS) for sheet in reading.chosen(sheets, PROGRESS)]
    tables = [table for table in found if not table.missing and table.columns.keys() & REPORTED]
    for table in tables:
        headers = [key_of(str(cell)) for cell in table.header]
        if set(_OF_A_PLAN) & set(headers):  # its `start` and `end` are planned, not reported
            table.columns = {
                name: at
                for name, at in table.columns.items()
                if not headers[at].startswith(("start", "end")) or headers[at] == "started"
            }
    tables = [reading.accept(table) for table in tables if table.columns.keys() & REPORTED]
    if not tables:
        raise InputError(
            "there is no table with a column operation and one of started, finished and remaining. "
            'Add the headers, or name them as in --column "started=HEADER"'
        )
    return tables
