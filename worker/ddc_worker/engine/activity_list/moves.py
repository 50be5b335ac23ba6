"""Small changes to a list and its choices. Each begins at a position, and leaves all before it alone."""

from typing import NamedTuple

from ddc_worker.engine.activity_list import parameters
from ddc_worker.engine.core.jit import NONE, Ints, Records, inline
from ddc_worker.engine.core.randomness import Stream, draw, exponential, uniform
from ddc_worker.engine.core.shop import JobShop
from ddc_worker.engine.serial.partial import PartialSchedule

OPERATION, GROUP, PRODUCT = range(3)
"""What moves as one."""


class MoveState(NamedTuple):
    units: Ints  # for each of the three and each operation, the unit that it is of
    marks: Ints  # by unit: the trial that moves it
    order: Ints  # the list before the move
    start: Ints  # by operation, in the plan before the move, as is `mode`
    mode: Ints
    choice: Records  # one entry: what the move has replaced
    random: Stream
    unit: float
    most_temperature: float
    has_choices: bool
    has_skills: bool
    has_waits: bool


@inline
def window(shop: JobShop, partial: PartialSchedule, moves: MoveState, first: int, level: int) -> int:
    """Its end. Mostly it is short, or reaches to one of the next operations on the same machine."""
    size, order, unit = len(partial.order), partial.order, moves.units[level]
    last = first + int((size - first) ** uniform(moves.random))
    if level == OPERATION and uniform(moves.random) < parameters.SAME_MACHINE_SHARE:
        passed, last, machine = int(1 + exponential(moves.random)), first, shop.ops[order[first]].machine
        while passed and last < size - 1:
            last += 1
            passed -= shop.ops[order[last]].machine == machine
    last = min(last, size - 1)
    while (
        level != PRODUCT
        and last < size - 1
        and (unit[order[last + 1]] == unit[order[last]] or unit[order[last]] == unit[order[first]])
    ):
        last += 1
    return last + 1


@inline
def shift(
    shop: JobShop, partial: PartialSchedule, moves: MoveState, first: int, end: int, level: int, trial: int
) -> None:
    """The window's last unit goes to its front with all that feeds it, or its first to its back with all it feeds."""
    unit, marks, order, is_forward = moves.units[level], moves.marks, moves.order, draw(moves.random) % 2 == 0
    marks[unit[order[end - 1] if is_forward else order[first]]] = trial
    for step in range(end - first):
        op = order[end - 1 - step] if is_forward else order[first + step]
        successor = shop.ops[op].successor
        if successor != NONE and marks[unit[successor if is_forward else op]] == trial:
            marks[unit[op if is_forward else successor]] = trial
        for earlier in shop.afters[shop.attributes[op].first_after : shop.attributes[op].last_after]:
            if marks[unit[op if is_forward else earlier]] == trial:
                marks[unit[earlier if is_forward else op]] = trial
                if not is_forward and successor != NONE:
                    marks[unit[successor]] = trial
    position = first
    for is_front in (True, False):
        for op in order[first:end]:
            if ((marks[unit[op]] == trial) == is_forward) == is_front:
                partial.order[position], partial.position[op] = op, position
                position += 1


@inline
def sort(partial: PartialSchedule, moves: MoveState, level: int) -> None:
    """By start, so that neighbours in the list are neighbours in time."""
    unit = moves.units[level]
    for position, op in enumerate(moves.order):
        hole = position
        while hole and moves.start[unit[partial.order[hole - 1]]] > moves.start[unit[op]]:
            partial.order[hole], hole = partial.order[hole - 1], hole - 1
        partial.order[hole] = op
    for position, op in enumerate(partial.order):
        partial.position[op] = position


@inline
def change_choice(shop: JobShop, partial: PartialSchedule, moves: MoveState, op: int) -> None:
    """Other people, another machine, a later start, or none of those any more."""
    choice, attributes, kind = partial.choices[op], shop.attributes[op], uniform(moves.random)
    if moves.has_skills and uniform(moves.random) < parameters.PERSON_SHARE:
        choice.rotation = draw(moves.random) % 2**15
    elif choice.not_before and kind < parameters.UNDELAY_SHARE:
        choice.not_before = 0
    elif attributes.first_mode < attributes.last_mode and kind < parameters.MACHINE_SHARE:
        others = attributes.last_mode - attributes.first_mode
        mode = attributes.first_mode + draw(moves.random) % others
        choice.mode = mode if mode != moves.mode[op] or choice.mode == NONE else NONE
    else:
        choice.not_before = moves.start[op] + 1 + int(moves.unit * uniform(moves.random) * exponential(moves.random))
