import json
from uuid import uuid4

import pytest

from ddc_api.requests import LARGE_BODY
from tests.harness import product_a


def batch_of(*algorithms):
    return {"name": "week", "jobs": [{"problem": product_a(), "algorithm": name} for name in algorithms]}


def counts(response):
    return {status: count for status, count in response.json()["counts"].items() if count}


def test_a_batch_runs_each_job_with_its_own_options(stack, http):
    response = http.post("/v1/batches", json=batch_of("ddc", "acpm"))
    batch = response.json()
    assert (response.status_code, response.headers["location"]) == (202, f"/v1/batches/{batch['id']}")
    assert stack.client.wait_batch(batch["id"]).name == "week"
    assert counts(http.get(response.headers["location"])) == {"succeeded": 2}
    assert [stack.client.job(job_id).makespan for job_id in batch["job_ids"]] == [32, 35]


def test_a_batch_is_refused_whole_with_the_faults_of_every_job(http):
    batch = batch_of("ddc", "ddc", "best")
    batch["jobs"][1]["problem"]["operations"][0]["duration"] = -1

    def newest():
        return [item["id"] for path in ("jobs", "batches") for item in http.get(f"/v1/{path}?limit=1").json()["items"]]

    before = newest()
    response = http.post("/v1/batches", json=batch)
    assert (response.status_code, response.headers["content-type"]) == (422, "application/problem+json")
    duration, algorithm = response.json()["errors"]
    assert duration["location"] == ["jobs", 1, "problem", "operations", 0, "duration"]
    assert duration["detail"].startswith('job number 2 ("product-a"): operation "A1": duration')
    assert algorithm["location"] == ["jobs", 2, "algorithm"]
    assert newest() == before


def test_an_empty_batch_is_refused(http):
    response = http.post("/v1/batches", json={"jobs": []})
    assert (response.status_code, response.json()["detail"]) == (422, "jobs must not be empty")


def test_an_idempotency_key_makes_one_batch(http):
    headers = {"Idempotency-Key": uuid4().hex}
    first, second = (http.post("/v1/batches", json=batch_of("ddc", "acpm"), headers=headers) for _ in range(2))
    assert (second.status_code, second.json()) == (202, first.json())
    assert http.post("/v1/batches", json=batch_of("ddc"), headers=headers).status_code == 409


def test_a_cancelled_batch_is_retried_in_place(stack, http):
    with stack.paused():
        batch = http.post("/v1/batches", json=batch_of("ddc", "acpm")).json()
        location = f"/v1/batches/{batch['id']}"
        assert counts(http.post(f"{location}/cancel")) == {"cancelled": 2}
    new_ids = http.post(f"{location}/retry").json()["job_ids"]
    stack.client.wait_batch(batch["id"])
    assert counts(http.get(location)) == {"succeeded": 2}
    assert [stack.client.job(job_id).retry_of for job_id in new_ids] == batch["job_ids"]
    assert http.post(f"{location}/retry").json()["job_ids"] == []


def test_jobs_are_paged_newest_first(http):
    batch = http.post("/v1/batches", json=batch_of(*["ddc"] * 3)).json()
    query = {"batch": batch["id"], "limit": 2}
    first = http.get("/v1/jobs", params=query).json()
    last = http.get("/v1/jobs", params=query | {"cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["items"] + last["items"]] == batch["job_ids"][::-1]
    assert (len(first["items"]), last["next_cursor"]) == (2, None)


def test_batches_are_paged_newest_first(http):
    older, newer = (http.post("/v1/batches", json=batch_of("ddc")).json()["id"] for _ in range(2))
    first = http.get("/v1/batches", params={"limit": 1}).json()
    second = http.get("/v1/batches", params={"limit": 1, "cursor": first["next_cursor"]}).json()
    assert [batch["id"] for batch in first["items"] + second["items"]] == [newer, older]


def post_small_and_large(http, path, document):
    """A large body is parsed in other processes."""
    return [http.post(path, content=json.dumps(document).ljust(size)) for size in (0, LARGE_BODY)]


def test_a_large_batch_keeps_the_order_of_its_jobs(stack, http):
    algorithms = ["ddc", "acpm", "dcp", "acpm", "ddc"]
    for response in post_small_and_large(http, "/v1/batches", batch_of(*algorithms)):
        assert stack.client.wait_batch(response.json()["id"]).name == "week"
        jobs = [stack.client.job(job_id) for job_id in response.json()["job_ids"]]
        assert [(job.algorithm, job.status) for job in jobs] == [(name, "succeeded") for name in algorithms]


@pytest.mark.parametrize(
    ("path", "document", "places"),
    [
        ("/v1/batches", batch_of("ddc", "best", "worst", "ddc", "other"), [["jobs", 1], ["jobs", 2], ["jobs", 4]]),
        ("/v1/batches", {"jobs": []}, [["jobs"]]),
        ("/v1/jobs", {"problem": product_a(), "algorithm": "best"}, [["algorithm"]]),
        (
            "/v1/campaigns",
            {"algorithms": ["ddc"], "problems": [product_a(), "a", "b"]},
            [["problems", 1], ["problems", 2]],
        ),
    ],
)
def test_a_large_body_is_refused_whole_and_in_the_same_words(http, path, document, places):
    before = http.get("/v1/jobs?limit=1").json()["items"]
    small, large = post_small_and_large(http, path, document)
    assert (large.status_code, large.json()) == (422, small.json())
    assert [each["location"][:2] for each in large.json()["errors"]] == places
    assert [each["id"] for each in http.get("/v1/jobs?limit=1").json()["items"]] == [each["id"] for each in before]
