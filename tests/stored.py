"""Fills a database with jobs, without a stack."""

from sqlalchemy import insert, literal, select, update

import ddc
from ddc_shared.store import lifecycle, submissions
from ddc_shared.store.attempts import Result
from ddc_shared.store.packing import PackedProblem
from ddc_shared.store.statistics import fold_tallies
from ddc_shared.store.tables import JobRow, ScheduleRow
from ddc_shared.work.jobs import JobOptions

SCHEDULE = ddc.Schedule.parse({"makespan": 4, "operations": [{"id": "P", "machine": "Mill", "start": 0, "end": 4}]})
BATCH_SIZE = 500
FAILED = 100


def new_job(name="pin"):
    problem = ddc.Problem.parse({"name": name, "operations": [{"id": "P", "machine": "Mill", "duration": 4}]})
    return submissions.NewJob(PackedProblem.of(problem), JobOptions(algorithm="ddc"))


def claim(database, job_id):
    return lifecycle.claim(database, job_id, "task", "worker", 3600)


def finish(database, job_id, seconds=0.5):
    lifecycle.finish(database, claim(database, job_id), Result.of(SCHEDULE, seconds, seconds))
    return job_id


def fill(database, count, batch_size=BATCH_SIZE):
    """Finished batches, whose ids are returned. The oldest jobs have failed, so a scan would find them last."""
    jobs = [new_job(f"pin-{number}") for number in range(batch_size)]
    batch_ids = [submissions.submit_batch(database, None, jobs).id for _ in range(count // batch_size)]
    result = Result.of(SCHEDULE, 0.5, 0.5)
    ended = update(JobRow).values(attempts=1, started_at=JobRow.created_at, finished_at=JobRow.created_at)
    with database.writing() as connection:
        connection.execute(ended.where(JobRow.seq <= FAILED).values(status="failed", error="its process died"))
        connection.execute(ended.where(JobRow.seq > FAILED).values(status="succeeded", **result.figures))
        schedules = select(JobRow.id, literal(result.data)).where(JobRow.status == "succeeded")
        connection.execute(insert(ScheduleRow).from_select(["job_id", "data"], schedules))
    fold_tallies(database)
    return batch_ids
