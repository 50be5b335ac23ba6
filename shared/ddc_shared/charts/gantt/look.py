"""The chart's colours and sizes. Sizes are in points."""

from dataclasses import dataclass

INK, MUTED, ALERT = "#1f2933", "#616e7c", "#c81e3a"
GRID_LINE, LANE, CLOSED = "#dde2e7", "#f4f6f8", "#dfe3e8"
CHANGEOVER, UNTYPED = "#323f4b", "#aab3bd"
PALETTE = (
    "#6fb1e4", "#f7b05b", "#7cc98f", "#ee8b95", "#b69ce0", "#ecd95f",
    "#5fcfcb", "#c9a283", "#f3b3dc", "#b5cc5a", "#8d9cf0", "#bfe3f5",
)  # fmt: skip

POINTS_PER_INCH = 72
TEXT_SIZE, LABEL_SIZE, SMALL_LABEL_SIZE = 9, 7.5, 6
WIDEST_NAME = 150
MOST_VECTOR_BARS = 3000


@dataclass(frozen=True)
class Grid:
    """Where things go. Time runs along x, and lane i is centred on y = i."""

    lanes: dict[str, int]
    first: float
    last: float
    width: float
    lane_height: float

    @property
    def points_per_time(self) -> float:
        return self.width / (self.last - self.first)
