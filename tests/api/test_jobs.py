import gzip
import json
from uuid import uuid4

import pytest

import ddc
from tests.harness import ROOT, product_a

CASES = json.loads((ROOT / "tests" / "data" / "cases.json").read_text(encoding="utf-8"))
REFUSED = [pytest.param(case, id=case["problem"]["name"]) for case in CASES if "refusal_names" in case]
JOB = {"problem": product_a(), "algorithm": "ddc"}


def refusal(response, status):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    document = response.json()
    assert (document["type"], document["title"], document["status"]) == ("about:blank", response.reason_phrase, status)
    return document


def test_a_job_is_accepted_then_queued_then_succeeds(stack, http):
    with stack.paused():
        response = http.post("/v1/jobs", json=JOB)
        job_id, location = response.json()["id"], response.headers["location"]
        assert (response.status_code, response.json()["status"], location) == (202, "queued", f"/v1/jobs/{job_id}")
        assert "its status is queued" in refusal(http.get(f"{location}/schedule"), 409)["detail"]
    stack.client.wait(job_id)
    job = http.get(location).json()
    assert (job["status"], job["makespan"], job["operations"], job["attempts"]) == ("succeeded", 32, 14, 1)


def test_a_stored_result_is_reproduced_from_its_input_and_options(stack, http):
    problem = ddc.generate(200, seed=5)
    job = stack.client.wait(stack.client.submit(problem, algorithm="acpm", seed=11).id)
    stored = ddc.Problem.parse(http.get(f"/v1/jobs/{job.id}/problem").json())
    schedule = ddc.Schedule.parse(http.get(f"/v1/jobs/{job.id}/schedule").json())
    assert stored == problem
    assert schedule == ddc.solve(stored, **job.options)
    assert (job.options["algorithm"], job.options["seed"], job.version) == ("acpm", 11, ddc.__version__)
    assert (job.makespan, job.lower_bound) == (schedule.makespan, schedule.lower_bound)
    assert job.created_at <= job.started_at <= job.finished_at
    assert job.seconds > 0 and job.cpu_seconds >= 0


def test_a_schedule_with_dates_is_replanned(stack, http):
    problem = ddc.generate(40, products=3, shifts=2, due_factor=1).model_dump(mode="json", exclude_defaults=True)
    first = stack.client.wait(stack.client.submit(problem, algorithm="ddc").id)
    plan = http.get(f"/v1/jobs/{first.id}/schedule").json()
    problem["operations"].append({"id": "rush", "machine": "M1", "duration": 5, "due": 0, "weight": 100})
    job = {"problem": problem, "iterations": 20, "replan_from": plan}
    assert "needs both" in refusal(http.post("/v1/jobs", json=job), 422)["detail"]
    second = stack.client.wait(http.post("/v1/jobs", json=job | {"now": "2026-01-05 08:00"}).json()["id"])
    new = http.get(f"/v1/jobs/{second.id}/schedule").json()
    before, after = ({row["id"]: row for row in each["operations"] if row["start"] < 120} for each in (plan, new))
    assert before == after != {}
    assert ddc.check(ddc.Problem.parse(problem), stack.client.schedule(second.id)) == []
    described = http.get("/openapi.json").json()["components"]["schemas"]
    for rows, schema in (("operations", "ScheduledOperation"), ("products", "ScheduledProduct")):
        assert new[rows][0].keys() == described[schema]["properties"].keys() - {"assigned"}  # only with skills


def test_a_compressed_body_is_read(http):
    body = gzip.compress(json.dumps(JOB).encode())
    assert http.post("/v1/jobs", content=body, headers={"Content-Encoding": "gzip"}).json()["operations"] == 14


def test_an_idempotency_key_makes_one_job(http):
    headers = {"Idempotency-Key": uuid4().hex}
    first, second = (http.post("/v1/jobs", json=JOB, headers=headers) for _ in range(2))
    assert (second.status_code, second.json()["id"]) == (202, first.json()["id"])
    assert "different request" in refusal(http.post("/v1/jobs", json=JOB | {"seed": 1}, headers=headers), 409)["detail"]


def test_a_cancelled_job_stays_cancelled_and_its_retry_runs(stack, http):
    with stack.paused():
        location = http.post("/v1/jobs", json=JOB).headers["location"]
        assert "only a failed or cancelled job" in refusal(http.post(f"{location}/retry"), 409)["detail"]
        assert http.post(f"{location}/cancel").json()["status"] == "cancelled"
    retry = http.post(f"{location}/retry")
    new = stack.client.wait(retry.json()["id"])
    old = http.get(location).json()
    assert (retry.status_code, retry.headers["location"]) == (202, f"/v1/jobs/{new.id}")
    assert (new.status, new.retry_of) == ("succeeded", old["id"])
    assert (old["status"], old["attempts"], old["retried_as"]) == ("cancelled", 0, new.id)


def test_a_failed_job_gives_its_reason_and_is_not_repeated(stack, http):
    job = stack.failed_job()
    assert (job.status, job.attempts) == ("failed", 1)
    assert "the stored problem is damaged" in job.error
    for route in ("schedule", "problem"):
        assert "the stored problem is damaged" in http.get(f"/v1/jobs/{job.id}/{route}").json()["detail"]
    failed = http.get("/v1/jobs", params={"status": "failed"}).json()["items"]
    assert (failed[0]["id"], {each["status"] for each in failed}) == (job.id, {"failed"})


@pytest.mark.parametrize("case", REFUSED)
def test_a_bad_problem_is_refused_by_name(http, case):
    document = refusal(http.post("/v1/jobs", json={"problem": case["problem"]}), 422)
    assert [name for name in case["refusal_names"] if name not in document["detail"]] == []
    assert {fault["location"][0] for fault in document["errors"]} == {"problem"}


def test_faults_of_the_problem_and_the_options_come_at_once(http):
    problem = {"operations": [{"id": "Frame", "machine": "M", "duration": -1, "successor": "Bkie"}]}
    response = http.post("/v1/jobs", json={"problem": problem, "algorithm": "best", "priority": 10, "sede": 1})
    assert {tuple(fault["location"]) for fault in refusal(response, 422)["errors"]} == {
        ("problem", "operations", 0, "duration"),
        ("problem", "operations", 0, "successor"),
        ("algorithm",),
        ("priority",),
        ("sede",),
    }


@pytest.mark.parametrize(
    ("body", "words"),
    [(b"{", "JSON"), (b"[]", "problem is missing"), (b"{}", "problem is missing"), (b'{"problem": 3}', "object")],
)
def test_a_body_that_is_no_job_is_refused(http, body, words):
    assert words in refusal(http.post("/v1/jobs", content=body), 422)["detail"]


@pytest.mark.parametrize(
    ("method", "path", "status", "words"),
    [
        ("GET", "/v1/jobs/nothing", 404, 'no job "nothing"'),
        ("GET", "/v1/jobs/nothing/schedule", 404, 'no job "nothing"'),
        ("GET", "/v1/jobs/nothing/problem", 404, 'no job "nothing"'),
        ("POST", "/v1/jobs/nothing/cancel", 404, 'no job "nothing"'),
        ("POST", "/v1/jobs/nothing/retry", 404, 'no job "nothing"'),
        ("GET", "/v1/batches/nothing", 404, 'no batch "nothing"'),
        ("GET", "/v1/jobs?limit=0", 422, "limit"),
        ("GET", "/v1/jobs?cursor=x", 422, "cursor"),
        ("GET", "/v1/jobs?status=done", 422, "succeeded"),
        ("GET", "/v2", 404, "Not Found"),
        ("DELETE", "/v1/jobs", 405, "Not Allowed"),
    ],
)
def test_every_error_is_a_problem_document(http, method, path, status, words):
    assert words in refusal(http.request(method, path), status)["detail"]


def test_health(http):
    assert http.get("/healthz").json() == {"status": "ok", "version": ddc.__version__}
    assert http.get("/readyz").json() == {"status": "ok", "version": ddc.__version__, "redis": True}


def test_openapi_describes_the_bodies_and_every_reference_resolves(http):
    references = set()

    def note(node):
        if "$ref" in node:
            references.add(node["$ref"].removeprefix("#/components/schemas/"))
        return node

    document = http.get("/openapi.json").json(object_hook=note)
    assert {"JobRequest", "BatchRequest", "Problem", "Schedule", "ErrorDocument"} <= references
    assert references <= set(document["components"]["schemas"])
    assert "202" in document["paths"]["/v1/jobs"]["post"]["responses"]
    assert "/openapi.json" in http.get("/docs").text
