from pathlib import Path

import pytest

import ddc
from ddc_api import pages
from tests.harness import PRODUCT_A, product_a

EXAMPLES = Path(pages.__file__).with_name("static") / "examples"


@pytest.mark.parametrize(
    "path", ["/", "/docs", "/static/main.js", "/static/explorer/gantt.js", "/static/swagger/swagger-ui-bundle.js"]
)
def test_pages_may_load_only_from_their_own_server(http, path):
    response = http.get(path)
    assert response.status_code == 200
    directives = [part.split() for part in response.headers["Content-Security-Policy"].split(";")]
    assert ["default-src", "'none'"] in directives
    assert {source for _, *sources in directives for source in sources} <= {"'none'", "'self'", "data:", "'script'"}


@pytest.mark.parametrize("path", ["/static/missing.js", "/static/%2e%2e/__init__.py", "/static/explorer/"])
def test_only_the_static_files_are_served(http, path):
    assert http.get(path).status_code == 404


def test_the_site_names_flower(stack, http):
    assert http.get("/v1/site").json()["flower_url"] == stack.flower_url


def test_a_job_has_a_chart_once_it_has_a_schedule(stack, http):
    with stack.paused():
        job = stack.client.submit(product_a(), algorithm="ddc")
        assert http.get(f"/v1/jobs/{job.id}/chart").status_code == 409
    stack.client.wait(job.id)
    chart = http.get(f"/v1/jobs/{job.id}/chart")
    assert (chart.json()["makespan"], chart.json()["roots"]) == (32, ["A14"])
    file = http.get(f"/v1/jobs/{job.id}/schedule", params={"format": "html"})
    assert file.headers["Content-Disposition"].startswith('attachment; filename="product-a.html"')
    assert chart.text in file.text


def test_the_examples_are_clean():
    assert ddc.read(EXAMPLES / "product-a.csv") == ddc.read(PRODUCT_A)
    gearboxes = ddc.read(EXAMPLES / "gearboxes.csv")
    assert (gearboxes.warnings(), gearboxes.time_unit, len(gearboxes.changeovers)) == ([], "minutes", 7)
