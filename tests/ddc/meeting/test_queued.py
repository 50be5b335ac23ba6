"""`compare` and `advise` as the jobs of a batch."""

import json

import pytest
from typer.testing import CliRunner

import ddc
from ddc.cli import app
from tests.ddc.meeting.shops import put
from tests.harness import wait_until

LATHE = {"name": "lathe", "machines": [{"id": "Lathe", "capacity": 2}]}


@pytest.fixture
def shop(stack, tmp_path):
    return put(stack.client, tmp_path)


def test_the_commands_know_the_log_and_leave_the_shop_as_it_is(stack, shop, tmp_path):
    (tmp_path / "lathe.csv").write_text("Machine,Capacity\nLathe,2\n")
    (tmp_path / "bad.csv").write_text("Order,Item,Quantity\nSO-3,Shaft,many\n")
    shop.add({"progress": [{"id": "SO-1/Shaft/10", "started": "2027-03-01T07:00", "finished": "2027-03-01T08:30"}]})
    before = shop.state(), list(shop.log())

    def run(verb, *words):
        given = ["--now", "2027-03-01 08:30", "--iterations", "50", "--url", stack.url, "--json"]
        done = CliRunner().invoke(app, ["shop", verb, shop.name, *map(str, words), *given], catch_exceptions=False)
        return done.exit_code, json.loads(done.stdout)

    status, table = run("compare", tmp_path / "bad.csv", tmp_path / "lathe.csv")
    assert (status, [each["tardiness"] for each in table["scenarios"]]) == (1, [750, None, 450])
    assert "many" in table["scenarios"][1]["error"]
    jobs = [stack.client.job(each["job"]) for each in table["scenarios"] if each["job"]]
    assert [job.tardiness for job in jobs] == [750, 450] and jobs[0].batch_id == jobs[1].batch_id
    status, found = run("advise", "-o", tmp_path / "advice")
    assert (status, found["advice"][0]["id"], found["together"]) == (0, "Lathe", None)
    assert (shop.state(), list(shop.log())) == before
    shop.add(min((tmp_path / "advice").iterdir()))
    assert (
        stack.client.wait(shop.plan("2027-03-01T08:30", iterations=50).id).tardiness
        == 750 - found["advice"][0]["saves"]
    )


def test_why_is_of_the_current_plan(stack, shop):
    done = CliRunner().invoke(app, ["shop", "why", shop.name, "--url", stack.url, "--json"], catch_exceptions=False)
    assert (sum(each["tardiness"] for each in json.loads(done.stdout)), shop.why("SO-2").tardiness) == (720, 720)
    assert (shop.why()[0].kind, shop.why()[0].machine) == ("machine", "Lathe")


def test_a_job_is_compared_once_for_one_key_and_finishes_while_nobody_asks(stack, http, shop):
    path, body = f"/v1/jobs/{shop.state().current_job_id}/compare", {"scenarios": [LATHE], "iterations": 50}
    first, again = (http.post(path, json=body, headers={"Idempotency-Key": shop.name}) for _ in range(2))
    batch = first.json()["id"]
    assert (first.status_code, again.json()["id"]) == (202, batch)
    wait_until(lambda: stack.client.batch(batch).counts["succeeded"] == 5)
    assert [each.saves for each in stack.client.wait_meeting(batch).comparison.scenarios] == [0, 720]
    assert http.post(path, json={}).json()["detail"] == "there is nothing to compare: give at least one change"
    assert http.get("/v1/meetings/none").status_code == 404


def test_a_scenario_whose_job_ends_early_is_named_and_the_others_finish(stack, http, shop):
    long = ddc.generate(300, seed=1)
    blockers = [stack.client.submit(long, time_limit=60, priority=9) for _ in range(4)]
    body = {"scenarios": [LATHE | {"name": "lost"}, LATHE], "now": 0, "iterations": 50}
    batch = http.post(f"/v1/shops/{shop.name}/compare", json=body).json()["id"]
    for job in (*stack.client.jobs(batch=batch, search="lost"), *blockers):
        stack.client.cancel(job.id)
    found = stack.client.wait_meeting(batch).comparison.scenarios
    assert [(each.name, each.error, each.saves) for each in found[1:]] == [
        ("lost", "its job was cancelled", None),
        ("lathe", None, 720),
    ]
