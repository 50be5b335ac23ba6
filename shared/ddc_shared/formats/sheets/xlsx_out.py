"""Writes a workbook of plain tables. Text is written as text, so a name that starts with `=` is no formula."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from io import BytesIO
from typing import Any
from unicodedata import east_asian_width

import xlsxwriter

from ddc_shared.formats.sheets.csv_out import Value

_UNFIT_FOR_A_TITLE = re.compile(r"[\[\]:*?/\\]|^'|'$")
_LONGEST_TITLE = 31
_WIDEST_COLUMN = 50
_ROWS_MEASURED = 500
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "header": {"bold": True, "font_color": "white", "bg_color": "#323f4b"},
    "muted": {"italic": True, "font_color": "#616e7c", "bg_color": "#f4f6f8"},
}
_TEXT: dict[str, Any] = {"num_format": "@", "align": "left", "indent": 1}
_NUMBER: dict[str, Any] = {"align": "right"}


@dataclass(frozen=True)
class Tab:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]
    text_columns: Sequence[str] = ()
    """Formatted as text, so that what is typed there later does not turn into a number or a date."""
    is_muted: Callable[[Sequence[Value]], bool] = lambda _row: False
    hidden: bool = False


def dump_workbook(tabs: Iterable[Tab]) -> bytes:
    stream, taken = BytesIO(), {"history"}  # Excel keeps that title for itself
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same tables give the same bytes
        looks = {
            (kind, is_text): book.add_format(look | (_TEXT if is_text else _NUMBER))
            for kind, look in _LOOKS.items()
            for is_text in (True, False)
        }
        for tab in tabs:
            sheet = book.add_worksheet(_free_title(tab.title, taken))
            for column, name in enumerate(tab.header):
                sample = [row[column] for row in tab.rows[:_ROWS_MEASURED]]
                is_text = name in tab.text_columns or any(isinstance(value, str) for value in sample)
                width = min(_WIDEST_COLUMN, max(map(_width, (name, *sample))) + 4)
                sheet.set_column(column, column, width, looks["plain", True] if name in tab.text_columns else None)
                sheet.write_string(0, column, name, looks["header", is_text])
            for position, row in enumerate(tab.rows, 1):
                kind = "muted" if tab.is_muted(row) else "plain"
                for column, value in enumerate(row):
                    if isinstance(value, str):
                        sheet.write_string(position, column, value, looks[kind, True])
                    elif value is not None or kind == "muted":
                        sheet.write(position, column, value, looks[kind, False])
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)
            sheet.fit_to_pages(1, 0)
            if tab.hidden:
                sheet.hide()
    return stream.getvalue()


def _width(value: Value) -> int:
    return sum(1 + (east_asian_width(letter) in "WF") for letter in str("" if value is None else value))


def _free_title(wanted: str, taken: set[str]) -> str:
    title, copy = _UNFIT_FOR_A_TITLE.sub("_", wanted[:_LONGEST_TITLE]), 1
    base = title
    while title.casefold() in taken:
        copy += 1
        title = f"{base[: _LONGEST_TITLE - 3 - len(str(copy))]} ({copy})"
    taken.add(title.casefold())
    return title
