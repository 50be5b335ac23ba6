"""The shop as the bounds and the quicker searches see it, which know only machines that take one thing at a time."""

import numpy as np

from ddc_shared.model.values.columns import stable_order
from ddc_worker.engine.core.constraints import CONTINUE, SideConstraints
from ddc_worker.engine.core.jit import NONE, Ints, Records
from ddc_worker.engine.core.objective import ANYWHERE, Objective
from ddc_worker.engine.core.shop import OPERATION, JobShop, all_work, column, with_modes_listed

_LOADS_AWAITED = 2
"""A lot is taken to wait for so many loads of its oven, so that what follows it is listed about when it can start."""
MOSTLY = 0.5
"""For a search, a machine is always open if more than this share of its work runs on unattended."""
_WEIGHT_OF_A_PIN = 20
"""Of the work that a pin waits for, beside the heaviest product."""


def with_capacity_relaxed(shop: JobShop, constraints: SideConstraints | None, unattended: float = 0) -> JobShop:
    """No plan is lost: what runs in an oven or outside gets a machine of its own, with the same hours.

    A machine is always open if more than the share `unattended` of its work runs on while it is closed.
    """
    if not constraints or not constraints.works:
        return shop
    listed, owner, record = with_modes_listed(shop)
    machine, stations = listed.ops["machine"][record], shop.stations.copy()
    runs_on = np.bincount(machine, constraints.when_closed(owner, shop.size + machine) == CONTINUE, shop.machines)
    always_open = np.flatnonzero(runs_on > unattended * np.bincount(machine, minlength=shop.machines))
    stations[always_open] = np.zeros(1, stations.dtype)
    own = record[constraints.links["room"][shop.size + machine] != 0]
    return on_own_machines(shop._replace(stations=stations), own, stations[listed.ops["machine"][own]])


def on_own_machines(shop: JobShop, records: Ints, stations: Records) -> JobShop:
    """These operations, or modes numbered on from the operations, each get a new machine without changeovers."""
    new, both = np.zeros(len(records), OPERATION), np.concatenate([shop.ops, shop.modes])
    new["machine"] = shop.machines + np.arange(len(new))
    new["group"] = all_work(shop)["group"].max() + 1 + np.arange(len(new))
    new["row"] = new["label"] = new["successor"] = new["mode"] = NONE
    moved = new.copy()
    for name in ("duration", "successor", "mode"):
        moved[name] = both[name][records]
    both[records] = moved
    ops, modes = np.concatenate([both[: len(shop.ops)], new]), both[len(shop.ops) :]
    choosing = np.setdiff1d(np.flatnonzero(column(shop, "mode") != NONE), records)
    ops[choosing] = modes[ops["mode"][choosing]]
    stations = np.concatenate([shop.stations[: shop.machines], stations, shop.stations[shop.machines :]])
    bookings = shop.bookings[stable_order(ops["machine"][shop.bookings].astype(np.int64))]
    attributes = shop.attributes.copy()
    counts = np.bincount(ops["machine"][bookings], minlength=len(stations))
    attributes["booking"][bookings] = np.arange(len(bookings))
    stations["first_booking"], stations["last_booking"] = counts.cumsum() - counts, counts.cumsum()
    changed = {"ops": ops, "modes": modes, "stations": stations, "bookings": bookings, "attributes": attributes}
    return shop._replace(machines=shop.machines + len(new), **changed)  # type: ignore[arg-type]


def for_searching(shop: JobShop, constraints: SideConstraints, objective: Objective) -> tuple[JobShop, Objective]:
    """As `with_capacity_relaxed`. Also, what feeds fixed work becomes a product that is due when that starts."""
    if not constraints.works:
        return shop, objective
    in_oven = constraints.links["room"][shop.size + column(shop, "machine")] > 0
    shop, terms = with_capacity_relaxed(shop, constraints, unattended=MOSTLY), objective.terms.copy()
    shop.attributes["lag"] += in_oven * column(shop, "duration") * _LOADS_AWAITED
    terms["was_after"][terms["was_after"] == ANYWHERE] = NONE
    ops, modes, attributes, successor = shop.ops.copy(), shop.modes.copy(), shop.attributes, column(shop, "successor")
    is_fixed = attributes["is_fixed"]
    attributes["last_after"][is_fixed] = attributes["first_after"][is_fixed]
    cut = np.flatnonzero((successor != NONE) & is_fixed[successor] & ~is_fixed)
    ops["successor"][cut], modes["successor"][is_fixed[modes["successor"]]] = NONE, NONE
    for each in (attributes, terms):
        each["due"][cut] = attributes["release"][successor[cut]] - attributes["lag"][cut]
        each["weight"][cut] = _WEIGHT_OF_A_PIN * max(1, each["weight"].max())
    terms["attention"][cut] = max(1, terms["attention"].max())
    return shop._replace(ops=ops, modes=modes, dated=np.append(shop.dated, cut)), objective._replace(terms=terms)
