"""Resources and who needs them, as arrays. A *needer* is an operation, a machine's changeovers, or a mode."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ddc_shared.model.calendars import partial_absences
from ddc_shared.model.constraints.running import Assigned, Running
from ddc_shared.model.fixed import Booking
from ddc_shared.model.parts import Operations, Resource
from ddc_shared.model.problem import Problem
from ddc_shared.model.problem_fields import timeline_of
from ddc_shared.model.replanning.carry_over import CarryOver
from ddc_shared.model.values.columns import numbering
from ddc_worker.engine.core.jit import NONE, Ints, Records

NEED = np.dtype([(name, np.int64) for name in ("resource", "amount", "first_holder", "last_holder")])
"""A need of a skill is for one unit, from one of its `holders`. Its `resource` is the pool of all those."""
RESOURCE = np.dtype([("capacity", np.int64), ("is_person", np.bool_), ("closes", np.bool_)], align=True)
HOLD = np.dtype([(name, np.int64) for name in ("resource", "begin", "end", "amount")])
_Need = tuple[int, int, int, int]


class Needs(NamedTuple):
    first: Ints  # by needer: its part of `needs`, up to the next entry
    needs: Records
    holders: Ints
    resources: Records
    held: Records  # by a replan's past, and by absence


def with_pools(problem: Problem, running: Running) -> list[Resource]:
    """The resources, then a pool for each skill, and one of all who have any. Only bounds and heuristics use those."""
    by_id = {each.id: each for each in problem.resources}
    teams = list(running.holders.values())
    pools = []
    for number, team in enumerate([*teams, [name for each in teams for name in each]] if teams else []):
        members = [by_id[name] for name in dict.fromkeys(team)]
        is_alike = all(each.shifts == members[0].shifts and not each.overtime for each in members)
        capacity = sum(each.capacity for each in members)
        pools.append(Resource.model_construct(id=f"\1{number}", capacity=capacity, shifts=members[0].shifts * is_alike))
    return [*problem.resources, *pools]


def needs_of(
    problem: Problem, running: Running, machines: Sequence[str], carry_over: CarryOver, booked: Sequence[Booking]
) -> Needs:
    """In ticks, and without the resources that can never be short. Modes are listed if any has needs of its own."""
    ops, line, resources = Operations.of(problem), timeline_of(problem), with_pools(problem, running)
    numbers, scarce = numbering(each.id for each in resources), _scarce(problem, running, carry_over)
    pools = {skill: len(problem.resources) + number for number, skill in enumerate(running.holders)}
    holders, ranges = list[int](), dict[tuple[str, ...], tuple[int, int]]()

    def one_of(names: Sequence[str]) -> tuple[int, int]:
        if (key := tuple(names)) not in ranges:
            ranges[key] = len(holders), len(holders) + len(names)
            holders.extend(numbers[name] for name in names)
        return ranges[key]

    def listed(needs: Mapping[str, int], assigned: Assigned) -> Iterator[_Need]:
        """The skill that fewest have is served first."""
        yield from ((numbers[name], amount, 0, 0) for name, amount in needs.items() if name in scarce)
        for skill in sorted(needs.keys() & pools.keys(), key=lambda skill: (len(running.holders[skill]), skill)):
            teams = [[name] for name in assigned[skill]] if assigned else [running.holders[skill]] * needs[skill]
            yield from ((pools[skill], 1, *one_of(team)) for team in teams)

    setters = {each.id: each.changeover_needs for each in problem.machines}
    settled = {each.position: each.assigned for each in booked}
    given: list[Mapping[str, int]] = [*ops.needs, *(setters.get(name, {}) for name in machines)]
    for op in ops.with_own_needs:  # the operation itself keeps what it needs on every machine
        ways = [ops.needs_on(op, name) for name in ops.durations(op)]
        given[op] = {name: least for name in ways[0] if (least := min(each.get(name, 0) for each in ways))}
    for op in ops.given("alternatives") if ops.with_own_needs else ():
        given += (ops.needs_on(op, name) for name in ops.durations(op) if len(ops.alternatives[op]) > 1)
    needs = [list(listed(each, settled.get(needer, {}))) if each else [] for needer, each in enumerate(given)]
    held = [
        (numbers[name], *map(line.ticks, span), amount) for name, *span, amount in carry_over.held if name in scarce
    ]
    held += ((numbers[each.id], *row) for each in problem.resources for row in partial_absences(line, each).tolist())
    return Needs(
        first=np.cumsum([0, *map(len, needs)]),
        needs=np.array([need for each in needs for need in each], NEED),
        holders=np.array(holders, np.int64),
        resources=np.array(
            [(each.capacity, each.is_person, bool(each.shifts or each.unavailable)) for each in resources], RESOURCE
        ),
        held=np.array(held, HOLD),
    )


def _scarce(problem: Problem, running: Running, carry_over: CarryOver) -> set[str]:
    """The resources that close or have skills, or of which the machines could ask for more than there is."""
    if not problem.resources:
        return set()
    ops, asked = Operations.of(problem), Counter[str]()
    most = defaultdict[str, Counter[str]](
        Counter, {each.id: Counter(each.changeover_needs) for each in problem.machines}
    )
    for each in problem.machines:
        asked.update(each.changeover_needs)
    kinds = Counter(
        tuple((name, tuple(ops.needs_on(op, name).items())) for name in ops.durations(op)) for op in ops.with_needs
    )
    for ways, count in kinds.items():
        on_any = Counter[str]()
        for machine, needs in ways:
            in_all = Counter({name: count * amount for name, amount in needs})
            most[machine] = (
                most[machine] + in_all if machine in running.shared else most[machine] | Counter(dict(needs))
            )
            on_any |= in_all
        asked += on_any
    asked &= sum(most.values(), Counter())
    for name, _, _, amount in carry_over.held:
        asked[name] += amount
    return {
        each.id for each in problem.resources if each.is_person or each.unavailable or asked[each.id] > each.capacity
    }


def needer_of(size: int, machines: int, needers: int, op: int, mode: int) -> int:
    """Of an operation in this mode."""
    return op if mode == NONE or needers == size + machines else size + machines + mode
