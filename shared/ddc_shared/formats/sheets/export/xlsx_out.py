"""Writes a workbook of plain tables. Text is written as text, so a name that starts with `=` is no formula."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache, partial
from io import BytesIO
from typing import Any
from unicodedata import east_asian_width

import xlsxwriter
from xlsxwriter.utility import _datetime_to_excel_datetime, xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from ddc_shared.errors import TooLargeError
from ddc_shared.formats.sheets.export.csv_out import Value

_UNFIT_FOR_A_TITLE = re.compile(r"[\[\]:*?/\\\x00-\x1f\ud800-\udfff\ufffe\uffff]|^'|'\Z")
_LONGEST_TITLE = 31
LONGEST_TEXT = 32_767
_MOST_ROWS = 1_048_575
_WIDEST_COLUMN = 50
_ROOM_TO_WRITE = 18
_MOST_COLUMNS_UPRIGHT = 7
_ROWS_MEASURED = 500
_CELLS_REMEMBERED = 4096
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "header": {"bold": True, "font_color": "white", "bg_color": "#323f4b"},
    "muted": {"italic": True, "font_color": "#616e7c", "bg_color": "#f4f6f8"},
    "changed": {"bold": True, "bg_color": "#fff2cc"},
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
    """Or muted, changed or late."""
    hidden: bool = False
    new_pages: Sequence[int] = ()
    """The rows that begin a page in print."""
    blank_columns: Sequence[str] = ()
    """They have room to write in."""


def dump_workbook(tabs: Iterable[Tab]) -> bytes:
    stream, taken = BytesIO(), {"history"}  # Excel keeps that title for itself
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same tables give the same bytes
        looks = {
            (kind, name): book.add_format(look | form) for kind, look in _LOOKS.items() for name, form in _FORMS.items()
        }
        markup = lru_cache(_CELLS_REMEMBERED, typed=True)(partial(_markup, book, looks))
        for tab in tabs:
            if len(tab.rows) > _MOST_ROWS:
                raise TooLargeError(f"{tab.title}: a sheet has no room for {len(tab.rows):,} rows; use .csv or .json")
            sheet = book.add_worksheet(_free_title(tab.title, taken), _Sheet)
            for column, name in enumerate(tab.header):
                sample = [row[column] for row in tab.rows[:_ROWS_MEASURED]]
                is_text = name in tab.text_columns or any(issubclass(kind, str) for kind in set(map(type, sample)))
                width = min(_WIDEST_COLUMN, _width([name, *sample]) + 4)
                width = max(width, _ROOM_TO_WRITE * (name in tab.blank_columns))
                sheet.set_column(column, column, width, looks["plain", "text"] if name in tab.text_columns else None)
                sheet.write_string(0, column, name, looks["header", "text" if is_text else "number"])
            sheet.fill(tab, markup)
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)
            sheet.fit_to_pages(1, 0)
            sheet.set_header("&L&B&A&RPage &P of &N")
            sheet.hide_gridlines(0)  # shown in print too
            sheet.set_h_pagebreaks([row + 1 for row in tab.new_pages])
            if len(tab.header) > _MOST_COLUMNS_UPRIGHT:
                sheet.set_landscape()
            if tab.hidden:
                sheet.hide()
    return stream.getvalue()


class _Sheet(Worksheet):  # type: ignore[misc]
    """Marks up the rows below the header itself, several times as fast as XlsxWriter does it cell by cell."""

    dim_rowmax: int

    def fill(self, tab: Tab, markup: Callable[[Value, str], str]) -> None:
        letters = [xl_col_to_name(column) for column in range(len(tab.header))]
        self._body = []
        for number, row in enumerate(tab.rows, 2):
            kind = tab.look_of(row)
            cells = [
                f'<c r="{letter}{number}" {markup(value, kind)}'
                for letter, value in zip(letters, row, strict=True)
                if value is not None or kind != "plain"
            ]
            self._body.append(f'<row r="{number}">{"".join(cells)}</row>')
        if tab.header:
            self._check_dimensions(len(tab.rows), len(tab.header) - 1)

    def _write_rows(self) -> None:
        last, self.dim_rowmax = self.dim_rowmax, 0
        super()._write_rows()
        self.dim_rowmax = last
        self.fh.writelines(self._body)


def _markup(book: Any, looks: dict[tuple[str, str], Any], value: Value, kind: str) -> str:
    """All of a cell that follows its address."""
    if isinstance(value, str):
        form, rest = "text", f' t="s"><v>{book.str_table._get_shared_string_index(_as_shared(value))}</v></c>'
    elif isinstance(value, date):
        form = "moment" if isinstance(value, datetime) else "day"
        rest = f"><v>{_datetime_to_excel_datetime(value, False, False):.16G}</v></c>"
    elif isinstance(value, bool):
        form, rest = "number", f' t="b"><v>{value:d}</v></c>'
    else:
        form, rest = "number", "/>" if value is None else f"><v>{value:.16G}</v></c>"
    return f's="{looks[kind, form]._get_xf_index()}"{rest}'


def _as_shared(text: str) -> str:
    return text if len(text) <= LONGEST_TEXT // 2 else _cut(text, LONGEST_TEXT)


def _width(values: Iterable[Value]) -> int:
    texts = [str(value) for value in set(values) if value is not None]
    if "".join(texts).isascii():
        return max(map(len, texts))
    return max(sum(1 + (east_asian_width(letter) in "WF") for letter in text) for text in texts)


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
