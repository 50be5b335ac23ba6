"""Has uploads and large bodies read by other processes, so that one which exhausts memory or time costs only itself."""

import asyncio
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import LifoQueue
from typing import TypeVar

from ddc_api.reader import Answer, Holds, Parsed, ParseRequest, ReadRequest, serve
from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.source import Source
from ddc_shared.model.tables.rows import Tables
from ddc_shared.service.child import Child

T = TypeVar("T")

PROCESSES = 2
_MEGABYTES_KEPT = 300


class ReaderProcess:
    """One process. It starts with its first file, and again after one that has ended it or made it large."""

    def __init__(self) -> None:
        self._child: Child | None = None

    def read(self, order: ReadRequest | ParseRequest) -> Answer:
        if self._child and not self._child.megabytes():
            self.stop()
        child = self._child = self._child or Child(serve)
        try:
            answer: Answer = child.line.ask(order)
        except (OSError, EOFError):
            code = self.stop()
            if hasattr(signal, "SIGPROF") and code == -signal.SIGPROF:
                return Answer(TooLargeError(f"reading it takes longer than the limit of {order.seconds:.0f} s"))
            cause = f"it is damaged, or needs more than the limit of {limits.READER_MEMORY:,} bytes of memory"
            return Answer(InputError(f"it cannot be read: {cause}"))
        if child.megabytes() > _MEGABYTES_KEPT:
            self.stop()
        return answer

    def stop(self) -> int | None:
        child, self._child = self._child, None
        return child.end() if child else None


_threads = ThreadPoolExecutor(PROCESSES, "reader")
_idle = LifoQueue[ReaderProcess]()
for _ in range(PROCESSES):
    _idle.put(ReaderProcess())


async def read(
    source: Source,
    objective: str | None = None,
    most_faults: int = 200,
    review: bool = False,
    *,
    holds: Holds = "problem",
    shop: Tables | None = None,
) -> Answer:
    """Files wait their turn one by one, and hold none of the threads that serve other requests."""
    size = len(source.data) + sum(len(each.source.data) for each in source.companions)
    return await asyncio.wrap_future(
        _threads.submit(_read, ReadRequest(source, objective, most_faults, _seconds_for(size), review, holds, shop))
    )


def parse(parsers: Sequence[Callable[[], T]], size: int) -> list[T]:
    """Runs them side by side, for a body of `size` bytes. Raises the first one's refusal."""
    values = list[T]()
    for answer in _threads.map(_read, [ParseRequest(each, _seconds_for(size)) for each in parsers]):
        if isinstance(answer.result, InputError):
            raise answer.result
        assert isinstance(answer.result, Parsed)
        values.append(answer.result.value)
    return values


def _seconds_for(size: int) -> float:
    return min(limits.READER_SECONDS + limits.READER_SECONDS_PER_MB * size / 1e6, limits.READER_MOST_SECONDS)


def _read(order: ReadRequest | ParseRequest) -> Answer:
    reader = _idle.get()
    try:
        return reader.read(order)
    finally:
        _idle.put(reader)
