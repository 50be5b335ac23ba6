"""Small problems for property tests, and their optimum by enumeration."""

import json
from pathlib import Path

from hypothesis import strategies as st

import ddc
from ddc_shared.model.calendars import calendars
from ddc_shared.model.changeovers import Changeovers
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.values.times import TICKS, to_ticks

CASES = json.loads((Path(__file__).parent / "data" / "cases.json").read_text())
SOLVABLE = [case for case in CASES if "optimum" in case]

_times = st.sampled_from([0, 0, 1, 1, 2, 3, 5, 8, 20, 0.5, 0.333333])
_rarely = st.sampled_from([False, False, True])
_SHIFTS = [
    {"days": "mon-fri", "from": "06:00", "to": "22:00"},
    {"from": "22:00", "to": "06:00"},
    {"days": ["sat", "sun"], "from": "08:20", "to": "12:00"},
]


@st.composite
def problems(draw, most=12):
    """With zeros, decimals, untyped operations, wildcards, and rules that break the triangle inequality."""
    machines = ["M1", "M2", "M3"][: draw(st.integers(1, 3))]
    types = st.sampled_from(["a", "a", "b", "c", None])
    shares = _times if draw(st.booleans()) else st.just(0)
    operations = [
        {
            "id": f"O{number}",
            "machine": draw(st.sampled_from(machines)),
            "duration": draw(_times),
            "type": draw(types),
            "successor": draw(st.sampled_from([None, *(f"O{earlier}" for earlier in range(number))][::-1])),
            "setup": draw(shares),
            "teardown": draw(shares),
        }
        for number in range(draw(st.integers(1, most)))
    ]
    rules = draw(st.dictionaries(st.tuples(st.sampled_from([None, *machines]), types, types), _times, max_size=10))
    return ddc.Problem(
        operations=draw(st.permutations(operations)),
        changeovers=[{"machine": m, "from": a, "to": b, "duration": time} for (m, a, b), time in rules.items()],
        machines=[{"id": machine, "initial_type": draw(types)} for machine in machines],
    )


@st.composite
def shop_problems(draw, most=12):
    """With any mix of the shop fields. Time is in hours, from a Friday evening before the clocks change."""
    base, whole = draw(problems(most)), st.sampled_from([0, 0, 0, 1, 2, 5, 12, 1.5])
    names = base.machine_ids()
    operations = [op.model_dump(exclude_defaults=True) for op in base.operations]
    for op in operations:
        if others := draw(st.dictionaries(st.sampled_from(names), _times, max_size=2)) if draw(_rarely) else None:
            options = {op.pop("machine"): op.pop("duration")} | others
            op["alternatives"] = [{"machine": name, "duration": time} for name, time in options.items()]
        op |= {"lag": draw(whole), "release": draw(whole)}
        if "successor" not in op and not draw(_rarely):
            op |= {"due": draw(whole), "weight": draw(st.sampled_from([1, 1, 3, 0.5, 0]))}
    machines = [machine.model_dump() for machine in base.machines]
    for machine in machines:
        machine["shifts"] = draw(st.lists(st.sampled_from(_SHIFTS), max_size=2)) if draw(_rarely) else []
        machine["unavailable"] = [(begin, begin + draw(whole)) for begin in draw(st.lists(whole, max_size=2))]
    clock = {"start": "2026-03-27T20:00", "timezone": "Europe/Berlin", "time_unit": "hours"}
    objective = draw(st.sampled_from(["makespan", "tardiness"]))
    problem = base.model_copy(update=clock | {"operations": operations, "machines": machines, "objective": objective})
    for op in operations:
        if draw(_rarely) and all("fixed_start" in each for each in operations if each.get("successor") == op["id"]):
            op["fixed_start"] = draw(st.sampled_from([0, 2, 3, 5, 10, 14, 30]))
            try:
                problem = problem.model_copy(update={"operations": operations})
            except ddc.InputError:
                del op["fixed_start"]
    return problem


def optimum(problem):
    return best_score(problem)[1]


def best_score(problem):
    """The least tardiness, if that is the objective, and then makespan, over every order and choice of machines."""
    line = timeline_of(problem)
    changeovers, hours = Changeovers(problem, line), calendars(problem, line, line.ticks(3000))
    feeders = {op.id: [each for each in problem.operations if each.successor == op.id] for op in problem.operations}

    def finish(machine, begin, work):
        return hours[machine].finish(begin, work) if machine in hours else begin + work

    def scores(end, last):
        if len(end) == len(problem.operations):
            dated = [op for op in problem.operations if op.due is not None and problem.objective == "tardiness"]
            late = sum(to_ticks(op.weight) * max(0, end[op.id] - line.ticks(op.due)) for op in dated)
            yield line.time((late + TICKS // 2) // TICKS), line.time(max(end.values()))
        for op in problem.operations:
            if op.id in end or any(each.id not in end for each in feeders[op.id]):
                continue
            ready = max(
                [line.ticks(op.release or 0), *(end[each.id] + line.ticks(each.lag) for each in feeders[op.id])]
            )
            for machine, duration in op.durations.items():
                previous = last.get(machine)
                free = end[previous.id] if previous else 0
                start = max(ready, finish(machine, free, changeovers.ticks(machine, previous, op)))
                if op.fixed_start is not None and start > (start := line.ticks(op.fixed_start)):
                    continue
                yield from scores(end | {op.id: finish(machine, start, line.ticks(duration))}, last | {machine: op})

    return min(scores({}, {}))


def score_of(schedule):
    return (schedule.tardiness or 0) if schedule.objective == "tardiness" else 0, schedule.makespan


def problem_of(*lines, **rest):
    """From lines of `id machine duration type successor`."""
    fields = ("id", "machine", "duration", "type", "successor")
    operations = [dict(zip(fields, line.split(), strict=False)) for line in lines]
    return ddc.Problem(operations=[op | {"duration": float(op["duration"])} for op in operations], **rest)
