"""The form of an upload: its files, and what its fields say."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import PurePosixPath
from typing import Any

from fastapi import Request
from pydantic_core import from_json
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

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
FIELDS = ("name", "column", "picks", "objective", *_SWITCHES, *_HINTS, *JobOptions.model_fields)
_CHUNK = 1 << 14


@dataclass(frozen=True)
class Form:
    files: dict[PurePosixPath, bytes]
    changeovers: tuple[PurePosixPath, bytes] | None
    fields: dict[str, str]
    columns: list[str]
    pairing: Pairing[PurePosixPath]
    arrived: datetime

    def is_on(self, switch: str) -> bool:
        if (word := self.fields.get(switch, "false").lower()) not in (*_ON, *_OFF):
            raise InputError(f"{switch} must be true or false, not {quote(word)}")
        return word in _ON


async def read_form(request: Request, body: Body) -> Form:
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
    try:
        for key, value in form.multi_items():
            if isinstance(value, UploadFile):
                path = PurePosixPath(value.filename or "")
                if path in files or (key == "changeovers" and changeovers):
                    raise InputError(f"{quote(str(path))} is a second file of its name or role")
                if key == "changeovers":
                    changeovers = path, await value.read()
                else:
                    files[path] = await value.read()
            elif key not in FIELDS:
                raise InputError(f"unknown field {quote(key)}{did_you_mean(key, FIELDS)}, or a file without a name")
            elif value and key == "column":
                columns.append(value)
            elif value:
                fields[key] = value
    finally:
        await form.close()
    return Form(files, changeovers, fields, columns, await asyncio.to_thread(Pairing, files), arrived)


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
