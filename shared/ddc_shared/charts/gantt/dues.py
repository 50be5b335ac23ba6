"""Below the machines, a row per product with a due date: when it is finished, and how early or late that is."""

from math import cos, sin, tau

from ddc_shared.charts.gantt.drawing import Drawing, Polygon
from ddc_shared.charts.gantt.look import ALERT, INK, MUTED, Grid
from ddc_shared.model.schedule import Schedule, ScheduledProduct

ROW_HEIGHT = 13
_MOST_ROWS = 15


def products_shown(schedule: Schedule) -> tuple[list[ScheduledProduct], str]:
    """The most overdue first, and a caption for them."""
    dated = [each for each in schedule.products if each.due is not None]
    dated.sort(key=lambda each: (each.due or 0) - each.end)
    which = "products" if len(dated) <= _MOST_ROWS else f"the {_MOST_ROWS} most overdue of {len(dated):,} products"
    return dated[:_MOST_ROWS], f"{which}:   ◇ due   ● finished, in red if late"


def draw_dues(drawing: Drawing, grid: Grid, products: list[ScheduledProduct]) -> None:
    for row, product in enumerate(products):
        due = product.due or 0
        shown = min(max(due, grid.first), grid.last)
        colour, x, end, y = ALERT if product.late else MUTED, grid.x(shown), grid.x(product.end), grid.y(row)
        drawing.lines([(x, y, end, y)], colour, 2 if product.late else 0.6)
        diamond_or_arrow = _regular(4 if shown == due else 3, x, y, -3.5 if due < shown else 3.5)
        drawing.shapes += [Polygon(diamond_or_arrow, "white", INK), Polygon(_regular(16, end, y, 2.25), colour, colour)]


def _regular(corners: int, x: float, y: float, radius: float) -> list[tuple[float, float]]:
    """One corner points to the right or, with a negative radius, to the left."""
    return [(x + radius * cos(tau * n / corners), y + radius * sin(tau * n / corners)) for n in range(corners)]
