"""What a claim on a job gives a worker, and what the worker brings back."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection, Row, bindparam, select, text
from sqlmodel import col

from ddc_shared import VERSION
from ddc_shared.model.schedule import Rank, Schedule, rank_of
from ddc_shared.model.views.order_book import lateness_of
from ddc_shared.store.database import Now
from ddc_shared.store.packing import pack_schedule
from ddc_shared.store.tables import JobRow, ProblemRow, ScheduleRow
from ddc_shared.work.recipe import Recipe
from ddc_shared.work.trace import Point

LeaseStatus = Literal["held", "cancelling", "giving way", "lost"]

_FIGURES = (
    *("makespan", "ddc_makespan", "lower_bound", "changeover_time"),
    *("objective", "tardiness", "ddc_tardiness", "late_products", "optimal", "iterations"),
)
_CLAIMED = (
    *("id", "name", "attempts", "options", "problem_digest", "run", "warnings", "created_at"),
    *("seconds", "cpu_seconds", "rank", "version", "ready_by", "trace"),
)
CLAIMED = (*(getattr(JobRow, name) for name in _CLAIMED), Now().label("now"))
"""The columns that `attempt_from` needs."""
RELEASED: dict[str, Any] = {"token": None, "lease_until": None}
ENDED = RELEASED | {"finished_at": Now(), "promise": None}

_PROBLEM = select(col(ProblemRow.data)).where(col(ProblemRow.digest) == bindparam("digest"))
_STORE_SCHEDULE = text(  # as text, because SQLAlchemy compiles its ON CONFLICT constructs anew each time
    "INSERT INTO schedules (job_id, data, course) VALUES (:job, :data, :course) "
    "ON CONFLICT (job_id) DO UPDATE SET data = excluded.data, course = excluded.course"
)


class SearchLine(NamedTuple):
    """One of a job's lines of search."""

    number: int
    among: int
    checkpoint: bytes | None


class Round(NamedTuple):
    """What a claim adds for a job with `ready_by`, as of the claim."""

    left: float
    trace: list[Point]
    line: SearchLine | None
    """None in the first round, which holds the job itself."""


@dataclass(frozen=True)
class Attempt:
    """One claim on a job. A stored `problem` and `saved`, the best schedule of earlier attempts, are packed."""

    job_id: str
    token: str
    number: int
    options: dict[str, Any]
    problem: bytes | Recipe
    saved: bytes | None
    spent_seconds: float
    in_campaign: bool
    warnings: list[str]
    name: str
    spent_cpu_seconds: float
    saved_rank: Rank | None
    round: Round | None
    holds_a_line: bool
    """Otherwise it holds the whole job."""
    waited: float
    """Seconds from the job's submission to this claim."""

    @property
    def keys(self) -> dict[str, Any]:
        return {"job": self.job_id, "held": self.token}


@dataclass(frozen=True)
class Result:
    """A checked schedule, packed, and the figures that go into its job's row."""

    data: bytes
    figures: dict[str, Any]

    @classmethod
    def of(cls, schedule: Schedule, seconds: float, cpu_seconds: float) -> "Result":
        figures = {name: getattr(schedule, name) for name in _FIGURES} | {"rank": rank_of(schedule)}
        figures["lateness"] = asdict(lateness) if (lateness := lateness_of(schedule)) else None
        timings = {"seconds": seconds, "cpu_seconds": cpu_seconds, "version": VERSION}
        return cls(pack_schedule(schedule), figures | timings)

    @property
    def rank(self) -> Rank:
        return tuple(self.figures["rank"])

    @property
    def value(self) -> float:
        """Of its objective."""
        value = self.figures[self.figures["objective"]]
        return float(self.figures["makespan"] if value is None else value)


def stored_rank(job: Row[Any]) -> Rank | None:
    """The rank of its stored schedule. Another release may have ranked in other units."""
    return tuple(job.rank) if job.rank and job.version == VERSION else None


def attempt_from(connection: Connection, job: Row[Any], token: str, line: SearchLine | None = None) -> Attempt:
    if job.problem_digest is None:
        problem: bytes | Recipe = Recipe.model_construct(**job.run["recipe"])
    else:
        problem = connection.execute(_PROBLEM, {"digest": job.problem_digest}).scalar_one()
    saved = round_ = None
    if job.seconds is not None:
        saved = connection.scalar(select(col(ScheduleRow.data)).where(col(ScheduleRow.job_id) == job.id))
    if job.ready_by is not None:
        round_ = Round(job.ready_by - job.now, [Point(*point) for point in job.trace or ()], line)
    return Attempt(
        *(job.id, token, job.attempts, job.options, problem, saved, job.seconds or 0.0, job.run is not None),
        warnings=job.warnings,
        name=job.name,
        spent_cpu_seconds=job.cpu_seconds or 0.0,
        saved_rank=stored_rank(job),
        round=round_,
        holds_a_line=line is not None,
        waited=job.now - job.created_at,
    )


def store_schedule(connection: Connection, attempt: Attempt, result: Result, checkpoint: bytes | None = None) -> None:
    connection.execute(_STORE_SCHEDULE, {"job": attempt.job_id, "data": result.data, "course": checkpoint})
