"""The two public job-shop formats. Job j's k-th operation is named `Jj.k`, both counted from 1."""

from collections.abc import Sequence
from typing import Any

from ddc_shared import limits
from ddc_shared.formats.benchmarks.numbers import Lines

_END_OF_JOB = ["-1", "-1"]
_NO_FAMILY = "start"


def chain(job: int, steps: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """`steps` as the operations of one job, each feeding the next."""
    return [
        {"id": f"J{job}.{number}", "successor": f"J{job}.{number + 1}" if number < len(steps) else None, **step}
        for number, step in enumerate(steps, 1)
    ]


def read_standard(lines: Lines, first: int) -> dict[str, Any]:
    """`jobs machines`, then a line per job of `machine duration` pairs."""
    header = lines.take("the numbers of jobs and machines")
    jobs, machines = header.sizes()
    header.finish()
    operations = []
    for job in range(1, jobs + 1):
        line = lines.take(f"job {job} of {jobs}")
        steps: list[dict[str, Any]] = []
        while line.has_more() and not (len(line.words) - 2 * len(steps) == 2 and line.left == _END_OF_JOB):
            machine = line.machine(first, machines)
            steps.append({"machine": f"M{machine}", "duration": line.take(f"the duration on machine {machine}")})
        operations += chain(job, steps)
    lines.finish()
    return {"operations": operations}


def is_classical(numbered: Sequence[tuple[int, str]]) -> bool:
    """Each job visits each machine once, which the numbers of another format would hardly do by chance."""
    machines = int(numbered[0][1].split()[1])
    routes = (text.split()[::2] for _, text in numbered[1:])
    return all(len(route) == len(set(route)) == machines for route in routes)


def read_family_setups(lines: Lines, first: int) -> dict[str, Any]:
    """Brucker and Thiele's job shop with setup times between families of operations."""
    header = lines.take("the numbers of machines, jobs and families")
    machines, jobs, families = (
        header.take(f"the number of {what}", 1, limits.OPERATIONS) for what in ("machines", "jobs", "families")
    )
    header.finish()
    chains = []
    for job in range(1, jobs + 1):
        line = lines.take(f"job {job} of {jobs}")
        steps = [
            {
                "duration": line.take("a duration"),
                "machine": f"M{line.machine(first, machines)}",
                "type": f"F{line.take('a family', 1, families)}",
            }
            for _ in range(line.take("the number of operations", 1))
        ]
        line.finish()
        chains.append(chain(job, steps))
    rules = _setup_rules(lines, [f"F{family}" for family in range(1, families + 1)])
    _require_plain_chains(lines, [len(steps) for steps in chains])
    return {
        "operations": [op for steps in chains for op in steps],
        "changeovers": rules,
        "machines": [{"id": f"M{first + each}", "initial_type": _NO_FAMILY} for each in range(machines)],
    }


def _setup_rules(lines: Lines, families: list[str]) -> list[dict[str, Any]]:
    rules = []
    for source in [_NO_FAMILY, *families]:
        line = lines.take(f"the setup times from {source}")
        for target in families:
            time = line.take(f"the setup time from {source} to {target}", 0, 0 if source == target else None)
            if source != target:
                rules.append({"from": source, "to": target, "duration": time})
        line.finish()
    return rules


def _require_plain_chains(lines: Lines, lengths: list[int]) -> None:
    """The file may end by listing each operation's successors. They must say what the jobs' lines say."""
    first = 1
    for length, line in zip(lengths, lines, strict=False):
        expected = [str(word) for op in range(first + 1, first + length) for word in (1, op)] + ["0"]
        if line.words != expected:
            raise line.error("only jobs whose operations run in their listed order can be read")
        first += length
    lines.finish()
