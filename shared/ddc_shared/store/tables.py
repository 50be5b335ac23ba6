"""The tables. Times of day are seconds since 1970 on the database's clock, which every machine shares."""

from typing import Any

from sqlalchemy import JSON, BigInteger, Double, Index, Integer, Text, column, desc, text
from sqlmodel import Field, SQLModel

_SERIAL: Any = BigInteger().with_variant(Integer(), "sqlite")
_JSON_OR_NULL: Any = JSON(none_as_null=True)


def _where_given(*columns: str) -> Index:
    """Only of the few jobs that have the last of the columns."""
    given = text(f"{columns[-1]} IS NOT NULL")
    return Index(f"ix_jobs_{columns[-1]}", *columns, sqlite_where=given, postgresql_where=given)


class ProblemRow(SQLModel, table=True):
    """Compressed JSON, stored once however many jobs use it. Lists and counts never touch this table."""

    __tablename__ = "problems"

    digest: str = Field(primary_key=True)
    data: bytes


class BatchRow(SQLModel, table=True):
    __tablename__ = "batches"

    seq: int = Field(primary_key=True, sa_type=_SERIAL)
    id: str = Field(unique=True, index=True)
    name: str | None = None
    spec: dict[str, Any] | None = Field(default=None, sa_type=_JSON_OR_NULL)
    """Makes the batch a campaign."""
    created_at: float = Field(sa_type=Double)
    ready_by: float | None = Field(default=None, sa_type=Double)
    shares_machines: bool | None = None
    missing: list[str] | None = Field(default=None, sa_type=_JSON_OR_NULL)


class UploadRow(SQLModel, table=True):
    """Of a batch that was made of files: its options, and what became of each file, as compressed JSON."""

    __tablename__ = "uploads"

    batch_id: str = Field(primary_key=True, foreign_key="batches.id", ondelete="CASCADE")
    revision: int
    data: bytes


class UploadedFileRow(SQLModel, table=True):
    """Compressed. The upload has its name."""

    __tablename__ = "uploaded_files"

    batch_id: str = Field(primary_key=True, foreign_key="batches.id", ondelete="CASCADE")
    digest: str = Field(primary_key=True)
    data: bytes


class JobRow(SQLModel, table=True):
    __tablename__ = "jobs"
    __table_args__ = (
        Index("ix_jobs_status", "status", "seq"),
        Index("ix_jobs_outbox", "status", "sent_at", desc(column("priority")), "seq"),
        Index("ix_jobs_batch", "batch_id", "seq"),
        Index("ix_jobs_batch_progress", "batch_id", "retried_as", "status"),
        _where_given("promise"),
        _where_given("status", "ready_by"),
    )

    seq: int = Field(primary_key=True, sa_type=_SERIAL)
    id: str = Field(unique=True, index=True)
    name: str
    operations: int
    problem_digest: str | None = Field(default=None, foreign_key="problems.digest", index=True)
    algorithm: str
    options: dict[str, Any] = Field(sa_type=JSON)
    warnings: list[str] = Field(sa_type=JSON)
    priority: int
    batch_id: str | None = Field(default=None, foreign_key="batches.id")
    position: int | None = None
    run: dict[str, Any] | None = Field(default=None, sa_type=_JSON_OR_NULL)
    """In a campaign. With a recipe in it, the job has no stored problem."""
    retry_of: str | None = None
    retried_as: str | None = None
    created_at: float = Field(sa_type=Double)

    status: str
    sent_at: float | None = Field(default=None, sa_type=Double)
    """NULL while a queued job still needs a message."""
    sends: int = 0
    attempts: int = 0
    token: str | None = None
    """Names the running attempt. Only its holder may write a result."""
    lease_until: float | None = Field(default=None, sa_type=Double)
    cancel_requested: bool = False
    task_id: str | None = None
    worker: str | None = None
    started_at: float | None = Field(default=None, sa_type=Double)
    finished_at: float | None = Field(default=None, sa_type=Double)
    error: str | None = Field(default=None, sa_type=Text)

    makespan: float | None = Field(default=None, sa_type=Double)
    ddc_makespan: float | None = Field(default=None, sa_type=Double)
    lower_bound: float | None = Field(default=None, sa_type=Double)
    changeover_time: float | None = Field(default=None, sa_type=Double)
    objective: str | None = None
    tardiness: float | None = Field(default=None, sa_type=Double)
    ddc_tardiness: float | None = Field(default=None, sa_type=Double)
    late_products: int | None = None
    optimal: bool | None = None
    iterations: int | None = Field(default=None, sa_type=BigInteger)
    seconds: float | None = Field(default=None, sa_type=Double)
    cpu_seconds: float | None = Field(default=None, sa_type=Double)
    version: str | None = None

    file: str | None = None
    parts: list[str] | None = Field(default=None, sa_type=_JSON_OR_NULL)
    ready_by: float | None = Field(default=None, sa_type=Double)
    scheduled_at: float | None = Field(default=None, sa_type=Double)
    """With `ready_by`, when its first round ended."""
    rounds: int | None = None
    rounds_lost: int | None = None
    """In a row."""
    promise: float | None = Field(default=None, sa_type=Double)
    """What its next round is worth. Only from the end of its first round to that of the job."""
    trace: list[list[float]] | None = Field(default=None, sa_type=_JSON_OR_NULL)
    plugin: str | None = None


class KeywordRow(SQLModel, table=True):
    """The names that a job is found by, case-folded, one to a line. They can be many, so lists do not load them."""

    __tablename__ = "keywords"

    job_id: str = Field(primary_key=True, foreign_key="jobs.id", ondelete="CASCADE")
    text: str = Field(sa_type=Text)


class WorkerRow(SQLModel, table=True):
    """Those that have stopped stay until another reports."""

    __tablename__ = "workers"

    name: str = Field(primary_key=True)
    plugins: dict[str, str] = Field(sa_type=JSON)
    """With their versions."""
    faults: list[str] = Field(sa_type=JSON)
    """Of those that it could not load."""
    alive_until: float = Field(sa_type=Double)


class TallyRow(SQLModel, table=True):
    """A change to the figures about all jobs. Triggers only ever add rows, so no writer waits for another's."""

    __tablename__ = "tallies"

    seq: int = Field(primary_key=True, sa_type=_SERIAL)
    status: str
    bucket: int | None = None
    """For succeeded jobs, the first of `RUN_SECONDS_LIMITS` that they kept to."""
    jobs: int
    repeated: int
    retried: int
    seconds: float = Field(sa_type=Double)


class ScheduleRow(SQLModel, table=True):
    """Compressed JSON. Its key allows a job one result at most."""

    __tablename__ = "schedules"

    job_id: str = Field(primary_key=True, foreign_key="jobs.id", ondelete="CASCADE")
    data: bytes
    course: bytes | None = None
    """Between rounds, where the search stands."""


class RequestKeyRow(SQLModel, table=True):
    """An `Idempotency-Key`, the digest of the request that used it, and the job or batch that it made."""

    __tablename__ = "request_keys"

    key: str = Field(primary_key=True)
    digest: str
    target_id: str
