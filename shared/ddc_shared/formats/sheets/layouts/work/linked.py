"""A row for each operation, which names its successor or its predecessors."""

from collections import defaultdict
from collections.abc import Sequence

from ddc_shared.formats.sheets.layouts.operations import operation_record
from ddc_shared.formats.sheets.layouts.work import lots
from ddc_shared.formats.sheets.layouts.work.choices import Choices
from ddc_shared.formats.sheets.layouts.work.links import link, settle_ids
from ddc_shared.formats.sheets.layouts.work.naming import LABELS, LINKS, id_column
from ddc_shared.formats.sheets.layouts.work.survey import Line, Survey
from ddc_shared.model.values.faults import quote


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


def join(survey: Survey, lines: Sequence[Line]) -> Sequence[Line]:
    ids = settle_ids(survey.reading, lines)
    if len({record["id"] for record, _ in lines}) < len(lines):
        by_id, choices = defaultdict(list), Choices(survey)
        for line in lines:
            by_id[line[0]["id"]].append(line)
        lines = [
            choices.operation(own, f"operation {quote(name)}: the id is used twice", "id")
            for name, own in by_id.items()
        ]
        choices.finish(is_doubtful=not survey.has(*LINKS))
    link(survey.reading, lines, ids)
    return lines
