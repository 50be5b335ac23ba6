"""A search in the terminal: a live line, and Ctrl-C that keeps the best schedule."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import Progress as Line
from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

from ddc.cli.output import err, warn
from ddc_shared.model.values.times import show
from ddc_worker.engine.monitor import Monitor, Progress


@contextmanager
def watched() -> Iterator[Monitor]:
    """The first Ctrl-C or SIGTERM stops the search. A second Ctrl-C stops the command."""
    stop = threading.Event()

    def interrupt(_number: int, _frame: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    line = Line(*columns, console=err, transient=True, disable=not err.is_terminal, refresh_per_second=5)
    task = line.add_task("starting")

    def show_best(best: Progress) -> None:
        figures = ", ".join(f"{name.replace('_', ' ')} {show(value)}" for name, value in best.figures.items())
        line.update(task, description=f"best {figures} (Ctrl-C keeps it)")

    before = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        with line:
            yield Monitor(should_stop=stop.is_set, on_progress=show_best, on_warning=warn)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if stop.is_set():
        err.print("Stopped early: this is the best schedule so far.")
