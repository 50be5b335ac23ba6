"""The two public formats with a choice of machines."""

from typing import Any

from ddc_shared import limits
from ddc_shared.formats.benchmarks.jobshop import chain
from ddc_shared.formats.benchmarks.numbers import Lines, NumberLine


def _alternatives(line: NumberLine, first: int, machines: int) -> dict[str, Any]:
    options = [
        {"machine": f"M{line.machine(first, machines)}", "duration": line.take("a duration")}
        for _ in range(line.take("the number of an operation's machines", 1, machines))
    ]
    return options[0] if len(options) == 1 else {"alternatives": options}


def read_flexible(lines: Lines, first: int) -> dict[str, Any]:
    """Brandimarte's: `jobs machines`, often with the mean number of choices, then a line per job."""
    jobs, machines = lines.take("the numbers of jobs and machines").sizes()
    operations = []
    for job in range(1, jobs + 1):
        line = lines.take(f"job {job} of {jobs}")
        operations += chain(
            job, [_alternatives(line, first, machines) for _ in range(line.take("the number of operations"))]
        )
        line.finish()
    lines.finish()
    return {"operations": operations}


def read_assembly(lines: Lines, first: int) -> dict[str, Any]:
    """Of Birgin and others: `operations arcs machines`, the arcs, then a line per operation, all counted from 0."""
    header = lines.take("the numbers of operations, arcs and machines")
    count = header.take("the number of operations", 1, limits.OPERATIONS)
    arcs, machines = header.take("the number of arcs"), header.take("the number of machines", 1)
    pairs, operations = list[tuple[str, str]](), []
    for arc in range(1, arcs + 1):
        line = lines.take(f"arc {arc} of {arcs}")
        earlier, later = (f"O{line.take('an operation', 0, count - 1)}" for _ in range(2))
        pairs.append((earlier, later))
        line.finish()
    for number in range(count):
        line = lines.take(f"operation {number}")
        operations.append({"id": f"O{number}", **_alternatives(line, first, machines)})
        line.finish()
    lines.finish()
    return {"operations": with_arcs(operations, pairs)}


def with_arcs(operations: list[dict[str, Any]], arcs: list[tuple[str, str]]) -> list[dict[str, Any]]:
    """An operation's first arc leads to its successor. Where the others lead, it is named in `after`."""
    by_id = {each["id"]: each for each in operations}
    for earlier, later in dict.fromkeys(arcs):
        if by_id[earlier].setdefault("successor", later) != later:
            by_id[later].setdefault("after", []).append(earlier)
    return operations
