"""Commands that run servers."""

import gc
import logging
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from ddc.cli import flags
from ddc.cli.connection import stop_on_signals
from ddc.cli.output import out
from ddc.stack import ports
from ddc_shared.collector import collector_paused
from ddc_shared.service.logs import log_to_stderr
from ddc_shared.service.settings import DEFAULT_DATA, Settings

log = logging.getLogger(__name__)


def up(
    data: flags.Data = DEFAULT_DATA,
    host: flags.Host = ports.LOOPBACK,
    port: flags.Port = ports.API_PORT,
    flower_port: flags.Port = ports.FLOWER_PORT,
    workers: flags.Workers = None,
) -> None:
    """Start the pages and all the servers on this machine, until Ctrl-C."""
    from ddc.stack.supervisor import StackOptions, running_stack
    from ddc_shared.service.redis_address import RedisAddress

    stop_on_signals()
    options = StackOptions(data, host, port, flower_port, workers)
    with suppress(KeyboardInterrupt), running_stack(Settings.load(), options) as stack:
        out.print(f"Page    {stack.url}  (open it in a browser)")
        out.print(f"API     {stack.url}/docs")
        out.print(f"Flower  {stack.flower_url}")
        out.print(f"Redis   {RedisAddress.parse(stack.redis_url)}")
        out.print(f"Logs    {data / 'logs'}\nReady. Ctrl-C stops it.")
        while True:
            time.sleep(1)


@contextmanager
def _loading() -> Iterator[None]:
    """What is imported stays for good, so the garbage collector need not walk it, now or later."""
    with collector_paused():
        yield
        gc.freeze()


def _try_redis(settings: Settings) -> None:
    """A role waits for a Redis that is away, but does not start on one that refuses it."""
    from ddc_shared.service.redis_client import redis_answers

    redis_answers(settings.redis())


def _listen(role: str, host: str, port: int) -> socket.socket:
    listener = ports.listen(host, port)
    log_to_stderr()
    log.info("%s listens at %s", role, ports.url_of(host, listener.getsockname()[1]))
    return listener


def api(host: flags.Host = ports.LOOPBACK, port: flags.Port = ports.API_PORT) -> None:
    """Serve the API on DDC_REDIS_URL and DDC_DATABASE_URL."""
    with _loading():
        from ddc_api.app import serve

    settings = Settings.load()
    ports.require_token(settings, host)
    _try_redis(settings)
    serve(settings, _listen("the API", host, port))


def worker(
    workers: flags.Workers = None,
    cores: Annotated[int | None, Option(min=1, help="Cores for all its jobs.", show_default="all")] = None,
    heartbeat: Annotated[Path | None, Option(help="A file to touch twice a second, for health checks.")] = None,
    name: Annotated[str | None, Option(help="As Flower shows it.", show_default="ddc-PID")] = None,
) -> None:
    """Take jobs from DDC_REDIS_URL and DDC_DATABASE_URL."""
    with _loading():
        from ddc_worker.main import serve

    settings = Settings.load()
    _try_redis(settings)
    log_to_stderr()
    raise Exit(serve(settings, workers, cores, heartbeat, name))


def flower(
    host: flags.Host = ports.LOOPBACK,
    port: flags.Port = ports.FLOWER_PORT,
    history: Annotated[Path | None, Option(help="A file that keeps the list of tasks across restarts.")] = None,
) -> None:
    """Serve Flower on DDC_REDIS_URL."""
    with _loading():
        from ddc.stack.flower import serve

    settings = Settings.load()
    ports.require_flower_login(settings, host)
    _try_redis(settings)
    serve(settings, _listen("Flower", host, port), history)
