"""Makes jobs, batches and campaigns. Each call is one transaction: accepted whole, or not at all."""

import hashlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import count, repeat
from typing import Any
from uuid import uuid4

from pydantic_core import to_json
from sqlalchemy import ColumnElement, Connection, bindparam, case, insert, select, text, update
from sqlmodel import col

from ddc_shared.errors import ConflictError
from ddc_shared.store import fleet, queries
from ddc_shared.store.database import Database, Now, in_chunks
from ddc_shared.store.packing import PackedProblem
from ddc_shared.store.tables import BatchRow, JobRow, KeywordRow, ProblemRow, RequestKeyRow
from ddc_shared.work.campaign import RunPlan, Sweep
from ddc_shared.work.jobs import BATCH_PRIORITY, JOB_PRIORITY, AcceptedBatch, JobOptions
from ddc_shared.work.options import Options
from ddc_shared.work.ready_by import require_ahead

_KEPT_BY_A_RETRY = (
    *("name", "operations", "problem_digest", "warnings", "file", "parts"),
    *("algorithm", "options", "priority"),
    *("batch_id", "position", "run", "continues", "shop", "shop_entry"),
)
_COPY_KEYWORDS = text("INSERT INTO keywords (job_id, text) SELECT :new, text FROM keywords WHERE job_id = :old")


@dataclass(frozen=True)
class NewJob:
    problem: PackedProblem
    options: JobOptions
    file: str | None = None
    parts: list[str] | None = None
    arrived: datetime = field(default_factory=lambda: datetime.now(UTC))
    """Of its request, so that the time to read that does not put `ready_by` in the past."""
    sources: Sequence[str] = ()
    """The names of its files, which it is also found by."""
    continues: str | None = None
    shop: str | None = None
    shop_entry: int | None = None

    def keywords(self) -> list[str | None]:
        return [self.problem.name, self.file, *(self.parts or ()), *self.sources, self.problem.products]

    def asked(self, default_priority: int) -> dict[str, Any]:
        """The columns that make two requests the same. A repeated span, such as `8h`, gives another `ready_by`."""
        return _problem_columns(self.problem) | _option_columns(self.options, default_priority)

    def accepted(self) -> dict[str, Any]:
        """Its other columns."""
        if ready_by := self.options.ready_by:
            require_ahead(ready_by, self.arrived)
        columns = {name: getattr(self, name) for name in ("file", "parts", "continues", "shop", "shop_entry")}
        return columns | {"ready_by": ready_by and ready_by.timestamp(), "awaited": bool(self.shop) or None}


def _problem_columns(problem: PackedProblem) -> dict[str, Any]:
    return {
        "name": problem.name,
        "operations": problem.operations,
        "warnings": problem.warnings,
        "problem_digest": problem.digest,
    }


def _option_columns(options: JobOptions, default_priority: int) -> dict[str, Any]:
    return {
        "algorithm": options.algorithm,
        "options": options.model_dump(include=set(Options.model_fields)),
        "priority": default_priority if options.priority is None else options.priority,
    }


def submit_job(database: Database, job: NewJob, key: str | None = None) -> str:
    """The job's id: a new one, or the one that `key` made before."""
    job_id = new_id()
    with database.writing() as connection:
        if earlier := used_before(database, connection, key, job.asked(JOB_PRIORITY), job_id):
            return earlier
        add_jobs(database, connection, {job_id: job})
    return job_id


def submit_batch(database: Database, name: str | None, jobs: Sequence[NewJob], key: str | None = None) -> AcceptedBatch:
    batch_id, rows = new_id(), [job.asked(BATCH_PRIORITY) for job in jobs]
    with database.writing() as connection:
        if earlier := used_before(database, connection, key, [name, rows], batch_id):
            originals = (col(JobRow.batch_id) == earlier, col(JobRow.retry_of).is_(None))
            ids = connection.scalars(select(col(JobRow.id)).where(*originals).order_by(col(JobRow.position)))
            return AcceptedBatch(id=earlier, job_ids=list(ids))
        ready_by = max((job.options.ready_by.timestamp() for job in jobs if job.options.ready_by), default=None)
        shares = shares_machines([job.problem.machines for job in jobs])
        batch = {"id": batch_id, "name": name, "ready_by": ready_by, "shares_machines": shares}
        connection.execute(insert(BatchRow).values(created_at=Now(), **batch))
        add_jobs(database, connection, by_id := {new_id(): job for job in jobs}, batch_id)
    return AcceptedBatch(id=batch_id, job_ids=list(by_id))


def shares_machines(machines: Sequence[Collection[str]]) -> bool:
    """`machines` has those of each job."""
    return sum(map(len, machines)) > len(set[str]().union(*machines))


def add_jobs(
    database: Database,
    connection: Connection,
    jobs: Mapping[str, NewJob],
    batch_id: str | None = None,
    positions: Iterable[int] | None = None,
) -> None:
    """By their ids. In a batch, they have `positions`, by default from 0."""
    if not jobs:
        return
    fleet.require_known(connection, (job.options.algorithm for job in jobs.values()))
    priority, places = (BATCH_PRIORITY, positions or count()) if batch_id else (JOB_PRIORITY, repeat(None))
    rows = [
        job.asked(priority) | job.accepted() | {"id": job_id, "batch_id": batch_id, "position": position}
        for (job_id, job), position in zip(jobs.items(), places, strict=False)
    ]
    _store_problems(database, connection, [job.problem for job in jobs.values()])
    _insert_jobs(connection, rows)
    _insert_keywords(connection, [(job_id, job.keywords()) for job_id, job in jobs.items()])


def submit_campaign(database: Database, sweep: Sweep, problems: Sequence[PackedProblem], key: str | None = None) -> str:
    """The campaign's id. Its runs are never all in memory at once."""
    sweep.check(problems)
    campaign_id, spec = new_id(), sweep.model_dump(mode="json", exclude={"best_known"})

    def row(position: int, plan: RunPlan) -> dict[str, Any]:
        generated = {"name": plan.run.instance, "operations": plan.operations, "warnings": [], "problem_digest": None}
        return {
            **(_problem_columns(problems[plan.source]) if isinstance(plan.source, int) else generated),
            **_option_columns(plan.options, sweep.priority),
            "id": new_id(),
            "batch_id": campaign_id,
            "position": position,
            "run": plan.run.model_dump(mode="json"),
        }

    rows = (row(position, plan) for position, plan in enumerate(sweep.plans(problems)))
    with database.writing() as connection:
        if earlier := used_before(database, connection, key, [sweep, [each.digest for each in problems]], campaign_id):
            return earlier
        fleet.require_known(connection, (each.algorithm for each in sweep.algorithms))
        connection.execute(insert(BatchRow).values(id=campaign_id, name=sweep.name, spec=spec, created_at=Now()))
        _store_problems(database, connection, problems)
        for some in in_chunks(rows):
            _insert_jobs(connection, some)
            _insert_keywords(connection, [(row["id"], [row["name"], row["run"]["label"]]) for row in some])
    return campaign_id


def retry_job(database: Database, job_id: str) -> str:
    """The id of the job that replaces a failed or cancelled one. Asking twice gives the same."""
    with database.writing() as connection:
        _retry(connection, col(JobRow.id) == job_id)
    job = queries.job(database, job_id)
    if job.retried_as is None:
        raise ConflictError(f"job {job_id} has status {job.status}: only a failed or cancelled job can be retried")
    return job.retried_as


def retry_batch(database: Database, batch_id: str) -> AcceptedBatch:
    """Replace the batch's failed and cancelled jobs. `job_ids` lists the new ones."""
    queries.batch(database, batch_id)
    with database.writing() as connection:
        return AcceptedBatch(id=batch_id, job_ids=_retry(connection, col(JobRow.batch_id) == batch_id))


def _retry(connection: Connection, scope: ColumnElement[bool]) -> list[str]:
    """A `ready_by` that has passed is dropped, so that the new job gets the default time."""
    ahead = case((col(JobRow.ready_by) > Now(), col(JobRow.ready_by)), else_=None).label("ready_by")
    kept = [ahead, *(getattr(JobRow, name) for name in _KEPT_BY_A_RETRY)]
    ended = select(col(JobRow.id).label("retry_of"), *kept).where(
        scope, col(JobRow.status).in_(("failed", "cancelled")), col(JobRow.retried_as).is_(None)
    )
    found = connection.execute(ended.order_by(col(JobRow.seq)).with_for_update()).mappings()
    rows = [{**row, "id": new_id(), "awaited": bool(row["shop"]) or None} for row in found]
    if rows:
        _insert_jobs(connection, rows)
        link = update(JobRow).where(col(JobRow.id) == bindparam("old")).values(retried_as=bindparam("new"))
        pairs = [{"old": row["retry_of"], "new": row["id"]} for row in rows]
        connection.execute(link, pairs)
        connection.execute(_COPY_KEYWORDS, pairs)
    return [row["id"] for row in rows]


def new_id() -> str:
    return str(uuid4())


def used_before(database: Database, connection: Connection, key: str | None, request: Any, target: str) -> str | None:
    """Take `key` for `target`, or return what it made the first time."""
    if key is None:
        return None
    take = database.insert(RequestKeyRow).values(key=key, digest=request_digest(request), target_id=target)
    connection.execute(take.on_conflict_do_nothing())
    first = made_by(connection, key, request)
    return None if first == target else first


def made_by(connection: Connection, key: str, request: Any) -> str | None:
    first = connection.execute(select(RequestKeyRow).where(col(RequestKeyRow.key) == key)).first()
    if first and first.digest != request_digest(request):
        raise ConflictError("this Idempotency-Key was already used for a different request")
    return first.target_id if first else None


def request_digest(request: Any) -> str:
    return hashlib.sha256(to_json(request)).hexdigest()


def _store_problems(database: Database, connection: Connection, problems: Sequence[PackedProblem]) -> None:
    """Writing over a problem that is already there locks it against a prune. Sorting avoids deadlocks."""
    statement = database.insert(ProblemRow)
    keep = statement.on_conflict_do_update(index_elements=["digest"], set_={"data": statement.excluded.data})
    distinct = sorted({problem.digest: problem.data for problem in problems}.items())
    if distinct:
        connection.execute(keep, [{"digest": digest, "data": data} for digest, data in distinct])


def _insert_jobs(connection: Connection, rows: list[dict[str, Any]]) -> None:
    connection.execute(insert(JobRow).values(status="queued", created_at=Now()), rows)


def _insert_keywords(connection: Connection, jobs: Iterable[tuple[str, Iterable[str | None]]]) -> None:
    rows = [{"job_id": job_id, "text": "\n".join(filter(None, words)).casefold()} for job_id, words in jobs]
    connection.execute(insert(KeywordRow), rows)
