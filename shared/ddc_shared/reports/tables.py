"""The tables of a report, as text that each output format then escapes."""

from collections import Counter
from dataclasses import dataclass
from statistics import fmean, median

import numpy as np

from ddc_shared.model.values.times import show
from ddc_shared.reports import anytime, statistics
from ddc_shared.reports.results import CampaignResults, InstanceFacts
from ddc_shared.reports.statistics import Estimate, Growth, PairedComparison, SignedRanks

_NONE = "n/a"
_SMALLEST_P = 0.0001
_FAILURES_LISTED = 50
_OF_THE_LARGER = " Tardiness can be 0, so its percentages are of the larger of the two values."


@dataclass(frozen=True)
class ReportTable:
    title: str
    note: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    """These come first, and align left."""


def headline(results: CampaignResults) -> str:
    counts = Counter(job.status for job in results.runs)
    outcome = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    partial = f"PARTIAL: {results.missing:,} runs have no result yet. " if results.missing else ""
    which = "All" if results.objective == "tardiness" else f"{len(results.by_tardiness):,} of the"
    remark = f" {which} instances are compared by weighted tardiness." if results.by_tardiness else ""
    return f"{partial}{len(results.runs):,} runs on {len(results.instances):,} instances: {outcome}.{remark}"


def tables(results: CampaignResults) -> list[ReportTable]:
    every = [
        _makespans(results),
        _tardiness(results),
        _pairs(results),
        *(_effect(results, factor) for factor in results.varied_factors),
        _files(results),
        _targets(results),
        _times(results),
        _plugins(results),
        _failures(results),
    ]
    return [table for table in every if table.rows]


def _percent(estimate: Estimate | None, expected: int | None = None) -> str:
    """Says how many instances it rests on, if that is not the `expected` number."""
    if estimate is None:
        return _NONE
    margin = "" if estimate.margin is None else f" ± {estimate.margin:.2f}"
    count = "" if expected in (None, estimate.observations) else f" (n={estimate.observations:,})"
    return f"{estimate.value:+z.2f}{margin}{count}"


def _interval_note(results: CampaignResults) -> str:
    if not results.has_related_trees:
        return ""
    if len({instance.family for instance in results.instances if instance.recipe}) == 1:
        return " The trees share one seed, and so their random numbers: use more seeds before relying on an interval."
    return " Trees of one seed share random numbers, so an interval is clustered by seed where that makes it wider."


def _tally(instances: list[InstanceFacts], label: str) -> tuple[list[InstanceFacts], list[str]]:
    """The solved instances, and the first cells of an algorithm's row."""
    counts = Counter(job.status for instance in instances for job in instance.of(label))
    solved = [instance for instance in instances if instance.score(label)]
    return solved, [label, f"{len(solved):,}", f"{counts['succeeded'] + counts['failed']:,}", f"{counts['failed']:,}"]


def _means_note(results: CampaignResults, better: str) -> str:
    return (
        f"The mean over solved instances, with its 95% confidence interval (Student's t); negative is {better}. "
        "An instance counts once, with the mean of its succeeded runs." + _interval_note(results)
    )


def _makespans(results: CampaignResults) -> ReportTable:
    instances = [instance for instance in results.instances if not instance.by_tardiness]
    references = {f"vs {results.baseline} (%)": lambda instance: instance.makespan(results.baseline)}
    if any(instance.best_known for instance in instances):
        references["vs best known (%)"] = lambda instance: instance.best_known
    references["vs bound (%)"] = lambda instance: instance.bound
    rows = []
    for label in results.labels if results.objective != "tardiness" else ():
        solved, cells = _tally(instances, label)
        shown = [_percent(statistics.excess(solved, label, each), len(solved)) for each in references.values()]
        rows.append([*cells, "baseline" if label == results.baseline else shown[0], *shown[1:]])
    scope = "Only the instances whose objective is the makespan. " * bool(results.by_tardiness)
    note = scope + _means_note(results, "shorter")
    return ReportTable("Makespan", note, ["algorithm", "instances", "runs", "failed", *references], rows)


def _tardiness(results: CampaignResults) -> ReportTable:
    rows, baseline = [], results.baseline
    for label in results.labels if results.by_tardiness else ():
        solved, cells = _tally(results.by_tardiness, label)
        for figure in ("tardiness", "late_products"):
            cells.append(f"{fmean(each.mean(label, figure) or 0 for each in solved):,.2f}" if solved else _NONE)
        makespans = statistics.excess(solved, label, lambda instance: instance.makespan(baseline))
        for estimate in (statistics.against(solved, label, baseline), makespans):
            cells.append("baseline" if label == baseline else _percent(estimate, len(solved)))
        rows.append(cells)
    headers = ["algorithm", "instances", "runs", "failed", "tardiness", "late products"]
    headers += [f"{figure} vs {baseline} (%)" for figure in ("tardiness", "makespan")]
    scope = "The instances whose objective is weighted tardiness, where the makespan only breaks ties. "
    return ReportTable("Tardiness", scope + _means_note(results, "better") + _OF_THE_LARGER, headers, rows)


def _p(pair: PairedComparison, test: SignedRanks, value: float | None) -> str:
    if pair.ties and not (pair.wins or pair.losses):
        return "all tied"
    if value is None:
        return f"too few ({test.differing})"
    return f"< {_SMALLEST_P}" if value < _SMALLEST_P else f"{value:.4f}"


def _pairs(results: CampaignResults) -> ReportTable:
    headers = ["algorithm", "against", "wins", "ties", "losses", f"{results.objective} (%)", "p", "Holm's p"]
    tested = "relative differences" if results.by_tardiness else "logarithms of the makespan ratios"
    note = (
        "By instance; a failure loses to any schedule. p is from a two-sided Wilcoxon signed-rank test on the "
        f"{tested}, without ties and failures, and Holm's correction covers all pairs. "
        f"Fewer than {statistics.FEWEST_DIFFERENCES} differences are too few to test."
    )
    if results.by_tardiness:
        note += " Each instance is judged by its own objective, and by the makespan where tardiness is equal."
        note += _OF_THE_LARGER
    if results.has_related_trees:
        headers.append("Holm's p by seed")
        note += (
            " Trees of one seed are not independent, which can make p too small. The last column is safe from that: "
            "it counts the mean of each seed's trees, and each file, as one observation."
        )
    rows = [
        [
            *(pair.label, pair.rival, f"{pair.wins:,}", f"{pair.ties:,}", f"{pair.losses:,}"),
            _percent(pair.difference, pair.wins + pair.ties + pair.losses),
            _p(pair, pair.by_instance, pair.by_instance.p),
            *(_p(pair, test, test.adjusted_p) for test in (pair.by_instance, pair.by_family)),
        ][: len(headers)]
        for pair in statistics.compare_pairs(results)
    ]
    return ReportTable("Wins, ties and losses", note, headers, rows, text_columns=2)


def _effect(results: CampaignResults, factor: str) -> ReportTable:
    others, word = [label for label in results.labels if label != results.baseline], factor.replace("_", " ")
    rows = [
        [
            value if isinstance(value, str) else show(value),
            f"{len(trees):,}",
            *(_percent(statistics.against(trees, label, results.baseline), len(trees)) for label in others),
        ]
        for value, trees in results.by_factor(factor).items()
        if others
    ]
    note = f"Mean {results.objective} against {results.baseline}, in percent, with its 95% confidence interval."
    note += _OF_THE_LARGER * bool(results.by_tardiness)
    return ReportTable(f"By {word}", note, [word, "trees", *others], rows)


def _time(value: float | None) -> str:
    return _NONE if value is None else show(round(value, 2) if value >= 1 else value)


def _outcome(instance: InstanceFacts, label: str) -> str:
    failures = sum(job.status == "failed" for job in instance.of(label))
    remark = f" ({failures} failed)" if failures else ""
    score = instance.score(label)
    return "failed" if instance.failed(label) else _time(score.objective if score else None) + remark


def _files(results: CampaignResults) -> ReportTable:
    rows = [
        [
            *(each.name + " (tardiness)" * each.by_tardiness, f"{each.operations:,}"),
            *(_time(None if each.by_tardiness else makespan) for makespan in (each.bound, each.best_known)),
            *(_outcome(each, label) for label in results.labels),
        ]
        for each in results.instances
        if each.recipe is None
    ]
    headers = ["instance", "operations", "bound", "best known", *results.labels]
    marked = ", or the weighted tardiness where marked" * any(each.recipe is None for each in results.by_tardiness)
    return ReportTable("By file", f"The mean makespan over the seeds{marked}.", headers, rows)


def _exponent(fit: Growth | None) -> str:
    return f"{fit.exponent.value:z.2f} ± {fit.exponent.margin:.2f}" if fit else "too few sizes"


def _times(results: CampaignResults) -> ReportTable:
    rows = []
    for label in results.labels:
        if points := statistics.timings(results, label):
            seconds = [run.seconds for each in results.instances for run in each.succeeded(label) if run.seconds]
            large = statistics.largest(points)
            sizes = sorted({size for size, _ in large})
            rows.append(
                [
                    *(label, _seconds(median(seconds)), _seconds(max(seconds))),
                    *(_exponent(statistics.growth(part)) for part in (points, large)),
                    f"{sizes[0]:,} to {sizes[-1]:,}" if len(sizes) > 1 else f"{sizes[0]:,}",
                ]
            )
    return ReportTable(
        "Run time",
        "Seconds for solving, bounding and checking, without compiling, queueing and building the tree. Every run "
        "also computes ddc, for comparison, and a search's time is mostly its limit. The exponent k fits "
        "time = c × operations^k by least squares on the logarithms. Fixed costs flatten it over small sizes: "
        "judge growth by the large ones.",
        ["algorithm", "median (s)", "longest (s)", "k, all sizes", "k, large sizes", "large sizes"],
        rows,
    )


def _targets(results: CampaignResults) -> ReportTable:
    rows = []
    for label, times in anytime.times_to_target(results).items() if anytime.has_traces(results) else ():
        reached = times[np.isfinite(times)]
        marks = np.quantile(times, [0.5, 0.9], method="inverted_cdf") if len(times) else (np.inf, np.inf)
        shown = [_seconds(each) if each < np.inf else "not reached" for each in marks]
        rows.append([label, f"{len(times):,}", f"{100 * len(reached) / (len(times) or 1):.1f}", *shown])
    note = (
        f"The target lies {results.sweep.target:g}% above the best {results.objective} on its instance, of any run or "
        "as best known. A failed run never reaches it. A search is timed by the improvements on record."
    )
    return ReportTable(
        "Time to target", note, ["algorithm", "runs", "reached (%)", "half by (s)", "nine in ten by (s)"], rows
    )


def _plugins(results: CampaignResults) -> ReportTable:
    counts = Counter((run.algorithm, run.plugin) for run in results.runs if run.plugin)
    rows = [[name, version, f"{count:,}"] for (name, version), count in sorted(counts.items())]
    is_mixed = len({name for name, _ in counts}) < len(counts)
    note = (
        "The version, or the digest of the file, behind each result." + " MIXED: one name has had several." * is_mixed
    )
    return ReportTable("Plug-ins", note, ["algorithm", "version", "runs"], rows, text_columns=2)


def _seconds(value: float) -> str:
    return f"{value:.4f}" if value < 1 else f"{value:,.2f}"


def _failures(results: CampaignResults) -> ReportTable:
    failed = [run for run in results.runs if run.status == "failed"]
    rows = [[run.instance.name, run.label, str(run.seed), run.error or ""] for run in failed[:_FAILURES_LISTED]]
    note = f"{len(failed):,} in all. At most {_FAILURES_LISTED} are listed here; runs.csv has every one."
    return ReportTable("Failed runs", note, ["instance", "algorithm", "seed", "reason"], rows, 4)
