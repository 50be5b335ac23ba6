"""From a replan's cap, freeze or promise to the objective."""

import numpy as np

from ddc_shared.model.constraints.running import shared_machines
from ddc_shared.model.replanning.history import Promised, Replanning
from ddc_shared.model.values.columns import numbering
from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.core.jit import NONE, Ints, Records
from ddc_worker.engine.core.objective import ANYWHERE, Objective
from ddc_worker.engine.core.plan import Plan, score
from ddc_worker.engine.core.shop import mean_duration, with_modes_listed
from ddc_worker.engine.core.tree import roots_of

_BEFORE_ALL = 1e6
"""A weight beside which the others hardly count."""
_LEAST_PRICE, _PRICE_IN_A_PROMISE = 0.02, 0.01
"""Of a change, in mean durations: enough that a change without a gain is undone."""
_ATTENTION_TO_THE_PROMISED = 10
_END_WEIGHT_OF_THE_PROMISED = 0.01
"""Its parts are drawn forward too, as no one of them may be what holds the order up."""


def with_changes_counted(free: Objective, encoding: Encoding, given: Replanning, shifted: Plan) -> Objective:
    """`shifted` is the earlier plan, with the new operations added."""
    shop, terms, unit = encoding.shop, free.terms.copy(), mean_duration(encoding.shop)
    _note_earlier_places(terms, encoding, given)
    cap = shop.size if given.max_changes is None else min(shop.size, given.max_changes)
    objective = free._replace(terms=terms, counts_changes=True, cap=cap, may_rebuild=False)
    if given.promised:
        _promise(terms, encoding, given.promised, shifted)
        is_free = given.max_changes is None and given.frozen_until is None and not given.promised.goes_first
        price = _PRICE_IN_A_PROMISE * unit
        return objective._replace(least_price=price, most_price=price, is_promise=True, may_rebuild=is_free)
    share_of_cost = min(float(score(shop, shifted)[free.by_makespan]), 1e18) / (cap + 3)
    return objective._replace(least_price=_LEAST_PRICE * unit, most_price=max(_LEAST_PRICE * unit, share_of_cost))


def promised_operations(encoding: Encoding, promised: Promised) -> Ints:
    """A mask."""
    index = numbering(encoding.ids)
    return np.isin(roots_of(encoding.shop), [index[name] for name in promised.products]).astype(np.int64)


def _note_earlier_places(terms: Records, encoding: Encoding, given: Replanning) -> None:
    """An operation whose machine can no longer run it counts as new, so that its change is free."""
    shop, index, machines = encoding.shop, numbering(encoding.ids), numbering(encoding.machine_ids)
    listed, owner, record = with_modes_listed(shop)
    ways = set(zip(owner.tolist(), listed.ops["machine"][record].tolist(), strict=True))
    places, last = dict[int, tuple[int, int, int]](), dict[int, int]()
    shared = shared_machines(encoding.problem)
    for each in given.earlier:
        op, machine = index[each.id], machines.get(each.machine, NONE)
        if (op, machine) in ways:
            is_frozen = given.frozen_until is not None and each.start < given.frozen_until
            previous = ANYWHERE if each.machine in shared else last.get(machine, shop.size + machine)
            places[op] = previous, machine, shop.size + 1 if is_frozen else 1
            last[machine] = op
    terms[["was_after", "was_on", "price"]][list(places)] = list(places.values())


def _promise(terms: Records, encoding: Encoding, promised: Promised, shifted: Plan) -> None:
    """Unless it goes first, no other product may end after both its due date and its end so far."""
    usual, is_promised = terms["weight"].max(), promised_operations(encoding, promised) > 0
    roots = is_promised & (encoding.shop.ops["successor"][: len(terms)] == NONE)
    if not promised.goes_first:
        terms["due"], terms["weight"] = np.maximum(terms["due"], shifted.end), (terms["weight"] > 0) * _BEFORE_ALL**2
    terms["fine"][roots] = 0
    terms["due"][roots], terms["attention"][roots] = 0, _ATTENTION_TO_THE_PROMISED * usual
    terms["weight"][roots] = weight = _BEFORE_ALL * usual if promised.goes_first else 1.0
    terms["end_weight"][is_promised] = _END_WEIGHT_OF_THE_PROMISED * weight**0.5
