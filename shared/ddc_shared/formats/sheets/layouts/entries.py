"""Lists in one cell, such as `Mill 1: 30; Mill 2: 45`: how they are read, and how they are written."""

import re
from collections.abc import Iterator, Mapping

from ddc_shared.formats.sheets.cells.quantities import CellError
from ddc_shared.model.constraints.running import Assigned
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.times import spelled

_SIGNS = ':=：;；|,，、\n"'
_QUOTED = r'"((?:[^"]|"")++)"\s*+'
_ENTRY = re.compile(
    rf"\s*+(?:{_QUOTED}|([^{_SIGNS}]++))" r"(?:[:=：]((?:[^;；|,，、\n]|,(?=\d))++))?(?:[;；|,，、\n][\s;]*+|$)"
)
_NAME = rf'\s*+(?:{_QUOTED}|([^:：;；"\n]++))'
_SKILL_AND_PERSON = re.compile(rf"{_NAME}[:：]{_NAME}(?:[;；\n][\s;]*+|$)")
_OF_A_MACHINE = re.compile(rf'\s*+(?:{_QUOTED}|([^"=|]++))=((?:"[^"]*+"|[^"|])*+)(?:\||$)')
EXAMPLES = {
    "alternatives": "Mill 1: 30; Mill 2: 45",
    "needs": "Operator: 2; Fixture",
    "uses": "Motor: 2; Cable: 1.5",
    "after": "Cut; Bend",
    "but_for": "Saw; Lathe",
    "assigned": "turning: Turner 1; welding: Welder 2",
    **dict.fromkeys(("skill", "skills"), "Turning; Welding"),
    **dict.fromkeys(("alternative_setups", "alternative_needs"), "Mill 2 = ... | Mill 3 = ..."),
}
_TIME_IN_BRACKETS = re.compile(r".*[(（]\d[^()]*[)）]")


def _unlike(field: str, text: str) -> CellError:
    return CellError(f"{field} must look like {quote(EXAMPLES[field])}, not {quote(text)}")


def _matches(pattern: re.Pattern[str], text: str, field: str) -> Iterator[re.Match[str]]:
    """One after another, with nothing between them."""
    position = 0
    while position < len(text):
        if not (found := pattern.match(text, position)):
            raise _unlike(field, text)
        yield found
        position = found.end()


def _name(found: re.Match[str], group: int = 1) -> str:
    """It stands in that group if it is quoted, and otherwise in the next."""
    return (found[group] or "").replace('""', '"') or found[group + 1].strip()


def entries(text: str, field: str) -> Iterator[tuple[str, str]]:
    """Each name with its number, which may be empty."""
    for found in _matches(_ENTRY, text, field):
        if field == "alternatives" and not found[3] and _TIME_IN_BRACKETS.fullmatch((found[2] or "").strip()):
            raise _unlike(field, text)
        yield _name(found), (found[3] or "").strip()


def names_in(text: str, field: str) -> list[str]:
    found = list(entries(text, field))
    if any(rest for _, rest in found):
        raise _unlike(field, text)
    return list(dict.fromkeys(name for name, _ in found))


def by_machine_in(text: str, field: str) -> Iterator[tuple[str, str]]:
    """Of `Mill 2 = 15 | Mill 3 = 20`."""
    return ((_name(found), found[3].strip()) for found in _matches(_OF_A_MACHINE, text, field))


def assigned_in(text: str) -> Assigned:
    assigned = dict[str, tuple[str, ...]]()
    for found in _matches(_SKILL_AND_PERSON, text, "assigned"):
        assigned[_name(found)] = (*assigned.get(_name(found), ()), _name(found, 3))
    return assigned


def entry_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if set(name) & set(_SIGNS) else name


def amounts_text(amounts: Mapping[str, float]) -> str | None:
    """Of needs, of uses, or of the times of alternatives."""
    return "; ".join(f"{entry_name(name)}: {spelled(amount)}" for name, amount in amounts.items()) or None


def assigned_text(assigned: Assigned) -> str | None:
    """A skill that takes two people stands twice."""
    pairs = (f"{entry_name(skill)}: {entry_name(name)}" for skill, names in assigned.items() for name in names)
    return "; ".join(pairs) or None
