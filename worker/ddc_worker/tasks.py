"""The Celery tasks. Their messages carry no work: `attempt` finds that in the database."""

import logging
from contextlib import closing
from typing import Any

from billiard.einfo import ExceptionInfo
from celery import Celery, Task
from celery.exceptions import WorkerLostError
from celery.worker.request import Request

from ddc_shared.errors import UnavailableError
from ddc_shared.service.queue import BROKER_ERRORS, ROUND_TASK, TASK
from ddc_shared.store import lifecycle
from ddc_shared.store.database import Database
from ddc_worker.attempt import JobFailed, Report, run_job, run_round
from ddc_worker.slot import Slot

log = logging.getLogger(__name__)


def register(app: Celery, slot: Slot) -> None:
    class CrashReporting(Request):
        def on_failure(self, exc_info: Any, send_failed_event: bool = True, return_ok: bool = False) -> None:
            """Runs in the worker's main process. Reporting a dead pool process here saves waiting for its lease."""
            error = getattr(exc_info.exception, "exc", exc_info.exception)
            if isinstance(error, WorkerLostError):
                try:
                    raise JobFailed(_record_crash(slot, self.kwargs.get("job"), self.id, error))
                except JobFailed:  # ExceptionInfo needs a traceback
                    exc_info = ExceptionInfo()
            super().on_failure(exc_info, send_failed_event, return_ok)

    def reporter(task: "Task[Any, Any]") -> Report:
        task_id, hostname = task.request.id, task.request.hostname

        def report(**fields: dict[str, Any]) -> None:
            shown = {name: repr(value) for name, value in fields.items()}
            try:
                with app.events.default_dispatcher(hostname=hostname) as events:
                    events.send("task-progress", uuid=task_id, retry=False, **shown)
            except BROKER_ERRORS as error:
                log.debug("task %s: progress not shown in Flower: %s", task_id, error)

        return report

    @app.task(name=TASK, bind=True, shared=False, Request=CrashReporting, throws=(JobFailed,))
    def solve(task: "Task[Any, Any]", /, *, job: str, **_for_flower: str) -> dict[str, Any]:
        return run_job(slot, job, str(task.request.id), reporter(task))

    @app.task(name=ROUND_TASK, bind=True, shared=False, Request=CrashReporting, throws=(JobFailed,))
    def improve(task: "Task[Any, Any]", /) -> dict[str, Any]:
        return run_round(slot, str(task.request.id), reporter(task))


def _record_crash(slot: Slot, job_id: str | None, task_id: str, error: WorkerLostError) -> str:
    how = str(error).removeprefix("Worker exited prematurely: ").partition(" Job:")[0].rstrip(".")
    reason = f"its process died ({how})"
    try:
        with closing(Database(slot.settings.database())) as database:  # closed before the pool forks again
            return lifecycle.lose_task(database, job_id, task_id, reason)
    except UnavailableError:
        return reason
