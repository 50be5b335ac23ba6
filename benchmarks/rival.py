"""PyJobShop (CP-SAT) on the same problem, in a process of its own with a memory cap."""

import multiprocessing
import resource
from collections import defaultdict
from itertools import permutations

from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import TICKS, to_ticks

THREADS = 2
"""In its favour. On one thread CP-SAT has no portfolio, and found no schedule even for 50 operations."""
MEMORY_BYTES = 8 * 2**30
GRACE_SECONDS = 10
"""For building its model, which its time limit does not count."""
MOST_PAIRS = 500_000
"""It keeps an operations x operations array of setup times for each machine, and runs out of memory beyond this."""


def whole(ticks):
    if ticks % TICKS:
        raise ValueError("PyJobShop takes only whole numbers")
    return ticks // TICKS


def build(problem):
    from pyjobshop import Model

    model, changeovers = Model(), Changeovers(problem, Timeline())
    machines = {name: model.add_machine() for name in problem.machine_ids()}
    products = problem.products()
    roots = [op for op in problem.operations if op.successor is None]
    jobs = {op.id: model.add_job(weight=op.weight, due_date=op.due) for op in roots}
    if problem.objective == "tardiness":
        model.set_objective(weight_makespan=0, weight_total_tardiness=1)
    tasks, on_machine = {}, defaultdict(list)
    for op in problem.operations:
        # It has no initial state, so it is spared each machine's first changeover: in its favour.
        tasks[op.id] = model.add_task(jobs[products[op.id]])
        for machine, duration in op.durations.items():
            model.add_mode(tasks[op.id], machines[machine], whole(to_ticks(duration)))
            on_machine[machine].append(op)
    for op in problem.operations:
        if op.successor:
            model.add_end_before_start(tasks[op.id], tasks[op.successor])
    if problem.changeovers or any(op.setup or op.teardown for op in problem.operations):
        if sum(len(ops) ** 2 for ops in on_machine.values()) > MOST_PAIRS:
            raise MemoryError
        for machine, ops in on_machine.items():
            for a, b in permutations(ops, 2):
                if ticks := changeovers.ticks(machine, a, b):
                    model.add_setup_time(machines[machine], tasks[a.id], tasks[b.id], whole(ticks))
    return model


def _solve(problem, seconds, answer):
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    try:
        result = build(problem).solve(time_limit=seconds, display=False, num_workers=THREADS)
        answer.send(round(result.objective) if result.objective < float("inf") else "none")
    except MemoryError:
        answer.send("too large")


def pyjobshop(problem, seconds):
    """Its objective, "none" if it finds no schedule in time, or "too large"."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_solve, args=(problem, seconds, sender))
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(seconds + GRACE_SECONDS) else "none"
    except EOFError:
        return "too large"
    finally:
        process.kill()
        process.join()
