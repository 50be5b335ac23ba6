"""1,000 runs of risk beside one check of the same schedule, in CPU time. The argument is a problem's file."""

import sys
import tempfile
import warnings
from pathlib import Path

import ddc
from benchmarks.netting import seconds, write_tables


def measure(problem):
    plan = ddc.solve(problem, iterations=0)
    checking, risk = seconds(lambda: ddc.check(problem, plan)), seconds(lambda: ddc.risk(problem, plan, runs=1000))
    print(
        f"{len(plan.operations):,} operations: check {checking:.3f} s, risk {risk:.3f} s, ratio {risk / checking:.1f}"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        write_tables(folder, 3000)
        measure(ddc.read(sys.argv[1] if sys.argv[1:] else Path(folder, "orders.csv")))
