"""/v1/uploads: files as `ddc run` takes them."""

import asyncio
from itertools import cycle
from pathlib import PurePosixPath
from typing import Annotated

from fastapi import APIRouter, Depends, Response
from pydantic import BaseModel

from ddc_api import reader_pool
from ddc_api.reader import Answer
from ddc_api.requests import PARSING, Key
from ddc_api.routes.batches import accepted
from ddc_api.services import Services
from ddc_api.upload_form import FIELDS, Form, documented_form, hints_of, options_of, read_form
from ddc_shared import limits
from ddc_shared.collector import collector_paused
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.formats.preview import Preview
from ddc_shared.formats.progress import hints_for_problem
from ddc_shared.formats.source import Companion, Source, name_of, printable
from ddc_shared.formats.understood import Understood
from ddc_shared.model.combine import combine, require_room
from ddc_shared.store import submissions
from ddc_shared.store.packing import PackedProblem

router = APIRouter(prefix="/v1/uploads", tags=["uploads"])

_FAULTS_SENT = 200
_FAULTS_KEPT = 10_000
_PREVIEW_BYTES = 2_000_000
_FORM = documented_form(FIELDS, lists=("files",), singles=("changeovers",), required=["files"])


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


async def read_files(form: Annotated[Form, Depends(read_form)]) -> dict[PurePosixPath, Answer]:
    options_of(form)  # a wrong one is refused before any file is read
    hints, pairing, preview_room = hints_for_problem(hints_of(form)), form.pairing, _PREVIEW_BYTES
    if len(pairing.problems) > limits.BATCH_JOBS:
        raise TooLargeError(f"{len(pairing.problems):,} files are more than a batch's limit of {limits.BATCH_JOBS:,}")
    found: dict[PurePosixPath, Answer] = {}
    room, most_faults = limits.FILE_BYTES, max(10, _FAULTS_KEPT // (len(pairing.problems) or 1))
    for path in pairing.problems:
        sides = [Companion(role, Source(side, form.files[side], hints)) for role, side in pairing.sides(path)]
        if form.changeovers:
            sides.insert(0, Companion("changeovers", Source(*form.changeovers, hints), overrides=True))
        source = Source(path, form.files[path], hints, sides)
        answer = await reader_pool.read(source, form.fields.get("objective"), most_faults, form.is_on("review"))
        found[path] = answer if preview_room > 0 else answer._replace(previews=())
        preview_room -= sum(each.size for each in answer.previews)
        if isinstance(answer.result, PackedProblem) and (room := room - len(answer.result.data)) < 0:
            raise TooLargeError(f"the problems take more than the limit of {limits.FILE_BYTES:,} bytes: send fewer")
    return found | await asyncio.to_thread(lambda: {path: Answer(error) for path, error in pairing.strays()})


def _entry(form: Form, path: PurePosixPath, answer: Answer, job_id: str | None) -> UploadedFile:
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


def refusal(errors: dict[PurePosixPath, InputError]) -> InputError:
    faults = [
        Fault(f"{path}: {fault.message}", (str(path), *fault.location))
        for path, error in errors.items()
        for fault in error.faults
    ]
    too_large = errors and all(isinstance(error, TooLargeError) for error in errors.values())
    return (TooLargeError if too_large else InputError)(faults or "the form has no files")


def _shop(form: Form, problems: list[PackedProblem], left_out: list[str]) -> PackedProblem:
    require_room(each.operations for each in problems)
    name = printable(form.fields["name"]) if "name" in form.fields else None
    with PARSING, collector_paused():
        return PackedProblem.of(combine([each.unpacked() for each in problems], name, None, left_out))


@router.post(
    "",
    status_code=202,
    openapi_extra=_FORM,
)
def upload(
    services: Services,
    response: Response,
    form: Annotated[Form, Depends(read_form)],
    found: Annotated[dict[PurePosixPath, Answer], Depends(read_files)],
    key: Key = None,
) -> Upload:
    """The good files become a batch, and the bad ones are reported. With no good one, the answer is 422.

    With `together` they become one job, and any bad file stops it, unless `skip_bad` is set.
    """
    results = {path: answer.result for path, answer in found.items() if not answer.held}
    good = {path: problem for path, problem in results.items() if isinstance(problem, PackedProblem)}
    bad = {path: error for path, error in results.items() if isinstance(error, InputError)}
    together = form.is_on("together")
    is_stopped = not good or (together and (len(results) < len(found) or (bad and not form.is_on("skip_bad"))))
    if is_stopped and form.is_on("review") and found:
        response.status_code = 200
        return Upload(id="", job_ids=[], files=[_entry(form, path, answer, None) for path, answer in found.items()])
    if is_stopped:
        raise refusal(bad)
    first, options = next(iter(good.values())).name[: limits.NAME_LENGTH - 20], options_of(form)
    name = printable(form.fields.get("name", first if len(good) == 1 else f"{first} and {len(good) - 1:,} more"))
    if together:
        shop = _shop(form, list(good.values()), [printable(path.name) for path in bad])
        jobs = [submissions.NewJob(shop, options, None, [each.name for each in good.values()], form.arrived)]
    else:
        jobs = [submissions.NewJob(each, options, name_of(path), None, form.arrived) for path, each in good.items()]
    batch = submissions.submit_batch(services.database, name, jobs, key)
    accepted(services, response, batch, len(jobs))
    job_ids = dict(zip(good, cycle(batch.job_ids)))
    files = [_entry(form, path, answer, job_ids.get(path)) for path, answer in found.items()]
    return Upload(id=batch.id, job_ids=batch.job_ids, files=files)
