"""Below the machines, a row per product with a due date: when it is finished, and how early or late that is."""

from matplotlib.axes import Axes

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


def draw_dues(axes: Axes, grid: Grid, products: list[ScheduledProduct]) -> None:
    for row, product in enumerate(products):
        due = product.due or 0
        shown = min(max(due, grid.first), grid.last)
        colour, marker = ALERT if product.late else MUTED, "D" if shown == due else ">" if due > shown else "<"
        axes.plot([shown, product.end], [row, row], color=colour, linewidth=2 if product.late else 0.6)
        axes.plot(shown, row, marker, color=INK, markerfacecolor="white", markersize=5, clip_on=False)
        axes.plot(product.end, row, "o", color=colour, markersize=4.5, clip_on=False)
