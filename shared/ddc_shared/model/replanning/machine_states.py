"""How an earlier plan and its past leave each machine. All times here are ticks."""

from collections.abc import Iterator

from ddc_shared.model.constraints.running import in_loads
from ddc_shared.model.parts import tooling_of_load
from ddc_shared.model.replanning.history import LeftAs
from ddc_shared.model.replanning.past import ShopAtNow, Span
from ddc_shared.model.schedule import Schedule, ScheduledChangeovers


def changed_over(shop: ShopAtNow, plan: Schedule, shift: int) -> dict[str, tuple[float, float]]:
    listed, line = ScheduledChangeovers.of(plan), shop.line
    served = {each.id for each in shop.problem.machines if each.changeover_needs}
    return {
        name: (line.time(line.ticks(start) + shift), line.time(line.ticks(end) + shift))
        for machine, name, start, end in zip(listed.machine, listed.before, listed.start, listed.end, strict=True)
        if machine in served and name in shop.index
    }


def machine_states(
    shop: ShopAtNow, plan: Schedule, shift: int, rows: list[Span], done: list[Span], earlier: list[Span]
) -> Iterator[tuple[str, LeftAs | None, int]]:
    """How each is left, and when it is free. Idle time that has passed is lost, but not a changeover under way."""
    listed, line = ScheduledChangeovers.of(plan), shop.line
    begins, ends = ((line.column(times) + shift).tolist() for times in (listed.start, listed.end))
    changes = dict(zip(listed.before, zip(begins, ends, strict=True), strict=True))
    last = {row.machine: load for load in in_loads(done, shop.running.load_sizes) for row in load}
    coming = {row.machine: row for row in reversed(earlier)}
    busy = {row.machine: row.end for row in sorted(done, key=lambda row: row.end)}
    carried = {each.machine: each for each in plan.replan.left_as} if plan.replan else {}
    for machine in (name for name in shop.problem.machine_ids() if name not in shop.running.unlimited):
        load, after, state, free = last.get(machine), coming.get(machine), carried.get(machine), shop.now
        if load and load[-1].id in shop.index:
            tooling = tooling_of_load([shop.ops.tooling(shop.index[row.id]) for row in load if row.id in shop.index])
            state = LeftAs(machine=machine, type=tooling.type, teardown=tooling.teardown)
        elif load:
            state = _inferred(shop, load[-1], [row for row in rows if row.machine == machine], changes, plan.is_outline)
        if after and after.start >= shop.now:
            needed = shop.changeovers.ticks(
                machine, state.tooling if state else None, shop.ops.tooling(shop.index[after.id], machine)
            )
            free = min(free, changes.get(after.id, (after.start - needed * plan.is_outline,))[0])
        yield machine, state, max(free, busy.get(machine, free))


def _inferred(
    shop: ShopAtNow, gone: Span, own: list[Span], changes: dict[str, tuple[int, int]], is_outline: bool
) -> LeftAs:
    """The problem no longer has the machine's last operation. The plan still shows what had to follow it."""
    at = next((position for position, row in enumerate(own) if row.id == gone.id), len(own))
    needed = 0
    for before, row in zip(own[at:], own[at + 1 :], strict=False):
        begin, end = (before.end, row.start) if is_outline else changes.get(row.id, (0, 0))
        needed = max(needed, shop.joint.worked((gone.machine,), begin, end))
        if row.id in shop.index:
            tooling = shop.ops.tooling(shop.index[row.id])
            if not needed:
                return LeftAs(machine=gone.machine, type=tooling.type)
            usual = shop.changeovers.ticks(gone.machine, LeftAs(machine=gone.machine).tooling, tooling)
            extra = 0 if is_outline else max(0, needed - usual)
            return LeftAs(machine=gone.machine, teardown=shop.line.time(extra))
    return LeftAs(machine=gone.machine)
