"""The plug-in of `benchmarks.fleet`. It uses a slot and the store as a search does, and hardly any processor time."""

import time

import ddc

SECONDS, REPORTS = 2, 4


@ddc.algorithm("sleeper")
def sleeper(problem, options):
    """Its reports differ, and get better: first the generator's order backwards, and last that of the longest paths."""
    began, path = time.monotonic(), {None: 0}
    for op in problem.operations:
        path[op.id] = op.duration + path[op.successor]
    listed = [op.id for op in reversed(problem.operations)]
    for report in range(REPORTS):
        count = len(listed) * report // (REPORTS - 1)
        options.report(order := sorted(listed[:count], key=path.get, reverse=True) + listed[count:])
        time.sleep(max(0, began + SECONDS * (report + 1) / REPORTS - time.monotonic()))
    return order
