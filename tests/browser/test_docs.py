"""The forms of /docs work as they are filled in."""

import httpx
from playwright.sync_api import expect

from tests.browser.steps import TOKEN, button
from tests.harness import product_a

ORDER = b"id,machine,duration\nrush,M1,3\n"
SPEC = b'algorithms = ["ddc"]\n[trees]\noperations = 5\n'
NEEDED_FILES = {"/v1/uploads": ("files", "rush.csv", ORDER), "/v1/jobs/{id}/promise": ("orders", "rush.csv", ORDER)}
NEEDED_FILES |= {"/v1/shops/{name}/tables": ("files", "rush.csv", ORDER)}
NEEDED_FILES |= {f"/v1/campaigns/{action}": ("spec", "spec.toml", SPEC) for action in ("upload", "preview")}


def test_every_form_needs_only_an_id_and_its_file(visitor, server):
    job = server.client.wait(server.client.submit(product_a(), algorithm="ddc").id)
    paths = httpx.get(f"{server.url}/openapi.json", trust_env=False).json()["paths"]
    forms = [path for path, routes in paths.items() if "requestBody" in routes.get("post", {})]
    forms.remove("/v1/shops/{name}/accept")  # its body needs a job's id
    assert {"/v1/jobs", "/v1/jobs/{id}/replan", *NEEDED_FILES} < set(forms)
    visitor.set_extra_http_headers({"Authorization": f"Bearer {TOKEN}"})
    visitor.goto(f"{server.url}/docs")
    made = {}
    for path in forms:
        form = visitor.locator(".opblock-post", has=visitor.locator(f'[data-path="{path}"]'))
        form.locator(".opblock-summary-method").click()
        button(form, "Try it out").click()
        expect(button(form, "Execute")).to_be_visible()
        if "{id}" in path:
            form.get_by_placeholder("id", exact=True).fill(made["/v1/uploads"] if "uploads" in path else job.id)
        if "{name}" in path:
            form.get_by_placeholder("name", exact=True).fill("docs")
        if path in NEEDED_FILES:
            field, name, data = NEEDED_FILES[path]
            row = form.locator(f'[data-property-name="{field}"]')
            if field != "spec":
                row.get_by_role("button", name="Add").click()
            row.locator("input[type=file]").set_input_files({"name": name, "mimeType": "text/plain", "buffer": data})
        with visitor.expect_response(lambda response: response.request.method == "POST") as answer:
            button(form, "Execute").click()
        assert answer.value.ok, (path, answer.value.text())
        made[path] = answer.value.json().get("id")
        if path.endswith("/plans"):  # a promise needs a plan
            server.client.wait(made[path])
        form.locator(".opblock-summary-method").click()
