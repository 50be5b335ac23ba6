"""What a chart consists of, whatever its format. Places are in points from the top left corner."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ddc_shared.charts.gantt.look import INK, TEXT_SIZE
from ddc_shared.model.values.columns import Floats

Anchor = Literal["start", "middle", "end"]

_LINES_AT_ONCE = 200  # renderers slow down, and then overflow, on very long paths


class Strokes(NamedTuple):
    """Straight, with square ends. A bar is a thick line."""

    ends: Floats
    """Rows of x, y, x, y."""
    colour: str
    width: float
    opacity: float
    dashes: tuple[float, ...]


class Polygon(NamedTuple):
    corners: list[tuple[float, float]]
    fill: str
    outline: str


class Text(NamedTuple):
    x: float
    baseline: float
    text: str
    size: float
    colour: str
    anchor: Anchor


@dataclass
class Drawing:
    """Later shapes cover earlier ones, and texts cover all."""

    width: float
    height: float
    shapes: list[Strokes | Polygon] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)

    def lines(
        self, ends: ArrayLike, colour: str, width: float, opacity: float = 1, dashes: tuple[float, ...] = ()
    ) -> None:
        table = np.asarray(ends, dtype=float)
        for first in range(0, len(table), _LINES_AT_ONCE):
            self.shapes.append(Strokes(table[first : first + _LINES_AT_ONCE], colour, width, opacity, dashes))

    def text(
        self, x: float, y: float, text: str, size: float = TEXT_SIZE, colour: str = INK, anchor: Anchor = "start"
    ) -> None:
        """`y` is the middle of the first line."""
        for number, line in enumerate(text.split("\n") if text else ()):
            self.texts.append(Text(x, y + size * (0.33 + 1.15 * number), line, size, colour, anchor))
