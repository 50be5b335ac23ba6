"""Brings a database to this version's schema, with Alembic."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError

from ddc_shared.errors import InputError
from ddc_shared.store.database import Database

_MIGRATION_LOCK = 0xDDC


def migrate(database: Database, revision: str = "head") -> None:
    """All or nothing, and safe to run from several processes at once."""
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    with database.writing() as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        config.attributes["connection"] = connection
        try:
            command.upgrade(config, revision)
        except CommandError as error:
            raise InputError(f"the database was written by a newer ddc-scheduler: upgrade this one ({error})") from None
