"""`search` beside that of a release; or two threads beside one."""

import argparse
import json
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.release import PREVIOUS, pythons

SOLVE = """
import ddc, json, sys
problem, options = ddc.read(sys.argv[1]), json.loads(sys.argv[2])
schedule = ddc.solve(problem, **options)
print(json.dumps([getattr(schedule, schedule.objective), schedule.late_products]))
"""


def run(python, file, **options):
    command = [python, "-P", "-c", SOLVE, file, json.dumps(options)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def cell(results):
    late = [count for _, count in results if count is not None]
    return f"{statistics.mean(value for value, _ in results):,.0f}" + (
        f" ({statistics.mean(late):.3g})" if late else ""
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=10, help="of this checkout")
    parser.add_argument("--their-seconds", type=float, default=10)
    parser.add_argument("--release", default=PREVIOUS, help="a commit")
    parser.add_argument(
        "--threads", type=int, default=1, help="more than one are set beside one thread of this checkout"
    )
    parser.add_argument("--processes", type=int, default=1, help="runs at once; at most one per core")
    given = parser.parse_args()
    other = pythons(given.release)[given.release] if given.threads == 1 else sys.executable
    sides = [(other, given.their_seconds, 1), (sys.executable, given.seconds, given.threads)]
    results = []
    for python, seconds, threads in sides:
        with ThreadPoolExecutor(max(1, given.processes // threads)) as pool:
            options = {"time_limit": seconds, "threads": threads}
            runs = [
                [pool.submit(run, python, file, seed=seed, **options) for seed in range(given.seeds)]
                for file in given.files
            ]
        results.append([[each.result() for each in of_file] for of_file in runs])
    print(f"| problem | theirs, {given.their_seconds:g} s | ours, {given.seconds:g} s | ratio |\n|---|---:|---:|---:|")
    ratios = []
    for file, theirs, ours in zip(given.files, *results, strict=True):
        ratios.append((sum(value for value, _ in ours) + 1e-9) / (sum(value for value, _ in theirs) + 1e-9))
        print(f"| {file.stem} | {cell(theirs)} | {cell(ours)} | {ratios[-1]:.4f} |")
    print(f"\nGeometric mean: {statistics.geometric_mean(ratios):.4f}")


if __name__ == "__main__":
    main()
