"""The side constraints as a sweep sees them: resources, ovens and limited waits. `chaining.py` makes arcs of them."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.annealing import parameters
from ddc_worker.engine.core.constraints import SideConstraints, pooled
from ddc_worker.engine.core.crews import NO_CREWS, Crews, crews_of
from ddc_worker.engine.core.jit import NEVER, NONE, Floats, Ints, Records, integers
from ddc_worker.engine.core.shop import JobShop, column, mean_duration, with_modes_listed

_OVEN = np.dtype([(name, np.int64) for name in ("station", "room", "last")])
"""`station` has the hours in which it can be loaded. `last` is its last load so far."""
_LOAD = np.dtype(
    [
        *((name, np.float64) for name in ("start", "end")),  # on the clock
        *((name, np.int64) for name in ("room", "before")),  # what is left of it, and the oven's load before
    ]
)
"""A load is named after the operation that opens it."""


class _ChainArrays(NamedTuple):
    crews: Crews  # their units come free at times on the clock
    links: Records
    waiting: Ints  # the operations with a limited wait
    leeway: float  # by which those may be exceeded
    unfed: Floats  # by side and operation: when it would start if it waited only for its machine and its resources
    oven_of: Ints  # by machine
    ovens: Records
    loads: Records  # by operation
    mates: Ints  # by side and operation: the next in its load, in a ring


class Chains(_ChainArrays):
    exist = True


class _NoChains(Chains):
    exist = False


NO_CHAINS: Chains = _NoChains(
    NO_CREWS._replace(free=NO_CREWS.free.astype(float)),
    NO_CREWS.links,
    waiting=integers(0),
    leeway=0.0,
    unfed=np.zeros((2, 0)),
    oven_of=integers(0),
    ovens=np.zeros(0, _OVEN),
    loads=np.zeros(0, _LOAD),
    mates=np.zeros((2, 0), np.int64),
)


def with_chains(whole: JobShop, constraints: SideConstraints, relaxed: JobShop) -> tuple[JobShop, Chains]:
    """`relaxed` is `for_searching`'s. In the shop that is returned, an overlap is a negative lag."""
    size, attributes = whole.size, relaxed.attributes.copy()
    links, room = constraints.links[:size], constraints.links["room"][size : size + whole.machines]
    successor, duration = column(relaxed, "successor"), column(whole, "duration")
    overlap = np.minimum(links["overlap"], np.minimum(duration, duration[successor]))
    attributes["lag"] = whole.attributes["lag"] - overlap
    ovens, oven_of = np.zeros(whole.machines, _OVEN), integers(relaxed.machines, NONE)
    ovens["station"], ovens["room"] = len(relaxed.stations) + np.arange(whole.machines), room
    real, own = (listed.ops["machine"][record] for listed, _, record in map(with_modes_listed, (whole, relaxed)))
    oven_of[own] = np.where(room[real] > 0, real, NONE)
    stations = np.append(relaxed.stations, whole.stations[: whole.machines])
    crews = crews_of(pooled(whole, constraints, relaxed.machines))
    return relaxed._replace(attributes=attributes, stations=stations), Chains(
        crews._replace(free=crews.free.astype(float)),
        links,
        waiting=np.flatnonzero((links["max_wait"] < NEVER) & (successor != NONE)),
        leeway=parameters.LEEWAY * mean_duration(whole),
        unfed=np.zeros((2, size)),
        oven_of=oven_of,
        ovens=ovens,
        loads=np.zeros(size, _LOAD),
        mates=np.zeros((2, size), np.int64),
    )


def machines_per_setter(chains: Chains) -> float:
    """Each machine whose changeovers need a resource counts for one, divided by that resource's units."""
    crews = chains.crews
    machines = crews.links[len(chains.links) :]
    first_needs = machines["first_need"][machines["first_need"] < machines["last_need"]]
    return float((1 / np.diff(crews.first)[crews.needs["resource"][first_needs]]).sum())
