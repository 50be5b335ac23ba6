"""The tables of a report, as text that each output format then escapes."""

from collections import Counter
from dataclasses import dataclass
from statistics import median

from ddc.campaign import statistics
from ddc.campaign.results import Instance, Results
from ddc.campaign.statistics import Duel, Estimate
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


def _percent(estimate: Estimate | None) -> str:
    if estimate is None:
        return _NONE
    return f"{estimate.value:+.2f}" + ("" if estimate.margin is None else f" ± {estimate.margin:.2f}")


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
        shown = [
            _percent(each) + (f" (n={each.observations})" if each and each.observations != solved else "")
            for each in excesses
        ]
        rows.append([label, f"{solved:,}", f"{counts['succeeded']:,}", f"{counts['failed']:,}", *shown])
    return Table(
        "Makespan",
        "The mean over instances, with its 95% confidence interval (Student's t); negative is shorter. "
        "An instance counts once, with the mean of its succeeded runs.",
        ["algorithm", "instances solved", "runs succeeded", "runs failed", *references],
        rows,
    )


def _p(duel: Duel, value: float | None) -> str:
    if value is None:
        return f"too few ({duel.differing})"
    return f"< {_SMALLEST_P}" if value < _SMALLEST_P else f"{value:.4f}"


def _duels(results: Results) -> Table:
    rows = [
        [
            *(duel.label, duel.rival, f"{duel.wins:,}", f"{duel.ties:,}", f"{duel.losses:,}"),
            *(_percent(duel.difference), _p(duel, duel.p), _p(duel, duel.adjusted_p)),
        ]
        for duel in statistics.duels(results)
    ]
    return Table(
        "Wins, ties and losses",
        "By instance; a failure loses to any schedule. p is from a two-sided Wilcoxon signed-rank test on the "
        "logarithms of the makespan ratios, without ties and failures, and Holm's correction covers this table. "
        f"Fewer than {statistics.FEWEST_DIFFERENCES} differing instances are too few to test.",
        ["algorithm", "against", "wins", "ties", "losses", "makespan (%)", "p", "Holm's p"],
        rows,
        text_columns=2,
    )


def _effect(results: Results, factor: str) -> Table:
    others, word = [label for label in results.labels if label != results.baseline], factor.replace("_", " ")
    rows = [
        [
            value if isinstance(value, str) else show(value),
            f"{len(trees):,}",
            *(_percent(statistics.against_baseline(results, trees, label)) for label in others),
        ]
        for value, trees in results.by_factor(factor).items()
        if others
    ]
    return Table(f"By {word}", f"Makespan against {results.baseline}, in percent.", [word, "trees", *others], rows)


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


def _times(results: Results) -> Table:
    rows = []
    for label in results.labels:
        if points := statistics.timings(results, label):
            seconds, fit = [each for _, each in points], statistics.growth(points)
            exponent = f"{fit.exponent.value:.2f} ± {fit.exponent.margin:.2f}" if fit else "too few sizes"
            rows.append([label, f"{median(seconds):.3g}", f"{max(seconds):.3g}", exponent])
    return Table(
        "Run time",
        "Seconds for solving, bounding and checking, without compiling, queueing and building the tree. The exponent "
        "k fits time = c × operations^k by least squares on the logarithms. A search's time is mostly its limit.",
        ["algorithm", "median", "longest", "exponent"],
        rows,
    )


def _failures(results: Results) -> Table:
    failed = [(job, run) for job, run in results.runs if job.status == "failed"]
    rows = [[run.instance, run.label, str(job.options["seed"]), job.error or ""] for job, run in failed]
    note = f"{len(failed):,} in all; runs.csv has every one."
    return Table("Failed runs", note, ["instance", "algorithm", "seed", "reason"], rows[:_FAILURES_LISTED], 4)
