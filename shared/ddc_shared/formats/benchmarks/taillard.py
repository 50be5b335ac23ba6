"""Taillard's formats, which are matrices under a line that may go on with seeds and bounds."""

import re
from typing import Any

from ddc_shared.errors import InputError
from ddc_shared.formats.benchmarks.jobshop import chain
from ddc_shared.formats.benchmarks.numbers import Lines, NumberLine
from ddc_shared.model.values.faults import quote

LABEL = re.compile(r"\W*(?:(processing ?times?)|times?|durations?|(machines?))\W*", re.IGNORECASE)
_OF_THE_OPEN_SHOP, _OF_MACHINES = 1, 2


def read_matrices(lines: Lines, first: int) -> dict[str, Any]:
    """A job shop: a row for each job with its times, and then one for each with its machines."""
    jobs, machines = lines.take("the numbers of jobs and machines").sizes()
    label, times = _matrix(lines, "the times of job", jobs)
    other, routes = _matrix(lines, "the machines of job", jobs)
    lines.finish()
    if label == _OF_MACHINES:
        times, routes = routes, times
    elif label == _OF_THE_OPEN_SHOP and other == _OF_MACHINES and jobs == machines:
        raise InputError(
            'a square matrix under "processing times" is Taillard\'s open shop, in which a job has no order. '
            'Only jobs with an order can be planned: if this is a job shop, write "Times" there'
        )
    operations = []
    for job, (row, route) in enumerate(zip(times, routes, strict=True), 1):
        if not (label or other) and len(set(route.words)) != machines:
            raise route.error("a job's machines were expected, each of them once")
        steps = [
            {"machine": f"M{route.machine(first, machines)}", "duration": row.take("a duration")}
            for _ in range(machines)
        ]
        row.finish()
        route.finish()
        operations += chain(job, steps)
    return {"operations": operations}


def read_flow_shop(lines: Lines, first: int) -> dict[str, Any]:
    """A row for each machine, with the times of all jobs. Without a label or seeds, it could be any matrix."""
    header = lines.take("the numbers of jobs and machines")
    jobs, machines = header.sizes()
    label, rows = _matrix(lines, "the times on machine", machines)
    lines.finish()
    if label != _OF_THE_OPEN_SHOP and (label or len(header.words) != 5):
        raise InputError(
            'there is only one matrix: a job shop also needs its "Machines", and a flow shop, with a row for each '
            'machine, the line "processing times" above it'
        )
    operations = []
    for job in range(1, jobs + 1):
        steps = [{"machine": f"M{at}", "duration": row.take("a duration")} for at, row in enumerate(rows, first)]
        operations += chain(job, steps)
    for row in rows:
        row.finish()
    return {"operations": operations}


def _matrix(lines: Lines, what: str, height: int) -> tuple[int | None, list[NumberLine]]:
    """The kind of label above it, and its rows."""
    line = lines.take(f"{what} 1")
    label = LABEL.fullmatch(" ".join(line.words))
    rows = [] if label else [line]
    while len(rows) < height:
        rows.append(line := lines.take(f"{what} {len(rows) + 1}"))
        if LABEL.fullmatch(" ".join(line.words)):
            raise line.error(f"{what} {len(rows)} were expected, not {quote(' '.join(line.words))}")
    return label.lastindex if label else None, rows
