"""Commands that work on the database itself: DDC_DATABASE_URL, or else the one in --data."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ddc.cli import flags
from ddc.cli.output import out
from ddc_shared.model.values.faults import count_of
from ddc_shared.service.settings import DEFAULT_DATA, Settings

if TYPE_CHECKING:
    from ddc_shared.store.database import Database

_DAY = 86_400


def _opened(data: Path, *, create: bool = False) -> "closing[Database]":
    from ddc_shared.store.database import Database

    return closing(Database(Settings.load().database(data), create=create))


def migrate(data: flags.Data = DEFAULT_DATA) -> None:
    """Create the database's tables, or bring them up to this version."""
    from ddc_shared.store import schema

    with _opened(data, create=True) as database:
        schema.migrate(database)
    out.print("The database is up to date.")


def prune(
    older_than: Annotated[float, Option(min=0, max=100_000, help="Days since they finished.")] = 30,
    dry_run: Annotated[bool, Option("--dry-run", help="Only count them.")] = False,
    data: flags.Data = DEFAULT_DATA,
) -> None:
    """Remove old finished jobs with their problems and schedules. A batch goes only as a whole."""
    from ddc_shared.store import upkeep

    with _opened(data) as database:
        count = (upkeep.count_prunable if dry_run else upkeep.prune)(database, older_than * _DAY)
    out.print(f"{'Would remove' if dry_run else 'Removed'} {count_of(count, 'job')}.")


def backup(file: Annotated[Path, Argument(help="The copy to make.")], data: flags.Data = DEFAULT_DATA) -> None:
    """Copy the SQLite database to one file. The stack may be running."""
    from ddc_shared.store import upkeep

    with _opened(data) as database:
        upkeep.back_up(database, file)
    out.print(f"Wrote {file}")
