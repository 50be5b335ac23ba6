"""The two public formats with a choice of machines, and telling them from the plain job shop."""

from typing import Any

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError
from ddc_shared.formats.benchmarks.jobshop import chain, read_standard
from ddc_shared.formats.benchmarks.numbers import Line, Lines
from ddc_shared.formats.text import decode
from ddc_shared.model.problem import Problem


def read_benchmark(data: bytes, name: str) -> Problem:
    """A plain job shop starts with two numbers, and the others with three. An arc is two numbers, and no job is."""
    lines = list(Lines(decode(data)))
    if len(lines) < 2 or len(lines[0].words) != 3:
        return read_standard(data, name)
    is_assembly = len(lines[1].words) == 2 or lines[0].words[1] == "0"
    return (read_assembly if is_assembly else read_flexible)(data, name)


def _alternatives(line: Line, first: int, machines: int) -> dict[str, Any]:
    options = [
        {"machine": f"M{line.take('a machine', first, first + machines - 1)}", "duration": line.take("a duration")}
        for _ in range(line.take("the number of an operation's machines", 1, machines))
    ]
    return options[0] if len(options) == 1 else {"alternatives": options}


def read_flexible(data: bytes, name: str) -> Problem:
    """Brandimarte's: `jobs machines flexibility`, then a line per job, with machines from 1."""
    lines = Lines(decode(data))
    header = lines.take("the numbers of jobs and machines")
    jobs, machines = header.take("the number of jobs", 1), header.take("the number of machines", 1)
    operations = []
    for job in range(1, jobs + 1):
        line = lines.take(f"job {job} of {jobs}")
        operations += chain(
            job, [_alternatives(line, 1, machines) for _ in range(line.take("the number of operations"))]
        )
        line.finish()
    lines.finish()
    return Problem.parse({"name": name, "operations": operations})


def read_assembly(data: bytes, name: str) -> Problem:
    """Of Birgin and others: `operations arcs machines`, the arcs, then a line per operation, all counted from 0."""
    lines = Lines(decode(data))
    header = lines.take("the numbers of operations, arcs and machines")
    count = header.take("the number of operations", 1, limits.OPERATIONS)
    arcs, machines = header.take("the number of arcs"), header.take("the number of machines", 1)
    successors, faults = dict[str, str](), []
    for arc in range(1, arcs + 1):
        line = lines.take(f"arc {arc} of {arcs}")
        feeder, successor = (f"O{line.take('an operation', 0, count - 1)}" for _ in range(2))
        line.finish()
        if successors.setdefault(feeder, successor) != successor:
            both = f'"{successors[feeder]}" and "{successor}"'
            faults.append(
                Fault(f'line {line.number}: operation "{feeder}" has two successors, {both}: it is not a forest')
            )
    operations = []
    for number in range(count):
        line = lines.take(f"operation {number}")
        operations.append(
            {"id": f"O{number}", "successor": successors.get(f"O{number}"), **_alternatives(line, 0, machines)}
        )
        line.finish()
    lines.finish()
    if faults:
        raise InputError(faults)
    return Problem.parse({"name": name, "operations": operations})
