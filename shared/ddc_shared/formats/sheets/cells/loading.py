"""Turns a file into sheets."""

from ddc_shared.formats.sheets.cells.delimited import is_notation, read_delimited, read_notation
from ddc_shared.formats.sheets.cells.grid import Sheet
from ddc_shared.formats.sheets.cells.workbook import read_workbook
from ddc_shared.formats.source import Source

_ZIP = b"PK\x03\x04"


def load_sheets(source: Source) -> list[Sheet]:
    return source.with_picks(_sheets(source))


def _sheets(source: Source) -> list[Sheet]:
    suffix = source.path.suffix.lower()
    if suffix in (".xlsx", ".xlsm") or source.data.startswith(_ZIP):
        return read_workbook(source.data)
    text = source.text()
    return [read_notation(text, source.notes) if suffix == ".txt" and is_notation(text) else read_delimited(text)]
