"""Has uploaded files read by other processes, so that one which exhausts memory or time costs only itself."""

import asyncio
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import LifoQueue

import psutil

from ddc_api.reader import Answer, Holds, Order
from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.source import Source
from ddc_shared.model.tables.rows import Tables

_PROCESSES = 2
_MEMORY_KEPT = 300_000_000


class Reader:
    """One process. It starts with its first file, and again after one that has ended it or made it large."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def read(self, order: Order) -> Answer:
        if self._process is None or self._process.poll() is not None:
            self.stop()
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", "from ddc_api.reader import main; main()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread's buffers would count against the cap
            )
        process = self._process
        assert process.stdin and process.stdout
        try:
            pickle.dump(order, process.stdin)
            process.stdin.flush()
            answer: Answer = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.stop()
            if hasattr(signal, "SIGPROF") and process.returncode == -signal.SIGPROF:
                return Answer(TooLargeError(f"reading it takes longer than the limit of {order.seconds:.0f} s"))
            cause = f"it is damaged, or needs more than the limit of {limits.READER_MEMORY:,} bytes of memory"
            return Answer(InputError(f"it cannot be read: {cause}"))
        if psutil.Process(process.pid).memory_info().rss > _MEMORY_KEPT:
            self.stop()
        return answer

    def stop(self) -> None:
        if process := self._process:
            self._process = None
            with suppress(OSError), process:
                process.kill()


_threads = ThreadPoolExecutor(_PROCESSES, "reader")
_idle = LifoQueue[Reader]()
for _ in range(_PROCESSES):
    _idle.put(Reader())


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
    seconds = min(limits.READER_SECONDS + limits.READER_SECONDS_PER_MB * size / 1e6, limits.READER_MOST_SECONDS)
    return await asyncio.wrap_future(
        _threads.submit(_read, Order(source, objective, most_faults, seconds, review, holds, shop))
    )


def _read(order: Order) -> Answer:
    reader = _idle.get()
    try:
        return reader.read(order)
    finally:
        _idle.put(reader)
