"""The process that reads uploaded files: a pickled request on stdin, a pickled answer on stdout, until stdin closes."""

import pickle
import resource
import signal
import sys
from contextlib import suppress
from typing import NamedTuple

from ddc_shared import limits
from ddc_shared.collector import collector_paused
from ddc_shared.errors import Fault, InputError
from ddc_shared.formats.readers import read_problem, with_objective
from ddc_shared.formats.source import Source
from ddc_shared.store.packing import PackedProblem

Answer = PackedProblem | InputError


class Order(NamedTuple):
    source: Source
    objective: str | None
    most_faults: int
    seconds: float
    """Of processor time, so that a busy machine refuses no good file."""


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # a lower cap is in force, or the system has none
        resource.setrlimit(resource.RLIMIT_AS, (limits.READER_MEMORY, limits.READER_MEMORY))
    with suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(_answer(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
            sys.stdout.buffer.flush()


def _answer(order: Order) -> Answer:
    signal.setitimer(signal.ITIMER_PROF, order.seconds)  # the signal ends the process, also inside compiled code
    try:
        with collector_paused():
            return PackedProblem.of(with_objective(read_problem(order.source), order.objective))
    except InputError as error:
        faults, more = error.faults[: order.most_faults], len(error.faults) - order.most_faults
        return type(error)(faults + [Fault(f"... and {more:,} more")] * (more > 0), error.source)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
