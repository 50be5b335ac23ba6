"""Opening the database, and an unfriendly machine under it."""

import resource
import shutil
import sqlite3
import stat
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from threading import Barrier
from types import SimpleNamespace
from uuid import uuid4

import pytest
from sqlalchemy import event, make_url

from ddc.stack.folder import DataFolder
from ddc_api.routes.server import readiness
from ddc_shared.errors import InputError, UnavailableError
from ddc_shared.service.settings import Settings
from ddc_shared.store import queries, schema, submissions, upkeep
from ddc_shared.store.database import Database
from ddc_shared.store.schema import migrate
from tests.harness import DDC, environment
from tests.stored import new_job

RIVALS = 4
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def opened(data):
    return closing(Database(Settings(database_url=None).database(data)))


def submit(database, name="pin"):
    return submissions.submit_job(database, new_job(name), None)


def names(database):
    return [job.name for job in queries.jobs(database, 100).items]


@pytest.mark.parametrize("restored", [False, True], ids=["new", "restored"])
def test_rivals_switch_one_file_to_wal(tmp_path, restored):
    with opened(tmp_path) as original:
        migrate(original)
        upkeep.back_up(original, tmp_path / "copy")
    together = Barrier(RIVALS)

    def mode(data):
        with opened(data) as database:
            together.wait()
            with database.writing() as connection:
                return connection.exec_driver_sql("PRAGMA journal_mode").scalar()

    with ThreadPoolExecutor(RIVALS) as pool:
        for attempt in range(15):
            (data := tmp_path / str(attempt)).mkdir()
            if restored:
                shutil.copy(tmp_path / "copy", data / "ddc.sqlite3")
            assert list(pool.map(mode, [data] * RIVALS)) == ["wal"] * RIVALS


def test_the_switch_to_wal_outlasts_a_rival_that_holds_the_file(tmp_path):
    with closing(sqlite3.connect(tmp_path / "ddc.sqlite3")) as rival, opened(tmp_path) as database:
        rival.execute("BEGIN IMMEDIATE")
        tries = []

        def let_go_at_the_second_try(statement):
            if "journal_mode" in statement:
                tries.append(statement)
                if len(tries) == 2:
                    rival.rollback()

        event.listen(
            database.engine, "connect", lambda raw, _: raw.set_trace_callback(let_go_at_the_second_try), insert=True
        )
        migrate(database)
        assert (len(tries), names(database)) == (2, [])


@on_sqlite
def test_no_write_begins_until_a_commit_and_its_checkpoint_have_ended(database, database_url):
    with closing(Database(database_url)) as rival, database.writing() as connection:
        connection.exec_driver_sql("COMMIT")  # SQLite's own lock is free, as it is during a checkpoint
        with pytest.raises(UnavailableError, match="locked"), rival.writing(patience=0):
            pass
        assert names(rival) == []


@on_sqlite
def test_the_log_does_not_grow_without_bound(database, tmp_path):
    for _ in range(30):
        with database.writing(durable=False) as connection:
            connection.exec_driver_sql("REPLACE INTO problems VALUES ('big', randomblob(1000000))")
    assert (tmp_path / "ddc.sqlite3-wal").stat().st_size < 8_000_000


@pytest.mark.parametrize("name", ["a?b", "a?mode=ro&b", "a%20b", "a%3Fb", "100%", "a#b", "a b@c:d", "车间", "a\udcffb"])
def test_the_database_is_inside_its_private_folder(tmp_path, name):
    with opened(data := tmp_path / name) as database:
        migrate(database)
        upkeep.back_up(database, data / "copy")
    assert list(tmp_path.iterdir()) == [data]
    assert (data / "ddc.sqlite3").stat().st_size == (data / "copy").stat().st_size > 0
    assert stat.S_IMODE(data.stat().st_mode) == 0o700


def misplaced(data):
    """With the URL that the first release made."""
    database = Database(f"sqlite:///{data / 'ddc.sqlite3'}")
    migrate(database)
    submit(database, "early")
    return database


@pytest.mark.parametrize(("name", "stray"), [("a?b", "a"), ("a%20b", "a b/ddc.sqlite3"), ("a%20b?c/d", "a b")])
def test_a_misplaced_database_is_adopted_once_nothing_uses_it(tmp_path, caplog, name, stray):
    data = tmp_path / name
    with closing(misplaced(data)), pytest.raises(UnavailableError, match="Stop whatever uses it"):
        opened(data)
    with opened(data) as database:
        submit(database, "late")
    with opened(data) as database:
        assert names(database) == ["late", "early"]
    assert caplog.text.count(f"The database at {tmp_path / stray} is copied") == 1
    assert stat.S_IMODE((tmp_path / stray).stat().st_mode) == 0o600


@pytest.mark.parametrize("is_database", [False, True])
def test_a_strangers_file_is_not_adopted(tmp_path, is_database):
    if is_database:
        with closing(sqlite3.connect(tmp_path / "a")) as other:
            other.execute("CREATE TABLE jobs (title)")
    else:
        (tmp_path / "a").write_text("precious " * 100)
    before = (tmp_path / "a").read_bytes()
    with opened(tmp_path / "a?b") as database:
        migrate(database)
        assert names(database) == []
    assert (tmp_path / "a").read_bytes() == before


def test_a_file_that_is_no_database_is_refused(tmp_path):
    (tmp_path / "ddc.sqlite3").write_text("precious " * 100)
    with opened(tmp_path) as database, pytest.raises(UnavailableError, match="not a database"):
        migrate(database)


@pytest.mark.parametrize("right", ["CREATE", "ALL"])
def test_postgresql_without_the_right_to_create_says_what_to_grant(postgresql, right):
    name, user = postgresql.create_database(), f"user_{uuid4().hex}"
    postgresql.execute(f"CREATE ROLE {user} LOGIN; REVOKE {right} ON SCHEMA public FROM PUBLIC", name)
    with closing(Database(postgresql.url(name, user))) as database:
        with pytest.raises(UnavailableError, match="GRANT USAGE, CREATE ON SCHEMA public"):
            migrate(database)
        postgresql.execute(f"GRANT USAGE, CREATE ON SCHEMA public TO {user}", name)
        migrate(database)
        database.require_writable()


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_new_postgresql_must_be_in_utf8(postgresql, encoding):
    url = postgresql.url(postgresql.create_database(f"ENCODING {encoding} TEMPLATE template0"))
    with closing(Database(url)) as database, pytest.raises(InputError, match=f"{encoding}, and names need UTF8"):
        migrate(database)


def test_a_latin1_postgresql_that_has_jobs_stays_in_use(postgresql, monkeypatch, caplog):
    url = postgresql.url(postgresql.create_database("ENCODING LATIN1 TEMPLATE template0"))
    with closing(Database(url)) as database:
        with monkeypatch.context() as first_release:
            first_release.setattr(schema, "_require_utf8", lambda _: None)
            migrate(database)
        submit(database, "Fräse")
        migrate(database)
        assert "names need UTF8" in caplog.text
        with pytest.raises(InputError, match="not in UTF8"):
            submit(database, "车间")
        assert names(database) == ["Fräse"]


def test_a_read_only_postgresql_is_not_writable(postgresql, postgresql_url):
    with closing(Database(postgresql_url)) as database:
        migrate(database)
    postgresql.execute(f"ALTER DATABASE {make_url(postgresql_url).database} SET default_transaction_read_only = on")
    with closing(Database(postgresql_url)) as database, pytest.raises(UnavailableError, match="read-only"):
        database.require_writable()


@contextmanager
def no_room():
    """No file of this process can grow. Unlike a small disk, this needs no right to mount one."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@on_sqlite
def test_a_backup_without_room_leaves_nothing_and_can_be_repeated(database, tmp_path):
    submit(database)
    copy = tmp_path / "backups" / "copy"
    with pytest.raises(UnavailableError, match="copy was not written"), no_room():
        upkeep.back_up(database, copy)
    assert list(copy.parent.iterdir()) == []
    upkeep.back_up(database, copy)
    with closing(Database(f"sqlite:///{copy}")) as restored:
        assert names(restored) == ["pin"]


@on_sqlite
def test_readiness_is_refused_while_nothing_can_be_written(database):
    services = SimpleNamespace(database=database)
    with pytest.raises(UnavailableError, match="disk"), no_room():
        readiness(services)
    database.require_writable()


@on_sqlite
def test_a_disk_that_is_all_but_full_counts_as_full(database, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=4096))
    with pytest.raises(UnavailableError, match="is full"):
        database.require_writable()
    with pytest.raises(UnavailableError, match="is full"), DataFolder(tmp_path).held():
        pass


def test_a_stack_that_cannot_write_its_files_says_so(tmp_path):
    command = ["sh", "-c", 'ulimit -f 0; exec "$@"', "sh", *DDC, "up", "--port", "0", "--flower-port", "0"]
    done = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True, timeout=120)
    assert done.returncode != 0
    assert f"error: {tmp_path / '.ddc'}" in done.stderr
    assert "Traceback" not in done.stderr
