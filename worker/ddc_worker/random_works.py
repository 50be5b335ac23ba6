"""Adds the rules of a real works to a generated problem. The generator's rules on chance hold here too."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from ddc_shared.work.recipe import Recipe

Document = dict[str, Any]
Between = Callable[[int, int], int]

_OVEN_SIZE, _RECIPES, _ITEMS, _RECEIPTS = 10, 3, 5, 4
_DAY, _WEEK, _SHIFT = 1440, 7 * 1440, 480
"""In minutes, which generated shifts are in. Their time 0 is a Monday at 06:00."""


def _some(document: Document, share: float, between: Between) -> list[Document]:
    """That share of the operations. Those that a limited wait joins stay as they are, so that they can be timed."""
    waiting = {name for op in document["operations"] if "max_wait" in op for name in (op["id"], op["successor"])}
    return [op for op in document["operations"] if between(0, 9999) < share * 10_000 and op["id"] not in waiting]


def _span(recipe: Recipe) -> int:
    """About how long the plan takes."""
    twice_the_work = recipe.operations * (recipe.min_duration + recipe.max_duration)
    return max(1, twice_the_work // recipe.machines * (4 if recipe.shifts else 1) // 2)


def _move(document: Document, ops: list[Document], machine: Document, duration: int) -> None:
    for op in ops:
        for name in ("alternatives", "needs", "overlap"):
            op.pop(name, None)
        op |= {"machine": machine["id"], "duration": duration}
    document["machines"] = [*document.get("machines", ()), *([machine] if ops else [])]


def _ovens(recipe: Recipe, document: Document, between: Between) -> None:
    ops = _some(document, recipe.ovens, between)
    _move(document, ops, {"id": "Oven", "load_size": _OVEN_SIZE}, 3 * recipe.max_duration)
    for op in ops:
        op |= {"type": f"H{between(1, _RECIPES)}", "size": between(1, _OVEN_SIZE // 2)}


def _outside(recipe: Recipe, document: Document, between: Between) -> None:
    ops = _some(document, recipe.outside, between)
    _move(document, ops, {"id": "Supplier", "unlimited": True}, 10 * recipe.max_duration)


def _skills(recipe: Recipe, document: Document, between: Between) -> None:
    """Person k has skill k and one other."""
    for number in range(1, recipe.skills + 1):
        skills = dict.fromkeys([f"S{number}", f"S{between(1, recipe.skills)}"])
        document["resources"].append({"id": f"P{number}", "skills": list(skills)})
    for op in _some(document, 0.5, between):
        op["needs"] = op.get("needs", {}) | {f"S{between(1, recipe.skills)}": 1}


def _absences(recipe: Recipe, document: Document, between: Between) -> None:
    for resource in document["resources"]:
        begins = [between(0, _span(recipe)) for _ in range(recipe.absences)]
        resource["unavailable"] = [(begin, begin + between(1, 5 * recipe.max_duration + 1), 1) for begin in begins]


def _overtime(recipe: Recipe, document: Document, between: Between) -> None:
    for machine in (each for each in document.get("machines", ()) if each.get("shifts")):
        saturdays = sorted({between(0, _span(recipe) // _WEEK) * _WEEK + 5 * _DAY for _ in range(recipe.overtime)})
        machine["overtime"] = [(begin, begin + _SHIFT) for begin in saturdays]


def _no_pauses(recipe: Recipe, document: Document, between: Between) -> None:
    for op in _some(document, recipe.no_pauses, between):
        fits = all(each["duration"] <= _SHIFT for each in op.get("alternatives", [op]))
        op["when_closed"] = "avoid" if between(0, 1) and fits else "continue"
        op.pop("overlap", None)


def _afters(recipe: Recipe, document: Document, between: Between) -> None:
    """Each operation stands after its successor, so an arc from one that is listed later makes no circle.

    That must hold for all that limited waits join that one to, or it might have to fit into such a wait.
    """
    waits_for = {op["id"]: op["successor"] for op in document["operations"] if "max_wait" in op}
    for op in _some(document, recipe.afters, between):
        if (number := int(op["id"][1:])) < recipe.operations:
            earlier = last = f"O{between(number + 1, recipe.operations)}"
            while waits_for.get(last):
                last = waits_for[last]
            if int(last[1:]) > number:
                op["after"] = [earlier]


def _pins(recipe: Recipe, document: Document, between: Between) -> None:
    """Each on a Monday of its own, and late enough that all other work could be done before it."""
    awaited = {name for op in document["operations"] for name in op.get("after", ())}
    roots = [op for op in _some(document, 1, between) if op["successor"] is None and "machine" in op]
    roots = [op for op in roots if op["id"] not in awaited]
    step = (4 * _span(recipe) * recipe.machines + recipe.max_release) // _WEEK + 2
    for number, op in enumerate(roots[: recipe.pins], 1):
        op["fixed_start"] = (step + number) * _WEEK
        op.pop("when_closed", None)


def _parts(recipe: Recipe, document: Document, between: Between) -> None:
    totals = Counter[str]()
    for op in _some(document, recipe.parts, between):
        op["uses"] = {f"B{between(1, _ITEMS)}": between(1, 5)}
        totals.update(op["uses"])
    document["supplies"] = [
        {
            "id": f"PO{number}" if number else "stock",
            "item": item,
            "quantity": -(-total // _RECEIPTS),
            "at": number * _span(recipe) // _RECEIPTS,
        }
        for item, total in sorted(totals.items())
        for number in range(_RECEIPTS)
    ]


RULES: dict[str, Callable[[Recipe, Document, Between], None]] = {
    "skills": _skills,
    "ovens": _ovens,
    "outside": _outside,
    "absences": _absences,
    "overtime": _overtime,
    "no_pauses": _no_pauses,
    "afters": _afters,
    "pins": _pins,
    "parts": _parts,
}
"""By the field of the recipe that asks for it. Its place here picks its stream, so a new one goes last."""
