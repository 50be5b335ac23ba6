"""Connections and transactions, alike on SQLite and PostgreSQL."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Double, create_engine, event, exc, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement
from sqlmodel import SQLModel

from ddc_shared.errors import InputError, UnavailableError

_WAIT_SECONDS = 5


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

    def __init__(self, url: str, *, create: bool = True) -> None:
        try:
            address = make_url(url)
        except (exc.ArgumentError, ValueError):
            raise InputError("DDC_DATABASE_URL is not a database URL") from None
        self.is_sqlite = address.get_backend_name() == "sqlite"
        if self.is_sqlite:
            if address.database in (None, "", ":memory:"):
                raise InputError("DDC_DATABASE_URL must name a file: several processes share the database")
            file = Path(str(address.database))
            if not (create or file.is_file()):
                raise InputError(f"there is no database at {file}: name its folder with --data, or set DDC_DATABASE_URL")
            file.parent.mkdir(parents=True, exist_ok=True)
            self.engine = create_engine(address, connect_args={"timeout": _WAIT_SECONDS}, pool_timeout=_WAIT_SECONDS)
            event.listen(self.engine, "connect", _prepare_sqlite)
        else:
            self.engine = create_engine(
                address.set(drivername="postgresql+psycopg"),
                pool_pre_ping=True,
                pool_timeout=_WAIT_SECONDS,
                connect_args={"connect_timeout": _WAIT_SECONDS, "tcp_user_timeout": 4000 * _WAIT_SECONDS},
            )
            event.listen(self.engine, "connect", _prepare_postgresql)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with _unavailable_on_outage(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self, *, durable: bool = True) -> Iterator[Connection]:
        """One transaction. Unless `durable`, SQLite does not wait for the disk, and a power cut may undo it."""
        with _unavailable_on_outage(), self.engine.begin() as connection:
            if self.is_sqlite:  # a transaction that takes the lock later fails at once instead of waiting
                connection.exec_driver_sql(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def insert(self, table: type[SQLModel]) -> sqlite.Insert | postgresql.Insert:
        """An INSERT that offers ON CONFLICT."""
        return sqlite.insert(table) if self.is_sqlite else postgresql.insert(table)

    def close(self) -> None:
        self.engine.dispose()


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.isolation_level = None
    for pragma in ("journal_mode = WAL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")


def _prepare_postgresql(connection: Any, _record: object) -> None:
    """A client frozen in mid-transaction must not hold its job's row for ever."""
    connection.execute(f"SET lock_timeout = '{_WAIT_SECONDS}s'")
    connection.execute(f"SET idle_in_transaction_session_timeout = '{4 * _WAIT_SECONDS}s'")
    connection.commit()


@contextmanager
def _unavailable_on_outage() -> Iterator[None]:
    try:
        yield
    except exc.TimeoutError as error:
        raise UnavailableError("the database is unavailable: all connections are busy") from error
    except (exc.OperationalError, exc.InterfaceError, exc.InternalError) as error:
        cause = str(error.orig).strip().partition("\n")[0]
        raise UnavailableError(f"the database is unavailable: {cause}") from error
