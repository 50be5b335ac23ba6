"""One SQLite file, shared by several processes."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import lock_descriptor, unlock_descriptor
from tenacity import Retrying, retry_if_exception, stop_after_delay, wait_random

from ddc_shared.errors import DdcError, InputError, UnavailableError

_POLL_SECONDS = 0.003
_FIRST_POLL_SECONDS = 0.0002
"""About as long as a claim or a result holds the lock."""
_OLDEST_VERSION = 3, 35
"""The first with RETURNING."""


def require_recent_sqlite() -> None:
    if sqlite3.sqlite_version_info < _OLDEST_VERSION:
        raise DdcError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and jobs need {'.'.join(map(str, _OLDEST_VERSION))} or "
            "later. Install ddc-scheduler in a Python that brings its own (`uv python install 3.13` or "
            "`conda create -n ddc -c conda-forge python=3.13`), or set DDC_DATABASE_URL to a PostgreSQL database. "
            "`ddc solve` needs neither"
        )


class SqliteFile:
    def __init__(self, path: Path, patience: float, *, create: bool) -> None:
        require_recent_sqlite()
        try:
            if create:
                path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            elif not path.is_file():
                how = "name their folder with --data, or set DDC_DATABASE_URL"
                folder = path.parent.relative_to(here) if path.is_relative_to(here := Path.cwd()) else path.parent
                raise InputError(f"there are no jobs in {folder}, because there is no database: {how}")
        except OSError as error:
            raise InputError(error.strerror or str(error), str(path.parent)) from None
        self.path, self._patience = path.resolve(), patience

    def prepare(self, connection: sqlite3.Connection, _record: object) -> None:
        """SQLite does not wait when two connections switch a file to WAL together: it fails one, which tries again."""
        connection.isolation_level = None
        connection.execute("PRAGMA foreign_keys = ON")
        retrying = Retrying(
            retry=retry_if_exception(_is_busy),
            stop=stop_after_delay(self._patience),
            wait=wait_random(0, 10 * _POLL_SECONDS),
            reraise=True,
        )
        retrying(connection.execute, "PRAGMA journal_mode = WAL")

    @contextmanager
    def turn(self, patience: float) -> Iterator[None]:
        """Held around each write, so that none meets a checkpoint: before 3.51.3, that can corrupt the file.

        SQLite checkpoints at the end of a COMMIT, when it has released its own lock but this one is still held.
        """
        try:
            lock = os.open(f"{self.path}-lock", os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise UnavailableError(f"the database is unavailable: {error.filename}: {error.strerror}") from error
        deadline, pause = time.monotonic() + patience, _FIRST_POLL_SECONDS
        try:
            while not lock_descriptor(lock, blocking=False):  # far cheaper than a FileLock
                if time.monotonic() >= deadline:
                    raise UnavailableError("the database is unavailable: database is locked")
                time.sleep(pause)
                pause = min(2 * pause, _POLL_SECONDS)
            try:
                yield
            finally:
                unlock_descriptor(lock)  # closing is not enough if another thread has forked meanwhile
        finally:
            os.close(lock)


def _is_busy(error: BaseException) -> bool:
    return isinstance(error, sqlite3.OperationalError) and error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
