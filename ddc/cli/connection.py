"""Finds the API for a command, or starts one."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from ddc.cli.flags import Server
from ddc.cli.output import err
from ddc.client import Client
from ddc_shared.errors import InputError

_QUICK_PATIENCE_SECONDS = 10
_NIGHT_PATIENCE_SECONDS = 900


def stop_on_signals() -> None:
    """SIGTERM and a closed terminal then unwind like Ctrl-C. Under nohup, a closed terminal stays ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, signal.default_int_handler)


def existing(server: Server) -> Client:
    from ddc.stack.folder import DataFolder

    url, data = server.url, server.data
    if url is None:
        stack = DataFolder(data).stack()
        if stack is None:
            raise InputError(f"no stack is up on {data}: start one with `ddc up`, or name a server with --url")
        url = stack.url
    return Client(url, patience=_QUICK_PATIENCE_SECONDS)


def wait_out_restarts(client: Client) -> None:
    """Once work is accepted, a restart of the server is worth waiting for."""
    client.patience = _NIGHT_PATIENCE_SECONDS


@contextmanager
def existing_or_new(
    server: Server, workers: int | None, meanwhile: Callable[[], object] = lambda: None, is_brief: bool = False
) -> Iterator[Client]:
    """A stack started here is stopped after the block. `meanwhile` is called once, while it starts if it must.

    A command that `is_brief` says nothing of Flower.
    """
    from ddc.stack.folder import AlreadyUpError, DataFolder
    from ddc.stack.ports import FLOWER_PORT, LOOPBACK, url_of
    from ddc.stack.supervisor import StackOptions, running_stack
    from ddc_shared.service.settings import DEFAULT_DATA, Settings

    stop_on_signals()
    url, data, started = server.url, server.data, False
    with ExitStack() as cleanup:
        while url is None:
            try:
                options = StackOptions(data, workers=workers)
                stack = cleanup.enter_context(running_stack(Settings.load(), options, meanwhile))
                url, started = stack.url, True
                flower = f" Flower is at {stack.flower_url} while it lasts."
                err.print("Started a local stack for this run." + flower * (not is_brief))
            except AlreadyUpError:
                if other := DataFolder(data).stack():
                    url = other.url
                else:  # it is still starting, or stopping
                    time.sleep(0.2)
        if not started:
            meanwhile()
        yield cleanup.enter_context(existing(Server(url, data)))
    if started and not is_brief:
        flag = "" if data == DEFAULT_DATA else f" --data {data}"
        err.print(
            f"The stack has stopped. To see these jobs in Flower, run `ddc up{flag}` "
            f"(`make up` in a checkout) and open {url_of(LOOPBACK, FLOWER_PORT)}"
        )
