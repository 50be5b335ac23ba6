"""Reading back a plan's workbook of 30,000 operations, beside the release before. Each reads the one that it wrote."""

import subprocess
import tempfile

from benchmarks.release import PREVIOUS, pythons

TURNS = 3
WRITE = """
import ddc
problem = ddc.generate(30_000, machines=30, shape="routed", products=1500, due_factor=1.5, shifts=2)
ddc.write(problem, "shop.json")
ddc.write(ddc.solve(problem, algorithm="ddc"), "plan.xlsx")
"""
TIMED = """
import resource, sys, time
from ddc_shared.formats import files
from ddc_shared.formats.source import Hints
problem, plan, hints = files.read("shop.json"), "plan.xlsx", Hints()
began = time.process_time()
if sys.argv[1] == "--from --progress" and hasattr(files, "read_plan_and_progress"):
    files.read_plan_and_progress(plan, hints, plan, hints, problem, [])
else:
    schedule = "--from" in sys.argv[1] and files.read_schedule(plan, hints, problem)
    reports = "--progress" in sys.argv[1] and files.read_progress(plan, hints, problem, [])
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(time.process_time() - began, peak / (2**20 if sys.platform == "darwin" else 2**10))
"""
FLAGS = ("--from --progress", "--from", "--progress")
"""With `--progress` alone, this release also looks for edits, which the one before did not."""


def run(python, folder, *arguments):
    return subprocess.run([python, "-P", "-c", *arguments], cwd=folder, stdout=subprocess.PIPE, check=True).stdout


def measured(python):
    """By flags, the least seconds and megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        run(python, folder, WRITE)
        turns = {each: [run(python, folder, TIMED, each).split() for _ in range(TURNS)] for each in FLAGS}
    return {flags: [min(map(float, each)) for each in zip(*own, strict=True)] for flags, own in turns.items()}


def main():
    before, now = map(measured, pythons(PREVIOUS).values())
    for flags in FLAGS:
        figures = (
            f"{new:.1f} {unit} against {old:.1f} {unit}, ratio {new / old:.2f}"
            for unit, new, old in zip(("s", "MB"), now[flags], before[flags], strict=True)
        )
        print(f"{flags}: {'; '.join(figures)}")


if __name__ == "__main__":
    main()
