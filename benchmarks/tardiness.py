"""Weighted tardiness on generated problems: `search` beside PyJobShop and an earliest-due-date rule."""

import argparse
import heapq
import time
from collections import Counter, defaultdict
from itertools import product

import ddc
from benchmarks.rival import pyjobshop
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import from_ticks
from ddc_worker.engine.solve import warm_up

SIZES = {200: {"machines": 10, "products": (10, 25)}, 1000: {"machines": 20, "products": (20, 60)}}


def problems(changeover_ratio, seed):
    for operations, size in SIZES.items():
        for number, (products, due_factor) in enumerate(product(size["products"], (0.5, 1.2))):
            shape = ("bushy", "routed", "deep")[(number + seed) % 3]
            recipe = {"products": products, "due_factor": due_factor, "changeover_ratio": changeover_ratio}
            yield ddc.generate(operations, machines=size["machines"], shape=shape, seed=seed, **recipe)


def earliest_due_date(problem):
    """A machine that comes free takes the waiting operation whose product is due first, then the longest path."""
    ops, root, changeovers = (
        {op.id: op for op in problem.operations},
        problem.products(),
        Changeovers(problem, Timeline()),
    )
    path, feeders = {None: 0}, Counter(op.successor for op in problem.operations)
    for op in problem.operations:  # the generator lists each after its successor
        path[op.id] = op.duration + path[op.successor]
    waiting, last, busy, running, now, tardiness = defaultdict(list), {}, set(), [], 0, 0
    arrived = [op for op in problem.operations if not feeders[op.id]]
    while True:
        for op in arrived:
            heapq.heappush(waiting[op.machine], (ops[root[op.id]].due, -path[op.id], op.id))
        for machine in [machine for machine, queue in waiting.items() if queue and machine not in busy]:
            op = ops[heapq.heappop(waiting[machine])[2]]
            previous, free = last.get(machine, (None, 0))
            end = max(now, free + from_ticks(changeovers.ticks(machine, previous, op))) + op.duration
            last[machine] = op, end
            busy.add(machine)
            heapq.heappush(running, (end, op.id))
        if not running:
            return tardiness
        now, name = heapq.heappop(running)
        op = ops[name]
        busy.remove(op.machine)
        feeders[op.successor] -= 1
        arrived = [ops[op.successor]] if op.successor and not feeders[op.successor] else []
        tardiness += 0 if op.successor else op.weight * max(0, now - op.due)


def every_field(operations):
    """With a tenth of the work fixed, by replanning."""
    recipe = {"alternatives": 3, "max_lag": 120, "max_release": 20_000, "due_factor": 1, "shifts": 3}
    problem = ddc.generate(operations, machines=50, products=operations // 50, shape="routed", **recipe)
    holiday = {"unavailable": [("2026-01-19", "2026-01-20")]}
    machines = [machine.model_dump() | holiday for machine in problem.machines]
    problem = problem.model_copy(update={"machines": machines, "timezone": "Europe/Berlin"})
    old = ddc.solve(problem, time_limit=1)
    began = time.perf_counter()
    new = ddc.solve(problem, time_limit=5, replan_from=old, now=old.operations[operations // 10].start)
    seconds = time.perf_counter() - began
    assert ddc.check(problem, new) == []
    print(f"{operations:,} operations with every field, limit 5 s: {seconds:.2f} s; tardiness of ddc, ", end="")
    print(f"of the old plan and of the new one: {new.ddc_tardiness:,}, {old.tardiness:,}, {new.tardiness:,}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warm_up()
    every_field(10_000)
    print("| problem | ddc | earliest due date | PyJobShop | search | against the best of them |\n|---|" + "---:|" * 5)
    for ratio in (0, 1):
        for problem in problems(ratio, arguments.seed):
            schedule, rule = ddc.solve(problem, time_limit=arguments.seconds), earliest_due_date(problem)
            rival = "" if ratio else pyjobshop(problem, arguments.seconds)
            best = min(value for value in (rule, rival) if not isinstance(value, str))
            gain = f"{100 * (schedule.tardiness / best - 1):+.1f}%" if best else "none late"
            cells = (problem.name, schedule.ddc_tardiness, rule, rival, schedule.tardiness, gain)
            print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
