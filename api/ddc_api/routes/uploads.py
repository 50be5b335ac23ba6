"""/v1/uploads: files as `ddc run` takes them. They stay with their batch, which corrected files can join."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from tenacity import retry, retry_if_exception_type, stop_after_attempt

from ddc_api import cancelling
from ddc_api.bodies import Body
from ddc_api.requests import Id, IdFilter, Key
from ddc_api.routes.batches import accepted
from ddc_api.services import Services
from ddc_api.upload_form import FIELDS, Form, answers_of, documented_form, form_of
from ddc_api.upload_planning import UploadStep
from ddc_api.upload_record import UploadRecord
from ddc_shared.formats.uploads import Upload
from ddc_shared.store import submissions, uploads
from ddc_shared.work.jobs import AcceptedBatch

router = APIRouter(prefix="/v1/uploads", tags=["uploads"])

_LATER_FIELDS = (*FIELDS, "remove")
_FORM = documented_form(FIELDS, lists=("files", "with"), singles=("changeovers",), required=["files"])
_LATER_FORM = documented_form(("remove",), lists=("files", "with"), singles=("changeovers",))
"""Without the options: /docs would send them empty, and so clear them."""
_MOST_RIVALS = 5


async def _first_form(request: Request, body: Body) -> Form:
    return await form_of(request, body, FIELDS, apart=["with"])


async def _later_form(request: Request, body: Body) -> Form:
    return await form_of(request, body, _LATER_FIELDS, apart=["with"])


def _stored(services: Services, batch_id: str) -> tuple[int, UploadRecord]:
    revision, document = uploads.load(services.database, batch_id)
    return revision, UploadRecord.model_validate_json(document)


def _shown(batch_id: str, record: UploadRecord) -> Upload:
    return Upload(
        id=batch_id,
        job_ids=[each.job_id for each in record.planned.values()],
        files=list(record.entries.values()),
        name=record.name,
        missing=record.missing(),
        errors=record.errors,
        form=record.fields | {"column": record.columns} | ({"with": list(record.changes)} if record.changes else {}),
    )


def _answer(services: Services, response: Response, batch_id: str, record: UploadRecord, new_jobs: int) -> Upload:
    accepted(services, response, AcceptedBatch(id=batch_id, job_ids=[]), new_jobs)
    return _shown(batch_id, record)


@router.post("", status_code=202, openapi_extra=_FORM)
async def upload(
    services: Services, response: Response, form: Annotated[Form, Depends(_first_form)], key: Key = None
) -> Upload:
    """The good files become a batch, and the bad ones are reported. With no good one, the answer is 422.

    With `together` they become one job, and any bad file stops it, unless `skip_bad` is set. `with` are changes,
    which are laid over each job's problem. A bad one stops them all.
    """
    step = await asyncio.to_thread(UploadStep, UploadRecord(), form)
    request = [sorted((form.fields | {"ready_by": ""}).items()), form.columns, sorted(step.record.digests().items())]
    request += [list(step.record.changes.items())] * bool(step.record.changes)
    await step.take()
    if not (form.is_on("review") and form.files):
        step.require_a_job()

    def store() -> Upload:
        first = step.revision(submissions.new_id(), 1)
        batch_id = uploads.create(services.database, first, key, request)
        record = step.record if batch_id == first.batch_id else _stored(services, batch_id)[1]
        response.status_code = 202 if record.planned else 200
        return _answer(services, response, batch_id, record, len(first.jobs) if record is step.record else 0)

    return await asyncio.to_thread(store)


@router.get("/{id}")
def get_upload(services: Services, id: Id, job: IdFilter = None) -> Upload:
    """What has become of a batch's files so far. With `job`, only that job's files are listed."""
    found = _shown(id, _stored(services, id)[1])
    return found.model_copy(update={"files": [each for each in found.files if each.job_id == job]}) if job else found


@router.post("/{id}", status_code=202, openapi_extra=_LATER_FORM)
async def add_to_upload(
    services: Services, response: Response, id: Id, form: Annotated[Form, Depends(_later_form)]
) -> Upload:
    """Each file replaces its namesake or is added, and is read with the batch's side files and options.

    `remove` names a file to leave out, and `with` replaces all earlier changes.

    Any field of an upload replaces the batch's, and an empty one clears it. A new
    job takes the place of the one that it corrects. The same request again changes nothing.
    """
    record, revision = await _revised(services, id, form)
    return _answer(services, response, id, record, len(revision.jobs))


@retry(retry=retry_if_exception_type(uploads.OvertakenError), stop=stop_after_attempt(_MOST_RIVALS), reraise=True)
async def _revised(services: Services, batch_id: str, later: Form) -> tuple[UploadRecord, uploads.UploadRevision]:
    def begin() -> tuple[int, UploadStep]:
        number, before = _stored(services, batch_id)
        contents = uploads.files(services.database, batch_id)
        if not contents.keys() >= {*before.digests().values(), *before.changes.values()}:
            raise uploads.OvertakenError
        return number, UploadStep(before, before.continued(contents, later), frozenset(answers_of(later)))

    def store() -> uploads.UploadRevision:
        revision = step.revision(batch_id, number + 1)
        cancelling.cancel_jobs(services.database, uploads.revise(services.database, revision))
        return revision

    number, step = await asyncio.to_thread(begin)
    await step.take()
    return step.record, await asyncio.to_thread(store)
