"""Where a data folder's SQLite database is, and whether there is room for it."""

import logging
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import unquote

from ddc_shared.errors import UnavailableError

log = logging.getLogger(__name__)

_DATABASE_FILE = "ddc.sqlite3"
_LEAST_ROOM = 2**20
_OUR_TABLES = {"alembic_version", "jobs", "batches", "problems", "schedules", "request_keys"}


def url_in(data: Path) -> str:
    """Early releases read the path as a URL. A folder without a database gets a copy of the one they misplaced."""
    file = data.absolute() / _DATABASE_FILE
    stray = Path(unquote(str(file).partition("?")[0]))
    if stray != file and os.path.isfile(stray) and not os.path.exists(file):  # noqa: PTH110, PTH113 (these never raise)
        try:
            _adopt(stray, file)
        except (OSError, sqlite3.Error) as error:
            raise UnavailableError(
                f"the database of {data} is at {stray}, and cannot be copied into its folder: {error}. "
                "Stop whatever uses it, and try again"
            ) from None
    return "sqlite:///" + str(file).replace("%", "%25").replace("?", "%3F")


def _adopt(stray: Path, file: Path) -> None:
    """The original stays, because another folder's name may lead to it too."""
    from filelock import FileLock

    if not _is_ours(stray):
        return
    file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with FileLock(f"{file}-lock"):
        if file.exists():
            return
        with closing(sqlite3.connect(stray, timeout=1)) as source, drafting(file) as draft:
            source.execute("PRAGMA locking_mode = EXCLUSIVE")  # fails while a stack has it open, and may write more
            source.execute("VACUUM INTO CAST(? AS TEXT)", (os.fsencode(draft),))
    with suppress(OSError):
        stray.chmod(0o600)
    log.warning("The database at %s is copied to %s. Remove the former, unless another folder uses it.", stray, file)


def _is_ours(file: Path) -> bool:
    try:
        with closing(sqlite3.connect(file)) as connection:
            return {name for (name,) in connection.execute("SELECT name FROM sqlite_master")} >= _OUR_TABLES
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_NOTADB:
            return False
        raise


@contextmanager
def drafting(file: Path) -> Iterator[Path]:
    """An empty, private file, which becomes `file` only once it is whole and on the disk."""
    with tempfile.TemporaryDirectory(prefix=".ddc-", dir=file.parent) as folder:
        draft = Path(folder).absolute() / _DATABASE_FILE
        draft.touch(mode=0o600)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(file)


def require_room(folder: Path) -> None:
    try:
        free = shutil.disk_usage(folder).free
    except OSError as error:
        raise UnavailableError(f"{folder}: {error.strerror}") from None
    if free < _LEAST_ROOM:
        raise UnavailableError(f"the disk of {folder} is full: make room on it")
