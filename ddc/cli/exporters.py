"""Processes that each wait for a job and write its files, so that all cores write while other jobs still run."""

import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ddc.cli.output import show_logs
from ddc.client import Client
from ddc_shared.collector import collector_paused
from ddc_shared.errors import DdcError, InputError, UnavailableError
from ddc_shared.formats import files
from ddc_shared.formats.sheets.export.batch_out import lines_of_parts
from ddc_shared.formats.sheets.export.csv_out import Line
from ddc_shared.model.views.purchasing import purchasing_summary
from ddc_shared.service import child
from ddc_worker.cores import usable_cores

_STOP_SECONDS = 2


class ExportRequest(NamedTuple):
    place: int
    url: str
    patience: float
    job_id: str
    wait: bool
    folder: Path
    stem: str
    suffixes: list[str]


class Exported(NamedTuple):
    job: str
    """As JSON, which takes a fraction of a `Job`'s memory."""
    succeeded: bool
    written: bool
    failures: list[str]
    parts: Sequence[Line]
    purchasing: str | None


class Exporters:
    """Best made before any thread starts: on Linux the processes are forks, which need not import anything."""

    def __init__(self, jobs: int) -> None:
        may_fork = hasattr(os, "fork") and sys.platform != "darwin" and threading.active_count() == 1
        self._writers = [child.Child(_serve, fork=may_fork) for _ in range(min(jobs, usable_cores()))]
        self._threads = ThreadPoolExecutor(usable_cores())

    def close(self) -> None:
        for writer in self._writers:
            writer.end(_STOP_SECONDS)
        self._threads.shutdown()

    def carry_out(self, requests: Iterable[ExportRequest]) -> Iterator[tuple[ExportRequest, Exported]]:
        """As they get done. A process that dies, as for lack of memory, costs only the request that it had."""
        waiting, busy = iter(requests), dict[Future[Any], tuple[int, ExportRequest]]()

        def give(at: int) -> None:
            if request := next(waiting, None):
                busy[self._threads.submit(self._writers[at].line.ask, request)] = at, request

        for at in range(len(self._writers)):
            give(at)
        while busy:
            for done in wait(busy, return_when=FIRST_COMPLETED).done:
                at, request = busy.pop(done)
                try:
                    answer = done.result()
                except (EOFError, OSError):
                    self._writers[at].end()
                    self._writers[at] = child.Child(_serve)
                    failure = f"not written: {request.folder / request.stem}: the process that wrote it was killed"
                    answer = _export(request._replace(suffixes=[]))._replace(written=False, failures=[failure])
                if isinstance(answer, str):
                    raise DdcError(answer)
                give(at)
                yield request, answer


def _serve(line: child.Line) -> None:
    """Ctrl-C is left to the command. SIGTERM unwinds, so that no draft of a file stays behind."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    child.end_with_parent(signal.SIGTERM)
    show_logs()
    while request := line.receive():
        try:
            line.send(_export(request))
        except DdcError as error:
            line.send(str(error))


@cache
def _client(url: str, patience: float) -> Client:
    return Client(url, patience=patience)


def _export(request: ExportRequest) -> Exported:
    client = _client(request.url, request.patience)
    fetch = client.wait if request.wait else client.job
    job = fetch(request.job_id)
    while job.retried_as:
        job = fetch(job.retried_as)
    failures: list[str] = []
    parts: Sequence[Line] = ()
    purchasing = None
    if job.has_schedule and request.suffixes:
        with noting(failures, request.folder / request.stem), collector_paused():
            schedule = client.schedule(job.id)
            purchasing = purchasing_summary(schedule)
            if request.suffixes != [".json"] or job.parts:
                schedule = schedule.of(client.problem(job.id))
            parts = lines_of_parts(job, schedule) if job.parts else ()
            for suffix in request.suffixes:
                with noting(failures, request.folder / f"{request.stem}{suffix}") as file:
                    files.write(schedule, file)
    text, written = job.model_dump_json(exclude={"parts", "trace"}), job.has_schedule and not failures
    return Exported(text, job.status == "succeeded", written, failures, parts, purchasing)


@contextmanager
def noting(failures: list[str], file: Path) -> Iterator[Path]:
    """A file that cannot be written, for whatever cause, must not cost the others. Without a server none can be."""
    try:
        with files.naming(file):
            yield file
    except UnavailableError:
        raise
    except InputError as error:
        failures.append(f"not written: {error}")
    except Exception as error:
        failures.append(f"not written: {file}: {str(error) or type(error).__name__}")
