"""PyJobShop (CP-SAT) as the algorithm `pyjobshop`. It needs `pip install pyjobshop`, and whole numbers.

Give it two threads or more: on one, CP-SAT has no portfolio, and found no schedule even for 50 operations.
"""

from collections import defaultdict
from itertools import permutations

from pyjobshop import Model

import ddc
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.values.timeline import Timeline

MOST_PAIRS = 500_000
"""It keeps an operations x operations array of setup times for each machine, and runs out of memory beyond this."""


def whole(time):
    if not isinstance(time, int):
        raise ValueError(f"it takes only whole numbers, not {time}")
    return time


def refuse_the_rest(problem):
    if any(each.shifts or each.unavailable for each in (*problem.machines, *problem.resources)):
        raise ValueError("this wrapper models no shifts or down times")
    if any(op.overlap for op in problem.operations) or any(each.changeover_needs for each in problem.machines):
        raise ValueError("this wrapper models no overlap or changeover_needs")


def build(problem):
    model, products, tasks = Model(), problem.products(), {}
    machines = {name: model.add_machine() for name in problem.machine_ids()}
    resources = {each.id: model.add_renewable(each.capacity) for each in problem.resources}
    roots = [op for op in problem.operations if op.successor is None]
    jobs = {op.id: model.add_job(whole(op.weight) * (op.due is not None), due_date=whole(op.due or 0)) for op in roots}
    if problem.objective == "tardiness":
        model.set_objective(weight_makespan=0, weight_total_tardiness=1)
    for op in problem.operations:
        fixed = {} if op.fixed_start is None else {"latest_start": whole(op.fixed_start)}
        tasks[op.id] = model.add_task(jobs[products[op.id]], whole(op.fixed_start or op.release or 0), **fixed)
        for machine, duration in op.durations.items():
            held = [machines[machine], *(resources[name] for name in op.needs)]
            model.add_mode(tasks[op.id], held, whole(duration), [0, *op.needs.values()])
    for op in (op for op in problem.operations if op.successor):
        model.add_end_before_start(tasks[op.id], tasks[op.successor], whole(op.lag))
        if op.max_wait is not None:
            model.add_start_before_end(tasks[op.successor], tasks[op.id], -whole(op.max_wait))
    if problem.changeovers or any(op.setup or op.teardown for op in problem.operations):
        add_changeovers(problem, model, machines, tasks)
    return model


def add_changeovers(problem, model, machines, tasks):
    line, on_machine = Timeline(), defaultdict(list)
    ticks = Changeovers(problem, line).ticks
    for op in problem.operations:
        for machine in op.durations:
            on_machine[machine].append(op)
    if sum(len(ops) ** 2 for ops in on_machine.values()) > MOST_PAIRS:
        raise MemoryError("its setup arrays would outgrow the memory")
    for machine, ops in on_machine.items():
        pairs = [(tasks[a.id], a, b) for a, b in permutations(ops, 2)]
        if any(ticks(machine, None, op) for op in ops):  # a task at time 0 stands for the machine's first state
            model.add_mode(first := model.add_task(latest_start=0), machines[machine], 0)
            pairs += [(first, None, op) for op in ops]
        for task, a, b in pairs:
            if time := line.time(ticks(machine, a, b)):
                model.add_setup_time(machines[machine], task, tasks[b.id], whole(time))


@ddc.algorithm("pyjobshop")
def pyjobshop(problem, options):
    refuse_the_rest(problem)
    settings = {"time_limit": options.time_limit, "num_workers": options.threads, "random_seed": options.seed % 2**31}
    result, machines = build(problem).solve(display=False, **settings), problem.machine_ids()
    if result.objective == float("inf"):
        raise TimeoutError("it found no schedule in time")
    rows = [
        {"id": op.id, "machine": machines[min(task.resources)], "start": task.start, "end": task.end}
        for op, task in zip(problem.operations, result.best.tasks, strict=False)
    ]
    return ddc.Schedule(makespan=max(row["end"] for row in rows), operations=rows).as_outline()
