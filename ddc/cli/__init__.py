"""The `ddc` command. Commands import what is heavy themselves, so that `ddc --help` stays quick."""

import gc
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from ddc.cli import campaign, lists, local, meeting, morning, overview, queued, servers, shop, store
from ddc.cli.encoding import accept_any_text, in_plain_words
from ddc.cli.groups import with_groups_spread
from ddc.cli.output import complain, show_logs
from ddc_shared import VERSION
from ddc_shared.errors import DdcError, InputError, NotFoundError

_PANELS: dict[str, list[Callable[..., None]]] = {
    "In this process": [local.solve, local.check, lists.lists, local.explain, local.convert, local.generate],
    "The morning after": [morning.diff, morning.why, morning.promise],
    "The planning meeting": [overview.overview, meeting.compare, meeting.advise, overview.risk],
    "Through the queue": [queued.run, queued.submit, queued.jobs, queued.result, queued.cancel, queued.retry],
    "Campaigns": [campaign.campaign, campaign.report, campaign.export],
    "Servers": [servers.up, servers.api, servers.worker, servers.flower],
    "The database": [store.migrate, store.prune, store.backup],
}

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(with_groups_spread(command))

_shop = typer.Typer(no_args_is_help=True, help="Keep a shop from day to day: its tables, its changes and its plans.")
for name, command in shop.COMMANDS.items():
    _shop.command(name)(with_groups_spread(command))
app.add_typer(_shop, name="shop", rich_help_panel="The morning after")


def _show_version(asked: bool) -> None:
    if asked:
        print(VERSION)
        raise typer.Exit


@app.callback()
def _ddc(
    _version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Schedules tree-structured products on machines that need changeovers."""


def main() -> None:
    accept_any_text()
    gc.freeze()  # collections, also the one at exit, then skip all that is loaded by now
    show_logs()
    try:
        app(prog_name="ddc")
    except DdcError as error:
        complain(str(error))
        sys.exit(2 if isinstance(error, InputError | NotFoundError) else 1)
    except OSError as error:  # the machine's fault, such as a full disk
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(1)
    except UnicodeEncodeError as error:
        if error.encoding == "utf-8":
            raise
        complain(in_plain_words(error))
        sys.exit(1)
