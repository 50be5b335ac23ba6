"""Doing something again and again: until a condition holds, or in a thread until that is stopped."""

import logging
import threading
import time
from collections.abc import Callable
from math import inf

from ddc_shared.errors import UnavailableError

log = logging.getLogger(__name__)


def wait_until(condition: Callable[[], object], at_most: float = inf, pause: float = 0.03) -> None:
    deadline = time.monotonic() + at_most
    while not condition() and time.monotonic() < deadline:
        time.sleep(pause)


class Periodic(threading.Thread):
    """Calls `task` after each pause, whatever it raises. An outage of the database is the dispatcher's to log."""

    def __init__(self, name: str, task: Callable[[], object], pause: float) -> None:
        super().__init__(name=name, daemon=True)
        self._task, self._pause, self._stopping = task, pause, threading.Event()

    def run(self) -> None:
        while not self._stopping.wait(self._pause):
            try:
                self._task()
            except UnavailableError:
                continue
            except Exception:
                log.exception("%s failed, and carries on", self.name)

    def stop(self) -> None:
        self._stopping.set()
        if self.is_alive():
            self.join(timeout=2)
