"""Links the rows of a table of operations into trees, by their successors or their predecessors."""

from collections import Counter
from collections.abc import Sequence

from ddc_shared.formats.sheets.cells.grid import Record
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.names import Names

_HINTS_GIVEN = 20
_Rows = Sequence[tuple[Record, Row]]


def settle_ids(reading: Reading, rows: _Rows) -> Names:
    """Leaves each record with its final `id` and `successor`."""
    records = [record for record, _ in rows]
    ids = Names(record["id"] for record in records)
    _refuse_lost_zeros(reading, rows, ids)
    for record in records:
        record["id"] = ids.resolve(record["id"])
        if "successor" in record:
            record["successor"] = ids.reference(record["successor"])
    return ids


def link(reading: Reading, rows: _Rows, ids: Names) -> None:
    """Turns `predecessors` into successors."""
    records = [record for record, _ in rows]
    _follow_predecessors(reading, rows, ids)
    fed = {record.get("successor") for record in records} - {None}
    if len(records) > 1 and not fed:
        reading.notes.append(
            f"no operation has a successor, so these are {len(records):,} separate products. "
            'If a column links them, name it with --column "successor=HEADER"'
        )
    hashed = [(record["id"], row) for record, row in rows if record["id"].startswith("#")]
    if 2 * len(hashed) <= len(rows):
        reading.notes += [
            f"{row.place('id')}: {quote(name)} is read as an operation, not as a comment"
            for name, row in hashed[:_HINTS_GIVEN]
            if name not in fed
        ]


def keep_dues_on_roots(records: Sequence[Record]) -> None:
    """People fill a product's due date and weight down all of its rows. Any other value stays, and is refused."""
    by_id = {record["id"]: record for record in records}
    for field in ("due", "weight"):
        feeders = [record for record in records if field in record and record.get("successor") in by_id]
        for record in [each for each in feeders if by_id[each["successor"]].get(field) == each[field]]:
            del record[field]


def _refuse_lost_zeros(reading: Reading, rows: _Rows, ids: Names) -> None:
    """To a number cell, 1.1 and 1.10 are the same."""
    if not rows or rows[0][1].table.sheet.delimiter:
        return
    uses = Counter(record["id"] for record, _ in rows)
    fields = [name for name in ("id", "successor", "predecessors") if name in rows[0][1].table.columns]
    for record, row in rows:
        for field in fields:
            if isinstance(row[field], float) and field in record:
                name = record[field]
                if field == "id":
                    meanings = [name, f"{name}0"] if "." in name and uses[name] > 1 else []
                else:
                    meanings = ids.with_value_of(name)
                if len(meanings) > 1:
                    cause = f"a number cell cannot tell {' from '.join(map(quote, meanings[:2]))}"
                    reading.fault(row.place(field), f"{cause}: format the column as text, and type it again")


def _follow_predecessors(reading: Reading, rows: _Rows, ids: Names) -> None:
    if not rows or "predecessors" not in rows[0][1].table.columns:
        return
    by_id, hints_left = {record["id"]: record for record, _ in rows}, _HINTS_GIVEN
    for record, row in rows:
        for name in ids.references(record.pop("predecessors")) if "predecessors" in record else ():
            if name not in by_id:
                hints_left -= 1
                hint = did_you_mean(name, by_id) if hints_left >= 0 else ""
                reading.fault(row.place("predecessors"), f"predecessor {quote(name)} does not exist{hint}")
            elif by_id[name].get("successor") in (None, record["id"]):
                by_id[name]["successor"] = record["id"]
            else:
                both = f"{quote(by_id[name]['successor'])} and {quote(record['id'])}"
                cause = f"operation {quote(name)} would feed both {both}, but can have only one successor"
                reading.fault(row.place("predecessors"), cause)
