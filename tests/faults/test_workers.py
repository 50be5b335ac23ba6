"""Workers that freeze, stall or stop, and jobs that take too much."""

import signal
from contextlib import contextmanager

import psutil
import pytest

import ddc
from ddc_shared.service.queue import QUEUE, celery_app
from tests.faults.steps import (
    HARD,
    LEASE,
    assert_each_ran_once,
    database_of,
    ended,
    job_once,
    process_of,
    quick_batch,
    quick_job,
    running_search,
    saved_schedule,
)
from tests.harness import Stack, family, is_alive, product_a, send, wait_until


@pytest.fixture(scope="module")
def two_slots(tmp_path_factory):
    """The second slot would take a job that was sent again."""
    with Stack(tmp_path_factory.mktemp("two-slots"), workers=2, lease_seconds=LEASE) as running:
        yield running


def test_a_job_far_longer_than_the_lease_runs_once(two_slots):
    job = running_search(two_slots, seconds=3 * LEASE)
    done = ended(two_slots, job.id)
    assert (done.attempts, done.task_id, done.started_at) == (1, job.task_id, job.started_at)
    assert done.iterations is not None


@contextmanager
def frozen(stack, processes):
    try:
        with database_of(stack) as database, database.writing():  # so that none freezes holding SQLite's lock
            send(processes, signal.SIGSTOP)
            wait_until(lambda: all(process.status() == psutil.STATUS_STOPPED for process in processes))
        yield
    finally:
        send(processes, signal.SIGCONT)


def test_the_late_result_of_a_process_frozen_past_its_lease_is_refused(two_slots):
    stack, job = two_slots, running_search(two_slots, seconds=3)
    with frozen(stack, [process_of(job)]):
        done, schedule = ended(stack, job.id), stack.client.schedule(job.id)
    wait_until(lambda: f"job {job.id}: result refused" in stack.log("worker"))
    assert done.attempts == 2 and done.worker != job.worker
    assert (stack.client.job(job.id), stack.client.schedule(job.id)) == (done, schedule)


def test_sigterm_hands_running_jobs_back_without_using_up_an_attempt(two_slots):
    stack, jobs = two_slots, [running_search(two_slots), running_search(two_slots)]
    saved = [saved_schedule(stack, job.id) for job in jobs]
    worker, *pool = family(stack.pid("worker"))
    worker.terminate()
    for job, best in zip(jobs, saved, strict=True):
        again = job_once(stack, job.id, lambda now, before=job: now.worker != before.worker)
        assert (again.status, again.attempts, again.error) == ("running", 1, None)
        stack.client.cancel(job.id)
        assert ended(stack, job.id, "cancelled").makespan <= best.makespan
    assert [process for process in (worker, *pool) if is_alive(process)] == []


def test_sigterm_ends_a_worker_whose_pool_does_not_stop(two_slots):
    ended(two_slots, quick_job(two_slots).id)
    worker, *pool = family(two_slots.pid("worker"))
    with frozen(two_slots, pool):
        worker.terminate()
        wait_until(lambda: not any(map(is_alive, [worker, *pool])))
    assert "the pool has not stopped" in two_slots.log("worker")
    ended(two_slots, quick_job(two_slots).id)


def test_a_worker_that_no_longer_consumes_restarts_itself(two_slots):
    stack = two_slots
    with celery_app(stack.redis_url) as app:
        assert wait_until(lambda: app.control.cancel_consumer(QUEUE, reply=True, limit=1, timeout=10))
    assert_each_ran_once(stack, quick_batch(stack).job_ids)
    assert "this worker restarts itself" in stack.log("worker")


def test_a_worker_whose_idle_pool_is_frozen_is_noticed(two_slots):
    stack = two_slots
    ended(stack, quick_job(stack).id)
    _worker, *pool = family(stack.pid("worker"))
    with frozen(stack, pool):
        assert_each_ran_once(stack, quick_batch(stack).job_ids)
        assert [process for process in pool if is_alive(process)] == []


def test_a_failure_that_would_only_repeat_is_not_retried(two_slots):
    job = two_slots.failed_job()
    assert (job.status, job.attempts) == ("failed", 1)
    assert "the stored problem is damaged" in job.error


@pytest.fixture(scope="module")
def capped(tmp_path_factory, two_slots):
    """Its memory cap leaves 60 MB above what a small search needs."""
    small = ended(two_slots, two_slots.client.submit(HARD, algorithm="search", time_limit=0.2).id)
    cap = process_of(small).memory_info().rss // 2**20 + 60
    with Stack(tmp_path_factory.mktemp("capped"), workers=1, job_seconds=2, job_memory_mb=cap) as running:
        yield running


def assert_the_first_fails_and_the_batch_goes_on(stack, batch, reason):
    first, *others = batch.job_ids
    failed = stack.client.wait(first, timeout=120)
    assert (failed.status, failed.attempts, failed.error) == ("failed", 3, f"gave up after 3 attempts: {reason}")
    assert_each_ran_once(stack, others)


def test_a_job_past_the_time_cap_fails_after_three_attempts(capped):
    lone = {"operations": [{"id": "P", "machine": "Mill", "duration": 1}]}  # optimal at once
    batch = capped.client.submit_batch([HARD, lone, lone], algorithm="search", iterations=2**53)
    assert_the_first_fails_and_the_batch_goes_on(capped, batch, "it passed the time cap of 2 s (DDC_JOB_SECONDS)")
    ended(capped, batch.job_ids[0], "failed")


def test_a_job_past_the_memory_cap_fails_after_three_attempts(capped):
    problems = [ddc.generate(100_000), product_a(), product_a()]
    batch = capped.client.submit_batch(problems, algorithm="ddc", time_limit=600)  # which lifts the time cap
    reason = f"it passed the memory cap of {capped.settings['job_memory_mb']} MB (DDC_JOB_MEMORY_MB)"
    assert_the_first_fails_and_the_batch_goes_on(capped, batch, reason)
