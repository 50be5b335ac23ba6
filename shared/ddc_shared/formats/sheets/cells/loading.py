"""Turns a file into sheets, by what its content shows. Many a program exports text under the name of a workbook."""

import re

from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.cells.delimited import is_notation, read_delimited, read_notation
from ddc_shared.formats.sheets.cells.grid import Sheet
from ddc_shared.formats.sheets.cells.workbook import is_workbook, read_workbook
from ddc_shared.formats.source import Source

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
SHEET_SUFFIXES = (".csv", ".tsv", *WORKBOOK_SUFFIXES)

_SAVE_IT = "open it in a spreadsheet program, and save it as .xlsx"
_OTHER_BYTES = {
    rb"%PDF-": "it is a PDF document: export the table as .xlsx or CSV",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "it is a picture: export the table as .xlsx or CSV",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ": "it is a compressed archive: unpack it",
    rb"\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00": f"it is in an early format of Excel: {_SAVE_IT}",
}
_OTHER_TEXTS = {
    r"(?i)\s*(<\?xml[^>]*>\s*)?<(!doctype html|!--|html|head|meta|body|table|style|div)[\s>]|MIME-Version:": (
        f"it is a web page (HTML), whatever its name says: {_SAVE_IT}"
    ),
    r"\s*<(\?xml|Workbook)\s": f"it is XML, whatever its name says: {_SAVE_IT}",
}


def load_sheets(source: Source, *, with_indents: bool = True) -> list[Sheet]:
    """Only an outline of products needs the indents, and a large plan has one in each of a million cells."""
    return source.with_picks(_sheets(source, with_indents))


def _sheets(source: Source, with_indents: bool) -> list[Sheet]:
    if is_workbook(source.data):
        return read_workbook(source.data, source.notes, with_indents)
    text = file_text(source)
    may_be_notation = source.path.suffix.lower() not in SHEET_SUFFIXES
    return [read_notation(text, source.notes) if may_be_notation and is_notation(text) else read_delimited(text)]


def file_text(source: Source) -> str:
    """Of a file that is no workbook. One of a format that is not read is told so, and not that it lacks a header."""
    for start, cause in _OTHER_BYTES.items():
        if re.match(start, source.data):
            raise InputError(cause)
    try:
        text = source.text()
    except InputError:
        if source.path.suffix.lower() in WORKBOOK_SUFFIXES and b"\0" in source.data:
            raise InputError("it is not a workbook, or is damaged") from None
        raise
    for opening, cause in _OTHER_TEXTS.items():
        if re.match(opening, text):
            raise InputError(cause)
    return text
