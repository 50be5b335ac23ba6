"""Writes a workbook of plain tables. Text is written as text, so a name that starts with `=` is no formula."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from io import BytesIO
from typing import Any
from unicodedata import east_asian_width

import xlsxwriter

from ddc_shared.errors import TooLargeError
from ddc_shared.formats.sheets.export.csv_out import Value

_UNFIT_FOR_A_TITLE = re.compile(r"[\[\]:*?/\\\x00-\x1f\ud800-\udfff\ufffe\uffff]|^'|'\Z")
_LONGEST_TITLE = 31
LONGEST_TEXT = 32_767
_MOST_ROWS = 1_048_575
_WIDEST_COLUMN = 50
_ROWS_MEASURED = 500
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "header": {"bold": True, "font_color": "white", "bg_color": "#323f4b"},
    "muted": {"italic": True, "font_color": "#616e7c", "bg_color": "#f4f6f8"},
    "late": {"font_color": "#9c0006", "bg_color": "#ffc7ce"},
}
_FORMS: dict[str, dict[str, Any]] = {
    "text": {"num_format": "@", "align": "left", "indent": 1},
    "number": {"align": "right"},
    "day": {"num_format": "yyyy-mm-dd", "align": "right"},
    "moment": {"num_format": "yyyy-mm-dd hh:mm", "align": "right"},
}


@dataclass(frozen=True)
class Tab:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]
    text_columns: Sequence[str] = ()
    """Formatted as text, so that what is typed there later does not turn into a number or a date."""
    look_of: Callable[[Sequence[Value]], str] = lambda _row: "plain"
    """Or muted, or late."""
    hidden: bool = False


def dump_workbook(tabs: Iterable[Tab]) -> bytes:
    stream, taken = BytesIO(), {"history"}  # Excel keeps that title for itself
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same tables give the same bytes
        looks = {
            (kind, name): book.add_format(look | form) for kind, look in _LOOKS.items() for name, form in _FORMS.items()
        }
        for tab in tabs:
            if len(tab.rows) > _MOST_ROWS:
                raise TooLargeError(f"{tab.title}: a sheet has no room for {len(tab.rows):,} rows; use .csv or .json")
            sheet = book.add_worksheet(_free_title(tab.title, taken))
            for column, name in enumerate(tab.header):
                sample = [row[column] for row in tab.rows[:_ROWS_MEASURED]]
                is_text = name in tab.text_columns or any(isinstance(value, str) for value in sample)
                width = min(_WIDEST_COLUMN, max(map(_width, (name, *sample))) + 4)
                sheet.set_column(column, column, width, looks["plain", "text"] if name in tab.text_columns else None)
                sheet.write_string(0, column, name, looks["header", "text" if is_text else "number"])
            for position, row in enumerate(tab.rows, 1):
                kind = tab.look_of(row)
                for column, value in enumerate(row):
                    if isinstance(value, str):
                        _write_text(sheet, position, column, value, looks[kind, "text"])
                    elif isinstance(value, date):
                        form = "moment" if isinstance(value, datetime) else "day"
                        sheet.write_datetime(position, column, value, looks[kind, form])
                    elif value is not None or kind != "plain":
                        sheet.write(position, column, value, looks[kind, "number"])
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)
            sheet.fit_to_pages(1, 0)
            if tab.hidden:
                sheet.hide()
    return stream.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, look: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], look)
    else:
        sheet.write_string(row, column, text if len(text) <= LONGEST_TEXT // 2 else _cut(text, LONGEST_TEXT), look)


def _width(value: Value) -> int:
    return sum(1 + (east_asian_width(letter) in "WF") for letter in str("" if value is None else value))


def _cut(text: str, units: int) -> str:
    """Spreadsheets count in UTF-16, where an emoji is two."""
    return text.encode("utf-16-le", "replace")[: 2 * units].decode("utf-16-le", "ignore")


def _free_title(wanted: str, taken: set[str]) -> str:
    title, copy = _UNFIT_FOR_A_TITLE.sub("_", _cut(wanted, _LONGEST_TITLE)), 1
    base = title
    while title.casefold() in taken:
        copy += 1
        title = f"{_cut(base, _LONGEST_TITLE - 3 - len(str(copy)))} ({copy})"
    taken.add(title.casefold())
    return title
