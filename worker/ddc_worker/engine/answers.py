"""A plug-in's run: each answer becomes a plan, and the last one a checked schedule."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ddc_shared.errors import DdcError, InvalidScheduleError
from ddc_shared.model.checker import check
from ddc_shared.model.parts import Operations
from ddc_shared.model.replanning.carry_over import CarryOver
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.model.values.columns import index_column, numbering
from ddc_shared.model.values.faults import quote, some
from ddc_worker.engine.context import Outcome
from ddc_worker.engine.core.encoding import Encoding, encoded
from ddc_worker.engine.core.jit import NONE, integers
from ddc_worker.engine.core.plan import NoPlanError, Plan, Score, score
from ddc_worker.engine.core.shop import column
from ddc_worker.engine.monitor import Monitor
from ddc_worker.engine.results import Results
from ddc_worker.engine.single_pass import paper
from ddc_worker.engine.single_pass.placement import place
from ddc_worker.plugins.calling import Answer, Call, PluginError
from ddc_worker.plugins.registry import Plugin


class StoppedError(DdcError):
    """A plug-in was stopped before it had any answer."""


def plugin_schedule(plugin: Plugin, results: Results, monitor: Monitor, call: Call) -> Schedule:
    """The best of what it reports and returns. In a replan, it is given the problem of what is left."""
    best = list[tuple[Score, Results, Outcome]]()

    latest: Answer | None = None

    def take(answer: Answer) -> None:
        nonlocal results, latest
        if answer == latest:  # a search returns what it has last reported
            return
        latest = answer
        results, plan = _within_shifts(results, partial(_plan_of, plugin.name, answer))
        if (reached := score(results.encoding.shop, plan)) <= (best[0][0] if best else reached):
            best[:] = [(reached, results, Outcome(plan, results.bound))]
            monitor.on_progress(results.progress(best[0][2]))

    if (answer := call(plugin, results.encoding.problem, results.options, monitor, take)) is not None:
        take(answer)
    if not best and monitor.should_stop():
        raise StoppedError(f"{plugin.name} was stopped before it had a schedule")
    if not best:
        raise PluginError(f"{plugin.name} returned None, where an order or a schedule was expected")
    try:
        return best[0][1].checked(best[0][2])
    except InvalidScheduleError as error:  # such as a schedule of a replan's rest that ignores what the past holds
        raise PluginError(str(error)) from None


def _within_shifts(results: Results, planner: Callable[[Encoding], Plan]) -> tuple[Results, Plan]:
    """A poor order may need the shifts laid out further."""
    with suppress(NoPlanError):
        if (plan := planner(results.encoding)).end.max() <= results.encoding.shop.horizon:
            return results, plan
    carry_over = results.remainder.carry_over if results.remainder else CarryOver()
    encoding, [baseline, plan] = encoded(results.encoding.problem, paper.ddc, planner, carry_over=carry_over)
    return replace(results, encoding=encoding, baseline=baseline), plan


def _plan_of(name: str, answer: Answer, encoding: Encoding) -> Plan:
    """Raises `PluginError` if it is none. A schedule keeps its times, where those are sums of the problem's."""
    if isinstance(answer, Schedule):
        if violations := check(encoding.problem, answer):
            raise PluginError(f"{name} gave an invalid schedule: {'; '.join(violations[:5])}")
        if plan := encoding.exact_plan(answer) or encoding.plan(answer):
            return plan
        rows = ScheduledOperations.of(answer)
        answer = [(rows.id[at], rows.machine[at]) for at in np.lexsort((rows.end, rows.start))]
    if faults := list(_faults(answer, encoding)):
        raise PluginError(f"{name} gave an invalid order: {'; '.join(faults[:5])}")
    order, machine = index_column(numbering(encoding.ids), [op for op, _ in answer]), integers(len(answer))
    machine[order] = index_column(numbering(encoding.machine_ids), [each for _, each in answer])
    return place(encoding.with_machines(machine), order)


def _faults(answer: list[tuple[str, str | None]], encoding: Encoding) -> Iterator[str]:
    ops, index, counts = Operations.of(encoding.problem), numbering(encoding.ids), Counter(op for op, _ in answer)
    listed = {
        "it names what is no operation": [op for op in counts if op not in index],
        "it repeats": [op for op in counts if counts[op] > 1],
        "it lacks": [op for op in index if op not in counts],
    }
    if any(listed.values()):
        yield from (f"{cause}: {some(names)}" for cause, names in listed.items() if names)
        return
    position, successor = index_column(numbering(counts), encoding.ids), column(encoding.shop, "successor")
    for op in np.flatnonzero((successor != NONE) & (position[successor] < position))[:5]:
        yield f"{quote(ops.id[successor[op]])} stands before its feeder {quote(ops.id[op])}"
    for name, machine in answer:
        if machine is not None and machine not in ops.durations(index[name]):
            yield f"{quote(name)} cannot run on {quote(machine)}"
