"""Processes that each wait for a job and write its files, so that all cores write while other jobs still run."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, NamedTuple, Self

from ddc.cli.output import show_logs
from ddc.client import Client
from ddc_shared.collector import collector_paused
from ddc_shared.errors import DdcError, InputError, UnavailableError
from ddc_shared.formats import files
from ddc_shared.formats.sheets.export.batch_out import Line, lines_of_parts
from ddc_worker.cores import usable_cores

_STOP_SECONDS = 2


class Order(NamedTuple):
    place: int
    url: str
    patience: float
    job_id: str
    wait: bool
    folder: Path
    stem: str
    suffixes: list[str]


class Outcome(NamedTuple):
    job: str
    """As JSON, which takes a fraction of a `Job`'s memory."""
    succeeded: bool
    written: bool
    failures: list[str]
    parts: Sequence[Line]


class Exporters:
    """Best made before any thread starts: on Linux the processes are forks, which need not import anything."""

    def __init__(self, jobs: int) -> None:
        self._processes: dict[Connection, Any] = {}
        may_fork = hasattr(os, "fork") and sys.platform != "darwin" and threading.active_count() == 1
        for _ in range(min(jobs, usable_cores())):
            self._start("fork" if may_fork else "spawn")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        for pipe in list(self._processes):
            self._stop(pipe)

    def _start(self, method: str) -> Connection:
        context: Any = multiprocessing.get_context(method)
        pipe, its_end = multiprocessing.Pipe()
        process = context.Process(target=_serve, args=(its_end,), daemon=True)
        process.start()
        its_end.close()
        self._processes[pipe] = process
        return pipe

    def _stop(self, pipe: Connection) -> None:
        process = self._processes.pop(pipe)
        process.terminate()
        process.join(_STOP_SECONDS)
        if process.is_alive():
            process.kill()
            process.join()
        pipe.close()

    def carry_out(self, orders: Iterable[Order]) -> Iterator[tuple[Order, Outcome]]:
        """As they get done. A process that dies, as for lack of memory, costs only the order that it had."""
        waiting, busy = iter(orders), dict[Connection, Order]()

        def give(pipe: Connection) -> None:
            if order := next(waiting, None):
                busy[pipe] = order
                with suppress(OSError):  # reading from it then tells
                    pipe.send(order)

        for pipe in self._processes:
            give(pipe)
        while busy:
            ready = wait(list(busy))
            for pipe in [each for each in busy if each in ready]:
                order = busy.pop(pipe)
                try:
                    answer = pipe.recv()
                except (EOFError, OSError):
                    self._stop(pipe)
                    pipe = self._start("spawn")
                    failure = f"not written: {order.folder / order.stem}: the process that wrote it was killed"
                    answer = _export(order._replace(suffixes=[]))._replace(written=False, failures=[failure])
                if isinstance(answer, str):
                    raise DdcError(answer)
                give(pipe)
                yield order, answer


def _serve(pipe: Connection) -> None:
    """Ctrl-C is left to the command. SIGTERM unwinds, so that no draft of a file stays behind."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    show_logs()
    gc.freeze()  # collections then skip, and so do not copy, all that is loaded by now
    with suppress(KeyboardInterrupt, EOFError, OSError):
        while order := pipe.recv():
            try:
                pipe.send(_export(order))
            except DdcError as error:
                pipe.send(str(error))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)


@cache
def _client(url: str, patience: float) -> Client:
    return Client(url, patience=patience)


def _export(order: Order) -> Outcome:
    client = _client(order.url, order.patience)
    fetch = client.wait if order.wait else client.job
    job = fetch(order.job_id)
    while job.retried_as:
        job = fetch(job.retried_as)
    failures: list[str] = []
    parts: Sequence[Line] = ()
    if job.has_schedule and order.suffixes:
        with noting(failures, order.folder / order.stem), collector_paused():
            schedule = client.schedule(job.id)
            if order.suffixes != [".json"] or job.parts:
                schedule = schedule.of(client.problem(job.id))
            parts = lines_of_parts(job, schedule) if job.parts else ()
            for suffix in order.suffixes:
                with noting(failures, order.folder / f"{order.stem}{suffix}") as file:
                    files.write(schedule, file)
    text, written = job.model_dump_json(exclude={"parts", "trace"}), job.has_schedule and not failures
    return Outcome(text, job.status == "succeeded", written, failures, parts)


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
