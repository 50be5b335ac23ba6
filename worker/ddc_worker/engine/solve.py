"""Wires the engine together: encode, run the algorithm, decode, check."""

from collections.abc import Callable

from ddc_shared.checker import check
from ddc_shared.collector import collector_paused
from ddc_shared.errors import InvalidScheduleError
from ddc_shared.options import Algorithm, Options
from ddc_shared.problem import Problem
from ddc_shared.schedule import Schedule
from ddc_worker.cores import usable_cores
from ddc_worker.engine import paper
from ddc_worker.engine.bound import lower_bound
from ddc_worker.engine.brief import Brief, Outcome
from ddc_worker.engine.cpsat import cpsat
from ddc_worker.engine.encoding import Encoding
from ddc_worker.engine.jit import clock
from ddc_worker.engine.monitor import Monitor, Progress
from ddc_worker.engine.search.driver import search
from ddc_worker.engine.shop import Plan, Shop, makespan

ALGORITHMS: dict[Algorithm, Callable[[Shop, Brief], Outcome]] = {
    "search": search,
    "cpsat": cpsat,
    "ddc": lambda _shop, brief: Outcome(brief.start, brief.bound),
    "acpm": lambda shop, brief: Outcome(paper.acpm(shop), brief.bound),
    "acpm-pure": lambda shop, brief: Outcome(paper.acpm_pure(shop), brief.bound),
}

_UNWATCHED = Monitor()
_FINISHING_SECONDS_PER_OPERATION = 5e-6
"""Kept back from the time limit, for building and checking the schedule."""


def solve(
    problem: Problem,
    options: Options,
    monitor: Monitor = _UNWATCHED,
    *,
    resume: Schedule | None = None,
    cores: int | None = None,
    spent_seconds: float = 0,
) -> Schedule:
    """`resume` is a schedule of this problem for a search to start from. `spent_seconds` counts against the limit."""
    deadline = clock() + options.seconds - spent_seconds - _FINISHING_SECONDS_PER_OPERATION * len(problem.operations)
    encoding = Encoding(problem)
    shop = encoding.shop
    baseline, bound = paper.ddc(shop), lower_bound(shop)
    start = baseline
    if resume is not None and options.is_anytime:
        start = min(encoding.plan(resume), baseline, key=lambda plan: makespan(shop, plan))

    def finish(outcome: Outcome) -> Schedule:
        if resume is not None:  # no seed and count repeat a search that began elsewhere
            outcome = outcome._replace(iterations=None)
        return _checked_schedule(encoding, options, baseline, outcome)

    def improved(plan: Plan) -> None:
        figures = encoding.time(makespan(shop, plan)), encoding.time(bound)
        monitor.on_progress(Progress(*figures, schedule=lambda: finish(Outcome(plan, bound))))

    if options.is_anytime:
        improved(start)
    cores = 1 if options.threads == 1 else cores or usable_cores()
    brief = Brief(options, start, bound, deadline, cores, monitor.should_stop, improved)
    return finish(ALGORITHMS[options.algorithm](shop, brief))


@collector_paused()
def _checked_schedule(encoding: Encoding, options: Options, baseline: Plan, outcome: Outcome) -> Schedule:
    length = makespan(encoding.shop, outcome.plan)
    repeatable = {} if outcome.iterations is None else options.model_dump(include={"seed", "threads"})
    schedule = encoding.schedule(
        outcome.plan,
        algorithm=options.algorithm,
        ddc_makespan=encoding.time(makespan(encoding.shop, baseline)),
        lower_bound=encoding.time(outcome.bound),
        gap=round((length - outcome.bound) / (length or 1), 6),
        optimal=length == outcome.bound,
        iterations=outcome.iterations,
        **repeatable,
    )
    if violations := check(encoding.problem, schedule):
        raise InvalidScheduleError(f"{options.algorithm} made an invalid schedule: {'; '.join(violations[:5])}")
    return schedule


def warm_up() -> None:
    """Compile every kernel of `search` and of the paper's algorithms, or load it from the cache."""
    operations = [{"id": name, "machine": "M", "duration": 1, "type": name} for name in "abc"]
    rules = [{"duration": 9}, {"from": "a", "to": "b", "duration": 1}, {"from": "a", "to": "c", "duration": 1}]
    # Its optimum lies above its bound, so the search goes through all of its phases.
    solve(Problem.parse({"operations": operations, "changeovers": rules}), Options(iterations=100))
