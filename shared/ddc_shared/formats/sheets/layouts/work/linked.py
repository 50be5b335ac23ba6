"""A row for each operation, which names its successor or its predecessors."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from ddc_shared.formats.sheets.cells.grid import Record, where
from ddc_shared.formats.sheets.layouts.operations import operation_record
from ddc_shared.formats.sheets.layouts.work import lots
from ddc_shared.formats.sheets.layouts.work.choices import Choices
from ddc_shared.formats.sheets.layouts.work.naming import LABELS, LINKS, id_column
from ddc_shared.formats.sheets.layouts.work.survey import Line, Survey
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.names import Names

_HINTS_GIVEN = 20


def fits(survey: Survey) -> bool:
    return survey.has("alternatives") or (survey.has("machine") and survey.has("duration", "time_per_unit"))


def read(survey: Survey) -> list[Line]:
    choose_columns(survey)
    lots.choose_columns(survey)
    survey.accept()
    return [(operation_record(survey.reading, row), row) for row in survey.rows]


def choose_columns(survey: Survey) -> None:
    """Where nothing else names the operations, each order is one."""
    column = id_column(survey)
    if column is None:
        column = survey.table.columns.get("order", survey.table.columns.get("item"))
    survey.drop(*LABELS, "order", "item", "level")
    survey.assign("id", column)


def join(survey: Survey, lines: Sequence[Line]) -> list[Record]:
    reading, ids = survey.reading, Names(record["id"] for record, _ in lines)
    _refuse_lost_zeros(reading, lines, ids)
    for record, _ in lines:
        record["id"] = ids.resolve(record["id"])
        if "successor" in record:
            record["successor"] = ids.reference(record["successor"])
    records = [record for record, _ in lines]
    if len({record["id"] for record in records}) < len(records):
        by_id, choices = defaultdict(list), Choices(survey)
        for line in lines:
            by_id[line[0]["id"]].append(line)
        records = [
            choices.operation(own, f"operation {quote(name)}: the id is used twice", "id")
            for name, own in by_id.items()
        ]
        choices.finish(is_doubtful=not survey.has(*LINKS))
    if survey.has("predecessors"):
        _follow_predecessors(reading, records, ids)
    _note_unlinked(reading, records)
    return records


def _note_unlinked(reading: Reading, records: Sequence[Record]) -> None:
    fed = {record.get("successor") for record in records} - {None}
    if len(records) > 1 and not fed:
        reading.notes.append(
            f"no operation has a successor, so these are {len(records):,} separate products. "
            'If a column links them, name it with --column "successor=HEADER"'
        )
    hashed = [record for record in records if record["id"].startswith("#")]
    for record in hashed[:_HINTS_GIVEN] if 2 * len(hashed) <= len(records) else ():
        if record["id"] not in fed:
            reading.note(where(record, "id"), f"{quote(record['id'])} is read as an operation, not as a comment")


def keep_dues_on_roots(records: Sequence[Record]) -> None:
    """People fill a product's due date and weight down all of its rows. Any other value stays, and is refused."""
    by_id = {record["id"]: record for record in records}
    for field in ("due", "weight"):
        feeders = [record for record in records if field in record and record.get("successor") in by_id]
        for record in [each for each in feeders if by_id[each["successor"]].get(field) == each[field]]:
            del record[field]


def _refuse_lost_zeros(reading: Reading, rows: Sequence[Line], ids: Names) -> None:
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


def _follow_predecessors(reading: Reading, records: Sequence[Record], ids: Names) -> None:
    by_id, hints_left = {record["id"]: record for record in records}, _HINTS_GIVEN
    for record in records:
        for name in ids.references(record.pop("predecessors")) if "predecessors" in record else ():
            if name not in by_id:
                hints_left -= 1
                hint = did_you_mean(name, by_id) if hints_left >= 0 else ""
                reading.fault(where(record, "predecessors"), f"predecessor {quote(name)} does not exist{hint}")
            elif cause := link(by_id[name], record):
                reading.fault(where(record, "predecessors"), cause)


def link(feeder: Record, successor: Record) -> str | None:
    """Returns why not, if it already feeds another."""
    if feeder.get("successor") in (None, successor["id"]):
        feeder["successor"] = successor["id"]
        return None
    both = f"{quote(feeder['successor'])} and {quote(successor['id'])}"
    return f"operation {quote(feeder['id'])} would feed both {both}, but can have only one successor"
