"""Names in cells, after a spreadsheet has turned some of them into numbers."""

import re
from contextlib import suppress
from dataclasses import dataclass

from ddc_shared.formats.sheets.cells.delimited import unguarded
from ddc_shared.formats.sheets.cells.grid import Cell
from ddc_shared.formats.sheets.cells.quantities import CellError, unfit
from ddc_shared.model.values.names import DASHES, Names

_ROUNDED_BY_EXCEL = re.compile(r"[0-9][.,][0-9]+E\+[0-9]{2}")
SPREADSHEET_ERROR = re.compile(r"#(REF!|N/A|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|NV|WERT!|BEZUG!)")
_FORCED_TEXT = re.compile(r'="([^"]*)"')
_EXACT_DIGITS = 15


def name_in(cell: Cell, from_csv: bool) -> str:
    if isinstance(cell, str):
        if cell[:1] not in "#='" and "E+" not in cell:
            return cell
        if SPREADSHEET_ERROR.fullmatch(cell):
            raise CellError(f"the cell holds the error {cell}")
        if from_csv and _ROUNDED_BY_EXCEL.fullmatch(cell):
            raise CellError(f"{cell} is a long number that a spreadsheet has rounded: format the column as text")
        if not from_csv:
            return cell
        return forced[1] if (forced := _FORCED_TEXT.fullmatch(cell)) else unguarded(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        if abs(cell) >= 10**_EXACT_DIGITS:
            raise CellError(f"a number cell keeps only {_EXACT_DIGITS} digits of this name: format the column as text")
        return f"{cell:.{_EXACT_DIGITS}g}"
    raise unfit(cell, "a name")


@dataclass(frozen=True)
class KnownNames:
    """The names that the operations use."""

    machines: Names
    types: Names


def text_of(cell: Cell) -> str:
    """To tell layouts apart. A cell's faults are reported once it is read."""
    if isinstance(cell, str):
        return "" if cell in DASHES else cell
    with suppress(CellError):
        return name_in(cell, from_csv=False)
    return str(cell)
