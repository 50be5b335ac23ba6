"""Moves by hand. A move is a draft with one more pin and no search. Accepting it logs the pin."""

from contextlib import suppress
from datetime import datetime

from ddc_api.shops import changes, current, plans, stock
from ddc_api.shops.kept import Details, KeptShop
from ddc_api.shops.problem import tables_now
from ddc_api.shops.requests import MoveRequest, Planning
from ddc_api.shops.state import shown
from ddc_shared.errors import InputError, NotFoundError
from ddc_shared.formats.readers import with_objective
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.moving import following
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.model.tables.changes import with_change
from ddc_shared.model.tables.expansion import expand
from ddc_shared.model.tables.pins import HOW_TO_LIFT, pin_of
from ddc_shared.model.tables.rows import Change, Pin
from ddc_shared.model.values.faults import quote
from ddc_shared.store import shop_queries

_AT_ONCE = Planning(iterations=0, priority=9, max_changes="100%")
"""With a cap, the search starts from the earlier plan alone."""


def move(shop: KeptShop, asked: MoveRequest, arrived: datetime) -> None:
    state, plan, said = shop.state, shop.current_plan("to move"), list[str]()
    if asked.machine is None and asked.start is None:
        raise InputError("a move needs a machine, a start or both")
    rows, pending = ScheduledOperations.of(plan), _pending(shop)
    machine = asked.machine or dict(zip(rows.id, rows.machine, strict=True)).get(asked.operation)
    latest = state.latest(changes.trial_time(shop, [], None), *state.served.values())
    now = latest if asked.now is None else state.checked(asked.now)
    stock.date_counts(state, now)
    try:
        row = {"id": asked.operation, "machine": machine, "start": asked.start}
        tables, change = with_change(tables_now(shop), Change.parse({"name": "the move", "pins": [row]}), [])
        _refuse_begun_work(shop, plan, pin := pin_of(change.pins[0]))
        problem = expand(tables)
        problem = problem if problem.objective == plan.objective else with_objective(problem, plan.objective)
        whole = plans.replanned(shop, problem, _AT_ONCE.request().model_copy(update={"now": now}))
    except InputError as error:
        raise InputError(str(error).replace(f". {HOW_TO_LIFT}", "")) from None
    _require_pins(whole, plan, pin)
    said += [f"moves {quote(pin.id)} to {_place(pin)}"]
    said += [f"it also takes in what was not planned yet, from {shown(now)}"] * pending
    is_alone = not pending and state.now is not None and state.ticks(now) == state.ticks(state.now)
    details = Details(move=change, plan_before=state.current_job_id if is_alone else None)
    job_id = plans.queue(shop, following(whole, pin.id).with_notes([*said[1:], *whole.notes]), _AT_ONCE, arrived)
    shop.log("plan", f"move of {pin.id}", said, details, now=now, job_id=job_id, draft=True)


def _place(pin: Pin) -> str:
    return " at ".join(
        [*([quote(pin.machine)] if pin.machine else []), *([] if pin.start is None else [shown(pin.start)])]
    )


def _pending(shop: KeptShop) -> bool:
    later = shop_queries.altered_after(shop.database, shop.name, shop.state.basis)
    return any(each.job_id != shop.state.current_job_id for each in later)


def _refuse_begun_work(shop: KeptShop, plan: Schedule, pin: Pin) -> None:
    """A replan would take a new pin as word that its work has not begun, and call a busy machine closed."""
    if not (replan := plan.replan):
        return
    rows, ticks = ScheduledOperations.of(plan), shop.state.ticks
    shared = {row["id"] for row in shop.state.export.machines if row.get("unlimited")}
    for name, machine, start, end in zip(rows.id, rows.machine, rows.start, rows.end, strict=True):
        if not replan.has_begun(name, start):
            continue
        if name == pin.id:
            raise InputError(f"{quote(name)} has begun, so it cannot be moved")
        if end > replan.now and machine == pin.machine and machine not in shared and pin.start is not None:
            until = plan.clock.dated(end) if plan.clock else end
            if ticks(shop.state.now or 0) <= ticks(pin.start) < ticks(until) and not _pending(shop):
                raise InputError(f"{quote(machine)} is busy with {quote(name)} until {shown(until)}")


def _require_pins(whole: Problem, plan: Schedule, pin: Pin) -> None:
    """A replan lifts the pins that it cannot keep. A move is refused instead."""
    assert whole.replanning
    replanning = whole.replanning
    if any(each.id == pin.id for each in replanning.past):
        raise InputError(f"{quote(pin.id)} has begun, so it cannot be moved")
    kept = {each.id for each in replanning.pins}
    for name in {pin.id, *(each.id for each in (plan.replan.pins if plan.replan else ()))} - kept:
        for note in whole.notes:
            if (cause := note.partition(f"the pin of {quote(name)} is lifted: ")[2]) and "has begun" not in cause[-9:]:
                raise InputError(cause if name == pin.id else f"it would break the pin of {quote(name)}: {cause}")
    if pin.id not in kept:
        raise InputError(f"{quote(pin.id)} cannot be moved to {_place(pin)}: that time has passed")


def undo(shop: KeptShop, number: int) -> None:
    """Any entry. If it is a move and nothing has happened since, the plan before it becomes current again."""
    entry = shop_queries.entry(shop.database, shop.name, number)
    before, is_latest = Details.unpacked(entry.data).plan_before, entry.job_id == shop.state.current_job_id
    changes.undo(shop, number)
    if before and is_latest and not _pending(shop):
        with suppress(NotFoundError):  # it has been pruned
            current.bring_back(shop, before)
            shop.revision.entries[-1]["said"].append("the plan before that move is current again")
