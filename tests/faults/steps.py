"""What the fault tests do with a stack."""

from contextlib import closing, contextmanager

import psutil
from sqlalchemy import select

import ddc
from ddc_shared.store.database import Database
from ddc_shared.store.packing import unpack_schedule
from ddc_shared.store.tables import ScheduleRow
from ddc_shared.work.jobs import UNFINISHED
from tests.harness import product_a, wait_until

LEASE = 2
HARD = ddc.generate(300, shape="routed")
"""A search does not reach its lower bound, and so takes all the time that it is given."""


def quick_job(stack, **options):
    return stack.client.submit(product_a(), algorithm="ddc", **options)


def quick_batch(stack, size=5):
    return stack.client.submit_batch([product_a(f"p{number}") for number in range(size)], algorithm="ddc")


def running_search(stack, seconds=3600):
    """By default, it holds its slot until it is cancelled."""
    return running(stack, stack.client.submit(HARD, algorithm="search", time_limit=seconds).id)


def job_once(stack, job_id, condition):
    def found():
        job = stack.client.job(job_id)
        assert condition(job) or not job.finished, job
        return condition(job) and job

    return wait_until(found)


def running(stack, job_id, attempt=1):
    return job_once(stack, job_id, lambda job: (job.status, job.attempts) == ("running", attempt))


def process_of(job):
    return psutil.Process(int(job.worker.rpartition(":")[2]))


@contextmanager
def database_of(stack):
    url = stack.settings.get("database_url") or f"sqlite:///{stack.data / 'ddc.sqlite3'}"
    with closing(Database(url)) as database:
        yield database


def saved_schedule(stack, job_id):
    """Waits for the best schedule that a running search has stored."""

    def stored():
        with database.reading() as connection:
            return connection.scalar(select(ScheduleRow.data).where(ScheduleRow.job_id == job_id))

    with database_of(stack) as database:
        return unpack_schedule(wait_until(stored))


def ended(stack, job_id, status="succeeded"):
    """Waits for the job, which must end with that status and a valid schedule that agrees with its figures."""
    job = stack.client.wait(job_id, timeout=120)
    assert job.status == status, job
    schedule = stack.client.schedule(job_id)
    assert ddc.check(stack.client.problem(job_id), schedule) == []
    assert schedule.makespan == job.makespan
    return job


def assert_each_ran_once(stack, job_ids):
    assert [ended(stack, job_id).attempts for job_id in job_ids] == [1] * len(job_ids)


def cancel_unfinished(stack):
    unfinished = [job for status in UNFINISHED for job in stack.client.jobs(status=status)]
    for batch_id in {job.batch_id for job in unfinished if job.batch_id}:
        stack.client.cancel_batch(batch_id)
    for job in unfinished:
        if not job.batch_id:
            stack.client.cancel(job.id)
