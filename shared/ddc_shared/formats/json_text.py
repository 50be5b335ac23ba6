"""JSON in and out: strict about what `json.loads` would misread in silence, and bounded in what it spends."""

import json
import re
from collections import Counter
from contextlib import suppress
from functools import cache
from itertools import accumulate
from typing import Any

import jiter
from pydantic_core import to_json

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.text import decode
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values import columnar
from ddc_shared.model.values.faults import quote, refusing
from ddc_shared.model.values.validation import name_place

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_DATED = ("products", "shortages", "pegging", "operations", "changeovers")
_DATES = {
    f"{name}_at": name for name in ("start", "end", "due", "arrives", "needed", "expected", "order_by", "start_by")
}
_STEP = {**dict.fromkeys(b"[{", 1), **dict.fromkeys(b"]}", -1)}


def load(data: bytes, most_values: int = limits.JSON_VALUES) -> Any:
    text = decode(data)
    if _over_limit(text, most_values) and (cause := _over_limit(_STRING.sub("", text), most_values)):
        raise TooLargeError(cause)
    with suppress(ValueError):  # several times faster, but the slow reader below has the better words for a fault
        return jiter.from_json(text.encode(), catch_duplicate_keys=True)
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        if not text.strip():
            raise InputError("it is empty, where JSON was expected") from None
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise TooLargeError(_TOO_DEEP) from None
    except ValueError:
        raise InputError("a number in the JSON has thousands of digits") from None


_TOO_DEEP = f"the JSON is nested deeper than the limit of {limits.JSON_DEPTH} levels"


def _over_limit(text: str, most_values: int) -> str | None:
    """Counts punctuation, which is quick. Strings can raise false alarms, which the caller clears."""
    brackets = text.encode().translate(None, _NOT_BRACKETS)
    if max(text.count(","), len(brackets) // 2) > most_values:
        return f"the JSON holds more than the limit of {most_values:,} values"
    outline = brackets.replace(b"{}", b"")  # far shorter, and at most one level less deep
    if _depth(outline) >= limits.JSON_DEPTH and _depth(brackets) > limits.JSON_DEPTH:
        return _TOO_DEEP
    return None


def _depth(brackets: bytes) -> int:
    return max(accumulate(map(_STEP.__getitem__, brackets)), default=0)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f" in {quote(result['id'])}" if "id" in result else ""
        raise InputError(f"the field {quote(repeated)} is given twice{owner}")
    return result


def read_problem(data: bytes, name: str) -> Problem:
    """`name` stands in for a problem that has none."""
    document = load(data, limits.FILE_JSON_VALUES)
    if isinstance(document, dict):
        if "makespan" in document:
            raise InputError("this is a schedule, where a problem was expected")
        document.setdefault("name", name)
    return Problem.parse(document)


def read_schedule(data: bytes) -> Schedule:
    document = load(data, limits.FILE_JSON_VALUES)
    if isinstance(document, dict) and "name" in document and "makespan" not in document:
        raise InputError("this is a problem, where a schedule was expected")
    return parse_schedule(document)


def parse_schedule(document: Any, *, is_ours: bool = False) -> Schedule:
    """The dates beside its times follow from them. Unless we stored it, one that says something else is refused."""
    if not isinstance(document, dict) or not document.get("start"):
        return Schedule.parse(document)
    lists = {name: rows for name in _DATED if isinstance(rows := document.get(name), list)}
    bare = {
        name: [{key: row[key] for key in row if key not in _DATES} if isinstance(row, dict) else row for row in rows]
        for name, rows in lists.items()
    }
    schedule = Schedule.parse(document | bare)
    if is_ours:
        return schedule
    dated = schedule_document(schedule)
    for name, rows in lists.items():
        for position, (given, derived) in enumerate(zip(rows, dated.get(name, ()), strict=True)):
            for key in (key for key in _DATES if key in given and given[key] != derived.get(key)):
                raise InputError(
                    f"{name_place(document, (name, position))}{key} is {quote(given[key])}, but {_DATES[key]} "
                    f"means {quote(derived.get(key))}: the number counts, so change that, and remove {key}"
                )
    return schedule


def schedule_document(schedule: Schedule) -> dict[str, Any]:
    """The schedule as plain data, with a date beside each time if it has a start."""
    document = columnar.document(schedule)
    with refusing("the schedule's times have no dates:"):
        if clock := schedule.clock:
            date = cache(lambda time: clock.date(time).isoformat())
            for row in (row for name in _DATED for row in document.get(name, ())):
                row |= {key: date(row[field]) for key, field in _DATES.items() if row.get(field) is not None}
    return document


def problem_document(problem: Problem) -> dict[str, Any]:
    """The problem as plain data, without the fields that have their default."""
    return {"format": problem.format, "name": problem.name} | columnar.document(problem, exclude_defaults=True)


def dump_problem(problem: Problem) -> bytes:
    return _dump(problem_document(problem))


def dump_schedule(schedule: Schedule) -> bytes:
    return _dump(schedule_document(schedule))


def _dump(document: dict[str, Any]) -> bytes:
    """One line per field and per list entry, which reads and diffs well at any size."""
    lines = []
    for key, value in document.items():
        if isinstance(value, list) and value:
            text = b"[\n  " + b",\n  ".join(map(to_json, value)) + b"\n ]"
        else:
            text = to_json(value)
        lines.append(b" " + to_json(key) + b": " + text)
    return b"{\n" + b",\n".join(lines) + b"\n}\n"
