"""What a client may send, and its validation with all faults at once."""

import threading
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import Header, Path, Query
from pydantic import Field

from ddc_shared import limits
from ddc_shared.collector import collector_paused
from ddc_shared.errors import Fault, InputError, Location, TooLargeError
from ddc_shared.formats import json_text
from ddc_shared.model.problem import Problem
from ddc_shared.model.replan import replanned
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.fields import Model, Moment, Name
from ddc_shared.store.packing import PackedProblem
from ddc_shared.store.submissions import NewJob
from ddc_shared.work.jobs import JobOptions

T = TypeVar("T")

_PRINTABLE = r"^[ -~]*$"
Id = Annotated[str, Path(pattern=_PRINTABLE)]
IdFilter = Annotated[str | None, Query(pattern=_PRINTABLE)]
Key = Annotated[str | None, Header(alias="Idempotency-Key", min_length=1, max_length=255, pattern=_PRINTABLE)]
Limit = Annotated[int, Query(ge=1, le=1000)]
Cursor = Annotated[int | None, Query(ge=0, le=2**62)]

PARSING = threading.Semaphore(2)
"""Parsed JSON is many times the size of its text, so only a few bodies are parsed at once."""


class JobRequest(JobOptions):
    problem: Problem
    replan_from: Schedule | None = None
    """With `now`: what this schedule starts before then stays, and the rest is planned anew. Also read as `from`."""
    now: Moment | None = None


class BatchRequest(Model):
    name: Name | None = None
    jobs: list[JobRequest] = Field(min_length=1, max_length=limits.BATCH_JOBS)


class _BatchOutline(Model):
    name: Name | None = None
    jobs: list[Any] = Field(min_length=1)


def documented_body(model: type[Model]) -> dict[str, Any]:
    """The OpenAPI entry of a body that the route parses itself."""
    schema = {"$ref": f"#/components/schemas/{model.__name__}"}
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


def parse_job(body: bytes) -> NewJob:
    with PARSING, collector_paused():
        return _job(json_text.load(body))


def parse_batch(body: bytes) -> tuple[str | None, list[NewJob]]:
    with PARSING, collector_paused():
        outline = _BatchOutline.parse(json_text.load(body))
        if len(outline.jobs) > limits.BATCH_JOBS:
            raise TooLargeError(f"{len(outline.jobs):,} jobs are more than a batch's limit of {limits.BATCH_JOBS:,}")
        faults: list[Fault] = []
        jobs = [
            collecting(faults, _job, document, ("jobs", position), _job_label(position, document))
            for position, document in enumerate(outline.jobs)
        ]
    if faults:
        raise InputError(faults)
    return outline.name, [job for job in jobs if job]


def collecting(
    faults: list[Fault], parse: Callable[[Any], T], data: Any, location: Location, label: str = ""
) -> T | None:
    """`parse(data)`, or None with its faults added to `faults` as lying under `location`."""
    try:
        return parse(data)
    except TooLargeError as error:
        raise TooLargeError(label + str(error)) from None
    except InputError as error:
        faults += [Fault(label + fault.message, location + fault.location) for fault in error.faults]
        return None


def _job(document: Any) -> NewJob:
    if not isinstance(document, dict) or "problem" not in document:
        raise InputError([Fault('problem is missing: a job is {"problem": {...}} and any options', ("problem",))])
    faults: list[Fault] = []
    problem = collecting(faults, Problem.parse, document.pop("problem"), ("problem",))
    earlier, now = document.pop("replan_from" if "replan_from" in document else "from", None), document.pop("now", None)
    if earlier is not None:
        earlier = collecting(faults, json_text.parse_schedule, earlier, ("replan_from",), "replan_from: ")
    options = collecting(faults, JobOptions.parse, document, ())
    if problem is None or options is None or faults:
        raise InputError(faults)
    return NewJob(PackedProblem.of(replanned(problem, earlier, now)), options)


def _job_label(position: int, document: Any) -> str:
    problem = document.get("problem") if isinstance(document, dict) else None
    name = problem.get("name") if isinstance(problem, dict) else None
    return f"job number {position + 1}{f' ({quote(name)})' if name else ''}: "
