"""Reads a table of best-known makespans, for a campaign."""

from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.cells.loading import load_sheets
from ddc_shared.formats.sheets.headers import BEST_KNOWN
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.source import Source
from ddc_shared.model.values.faults import quote


def read_best_known(source: Source) -> dict[str, float]:
    reading, found = Reading(source), dict[str, float]()
    table = reading.only_table(load_sheets(source), BEST_KNOWN)
    records = [(row, reading.record(row)) for row in table.rows()]
    reading.finish()
    for row, record in records:
        name, value = record["name"], record.get("best_known")
        if value is not None and found.setdefault(name, value) != value:
            raise InputError(f"{row.place('name')}: {quote(name)} is listed twice, with different values")
    return found
