"""When an operation's parts are there, and taking them. `partial.left` holds what each lot's time leaves over."""

from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.jit import inline
from ddc_worker.engine.serial.partial import PartialSchedule


@inline
def supplied_from(constraints: SideConstraints, partial: PartialSchedule, op: int) -> int:
    """The first start that takes nothing from an operation that is placed."""
    time, link = 0, constraints.links[op]
    for use in constraints.materials.uses[link.first_use : link.last_use]:
        lot = use.last_lot - 1
        while lot > use.first_lot and partial.left[lot - 1] >= use.quantity:
            lot -= 1
        time = max(time, constraints.materials.lots[lot].time)
    return time


@inline
def take(constraints: SideConstraints, partial: PartialSchedule, op: int, start: int, sign: int) -> None:
    """With a `sign` of -1, it gives them back."""
    link = constraints.links[op]
    for use in constraints.materials.uses[link.first_use : link.last_use]:
        for lot in range(use.last_lot - 1, use.first_lot - 1, -1):
            partial.left[lot] -= sign * use.quantity
            if constraints.materials.lots[lot].time <= start:
                break


@inline
def restock(constraints: SideConstraints, partial: PartialSchedule) -> None:
    for lot in range(len(partial.left)):
        partial.left[lot] = constraints.materials.lots[lot].total
