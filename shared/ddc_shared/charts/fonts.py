"""Draws matplotlib figures in which users' names are plain text, and legible in any script that a font here has."""

import logging
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from io import BytesIO
from threading import Lock
from typing import Any

from matplotlib import font_manager, style
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from ddc_shared.model.values.faults import quote

logger = logging.getLogger(__name__)

FONT = "DejaVu Sans"  # comes with matplotlib
_CJK_FONTS = (
    "Noto Sans CJK SC", "Noto Sans SC", "Noto Sans CJK JP", "Noto Sans CJK TC", "Source Han Sans SC",
    "Source Han Sans CN", "Microsoft YaHei", "PingFang SC", "Hiragino Sans GB", "WenQuanYi Micro Hei",
    "WenQuanYi Zen Hei", "SimHei", "Droid Sans Fallback", "Arial Unicode MS",
)  # fmt: skip
_STYLE = {"font.size": 9, "text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "ddc"}
_METADATA: dict[str, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
}

_matplotlib_settings = Lock()  # they are global, and a server draws on several threads


def render(make: Callable[[], Figure], image_format: str, subject: str, look: Mapping[str, Any]) -> bytes:
    """The figure as "svg", "png" or "pdf". The same figure gives the same bytes."""
    image = BytesIO()
    with _matplotlib_settings, style.context(["default", _STYLE, dict(look)]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=r"Glyph \d+ .*missing from|Matplotlib currently does not")
        figure = make()
        missing = _choose_fonts(figure)
        figure.savefig(image, format=image_format, metadata=_METADATA[image_format])
    if missing and image_format != "svg":  # an SVG is set in the fonts of whoever views it
        logger.warning(
            "The chart of %s shows boxes for characters that its fonts lack, such as %s. "
            "For Chinese, Japanese or Korean install Noto Sans CJK, or write the chart as SVG.",
            quote(subject),
            quote("".join(sorted(missing)[:5])),
        )
    return image.getvalue()


def font(family: str) -> FT2Font:
    return font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family])))


def _choose_fonts(figure: Figure) -> set[str]:
    """Adds a fallback font where the text needs one, and returns the characters that are still missing."""
    texts = figure.findobj(Text)
    missing = _lacking(FONT, {letter for text in texts for letter in text.get_text() if not letter.isspace()})
    families = [FONT]
    for family in _installed_cjk_fonts() if missing else ():
        if (rest := _lacking(family, missing)) != missing:
            families.append(family)
            missing = rest
    if len(families) > 1:
        for text in texts:
            text.set_fontfamily([*families, "sans-serif"])
    return missing


def _lacking(family: str, letters: set[str]) -> set[str]:
    face = font(family)
    return {letter for letter in letters if not face.get_char_index(ord(letter))}


@cache
def _installed_cjk_fonts() -> list[str]:
    """Also finds those installed since matplotlib cached its list, which it never refreshes."""
    manager = font_manager.fontManager
    for file in sorted(set(font_manager.findSystemFonts()) - {known.fname for known in manager.ttflist}):
        with suppress(OSError, RuntimeError):  # a file that FreeType cannot use
            manager.addfont(file)
    installed = set(manager.get_font_names())
    return [family for family in _CJK_FONTS if family in installed]
