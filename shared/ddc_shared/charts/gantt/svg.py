"""A drawing as SVG. Its text stays text, set in the fonts of whoever views it."""

from html import escape

import numpy as np

from ddc_shared.charts.gantt.drawing import Drawing, Polygon, Strokes, Text

_FONTS = "'DejaVu Sans', 'Noto Sans CJK SC', 'Microsoft YaHei', 'PingFang SC', sans-serif"


def as_svg(drawing: Drawing) -> bytes:
    width, height = f"{drawing.width:g}", f"{drawing.height:g}"
    parts = [
        '<?xml version="1.0" encoding="utf-8"?>',
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
        f'viewBox="0 0 {width} {height}" font-family="{_FONTS}">',
        "<style>text { white-space: pre }</style>",
        f'<rect width="{width}" height="{height}" fill="white"/>',
        *(_lines(shape) if isinstance(shape, Strokes) else _polygon(shape) for shape in drawing.shapes),
        *map(_text, drawing.texts),
        "</svg>\n",
    ]
    return "\n".join(parts).encode()


def _lines(lines: Strokes) -> str:
    ends = lines.ends.round(2)
    step, columns = ("M%g %gH%g", 3) if np.array_equal(ends[:, 1], ends[:, 3]) else ("M%g %gL%g %g", 4)
    path = (step * len(ends)) % tuple(ends[:, :columns].ravel().tolist())
    opacity = f' stroke-opacity="{lines.opacity}"' if lines.opacity < 1 else ""
    dashes = f' stroke-dasharray="{" ".join(map(str, lines.dashes))}"' if lines.dashes else ""
    return f'<path d="{path}" fill="none" stroke="{lines.colour}" stroke-width="{lines.width:g}"{opacity}{dashes}/>'


def _polygon(polygon: Polygon) -> str:
    points = " ".join(f"{x:.2f},{y:.2f}" for x, y in polygon.corners)
    return f'<polygon points="{points}" fill="{polygon.fill}" stroke="{polygon.outline}"/>'


def _text(text: Text) -> str:
    return (
        f'<text x="{text.x:.2f}" y="{text.baseline:.2f}" font-size="{text.size}" fill="{text.colour}" '
        f'text-anchor="{text.anchor}">{escape(text.text, quote=False)}</text>'
    )
