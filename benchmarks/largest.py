"""100,000 operations with shop fields: the time limit, and the peak memory."""

import resource
import time

import ddc
from ddc_worker.engine.warm_up import warm_up

RECIPE = {"products": 2000, "alternatives": 3, "max_lag": 120, "max_release": 20_000, "due_factor": 1, "shifts": 3}


def main():
    warm_up()
    problem = ddc.generate(100_000, machines=200, shape="routed", **RECIPE)
    for limit, threads in ((5, 1), (15, 1), (15, 2)):
        began = time.perf_counter()
        schedule = ddc.solve(problem, time_limit=limit, threads=threads)
        seconds, share = time.perf_counter() - began, schedule.tardiness / schedule.ddc_tardiness
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"limit {limit} s, {threads} threads: {seconds:.1f} s, {share:.0%} of ddc's tardiness, {peak:.0f} MB")


if __name__ == "__main__":
    main()
