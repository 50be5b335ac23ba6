"""Writes a workbook of plain tables. Text is written as text, so a name that starts with `=` is no formula."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache, partial
from io import BytesIO
from itertools import starmap
from textwrap import wrap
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
_FONT = {"font_name": "Arial", "font_size": 10}
_UPRIGHT, _SIDEWAYS = 96, 130
"""So many digits of 9 pt fit across both A4 and Letter, even in the wide font that stands in where Arial is missing."""
_DIGIT_PIXELS = 7
_LINE_POINTS, _POINTS_TO_WRITE, _HIGHEST_ROW = 13, 20, 409
_MARGIN_INCHES = 0.25
_ROOM_TO_WRITE = {"good": 6, "scrapped": 10}
_SHORT_MOMENT, _SHORT_DAY = 13, 8
_HEAT_NAME, _DIGITS_TO_A_ROW = 30, 3
_HEAT = {"type": "2_color_scale", "min_color": "#ffffff", "max_color": "#5b9bd5"}
_HEAT |= {"min_type": "num", "min_value": "0", "max_type": "num", "max_value": "100"}
_ROWS_MEASURED = 500
_CELLS_REMEMBERED = 4096
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "header": {"bold": True, "font_color": "white", "bg_color": "#323f4b"},
    "changed": {"bold": True, "bg_color": "#fff2cc"},
    "late": {"font_color": "#9c0006", "bg_color": "#ffc7ce"},
}
_FORMS: dict[str, dict[str, Any]] = {
    "text": {"num_format": "@", "align": "left", "indent": 1},
    "number": {"align": "right"},
    "day": {"num_format": "yyyy-mm-dd", "align": "right"},
    "moment": {"num_format": "yyyy-mm-dd hh:mm", "align": "right"},
    "wrapped": {"num_format": "@", "align": "left", "text_wrap": True},
    "centred": {"align": "center", "text_wrap": True},
    "short day": {"num_format": "d mmm", "align": "center", "shrink": True},
    "short moment": {"num_format": "d mmm hh:mm", "align": "center", "shrink": True},
    "blank": {"shrink": True},
}


@dataclass(frozen=True)
class Tab:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]
    text_columns: Sequence[str] = ()
    """Formatted as text, so that what is typed there later does not turn into a number or a date."""
    look_of: Callable[[Sequence[Value]], str] = lambda _row: "plain"
    """Or changed or late."""
    hidden: bool = False
    new_pages: Sequence[int] = ()
    """The rows that begin a page in print."""
    blank_columns: Sequence[str] = ()
    """They have room to write in. To make it, the sheet's dates show no year."""
    printed: int = 0
    """So many columns are printed, at 9 pt or more: text is wrapped to fit."""
    heat: range | None = None
    """The rows of a heat map, in per cent. Such a sheet has narrow columns, and prints on one page."""


def dump_workbook(tabs: Iterable[Tab]) -> bytes:
    stream, taken = BytesIO(), {"history"}  # Excel keeps that title for itself
    with xlsxwriter.Workbook(stream, {"in_memory": True, "default_format_properties": _FONT}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same tables give the same bytes
        looks = {
            (kind, name): book.add_format(look | form | {"valign": "vcenter"})
            for kind, look in _LOOKS.items()
            for name, form in _FORMS.items()
        }
        markup = lru_cache(_CELLS_REMEMBERED, typed=True)(partial(_markup, book, looks))
        for tab in tabs:
            if len(tab.rows) > _MOST_ROWS:
                raise TooLargeError(f"{tab.title}: a sheet has no room for {len(tab.rows):,} rows; use .csv or .json")
            sheet = book.add_worksheet(_free_title(tab.title, taken), _FastWorksheet)
            widths = _widths(tab)
            for column, name in enumerate(tab.header):
                is_text = name in tab.text_columns or any(isinstance(each, str) for each in _sample(tab, column))
                form = "text" if name in tab.text_columns else "blank" if name in tab.blank_columns else None
                pixels = _DIGIT_PIXELS * widths[column]
                sheet.set_column_pixels(column, column, pixels, looks["plain", form] if form else None)
                forms = ("centred", "wrapped") if tab.printed else ("number", "text")
                sheet.write_string(0, column, name, looks["header", forms[is_text]])
            sheet.set_row(0, _height(tab, tab.header, widths))
            sheet.fill(tab, widths, markup)
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)
            sheet.fit_to_pages(1, int(tab.heat is not None))
            if tab.heat:
                sheet.conditional_format(tab.heat[0] + 1, 1, tab.heat[-1] + 1, len(tab.header) - 1, _HEAT)
            sheet.set_header("&L&B&A&RPage &P of &N")
            sheet.hide_gridlines(0)  # shown in print too
            sheet.set_h_pagebreaks([row + 1 for row in tab.new_pages])
            sheet.set_margins(_MARGIN_INCHES, _MARGIN_INCHES, 0.7, 0.4)
            if 0 < tab.printed < len(tab.header):
                sheet.print_area(0, 0, len(tab.rows), tab.printed - 1)
            is_tall = tab.heat is not None and len(tab.rows) * _DIGITS_TO_A_ROW > sum(widths)
            if sum(widths[: tab.printed or None]) > _UPRIGHT and not is_tall:
                sheet.set_landscape()
            if tab.hidden:
                sheet.hide()
    return stream.getvalue()


def _sample(tab: Tab, column: int) -> list[Value]:
    return [row[column] for row in tab.rows[:_ROWS_MEASURED]]


def _widths(tab: Tab) -> list[int]:
    """The widest columns of text give way until the page has room, and their titles last."""
    if tab.heat is not None:
        return [_HEAT_NAME, *[_SHORT_DAY] * (len(tab.header) - 1)]
    widths, texts = list[int](), dict[int, int]()
    for column, name in enumerate(tab.header):
        sample = _sample(tab, column)
        if tab.blank_columns and any(isinstance(each, date) for each in sample):
            widths.append(_SHORT_MOMENT if any(isinstance(each, datetime) for each in sample) else _SHORT_DAY)
        elif name in tab.blank_columns:
            widths.append(_ROOM_TO_WRITE.get(name, 9))
        elif column < tab.printed:
            is_text = any(isinstance(each, str) for each in sample)
            title = _width(name.split()) + 1
            shown = [str(each)[:16] if isinstance(each, date) else each for each in sample]
            texts |= {column: title} if is_text else {}
            widths.append(min(_WIDEST_COLUMN, max(title, round(_width(["", *shown]) * (1.2 if is_text else 1)) + 1)))
        else:
            widths.append(min(_WIDEST_COLUMN, _width([name, *sample]) + 5))
    for _ in range(sum(widths[: tab.printed]) - _SIDEWAYS if texts else 0):
        widest = max(texts, key=lambda column: (widths[column] >= texts[column], widths[column]))
        widths[widest] -= widths[widest] > 1
    return widths


def _height(tab: Tab, row: Sequence[Value], widths: Sequence[int]) -> int:
    """In points. Not every spreadsheet program fits a row to its wrapped text."""
    cells = zip(row[: tab.printed], widths, strict=False)
    long = [
        (text, width)
        for text, width in cells
        if isinstance(text, str) and (len(text) * 1.2 > width or not text.isascii())
    ]
    lines = max(starmap(_lines_of, long), default=1)
    return min(_HIGHEST_ROW, max(_LINE_POINTS * lines + 2, _POINTS_TO_WRITE * bool(tab.blank_columns)))


@lru_cache(_CELLS_REMEMBERED)
def _lines_of(text: str, width: int) -> int:
    """Capitals are wider than the digits that `width` counts."""
    letter = _width([text]) / len(text) * (1.1 if text.isupper() else 1) if text else 1
    return len(wrap(text[:2000], max(1, int((width - 0.5) / letter)))) or 1


class _FastWorksheet(Worksheet):  # type: ignore[misc]
    """Marks up the rows below the header itself, several times as fast as XlsxWriter does it cell by cell."""

    dim_rowmax: int

    def fill(self, tab: Tab, widths: Sequence[int], markup: Callable[[Value, str, bool, bool], str]) -> None:
        letters = [xl_col_to_name(column) for column in range(len(tab.header))]
        wraps, is_short = [column < tab.printed for column in range(len(letters))], bool(tab.blank_columns)
        self._body = []
        for number, row in enumerate(tab.rows, 2):
            kind = tab.look_of(row)
            height = f' ht="{_height(tab, row, widths)}" customHeight="1"' if tab.printed else ""
            cells = [
                f'<c r="{letter}{number}" {markup(value, kind, is_wrapped, is_short)}'
                for letter, value, is_wrapped in zip(letters, row, wraps, strict=True)
                if value is not None or kind != "plain"
            ]
            self._body.append(f'<row r="{number}"{height}>{"".join(cells)}</row>')
        if tab.header:
            self._check_dimensions(len(tab.rows), len(tab.header) - 1)

    def _write_rows(self) -> None:
        last, self.dim_rowmax = self.dim_rowmax, 0
        super()._write_rows()
        self.dim_rowmax = last
        self.fh.writelines(self._body)


def _markup(
    book: Any, looks: dict[tuple[str, str], Any], value: Value, kind: str, is_wrapped: bool, is_short: bool
) -> str:
    """All of a cell that follows its address."""
    if isinstance(value, str):
        form = "wrapped" if is_wrapped else "text"
        rest = f' t="s"><v>{book.str_table._get_shared_string_index(_as_shared(value))}</v></c>'
    elif isinstance(value, date):
        form = "short " * is_short + ("moment" if isinstance(value, datetime) else "day")
        rest = f"><v>{_datetime_to_excel_datetime(value, False, False):.16G}</v></c>"
    elif isinstance(value, bool):
        form, rest = "number", f' t="b"><v>{value:d}</v></c>'
    else:
        form, rest = "centred" if is_wrapped else "number", "/>" if value is None else f"><v>{value:.16G}</v></c>"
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
