"""The plots of a report. An algorithm keeps its colour, line and marker in all of them."""

import gc
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil, exp, inf
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, NullLocator

from ddc_shared.charts import fonts
from ddc_shared.model.values.columns import Floats
from ddc_shared.model.values.times import show
from ddc_shared.reports import anytime, statistics
from ddc_shared.reports.results import CampaignResults
from ddc_shared.work.campaign import FACTORS

_COLOURS = ("#666666", "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9")  # after Okabe and Ito
_MARKERS = "osD^vP"
_LINES = ("-", "--", "-.", ":")
_LOOK = {"axes.spines.top": False, "axes.spines.right": False, "axes.grid": True, "grid.alpha": 0.3, "pdf.fonttype": 42}
_LONGEST_LABEL = 40
_MOST_TICKS = 12
_PLAIN = "{x:,g}"

NAMES = ("profile", "quality", "time-to-target", "run-time", *(f"by-{factor}" for factor in FACTORS))
"""Of every plot that a report may have."""

_Legend = dict[str, Artist]


@dataclass(frozen=True)
class Plot:
    name: str
    after: str
    """The title of the table that it follows."""
    caption: str
    draw: Callable[[Axes], _Legend]

    def render(self, image_format: str) -> bytes:
        image = fonts.render(self._figure, image_format, self.name, _LOOK)
        gc.collect()  # a figure is full of cycles, and a large report makes full collections rare
        return image

    def _figure(self) -> Figure:
        figure = Figure(figsize=(7.5, 3.6), layout="constrained")
        legend = self.draw(figure.subplots())
        figure.legend(list(legend.values()), list(legend), loc="outside right upper", frameon=False)
        return figure


def plots(results: CampaignResults) -> list[Plot]:
    found = []
    if len(results.labels) > 1 and statistics.performance_ratios(results)[results.baseline]:
        caption = (
            f"Performance profile: the share of instances with the {results.objective} within a factor of the best."
        )
        caption += " Where the best tardiness is 0, no other is within any factor." * bool(results.by_tardiness)
        found.append(Plot("profile", "Wins, ties and losses", caption, partial(_profile, results)))
        for factor in results.varied_factors:
            word = factor.replace("_", " ")
            caption = f"The effect of {word}: means with 95% confidence intervals."
            found.append(Plot(f"by-{factor}", f"By {word}", caption, partial(_effect, results, factor)))
    if anytime.has_traces(results) and any(run.status == "succeeded" for run in results.runs):
        caption = f"Quality against time: the mean {results.objective} above the best on each instance. "
        caption += "A line begins when all of its runs have a schedule."
        found.append(Plot("quality", "Time to target", caption, partial(_quality, results, *anytime.curves(results))))
        caption = "The share of runs that have reached the target."
        reaching = partial(_reaching, results, anytime.times_to_target(results))
        found.append(Plot("time-to-target", "Time to target", caption, reaching))
    if any(statistics.timings(results, label) for label in results.labels):
        caption = "Run time against size: medians, with bars from the 10th to the 90th percentile. "
        caption += "The lines are fitted to the large sizes, with the exponent k."
        found.append(Plot("run-time", "Run time", caption, partial(_times, results)))
    return found


def _look(results: CampaignResults, label: str) -> dict[str, Any]:
    number = results.labels.index(label)
    return {"color": _COLOURS[number % len(_COLOURS)], "marker": _MARKERS[number % len(_MARKERS)], "markersize": 4}


def _short(label: str) -> str:
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[-half:]}"


def _plain_ticks(axis: Axis) -> None:
    """For a logarithmic axis, whose own labels are in TeX. A short one has too few powers of ten to be read by them."""
    low, high = axis.get_view_interval()
    if high < 5 * low:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())
    elif high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(_PLAIN)
    axis.set_minor_formatter(NullFormatter())


def _profile(results: CampaignResults, axes: Axes) -> _Legend:
    ratios, legend = statistics.performance_ratios(results), _Legend()
    right = 1.02 * max((ratio for values in ratios.values() for ratio in values if ratio < inf), default=1)
    for label, values in ratios.items():
        finite, counts = np.unique(np.round([ratio for ratio in values if ratio < inf], 4), return_counts=True)
        shares = 100 * np.append(0, counts.cumsum()) / len(values)
        look = _line(results, label)
        legend[_short(label)] = axes.step([1, *finite, right], [*shares, shares[-1]], where="post", **look)[0]
    axes.set(xlabel=f"{results.objective} / the best on its instance", ylabel="instances (%)", ylim=(-2, 102))
    return legend


def _effect(results: CampaignResults, factor: str, axes: Axes) -> _Legend:
    groups, legend = results.by_factor(factor), _Legend()
    values = list(groups)
    others = [label for label in results.labels if label != results.baseline]
    legend[_short(results.baseline)] = axes.axhline(0, color=_look(results, results.baseline)["color"], linewidth=1)
    for number, label in enumerate(others):
        shift = 0.25 * (number - (len(others) - 1) / 2) / len(others)
        estimates = (statistics.against(groups[value], label, results.baseline) for value in values)
        if points := [(x + shift, each.value, each.margin or 0) for x, each in enumerate(estimates) if each]:
            xs, means, margins = zip(*points, strict=True)
            line = "" if isinstance(values[0], str) else "-"
            bars = axes.errorbar(xs, means, margins, capsize=3, linestyle=line, **_look(results, label))
            legend[_short(label)] = bars.lines[0]
    ticks = [value if isinstance(value, str) else show(value) for value in values]
    step = ceil(len(values) / _MOST_TICKS)
    axes.set_xticks(range(0, len(values), step), ticks[::step])
    axes.set(xlabel=factor.replace("_", " "), ylabel=f"{results.objective} against {_short(results.baseline)} (%)")
    axes.set_xlim(-0.5, len(values) - 0.5)
    return legend


def _line(results: CampaignResults, label: str) -> dict[str, Any]:
    return _look(results, label) | {"marker": "", "linestyle": _LINES[results.labels.index(label) % len(_LINES)]}


def _quality(results: CampaignResults, moments: Floats, curves: dict[str, Floats], axes: Axes) -> _Legend:
    legend = _Legend()
    for label, values in curves.items():
        look = _line(results, label) | {"marker": _look(results, label)["marker"]}
        begin = [int(np.argmax(np.isfinite(values)))]
        legend[_short(label)] = axes.step(moments, values, where="post", markevery=begin, **look)[0]
    axes.set(xscale="log", xlabel="seconds", ylabel=f"{results.objective} above the best (%)")
    _plain_ticks(axes.xaxis)
    return legend


def _reaching(results: CampaignResults, times: dict[str, Floats], axes: Axes) -> _Legend:
    seconds = [max(anytime.SOONEST_SECONDS, run.seconds or 0) for run in results.runs if run.status == "succeeded"]
    first = max(anytime.SOONEST_SECONDS, min(*seconds, *(own.min(initial=inf) for own in times.values())))
    moments, legend = np.geomspace(first / 1.2, 1.05 * max(seconds), 400), _Legend()
    for label, own in times.items():
        shares = 100 * np.searchsorted(np.sort(own), moments, side="right") / (len(own) or 1)
        legend[_short(label)] = axes.step(moments, shares, where="post", **_line(results, label))[0]
    axes.set(
        xscale="log", xlabel="seconds", ylabel=f"runs within {results.sweep.target:g}% of the best (%)", ylim=(-2, 102)
    )
    _plain_ticks(axes.xaxis)
    return legend


def _spread(points: Sequence[tuple[int, float]]) -> tuple[Any, Any, Any]:
    """Sizes, to two digits; their median times; and the distances down and up to the outer deciles."""
    by_size = defaultdict(list)
    for size, seconds in points:
        by_size[float(f"{size:.2g}")].append(seconds)
    low, middle, high = np.transpose([np.percentile(times, [10, 50, 90]) for times in by_size.values()])
    return np.array(list(by_size)), middle, [middle - low, high - middle]


def _times(results: CampaignResults, axes: Axes) -> _Legend:
    legend, starts = _Legend(), []
    for number, label in enumerate(results.labels):
        if points := statistics.timings(results, label):
            look, name, large = _look(results, label), _short(label), statistics.largest(points)
            aside = 1.12 ** ((number - (len(results.labels) - 1) / 2) / len(results.labels))
            if fit := statistics.growth(large):
                ends = np.array([min(large)[0], max(large)[0]])
                fitted = exp(fit.intercept) * ends**fit.exponent.value
                axes.plot(ends * aside, fitted, color=look["color"], linewidth=1)
                name += f" (k = {fit.exponent.value:z.2f})"
                starts.append((fitted[0], *ends))
            sizes, medians, bars = _spread(points)
            legend[name] = axes.errorbar(sizes * aside, medians, bars, linestyle="", elinewidth=0.8, **look).lines[0]
    if starts:
        seconds, first, last = min(starts)
        square = [seconds, seconds * (last / first) ** 2]
        legend["k = 2, for comparison"] = axes.plot([first, last], square, ":", color="black", linewidth=1)[0]
    axes.set(xscale="log", yscale="log", xlabel="operations", ylabel="seconds")
    _plain_ticks(axes.xaxis)
    _plain_ticks(axes.yaxis)
    return legend
