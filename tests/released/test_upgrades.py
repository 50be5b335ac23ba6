"""The databases of both releases take a kept shop. `stored.json` has what a release's own API said of its database."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import MetaData, select, text

from ddc_api.periodic import advance_shops
from ddc_api.shops import changes, plans
from ddc_api.shops.kept import revise
from ddc_api.shops.requests import PlanRequest
from ddc_shared.model.tables.changes import as_export
from ddc_shared.store import queries, rounds, shop_queries, upkeep
from ddc_shared.store.attempts import Result
from ddc_shared.store.database import Database
from ddc_shared.store.packing import unpack_json
from ddc_shared.store.schema import migrate
from tests.released.test_stored import as_in
from tests.stored import SCHEDULE, finish, new_job

RELEASES = {"79cdcf0": "0001", "bf7292b": "0004"}


def released(release, database, folder):
    """Gives an empty database that release's schema and rows."""
    migrate(database, RELEASES[release])
    file = shutil.copyfile(Path(__file__).with_name(release) / "ddc.sqlite3", folder / "released.sqlite3")
    with closing(Database(f"sqlite:///{file}")) as old, old.reading() as source, database.writing() as target:
        (tables := MetaData()).reflect(source)
        for name in ("problems", "batches", "jobs", "schedules"):
            rows = [dict(row) for row in source.execute(select(tables.tables[name])).mappings()]
            rows = [{key: value for key, value in row.items() if key != "seq" and value is not None} for row in rows]
            for row in rows:
                target.execute(tables.tables[name].insert(), row)


@pytest.mark.parametrize("release", RELEASES)
def test_an_upgraded_database_has_its_jobs_and_keeps_a_shop(release, database_url, tmp_path):
    stored = json.loads(Path(__file__).with_name(release).joinpath("stored.json").read_bytes())
    with closing(Database(database_url)) as database:
        if database.is_sqlite:
            shutil.copyfile(Path(__file__).with_name(release) / "ddc.sqlite3", tmp_path / "ddc.sqlite3")
        else:
            released(release, database, tmp_path)
        assert upkeep.prune(database, 10**10) == 0  # which migrates nothing
        assert upkeep.count_prunable(database, -(10**10)) == len(stored["finished"])
        migrate(database)
        for job_id, old in stored["finished"].items():
            assert as_in(old["job"], queries.job(database, job_id).model_dump(mode="json")) == old["job"]
            if old["schedule"]:
                assert json.loads(unpack_json(queries.packed_schedule(database, job_id), "")) == old["schedule"]

        def first_day(shop):
            changes.put(shop, "pin", [as_export(new_job().problem.unpacked())], [])
            plans.plan(shop, PlanRequest(), new_job().arrived)

        revise(database, "works", first_day, may_be_new=True)
        job_id = finish(database, shop_queries.shown_entry(database, "works", 2).job_id)
        advance_shops(database, 0)
        assert shop_queries.shown(database, shop_queries.require(database, "works")).current_job_id == job_id


def test_a_job_that_was_in_a_round_goes_on_after_the_upgrade(database_url, tmp_path):
    in_a_round = (
        "UPDATE jobs SET status = 'running', promise = 1, token = 'old', lease_until = 1, ready_by = 1e10 WHERE seq = "
        "(SELECT min(seq) FROM jobs WHERE status = 'succeeded')"
    )
    with closing(Database(database_url)) as database:
        released("bf7292b", database, tmp_path)
        with database.writing() as connection:
            connection.execute(text(in_a_round))
        migrate(database)
        attempt = rounds.claim(database, "task", "worker", 3600)
        assert (attempt.round.line.among, attempt.saved) == (1, queries.packed_schedule(database, attempt.job_id))
        ending = rounds.Ending(b"", 1, is_last=True)
        assert rounds.finish(database, attempt, Result.of(SCHEDULE, 1, 1), ending).status == "succeeded"
