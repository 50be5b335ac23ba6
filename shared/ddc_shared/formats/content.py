"""Tells a file's format from its content. The suffix only decides what the content leaves open."""

import re
from contextlib import suppress
from typing import Literal

from ddc_shared.errors import InputError
from ddc_shared.formats.benchmarks import kinds
from ddc_shared.formats.benchmarks.instances import is_benchmark
from ddc_shared.formats.sheets.cells.delimited import is_notation, is_table
from ddc_shared.formats.sheets.cells.loading import SHEET_SUFFIXES, file_text
from ddc_shared.formats.sheets.cells.workbook import is_workbook
from ddc_shared.formats.source import Source

Format = Literal["json", "sheets", "benchmark"]

BY_SUFFIX: dict[str, Format] = {
    ".json": "json",
    **dict.fromkeys((*SHEET_SUFFIXES, ".txt"), "sheets"),
    **dict.fromkeys(kinds.SUFFIXES, "benchmark"),
}
_OBJECT = re.compile(r'\s*+\{\s*+["}]')
_NOTES = re.compile(
    r"(read.?me|licen[cs]e|copying|notice|notes?|changelog|todo|liesmich|说明)(([\W_].*)?\.txt|[-_ ][^.]*)?",
    re.IGNORECASE,
)


def format_of(source: Source) -> Format:
    named = BY_SUFFIX.get(source.path.suffix.lower())
    if is_workbook(source.data):
        return "sheets"
    text = file_text(source)
    if _OBJECT.match(text) or (named == "json" and text.lstrip()[:1] in "{["):
        return "json"
    if is_benchmark(text, with_titles=not is_note(source)):
        return "benchmark"
    if named == "sheets" or is_table(text) or is_notation(text):
        return "sheets"
    if named is None:
        raise InputError("it is no workbook, no JSON, no benchmark and no table with known headers")
    return named


def shows_a_format(source: Source) -> bool:
    with suppress(InputError):
        return not is_note(source) and bool(format_of(source))
    return False


def is_note(source: Source) -> bool:
    return bool(_NOTES.fullmatch(source.path.name))
