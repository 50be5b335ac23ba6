"""`search` with operators, setters and no waits: on public job shops with known optima, and on an order book."""

import argparse
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path

import ddc
from ddc_shared.work.options import Options
from ddc_worker.engine.solve import solve
from ddc_worker.plugins.processes import PluginProcesses

OPERATORS = {("ft10", 5): 1057, ("la16", 5): 1071, ("la21", 5): 1599, ("ft10", 7): 937, ("la16", 7): 945}
"""From ScheduleOpt/optalcp-benchmarks."""
NO_WAIT = {("ft06", 0): 73, ("la01", 0): 971, ("la05", 0): 777, ("ft10", 0): 1607}


def with_fields(problem, resources=(), **fields):
    operations = [op.model_copy(update=fields) for op in problem.operations]
    return problem.model_copy(update={"operations": operations, "resources": resources})


def with_operators(problem, count):
    return with_fields(problem, [{"id": "operator", "capacity": count}], needs={"operator": 1})


def with_setters(problem, count):
    machines = [each.model_copy(update={"changeover_needs": {"setter": 1}}) for each in problem.machines]
    return problem.model_copy(update={"machines": machines, "resources": [{"id": "setter", "capacity": count}]})


def makespan(problem, seconds):
    return ddc.solve(problem, time_limit=seconds).makespan


def shops(folder, seconds):
    for title, optima in (("operators", OPERATORS), ("no wait", NO_WAIT)):
        read = [(ddc.read(folder / f"{name}.txt"), count) for name, count in optima]
        problems = [with_operators(each, count) if count else with_fields(each, max_wait=0) for each, count in read]
        with ProcessPoolExecutor(2) as pool:
            found = list(pool.map(makespan, problems, [seconds] * len(problems)))
        above = statistics.mean(100 * (ours / best - 1) for ours, best in zip(found, optima.values(), strict=True))
        print(f"{title}: {found} against {list(optima.values())}, {above:.2f}% above", flush=True)


def book(file, seconds, peer):
    plain = ddc.read(file)
    manned = with_operators(plain, 2 * len(plain.machines) // 3)
    variants = {"two setters": with_setters(plain, 2), "operators": manned}
    if peer:
        variants["operators, no shifts or changeovers"] = manned.model_copy(update={"machines": [], "changeovers": []})
    for title, problem in variants.items():
        ddc.solve(problem, iterations=1)
        for limit in (1, seconds):
            began, schedule = time.perf_counter(), ddc.solve(problem, time_limit=limit)
            took = time.perf_counter() - began
            found = f"{schedule.tardiness:,} in {took:.2f} s; ddc {schedule.ddc_tardiness:,}"
            print(f"{file.stem}, {title}, {limit:g} s: {found}", flush=True)
    if peer:
        options = Options(algorithm="pyjobshop", time_limit=seconds, threads=2)
        with closing(PluginProcesses()) as apart:
            try:
                print(f"pyjobshop: {solve(problem, options, call=apart).tardiness:,}")
            except ddc.DdcError as error:
                print(error)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, help="a folder of job shops, or order books")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--peer", action="store_true", help="with DDC_PLUGINS=examples/plugins/pyjobshop_peer.py")
    given = parser.parse_args()
    for path in given.paths:
        if path.is_dir():
            shops(path, given.seconds)
        else:
            book(path, given.seconds, given.peer)


if __name__ == "__main__":
    main()
