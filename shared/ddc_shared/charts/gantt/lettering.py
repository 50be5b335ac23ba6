"""Measures text, and makes it fit."""

import re
from functools import lru_cache
from itertools import accumulate
from unicodedata import east_asian_width

from matplotlib.ft2font import LoadFlags

from ddc_shared.charts import fonts
from ddc_shared.charts.gantt.look import POINTS_PER_INCH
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
    return size * sum(map(_advance, text))


@lru_cache(maxsize=4096)
def _advance(letter: str) -> float:
    """A letter's width as a share of the font size."""
    font = fonts.font(fonts.FONT)
    if east_asian_width(letter) in "WF" or not font.get_char_index(ord(letter)):
        return 1.0
    font.set_size(1, POINTS_PER_INCH)
    return font.load_char(ord(letter), LoadFlags.NO_HINTING).linearHoriAdvance / 2**16  # 16.16 fixed point
