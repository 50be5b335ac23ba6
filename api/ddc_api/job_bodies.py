"""The JSON bodies that make jobs, and their validation with all faults at once. It may run in a reader's process."""

import re
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import AliasChoices, Field

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError, Location, TooLargeError
from ddc_shared.formats import json_text
from ddc_shared.formats.readers import with_objective
from ddc_shared.model.combine import combine
from ddc_shared.model.parts import Objective
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.request import ReplanRequest, replanned
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.fields import Model, Name
from ddc_shared.store.fleet import Fleet
from ddc_shared.store.packing import PackedProblem
from ddc_shared.store.submissions import NewJob
from ddc_shared.work.campaign import Sweep
from ddc_shared.work.jobs import JobOptions
from ddc_shared.work.options import BUILT_IN, NAME_PATTERN, require_fitting
from ddc_shared.work.ready_by import ReadyBy

T = TypeVar("T")


class _JobFields(JobOptions):
    objective: Objective | None = None
    """In place of the problem's own."""
    name: Name | None = None
    """Of the shop that `problems` make."""
    skip_bad: Annotated[bool, Field(strict=True)] = False
    """Plan `problems` without the bad ones, and warn of that."""
    left_out: list[Name] = Field(default_factory=list)
    """Bad files that the caller has skipped, for the same warning."""
    file: Name | None = None
    """What `ddc result` names the job's files after."""


class JobRequest(_JobFields, ReplanRequest):
    problem: Problem | None = None
    problems: list[Problem] | None = None
    """In place of `problem`: these are planned together, as one shop."""
    replan_from: Schedule | None = None
    """With `now`: what this schedule starts before then stays, and the rest is planned anew. Also read as `from`."""


class _BatchFields(Model):
    name: Name | None = None
    ready_by: ReadyBy | None = None
    """For the jobs that have none of their own."""


class BatchRequest(_BatchFields):
    jobs: list[JobRequest] = Field(min_length=1, max_length=limits.BATCH_JOBS)


class _BatchOutline(_BatchFields):
    jobs: list[Any] = Field(min_length=1)


class _CampaignOutline(Sweep):
    problems: list[Any] = Field(default=[], validation_alias=AliasChoices("problems", "files"))


class Share(NamedTuple):
    """Of a list that several processes validate side by side."""

    number: int = 0
    of: int = 1

    def positions(self, entries: list[Any]) -> range:
        return range(self.number, len(entries), self.of)


Validated = dict[int, T | list[Fault]]
"""By position, the entries of a share."""


def document_in(body: bytes, parse: Callable[[Any], T]) -> T:
    return parse(json_text.load(body))


def job_in(body: bytes, arrived: datetime, workers: Fleet) -> NewJob:
    return _job(json_text.load(body), arrived, workers)


def batch_in(body: bytes, share: Share, arrived: datetime, workers: Fleet) -> tuple[str | None, Validated[NewJob]]:
    outline = _BatchOutline.parse(json_text.load(body))
    if len(outline.jobs) > limits.BATCH_JOBS:
        raise TooLargeError(f"{len(outline.jobs):,} jobs are more than a batch's limit of {limits.BATCH_JOBS:,}")
    parse = partial(_job, arrived=arrived, workers=workers, ready_by=outline.ready_by)
    return outline.name, _validated(outline.jobs, share, parse, "jobs", _job_label)


def campaign_in(body: bytes, share: Share) -> tuple[Sweep, Validated[PackedProblem]]:
    outline = _CampaignOutline.parse(json_text.load(body))
    problems = _validated(outline.problems, share, _pack, "problems", lambda at, _: f"problem number {at + 1}: ")
    return Sweep.parse(outline.model_dump(exclude={"problems"})), problems


def _validated(
    entries: list[Any], share: Share, parse: Callable[[Any], T], field: str, label: Callable[[int, Any], str]
) -> Validated[T]:
    found: Validated[T] = {}
    for position in share.positions(entries):
        faults, entry, entries[position] = list[Fault](), entries[position], None  # its memory serves the next
        found[position] = collecting(faults, parse, entry, (field, position), label(position, entry)) or faults
    return found


def _pack(document: Any) -> PackedProblem:
    if isinstance(document, str):
        raise InputError("the server reads no paths: send the problem itself, as `ddc campaign` does")
    return PackedProblem.of(Problem.parse(document))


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


def _job(document: Any, arrived: datetime, workers: Fleet, ready_by: datetime | None = None) -> NewJob:
    if not isinstance(document, dict) or ("problem" not in document and not isinstance(document.get("problems"), list)):
        shapes = '{"problem": {...}} or {"problems": [...]}'
        raise InputError([Fault(f"problem is missing: a job is {shapes} and any options", ("problem",))])
    faults: list[Fault] = []
    bad: list[Fault] = []
    problem, problems, skipped = None, [], []
    if "problem" in document:
        problem = collecting(faults, Problem.parse, document.pop("problem"), ("problem",))
        if document.pop("problems", None) is not None:
            faults.append(Fault("give problem or problems, not both", ("problems",)))
    for position, each in enumerate(document.pop("problems", ())):
        label = _label("problem", position, each)
        if part := collecting(bad, Problem.parse, each, ("problems", position), f"{label}: "):
            problems.append(part)
        else:
            skipped.append(label)
    earlier = document.pop("replan_from" if "replan_from" in document else "from", None)
    if "with" in document:
        document["changes"] = document.pop("with")
    request = collecting(
        faults,
        ReplanRequest.parse,
        {name: document.pop(name) for name in ReplanRequest.model_fields if name in document},
        (),
    )
    if earlier is not None:
        earlier = collecting(faults, json_text.parse_schedule, earlier, ("replan_from",), "replan_from: ")
    if ready_by and document.get("ready_by") is None:
        document["ready_by"] = ready_by
    fields = collecting(faults, _JobFields.parse, document, ())
    if isinstance(name := document.get("algorithm"), str) and name not in BUILT_IN and re.fullmatch(NAME_PATTERN, name):
        collecting(faults, workers.require, name, ())  # the store would refuse it too, but not with the other faults
    if fields is None or request is None or faults or (bad and not (problems and fields.skip_bad)):
        raise InputError(bad + faults)
    if problem is None:
        problem = combine(problems, fields.name, fields.objective, fields.left_out + skipped)
    elif fields.name:
        raise InputError([Fault("name goes with problems: a problem has a name of its own", ("name",))])
    else:
        problem = with_objective(problem, fields.objective)
    problem = replanned(problem, earlier, request)
    require_fitting(fields, problem)
    packed, parts = PackedProblem.of(problem), [each.name for each in problems]
    return NewJob(packed, fields, fields.file, parts or None, arrived)


def _job_label(position: int, document: Any) -> str:
    return _label("job", position, document.get("problem") if isinstance(document, dict) else None) + ": "


def _label(kind: str, position: int, problem: Any) -> str:
    name = problem.get("name") if isinstance(problem, dict) else None
    return f"{kind} number {position + 1}{f' ({quote(name)})' if name else ''}"
