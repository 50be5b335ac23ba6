"""Finds the instances in a benchmark file, among the titles and remarks that collections put around them."""

import re

from ddc_shared.errors import InputError
from ddc_shared.formats.benchmarks.projects import PSPLIB
from ddc_shared.formats.benchmarks.taillard import LABEL
from ddc_shared.model.values.faults import did_you_mean, quote

Numbered = list[tuple[int, str]]
"""Lines with their numbers, without empty ones and `#` comments."""

_NUMBERS = re.compile(r"\s*+-?\d[-\d.\s]*+(?:(?<=\d),\d++\s*+)?")
_NAMED = re.compile(r"[\s#+]*+instance:?\s++(\S++)[\s+]*+", re.IGNORECASE)
_CAPTION = re.compile(r"\W*+(?:nb|number)\.? of jobs\b", re.IGNORECASE)
_SEARCHED = 50_000
_MOST_NAMED = 100


def is_benchmark(text: str, with_titles: bool = True) -> bool:
    """It starts with a line of numbers, or has titles, a short line of numbers, and further ones that are no table."""
    if PSPLIB.search(text[:_SEARCHED]):
        return True
    lines = [line for _, line in _numbered(text[:_SEARCHED])]
    first = next((at for at, line in enumerate(lines) if _NUMBERS.fullmatch(line)), None)
    if not first or not with_titles:
        return first == 0
    if _CAPTION.match(lines[first - 1]) or any(map(_NAMED.fullmatch, lines[:first])):
        return True
    widths = [len(line.split()) for line in lines[first:] if _NUMBERS.fullmatch(line)]
    is_table = "\t" in lines[first - 1].strip() or LABEL.fullmatch(lines[first - 1]) or len(set(widths)) == 1
    return widths[0] in (2, 3) and not is_table


def chosen_instance(text: str, wanted: str | None) -> tuple[str | None, Numbered]:
    """With its name or number, if it is one of several."""
    found = _instances(text)
    if len(found) < 2:
        return None, found[0][1] if found else []
    names = [name or str(number) for number, (name, _) in enumerate(found, 1)]
    for number, name in enumerate(names, 1):
        if wanted and wanted.casefold() in (name.casefold(), str(number)):
            return name, found[number - 1][1]
    if wanted and (hint := did_you_mean(wanted, names)):
        raise InputError(f"there is no instance {quote(wanted)}{hint}")
    listed = ", ".join(name[:30] for name in names[:_MOST_NAMED]) + ", ..." * (len(names) > _MOST_NAMED)
    raise InputError(f"it holds {len(names):,} instances: choose one with --sheet, of {listed}")


def _numbered(text: str) -> Numbered:
    lines = ((number, line.partition("#")[0]) for number, line in enumerate(text.removesuffix("\x1a").splitlines(), 1))
    return [(number, line) for number, line in lines if line.strip()]


def _instances(text: str) -> list[tuple[str | None, Numbered]]:
    """One begins at the OR-Library's `instance NAME`, or at Taillard's caption."""
    found: list[tuple[str | None, Numbered]] = [(None, [])]
    for number, line in enumerate(text.removesuffix("\x1a").splitlines(), 1):
        named, lines = _NAMED.fullmatch(line), found[-1][1]
        if named or (lines and _CAPTION.match(line)):
            found.append((named[1] if named else None, []))
        elif (line := line.partition("#")[0]).strip() and (lines or _NUMBERS.fullmatch(line)):
            lines.append((number, line))
    for _, lines in found:
        while lines and not any(map(str.isdigit, lines[-1][1])):  # such as `+++ EOF +++`
            lines.pop()
    return [each for each in found if each[1]]
