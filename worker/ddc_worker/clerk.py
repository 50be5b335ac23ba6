"""One process that asks PostgreSQL on behalf of all of a worker's slots, so that they share a few connections."""

import logging
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Connection, Listener
from typing import Any, NoReturn

from ddc_shared.errors import UnavailableError
from ddc_shared.store.database import Database
from ddc_worker.plugins.apart import end_with_parent

log = logging.getLogger(__name__)

CONNECTIONS = 4
_ANSWER_SECONDS = 30


class GoneError(Exception):
    """The clerk has ended, and has not had the question."""


class Clerk:
    """Made before the pool forks. Each thread that asks gets a line of its own."""

    def __init__(self, url: str, slots: int) -> None:
        self._key, self._lines = os.urandom(32), threading.local()
        listener = Listener(family="AF_UNIX", backlog=2 * slots, authkey=self._key)
        self._address = listener.address
        if not os.fork():
            _serve(url, listener)
        listener._listener._socket.close()  # type: ignore[attr-defined]  # close() would also remove the address
        self._listener = listener

    def ask(self, function: Callable[..., Any], arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
        try:
            line: Connection = vars(self._lines).pop("line", None) or Client(self._address, authkey=self._key)
            line.send((function, arguments, named))
        except (OSError, EOFError) as error:
            raise GoneError from error
        with suppress(OSError, EOFError):
            if line.poll(_ANSWER_SECONDS):
                (has_failed, answer), self._lines.line = line.recv(), line
                if has_failed:
                    raise answer
                return answer
        line.close()
        raise UnavailableError("the database is unavailable: the process that holds the connections does not answer")


def _serve(url: str, listener: Listener) -> NoReturn:
    """It outlives a signal to stop, as the slots then still hand their jobs back."""
    try:
        end_with_parent()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)
        database, parent = Database(url, connections=CONNECTIONS), os.getppid()
        threading.Thread(target=_accept, args=(listener, database), daemon=True).start()
        while os.getppid() == parent:
            threading.Event().wait(1)
    finally:
        os._exit(0)


def _accept(listener: Listener, database: Database) -> None:
    while True:
        with suppress(OSError, EOFError, AuthenticationError):
            threading.Thread(target=_answer, args=(listener.accept(), database), daemon=True).start()


def _answer(line: Connection, database: Database) -> None:
    with line, suppress(OSError, EOFError):
        while True:
            function, arguments, named = line.recv()
            try:
                answer = False, function(database, *arguments, **named)
            except Exception as error:
                answer = True, error
            line.send(answer)
