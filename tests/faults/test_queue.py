"""A backlog, and what can be seen of a running search."""

from ast import literal_eval

import httpx
import pytest
from redis import Redis
from sqlalchemy import select

from ddc_shared.service.queue import QUEUE, Broker
from ddc_shared.store.tables import JobRow
from tests.faults.steps import database_of, ended, job_once, quick_batch, quick_job, running_search, saved_schedule
from tests.harness import wait_until

BACKLOG = 300


@pytest.fixture
def blocker(stack):
    return running_search(stack)


@pytest.fixture
def backlog(stack, blocker):
    batch, broker = quick_batch(stack, BACKLOG), Broker(stack.redis_url)
    wait_until(lambda: broker.job_ids() >= set(batch.job_ids))
    return batch


def test_a_single_job_behind_a_backlog_starts_on_the_next_free_slot(stack, blocker, backlog):
    single, broker = quick_job(stack), Broker(stack.redis_url)
    wait_until(lambda: single.id in broker.job_ids())
    stack.client.cancel(blocker.id)
    assert stack.client.wait_batch(backlog.id, timeout=120).counts["succeeded"] == BACKLOG
    assert ended(stack, single.id).started_at < min(job.started_at for job in stack.client.jobs(batch=backlog.id))


def test_of_a_backlog_only_the_message_that_redis_has_lost_is_sent_again(stack, backlog):
    broker, lost = Broker(stack.redis_url), backlog.job_ids[-1]
    with Redis.from_url(stack.redis_url) as redis:
        assert lost.encode() in redis.lpop(f"{QUEUE}:6")  # the newest message of priority 3
    wait_until(lambda: lost in broker.job_ids())
    with database_of(stack) as database, database.reading() as connection:
        repeated = select(JobRow.id, JobRow.sends).where(JobRow.batch_id == backlog.id, JobRow.sends != 1)
        assert connection.execute(repeated).all() == [(lost, 2)]


def improved(stack, job):
    return job_once(stack, job.id, lambda now: now.ddc_makespan and now.makespan < now.ddc_makespan)


def test_a_cancelled_search_keeps_its_best_schedule_and_frees_its_slot(stack):
    best = improved(stack, job := running_search(stack))
    assert stack.client.cancel(job.id).status == "cancelled"
    assert ended(stack, job.id, "cancelled").makespan <= best.makespan
    assert ended(stack, quick_job(stack).id).worker == job.worker


def test_the_progress_of_a_search_shows_in_the_api_and_in_flower(stack):
    job = improved(stack, running_search(stack))
    assert job.status == "running"
    assert 0 < job.lower_bound <= saved_schedule(stack, job.id).makespan <= job.makespan

    def in_flower():
        answer = httpx.get(f"{stack.flower_url}/api/task/info/{job.task_id}", timeout=60, trust_env=False)
        shown = answer.is_success and literal_eval(answer.json()["result"] or "{}")
        return shown and shown["makespan"] <= job.makespan and shown

    shown = wait_until(in_flower)
    assert shown["status"] == "best so far"
    assert job.lower_bound <= shown["lower_bound"] <= shown["makespan"]


def test_logs_carry_the_job_id(stack):
    job = ended(stack, quick_job(stack).id)
    wait_until(lambda: f"job {job.id}: succeeded, makespan 32" in stack.log("worker"))
    assert f"job {job.id}: attempt 1 started" in stack.log("worker")
    assert f"job {job.id}: accepted" in stack.log("api")
