"""/v1/uploads: files as `ddc run` takes them."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel
from pydantic_core import from_json
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from ddc_api import reader_pool
from ddc_api.bodies import Body
from ddc_api.reader import Answer
from ddc_api.requests import Key
from ddc_api.routes.batches import accepted
from ddc_api.services import Services
from ddc_shared import limits
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.formats.pairing import Pairing
from ddc_shared.formats.preview import Preview
from ddc_shared.formats.source import Companion, Hints, Source, column_mapping, printable
from ddc_shared.formats.understood import Understood
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.store import submissions
from ddc_shared.store.packing import PackedProblem
from ddc_shared.work.jobs import JobOptions

router = APIRouter(prefix="/v1/uploads", tags=["uploads"])

_HINTS = ("time_unit", "encoding", "sheet", "date_order")
_FIELDS = ("name", "column", "picks", "review", "objective", *_HINTS, *JobOptions.model_fields)
_FAULTS_SENT = 200
_FAULTS_KEPT = 10_000
_PREVIEW_BYTES = 2_000_000
_CHUNK = 1 << 14
_FILE = {"type": "string", "format": "binary"}
_FORM = {
    "type": "object",
    "required": ["files"],
    "properties": {name: {"type": "string"} for name in _FIELDS}
    | {"files": {"type": "array", "items": _FILE}, "changeovers": _FILE},
}


class UploadedFile(BaseModel):
    file: str
    job_id: str | None
    """Null if the file was refused, or held back for `review`."""
    errors: list[str]
    warnings: list[str]
    understood: Understood | None
    sides: list[str]
    """The files that hold its side tables."""
    previews: list[Preview]


class Upload(BaseModel):
    id: str
    """Of the batch. Empty if a `review` lets no file through."""
    job_ids: list[str]
    files: list[UploadedFile]
    """Without those that hold another file's side tables."""


@dataclass(frozen=True)
class _Form:
    files: dict[PurePosixPath, bytes]
    changeovers: tuple[PurePosixPath, bytes] | None
    fields: dict[str, str]
    columns: list[str]
    pairing: Pairing[PurePosixPath]

    @property
    def review(self) -> bool:
        return self.fields.get("review") == "true"


async def _read_form(request: Request, body: Body) -> _Form:
    async def stream() -> AsyncGenerator[bytes, None]:
        for begin in range(0, len(body), _CHUNK):
            yield body[begin : begin + _CHUNK]
            await asyncio.sleep(0)  # other requests are served meanwhile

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
            elif key not in _FIELDS:
                raise InputError(f"unknown field {quote(key)}{did_you_mean(key, _FIELDS)}, or a file without a name")
            elif value and key == "column":
                columns.append(value)
            elif value:
                fields[key] = value
    finally:
        await form.close()
    return _Form(files, changeovers, fields, columns, await asyncio.to_thread(Pairing, files))


def _options(fields: dict[str, str]) -> JobOptions:
    values: dict[str, Any] = {name: text for name, text in fields.items() if name in JobOptions.model_fields}
    for name, text in values.items():
        with suppress(ValueError):
            values[name] = from_json(text)
    return JobOptions.parse(values)


def _hints(form: _Form) -> Hints:
    given: dict[str, Any] = {name: form.fields.get(name) for name in _HINTS}
    try:
        given["picks"] = from_json(form.fields.get("picks", "[]"))
    except ValueError as error:
        raise InputError(f"picks must be JSON: {error}") from None
    return Hints.parse(given | {"columns": column_mapping(form.columns)})


async def _read_files(form: Annotated[_Form, Depends(_read_form)]) -> dict[PurePosixPath, Answer]:
    _options(form.fields)  # a wrong one is refused before any file is read
    hints, pairing, preview_room = _hints(form), form.pairing, _PREVIEW_BYTES
    if len(pairing.problems) > limits.BATCH_JOBS:
        raise TooLargeError(f"{len(pairing.problems):,} files are more than a batch's limit of {limits.BATCH_JOBS:,}")
    found: dict[PurePosixPath, Answer] = {}
    room, most_faults = limits.FILE_BYTES, max(10, _FAULTS_KEPT // (len(pairing.problems) or 1))
    for path in pairing.problems:
        sides = [Companion(role, Source(side, form.files[side], hints)) for role, side in pairing.sides(path)]
        if form.changeovers:
            sides.insert(0, Companion("changeovers", Source(*form.changeovers, hints), overrides=True))
        source = Source(path, form.files[path], hints, sides)
        answer = await reader_pool.read(source, form.fields.get("objective"), most_faults, form.review)
        found[path] = answer if preview_room > 0 else answer._replace(previews=())
        preview_room -= sum(each.size for each in answer.previews)
        if isinstance(answer.result, PackedProblem) and (room := room - len(answer.result.data)) < 0:
            raise TooLargeError(f"the problems take more than the limit of {limits.FILE_BYTES:,} bytes: send fewer")
    return found | await asyncio.to_thread(lambda: {path: Answer(error) for path, error in pairing.strays()})


def _entry(form: _Form, path: PurePosixPath, answer: Answer, job_id: str | None) -> UploadedFile:
    result = answer.result
    return UploadedFile(
        file=str(path),
        job_id=job_id,
        errors=[fault.message for fault in result.faults[:_FAULTS_SENT]] if isinstance(result, InputError) else [],
        warnings=result.warnings if isinstance(result, PackedProblem) else [],
        understood=answer.understood,
        sides=[str(side) for _, side in form.pairing.sides(path)],
        previews=list(answer.previews),
    )


def _refusal(errors: dict[PurePosixPath, InputError]) -> InputError:
    faults = [
        Fault(f"{path}: {fault.message}", (str(path), *fault.location))
        for path, error in errors.items()
        for fault in error.faults
    ]
    too_large = errors and all(isinstance(error, TooLargeError) for error in errors.values())
    return (TooLargeError if too_large else InputError)(faults or "the form has no files")


@router.post(
    "",
    status_code=202,
    openapi_extra={"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}},
)
def upload(
    services: Services,
    response: Response,
    form: Annotated[_Form, Depends(_read_form)],
    found: Annotated[dict[PurePosixPath, Answer], Depends(_read_files)],
    key: Key = None,
) -> Upload:
    """The good files become a batch, and the bad ones are reported. With no good one, the answer is 422."""
    options = _options(form.fields)
    results = {path: answer.result for path, answer in found.items() if not answer.held}
    good = {path: problem for path, problem in results.items() if isinstance(problem, PackedProblem)}
    if not good and form.review and found:
        response.status_code = 200
        return Upload(id="", job_ids=[], files=[_entry(form, path, answer, None) for path, answer in found.items()])
    if not good:
        raise _refusal({path: error for path, error in results.items() if isinstance(error, InputError)})
    first = next(iter(good.values())).name[: limits.NAME_LENGTH - 20]
    default = first if len(good) == 1 else f"{first} and {len(good) - 1:,} more"
    jobs = [submissions.NewJob(problem, options) for problem in good.values()]
    batch = submissions.submit_batch(services.database, printable(form.fields.get("name", default)), jobs, key)
    accepted(services, response, batch, len(jobs))
    job_ids = dict(zip(good, batch.job_ids, strict=True))
    files = [_entry(form, path, answer, job_ids.get(path)) for path, answer in found.items()]
    return Upload(id=batch.id, job_ids=batch.job_ids, files=files)
