"""Where a search starts, and what it is to minimise."""

import numpy as np

from ddc_shared.collector import collector_paused
from ddc_shared.model.replanning.history import Replanning
from ddc_shared.model.values.columns import index_column, numbering, stable_order
from ddc_worker.engine.context import SearchContext
from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.core.jit import NEVER, NONE, Ints
from ddc_worker.engine.core.objective import free_objective
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import assigned, column, mean_duration
from ddc_worker.engine.core.timing import ends_alone, plan_in_order
from ddc_worker.engine.core.tree import pulled_forward, roots_of
from ddc_worker.engine.serial.decoder import Decoder
from ddc_worker.engine.serial.lists import ActivityList
from ddc_worker.engine.serial.partial import NO_CHOICE
from ddc_worker.engine.stability import promised_operations, with_changes_counted

_TRIES_FOR_PINS = 40
"""Each doubles the margin of one product."""


@collector_paused()
def search_context(
    encoding: Encoding, given: Replanning | None, baseline: Plan, resumed: Plan | None
) -> tuple[SearchContext, Plan | None]:
    """Also the earlier plan, shifted right and with the new work added, if changes against it count."""
    shop, constraints = encoding.shop, encoding.constraints
    objective = free_objective(shop, constraints.links["last_start"][: shop.size] if constraints else NEVER)
    earlier = _earlier_lists(encoding, given) if constraints and given else []
    plans = _decoded(encoding, earlier) if constraints else list(filter(None, [encoding.listed_plan()]))
    if earlier and not plans:
        earlier, plans = _meeting_the_pins(encoding, earlier[0]) or (earlier, plans)
    shifted = None
    if given and given.has_stability_limits and plans:
        shifted = plans[0] if given.promised else min(plans, key=lambda plan: objective.value(shop, plan))
        objective = with_changes_counted(objective, encoding, given, shifted)
        if given.promised and given.promised.goes_first:
            is_promised = promised_operations(encoding, given.promised)
            earlier = [each._replace(order=each.order[stable_order(1 - is_promised[each.order])]) for each in earlier]
            plans += _decoded(encoding, earlier) if constraints else [_with_first(encoding, shifted, is_promised)]
    candidates = list(filter(None, [resumed, *plans, None if shifted else baseline]))
    start = min(candidates, key=lambda plan: objective.value(shop, plan))
    return SearchContext(shop, constraints, objective, start, earlier, candidates), shifted


def _with_first(encoding: Encoding, shifted: Plan, is_first: Ints) -> Plan:
    """What goes first stands where it would in an empty shop."""
    shop = assigned(encoding.shop, shifted.mode)
    key = np.where(is_first, ends_alone(shop, shifted.order), shifted.end)
    return plan_in_order(shop, shifted.order[stable_order(key[shifted.order])])


def _earlier_lists(encoding: Encoding, given: Replanning) -> list[ActivityList]:
    """Each keeps every machine's order: no earlier than it was, and as early as can be.

    The first gives the earlier plan itself, if that is still valid. The problem is listed in that plan's order.
    """
    shop, index, choices = encoding.shop, numbering(encoding.ids), np.full(encoding.shop.size, NO_CHOICE)
    planned = index_column(index, [each.id for each in given.earlier])
    choices["appends"][planned] = True
    choices["mode"][planned] = np.where(column(shop, "mode") == NONE, NONE, shop.attributes["first_mode"])[planned]
    timed = choices.copy()
    changing = [given.changed_over.get(each.id, (0,))[0] for each in given.earlier]
    for name, times in (("not_before", [each.start for each in given.earlier]), ("change_at", changing)):
        timed[name][planned] = encoding.line.column(times) // encoding.step
    preferred = encoding.taken(choices["mode"], given.assigned)
    return [ActivityList(np.arange(shop.size), each, preferred=preferred).with_patience() for each in (timed, choices)]


def _meeting_the_pins(encoding: Encoding, timed: ActivityList) -> tuple[list[ActivityList], list[Plan]] | None:
    """Where the earlier plan would miss a pin, the work that this waits for goes earlier, by more at each try."""
    assert encoding.constraints
    shop, roots = encoding.shop, roots_of(encoding.shop)
    decoder = Decoder(shop, encoding.constraints, np.random.default_rng(0))
    links = encoding.constraints.links[: shop.size]
    latest, planned = np.minimum(links["last_end"], links["last_handover"]), timed.choices["not_before"]
    successor, duration = column(shop, "successor"), column(shop, "duration")
    steps, margin = np.zeros((2, shop.size), np.int64)
    for op in timed.order[::-1].tolist():
        if (fed := successor[op]) != NONE and steps[fed]:
            latest[op] = min(latest[op], latest[fed])
        if latest[op] < NEVER:
            latest[op], steps[op] = latest[op] - duration[op], 1 + (fed != NONE and steps[fed])
    hurried, place = timed, np.where(timed.choices["appends"], planned, NEVER)
    for _ in range(_TRIES_FOR_PINS):
        if hurried.decoded(decoder):
            return [hurried], [decoder.plan()]
        if not (stuck := (roots == roots[decoder.partial.state["stuck"][0]]) & (steps > 0)).any():
            break
        margin[stuck] = 2 * margin[stuck] + int(mean_duration(shop)) // 8 + 1
        key, choices = np.where(margin > 0, np.minimum(place, latest - steps * margin), place), timed.choices.copy()
        choices["not_before"] = key.clip(0, planned)
        choices["appends"] &= key == place
        hurried = timed._replace(order=pulled_forward(shop, timed.order, stable_order(key)), choices=choices)
    return None


def _decoded(encoding: Encoding, lists: list[ActivityList]) -> list[Plan]:
    if not (lists and encoding.constraints):
        return []
    decoder = Decoder(encoding.shop, encoding.constraints, np.random.default_rng(0))
    return [decoder.plan() for each in lists if each.decoded(decoder)]
