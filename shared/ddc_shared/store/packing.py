"""Problems and schedules as they are stored: the JSON of their files, compressed with zlib."""

import hashlib
import sys
import zlib
from dataclasses import dataclass
from typing import Self

from pydantic_core import from_json, to_json

from ddc_shared.collector import collector_paused
from ddc_shared.errors import DdcError
from ddc_shared.formats.json_text import parse_schedule, problem_document, schedule_document
from ddc_shared.model.combine import stated_objective
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule

_FASTEST = 1
_WARNINGS_KEPT = 20


@dataclass(frozen=True)
class PackedProblem:
    """All that a job needs of a problem, so that a large batch never holds its trees in memory together."""

    name: str
    operations: int
    warnings: list[str]
    digest: str
    data: bytes
    machines: frozenset[str]
    stated: dict[str, str]
    products: str
    """Their names, one to a line."""

    @classmethod
    def of(cls, problem: Problem) -> Self:
        text = to_json(problem_document(problem))
        warnings = problem.warnings()
        if len(warnings) > _WARNINGS_KEPT:
            warnings[_WARNINGS_KEPT:] = [f"... and {len(warnings) - _WARNINGS_KEPT:,} more"]
        digest = hashlib.sha256(text).hexdigest()
        data, machines = pack_json(text), frozenset(map(sys.intern, problem.machine_ids()))
        ids, successors = Operations.of(problem).id, problem.successor_positions()
        products = "\n".join(name for name, successor in zip(ids, successors, strict=True) if successor < 0)
        return cls(problem.name, len(ids), warnings, digest, data, machines, stated_objective(problem), products)

    def unpacked(self) -> Problem:
        """As it was read, for planning it together with others."""
        return Problem.parse(from_json(unpack_json(self.data, "problem")) | self.stated).with_notes(self.warnings)


@collector_paused()
def pack_schedule(schedule: Schedule) -> bytes:
    return pack_json(to_json(schedule_document(schedule)))


def pack_json(text: bytes) -> bytes:
    return zlib.compress(text, _FASTEST)


def unpack_json(data: bytes, what: str) -> bytes:
    try:
        return zlib.decompress(data)
    except zlib.error as error:
        raise DdcError(f"the stored {what} is damaged ({error})") from None


@collector_paused()
def unpack_problem(data: bytes) -> Problem:
    return Problem.parse(from_json(unpack_json(data, "problem")))


@collector_paused()
def unpack_schedule(data: bytes) -> Schedule:
    return parse_schedule(from_json(unpack_json(data, "schedule")), is_ours=True)
