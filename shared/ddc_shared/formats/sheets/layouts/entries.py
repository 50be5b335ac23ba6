"""Lists in one cell, such as `Mill 1: 30; Mill 2: 45`."""

import re
from collections.abc import Iterator

from ddc_shared.formats.sheets.cells.quantities import CellError
from ddc_shared.model.values.faults import quote

_SIGNS = ':=：;；|,，、\n"'
_ENTRY = re.compile(
    rf'\s*+(?:"((?:[^"]|"")++)"\s*+|([^{_SIGNS}]++))'
    r"(?:[:=：]((?:[^;；|,，、\n]|,(?=\d))++))?(?:[;；|,，、\n][\s;]*+|$)"
)
_TIME_IN_BRACKETS = re.compile(r".*[(（]\d[^()]*[)）]")


def entry_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if set(name) & set(_SIGNS) else name


def entries(
    text: str, field: str = "alternatives", example: str = "Mill 1: 30; Mill 2: 45"
) -> Iterator[tuple[str, str]]:
    """Each name with its number, which may be empty."""
    position = 0
    while position < len(text):
        found = _ENTRY.match(text, position)
        if not found or (
            field == "alternatives" and not found[3] and _TIME_IN_BRACKETS.fullmatch((found[2] or "").strip())
        ):
            raise CellError(f"{field} must look like {quote(example)}, not {quote(text)}")
        yield (found[1] or "").replace('""', '"') or found[2].strip(), (found[3] or "").strip()
        position = found.end()


def names_in(text: str, field: str, example: str) -> list[str]:
    found = list(entries(text, field, example))
    if any(rest for _, rest in found):
        raise CellError(f"{field} must look like {quote(example)}, not {quote(text)}")
    return list(dict.fromkeys(name for name, _ in found))
