"""Anneals a list. The moves go through it from front to back, so that a trial decodes only what follows its move."""

from typing import NamedTuple

import numpy as np

from ddc_worker.engine.activity_list import parameters
from ddc_worker.engine.activity_list.moves import (
    GROUP,
    OPERATION,
    PRODUCT,
    MoveState,
    change_choice,
    shift,
    sort,
    window,
)
from ddc_worker.engine.core.constraints import SideConstraints
from ddc_worker.engine.core.jit import NONE, Floats, Ints, Records, inline, kernel
from ddc_worker.engine.core.objective import ANYWHERE, Objective, improves, is_changed, repriced
from ddc_worker.engine.core.randomness import draw, exponential
from ddc_worker.engine.core.shop import JobShop
from ddc_worker.engine.serial.generation import energy, generate, rewind
from ddc_worker.engine.serial.partial import PartialSchedule
from ddc_worker.engine.serial.waits import clean_cut

NOW = np.dtype(
    [
        *((name, np.float64) for name in ("energy", "changes", "price", "temperature", "acceptance", "cooling")),
        *((name, np.int64) for name in ("cursor", "trials")),
    ]
)
"""The temperature is steered so that the share `acceptance` of worse trials is taken. That falls by `cooling`."""


class Annealed(NamedTuple):
    now: Records  # of one entry
    best: Floats  # a `Value`
    order: Ints  # of the best
    choices: Records


@inline
def _changes(shop: JobShop, constraints: SideConstraints, partial: PartialSchedule, objective: Objective) -> int:
    changes = 0
    for machine in range(shop.machines if objective.counts_changes else 0):
        previous = op = shop.size + machine
        while op != partial.lines[machine].last:
            op = partial.slots[op].next
            term = objective.terms[op]
            if term.was_after != NONE and not constraints.links[shop.size + machine].room:
                changes += term.price * is_changed(term, previous, machine)
                previous = op
    for op in range(shop.size if constraints.works and objective.counts_changes else 0):
        term, machine = objective.terms[op], shop.ops[op].machine
        if term.was_after != NONE and constraints.links[shop.size + machine].room:
            changes += term.price * is_changed(term, ANYWHERE, machine)
    return changes


@inline
def _keep_if_best(partial: PartialSchedule, objective: Objective, found: Annealed, changes: int) -> None:
    total = partial.totals[len(partial.order)]
    if improves(objective, found.best, total.overdue, total.cost, changes, total.span):
        for position, op in enumerate(partial.order):
            found.order[position], found.choices[op] = op, partial.choices[op]


@inline
def _accept(
    shop: JobShop, partial: PartialSchedule, moves: MoveState, found: Annealed, first: int, changes: int
) -> None:
    for position in range(first, len(partial.order)):
        op = moves.order[position] = partial.order[position]
        moves.start[op], moves.mode[op] = partial.slots[op].start, shop.ops[op].mode
    found.now[0].energy, found.now[0].changes = energy(partial), changes


@kernel
def adopt(
    shop: JobShop,
    constraints: SideConstraints,
    partial: PartialSchedule,
    moves: MoveState,
    objective: Objective,
    found: Annealed,
) -> None:
    """Goes on from what has just been decoded."""
    changes = _changes(shop, constraints, partial, objective)
    _accept(shop, partial, moves, found, 0, changes)
    if partial.totals[len(partial.order)].span <= shop.horizon:
        _keep_if_best(partial, objective, found, changes)


@inline
def _choice_percent(partial: PartialSchedule, moves: MoveState, objective: Objective, op: int) -> int:
    if partial.choices[op].not_before and not objective.counts_changes:
        return parameters.CHOICE_PERCENT_IF_DELAYED
    return parameters.CHOICE_PERCENT if moves.has_choices or moves.has_waits else parameters.CHOICE_PERCENT_WITHOUT_USE


@kernel
def anneal(
    shop: JobShop,
    constraints: SideConstraints,
    partial: PartialSchedule,
    moves: MoveState,
    objective: Objective,
    found: Annealed,
    trials: int,
) -> None:
    now, size = found.now[0], len(partial.order)
    for _ in range(trials):
        now.trials, now.acceptance, kind = now.trials + 1, now.acceptance * now.cooling, draw(moves.random) % 100
        now.cursor += draw(moves.random) % (3 + 2 * size // parameters.STOPS)
        is_round, level = now.cursor >= size, OPERATION
        if kind < (parameters.GROUP_PERCENT if moves.has_waits else parameters.PRODUCT_PERCENT):
            level = GROUP if moves.has_waits else PRODUCT
        first = now.cursor = 0 if is_round else now.cursor
        op = partial.order[first]
        while level != PRODUCT and first and moves.units[level, partial.order[first - 1]] == moves.units[level, op]:
            first -= 1
        cut = clean_cut(shop, constraints, partial, first) if moves.has_waits else first
        rewind(shop, constraints, partial, cut)
        generate(shop, constraints, partial, cut, np.inf)
        end, moves.choice[0] = first, partial.choices[op]
        if is_round and size <= parameters.LONGEST_SORTED:
            end = size
            sort(partial, moves, GROUP if level == GROUP else OPERATION)
        elif draw(moves.random) % 100 < _choice_percent(partial, moves, objective, op):
            change_choice(shop, partial, moves, op)
        else:
            end = window(shop, partial, moves, first, level)
            shift(shop, partial, moves, first, end, level, now.trials)
        temperature = max(now.temperature, parameters.TEMPERATURE_IN_PRICES * now.price)
        allowed = now.energy + now.price * now.changes + temperature * exponential(moves.random)
        is_taken = generate(shop, constraints, partial, size, allowed) and partial.totals[size].span <= shop.horizon
        if is_taken:
            changes = _changes(shop, constraints, partial, objective)
            _keep_if_best(partial, objective, found, changes)
            is_taken = energy(partial) + now.price * changes <= allowed and changes <= max(objective.cap, now.changes)
            if is_taken:
                now.temperature *= 1 - parameters.STEERING * (energy(partial) > now.energy + 1e-9)
                _accept(shop, partial, moves, found, cut, changes)
        if not is_taken:
            rewind(shop, constraints, partial, cut)
            partial.choices[op] = moves.choice[0]
            now.temperature = min(now.temperature * (1 + parameters.STEERING * now.acceptance), moves.most_temperature)
            for position in range(first, end):
                partial.order[position], partial.position[moves.order[position]] = moves.order[position], position
        now.price = repriced(objective, now.price, now.changes)
