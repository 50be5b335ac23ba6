"""Jobs, batches and campaigns as the API shows them."""

from datetime import UTC, datetime
from typing import Annotated, Any, Generic, Literal, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from ddc_shared.model.values.fields import SignedTime
from ddc_shared.model.views.order_book import Lateness
from ddc_shared.work.options import Options
from ddc_shared.work.ready_by import ReadyBy
from ddc_shared.work.recipe import Recipe
from ddc_shared.work.trace import Point

T = TypeVar("T")
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
STATUSES: tuple[Status, ...] = get_args(Status)
UNFINISHED: tuple[Status, ...] = ("queued", "running")
Priority = Annotated[int, Field(strict=True, ge=0, le=9)]

JOB_PRIORITY = 5
BATCH_PRIORITY = 3
CAMPAIGN_PRIORITY = 1
MOST_ATTEMPTS = 3
_SECONDS_FOR_WRITING = 0.5


def require_no_limit(ready_by: T, info: ValidationInfo) -> T:
    for other in ("time_limit", "iterations"):
        if ready_by and info.data.get(other) is not None:
            raise ValueError(f"excludes {other}: give only one of them")
    return ready_by


class JobOptions(Options):
    priority: Priority | None = None
    """Higher first. By default 5 for a job, 3 in a batch and 1 in a campaign."""
    ready_by: ReadyBy | None = None
    """The job gets a first schedule at once, and better ones until then. It excludes `time_limit` and `iterations`."""

    _alone = field_validator("ready_by")(require_no_limit)

    def here_and_now(self) -> Options:
        """For solving without a queue, where all the time until `ready_by` is one time limit."""
        if self.ready_by is None:
            return self
        left = (self.ready_by - datetime.now(UTC)).total_seconds() - _SECONDS_FOR_WRITING
        return self.model_copy(update={"time_limit": max(0.0, left)})


class View(BaseModel):
    """Unknown fields are dropped, so that an older client works with a newer server."""

    model_config = ConfigDict(frozen=True)


class Run(View):
    """What a job stands for in its campaign."""

    instance: str
    label: str
    recipe: Recipe | None
    """Of a generated tree, which is built by the worker and not stored."""
    best_known: SignedTime | None


class Job(View):
    """While the job runs, its figures are those of the best schedule so far."""

    id: str
    status: Status
    name: str
    operations: int
    algorithm: str
    options: dict[str, str | int | float | None]
    priority: int
    batch_id: str | None
    position: int | None
    """In its batch, from 0."""
    run: Run | None
    retry_of: str | None
    retried_as: str | None
    attempts: int
    error: str | None
    """Why the job failed, or why its last attempt ended."""
    warnings: list[str]
    makespan: SignedTime | None
    ddc_makespan: SignedTime | None
    lower_bound: SignedTime | None
    changeover_time: SignedTime | None
    objective: str | None
    tardiness: float | None
    """Weighted, where any product has a due date."""
    ddc_tardiness: float | None
    late_products: int | None
    optimal: bool | None
    iterations: int | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    seconds: float | None
    """Of solving alone, without queueing, loading and compiling. Rounds that run at once add up."""
    cpu_seconds: float | None
    worker: str | None
    task_id: str | None
    """Of its latest Celery task, as Flower lists it."""
    version: str | None
    """Of the ddc-scheduler that made the result."""
    file: str | None = None
    """What its results are named after, in place of `name`."""
    parts: list[str] | None = None
    """The names of the problems that it plans together."""
    ready_by: datetime | None = None
    rounds: int | None = None
    trace: list[Point] | None = None
    """Of a search or a plug-in, its gains: seconds of solving, seconds since it was submitted, and the objective."""
    plugin: str | None = None
    """The version or digest of the plug-in that made the result."""
    waits_for: str | None = None
    """The plug-in of a queued job, while no worker has it."""
    shop: str | None = None
    """The name of the kept shop that it plans."""
    continues: str | None = None
    """The job whose plan it continues."""
    lateness: Lateness | None = None
    """Orders late and days late, where the problem has due dates and a time unit."""

    @property
    def finished(self) -> bool:
        return self.status not in UNFINISHED

    @property
    def has_schedule(self) -> bool:
        """Also true of a job that ended early but kept its best, and, with `ready_by`, from its first schedule on."""
        return self.version is not None and (self.finished or self.ready_by is not None)


class Batch(View):
    id: str
    name: str | None
    created_at: datetime
    counts: dict[Status, int]
    shares_machines: bool | None = None
    """Some of its jobs name the same machine, though each is planned as if it had the shop to itself."""
    ready_by: datetime | None = None
    """The latest of its jobs'."""
    scheduled: int | None = None
    """With `ready_by`: how many jobs have a schedule."""
    late: int | None = None
    """With `ready_by`: how many got their first schedule only after it."""
    waits_for: list[str] = Field(default_factory=list)
    """While none of its jobs runs: the plug-ins that its queued jobs need, and that no worker has."""
    missing: list[str] = Field(default_factory=list)
    """Of an upload: the files that it still lacks, because they were refused or wait to be confirmed."""

    @property
    def size(self) -> int:
        return sum(self.counts.values())

    @property
    def unfinished(self) -> int:
        return sum(self.counts[status] for status in UNFINISHED)

    @property
    def finished(self) -> bool:
        return not self.unfinished


class Campaign(Batch):
    spec: dict[str, Any]
    """As submitted, with defaults filled in, and without the problems and best-known values, which its jobs have."""


class AcceptedBatch(View):
    id: str
    job_ids: list[str]


class Page(View, Generic[T]):
    """Newest first. Pass `next_cursor` as `cursor` for the next page; it is null on the last."""

    items: list[T]
    next_cursor: str | None
