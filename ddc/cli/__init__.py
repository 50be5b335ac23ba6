"""The `ddc` command. Commands import what is heavy themselves, so that `ddc --help` stays quick."""

import codecs
import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from ddc.cli import campaign, lists, local, meeting, overview, queued, replanning, servers, shop, store
from ddc.cli.groups import with_groups_spread
from ddc.cli.output import complain, show_logs
from ddc_shared import VERSION
from ddc_shared.errors import DdcError, InputError, NotFoundError

_Panels = dict[str, list[Callable[..., None]]]
_START_HERE = "Start here"
_PANELS: _Panels = {
    _START_HERE: [local.solve, lists.lists, replanning.why, servers.up],
    "More about a plan": [
        replanning.promise,
        overview.overview,
        meeting.advise,
        meeting.compare,
        overview.risk,
        replanning.diff,
        local.check,
    ],
    "Many files, through the queue": [
        queued.run,
        queued.submit,
        queued.jobs,
        queued.result,
        queued.cancel,
        queued.retry,
    ],
    "For a researcher": [
        local.explain,
        local.generate,
        local.convert,
        campaign.campaign,
        campaign.report,
        campaign.export,
    ],
    "For an operator": [servers.api, servers.worker, servers.flower, store.migrate, store.prune, store.backup],
}
_SHOP_PANELS: _Panels = {
    _START_HERE: [shop.put, shop.add, shop.plan, shop.lists, shop.promise],
    "Change the plan": [shop.move, shop.accept, shop.undo, shop.nightly],
    "The planning meeting": [shop.overview, shop.why, shop.advise, shop.compare, shop.risk],
    "Records": [shop.log, shop.deliveries, shop.export, shop.list_shops, shop.delete],
}


def _with_commands(group: typer.Typer, panels: _Panels) -> typer.Typer:
    for panel, commands in panels.items():
        for command in commands:
            group.command(command.__name__.removesuffix("_shops"), rich_help_panel=panel)(with_groups_spread(command))
    return group


app = _with_commands(typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False), _PANELS)
_shop = typer.Typer(no_args_is_help=True, help="Keep a shop from day to day: plan, report, replan and promise dates.")
app.add_typer(_with_commands(_shop, _SHOP_PANELS), name="shop", rich_help_panel=_START_HERE)


def _show_version(asked: bool) -> None:
    if asked:
        print(VERSION)
        raise typer.Exit


@app.callback()
def _ddc(
    _version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Plans the machining and assembly of products that are made of parts.

    To plan a spreadsheet once: ddc solve orders.xlsx -o plan.xlsx

    To plan every day, leave `ddc up` running, and use its page or `ddc shop`.
    """


def main() -> None:
    _accept_any_text()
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
        complain(f"this locale's encoding, {error.encoding}, cannot hold {error.object[:200]!r}: set PYTHONUTF8=1")
        sys.exit(1)


def _accept_any_text() -> None:
    """Under an ASCII locale, the command starts again in Python's UTF-8 mode, which also covers paths and arguments.

    Under any other, a character that the output cannot hold is printed as an escape.
    """
    if codecs.lookup(sys.getfilesystemencoding()).name == "ascii":
        environment = os.environ | {"PYTHONUTF8": "1"}  # for the processes that it starts
        arguments = sys.orig_argv[1:]
        if arguments[:2] != ["-X", "utf8"]:
            os.execve(sys.executable, [sys.executable, "-X", "utf8", *arguments], environment)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
