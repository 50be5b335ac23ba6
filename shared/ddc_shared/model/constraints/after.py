"""The arcs of `after`, which join operations across the trees."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from ddc_shared.errors import Fault
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem_fields import ProblemFields
from ddc_shared.model.values.columns import numbering
from ddc_shared.model.values.faults import cycle_of, did_you_mean, quote

_HINTS = 20


def after_arcs(problem: ProblemFields) -> list[tuple[int, int]]:
    """Positions of the earlier and the later operation, in the order of the later."""
    ops = Operations.of(problem)
    index = numbering(ops.id) if ops.given("after") else {}
    return [(index[name], op) for op in ops.given("after") for name in dict.fromkeys(ops.after[op]) if name in index]


def predecessors(problem: ProblemFields) -> dict[int, list[int]]:
    """Each operation's feeders, and what it comes after."""
    found = defaultdict[int, list[int]](list)
    for earlier, later in (*enumerate(problem.successor_positions()), *after_arcs(problem)):
        if later >= 0:
            found[later].append(earlier)
    return dict(found)


def faults(problem: ProblemFields) -> Iterator[Fault]:
    ops = Operations.of(problem)
    if not ops.given("after"):
        return
    known = set(ops.id)
    unknown = [(op, name) for op in ops.given("after") for name in ops.after[op] if name not in known]
    for count, (op, name) in enumerate(unknown):
        hint = did_you_mean(name, known) if count < _HINTS else ""
        cause = f"it is to come after {quote(name)}, which does not exist{hint}"
        yield Fault(f"operation {quote(ops.id[op])}: {cause}", ("operations", op, "after"))
    try:
        TopologicalSorter(predecessors(problem)).prepare()
    except CycleError as error:
        circle = error.args[1]  # it ends where it begins
        if owners := [op for earlier, op in pairwise(circle) if ops.id[earlier] in ops.after[op]]:
            names = cycle_of([ops.id[op] for op in circle[:-1]], " -> ")
            yield Fault(f"operations form a circle through after: {names}", ("operations", owners[0], "after"))
