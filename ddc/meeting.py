"""`ddc.compare` and `ddc.advise`: scenarios in this process, side by side on its cores."""

import threading
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from ddc.replanning import AnyChange, AnyProblem, AnyProgress, listed, replan_request, search_options, warn_of
from ddc_shared.errors import DdcError, InputError
from ddc_shared.formats import files
from ddc_shared.formats.source import Hints, printable
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.request import ReplanRequest
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.tables.expansion import tables_of
from ddc_shared.work.meeting.findings import Advice, Comparison, Scenario
from ddc_shared.work.meeting.scenarios import Situation, scenario_of
from ddc_shared.work.meeting.study import Study, Trial, TrialInput
from ddc_worker.cores import usable_cores
from ddc_worker.plugins.registry import described

OnProgress = Callable[[str, int, int], object]
"""It is told the stage in words, how many searches are done, and how many there are so far."""


def compare(
    problem: AnyProblem,
    scenarios: Iterable[AnyChange],
    *,
    replan_from: Schedule | None = None,
    now: float | str | datetime | None = None,
    progress: AnyProgress | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> Comparison:
    """The shop as it is, beside one scenario for each change: a file, or a part of a JSON problem with a `name`.

    Without `replan_from`, a plan is made first. `now` is by default that of the plan. The limits are for each search.
    """
    shop, options = Problem.parse(problem), search_options(time_limit, iterations, seed)
    study = Study.of(scenarios_in(scenarios, shop, Hints()), options)
    _run_and_warn(study, shop, *replan_request(shop, replan_from, progress, now=now), on_progress)
    assert study.comparison
    return study.comparison


def advise(
    problem: AnyProblem,
    *,
    replan_from: Schedule | None = None,
    now: float | str | datetime | None = None,
    progress: AnyProgress | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    on_progress: OnProgress | None = None,
) -> Advice:
    """The changes that save most lateness, each tried as a scenario of `compare`."""
    shop, study = Problem.parse(problem), Study.of(None, search_options(time_limit, iterations, seed))
    _run_and_warn(study, shop, *replan_request(shop, replan_from, progress, now=now), on_progress)
    assert study.advice
    return study.advice


def _run_and_warn(
    study: Study, problem: Problem, plan: Schedule | None, request: ReplanRequest, on_progress: OnProgress | None
) -> None:
    run_study(study, problem, plan, request, on_progress or (lambda *_: None))
    warn_of(study.warnings, depth=2)


def scenarios_in(changes: Iterable[AnyChange] | AnyChange, problem: Problem, hints: Hints) -> list[Scenario]:
    """A file that cannot be read gives a scenario with an `error`."""
    shop, found = tables_of(problem), list[Scenario]()
    for number, each in enumerate(listed(changes), 1):
        if isinstance(each, Mapping):
            found.append(scenario_of(each, number))
            continue
        said = list[str]()
        try:
            found.append(scenario_of(files.read_change(each, hints, shop, said), number, said))
        except InputError as error:
            found.append(Scenario(name=printable(Path(each).name), error=str(error)))
    return found


@dataclass
class _InMemory:
    situation: Situation
    problems: dict[tuple[int, int | None], Problem] = field(default_factory=dict)
    plans: dict[tuple[int, int | None], Schedule] = field(default_factory=dict)

    def problem(self, trial: Trial) -> Problem:
        return self.problems[trial.scenario, trial.start]

    def plan(self, trial: Trial) -> Schedule:
        return self.plans[trial.scenario, trial.start]


def run_study(
    study: Study, problem: Problem, plan: Schedule | None, request: ReplanRequest, on_progress: OnProgress
) -> None:
    """Until the study has its answer."""
    from ddc_worker.engine import solve as engine
    from ddc_worker.engine.monitor import Monitor

    if plan is None and (request.now is not None or request.progress is not None):
        raise InputError("--now and --progress need the schedule that has been followed so far (--from)")
    records = _InMemory(Situation.of(problem, plan or engine.solve(problem, study.options), request))
    stop = threading.Event()

    def run(task: TrialInput) -> None:
        key = task.trial.scenario, task.trial.start
        try:
            found = engine.solve(task.problem, task.options, Monitor(should_stop=stop.is_set), cores=1)
        except Exception as error:  # as with a job, it costs only its own scenario
            task.trial.error = str(error) if isinstance(error, DdcError) else f"its search failed: {described(error)}"
        else:
            records.problems[key], records.plans[key] = task.problem, found
            task.trial.note(found)

    pool = ThreadPoolExecutor(usable_cores())
    try:
        while tasks := list(study.next_round(records)):
            total = len(study.trials)
            on_progress(study.stage, total - len(tasks), total)
            for done, future in enumerate(as_completed([pool.submit(run, each) for each in tasks]), 1):
                future.result()
                on_progress(study.stage, total - len(tasks) + done, total)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    if study.error:
        raise DdcError(study.error)
