import signal
from ast import literal_eval
from contextlib import suppress

import httpx
import pytest

from ddc_shared.store import outbox
from tests.faults.steps import HARD, database_of, job_once, running_search
from tests.harness import Stack, family, product_a, send, wait_until


@pytest.fixture
def flower(stack):
    with httpx.Client(base_url=stack.flower_url, timeout=60, trust_env=False) as client:
        yield client


def row_of(flower, job, state):
    """The job's row on the tasks page, once the filter for that state finds it."""
    task_id = job.task_id or job.id
    query = {"draw": 1, "start": 0, "length": 10, "search[value]": f"{task_id} state:{state}"}
    query |= {"order[0][column]": 0, "columns[0][data]": "received", "order[0][dir]": "desc"}

    def rows():
        return [row for row in flower.get("/tasks/datatable", params=query).json()["data"] if row["uuid"] == task_id]

    (row,) = wait_until(rows)
    return row


def test_a_task_shows_its_algorithm_product_and_makespan(stack, flower):
    job = stack.client.wait(stack.client.submit(product_a("水泵"), algorithm="acpm").id)
    row = row_of(flower, job, "SUCCESS")
    assert (row["name"], row["uuid"]) == ("solve.acpm", job.task_id)
    assert literal_eval(row["kwargs"]) == {"product": "水泵", "algorithm": "acpm", "job": job.id}
    assert literal_eval(row["result"]) == {"makespan": 35, "lower_bound": job.lower_bound, "status": "succeeded"}


def test_a_failed_job_shows_as_failed_with_its_reason(stack, flower):
    job = stack.failed_job()
    row = row_of(flower, job, "FAILURE")
    assert literal_eval(row["kwargs"])["product"] == job.name
    assert row["result"] == job.error
    assert "the stored problem is damaged" in flower.get(f"/task/{job.task_id}").text


def test_a_search_is_started_while_it_reports_and_revoked_once_it_is_cancelled(stack, flower):
    job = running_search(stack)
    wait_until(lambda: "best so far" in (row_of(flower, job, "STARTED")["result"] or ""))
    stack.client.cancel(job.id)
    shown = literal_eval(row_of(flower, job, "REVOKED")["result"])
    assert shown["status"].startswith(("cancelled", "result refused"))  # the latter if the worker was slow to stop


def test_a_job_that_is_cancelled_in_the_queue_is_revoked(stack, flower):
    with stack.paused(), database_of(stack) as database:
        job = stack.client.submit(product_a(), algorithm="ddc")
        wait_until(lambda: job.id in outbox.sent_earlier(database, 0))
        stack.client.cancel(job.id)
    assert "no longer queued" in row_of(flower, job, "REVOKED")["result"]


def test_a_round_names_its_product(stack, flower):
    job = stack.client.submit(HARD, algorithm="search", ready_by="1h")
    rounds = {"taskname": "round", "state": "SUCCESS"}
    wait_until(
        lambda: any(job.id in each["kwargs"] for each in flower.get("/api/tasks", params=rounds).json().values())
    )
    stack.client.cancel(job.id)


def test_only_a_task_that_runs_is_started_whatever_has_stopped(tmp_path):
    with (
        Stack(tmp_path, workers=1, lease_seconds=2) as stack,
        httpx.Client(base_url=stack.flower_url, timeout=60, trust_env=False) as flower,
    ):

        def restart(role, number):
            pid = stack.pid(role)
            send(family(pid) if number == signal.SIGKILL else family(pid)[:1], number)
            wait_until(lambda: stack.pid(role) != pid)
            wait_until(answers)

        def answers():
            with suppress(httpx.TransportError):
                return flower.get("/healthcheck").is_success

        def next_task(earlier):
            return job_once(stack, earlier.id, lambda job: job.status == "running" and job.task_id != earlier.task_id)

        first = running_search(stack)
        row_of(flower, first, "STARTED")
        restart("flower", signal.SIGKILL)  # it has saved nothing yet
        assert literal_eval(row_of(flower, first, "STARTED")["kwargs"])["job"] == first.id
        restart("flower", signal.SIGTERM)
        row_of(flower, first, "STARTED")

        restart("worker", signal.SIGTERM)
        assert "handed back" in row_of(flower, first, "RETRY")["result"]
        row_of(flower, second := next_task(first), "STARTED")

        restart("worker", signal.SIGKILL)
        assert "was not seen" in row_of(flower, second, "UNKNOWN")["result"]
        row_of(flower, third := next_task(second), "STARTED")

        send(family(stack.pid("flower")), signal.SIGTERM)  # before it can see the task end
        stack.supervisor.stop()
        stack.start()
        assert flower.get(f"/api/task/info/{third.task_id}").json()["state"] == "UNKNOWN"
