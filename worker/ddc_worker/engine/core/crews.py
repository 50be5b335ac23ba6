"""Resources as dispatching and chaining see them: units that are each free from some time on.

That leaves out how long a resource stays, and what a replan's past holds. Decoding the list makes the plan exact.
"""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.core.constraints import LINK, SideConstraints
from ddc_worker.engine.core.hours import next_open
from ddc_worker.engine.core.jit import Floats, Ints, Records, inline, integers
from ddc_worker.engine.core.needs import NEED
from ddc_worker.engine.core.shop import JobShop

_MOST_UNITS = 256
"""Beyond this, a unit stands for several."""
SETTER_WEIGHT, LOAD_WEIGHT = range(2)
"""Of `weights`: how often a changeover counts that needs a crew, and how much a machine's load counts in a queue."""


class _CrewArrays(NamedTuple):
    links: Records
    needs: Records
    first: Ints  # by resource: its part of `free`, which is in order
    free: Ints
    weights: Floats


class Crews(_CrewArrays):
    exist = True


class _NoCrews(Crews):
    exist = False


NO_CREWS: Crews = _NoCrews(np.zeros(0, LINK), np.zeros(0, NEED), integers(0), integers(0), np.zeros(2))


def crews_of(constraints: SideConstraints) -> Crews:
    capacity, needs = constraints.resources["capacity"], constraints.needs.copy()
    units = np.minimum(capacity, _MOST_UNITS)
    needs["amount"] = np.maximum(1, needs["amount"] * units[needs["resource"]] // capacity[needs["resource"]])
    return Crews(constraints.links, needs, np.append(0, units.cumsum()), integers(units.sum()), np.zeros(2))


@inline
def wants_crew(crews: Crews, needer: int) -> bool:
    return bool(crews.links[needer].first_need < crews.links[needer].last_need)


@inline
def crew_from(shop: JobShop, crews: Crews, needer: int, time: int) -> int:
    for need in crews.needs[crews.links[needer].first_need : crews.links[needer].last_need]:
        time = max(time, crews.free[crews.first[need.resource] + need.amount - 1])
        time = next_open(shop, shop.machines + need.resource, time)
    return time


@inline
def engage(crews: Crews, needer: int, start: float, until: float) -> None:
    """It takes the units that came free last before `start`, and otherwise the first."""
    for need in crews.needs[crews.links[needer].first_need : crews.links[needer].last_need]:
        for _ in range(need.amount):
            unit, last = crews.first[need.resource], crews.first[need.resource + 1] - 1
            while unit < last and crews.free[unit + 1] <= start:
                unit += 1
            while unit < last and crews.free[unit + 1] < until:
                crews.free[unit], unit = crews.free[unit + 1], unit + 1
            crews.free[unit] = until
