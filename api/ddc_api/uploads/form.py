"""The form of an upload: its files, and what its fields say."""

import asyncio
from collections.abc import AsyncGenerator, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import PurePosixPath
from typing import Any

from fastapi import Request
from pydantic_core import from_json
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from ddc_shared import limits
from ddc_shared.errors import InputError
from ddc_shared.formats.pairing import Pairing
from ddc_shared.formats.source import Hints, column_mapping
from ddc_shared.model.replanning.request import moment_in
from ddc_shared.model.values.dates import DateOrder
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.fields import Model, Name
from ddc_shared.model.values.times import TimeUnit
from ddc_shared.work.jobs import JobOptions

_HINTS = ("time_unit", "encoding", "sheet", "date_order")
_SWITCHES = ("review", "together", "skip_bad")
_ON, _OFF = ("true", "1", "on", "yes"), ("false", "0", "off", "no")
READING_FIELDS = ("column", "objective", *_HINTS)
_OF_SINGLE_FILES = ("picks", "answers")
FIELDS = ("name", *_OF_SINGLE_FILES, *_SWITCHES, *READING_FIELDS, *JobOptions.model_fields)
_CHUNK = 1 << 14


class Answers(Model):
    """What a user has said of one file and its side files. It goes before what the form says of all."""

    time_unit: TimeUnit | None = None
    encoding: Name | None = None
    sheet: Name | None = None
    date_order: DateOrder | None = None
    confirmed: tuple[str, ...] = ()
    """The warnings that no longer hold it back."""

    def hints(self) -> dict[str, Any]:
        return self.model_dump(include=set(_HINTS), exclude_none=True)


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
    cleared: list[str]
    """The fields that were sent empty."""
    removed: list[PurePosixPath]

    def common_fields(self) -> dict[str, Any]:
        """Those that hold for all files."""
        given = {name: text for name, text in sorted(self.fields.items()) if name not in _OF_SINGLE_FILES}
        return given | {"column": self.columns}

    def of(self, field: str) -> "Form":
        return replace(self, files=self.apart[field], changeovers=None, pairing=Pairing(self.apart[field]))

    def is_on(self, switch: str) -> bool:
        if (word := self.fields.get(switch, "false").lower()) not in (*_ON, *_OFF):
            raise InputError(f"{switch} must be true or false, not {quote(word)}")
        return word in _ON


def is_form(request: Request) -> bool:
    return request.headers.get("content-type", "").startswith("multipart/form-data")


async def form_of(request: Request, body: bytes, known: Sequence[str], apart: Sequence[str] = ()) -> Form:
    async def stream() -> AsyncGenerator[bytes, None]:
        for begin in range(0, len(body), _CHUNK):
            yield body[begin : begin + _CHUNK]
            await asyncio.sleep(0)  # other requests are served meanwhile

    arrived = datetime.now(UTC)
    if not is_form(request):
        raise InputError("the body must be multipart/form-data, with one or more parts named files")
    try:
        form = await MultiPartParser(request.headers, stream(), max_files=2 * limits.BATCH_JOBS).parse()
    except (MultiPartException, ValueError, LookupError) as error:
        raise InputError(f"the form cannot be read: {error}") from None
    files, changeovers, fields, columns = dict[PurePosixPath, bytes](), None, {}, []
    cleared, removed = [], []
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
            elif value and key == "remove":
                removed.append(PurePosixPath(value))
            elif value:
                fields[key] = value
            else:
                cleared.append(key)
    finally:
        await form.close()
    pairing = await asyncio.to_thread(Pairing, files)
    return Form(files, changeovers, fields, columns, pairing, arrived, others, cleared, removed)


def values_in(form: Form, fields: Iterable[str]) -> dict[str, Any]:
    """As they would stand in JSON."""
    values: dict[str, Any] = {name: form.fields[name] for name in fields if name in form.fields}
    for name, text in values.items():
        with suppress(ValueError):
            values[name] = from_json(text)
    return values | ({"now": moment_in(form.fields["now"], hints_of(form).date_order)} if "now" in values else {})


def options_of(form: Form) -> JobOptions:
    return JobOptions.parse(values_in(form, JobOptions.model_fields))


def _from_json(form: Form, field: str, default: str) -> Any:
    try:
        return from_json(form.fields.get(field, default))
    except ValueError as error:
        raise InputError(f"{field} must be JSON: {error}") from None


def hints_of(form: Form) -> Hints:
    given: dict[str, Any] = {name: form.fields.get(name) for name in _HINTS}
    return Hints.parse(given | {"picks": _from_json(form, "picks", "[]"), "columns": column_mapping(form.columns)})


def answers_of(form: Form) -> dict[str, Answers]:
    """By the names of their files."""
    if not isinstance(given := _from_json(form, "answers", "{}"), dict):
        raise InputError("answers must be a JSON object, with an entry for each file")
    return {name: Answers.parse(each) for name, each in given.items()}
