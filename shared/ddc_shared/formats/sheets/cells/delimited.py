"""Reads CSV and TSV, whatever their delimiter, and the paper's notation. Keeps text from becoming a formula."""

import csv
import io
import re
from collections import Counter, deque
from contextlib import suppress
from itertools import islice

from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.cells.grid import Cell, GridExtent, Sheet, indents_in, tidy
from ddc_shared.formats.sheets.cells.quantities import is_quantity
from ddc_shared.formats.sheets.headers import is_header
from ddc_shared.model.values.faults import quote

_DELIMITERS = "\t;,|，"
_ANNOUNCED = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)
_LIKE_A_FORMULA = re.compile(r"'*[=+\-@]")
_RULED = re.compile(r"[-=+:| ]{8,}+")
"""A line under the header of a printed list."""
_ROWS_SAMPLED = 60
NOTATION: list[Cell] = ["id", "duration", "machine", "successor", "type"]
_NOTATION_LINE = re.compile(r"^[^#\n/／]+([/／][^\n/／]*){4}$", re.MULTILINE)


def read_delimited(text: str) -> Sheet:
    text = text.removesuffix("\x1a")
    announced = _ANNOUNCED.match(text)
    delimiter = announced[1] if announced else max(_DELIMITERS, key=lambda each: _fit(text, each))
    _refuse_oversize(text, delimiter)
    rows: list[list[Cell]] = []
    try:
        for cells in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True):
            rows.append([] if _RULED.fullmatch("".join(cells)) else [tidy(cell) for cell in cells])
    except (csv.Error, ValueError) as error:
        raise InputError(f"row {len(rows) + 1}: not valid CSV, perhaps from a quote left open ({error})") from None
    GridExtent("file").add("its table", len(rows), max(map(len, rows), default=0), 0)
    if _has_open_quote(text, delimiter, rows):
        raise InputError(f"row {len(rows)}: a quotation mark is opened and never closed")
    return Sheet([[], *rows[1:]] if announced else rows, delimiter=delimiter, indents=_indents(text, delimiter))


def _indents(text: str, delimiter: str) -> dict[tuple[int, int], int]:
    """One space after a delimiter is only a habit of typing."""
    if re.search(rf'(?:[\r\n]|{re.escape(delimiter)}[ "\xa0\u3000])"?[ \xa0\u3000]', text[:100_000]):
        with suppress(csv.Error):
            return indents_in(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    return {}


def _has_open_quote(text: str, delimiter: str, rows: list[list[Cell]]) -> bool:
    """It would swallow all later rows into one cell, and so it would a row added at the end."""
    if '"' not in text:
        return False
    extended = io.StringIO(text.rstrip("\r\n") + "\nend", newline="")
    try:
        [last] = deque(csv.reader(extended, delimiter=delimiter, skipinitialspace=True), maxlen=1)
    except csv.Error:  # the open cell has grown too long
        return True
    return bool(rows) and last != ["end"]


def _refuse_oversize(text: str, delimiter: str) -> None:
    rows = max(text.count("\n"), text.count("\r"))
    GridExtent("file").add("its table", rows, 0, rows + text.count(delimiter))


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """The most known headers in one row, then the most rows of one width."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        reader = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=delimiter, skipinitialspace=True)
        rows.extend(islice((cells for cells in reader if len(cells) > 1), _ROWS_SAMPLED))
    headers = max((sum(map(is_header, cells)) for cells in rows), default=0)
    return headers if headers > 1 else 0, max(Counter(map(len, rows)).values(), default=0)


def is_table(text: str) -> bool:
    """Whether one of its first rows has several known headers."""
    return any(_fit(text, each)[0] for each in _DELIMITERS)


def is_notation(text: str) -> bool:
    return bool(_NOTATION_LINE.search(text[:100_000].replace("\r", "\n")))


def read_notation(text: str, notes: list[str]) -> Sheet:
    """A line for each operation: `name/duration/machine/successor/type`."""
    _refuse_oversize(text, "/")
    rows: list[list[Cell]] = []
    for number, line in enumerate(map(tidy, text.removesuffix("\x1a").splitlines()), 1):
        cells = [] if not line or line.startswith("#") else [tidy(part) for part in re.split("[/／]", line)]
        if line.startswith("#") and _NOTATION_LINE.match(line[1:]) and is_quantity(re.split("[/／]", line)[1].strip()):
            notes.append(f"line {number}: ignored {quote(line)}, because # starts a comment")
        is_title = len(cells) == 1 and not any(rows)
        if cells and len(cells) != len(NOTATION) and not is_title:
            raise InputError(f"line {number}: {quote(line)} is not name/duration/machine/successor/type")
        rows.append([] if is_title or (cells and all(map(is_header, cells))) else [*cells])
    return Sheet(rows, delimiter="/", header=NOTATION)


def guarded(text: str) -> str:
    """With an apostrophe in front of what a spreadsheet would run as a formula."""
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _LIKE_A_FORMULA.match(text) else text
