"""Jobs, batches and campaigns as the API shows them."""

from datetime import datetime
from typing import Annotated, Any, Generic, Literal, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field

from ddc_shared.model.values.fields import SignedTime
from ddc_shared.work.options import Options
from ddc_shared.work.recipe import Recipe

T = TypeVar("T")
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
STATUSES: tuple[Status, ...] = get_args(Status)
UNFINISHED: tuple[Status, ...] = ("queued", "running")
Priority = Annotated[int, Field(strict=True, ge=0, le=9)]

JOB_PRIORITY = 5
BATCH_PRIORITY = 3
CAMPAIGN_PRIORITY = 1
MOST_ATTEMPTS = 3


class JobOptions(Options):
    priority: Priority | None = None
    """Higher first. By default 5 for a job, 3 in a batch and 1 in a campaign."""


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
    """Of solving alone, without queueing, loading and compiling."""
    cpu_seconds: float | None
    worker: str | None
    task_id: str | None
    """Of its latest Celery task, as Flower lists it."""
    version: str | None
    """Of the ddc-scheduler that made the result."""

    @property
    def finished(self) -> bool:
        return self.status not in UNFINISHED

    @property
    def has_schedule(self) -> bool:
        """Also true of a cancelled or failed job that kept its best schedule so far."""
        return self.finished and self.version is not None


class Batch(View):
    id: str
    name: str | None
    created_at: datetime
    counts: dict[Status, int]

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
