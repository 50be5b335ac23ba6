"""What a plan's workbook knows beyond its rows: a replan's past, when setters work, and what lots take from stock.

It is JSON on a hidden sheet, cut into cells. The work lists show the reports too, for people.
"""

import json
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any

from ddc_shared.errors import InputError
from ddc_shared.formats import json_text
from ddc_shared.formats.sheets.cells.grid import Sheet
from ddc_shared.model.progress import summed_up
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.columnar import document
from ddc_shared.model.values.dates import Clock

AS_REPORTED = "As reported"
_CELL_LENGTH = 30_000
_EDGE = "|"
"""Around each cell's text, so that no reader trims it, or takes it for a number."""


def history_rows(schedule: Schedule) -> Iterator[list[str]]:
    has_setters = schedule.source and any(each.changeover_needs for each in schedule.source.machines)
    has_lots = schedule.from_stock or (schedule.source and schedule.source.tables and schedule.source.tables.orders)
    has_stock = has_lots and schedule.knows_from_stock
    if schedule.replan or has_setters or has_stock or schedule.buffer is not None:
        bare = schedule.model_dump(
            mode="json", include={"time_unit", "start", "timezone", "replan", "from_stock", "buffer"}
        )
        bare |= {"from_stock": bare.get("from_stock", [])} if has_stock else {}  # that none takes any is news too
        text = json.dumps(bare | ({"changeovers": document(schedule)["changeovers"]} if has_setters else {}))
        yield from ([f"{_EDGE}{text[at : at + _CELL_LENGTH]}{_EDGE}"] for at in range(0, len(text), _CELL_LENGTH))


def read_history(sheets: Sequence[Sheet]) -> Schedule | None:
    """A schedule without operations."""
    sheet = next((each for each in sheets if each.title == AS_REPORTED), None)
    texts = [str(cells[0]) for _, cells in sheet.filled_rows(1)] if sheet else []
    if not texts or not texts[0].startswith(_EDGE):
        return None
    try:
        found = json_text.load("".join(text[1:-1] for text in texts).encode())
        return Schedule.parse({"makespan": 0, "operations": [], **found})
    except (InputError, TypeError):
        raise InputError(f'the hidden sheet "{AS_REPORTED}" has been altered: download the plan again') from None


def shown_reports(schedule: Schedule) -> dict[str, dict[str, Any]]:
    """By operation, the cells that its work list has filled in. `remaining` goes out of date, and is left empty."""
    clock, known = schedule.clock, summed_up(schedule.replan.reports if schedule.replan else ())
    return {
        name: {field: own[field] for field in ("good", "scrapped") if field in own}
        | {field: _shown(clock, own[field]) for field in ("started", "finished") if field in own}
        for name, own in known.items()
    }


def _shown(clock: Clock | None, moment: float | str) -> float | str | date | datetime:
    """As a cell, a midnight would be read as its whole day."""
    if not clock:
        return moment
    if isinstance(moment, str) and "T" not in moment:
        return date.fromisoformat(moment)
    local = clock.wall_date(clock.time(moment))
    return local if local.hour or local.minute or local.second else f"{local:%Y-%m-%d %H:%M}"
