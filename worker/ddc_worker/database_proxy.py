"""One process that asks PostgreSQL on behalf of all of a worker's slots, so that they share a few connections."""

import os
import shutil
import signal
import socket
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Client, Connection
from pathlib import Path
from typing import Any, NoReturn

from ddc_shared.errors import UnavailableError
from ddc_shared.service.child import Child, end_with_parent
from ddc_shared.store.database import Database

CONNECTIONS = 4
_ANSWER_SECONDS = 30
_LONGEST_FOLDER = 70
"""In bytes. A socket's whole path may have 103 on macOS, and 107 on Linux."""


class ProxyGoneError(Exception):
    """The proxy has ended, and has not had the question."""


class DatabaseProxy:
    """Made before the pool forks. Each thread that asks gets a line of its own."""

    def __init__(self, url: str, slots: int) -> None:
        fits = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_FOLDER
        self._folder = tempfile.mkdtemp(prefix="ddc-", dir=None if fits else "/tmp")  # only this user can enter it
        self._address, self._lines = str(Path(self._folder, "store")), threading.local()
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(self._address)
            listener.listen(2 * slots)
            self._child = Child(lambda _line: _serve(url, listener), fork=True)

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def ask(self, function: Callable[..., Any], arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
        try:
            line: Connection = vars(self._lines).pop("line", None) or Client(self._address)
            line.send((function, arguments, named))
        except (OSError, EOFError) as error:
            raise ProxyGoneError from error
        with suppress(OSError, EOFError):
            if line.poll(_ANSWER_SECONDS):
                (has_failed, answer), self._lines.line = line.recv(), line
                if has_failed:
                    raise answer
                return answer
        line.close()
        raise UnavailableError("the database is unavailable: the process that holds the connections does not answer")


def _serve(url: str, listener: socket.socket) -> NoReturn:
    """It outlives a signal to stop, as the slots then still hand their jobs back."""
    end_with_parent(signal.SIGKILL)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    database = Database(url, connections=CONNECTIONS)
    while True:
        with suppress(OSError):
            line = Connection(listener.accept()[0].detach())
            threading.Thread(target=_answer, args=(line, database), daemon=True).start()


def _answer(line: Connection, database: Database) -> None:
    with line, suppress(OSError, EOFError):
        while True:
            function, arguments, named = line.recv()
            try:
                answer = False, function(database, *arguments, **named)
            except Exception as error:
                answer = True, error
            line.send(answer)
