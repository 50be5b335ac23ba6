"""Where a search starts, and what it is to minimise."""

import numpy as np

from ddc_shared.model.replanning.terms import Replanning
from ddc_shared.model.values.columns import index_column, numbering, stable_order
from ddc_worker.engine.context import SearchContext
from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.core.jit import NEVER, NONE, Ints
from ddc_worker.engine.core.objective import free_objective
from ddc_worker.engine.core.plan import Plan
from ddc_worker.engine.core.shop import assigned, column
from ddc_worker.engine.core.timing import ends_alone, plan_in_order
from ddc_worker.engine.serial.decoder import Decoder
from ddc_worker.engine.serial.lists import ActivityList
from ddc_worker.engine.serial.partial import NO_CHOICE
from ddc_worker.engine.stability import promised_operations, with_changes_counted


def search_context(
    encoding: Encoding, given: Replanning | None, baseline: Plan, resumed: Plan | None
) -> tuple[SearchContext, Plan | None]:
    """Also the earlier plan, shifted right and with the new work added, if changes against it count."""
    shop, constraints = encoding.shop, encoding.constraints
    objective = free_objective(shop, constraints.links["last_start"][: shop.size] if constraints else NEVER)
    earlier = _earlier_lists(encoding, given) if constraints and given else []
    plans = _decoded(encoding, earlier) if constraints else list(filter(None, [encoding.listed_plan()]))
    shifted = None
    if given and given.is_restrained and plans:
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


def _decoded(encoding: Encoding, lists: list[ActivityList]) -> list[Plan]:
    if not (lists and encoding.constraints):
        return []
    decoder = Decoder(encoding.shop, encoding.constraints, np.random.default_rng(0))
    return [decoder.plan() for each in lists if each.decoded(decoder)]
