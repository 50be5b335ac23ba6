"""Pins in sheets: the table of pins, a plan's list of them, and the edits of a plan that become new ones."""

from collections.abc import Iterator, Mapping, Sequence

from ddc_shared.formats.sheets.cells.grid import Record, Sheet
from ddc_shared.formats.sheets.layouts.answers import means
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Table
from ddc_shared.model.tables.rows import Pin
from ddc_shared.model.values.dates import Clock, date_or_time
from ddc_shared.model.values.names import essence

PINNED, PIN_HEADER = "Pinned work", ("pinned", "to machine", "to start", "lift")
_SAME = 2e-6
"""Times that differ less have only been saved again."""


def plan_edits(
    records: Sequence[Record], planned: Mapping[str, Record], sheets: Sequence[Sheet], clock: Clock | None
) -> Iterator[Pin]:
    """A new start holds on the row's machine. A new machine alone leaves the start open."""
    edits = {name: Pin(name) for name in _lifted(sheets)}
    for record in (each for each in records if each["id"] in planned):
        name, machine, start = record["id"], record["machine"], record["start"]
        if abs(start - planned[name]["start"]) > _SAME and start >= 0:
            edits[name] = Pin(name, machine, date_or_time(clock, start))
        elif machine != planned[name]["machine"] and essence(machine) != essence(planned[name]["machine"]):
            edits[name] = Pin(name, machine)
    yield from edits.values()


def _lifted(sheets: Sequence[Sheet]) -> Iterator[str]:
    for sheet in (each for each in sheets if each.title == PINNED):
        header, *rows = [cells for _, cells in sheet.filled_rows()] or [[]]
        for row in (dict(zip(header, cells, strict=False)) for cells in rows):
            if row.get("pinned") and row.get("lift") not in (None, "") and not means(row["lift"], "no"):
                yield str(row["pinned"])


def read_pins(reading: Reading, table: Table) -> Iterator[Record]:
    """`no` as the start lifts a pin, or beside a machine only its start."""
    for row in table.rows():
        is_lifted = isinstance(row["start"], str) and means(row["start"], "lift")
        record = reading.record(row.without("start") if is_lifted else row)
        if is_lifted:
            record |= {"machine": record.get("machine"), "start": None}
        elif not (row.has("machine") or row.has("start")):
            reading.fault(row.place("start"), 'a pin needs a machine or a start. To lift one, write "no" as its start')
        if not record.keys() & {"id", "order"}:
            reading.fault(row.place("id"), "the operation is missing")
        yield record
