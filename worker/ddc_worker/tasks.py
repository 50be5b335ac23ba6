"""The Celery tasks. Their messages carry no work: `attempt` finds that in the database."""

import time
from contextlib import closing
from functools import cache, partial
from typing import Any

from billiard.einfo import ExceptionInfo
from celery import Celery, Task
from celery.exceptions import WorkerLostError
from celery.worker.request import Request

from ddc_shared.errors import UnavailableError
from ddc_shared.service.queue import ROUND_TASK, TASK
from ddc_shared.store import lifecycle
from ddc_shared.store.database import Database
from ddc_worker.attempt import JobFailed, JobStopped, run_job, run_round
from ddc_worker.progress import ProgressSender
from ddc_worker.slot import Slot


def register(app: Celery, slot: Slot) -> None:
    class Reporting(Request):
        def on_failure(self, exc_info: Any, send_failed_event: bool = True, return_ok: bool = False) -> None:
            """Runs in the worker's main process. Reporting a dead pool process here saves waiting for its lease."""
            error = getattr(exc_info.exception, "exc", exc_info.exception)
            if isinstance(error, JobStopped):
                send_failed_event, runtime = False, time.time() - (self.time_start or time.time())
                event = "task-retried" if error.runs_again else "task-revoked"
                self.send_event(event, result=repr(error.shown), runtime=runtime)
            elif isinstance(error, WorkerLostError):
                try:
                    raise JobFailed(_record_crash(slot, self.kwargs.get("job"), self.id, error))
                except JobFailed:  # ExceptionInfo needs a traceback
                    exc_info = ExceptionInfo()
            super().on_failure(exc_info, send_failed_event, return_ok)

    sender = cache(partial(ProgressSender, app))  # made in each pool process, by its first task
    options: dict[str, Any] = {"shared": False, "Request": Reporting, "throws": (JobFailed, JobStopped)}

    @app.task(name=TASK, bind=True, **options)
    def solve(task: "Task[Any, Any]", /, *, job: str, **_for_flower: str) -> dict[str, Any]:
        with sender(task.request.hostname).following(task) as report:
            return run_job(slot, job, str(task.request.id), report)

    @app.task(name=ROUND_TASK, bind=True, **options)
    def improve(task: "Task[Any, Any]", /) -> dict[str, Any]:
        with sender(task.request.hostname).following(task) as report:
            return run_round(slot, str(task.request.id), report)


def _record_crash(slot: Slot, job_id: str | None, task_id: str, error: WorkerLostError) -> str:
    how = str(error).removeprefix("Worker exited prematurely: ").partition(" Job:")[0].rstrip(".")
    reason = f"its process died ({how})"
    try:
        with closing(Database(slot.settings.database())) as database:  # closed before the pool forks again
            return lifecycle.lose_task(database, job_id, task_id, reason)
    except UnavailableError:
        return reason
