"""Projects with resources, in Patterson's format and in PSPLIB's. Activity k is named `Ak`, counted from 1."""

import re
from collections.abc import Iterator
from typing import Any

from ddc_shared import limits
from ddc_shared.errors import InputError
from ddc_shared.formats.benchmarks.flexible import with_arcs
from ddc_shared.formats.benchmarks.numbers import Lines, NumberLine

PSPLIB = re.compile(r"^\W*+PRECEDENCE RELATIONS", re.MULTILINE)
_SECTIONS = ("PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "RESOURCEAVAILABILITIES")
_OTHER_RESOURCES = re.compile(r"^\W*+(?:nonrenewable|doubly constrained)\s*+:\s*+[1-9]", re.MULTILINE)
_PLACE = "Project"


class _Numbers:
    """An activity may go on over several lines."""

    def __init__(self, lines: Lines, line: NumberLine) -> None:
        self._lines, self.line = lines, line

    def take(self, what: str, least: int = 0, most: int | None = None) -> int:
        self.line = self.line if self.line.has_more() else self._lines.take(what)
        return self.line.take(what, least, most)


def read_patterson(lines: Lines, _first: int) -> dict[str, Any]:
    """`activities resources`, the capacities, then for each activity its duration, its needs and its successors."""
    header = lines.take("the numbers of activities and resources")
    count, width = header.take("the number of activities", 1, limits.OPERATIONS), header.take("the number of resources")
    line = lines.take("the capacities") if width else header
    if width and len(line.words) != width:
        raise line.error(f"{width} capacities were expected")
    capacities, numbers = [line.take("a capacity") for _ in range(width)], _Numbers(lines, line)
    activities, arcs = [], list[tuple[str, str]]()
    for number in range(1, count + 1):
        activities.append(_activity(number, numbers, capacities))
        arcs += _arcs(number, numbers, count)
        numbers.line.finish()
    lines.finish()
    return _project(activities, arcs, capacities)


def read_psplib(text: str) -> dict[str, Any]:
    """With one mode for each activity, and only renewable resources."""
    if _OTHER_RESOURCES.search(text):
        raise InputError("it has resources that are not renewable, and only PSPLIB's single-mode files can be read")
    sections, name = {each: list[tuple[int, str]]() for each in _SECTIONS}, None
    for number, row in enumerate(text.splitlines(), 1):
        name = next((each for each in _SECTIONS if row.strip().startswith(each)), name)
        if name and row.strip()[:1].isdigit():
            sections[name].append((number, row))
    count, (relations, requests, available) = len(sections[_SECTIONS[0]]), map(Lines, sections.values())
    line = available.take("the capacities")
    capacities = [line.take("a capacity") for _ in line.words]
    activities, arcs = [], list[tuple[str, str]]()
    for number in range(1, count + 1):
        links, work = (each.take(f"activity {number}") for each in (relations, requests))
        for line in (links, work):
            line.take("the activity's number", number, number)
            line.take("the number of modes", 1, 1)
        activities.append(_activity(number, work, capacities))
        arcs += _arcs(number, links, count)
        links.finish()
        work.finish()
    requests.finish()
    return _project(activities, arcs, capacities)


def _activity(number: int, numbers: _Numbers | NumberLine, capacities: list[int]) -> dict[str, Any]:
    duration = numbers.take(f"the duration of activity {number}")
    needs = {f"R{at}": numbers.take(f"a need of activity {number}", 0, most) for at, most in enumerate(capacities, 1)}
    return {
        "id": f"A{number}",
        "machine": _PLACE,
        "duration": duration,
        "needs": {name: needs[name] for name in needs if needs[name]},
    }


def _arcs(number: int, numbers: _Numbers | NumberLine, count: int) -> Iterator[tuple[str, str]]:
    for _ in range(numbers.take(f"the number of successors of activity {number}", 0, count)):
        yield f"A{number}", f"A{numbers.take('a successor', 1, count)}"


def _project(activities: list[dict[str, Any]], arcs: list[tuple[str, str]], capacities: list[int]) -> dict[str, Any]:
    return {
        "operations": with_arcs(activities, arcs),
        "machines": [{"id": _PLACE, "unlimited": True}],
        "resources": [{"id": f"R{at}", "capacity": most} for at, most in enumerate(capacities, 1) if most],
    }
