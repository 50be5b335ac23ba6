"""Writes CSV that a spreadsheet opens with users' text still text."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date

from ddc_shared.formats.sheets.cells.delimited import guarded
from ddc_shared.model.values.times import spelled

Value = str | float | bool | date | None
Line = dict[str, Value]
"""A row, by header."""


def dump_rows(rows: Iterable[Sequence[Value]], delimiter: str = ",") -> bytes:
    """UTF-8. Excel needs a byte-order mark to see that, so there is one unless the text is plain ASCII."""
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows([_text(value) for value in row] for row in rows)
    text = stream.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _text(value: Value) -> str:
    if isinstance(value, date):
        return str(value).removesuffix(":00")
    if isinstance(value, bool):
        return str(value).lower()
    return guarded(value) if isinstance(value, str) else "" if value is None else spelled(value)
