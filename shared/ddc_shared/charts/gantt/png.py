"""A drawing as PNG, through matplotlib."""

from matplotlib import patches
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from ddc_shared.charts import fonts
from ddc_shared.charts.gantt.drawing import Drawing, Polygon, Strokes

_POINTS_PER_INCH, _DOTS_PER_INCH = 72, 120
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}


def as_png(drawing: Drawing, subject: str) -> bytes:
    return fonts.render(lambda: _figure(drawing), "png", subject, {"lines.scale_dashes": False, "path.simplify": False})


def _figure(drawing: Drawing) -> Figure:
    figure = Figure(figsize=(drawing.width / _POINTS_PER_INCH, drawing.height / _POINTS_PER_INCH), dpi=_DOTS_PER_INCH)
    points = Affine2D().scale(1 / drawing.width, -1 / drawing.height).translate(0, 1) + figure.transFigure
    for shape in drawing.shapes:
        figure.add_artist(_patch(shape)).set_transform(points)
    for x, y, text, size, colour, anchor in drawing.texts:
        figure.text(x, y, text, size=size, color=colour, ha=_ALIGNMENTS[anchor], transform=points)
    return figure


def _patch(shape: Strokes | Polygon) -> patches.Patch:
    if isinstance(shape, Polygon):
        return patches.Polygon(shape.corners, facecolor=shape.fill, edgecolor=shape.outline)
    return patches.PathPatch(
        Path(shape.ends.reshape(-1, 2), [Path.MOVETO, Path.LINETO] * len(shape.ends)),
        fill=False,
        edgecolor=shape.colour,
        linewidth=shape.width,
        linestyle=(0, shape.dashes) if shape.dashes else "solid",
        alpha=shape.opacity,
        snap=False,  # snapping to pixels would drop some narrow bars and widen others
    )
