"""The tables of a report, as text that each output format then escapes."""

from collections import Counter
from dataclasses import dataclass
from statistics import median

from ddc.campaign import statistics
from ddc.campaign.results import Instance, Results
from ddc.campaign.statistics import Duel, Estimate, Growth, SignedRanks
from ddc_shared.times import show

_NONE = "n/a"
_SMALLEST_P = 0.0001
_FAILURES_LISTED = 50


@dataclass(frozen=True)
class Table:
    title: str
    note: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    """These come first, and align left."""


def headline(results: Results) -> str:
    counts = Counter(job.status for job, _ in results.runs)
    outcome = ", ".join(f"{count:,} {status}" for status, count in counts.items())
    partial = f"PARTIAL: {results.missing:,} runs have no result yet. " if results.missing else ""
    return f"{partial}{len(results.runs):,} runs on {len(results.instances):,} instances: {outcome}."


def tables(results: Results) -> list[Table]:
    every = [
        _overview(results),
        _duels(results),
        *(_effect(results, factor) for factor in results.varied_factors),
        _files(results),
        _times(results),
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


def _interval_note(results: Results) -> str:
    if not results.has_related_trees:
        return ""
    if len({instance.family for instance in results.instances if instance.recipe}) == 1:
        return " The trees share one seed, and so their random numbers: use more seeds before relying on an interval."
    return " Trees of one seed share random numbers, so an interval is clustered by seed where that makes it wider."


def _overview(results: Results) -> Table:
    references = {f"vs {results.baseline} (%)": lambda instance: instance.makespan(results.baseline)}
    if any(instance.best_known for instance in results.instances):
        references["vs best known (%)"] = lambda instance: instance.best_known
    references["vs bound (%)"] = lambda instance: instance.bound
    rows = []
    for label in results.labels:
        counts = Counter(job.status for instance in results.instances for job in instance.jobs[label])
        solved = sum(instance.makespan(label) is not None for instance in results.instances)
        excesses = [statistics.excess(results.instances, label, reference) for reference in references.values()]
        shown = [_percent(each, solved) for each in excesses]
        if label == results.baseline:
            shown[0] = "baseline"
        rows.append(
            [label, f"{solved:,}", f"{counts['succeeded'] + counts['failed']:,}", f"{counts['failed']:,}", *shown]
        )
    return Table(
        "Makespan",
        "The mean over solved instances, with its 95% confidence interval (Student's t); negative is shorter. "
        "An instance counts once, with the mean of its succeeded runs." + _interval_note(results),
        ["algorithm", "instances", "runs", "failed", *references],
        rows,
    )


def _p(duel: Duel, test: SignedRanks, value: float | None) -> str:
    if duel.ties and not (duel.wins or duel.losses):
        return "all tied"
    if value is None:
        return f"too few ({test.differing})"
    return f"< {_SMALLEST_P}" if value < _SMALLEST_P else f"{value:.4f}"


def _duels(results: Results) -> Table:
    headers = ["algorithm", "against", "wins", "ties", "losses", "makespan (%)", "p", "Holm's p"]
    note = (
        "By instance; a failure loses to any schedule. p is from a two-sided Wilcoxon signed-rank test on the "
        "logarithms of the makespan ratios, without ties and failures, and Holm's correction covers all pairs. "
        f"Fewer than {statistics.FEWEST_DIFFERENCES} differences are too few to test."
    )
    if results.has_related_trees:
        headers.append("Holm's p by seed")
        note += (
            " Trees of one seed are not independent, which can make p too small. The last column is safe from that: "
            "it counts the mean of each seed's trees, and each file, as one observation."
        )
    rows = [
        [
            *(duel.label, duel.rival, f"{duel.wins:,}", f"{duel.ties:,}", f"{duel.losses:,}"),
            _percent(duel.difference, duel.wins + duel.ties + duel.losses),
            _p(duel, duel.by_instance, duel.by_instance.p),
            *(_p(duel, test, test.adjusted_p) for test in (duel.by_instance, duel.by_family)),
        ][: len(headers)]
        for duel in statistics.duels(results)
    ]
    return Table("Wins, ties and losses", note, headers, rows, text_columns=2)


def _effect(results: Results, factor: str) -> Table:
    others, word = [label for label in results.labels if label != results.baseline], factor.replace("_", " ")
    rows = [
        [
            value if isinstance(value, str) else show(value),
            f"{len(trees):,}",
            *(_percent(statistics.against_baseline(results, trees, label), len(trees)) for label in others),
        ]
        for value, trees in results.by_factor(factor).items()
        if others
    ]
    note = f"Mean makespan against {results.baseline}, in percent, with its 95% confidence interval."
    return Table(f"By {word}", note, [word, "trees", *others], rows)


def _time(value: float | None) -> str:
    return _NONE if value is None else show(round(value, 2) if value >= 1 else value)


def _outcome(instance: Instance, label: str) -> str:
    failures = sum(job.status == "failed" for job in instance.jobs[label])
    remark = f" ({failures} failed)" if failures else ""
    return "failed" if instance.failed(label) else _time(instance.makespan(label)) + remark


def _files(results: Results) -> Table:
    rows = [
        [
            *(each.name, f"{each.operations:,}", _time(each.bound), _time(each.best_known)),
            *(_outcome(each, label) for label in results.labels),
        ]
        for each in results.instances
        if each.recipe is None
    ]
    headers = ["instance", "operations", "bound", "best known", *results.labels]
    return Table("By file", "The mean makespan over the seeds.", headers, rows)


def _exponent(fit: Growth | None) -> str:
    return f"{fit.exponent.value:z.2f} ± {fit.exponent.margin:.2f}" if fit else "too few sizes"


def _times(results: Results) -> Table:
    rows = []
    for label in results.labels:
        if points := statistics.timings(results, label):
            seconds, large = [each for _, each in points], statistics.largest(points)
            sizes = sorted({size for size, _ in large})
            rows.append(
                [
                    *(label, _seconds(median(seconds)), _seconds(max(seconds))),
                    *(_exponent(statistics.growth(part)) for part in (points, large)),
                    f"{sizes[0]:,} to {sizes[-1]:,}" if len(sizes) > 1 else f"{sizes[0]:,}",
                ]
            )
    return Table(
        "Run time",
        "Seconds for solving, bounding and checking, without compiling, queueing and building the tree. Every run "
        "also computes ddc, for comparison, and a search's time is mostly its limit. The exponent k fits "
        "time = c × operations^k by least squares on the logarithms. Fixed costs flatten it over small sizes: "
        "judge growth by the large ones.",
        ["algorithm", "median (s)", "longest (s)", "k, all sizes", "k, large sizes", "large sizes"],
        rows,
    )


def _seconds(value: float) -> str:
    return f"{value:.4f}" if value < 1 else f"{value:,.2f}"


def _failures(results: Results) -> Table:
    failed = [(job, run) for job, run in results.runs if job.status == "failed"]
    rows = [[run.instance, run.label, str(job.options["seed"]), job.error or ""] for job, run in failed]
    note = f"{len(failed):,} in all. At most {_FAILURES_LISTED} are listed here; runs.csv has every one."
    return Table("Failed runs", note, ["instance", "algorithm", "seed", "reason"], rows[:_FAILURES_LISTED], 4)
