"""Measures text, and makes it fit."""

import re
from functools import cache
from importlib.util import find_spec
from itertools import accumulate
from pathlib import Path
from unicodedata import east_asian_width

from fontTools.ttLib import TTFont  # type: ignore[import-untyped]

from ddc_shared.model.values.times import PLACES


def grouped(time: float) -> str:
    return f"{time:,.{PLACES}f}".rstrip("0").rstrip(".")


def fit(name: str, room: float, size: float, two_lines: bool) -> str | None:
    """The name, broken at a space if that makes it fit, or None."""
    name = _printable(name)
    if text_width(name, size) <= room:
        return name
    for space in re.finditer(" ", name if two_lines else ""):
        lines = name[: space.start()], name[space.end() :]
        if all(text_width(line, size) <= room for line in lines):
            return "\n".join(lines)
    return None


def shorten(name: str, room: float, size: float) -> str:
    """Cuts out the middle of a name that is too wide: long names often differ only at the end."""
    name = _printable(name)
    if text_width(name, size) <= room:
        return name
    pairs = (text_width(head + tail, size) for head, tail in zip(name, reversed(name), strict=True))
    kept = sum(total + size <= room for total in accumulate(pairs))
    return f"{name[:kept]}…{name[-kept:]}"


def _printable(name: str) -> str:
    """XML forbids two characters that a name may hold."""
    return name.replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")


def text_width(text: str, size: float) -> float:
    advances = _advances()
    return size * sum([advances.get(letter, 1.0) for letter in text])


@cache
def _advances() -> dict[str, float]:
    """The narrow letters' widths as a share of the size, in matplotlib's font, but without loading matplotlib."""
    package = find_spec("matplotlib")
    assert package and package.origin
    with TTFont(Path(package.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf") as font:
        metrics, em = font["hmtx"], font["head"].unitsPerEm
        letters = {chr(code): glyph for code, glyph in font.getBestCmap().items()}
    return {letter: metrics[glyph][0] / em for letter, glyph in letters.items() if east_asian_width(letter) not in "WF"}
