"""Uploads that are kept with their batch, and finding jobs by name."""

from contextlib import closing
from dataclasses import replace

import pytest
from sqlalchemy import func, insert, select

from ddc_shared.errors import NotFoundError
from ddc_shared.store import lifecycle, queries, submissions, upkeep, uploads
from ddc_shared.store.database import Database
from ddc_shared.store.revisions import OvertakenError
from ddc_shared.store.schema import migrate
from ddc_shared.store.tables import BatchRow, JobRow, KeywordRow, UploadedFileRow
from tests.stored import finish, new_job

FIRST = uploads.UploadRevision("batch", 1, "drop", ["b.csv"], b"{}", {"one": b"1", "two": b"2"}, {}, {}, [], False)


def found(database, search):
    return [job.id for job in queries.jobs(database, 10, search=search).items]


@pytest.mark.parametrize("release", ["0001", "0004"])
def test_the_jobs_of_each_release_are_found_after_the_migration(database_url, release):
    plain = {"operations": 1, "algorithm": "ddc", "options": {}, "warnings": [], "priority": 5, "created_at": 1}
    state = {"status": "failed", "sends": 0, "attempts": 0, "cancel_requested": False}
    later = {"file": "week-12", "parts": ["Zahnräder", "pump"]} if release == "0004" else {}
    with closing(Database(database_url)) as database:
        migrate(database, release)
        with database.writing() as connection:
            connection.execute(insert(JobRow).values(id="old", name="Größe", **plain, **state, **later))
        migrate(database)
        assert found(database, "GRÖSSE") == ["old"]
        assert found(database, "RÄDER") == found(database, "week-12") == ["old"] * bool(later)


@pytest.mark.parametrize("release", ["0001", "0004"])
def test_a_database_of_each_release_is_pruned_without_a_migration(database_url, release):
    with closing(Database(database_url)) as database:
        migrate(database, release)
        with database.writing() as connection:
            connection.execute(insert(BatchRow).values(id="old", created_at=1))
        upkeep.prune(database, 0)
        with database.reading() as connection:
            assert connection.scalar(select(func.count(BatchRow.id))) == 0


def test_a_job_and_its_retry_are_found_by_file_or_product_and_wildcards_are_text(database):
    job = submissions.submit_job(database, replace(new_job("bolt"), sources=["Übung 100%.csv"]))
    other = submissions.submit_job(database, new_job("nut"))
    lifecycle.cancel(database, JobRow.id == job)
    retry = submissions.retry_job(database, job)
    assert found(database, "übung") == found(database, "%") == [retry, job]
    assert (found(database, "p"), found(database, other), found(database, "b_lt")) == ([retry, other, job], [other], [])


def test_a_new_job_takes_the_place_of_the_last_retry_of_an_old_one(database):
    uploads.create(database, replace(FIRST, jobs={"a": new_job("a"), "c": new_job("c")}), None, None)
    lifecycle.cancel(database, JobRow.id == "a")
    retry = submissions.retry_job(database, "a")
    jobs, files = {"b": new_job("b"), "a2": new_job("a")}, {"one": b"1", "three": b"3"}
    second = replace(FIRST, number=2, missing=[], files=files, jobs=jobs, replaced={"a2": "a"})
    assert uploads.revise(database, second) == [retry]
    assert {job.id: job.position for job in queries.all_jobs(database, "batch")} == {"a2": 0, "c": 1, "b": 2}
    assert (uploads.files(database, "batch"), queries.batch(database, "batch").missing) == (files, [])
    with pytest.raises(OvertakenError):
        uploads.revise(database, second)


def test_pruning_spares_a_young_batch_that_awaits_files_and_takes_an_old_ones_files(database):
    uploads.create(database, FIRST, None, None)
    finish(database, submissions.submit_job(database, new_job()))
    upkeep.prune(database, 3600)
    assert queries.batch(database, "batch").missing == ["b.csv"]
    upkeep.prune(database, -1)
    with pytest.raises(NotFoundError):
        uploads.load(database, "batch")
    with database.reading() as connection:
        counts = [connection.scalar(select(func.count()).select_from(each)) for each in (UploadedFileRow, KeywordRow)]
    assert counts == [0, 0]
