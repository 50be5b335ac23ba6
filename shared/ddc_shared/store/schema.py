"""Brings a database to this version's schema, with Alembic."""

import logging
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, inspect

from ddc_shared.errors import InputError
from ddc_shared.store.database import Database

log = logging.getLogger(__name__)

_MIGRATION_LOCK = 0xDDC
_MIGRATION_SECONDS = 60
"""How long to wait for another process that migrates the same SQLite file, perhaps on a busy machine."""


def migrate(database: Database, revision: str = "head") -> None:
    """All or nothing, and safe to run from several processes at once."""
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    with database.writing(patience=_MIGRATION_SECONDS) as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            _require_utf8(connection)
        config.attributes["connection"] = connection
        try:
            command.upgrade(config, revision)
        except CommandError as error:
            raise InputError(f"the database was written by a newer ddc-scheduler: upgrade this one ({error})") from None


def _require_utf8(connection: Connection) -> None:
    """A database that has our tables already stays in use, and refuses only the text that it cannot hold."""
    encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
    if encoding != "UTF8":
        fault = (
            f"the database's encoding is {encoding}, and names need UTF8: "
            "use one made by `createdb --encoding UTF8 --locale C --template template0 NAME`"
        )
        if not inspect(connection).has_table("request_keys"):
            raise InputError(fault)
        log.warning(fault)
