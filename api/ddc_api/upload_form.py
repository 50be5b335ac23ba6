"""The form of an upload: its files, and what its fields say."""

import asyncio
from collections.abc import AsyncGenerator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import PurePosixPath
from typing import Any

from fastapi import Request
from pydantic_core import from_json
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from ddc_api import examples
from ddc_api.bodies import Body
from ddc_shared import limits
from ddc_shared.errors import InputError
from ddc_shared.formats.pairing import Pairing
from ddc_shared.formats.source import Hints, column_mapping
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.work.jobs import JobOptions

_HINTS = ("time_unit", "encoding", "sheet", "date_order")
_SWITCHES = ("review", "together", "skip_bad")
_ON, _OFF = ("true", "1", "on", "yes"), ("false", "0", "off", "no")
READING_FIELDS = ("column", "objective", *_HINTS)
FIELDS = ("name", "picks", *_SWITCHES, *READING_FIELDS, *JobOptions.model_fields)
_CHUNK = 1 << 14


@dataclass(frozen=True)
class Form:
    files: dict[PurePosixPath, bytes]
    changeovers: tuple[PurePosixPath, bytes] | None
    fields: dict[str, str]
    columns: list[str]
    pairing: Pairing[PurePosixPath]
    arrived: datetime
    apart: dict[str, dict[PurePosixPath, bytes]]
    """By their field, the files that are not `files`."""

    def of(self, field: str) -> "Form":
        return replace(self, files=self.apart[field], changeovers=None, pairing=Pairing(self.apart[field]))

    def is_on(self, switch: str) -> bool:
        if (word := self.fields.get(switch, "false").lower()) not in (*_ON, *_OFF):
            raise InputError(f"{switch} must be true or false, not {quote(word)}")
        return word in _ON


def documented_form(fields: Sequence[str], lists: Sequence[str], singles: Sequence[str], **rest: Any) -> dict[str, Any]:
    """Its OpenAPI entry. `lists` and `singles` are of files."""
    file = {"type": "string", "format": "binary"}
    files = {key: {"type": "array", "items": file, "examples": [[]]} for key in lists} | dict.fromkeys(singles, file)
    texts = {key: {"type": "string", "examples": [examples.FORM_FIELDS.get(key, "")]} for key in fields}
    schema = {"type": "object", "properties": texts | files, **rest}
    return {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": schema}}}}


async def read_form(request: Request, body: Body) -> Form:
    return await form_of(request, body, FIELDS)


async def form_of(request: Request, body: bytes, known: Sequence[str], apart: Sequence[str] = ()) -> Form:
    async def stream() -> AsyncGenerator[bytes, None]:
        for begin in range(0, len(body), _CHUNK):
            yield body[begin : begin + _CHUNK]
            await asyncio.sleep(0)  # other requests are served meanwhile

    arrived = datetime.now(UTC)
    if not request.headers.get("content-type", "").startswith("multipart/form-data"):
        raise InputError("the body must be multipart/form-data, with one or more parts named files")
    try:
        form = await MultiPartParser(request.headers, stream(), max_files=2 * limits.BATCH_JOBS).parse()
    except (MultiPartException, ValueError, LookupError) as error:
        raise InputError(f"the form cannot be read: {error}") from None
    files, changeovers, fields, columns = dict[PurePosixPath, bytes](), None, {}, []
    others = {name: dict[PurePosixPath, bytes]() for name in apart}
    try:
        for key, value in form.multi_items():
            if isinstance(value, UploadFile):
                path = PurePosixPath(value.filename or "")
                if path in others.get(key, files) or (key == "changeovers" and changeovers):
                    raise InputError(f"{quote(str(path))} is a second file of its name or role")
                if key == "changeovers":
                    changeovers = path, await value.read()
                else:
                    others.get(key, files)[path] = await value.read()
            elif not value and key in ("files", "changeovers", *apart):
                continue  # a file input in which nothing was chosen
            elif key not in known:
                raise InputError(f"unknown field {quote(key)}{did_you_mean(key, known)}, or a file without a name")
            elif value and key == "column":
                columns.append(value)
            elif value:
                fields[key] = value
    finally:
        await form.close()
    return Form(files, changeovers, fields, columns, await asyncio.to_thread(Pairing, files), arrived, others)


def options_of(form: Form) -> JobOptions:
    values: dict[str, Any] = {name: text for name, text in form.fields.items() if name in JobOptions.model_fields}
    for name, text in values.items():
        with suppress(ValueError):
            values[name] = from_json(text)
    return JobOptions.parse(values)


def hints_of(form: Form) -> Hints:
    given: dict[str, Any] = {name: form.fields.get(name) for name in _HINTS}
    try:
        given["picks"] = from_json(form.fields.get("picks", "[]"))
    except ValueError as error:
        raise InputError(f"picks must be JSON: {error}") from None
    return Hints.parse(given | {"columns": column_mapping(form.columns)})
