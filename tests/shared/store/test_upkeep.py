import shutil
import stat
import subprocess
from contextlib import closing

import pytest
from sqlalchemy import func, select, update

from ddc_shared.errors import InputError
from ddc_shared.store import lifecycle, outbox, queries, submissions, upkeep
from ddc_shared.store.database import Database
from ddc_shared.store.packing import unpack_problem, unpack_schedule
from ddc_shared.store.schema import migrate
from ddc_shared.store.tables import BatchRow, JobRow, ProblemRow, RequestKeyRow, ScheduleRow
from tests.harness import Stack, run_ddc
from tests.postgresql import PROGRAMS
from tests.stored import SCHEDULE, claim, fill, finish, new_job

DAY = 86_400
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
on_postgresql = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)


def submit(database, name="pin", key=None):
    return submissions.submit_job(database, new_job(name), key)


def age(database, days):
    earlier = {name: getattr(JobRow, name) - days * DAY for name in ("created_at", "finished_at")}
    with database.writing() as connection:
        connection.execute(update(JobRow).values(earlier))


def stored(database):
    return {job.id for job in queries.jobs(database, 100).items}


def rows(database):
    tables = (JobRow, BatchRow, ProblemRow, ScheduleRow, RequestKeyRow)
    with database.reading() as connection:
        return sum(connection.scalar(select(func.count()).select_from(table)) for table in tables)


def test_prune_removes_only_jobs_that_finished_long_ago(database):
    succeeded, failed, cancelled, queued, running, recent = (submit(database) for _ in range(6))
    finish(database, succeeded)
    lifecycle.fail(database, claim(database, failed), "it cannot be solved")
    lifecycle.cancel(database, JobRow.id == cancelled)
    claim(database, running)
    age(database, 2)
    finish(database, recent)
    assert upkeep.count_prunable(database, DAY) == 3
    assert upkeep.prune(database, DAY) == 3
    assert stored(database) == {queued, running, recent}
    assert unpack_problem(queries.packed_problem(database, queued)).name == "pin"  # shared with the removed jobs
    assert unpack_schedule(queries.packed_schedule(database, recent)) == SCHEDULE


def test_a_batch_goes_only_as_a_whole(database):
    batch = submissions.submit_batch(database, None, [new_job("first"), new_job("last")], "key")
    finish(database, batch.job_ids[0])
    age(database, 2)
    assert upkeep.prune(database, DAY) == 0
    finish(database, batch.job_ids[1])
    assert upkeep.prune(database, DAY) == 0
    assert submissions.submit_batch(database, None, [new_job("first"), new_job("last")], "key") == batch
    age(database, 2)
    assert upkeep.prune(database, DAY) == 2
    assert rows(database) == 0


def test_prune_leaves_nothing_behind_over_several_transactions(database):
    fill(database, 1500)
    finish(database, submit(database, key="key"))
    age(database, 2)
    assert upkeep.prune(database, DAY) == 1501
    assert rows(database) == 0


def test_the_prune_command(database, database_url):
    old = finish(database, submit(database))
    age(database, 30)
    recent = finish(database, submit(database))
    age(database, 1)
    assert (
        run_ddc("prune", "--older-than", 0.5, "--dry-run", database_url=database_url).stdout == "Would remove 2 jobs.\n"
    )
    assert stored(database) == {old, recent}
    assert run_ddc("prune", database_url=database_url).returncode == 0
    assert stored(database) == {recent}


@pytest.mark.parametrize("command", [["prune"], ["backup", "copy.sqlite3"]], ids=["prune", "backup"])
def test_a_folder_without_a_database_is_refused_and_left_empty(tmp_path, command):
    result = run_ddc(*command, "--data", ".", cwd=tmp_path)
    assert result.returncode == 2
    assert "there is no database" in result.stderr
    assert list(tmp_path.iterdir()) == []


@on_sqlite
def test_a_restored_backup_has_its_results_and_runs_what_was_queued(database, tmp_path):
    done, queued = finish(database, submit(database)), submit(database)
    outbox.take_unsent(database, 10)  # its message is in a Redis that the backup does not hold
    copy = tmp_path / "backups" / "copy.sqlite3"
    assert run_ddc("backup", copy, "--data", tmp_path).returncode == 0
    assert stat.S_IMODE(copy.stat().st_mode) == 0o600

    restored = Stack(tmp_path, workers=1, lease_seconds=5)
    restored.data.mkdir()
    shutil.copy(copy, restored.data / "ddc.sqlite3")
    with restored:
        assert restored.client.schedule(done) == SCHEDULE
        assert restored.client.wait(queued, timeout=90).makespan == 4


@on_sqlite
def test_a_backup_overwrites_nothing(database, tmp_path):
    (copy := tmp_path / "copy").write_text("precious")
    with pytest.raises(InputError, match="exists already"):
        upkeep.back_up(database, copy)
    assert copy.read_text() == "precious"


@on_postgresql
def test_postgresql_is_backed_up_and_restored_with_its_own_tools(database, database_url, postgresql, tmp_path):
    dump, done = tmp_path / "ddc.dump", finish(database, submit(database))
    with pytest.raises(InputError, match="pg_dump"):
        upkeep.back_up(database, dump)
    url = postgresql.url(postgresql.create_database())
    subprocess.run([PROGRAMS / "pg_dump", "--format=custom", "--file", dump, database_url], check=True)
    subprocess.run([PROGRAMS / "pg_restore", "--no-owner", "--dbname", url, dump], check=True)
    with closing(Database(url)) as restored:
        migrate(restored)
        assert unpack_schedule(queries.packed_schedule(restored, done)) == SCHEDULE
        assert {submit(restored), done} == stored(restored)
