"""Work that does not pause with its machine, for both charts."""

from ddc_shared.model.parts import Operations
from ddc_shared.model.schedule import Schedule, ScheduledOperations


def unattended_rows(schedule: Schedule) -> list[int]:
    """The positions of the operations that run on while their machine is closed."""
    if not (problem := schedule.source):
        return []
    ops, rows = Operations.of(problem), ScheduledOperations.of(schedule)
    own = {ops.id[op]: ops.when_closed[op] for op in ops.given("when_closed")}
    usual = {each.id: each.when_closed for each in problem.machines}
    rules = (own.get(name) or usual.get(machine) for name, machine in zip(rows.id, rows.machine, strict=True))
    return [position for position, rule in enumerate(rules) if rule == "continue"]
