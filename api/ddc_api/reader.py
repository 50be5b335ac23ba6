"""The process that reads uploaded files and large JSON bodies, within a cap on its memory and its time."""

import signal
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from ddc_shared import limits
from ddc_shared.collector import collector_paused
from ddc_shared.errors import Fault, InputError
from ddc_shared.formats import changes
from ddc_shared.formats.best_known import read_best_known
from ddc_shared.formats.preview import Preview, previews
from ddc_shared.formats.readers import read_problem, with_objective
from ddc_shared.formats.source import Source
from ddc_shared.formats.understood import Understood
from ddc_shared.model.problem import Problem
from ddc_shared.model.tables.rows import Change, Tables
from ddc_shared.service.child import Line
from ddc_shared.store.packing import PackedProblem

Holds = Literal["problem", "best known", "progress", "change", "order", "export"]
"""The last four are laid over a shop."""


class Addition(NamedTuple):
    """To a shop. A new order may be a problem of its own."""

    content: Change | PackedProblem
    warnings: list[str]


class ReadRequest(NamedTuple):
    source: Source
    objective: str | None
    most_faults: int
    seconds: float
    """Of processor time, so that a busy machine refuses no good file."""
    review: bool = False
    holds: Holds = "problem"
    shop: Tables | None = None


class ParseRequest(NamedTuple):
    parse: Callable[[], object]
    seconds: float


class Parsed(NamedTuple):
    value: Any


class Answer(NamedTuple):
    result: PackedProblem | Addition | Parsed | dict[str, float] | InputError
    understood: Understood | None = None
    previews: tuple[Preview, ...] = ()
    """For a review, of a file that has faults, warnings or picks."""
    held: bool = False
    """It can be read, but its user is to look at it first."""


_ADDITIONS: dict[Holds, Callable[[Source, Tables], Change | Problem]] = {
    "progress": lambda source, shop: changes.read_progress(source, shop.time_unit, shop.clock),
    "change": changes.read_change,
    "order": changes.read_order,
    "export": changes.read_export,
}


def serve(line: Line) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with suppress(ImportError, ValueError, OSError):  # a lower cap is in force, or the system has none
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (limits.READER_MEMORY, limits.READER_MEMORY))
    while True:
        line.send(_answer(line.receive()))


def _answer(order: ReadRequest | ParseRequest) -> Answer:
    _end_after(order.seconds)
    try:
        if isinstance(order, ParseRequest):
            return Answer(_parse(order))
        result = _read(order)
        is_read = isinstance(result, PackedProblem)
        is_clean = isinstance(result, PackedProblem) and not result.warnings
        shown = tuple(previews(order.source)) if order.review and (not is_clean or order.source.hints.picks) else ()
        held = is_read and not is_clean and bool(shown)
        return Answer(result, order.source.understood if is_read else None, shown, held)
    finally:
        _end_after(0)


@collector_paused()
def _read(order: ReadRequest) -> PackedProblem | Addition | dict[str, float] | InputError:
    try:
        if order.holds == "best known":
            return read_best_known(order.source)
        if order.shop:
            found = _ADDITIONS[order.holds](order.source, order.shop)
            if isinstance(found, Problem):
                return Addition(PackedProblem.of(found), [])
            return Addition(found, list(dict.fromkeys(order.source.notes)))
        return PackedProblem.of(with_objective(read_problem(order.source), order.objective))
    except InputError as error:
        faults, more = error.faults[: order.most_faults], len(error.faults) - order.most_faults
        return type(error)(faults + [Fault(f"... and {more:,} more")] * (more > 0), error.source)


@collector_paused()
def _parse(order: ParseRequest) -> Parsed | InputError:
    try:
        return Parsed(order.parse())
    except InputError as error:
        return error


def _end_after(seconds: float) -> None:
    """0 for never. The signal ends the process, also inside compiled code. Windows has no such timer."""
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_PROF, seconds)
