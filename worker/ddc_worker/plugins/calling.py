"""Calls a plug-in, and takes what it answers as plain data."""

import traceback
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from ddc_shared.errors import DdcError
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.faults import quote
from ddc_shared.work.options import Options
from ddc_worker.engine.monitor import Monitor
from ddc_worker.plugins.registry import Plugin, described

Answer = Schedule | list[tuple[str, str | None]]
"""Ids, each perhaps with its machine."""
Report = Callable[[Answer], None]
Call = Callable[[Plugin, Problem, Options, Monitor, Report], Answer | None]
"""It gives None if the plug-in has only reported, or was stopped."""


class PluginError(DdcError):
    """A plug-in has failed its run."""


@dataclass(frozen=True)
class PluginOptions:
    seed: int
    time_limit: float
    iterations: int | None
    threads: int
    report: Callable[[Any], None] = field(repr=False)
    """Takes what the plug-in could return, as its best so far."""


def call_here(
    plugin: Plugin, problem: Problem, options: Options, _monitor: Monitor | None, report: Report
) -> Answer | None:
    size = len(Operations.of(problem))
    given = PluginOptions(
        options.seed,
        options.seconds,
        options.iterations,
        options.threads,
        lambda found: report(_plain(plugin, found, size)),
    )
    try:
        found = plugin.function(problem, given)
        return None if found is None else _plain(plugin, found, size)
    except PluginError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [each for each in frames if each.filename == frames[0].filename]
        place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
        raise PluginError(f"{plugin.name} raised {described(error)}{place}") from error


def _plain(plugin: Plugin, found: Any, size: int) -> Answer:
    if isinstance(found, Schedule):
        return found
    if not isinstance(found, Iterable) or isinstance(found, str | bytes | Mapping | Set):
        kinds = "a list of ids, a list of (id, machine) pairs or a ddc.Schedule"
        raise PluginError(f"{plugin.name} gave {quote(found)}, where {kinds} was expected")
    entries = (
        each if isinstance(each, tuple | list) and len(each) == 2 else (each, None) for each in islice(found, 2 * size)
    )
    return [(str(getattr(op, "id", op)), None if machine is None else str(machine)) for op, machine in entries]
