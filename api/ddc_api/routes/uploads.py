"""/v1/uploads: files as `ddc run` takes them. They stay with their batch, which corrected files can join."""

import asyncio

from fastapi import APIRouter, Request

from ddc_api import cancelling, openapi
from ddc_api.bodies import Body
from ddc_api.requests import Id, IdFilter, Key
from ddc_api.services import Accepted, Store
from ddc_api.uploads.form import FIELDS, Form, answers_of, form_of
from ddc_api.uploads.planning import UploadStep
from ddc_api.uploads.record import UploadRecord
from ddc_shared.formats.uploads import Upload
from ddc_shared.store import submissions, uploads
from ddc_shared.store.revisions import OvertakenError, again_if_overtaken

router = APIRouter(prefix="/v1/uploads", tags=["uploads"])

_LATER_FIELDS = (*FIELDS, "remove")
_FORM = openapi.form(FIELDS, lists=("files", "with"), singles=("changeovers",), required=["files"])
_LATER_FORM = openapi.form(("remove",), lists=("files", "with"), singles=("changeovers",))
"""Without the options: /docs would send them empty, and so clear them."""


def _stored(database: Store, batch_id: str) -> tuple[int, UploadRecord]:
    revision, document = uploads.load(database, batch_id)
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


@router.post("", status_code=202, openapi_extra=_FORM)
async def upload(database: Store, accepted: Accepted, request: Request, body: Body, key: Key = None) -> Upload:
    """The good files become a batch, and the bad ones are reported. With no good one, the answer is 422.

    With `together` they become one job, and any bad file stops it, unless `skip_bad` is set. `with` are changes,
    which are laid over each job's problem. A bad one stops them all.
    """
    form = await form_of(request, body, FIELDS, apart=["with"])
    step = await asyncio.to_thread(UploadStep, UploadRecord(), form)
    content = [sorted((form.fields | {"ready_by": ""}).items()), form.columns, sorted(step.record.digests().items())]
    content += [list(step.record.changes.items())] * bool(step.record.changes)
    await step.take()
    if not (form.is_on("review") and form.files):
        step.require_a_job()

    def store() -> Upload:
        first = step.revision(submissions.new_id(), 1)
        batch_id = uploads.create(database, first, key, content)
        record = step.record if batch_id == first.batch_id else _stored(database, batch_id)[1]
        accepted.response.status_code = 202 if record.planned else 200
        accepted.at("batches", batch_id, "upload")
        return _shown(batch_id, record)

    return await asyncio.to_thread(store)


@router.get("/{id}")
def get_upload(database: Store, id: Id, job: IdFilter = None) -> Upload:
    """What has become of a batch's files so far. With `job`, only that job's files are listed."""
    found = _shown(id, _stored(database, id)[1])
    return found.model_copy(update={"files": [each for each in found.files if each.job_id == job]}) if job else found


@router.post("/{id}", status_code=202, openapi_extra=_LATER_FORM)
async def add_to_upload(database: Store, accepted: Accepted, id: Id, request: Request, body: Body) -> Upload:
    """Each file replaces its namesake or is added, and is read with the batch's side files and options.

    `remove` names a file to leave out, and `with` replaces all earlier changes.

    Any field of an upload replaces the batch's, and an empty one clears it. A new
    job takes the place of the one that it corrects. The same request again changes nothing.
    """
    record = await _revised(database, id, await form_of(request, body, _LATER_FIELDS, apart=["with"]))
    accepted.at("batches", id, "upload")
    return _shown(id, record)


@again_if_overtaken
async def _revised(database: Store, batch_id: str, later: Form) -> UploadRecord:
    def begin() -> tuple[int, UploadStep]:
        number, before = _stored(database, batch_id)
        contents = uploads.files(database, batch_id)
        if not contents.keys() >= {*before.digests().values(), *before.changes.values()}:
            raise OvertakenError
        return number, UploadStep(before, before.continued(contents, later), frozenset(answers_of(later)))

    def store() -> None:
        cancelling.cancel_jobs(database, *uploads.revise(database, step.revision(batch_id, number + 1)))

    number, step = await asyncio.to_thread(begin)
    await step.take()
    await asyncio.to_thread(store)
    return step.record
