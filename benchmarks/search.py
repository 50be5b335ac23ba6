"""`search` beside `ddc` and the best known, on files or folders of instances."""

import argparse
import csv
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

import ddc
from ddc_shared.work.options import Options
from ddc_worker.engine.monitor import Monitor
from ddc_worker.engine.solve import solve
from ddc_worker.engine.warm_up import warm_up

SUFFIXES = (".rcp", ".json", ".txt", ".dat")


def value_of(result):
    return result.makespan if result.tardiness is None else result.tardiness


def measure(arguments, file):
    """The search does not depend on its limit, so its trace also gives the results of shorter limits."""
    problem, trace = ddc.read(file), []
    began = time.perf_counter()
    monitor = Monitor(on_progress=lambda best: trace.append((time.perf_counter() - began, value_of(best))))
    schedule = solve(problem, Options(time_limit=arguments.seconds, threads=arguments.threads), monitor)
    seconds = time.perf_counter() - began
    row = {"instance": file.stem, "bound": schedule.lower_bound, "ddc": schedule.ddc_makespan}
    if schedule.objective != "makespan":
        row |= {"bound": schedule.tardiness_bound, "ddc": schedule.ddc_tardiness}
    for moment in arguments.also_at:
        row[f"search {moment:g} s"] = min((value for at, value in trace if at <= moment), default=None)
    row |= {"search": trace[-1][1], "seconds": round(seconds, 1)}
    return row, [*trace, (seconds, trace[-1][1])]


def plot(results, file):
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    axes = figure.subplots()
    for number, (row, trace) in enumerate(results):
        times, values = zip(*trace, strict=True)
        shares = [100 * value / row["ddc"] for value in values]
        axes.step(
            times,
            shares,
            where="post",
            label=row["instance"],
            color=f"C{number % 5}",
            ls=["-", "--", ":"][number // 5 % 3],
        )
    axes.set(xscale="log", xlabel="seconds from the call", ylabel="makespan, % of ddc's")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(file, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--also-at", type=float, nargs="*", default=[], help="earlier moments to report")
    parser.add_argument("--threads", type=int, default=1, help="for search")
    parser.add_argument("--reference", type=Path, help="a CSV file with a `name` column, to compare with")
    parser.add_argument("--column", default="upper", help="of the reference file")
    parser.add_argument("--processes", type=int, default=1, help="instances at once; at most one per core")
    parser.add_argument("--plot", type=Path, help="an image of makespan against time")
    arguments = parser.parse_args()
    files = [
        file
        for path in arguments.paths
        for file in (sorted(path.iterdir()) if path.is_dir() else [path])
        if file.suffix in SUFFIXES
    ]
    reference = {}
    if arguments.reference:
        with arguments.reference.open() as stream:
            reference = {row["name"]: int(row[arguments.column]) for row in csv.DictReader(stream)}
    warm_up()
    excess = []
    with ProcessPoolExecutor(arguments.processes, initializer=warm_up) as pool:
        results = list(pool.map(partial(measure, arguments), files))
    for file, (row, _) in zip(files, results, strict=True):
        if known := reference.get(row["instance"]):
            excess.append(100 * (row["search"] / known - 1))
        if reference:
            row |= {"reference": known, "search against it": f"{excess[-1]:+.1f}%" if known else None}
        if file is files[0]:
            print(f"| {' | '.join(row)} |\n|---|{'---:|' * (len(row) - 1)}")
        print(f"| {' | '.join('' if value is None else str(value) for value in row.values())} |", flush=True)
    if excess:
        print(f"\nAgainst the reference: mean {statistics.mean(excess):+.2f}%, worst {max(excess):+.2f}%")
    if arguments.plot:
        plot(results, arguments.plot)


if __name__ == "__main__":
    main()
