"""Small problems for property tests, and their optimum by enumeration."""

import json
from itertools import permutations
from pathlib import Path

from hypothesis import strategies as st

import ddc
from ddc_shared.changeovers import Changeovers
from ddc_shared.times import from_ticks, to_ticks

CASES = json.loads((Path(__file__).parent / "data" / "cases.json").read_text())
SOLVABLE = [case for case in CASES if "optimum" in case]

_times = st.sampled_from([0, 0, 1, 1, 2, 3, 5, 8, 20, 0.5, 0.333333])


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


def optimum(problem):
    """The shortest makespan over every order of the operations."""
    changeovers, best = Changeovers(problem), None
    for order in permutations(problem.operations):
        ready, last, done, makespan = {}, {}, set(), 0
        for op in order:
            if op.successor in done:
                break
            previous, free = last.get(op.machine, (None, 0))
            end = max(ready.get(op.id, 0), free + changeovers.ticks(op.machine, previous, op)) + to_ticks(op.duration)
            last[op.machine] = op, end
            ready[op.successor] = max(ready.get(op.successor, 0), end)
            done.add(op.id)
            makespan = max(makespan, end)
        else:
            best = makespan if best is None else min(best, makespan)
    return from_ticks(best)


def problem_of(*lines, **rest):
    """From lines of `id machine duration type successor`."""
    fields = ("id", "machine", "duration", "type", "successor")
    operations = [dict(zip(fields, line.split(), strict=False)) for line in lines]
    return ddc.Problem(operations=[op | {"duration": float(op["duration"])} for op in operations], **rest)
