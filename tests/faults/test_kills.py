"""kill -9 of each part of the stack, and of all of it."""

import httpx
import pytest

from tests.faults.steps import (
    HARD,
    assert_each_ran_once,
    ended,
    process_of,
    quick_batch,
    quick_job,
    running,
    running_search,
    saved_schedule,
)
from tests.harness import family, is_alive, product_a, run_ddc, send, wait_until


def test_a_search_whose_process_is_killed_resumes_from_its_saved_best_and_is_no_worse(stack):
    job = running_search(stack, seconds=5)
    saved = saved_schedule(stack, job.id)
    process_of(job).kill()
    done = ended(stack, job.id)
    assert (done.attempts, done.error) == (2, None)
    assert done.makespan <= saved.makespan
    assert done.iterations is None  # only a search that began afresh has a count that repeats it


def test_a_job_that_kills_its_process_fails_after_three_attempts_and_can_be_retried(stack):
    batch = stack.client.submit_batch([HARD, product_a()], algorithm="search", time_limit=3, iterations=2**53)
    doomed, bystander = batch.job_ids
    for attempt in (1, 2, 3):
        process_of(running(stack, doomed, attempt)).kill()
    failed = stack.client.wait(doomed, timeout=90)
    assert (failed.status, failed.attempts) == ("failed", 3)
    assert failed.error in (  # Celery can take longer than this short lease to notice the death
        "gave up after 3 attempts: its process died (signal 9 (SIGKILL))",
        "gave up after 3 attempts: its worker died or froze, and the lease ran out",
    )
    assert_each_ran_once(stack, [bystander])

    (again,) = run_ddc("retry", batch.id, url=stack.url).stdout.split()
    assert ended(stack, again).retry_of == doomed
    assert stack.client.batch(batch.id).counts["succeeded"] == stack.client.batch(batch.id).size == 2


def test_a_scenario_whose_job_crashes_is_named_and_the_others_finish(stack):
    plan = ended(stack, stack.client.submit(HARD, algorithm="ddc").id)
    scenarios = [{"name": name, "machines": [{"id": "M1", "capacity": 2}]} for name in ("doomed", "sound")]
    asked = {"scenarios": scenarios, "time_limit": 3, "iterations": 2**53}
    batch = httpx.post(f"{stack.url}/v1/jobs/{plan.id}/compare", json=asked, trust_env=False, timeout=60).json()["id"]
    (doomed,) = stack.client.jobs(batch=batch, search="doomed")
    for attempt in (1, 2, 3):
        process_of(running(stack, doomed.id, attempt)).kill()
    as_is, crashed, sound = stack.client.wait_meeting(batch, timeout=120).comparison.scenarios
    assert crashed.name == "doomed" and crashed.error.startswith("its job failed: gave up after 3 attempts")
    assert (as_is.error, sound.error) == (None, None) and sound.makespan <= as_is.makespan


def test_a_killed_worker_is_replaced_and_its_job_runs_again(stack):
    job, waiting = running_search(stack), quick_batch(stack)
    send(family(stack.pid("worker")))
    assert "the lease ran out" in running(stack, job.id, attempt=2).error
    stack.client.cancel(job.id)
    assert_each_ran_once(stack, waiting.job_ids)


@pytest.mark.parametrize("role", ["api", "redis"])
def test_a_running_job_and_the_queue_outlive_a_killed_server(stack, role):
    job, waiting = running_search(stack, seconds=3), quick_batch(stack)
    killed = stack.pid(role)
    send(family(killed))
    later = quick_job(stack)
    assert_each_ran_once(stack, [job.id, *waiting.job_ids, later.id])
    assert stack.pid(role) != killed


def test_up_after_a_kill_of_the_entire_stack_runs_what_was_accepted_and_not_what_was_cancelled(stack):
    client = stack.client
    finished = ended(stack, quick_job(stack).id)
    stopped = running_search(stack)
    saved_schedule(stack, stopped.id)
    client.cancel(stopped.id)
    interrupted, waiting = running_search(stack), quick_batch(stack)
    unwanted, unwanted_batch = quick_job(stack), quick_batch(stack)
    client.cancel(unwanted.id)
    client.cancel_batch(unwanted_batch.id)
    cancelled = [client.job(job_id) for job_id in (stopped.id, unwanted.id, *unwanted_batch.job_ids)]

    send(family(stack.supervisor.pid))
    stack.supervisor.popen.wait()
    stack.start()

    running(stack, interrupted.id, attempt=2)
    client.cancel(interrupted.id)
    assert_each_ran_once(stack, [*waiting.job_ids, quick_job(stack, priority=0).id])  # the last in the queue
    assert {job.status for job in cancelled} == {"cancelled"}
    assert [client.job(job.id) for job in (finished, *cancelled)] == [finished, *cancelled]


def test_up_clears_up_after_a_killed_supervisor(stack):
    job = running_search(stack)
    supervisor, *orphans = family(stack.supervisor.pid)
    try:
        supervisor.kill()
        stack.supervisor.popen.wait()
        stack.start()
        assert [process for process in orphans if is_alive(process)] == []
    finally:
        send(orphans)
    wait_until(lambda: stack.client.job(job.id).worker != job.worker)
    assert stack.client.job(job.id).attempts == 1
