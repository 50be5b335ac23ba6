"""The OpenAPI entries of the bodies that routes parse themselves. Each example in /docs works as it stands."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel

_PROBLEM = {
    "name": "bracket",
    "time_unit": "minutes",
    "operations": [
        {"id": "Cut plate", "machine": "Saw", "duration": 20, "type": "steel", "successor": "Weld"},
        {"id": "Cut cover", "machine": "Saw", "duration": 15, "type": "aluminium", "successor": "Assemble"},
        {"id": "Weld", "machine": "Welder", "duration": 30, "successor": "Assemble"},
        {"id": "Assemble", "machine": "Bench", "duration": 10},
    ],
    "changeovers": [{"machine": "Saw", "from": "steel", "to": "aluminium", "duration": 5}],
}

JOB: dict[str, Any] = {"problem": _PROBLEM, "time_limit": 1}
BATCH: dict[str, Any] = {"name": "two ways", "jobs": [JOB, {"problem": _PROBLEM, "algorithm": "ddc"}]}
CAMPAIGN: dict[str, Any] = {
    "name": "two rules",
    "algorithms": ["acpm", "ddc"],
    "seeds": 2,
    "trees": {"operations": [20, 50], "machines": 5},
}
CHANGE: dict[str, Any] = {"change": {"operations": [{"id": "Repair", "machine": "Saw", "duration": 30}]}}
PLAN: dict[str, Any] = {"time_limit": 1}
PROMISE: dict[str, Any] = {
    "order": {"name": "enquiry", "operations": [{"id": "Cut rail", "machine": "Saw", "duration": 10}]},
    "time_limit": 1,
}
MOVE: dict[str, Any] = {"operation": "Repair", "start": 600}
COMPARE: dict[str, Any] = {
    "scenarios": [{"name": "a second saw", "machines": [{"id": "Saw", "capacity": 2}]}],
    "time_limit": 1,
}
ACCEPT: dict[str, Any] = {"job": "the id of a draft or a promise"}
NIGHTLY: dict[str, Any] = {"at": "22:00", "ready_by": "06:00"}
_FORM_FIELDS = {"now": "0"}
"""The others are left empty."""

BODY_MODELS: list[type[BaseModel]] = []
"""FastAPI cannot see them."""


def body(model: type[BaseModel], example: dict[str, Any], or_form: Sequence[str] = ()) -> dict[str, Any]:
    """`or_form` are the fields of a form of `files` that may stand in its place."""
    BODY_MODELS.append(model)
    schema = {"$ref": f"#/components/schemas/{model.__name__}"}
    other = form(or_form)["requestBody"]["content"] if or_form else {}
    content = {"application/json": {"schema": schema, "example": example}} | other
    return {"requestBody": {"required": True, "content": content}}


def form(
    fields: Sequence[str], lists: Sequence[str] = ("files",), singles: Sequence[str] = (), **rest: Any
) -> dict[str, Any]:
    """`lists` and `singles` are of files."""
    file = {"type": "string", "format": "binary"}
    files = {key: {"type": "array", "items": file, "examples": [[]]} for key in lists} | dict.fromkeys(singles, file)
    texts = {key: {"type": "string", "examples": [_FORM_FIELDS.get(key, "")]} for key in fields}
    schema = {"type": "object", "properties": texts | files, **rest}
    return {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": schema}}}}
