"""Wires the engine together: encode, run the algorithm, decode, check."""

from collections.abc import Callable

from ddc_shared.checker import check
from ddc_shared.collector import collector_paused
from ddc_shared.errors import InvalidScheduleError
from ddc_shared.options import Algorithm, Options
from ddc_shared.problem import Problem
from ddc_shared.schedule import Schedule
from ddc_worker.engine import paper
from ddc_worker.engine.bound import lower_bound
from ddc_worker.engine.encoding import Encoding
from ddc_worker.engine.shop import Plan, Shop, makespan

ALGORITHMS: dict[Algorithm, Callable[[Shop], Plan]] = {
    "ddc": paper.ddc,
    "acpm": paper.acpm,
    "acpm-pure": paper.acpm_pure,
}


@collector_paused()
def solve(problem: Problem, options: Options) -> Schedule:
    encoding = Encoding(problem)
    shop = encoding.shop
    baseline, bound = paper.ddc(shop), lower_bound(shop)
    plan = baseline if options.algorithm == "ddc" else ALGORITHMS[options.algorithm](shop)
    length = makespan(shop, plan)
    schedule = encoding.schedule(
        plan,
        algorithm=options.algorithm,
        ddc_makespan=encoding.time(makespan(shop, baseline)),
        lower_bound=encoding.time(bound),
        gap=round((length - bound) / (length or 1), 6),
        optimal=length == bound,
    )
    if violations := check(problem, schedule):
        raise InvalidScheduleError(f"{options.algorithm} made an invalid schedule: {'; '.join(violations[:5])}")
    return schedule


def warm_up() -> None:
    """Compile every kernel, or load it from the cache."""
    operations = [{"id": name, "machine": "M", "duration": 1, "setup": 1} for name in "ab"]
    solve(Problem.parse({"operations": operations}), Options())
