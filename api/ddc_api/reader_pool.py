"""Has uploads and large bodies read by other processes, so that one which exhausts memory or time costs only itself."""

import signal
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import LifoQueue
from typing import TypeVar

from ddc_shared import limits
from ddc_shared.collector import collector_paused
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.service.child import Child, Line

T = TypeVar("T")

PROCESSES = 2
_MEGABYTES_KEPT = 300


def serve(line: Line) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with suppress(ImportError, ValueError, OSError):  # a lower cap is in force, or the system has none
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (limits.READER_MEMORY, limits.READER_MEMORY))
    while True:
        line.send(_outcome(*line.receive()))


@collector_paused()
def _outcome(read: Callable[[], T], seconds: float) -> T | InputError:
    _end_after(seconds)
    try:
        return read()
    except InputError as error:
        return error
    finally:
        _end_after(0)


def _end_after(seconds: float) -> None:
    """0 for never. The signal ends the process, also inside compiled code. Windows has no such timer."""
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_PROF, seconds)


class ReaderProcess:
    """One process. It starts with its first file, and again after one that has ended it or made it large."""

    def __init__(self) -> None:
        self._child: Child | None = None

    def run(self, read: Callable[[], T], seconds: float) -> T:
        """`seconds` are of processor time, so that a busy machine refuses no good file."""
        if self._child and not self._child.megabytes():
            self.stop()
        child = self._child = self._child or Child(serve)
        try:
            outcome: T | InputError = child.line.ask((read, seconds))
        except (OSError, EOFError):
            code = self.stop()
            if hasattr(signal, "SIGPROF") and code == -signal.SIGPROF:
                raise TooLargeError(f"reading it takes longer than the limit of {seconds:.0f} s") from None
            cause = f"it is damaged, or needs more than the limit of {limits.READER_MEMORY:,} bytes of memory"
            raise InputError(f"it cannot be read: {cause}") from None
        if child.megabytes() > _MEGABYTES_KEPT:
            self.stop()
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    def stop(self) -> int | None:
        child, self._child = self._child, None
        return child.end() if child else None


_threads = ThreadPoolExecutor(PROCESSES, "reader")
_idle = LifoQueue[ReaderProcess]()
for _ in range(PROCESSES):
    _idle.put(ReaderProcess())


def submit(read: Callable[[], T], size: int) -> Future[T]:
    """`read` must be picklable. It waits its turn, and gets time for `size` bytes."""
    seconds = min(limits.READER_SECONDS + limits.READER_SECONDS_PER_MB * size / 1e6, limits.READER_MOST_SECONDS)

    def run() -> T:
        reader = _idle.get()
        try:
            return reader.run(read, seconds)
        finally:
            _idle.put(reader)

    return _threads.submit(run)
