"""The Celery task. It only names a job; `attempt` does the work."""

import logging
from contextlib import closing
from typing import Any

from billiard.einfo import ExceptionInfo
from celery import Celery, Task
from celery.exceptions import WorkerLostError
from celery.worker.request import Request

from ddc_shared.errors import UnavailableError
from ddc_shared.service.queue import BROKER_ERRORS, TASK
from ddc_shared.store import lifecycle
from ddc_shared.store.database import Database
from ddc_worker.attempt import JobFailed, run_job
from ddc_worker.engine.monitor import Progress
from ddc_worker.slot import Slot

log = logging.getLogger(__name__)


def register(app: Celery, slot: Slot) -> None:
    class CrashReporting(Request):
        def on_failure(self, exc_info: Any, send_failed_event: bool = True, return_ok: bool = False) -> None:
            """Runs in the worker's main process. Reporting a dead pool process here saves waiting for its lease."""
            error = getattr(exc_info.exception, "exc", exc_info.exception)
            if isinstance(error, WorkerLostError):
                try:
                    raise JobFailed(_record_crash(slot, self.kwargs["job"], self.id, error))
                except JobFailed:  # ExceptionInfo needs a traceback
                    exc_info = ExceptionInfo()
            super().on_failure(exc_info, send_failed_event, return_ok)

    @app.task(name=TASK, bind=True, shared=False, Request=CrashReporting, throws=(JobFailed,))
    def solve(task: "Task[Any, Any]", /, *, job: str, **_for_flower: str) -> dict[str, Any]:
        task_id, hostname = str(task.request.id), task.request.hostname

        def report(progress: Progress) -> None:
            best = progress.figures | {"status": "best so far"}
            try:
                with app.events.default_dispatcher(hostname=hostname) as events:
                    events.send("task-progress", uuid=task_id, result=repr(best), retry=False)
            except BROKER_ERRORS as error:
                log.debug("job %s: progress not shown in Flower: %s", job, error)

        return run_job(slot, job, task_id, report)


def _record_crash(slot: Slot, job_id: str, task_id: str, error: WorkerLostError) -> str:
    how = str(error).removeprefix("Worker exited prematurely: ").partition(" Job:")[0].rstrip(".")
    reason = f"its process died ({how})"
    try:
        with closing(Database(slot.settings.database())) as database:  # closed before the pool forks again
            return lifecycle.lose_task(database, job_id, task_id, reason)
    except UnavailableError:
        return reason
