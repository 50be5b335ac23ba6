"""The examples of the OpenAPI description. tests/browser/test_docs.py sends the forms."""


def test_every_json_body_has_an_example_that_is_planned(stack, http):
    paths = http.get("/openapi.json").json()["paths"]
    bodies = {path: routes.get("post", {}).get("requestBody", {}).get("content", {}) for path, routes in paths.items()}
    examples = {
        path: body["application/json"]["example"] for path, body in bodies.items() if "application/json" in body
    }
    assert examples.keys() >= {"/v1/jobs", "/v1/batches", "/v1/campaigns"}
    for path, example in examples.items():
        if "{" in path:
            continue  # tests/api/shops/ sends those, for they need a shop or a job
        accepted = http.post(path, json=example).raise_for_status().json()["id"]
        if path == "/v1/jobs":
            job = stack.client.wait(accepted)
            assert (job.makespan, job.warnings) == (60, [])
        else:
            batch = stack.client.wait_batch(accepted)
            assert batch.counts["succeeded"] == batch.size
