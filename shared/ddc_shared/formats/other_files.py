"""Recognises the files that lie in a folder of problems without being meant as one."""

from contextlib import suppress

from ddc_shared.errors import InputError
from ddc_shared.formats import json_text
from ddc_shared.formats.content import format_of, is_note
from ddc_shared.formats.sheets.cells.loading import load_sheets
from ddc_shared.formats.sheets.export.batch_out import LATENESS_HEADER, SUMMARY_HEADER
from ddc_shared.formats.sheets.layouts.plans.schedule_in import holds_schedule
from ddc_shared.formats.source import Source

_HEADERS_COMPARED = 4


def kind_of_other_file(source: Source) -> str | None:
    """For a file that was refused as a problem: what it is instead, if that is plain."""
    if is_note(source):
        return "a note"
    with suppress(InputError):
        if format_of(source) == "json":
            document = json_text.load(source.data)
            return "a schedule" if isinstance(document, dict) and "makespan" in document else None
        sheets = load_sheets(source)
        if holds_schedule(sheets, source.hints.columns):
            return "a schedule"
        headers = (
            [each for each in cells if each not in LATENESS_HEADER] for sheet in sheets for cells in sheet.rows[:1]
        )
        if any(tuple(cells[:_HEADERS_COMPARED]) == SUMMARY_HEADER[:_HEADERS_COMPARED] for cells in headers):
            return "a batch's summary"
    return None
