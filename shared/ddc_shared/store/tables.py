"""The tables. Times of day are seconds since 1970 on the database's clock, which every machine shares."""

from typing import Any

from sqlalchemy import JSON, BigInteger, Double, Index, Integer, Text, column, desc, text
from sqlmodel import Field, SQLModel

_SERIAL: Any = BigInteger().with_variant(Integer(), "sqlite")
_JSON_OR_NULL: Any = JSON(none_as_null=True)


def _where_given(*columns: str, table: str = "jobs") -> Index:
    """Only of the few rows that have the last of the columns."""
    given = text(f"{columns[-1]} IS NOT NULL")
    return Index(f"ix_{table}_{columns[-1]}", *columns, sqlite_where=given, postgresql_where=given)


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


class MeetingRow(SQLModel, table=True):
    """Of a batch that compares scenarios: how far it has come, and what they start from. Both are compressed JSON."""

    __tablename__ = "meetings"

    batch_id: str = Field(primary_key=True, foreign_key="batches.id", ondelete="CASCADE")
    revision: int
    finished: bool = Field(index=True)
    study: bytes
    situation: bytes


class JobRow(SQLModel, table=True):
    __tablename__ = "jobs"
    __table_args__ = (
        Index("ix_jobs_status", "status", "seq"),
        Index("ix_jobs_outbox", "status", "sent_at", desc(column("priority")), "seq"),
        Index("ix_jobs_batch", "batch_id", "seq"),
        Index("ix_jobs_batch_progress", "batch_id", "retried_as", "status"),
        _where_given("promise"),
        _where_given("status", "ready_by"),
        _where_given("shop", "awaited"),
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
    lateness: dict[str, Any] | None = Field(default=None, sa_type=_JSON_OR_NULL)
    optimal: bool | None = None
    iterations: int | None = Field(default=None, sa_type=BigInteger)
    seconds: float | None = Field(default=None, sa_type=Double)
    cpu_seconds: float | None = Field(default=None, sa_type=Double)
    version: str | None = None
    rank: list[float] | None = Field(default=None, sa_type=_JSON_OR_NULL)
    """Of its stored schedule, among the others of this job. Less is better."""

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

    continues: str | None = None
    shop: str | None = None
    shop_entry: int | None = None
    """The entry of that shop's log that asked for it."""
    awaited: bool | None = None
    """True until its shop has taken note of how it ended, and then NULL."""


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
    """While its job is in rounds, the checkpoint of the round that stored it."""


class LineRow(SQLModel, table=True):
    """A line of search of a job in rounds. A job has as many as it has had rounds at once, until it is final."""

    __tablename__ = "lines"
    __table_args__ = (_where_given("lease_until", table="lines"),)

    job_id: str = Field(primary_key=True, foreign_key="jobs.id", ondelete="CASCADE")
    number: int = Field(primary_key=True)
    token: str | None = None
    """Names the round that holds it."""
    lease_until: float | None = Field(default=None, sa_type=Double)
    task_id: str | None = None
    checkpoint: bytes | None = None
    """NULL while it is new. It then goes on from that of the job's schedule."""


class RequestKeyRow(SQLModel, table=True):
    """An `Idempotency-Key`, the digest of the request that used it, and the job, batch or log entry that it made."""

    __tablename__ = "request_keys"

    key: str = Field(primary_key=True)
    digest: str
    target_id: str


def _of_a_shop(**rest: Any) -> Any:
    return Field(foreign_key="shops.name", ondelete="CASCADE", **rest)


class ShopRow(SQLModel, table=True):
    """A kept shop as it stands, so that no request reads its log. Its two documents are compressed JSON."""

    __tablename__ = "shops"

    seq: int = Field(primary_key=True, sa_type=_SERIAL)
    name: str = Field(unique=True)
    created_at: float = Field(sa_type=Double)
    revision: int
    """Every write to any of the shop's rows raises it."""
    current_job_id: str | None = Field(default=None, foreign_key="jobs.id")
    next_night: float | None = Field(default=None, sa_type=Double)
    summary: dict[str, Any] = Field(sa_type=JSON)
    """What lists show."""
    state: bytes
    overview: bytes | None = None
    """What its page shows of its current plan."""


class EntryRow(SQLModel, table=True):
    """A line of a shop's log."""

    __tablename__ = "shop_entries"

    shop: str = _of_a_shop(primary_key=True)
    number: int = Field(primary_key=True)
    id: str = Field(unique=True)
    kind: str
    created_at: float = Field(sa_type=Double)
    now: Any = Field(default=None, sa_type=_JSON_OR_NULL, nullable=True)
    name: str
    said: list[str] = Field(sa_type=JSON)
    job_id: str | None = None
    draft: bool
    alters: bool
    """A plan that was asked for before it lacks something."""
    has_reports: bool
    undone_by: int | None = None
    data: bytes | None = None
    """What it takes to accept or undo it, as compressed JSON."""


class DeliveryRow(SQLModel, table=True):
    """A finished order, which has left its shop's tables."""

    __tablename__ = "shop_deliveries"
    __table_args__ = (Index("ix_shop_deliveries_seq", "shop", "seq"),)

    seq: int = Field(primary_key=True, sa_type=_SERIAL)
    id: str = Field(unique=True)
    shop: str = _of_a_shop()
    delivery: dict[str, Any] = Field(sa_type=JSON)
    data: bytes
    """Its rows and its reports, as compressed JSON."""


class DeliveredNameRow(SQLModel, table=True):
    """The number of a finished order or the id of one of its operations, by which a later file may mention it."""

    __tablename__ = "shop_delivered_names"
    __table_args__ = (Index("ix_shop_delivered_names_name", "shop", "name"),)

    delivery_id: str = Field(foreign_key="shop_deliveries.id", ondelete="CASCADE", primary_key=True)
    name: str = Field(primary_key=True)
    shop: str
