"""Connections and transactions, alike on SQLite and PostgreSQL."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import Connection, Double, Executable, Row, create_engine, event, exc, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement
from sqlmodel import SQLModel

from ddc_shared.errors import InputError, NotFoundError, UnavailableError
from ddc_shared.store.location import require_room
from ddc_shared.store.sqlite_file import SqliteFile

T = TypeVar("T")

_WAIT_SECONDS = 5
_ROWS_AT_ONCE = 500
"""Few enough for one statement's parameters, and that no other writer waits long for the lock."""
# PostgreSQL's error codes
_NOT_IN_ENCODING = "22P05"
_NOT_ALLOWED = ("42501", "3F000")


class Now(FunctionElement[float]):
    """The database's clock, so that leases do not depend on the workers' clocks."""

    type = Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _sqlite_now(*_args: Any, **_kwargs: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Now, "postgresql")
def _postgresql_now(*_args: Any, **_kwargs: Any) -> str:
    return "date_part('epoch', statement_timestamp())"


class Database:
    """Make one in each process, after any fork."""

    def __init__(self, url: str, *, create: bool = True, connections: int | None = None) -> None:
        """`connections` caps those to PostgreSQL."""
        try:
            address = make_url(url)
        except (exc.ArgumentError, ValueError):
            raise InputError("DDC_DATABASE_URL is not a database URL") from None
        self.sqlite: SqliteFile | None = None
        if address.get_backend_name() == "sqlite":
            if address.database in (None, "", ":memory:"):
                raise InputError("DDC_DATABASE_URL must name a file: several processes share the database")
            self.sqlite = SqliteFile(Path(str(address.database)), _WAIT_SECONDS, create=create)
            self.engine = create_engine(address, connect_args={"timeout": _WAIT_SECONDS}, pool_timeout=_WAIT_SECONDS)
            event.listen(self.engine, "connect", self.sqlite.prepare)
        else:
            self.engine = create_engine(
                address.set(drivername="postgresql+psycopg"),
                **({"pool_size": connections, "max_overflow": 0} if connections else {}),
                pool_pre_ping=True,
                pool_timeout=_WAIT_SECONDS,
                connect_args={
                    "connect_timeout": _WAIT_SECONDS,
                    "tcp_user_timeout": 4000 * _WAIT_SECONDS,
                    "client_encoding": "utf8",
                },
            )
            event.listen(self.engine, "connect", _prepare_postgresql)

    @property
    def is_sqlite(self) -> bool:
        return self.sqlite is not None

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with _in_our_words(), self.engine.connect() as connection:
            yield connection

    def rows(self, query: Executable) -> list[Row[Any]]:
        with self.reading() as connection:
            return list(connection.execute(query))

    def scalars(self, query: Executable) -> list[Any]:
        return [row[0] for row in self.rows(query)]

    def scalar(self, query: Executable) -> Any:
        """Of the first row, or None."""
        with self.reading() as connection:
            return connection.scalar(query)

    def require(self, query: Executable, missing: str) -> Row[Any]:
        """The first row. Without one, it raises `NotFoundError` with that message."""
        if not (rows := self.rows(query)):
            raise NotFoundError(missing)
        return rows[0]

    @contextmanager
    def writing(self, *, durable: bool = True, patience: float = _WAIT_SECONDS) -> Iterator[Connection]:
        """One transaction. Unless `durable`, SQLite does not wait for the disk, and a power cut may undo it.

        `patience` is how many seconds it waits for its turn among SQLite's writers.
        """
        turn = self.sqlite.turn(patience) if self.sqlite else nullcontext()
        with self.reading() as connection, turn, connection.begin():
            if self.sqlite:  # a transaction that takes the lock later fails at once instead of waiting
                driver: Any = connection.connection.driver_connection  # several times quicker than a statement
                if connection.info.get("durable") != durable:
                    driver.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                    connection.info["durable"] = durable
                driver.execute("BEGIN IMMEDIATE")
            yield connection

    def require_writable(self) -> None:
        """Raises `UnavailableError` unless a job could be stored now. It changes no data."""
        if self.sqlite:  # a small write may still fit into the log when a job no longer does
            require_room(self.sqlite.path.parent)
        with self.writing(durable=False) as connection:
            connection.exec_driver_sql("PRAGMA user_version = 0" if self.sqlite else "DELETE FROM jobs WHERE false")

    def insert(self, table: type[SQLModel]) -> sqlite.Insert | postgresql.Insert:
        """An INSERT that offers ON CONFLICT."""
        return sqlite.insert(table) if self.is_sqlite else postgresql.insert(table)

    def close(self) -> None:
        self.engine.dispose()


def in_chunks(items: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(items)
    return iter(lambda: list(islice(rest, _ROWS_AT_ONCE)), [])


def _prepare_postgresql(connection: Any, _record: object) -> None:
    """A client frozen in mid-transaction must not hold its job's row for ever."""
    connection.execute(f"SET lock_timeout = '{_WAIT_SECONDS}s'")
    connection.execute(f"SET idle_in_transaction_session_timeout = '{4 * _WAIT_SECONDS}s'")
    connection.commit()


@contextmanager
def _in_our_words() -> Iterator[None]:
    try:
        yield
    except exc.TimeoutError as error:
        raise UnavailableError("the database is unavailable: all connections are busy") from error
    except sqlite3.DatabaseError as error:
        raise UnavailableError(f"the database is unavailable: {error}") from error
    except exc.DBAPIError as error:
        cause, code = str(error.orig).strip().partition("\n")[0], getattr(error.orig, "sqlstate", None)
        if code == _NOT_IN_ENCODING:
            raise InputError(f"the database cannot store this text, because it is not in UTF8: {cause}") from error
        if code in _NOT_ALLOWED:
            cure = "its user must own the tables, and needs GRANT USAGE, CREATE ON SCHEMA public"
            raise UnavailableError(f"the database is unavailable: {cause}: {cure}") from error
        damaged = type(error) is exc.DatabaseError
        if damaged or isinstance(error, exc.OperationalError | exc.InterfaceError | exc.InternalError):
            raise UnavailableError(f"the database is unavailable: {cause}") from error
        raise
