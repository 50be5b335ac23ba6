"""The plots of a report. An algorithm keeps its colour, line and marker in all of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import exp, inf
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from ddc.campaign import statistics
from ddc.campaign.results import Results
from ddc_shared.formats import fonts
from ddc_shared.times import show

_COLOURS = ("#666666", "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9")  # after Okabe and Ito
_MARKERS = "osD^vP"
_LINES = ("-", "--", "-.", ":")
_LOOK = {"axes.spines.top": False, "axes.spines.right": False, "axes.grid": True, "grid.alpha": 0.3, "pdf.fonttype": 42}
_LONGEST_LABEL = 40

_Legend = dict[str, Artist]


@dataclass(frozen=True)
class Plot:
    name: str
    after: str
    """The title of the table that it follows."""
    caption: str
    draw: Callable[[Axes], _Legend]

    def render(self, image_format: str) -> bytes:
        return fonts.render(self._figure, image_format, self.name, _LOOK)

    def _figure(self) -> Figure:
        figure = Figure(figsize=(7.5, 3.6), layout="constrained")
        legend = self.draw(figure.subplots())
        figure.legend(list(legend.values()), list(legend), loc="outside right upper", frameon=False)
        return figure


def plots(results: Results) -> list[Plot]:
    found = []
    if len(results.labels) > 1 and statistics.performance_ratios(results)[results.baseline]:
        caption = "Performance profile: the share of instances on which a makespan is within a factor of the shortest."
        found.append(Plot("profile", "Wins, ties and losses", caption, partial(_profile, results)))
        for factor in results.varied_factors:
            word = factor.replace("_", " ")
            caption = f"The effect of {word}: means with 95% confidence intervals."
            found.append(Plot(f"by-{factor}", f"By {word}", caption, partial(_effect, results, factor)))
    if any(statistics.timings(results, label) for label in results.labels):
        caption = "Run time against size, a point for each instance, with the fitted exponent k."
        found.append(Plot("run-time", "Run time", caption, partial(_times, results)))
    return found


def _look(results: Results, label: str) -> dict[str, Any]:
    number = results.labels.index(label)
    return {"color": _COLOURS[number % len(_COLOURS)], "marker": _MARKERS[number % len(_MARKERS)], "markersize": 4}


def _short(label: str) -> str:
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[-half:]}"


def _profile(results: Results, axes: Axes) -> _Legend:
    ratios, legend = statistics.performance_ratios(results), _Legend()
    right = 1.02 * max((ratio for values in ratios.values() for ratio in values if ratio < inf), default=1)
    for number, (label, values) in enumerate(ratios.items()):
        finite = [ratio for ratio in values if ratio < inf]
        shares = [100 * count / len(values) for count in range(len(finite) + 1)]
        look: dict[str, Any] = _look(results, label) | {"marker": "", "linestyle": _LINES[number % len(_LINES)]}
        legend[_short(label)] = axes.step([1, *finite, right], [*shares, shares[-1]], where="post", **look)[0]
    axes.set(xlabel="makespan / the shortest on its instance", ylabel="instances (%)", ylim=(-2, 102))
    return legend


def _effect(results: Results, factor: str, axes: Axes) -> _Legend:
    groups, legend = results.by_factor(factor), _Legend()
    values = list(groups) if factor == "shape" else sorted(groups)
    others = [label for label in results.labels if label != results.baseline]
    legend[_short(results.baseline)] = axes.axhline(0, color=_look(results, results.baseline)["color"], linewidth=1)
    for number, label in enumerate(others):
        shift = 0.25 * (number - (len(others) - 1) / 2) / len(others)
        estimates = (statistics.against_baseline(results, groups[value], label) for value in values)
        if points := [(x + shift, each.value, each.margin or 0) for x, each in enumerate(estimates) if each]:
            xs, means, margins = zip(*points, strict=True)
            line = "" if factor == "shape" else "-"
            bars = axes.errorbar(xs, means, margins, capsize=3, linestyle=line, **_look(results, label))
            legend[_short(label)] = bars.lines[0]
    axes.set_xticks(range(len(values)), [value if isinstance(value, str) else show(value) for value in values])
    axes.set(xlabel=factor.replace("_", " "), ylabel="makespan against the baseline (%)")
    axes.set_xlim(-0.5, len(values) - 0.5)
    return legend


def _times(results: Results, axes: Axes) -> _Legend:
    legend = _Legend()
    for label in results.labels:
        if points := statistics.timings(results, label):
            (sizes, seconds), look, name = zip(*points, strict=True), _look(results, label), _short(label)
            if fit := statistics.growth(points):
                ends = [min(sizes), max(sizes)]
                axes.plot(ends, [exp(fit.intercept) * size**fit.exponent.value for size in ends], color=look["color"])
                name += f" (k = {fit.exponent.value:.2f})"
            legend[name] = axes.plot(sizes, seconds, linestyle="", alpha=0.5, **look)[0]
    axes.set(xscale="log", yscale="log", xlabel="operations", ylabel="seconds")
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        plain = FuncFormatter(lambda value, _position: f"{value:,g}")
        axis.set_major_formatter(plain)
        axis.set_minor_formatter(plain if high < 10 * low else NullFormatter())
    return legend
