from ast import literal_eval

import httpx
import pytest

from tests.harness import product_a, wait_until


@pytest.fixture
def flower(stack):
    with httpx.Client(base_url=stack.flower_url, timeout=60, trust_env=False) as client:
        yield client


def row_of(flower, job, state):
    """The job's row on the tasks page, once it has that state."""
    query = {"draw": 1, "start": 0, "length": 10, "search[value]": job.id}
    query |= {"order[0][column]": 0, "columns[0][data]": "received", "order[0][dir]": "desc"}

    def rows():
        return [row for row in flower.get("/tasks/datatable", params=query).json()["data"] if row["state"] == state]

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
