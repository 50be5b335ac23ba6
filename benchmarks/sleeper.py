"""The plug-in of `benchmarks.fleet`. It uses a slot and the store as a search does, and hardly any processor time."""

import time

import ddc

SECONDS, REPORTS = 2, 4


@ddc.algorithm("sleeper")
def sleeper(problem, options):
    began, order = time.monotonic(), [op.id for op in reversed(problem.operations)]
    for report in range(REPORTS):
        options.report(order)
        time.sleep(max(0, began + SECONDS * (report + 1) / REPORTS - time.monotonic()))
    return order
