"""The in-process functions of `import ddc`. The engine, and with it numba, loads on first use."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from ddc.replanning import (
    AnyChange,
    AnyProblem,
    AnyProgress,
    Span,
    changed,
    listed,
    replan_request,
    warn_of,
    with_request,
)
from ddc_shared.formats import files
from ddc_shared.formats.source import Hints, column_mapping
from ddc_shared.formats.understood import Understood
from ddc_shared.model import combine as shop
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.views.outline import filled_in
from ddc_shared.model.views.overview import By as Periods
from ddc_shared.model.views.overview import Overview, overview_of
from ddc_shared.model.views.risk import Risk, RiskOptions, risk_of
from ddc_shared.model.views.work_lists import By, Period, Selection, WorkLists, lists_of_plan
from ddc_shared.work.jobs import JobOptions
from ddc_shared.work.options import DEFAULT_ALGORITHM, Options, require_fitting
from ddc_shared.work.ready_by import Deadline, moment_ahead

if TYPE_CHECKING:
    from ddc_worker.engine.single_pass.explain import Explanation


def read(
    path: files.AnyPath,
    *,
    changeovers: files.AnyPath | None = None,
    columns: Mapping[str, str] | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    on_understood: Callable[[Understood], object] | None = None,
    changes: Iterable[AnyChange] = (),
) -> Problem:
    """Read a problem. Raises `InputError` with the file's name and all of its faults, and warns of what it ignores.

    `columns` gives, for a field, the header that holds it. `on_understood`, such as `print`, is told how the file
    was read. `changes` are laid over it, as by `--with`. The other arguments are those of the command.
    """
    mapping = column_mapping(f"{field}={header}" for field, header in (columns or {}).items())
    hints = Hints.parse(
        {"columns": mapping, "time_unit": time_unit, "encoding": encoding, "sheet": sheet, "date_order": date_order}
    )
    understood, changes = Understood(), listed(changes)
    change_files = [each for each in changes if not isinstance(each, Mapping)]
    problem = files.read(path, hints, changeovers, understood=understood, change_files=change_files)
    if on_understood:
        on_understood(understood)
    warn_of(f"{path}: {warning}" for warning in problem.warnings())
    return changed(problem, changes, hints)


def read_schedule(path: files.AnyPath, *, date_order: str | None = None) -> Schedule:
    """Read a schedule, also from an edited CSV or xlsx export. It is not checked against any problem: see `check`."""
    return files.read_schedule(path, Hints.parse({"date_order": date_order}))


def combine(problems: Iterable[AnyProblem], *, name: str | None = None, objective: str | None = None) -> Problem:
    """One shop of them all, in which an id is `NAME/ID`. Raises `InputError` where two contradict each other."""
    parts = [Problem.parse(each).with_notes(()) for each in problems]
    whole = shop.combine(parts, name, objective)
    warn_of(whole.notes)
    return whole


def solve(
    problem: AnyProblem | Sequence[AnyProblem],
    algorithm: str = DEFAULT_ALGORITHM,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    replan_from: Schedule | None = None,
    now: float | str | datetime | None = None,
    ready_by: Deadline | None = None,
    progress: AnyProgress | None = None,
    max_changes: int | str | None = None,
    freeze: Span | None = None,
    changes: Iterable[AnyChange] = (),
    buffer: Span | None = None,
) -> Schedule:
    """Schedule `problem`, or a list of them together, in this process. The result has passed `check`.

    With `replan_from` and `now`, what that schedule starts before `now` stays, and the rest is planned anew.
    `progress`, a file or a list of entries, adds to the reports that it was made from. `max_changes` and `freeze`
    limit what moves. `changes` are files or parts of a JSON problem, such as a rush order or a breakdown.
    `ready_by` stands in for `time_limit`: a time such as "06:00", a date and time, or a span such as "8h".
    With a `buffer`, such as "2d" or 0, work is planned just in time, to end so long before each due date.
    """
    from ddc_worker.engine import solve as engine
    from ddc_worker.engine.monitor import Monitor

    options = JobOptions.parse(
        {
            "algorithm": algorithm,
            "time_limit": time_limit,
            "iterations": iterations,
            "seed": seed,
            "threads": threads,
            "buffer": buffer,
            "ready_by": moment_ahead(ready_by),
        }
    ).here_and_now()
    began = time.perf_counter()
    whole = changed(combine(problem) if isinstance(problem, list | tuple) else Problem.parse(problem), changes)
    plan, request = replan_request(whole, replan_from, progress, now=now, max_changes=max_changes, freeze=freeze)
    remaining = with_request(whole, plan, request)
    remarks: list[str] = []
    monitor = Monitor(on_warning=remarks.append)
    schedule = engine.solve(remaining, options, monitor, spent_seconds=time.perf_counter() - began)
    warn_of(remarks)
    return schedule.of(whole)


def work_lists(
    schedule: Schedule,
    by: By = "machine",
    period: Period = "all",
    *,
    now: float | str | date | None = None,
    only: str | None = None,
) -> WorkLists:
    """A list for each machine or person, or with `by="order"` a traveller for each order. `write` makes a page of them.

    `period` is "today", "week" or "all". A schedule that was read from a file needs `.of(problem)` for its labels.
    """
    moment = now.isoformat() if isinstance(now, date) else now
    return lists_of_plan(schedule, Selection.parse({"by": by, "period": period, "now": moment, "only": only}))


def overview(problem: AnyProblem, schedule: Schedule, by: Periods | None = None) -> Overview:
    """Orders on time, work in progress, shortages, and use by "day" or "week". `write` makes one sheet of it."""
    return overview_of(filled_in(Problem.parse(problem), schedule), by)


def risk(
    problem: AnyProblem, schedule: Schedule, spread: float | str = "20%", runs: int | None = None, seed: int = 0
) -> Risk:
    """Each product's and order's chance of being on time, if durations vary by `spread`. By default in 1,000 runs."""
    asked = RiskOptions.parse({"spread": spread, "runs": runs, "seed": seed})
    return risk_of(filled_in(Problem.parse(problem), schedule), asked)


def explain(problem: AnyProblem) -> "Explanation":
    """The steps of the paper's algorithm: both trees, their leaf paths and orders, and the pairs."""
    from ddc_worker.engine.single_pass import explain as engine

    require_fitting(Options(), problem := Problem.parse(problem))
    return engine.explain(problem)


def generate(operations: int, **recipe: Any) -> Problem:
    """A random problem. The same arguments give the same problem, on any machine and in any release."""
    from ddc_shared.work.recipe import Recipe
    from ddc_worker import generator

    return generator.generate(Recipe.parse({"operations": operations, **recipe}))
