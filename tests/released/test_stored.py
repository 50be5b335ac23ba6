"""What release 79cdcf0 stored still opens whole. `stored.json` has what its own API said of its database."""

import io
import json
import runpy
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import httpx
import pytest
from alembic.migration import MigrationContext
from alembic.operations import Operations

import ddc
from tests.harness import ROOT, Stack

RELEASE = Path(__file__).with_name("79cdcf0")
STORED = json.loads((RELEASE / "stored.json").read_bytes())
BATCH, CAMPAIGN = "6d8226bf-8ca4-4fdf-b7a0-ab2e79998c19", "47d60ea1-2239-4446-8ca9-d885ba613333"


def as_in(old, new):
    """`new` without the fields that were added since `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: as_in(old[name], new[name]) for name in old if name in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(as_in, old, new))
    return new


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    stack = Stack(tmp_path_factory.mktemp("released"), workers=1, lease_seconds=6)
    stack.data.mkdir()
    shutil.copyfile(RELEASE / "ddc.sqlite3", stack.data / "ddc.sqlite3")
    with closing(sqlite3.connect(stack.data / "ddc.sqlite3")) as copy, copy:
        copy.execute("UPDATE jobs SET lease_until = 1 WHERE status = 'running'")  # lapsed, whatever the clock says
    with stack:
        yield stack


@pytest.fixture(scope="module")
def api(upgraded):
    with httpx.Client(base_url=f"{upgraded.url}/v1", timeout=60, trust_env=False) as client:
        yield client


def test_every_job_and_schedule_reads_as_it_did(upgraded, api):
    assert {job.id for job in upgraded.client.jobs()} == {*STORED["finished"], *STORED["unfinished"]}
    for job_id, old in STORED["finished"].items():
        answer = api.get(f"/jobs/{job_id}/schedule")
        new = {"job": api.get(f"/jobs/{job_id}").json(), "schedule": answer.json() if answer.is_success else None}
        assert as_in(old, new) == old


def test_every_problem_opens_and_its_schedule_still_fits_it(upgraded):
    for job_id, old in STORED["finished"].items():
        problem = upgraded.client.problem(job_id)
        assert len(problem.operations) == old["job"]["operations"]
        if old["schedule"]:
            assert ddc.check(problem, upgraded.client.schedule(job_id)) == []


def test_the_batch_and_the_campaign_are_whole(upgraded, api):
    batch, campaign = upgraded.client.batch(BATCH), upgraded.client.campaign(CAMPAIGN)
    assert (batch.name, batch.size, batch.finished) == ("夜班 batch", 3, True)
    assert (campaign.name, campaign.size, campaign.finished) == ("campaign", 8, True)
    assert "furniture-shop" in api.get(f"/batches/{BATCH}/summary", params={"format": "csv"}).text


def test_the_job_that_was_running_is_finished(upgraded):
    (job_id,) = STORED["unfinished"]
    assert upgraded.client.wait(job_id, timeout=120).status == "succeeded"
    assert ddc.check(upgraded.client.problem(job_id), upgraded.client.schedule(job_id)) == []


@pytest.mark.parametrize("name", ["problem.json", "problem.xlsx"])
def test_a_problem_file_opens_whole(tmp_path, name):
    old = json.loads((RELEASE / "problem.json").read_bytes())
    ddc.write(ddc.read(RELEASE / name), tmp_path / "again.json")
    assert as_in(old, json.loads((tmp_path / "again.json").read_bytes())) == old


def test_a_schedule_in_json_opens_whole(tmp_path):
    old = json.loads((RELEASE / "plan.json").read_bytes())
    ddc.write(ddc.read_schedule(RELEASE / "plan.json"), tmp_path / "again.json")
    assert as_in(old, json.loads((tmp_path / "again.json").read_bytes())) == old


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan.csv"])
def test_a_schedule_file_has_every_operation_and_fits_its_problem(name):
    old, schedule = json.loads((RELEASE / "plan.json").read_bytes()), ddc.read_schedule(RELEASE / name)
    assert {each.id: (each.machine, each.start, each.end) for each in schedule.operations} == {
        each["id"]: (each["machine"], each["start"], each["end"]) for each in old["operations"]
    }
    assert ddc.check(ddc.read(RELEASE / "problem.json"), schedule) == []


def first_migration(dialect):
    """The SQL that migration 0001 sends."""
    (script,) = (ROOT / "shared").rglob("0001_*.py")
    sql = io.StringIO()
    context = MigrationContext.configure(dialect_name=dialect, opts={"as_sql": True, "output_buffer": sql})
    with Operations.context(context):
        runpy.run_path(str(script))["upgrade"]()
    return sql.getvalue()


def test_the_first_migration_creates_what_the_released_database_has():
    def schema(connection):
        rows = connection.execute("SELECT name, sql FROM sqlite_master WHERE tbl_name != 'alembic_version'")
        return {name: (sql or "").split() for name, sql in rows}

    with (
        closing(sqlite3.connect(f"{(RELEASE / 'ddc.sqlite3').as_uri()}?immutable=1", uri=True)) as released,
        closing(sqlite3.connect(":memory:")) as new,
    ):
        new.executescript(first_migration("sqlite"))
        assert schema(new) == schema(released)


def test_the_first_migration_is_unchanged_for_postgresql():
    def statements(sql):
        return sorted(statement.split() for statement in sql.split(";"))  # Alembic makes indexes in any order

    assert statements(first_migration("postgresql")) == statements((RELEASE / "postgresql.sql").read_text())
