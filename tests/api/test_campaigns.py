import csv
from uuid import uuid4

import pytest

import ddc
from tests.harness import product_a

TREES = {"operations": [20, 30], "shape": ["bushy", "deep"]}


def test_every_algorithm_gets_the_same_trees_and_any_run_can_be_repeated(stack, http):
    algorithms = ["acpm", "ddc", {"algorithm": "search", "iterations": 40, "label": "short"}]
    response = http.post("/v1/campaigns", json={"algorithms": algorithms, "seeds": 2, "trees": TREES})
    campaign = response.json()
    assert (response.status_code, response.headers["location"]) == (202, f"/v1/campaigns/{campaign['id']}")
    stack.client.wait_batch(campaign["id"], timeout=120)
    assert http.get(response.headers["location"]).json()["counts"]["succeeded"] == 24
    jobs = list(stack.client.jobs(batch=campaign["id"]))
    assert {job.priority for job in jobs} == {1}
    assert len({(job.run.instance, job.ddc_makespan) for job in jobs}) == 8
    job = next(job for job in jobs if job.run.label == "short" and job.run.instance == "deep-30x10-s1")
    problem = stack.client.problem(job.id)
    assert problem == ddc.generate(30, shape="deep", seed=1)
    assert ddc.solve(problem, iterations=40, seed=1) == stack.client.schedule(job.id)


@pytest.mark.parametrize("field", ["problems", "files"])
def test_uploaded_problems_run_once_for_each_seed(stack, http, field):
    spec = {"algorithms": ["ddc"], "seeds": [4, 7], field: [product_a()], "best_known": {"product-a": 28}}
    campaign = stack.client.wait_batch(http.post("/v1/campaigns", json=spec).json()["id"])
    runs = [(job.options["seed"], job.makespan, job.run.best_known) for job in stack.client.jobs(batch=campaign.id)]
    assert runs == [(7, 32, 28), (4, 32, 28)]
    summary = csv.DictReader(http.get(f"/v1/batches/{campaign.id}/summary?format=csv").text.splitlines())
    assert [(row["product"], row["label"], row["seed"]) for row in summary] == [("product-a", "ddc", s) for s in "47"]


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"seed": 3}, 422, 'unknown field "seed" (did you mean "seeds"?)'),
        ({"trees": {"operation": [5]}}, 422, 'trees: unknown field "operation" (did you mean "operations"?)'),
        ({"trees": {"operations": 5, "time_limit": 1}}, 422, "belongs above [trees]"),
        ({"trees": {"operations": [5, 0]}}, 422, "trees: operations must be greater than or equal to 1, not 0"),
        ({"trees": {"operations": [5, 5]}}, 422, "trees, operations: 5 appears 2 times"),
        ({"trees": None}, 422, "nothing to run"),
        ({"algorithms": ["ddc", "ddc"]}, 422, '"ddc" appears 2 times: give each a label'),
        ({"algorithms": [{"algorithm": "search", "limit": 1}]}, 422, 'algorithm number 1: unknown field "limit"'),
        ({"baseline": "dcc"}, 422, 'baseline "dcc" is not among the algorithms'),
        ({"files": ["/etc/hostname"]}, 422, "the server reads no paths"),
        ({"best_known": "best.csv"}, 422, "best_known must be an object"),
        ({"problems": [product_a(), product_a()]}, 422, '"product-a" appears 2 times'),
        ({"seeds": 1000, "trees": {"operations": list(range(1, 201))}}, 413, "200,000 runs are more than"),
    ],
)
def test_a_bad_spec_is_refused_by_name(http, change, status, words):
    response = http.post("/v1/campaigns", json={"algorithms": ["ddc"], "trees": TREES} | change)
    assert response.status_code == status
    assert words in response.json()["detail"]


def test_a_cancelled_campaign_resumes_and_is_listed_apart_from_batches(stack, http):
    spec, headers = {"algorithms": ["ddc"], "trees": TREES}, {"Idempotency-Key": uuid4().hex}
    with stack.paused():
        first, again = (http.post("/v1/campaigns", json=spec, headers=headers).json()["id"] for _ in range(2))
        assert http.post(f"/v1/campaigns/{first}/cancel").json()["counts"]["cancelled"] == 4
    assert len(http.post(f"/v1/campaigns/{first}/retry").json()["job_ids"]) == 4
    assert (again, stack.client.wait_batch(first).counts["succeeded"]) == (first, 4)
    assert http.get("/v1/campaigns").json()["items"][0]["id"] == first
    assert first not in [batch["id"] for batch in http.get("/v1/batches").json()["items"]]


def test_a_planners_batch_goes_ahead_of_a_campaign(stack):
    spec = {"algorithms": ["search"], "time_limit": 0.3, "seeds": 300, "trees": {"operations": 300, "shape": "routed"}}
    campaign = stack.client.submit_campaign(spec)
    stack.client.wait_batch(stack.client.submit_batch([product_a()] * 5, algorithm="ddc").id)
    assert stack.client.cancel_batch(campaign.id).counts["cancelled"] > 250
