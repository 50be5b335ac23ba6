"""The chart's colours and sizes. Sizes are in points."""

from dataclasses import dataclass
from typing import TypeVar

from ddc_shared.model.values.columns import Floats

N = TypeVar("N", float, Floats)

INK, MUTED, ALERT = "#1f2933", "#616e7c", "#c81e3a"
GRID_LINE, LANE, CLOSED = "#dde2e7", "#f4f6f8", "#dfe3e8"
HELD, ALL_HELD = "#a9bfd6", "#4a6f96"
CHANGEOVER, UNTYPED = "#323f4b", "#aab3bd"
PALETTE = (
    "#6fb1e4", "#f7b05b", "#7cc98f", "#ee8b95", "#b69ce0", "#ecd95f",
    "#5fcfcb", "#c9a283", "#f3b3dc", "#b5cc5a", "#8d9cf0", "#bfe3f5",
)  # fmt: skip

TEXT_SIZE, LABEL_SIZE, SMALL_LABEL_SIZE = 9, 7.5, 6
WIDEST_NAME = 150


@dataclass(frozen=True)
class Grid:
    """Where things go. Time runs along x, and lanes count down from 0."""

    lanes: dict[str, int]
    first: float
    last: float
    width: float
    lane_height: float
    left: float = 0
    top: float = 0

    @property
    def points_per_time(self) -> float:
        return self.width / (self.last - self.first)

    def x(self, time: N) -> N:
        return self.left + (time - self.first) * self.points_per_time

    def y(self, lane: N) -> N:
        """Of its middle."""
        return self.top + (lane + 0.5) * self.lane_height
