"""Turns pydantic's errors into sentences that name the operation and the cause."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ddc_shared import limits
from ddc_shared.errors import Fault, Location
from ddc_shared.model.values.faults import did_you_mean, quote

T = TypeVar("T")
_ITEM_WORDS = {
    f"{word}s": word
    for word in ("operation", "changeover", "machine", "resource", "job", "algorithm", "seed", "alternative", "shift")
}
_EXPECTED = {
    "tuple_type": "a list",
    "list_type": "a list",
    "dict_type": "an object with named fields",
    "model_type": "an object with named fields",
    "dataclass_type": "an object with named fields",
    **dict.fromkeys(("arguments_type", "named_tuple_type"), "a list"),
    **dict.fromkeys(("int_type", "int_parsing", "int_parsing_size", "int_from_float"), "a whole number"),
    **dict.fromkeys(("float_type", "float_parsing"), "a number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "true or false"),
    "string_type": "a text",
    "string_pattern_mismatch": "in plain letters, digits and signs",
}
_MOST_FAULTS_LISTED = 500_000


def validated(model: type[BaseModel], validate: Callable[[Any], T], data: Any, faults: list[Fault]) -> T | None:
    """`validate(data)`, or None with its errors added to `faults`."""
    try:
        return validate(data)
    except ValidationError as error:
        if error.error_count() > _MOST_FAULTS_LISTED:
            faults.append(Fault(f"{error.error_count():,} faults, too many to list: try a part of the file"))
        else:
            faults.extend(describe(details, model, data) for details in error.errors(include_url=False))
        return None


def name_place(data: Any, location: Location) -> str:
    """`operation "Frame": ` for a location in a list of named items, else its number or path."""
    words: list[str] = []
    for key in location:
        data = _child(data, key)
        if isinstance(key, int) and words:
            name = _child(data, "id")
            word = _ITEM_WORDS.get(words[-1], words[-1] + " entry")
            words[-1] = f"{word} {quote(name)}" if isinstance(name, str | int) else f"{word} number {key + 1}"
        else:
            words.append(str(key))
    return ", ".join(words) + ": " if words else ""


def _child(data: Any, key: str | int) -> Any:
    if isinstance(data, Mapping):
        return data.get(key)
    if isinstance(data, list | tuple) and isinstance(key, int) and key < len(data):
        return data[key]
    return None


def describe(error: ErrorDetails, model: type[BaseModel], data: Any) -> Fault:
    location, kind = error["loc"], error["type"]
    field = location[-1] if location and isinstance(location[-1], str) else None
    place = name_place(data, location if field is None else location[:-1])
    subject = "" if field is None else f"{field} "
    if kind == "missing":
        cause = f"{subject}is missing"
    elif kind in ("extra_forbidden", "unexpected_keyword_argument"):
        path = tuple(key for key in location[:-1] if isinstance(key, str))
        cause = f"unknown field {quote(field)}{_field_hint(model, path, str(field))}"
    elif kind == "value_error":
        cause = subject + error["msg"].removeprefix("Value error, ")
    elif kind in ("int_type", "greater_than_equal") and {"needs", "changeover_needs", "capacity"} & set(location):
        cause = f"{subject}must be a whole number from 1 up, not {quote(error['input'])}"
    elif kind in ("too_short", "string_too_short"):
        cause = f"{subject}must not be empty"
    elif kind in ("too_long", "string_too_long"):
        unit = "entries" if kind == "too_long" else "characters"
        cause = f"{subject}has more than the limit of {error['ctx']['max_length']:,} {unit}"
    else:
        expected = _EXPECTED.get(kind) or error["msg"].removeprefix("Input should be ")
        cause = f"{subject}must be {expected}, not {quote(error['input'])}"
    return Fault(place + cause, location)


def _fields_at(model: type[BaseModel], path: tuple[str, ...]) -> tuple[str, ...]:
    """The field names of the model that `path` leads to."""
    if not path:
        return tuple(field.alias or name for name, field in model.model_fields.items())
    types = [model.model_fields[path[0]].annotation] if path[0] in model.model_fields else []
    for inner in types:
        if isinstance(inner, type) and issubclass(inner, BaseModel):
            return _fields_at(inner, path[1:])
        types.extend(get_args(inner))
    return ()


@lru_cache(maxsize=256)
def _field_hint(model: type[BaseModel], path: tuple[str, ...], field: str) -> str:
    return did_you_mean(field[: limits.NAME_LENGTH], _fields_at(model, path))
