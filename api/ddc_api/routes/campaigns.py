"""/v1/campaigns. A campaign is a batch whose jobs are the runs of a sweep: `/v1/jobs?batch=` lists them."""

import asyncio
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import Annotated, Any, get_args

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel

from ddc_api import cancelling, downloads, openapi, reporter
from ddc_api.bodies import Body
from ddc_api.requests import PARSING, Cursor, Id, Key, Limit, parse_campaign
from ddc_api.services import Accepted, Services, Store
from ddc_api.uploads.file import ReadRequest
from ddc_api.uploads.form import form_of
from ddc_api.uploads.reading import read_file, read_files, refusal, require_good
from ddc_shared.collector import collector_paused
from ddc_shared.errors import InputError
from ddc_shared.formats.campaign_spec import read_spec_file
from ddc_shared.formats.files import naming
from ddc_shared.formats.pairing import Pairing
from ddc_shared.formats.source import Hints, Source, name_of
from ddc_shared.model.problem import Problem
from ddc_shared.model.values.faults import quote
from ddc_shared.store import queries, submissions
from ddc_shared.store.packing import PackedProblem
from ddc_shared.work.campaign import Sweep
from ddc_shared.work.jobs import AcceptedBatch, Campaign, Page

router = APIRouter(prefix="/v1/campaigns", tags=["campaigns"])


class CampaignRequest(Sweep):
    problems: tuple[Problem, ...] = ()
    """Also read under the name `files`."""


@router.post("", status_code=202, openapi_extra=openapi.body(CampaignRequest, openapi.CAMPAIGN))
def submit_campaign(database: Store, accepted: Accepted, body: Body, key: Key = None) -> Campaign:
    """Jobs carry a tree's recipe, and workers build the tree."""
    return _submitted(database, accepted, *parse_campaign(body), key)


def _submitted(
    database: Store, accepted: Accepted, sweep: Sweep, problems: list[PackedProblem], key: str | None
) -> Campaign:
    campaign_id = submissions.submit_campaign(database, sweep, problems, key)
    accepted.at("campaigns", campaign_id, "campaign")
    return queries.campaign(database, campaign_id)


async def _read_upload(request: Request, body: Body) -> tuple[Sweep, list[PackedProblem]]:
    """An upload has no folders, so the spec's patterns pick among the files by their names alone."""
    form = await form_of(request, body, (), apart=("spec",))
    if len(form.apart["spec"]) != 1:
        raise InputError("the form needs one file named spec")
    [(path, data)], files = form.apart["spec"].items(), dict(form.files)
    with naming(path):
        outline = await asyncio.to_thread(read_spec_file, Source(path, data, Hints()))
    for pattern in (*outline.patterns, *filter(None, [outline.table])):
        if not any(_matches(each, pattern) for each in files):
            raise InputError(f"{path} names {quote(pattern)}, but no such file was sent: choose it beside the spec")
    sweep = outline.sweep
    if outline.table:
        table = next(each for each in files if _matches(each, outline.table))
        answer = await read_file(ReadRequest(Source(table, files.pop(table), Hints()), None, 100, holds="best known"))
        if not isinstance(known := answer.result, dict):
            raise refusal({table: answer})
        sweep = outline.with_best_known(known)
    pairing = await asyncio.to_thread(Pairing, files)
    pairing.problems = [
        each for each in pairing.problems if any(_matches(each, pattern) for pattern in outline.patterns or ["*"])
    ]
    found = await read_files(replace(form, files=files, pairing=pairing))
    require_good({file: found[file] for file in pairing.problems})
    named = [(name_of(file), each.result) for file, each in found.items() if isinstance(each.result, PackedProblem)]
    return sweep, await asyncio.to_thread(lambda: [_renamed(each, name) for name, each in named])


def _matches(file: PurePosixPath, pattern: str) -> bool:
    return file.name == (name := PurePosixPath(pattern).name) or fnmatchcase(file.name, name)


def _renamed(problem: PackedProblem, name: str) -> PackedProblem:
    with PARSING, collector_paused():
        return (
            problem if problem.name == name else PackedProblem.of(problem.unpacked().model_copy(update={"name": name}))
        )


_Uploaded = Annotated[tuple[Sweep, list[PackedProblem]], Depends(_read_upload)]
_FORM = openapi.form((), ("files",), ("spec",), required=["spec"])


@router.post("/upload", status_code=202, openapi_extra=_FORM)
def upload_campaign(database: Store, accepted: Accepted, read: _Uploaded, key: Key = None) -> Campaign:
    """A spec as `ddc campaign` takes it, with the files that it names."""
    return _submitted(database, accepted, *read, key)


class CampaignPreview(BaseModel):
    runs: int
    estimated_seconds: float
    """On one slot, if every search uses all of its time."""
    algorithms: list[str]
    seeds: int
    trees: dict[str, list[Any]]
    files: list[str]


@router.post("/preview", openapi_extra=_FORM)
def preview_campaign(read: _Uploaded) -> CampaignPreview:
    """What an upload would run. Its shape follows the page, and may change with any release."""
    sweep, problems = read
    return CampaignPreview(
        runs=sweep.check(problems),
        estimated_seconds=sweep.estimated_seconds(problems),
        algorithms=sweep.labels,
        seeds=len(sweep.seeds),
        trees=sweep.trees or {},
        files=[each.name for each in problems],
    )


@router.get("/{id}/report", response_class=Response, responses=downloads.documented(*get_args(reporter.Format)))
def get_report(services: Services, id: Id, format: reporter.Format = "html") -> Response:
    """So far. `zip` has all the files of `ddc report`. The shape of `json` follows the page, and may change."""
    name = queries.campaign(services.database, id).name
    return downloads.download(reporter.report_of(services.settings, id, format), f"{name}-report", format)


@router.get("")
def list_campaigns(database: Store, limit: Limit = 20, cursor: Cursor = None) -> Page[Campaign]:
    return queries.batches(database, Campaign, limit, cursor)


@router.get("/{id}")
def get_campaign(database: Store, id: Id) -> Campaign:
    return queries.campaign(database, id)


@router.post("/{id}/cancel")
def cancel_campaign(database: Store, id: Id) -> Campaign:
    cancelling.cancel_batch(database, queries.campaign(database, id).id)
    return queries.campaign(database, id)


@router.post("/{id}/retry", status_code=202)
def retry_campaign(database: Store, accepted: Accepted, id: Id) -> AcceptedBatch:
    """Runs the failed and cancelled runs again, and so resumes a cancelled campaign."""
    return accepted.batch(submissions.retry_batch(database, queries.campaign(database, id).id), "campaigns")
