"""Tells Flower that a task still runs, and what it has found so far."""

import logging
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery import Celery, Task

from ddc_shared.service.queue import BROKER_ERRORS, PROGRESS_EVENT, PROGRESS_SECONDS
from ddc_worker.attempt import Report

log = logging.getLogger(__name__)

_MOST_UNSENT = 20


class ProgressSender(threading.Thread):
    """One for each pool process. Only this thread waits for a Redis that is away, and never a job or its lease."""

    def __init__(self, app: Celery, hostname: str) -> None:
        super().__init__(name="progress", daemon=True)
        self._app, self._hostname = app, hostname
        self._running: dict[str, str] | None = None
        self._unsent, self._news = deque[dict[str, str]](maxlen=_MOST_UNSENT), threading.Event()
        self.start()

    @contextmanager
    def following(self, task: "Task[Any, Any]") -> Iterator[Report]:
        """Each event says all that is known, for a Flower that has missed the task's start."""
        request: Any = task.request
        self._running = {"uuid": request.id, "name": request.shadow, "kwargs": repr(request.kwargs)}
        try:
            yield self._report
        finally:
            self._running = None

    def _report(self, **fields: dict[str, Any]) -> None:
        if self._running:
            self._running = self._running | {name: repr(value) for name, value in fields.items()}
            self._unsent.append(self._running)
            self._news.set()

    def run(self) -> None:
        while True:
            seen = self._running
            if not self._news.wait(PROGRESS_SECONDS) and seen and seen is self._running:
                self._unsent.append(seen)
            self._news.clear()
            while self._unsent:
                self._send(self._unsent.popleft())

    def _send(self, fields: dict[str, Any]) -> None:
        try:
            with self._app.events.default_dispatcher(hostname=self._hostname) as events:
                events.send(PROGRESS_EVENT, retry=False, **fields)
        except BROKER_ERRORS as error:
            log.debug("task %s: progress not shown in Flower: %s", fields["uuid"], error)
            self._unsent.clear()
