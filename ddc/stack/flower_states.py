"""Keeps the states in Flower's list true: a task is STARTED for as long as it shows signs of life, and no longer."""

import time
from typing import Any

from celery import states
from flower.events import Events
from flower.utils.search import TaskSearchEngine
from tornado.ioloop import PeriodicCallback

from ddc_shared.service.queue import PROGRESS_EVENT, PROGRESS_SECONDS

UNKNOWN = "UNKNOWN"
_ENDED = states.READY_STATES | {states.RETRY}
_SILENT_SECONDS = 6 * PROGRESS_SECONDS
_NOT_SEEN = "Its end was not seen, because its worker or Flower stopped. `ddc jobs` has the job's status."


class _LazyIndex(TaskSearchEngine):  # type: ignore[misc]
    """Indexes tasks when somebody looks at the list. Doing so at each event takes half of Flower's time."""

    def __init__(self, index: Any) -> None:
        self.__dict__.update(vars(index))
        self._changed: dict[str, Any] = {}

    def upsert(self, task: Any) -> None:
        self._changed[task.uuid] = task

    def remove(self, task_id: str) -> None:
        self._changed.pop(task_id, None)
        super().remove(task_id)

    def search(self, *arguments: Any, **named: Any) -> Any:
        for task in list(self._changed.values()):
            super().upsert(task)
        return super().search(*arguments, **named)


class TaskEvents(Events):  # type: ignore[misc]
    """`run` and `on_event` are in a thread of their own, and all else is in Flower's event loop."""

    def start(self) -> None:
        self._last_heard: dict[str, float] = {}
        self.state.search_engine = _LazyIndex(self.state.search_engine)
        for task in list(self.state.tasks.values()):  # of the history
            self._give_up(task)
        PeriodicCallback(self._give_up_the_silent, 1000 * PROGRESS_SECONDS).start()
        super().start()

    def on_event(self, event: dict[str, Any]) -> None:
        self.io_loop.add_callback(self._apply if event["type"].startswith("task-") else self.state.event, event)

    def _apply(self, event: dict[str, Any]) -> None:
        """A pool process and its worker each send events, which may therefore overtake each other."""
        uuid, is_progress = event["uuid"], event["type"] == PROGRESS_EVENT
        task = self.state.tasks.get(uuid)
        if task and task.state == UNKNOWN:
            task.state, task.result = states.STARTED, None
        if task and task.kwargs and event["type"] == "task-received":
            event.pop("kwargs", None)  # a round's message names no job, but its progress does
        ended = task.state if task and task.state in _ENDED else None
        if ended and is_progress:
            event.pop("result", None)
        self.state.event(event)
        task = self.state.tasks[uuid]
        if is_progress:  # Celery takes the event's name for a state, which no filter has
            self._set(task, ended or states.STARTED)
        if task.state in _ENDED:
            self._last_heard.pop(uuid, None)
        else:
            self._last_heard[uuid] = time.monotonic()

    def _give_up_the_silent(self) -> None:
        for uuid, heard in list(self._last_heard.items()):
            if time.monotonic() - heard > _SILENT_SECONDS:
                del self._last_heard[uuid]
                self._give_up(self.state.tasks.get(uuid))

    def _give_up(self, task: Any) -> None:
        if task and task.state not in _ENDED:
            task.result = _NOT_SEEN
            self._set(task, UNKNOWN)

    def _set(self, task: Any, state: str) -> None:
        task.state = state
        self.state.search_engine.upsert(task)
