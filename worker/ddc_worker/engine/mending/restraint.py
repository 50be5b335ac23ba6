"""From the terms of a replan to what mending minimises, and within which cap."""

import numpy as np

from ddc_shared.model.replanning.terms import Replanning
from ddc_shared.model.values.columns import numbering, stable_order
from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.core.jit import NONE, Ints, Records
from ddc_worker.engine.core.plan import Plan, Score, score
from ddc_worker.engine.core.shop import assigned, column, with_modes_listed
from ddc_worker.engine.core.timing import ends_alone, plan_in_order
from ddc_worker.engine.mending.bench import TERM
from ddc_worker.engine.mending.mender import Restraint
from ddc_worker.engine.rules.downstream import roots_of

_BEFORE_ALL = 1e6
"""A weight beside which the others hardly count."""


def restraint_of(encoding: Encoding, given: Replanning, slid: Plan, bound: Score) -> Restraint:
    """`slid` is the earlier plan, with the new operations at its end."""
    shop, terms = encoding.shop, _earlier_places(encoding, given)
    terms["due"], terms["weight"] = shop.terms["due"], shop.terms["weight"]
    terms["attention"] = terms["weight"]
    cap, unit = (
        min(shop.size, shop.size if given.max_changes is None else given.max_changes),
        column(shop, "duration").mean() or 1.0,
    )
    if given.promised:
        index = numbering(encoding.ids)
        _promise(
            terms, roots_of(shop), [index[name] for name in given.promised.products], given.promised.goes_first, slid
        )
        is_free = given.max_changes is None and given.frozen_until is None and not given.promised.goes_first
        aimed = shop.terms.copy()
        aimed["due"], aimed["weight"] = terms["due"], np.minimum(terms["weight"], _BEFORE_ALL**0.5)
        return Restraint(
            terms, cap, False, 0.01 * unit, 0.01 * unit, 0.4, 0.0, shop._replace(terms=aimed) if is_free else None
        )
    by_makespan = not len(shop.dated)
    cost, least = float(score(shop, slid)[by_makespan]), float(bound[by_makespan])
    return Restraint(terms, cap, by_makespan, 0.02 * unit, max(0.02 * unit, min(cost, 1e18) / (cap + 3)), 0.08, least)


def first_plan(encoding: Encoding, given: Replanning, slid: Plan) -> Plan:
    """An order that goes first stands where it would in an empty shop."""
    if not (given.promised and given.promised.goes_first):
        return slid
    shop, index = assigned(encoding.shop, slid.mode), numbering(encoding.ids)
    is_promised = np.isin(roots_of(shop), [index[name] for name in given.promised.products])
    key = np.where(is_promised, ends_alone(shop, slid.order), slid.end)
    return plan_in_order(shop, slid.order[stable_order(key[slid.order])])


def _earlier_places(encoding: Encoding, given: Replanning) -> Records:
    """An operation whose machine can no longer run it counts as new, so that its change is free."""
    shop, index, machines = encoding.shop, numbering(encoding.ids), numbering(encoding.machine_ids)
    listed, owner, record = with_modes_listed(shop)
    ways = set(zip(owner.tolist(), listed.ops["machine"][record].tolist(), strict=True))
    terms, last = np.zeros(shop.size, TERM), dict[int, int]()
    terms["was_after"] = NONE
    for each in given.earlier:
        op, machine = index[each.id], machines.get(each.machine, NONE)
        if (op, machine) in ways:
            is_frozen = given.frozen_until is not None and each.start < given.frozen_until
            terms[op] = 0, 0, 0, 0, last.get(machine, shop.size + machine), machine, shop.size + 1 if is_frozen else 1
            last[machine] = op
    return terms


def _promise(terms: Records, root: Ints, promised: list[int], goes_first: bool, slid: Plan) -> None:
    """Unless it goes first, no other product may end after both its due date and its end so far."""
    usual = terms["weight"].max()
    if not goes_first:
        terms["due"], terms["weight"] = np.maximum(terms["due"], slid.end), (terms["weight"] > 0) * _BEFORE_ALL**2
    terms["due"][promised], terms["attention"][promised] = 0, 10 * usual
    terms["weight"][promised] = weight = _BEFORE_ALL * usual if goes_first else 1.0
    terms["haste"][np.isin(root, promised)] = 0.01 * weight**0.5
