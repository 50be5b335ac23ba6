"""Redis or the database goes away, and comes back."""

import re
import time
from contextlib import contextmanager

import httpx
import pytest
from redis import Redis as RedisClient
from sqlalchemy import select

from ddc_shared.service.queue import Broker
from ddc_shared.store.tables import JobRow
from tests.faults.steps import LEASE, assert_each_ran_once, database_of, ended, quick_batch, quick_job, running_search
from tests.harness import Redis, Stack, product_a, wait_until
from tests.postgresql import PostgreSQL


@pytest.fixture(scope="module")
def own_redis(tmp_path_factory):
    with Redis(tmp_path_factory.mktemp("redis")) as server:
        yield server


@pytest.fixture(scope="module")
def module_stack(tmp_path_factory, own_redis):
    with Stack(tmp_path_factory.mktemp("outages"), workers=1, lease_seconds=LEASE, redis_url=own_redis.url) as running:
        yield running


def post_job(stack, name):
    """Once, where the client would try again."""
    document = {"problem": product_a(name), "algorithm": "ddc"}
    return httpx.post(f"{stack.url}/v1/jobs", json=document, timeout=60, trust_env=False)


def test_jobs_flushed_from_redis_are_sent_again(stack):
    blocker, waiting, broker = running_search(stack), quick_batch(stack), Broker(stack.redis_url)
    wait_until(lambda: broker.job_ids() >= set(waiting.job_ids))
    with RedisClient.from_url(stack.redis_url) as redis:
        redis.flushall()
    assert stack.client.cancel(blocker.id).attempts == 1
    assert_each_ran_once(stack, waiting.job_ids)
    assert [job_id for job_id in waiting.job_ids if f"job {job_id}: its message is gone" not in stack.log("api")] == []


def test_a_job_submitted_while_redis_is_down_is_accepted_and_runs_later(stack, own_redis):
    own_redis.kill()
    try:
        answer = post_job(stack, "without-redis")
        assert answer.status_code == 202
        wait_until(lambda: "Redis is unavailable" in stack.log("api"))
        assert stack.client.job(answer.json()["id"]).status == "queued"
    finally:
        own_redis.start()
    assert_each_ran_once(stack, [answer.json()["id"]])


def lease_end(stack, job_id):
    with database_of(stack) as database, database.reading() as connection:
        return connection.scalar(select(JobRow.lease_until).where(JobRow.id == job_id)) or 0


def assert_a_long_outage_costs_nothing(stack, outage):
    """It outlasts the running job's lease, which must not count against the job."""
    job, waiting = running_search(stack), quick_batch(stack)
    with outage:
        lapsed = time.time() + 1.5 * LEASE
        answer = post_job(stack, "refused")
        assert (answer.status_code, answer.headers["Retry-After"]) == (503, "1")
        wait_until(lambda: time.time() > lapsed)
    later = quick_job(stack)
    wait_until(lambda: lease_end(stack, job.id) > lapsed + LEASE)
    stack.client.cancel(job.id)
    assert ended(stack, job.id, "cancelled").attempts == 1
    assert_each_ran_once(stack, [*waiting.job_ids, later.id])
    assert "refused" not in {job.name for job in stack.client.jobs()}


def assert_a_result_waits_for_the_database(stack, outage):
    job = running_search(stack, seconds=3)
    with outage:
        wait_until(lambda: re.search(f"job {job.id}: .*; trying again", stack.log("worker")))
    assert_each_ran_once(stack, [job.id])


@contextmanager
def locked(stack):
    with database_of(stack) as database, database.writing():
        yield


def test_a_locked_sqlite_refuses_new_jobs_and_costs_the_others_nothing(stack):
    assert_a_long_outage_costs_nothing(stack, locked(stack))


def test_a_result_waits_for_a_locked_sqlite(stack):
    assert_a_result_waits_for_the_database(stack, locked(stack))


@pytest.fixture(scope="module")
def own_postgresql(postgresql_programs):
    with PostgreSQL() as server:
        yield server


@pytest.fixture(scope="module")
def on_postgresql(tmp_path_factory, own_postgresql):
    folder = tmp_path_factory.mktemp("postgresql")
    with Stack(folder, workers=1, lease_seconds=LEASE, database_url=own_postgresql.url()) as running:
        yield running


@contextmanager
def stopped(server):
    server.stop()
    try:
        yield
    finally:
        server.start()


def test_a_stopped_postgresql_refuses_new_jobs_and_costs_the_others_nothing(on_postgresql, own_postgresql):
    assert_a_long_outage_costs_nothing(on_postgresql, stopped(own_postgresql))


def test_a_result_waits_for_a_stopped_postgresql(on_postgresql, own_postgresql):
    assert_a_result_waits_for_the_database(on_postgresql, stopped(own_postgresql))
