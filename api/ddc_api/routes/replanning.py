"""/v1/jobs/{id}, once its plan is being followed: replan, promise, diff and why."""

import asyncio
from functools import reduce
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, Query, Request

from ddc_api import openapi
from ddc_api.bodies import Body
from ddc_api.requests import PARSING, Id, Key
from ddc_api.services import Accepted, Store
from ddc_api.uploads.file import Holds
from ddc_api.uploads.form import READING_FIELDS, Form, form_of, hints_of, options_of
from ddc_api.uploads.reading import read_additions, read_files, require_good
from ddc_shared.errors import InputError
from ddc_shared.model.combine import as_one_order, combine
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.diff import Diff, diff
from ddc_shared.model.replanning.moving import Leeway, leeway_in
from ddc_shared.model.replanning.pinning import with_edits
from ddc_shared.model.replanning.request import ReplanRequest, moment_in, replanned
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.tables.changes import as_export, down_time, order_title, with_changes, with_export
from ddc_shared.model.tables.expansion import expand, tables_of
from ddc_shared.model.tables.rows import Change, Tables
from ddc_shared.model.why.analysis import Analysis
from ddc_shared.model.why.findings import Culprit, Why
from ddc_shared.store import queries, submissions
from ddc_shared.store.packing import PackedProblem
from ddc_shared.work.jobs import AcceptedBatch, Job, JobOptions
from ddc_shared.work.options import require_fitting

router = APIRouter(prefix="/v1/jobs/{id}", tags=["jobs"])

_DOWN = ("down_machine", "down_from", "down_to")
_FIELDS = ("now", "max_changes", "freeze", *_DOWN, *READING_FIELDS, *JobOptions.model_fields)
_ADDITIONS: dict[str, Holds] = {"with": "change", "orders": "order", "progress": "progress"}
_FORM = openapi.form(_FIELDS, lists=("files", "orders", "with"), singles=("progress", "changeovers"))


class _Asked(NamedTuple):
    form: Form
    problem: Problem
    plan: Schedule
    request: ReplanRequest
    """With the new `orders` as its order."""
    parts: list[str] | None
    job_id: str


def plan_and_problem(database: Store, job_id: str) -> tuple[Schedule, Problem]:
    with PARSING:
        plan = queries.plan(database, job_id)
    assert plan.source
    return plan, plan.source


async def _problems(form: Form) -> list[Problem]:
    require_good(answers := await read_files(form))
    packed = [each.result for each in answers.values() if isinstance(each.result, PackedProblem)]
    return await asyncio.to_thread(lambda: [each.unpacked() for each in packed])


async def _read(database: Store, id: Id, http: Request, body: Body) -> _Asked:
    form = await form_of(http, body, _FIELDS, apart=("orders", "progress", "with"))
    plan, problem = await asyncio.to_thread(plan_and_problem, database, id)
    parts, fields, said = (await asyncio.to_thread(queries.job, database, id)).parts, form.fields, list[str]()
    shop = await asyncio.to_thread(tables_of, problem)
    if fresh := await _problems(form):
        is_one = len(fresh) == 1 and not parts
        problem = fresh[0] if is_one else await asyncio.to_thread(combine, fresh, problem.name)
        parts = None if is_one else [each.name for each in fresh]
        problem, shop = await asyncio.to_thread(_with_earlier_changes, problem, shop)
    changes, orders, reports = [
        await read_additions(form.of(field), holds, shop, said) for field, holds in _ADDITIONS.items()
    ]
    now, *down = (moment_in(fields.get(name), hints_of(form).date_order, name) for name in ("now", *_DOWN[1:]))
    if any(name in fields for name in _DOWN):
        changes.append(down_time(fields.get(_DOWN[0]), now if down[0] is None else down[0], down[1]))
    progress = [each for own in reports if isinstance(own, Change) for each in own.progress] if reports else None
    plan = reduce(with_edits, (own for own in reports if isinstance(own, Change)), plan)
    given = {
        "now": now,
        "order": await asyncio.to_thread(as_one_order, orders),
        "progress": progress,
        "changes": changes,
    }
    request = ReplanRequest.parse(given | {name: fields.get(name) for name in ("max_changes", "freeze")})
    return _Asked(form, problem.with_notes([*problem.notes, *said]), plan, request, parts, id)


_Read = Annotated[_Asked, Depends(_read)]


def _with_earlier_changes(export: Problem, shop: Tables) -> tuple[Problem, Tables]:
    """Breakdowns and orders that were entered since the last export outlast the next."""
    if not shop.changes:
        return export, tables_of(export)
    said = list(export.notes)
    tables = with_export(shop, as_export(export), said)
    return expand(tables).with_notes(said), tables


def _job(asked: _Asked, problem: Problem, request: ReplanRequest) -> submissions.NewJob:
    whole, options = replanned(problem, asked.plan, request), options_of(asked.form)
    require_fitting(options, whole)
    parts = None if asked.request.order else asked.parts
    return submissions.NewJob(PackedProblem.of(whole), options, None, parts, asked.form.arrived, continues=asked.job_id)


@router.post("/replan", status_code=202, openapi_extra=_FORM)
def replan(database: Store, accepted: Accepted, asked: _Read, key: Key = None) -> Job:
    """A new job that continues this one's plan from `now`.

    `files` are a fresh export, `orders` add to it, and `with` are other changes. All but the export are remembered.
    """
    with PARSING:
        problem = asked.problem.with_replanning(None)
        problem = with_changes(problem, [asked.request.order] if asked.request.order else [])
        job = _job(asked, problem, asked.request.model_copy(update={"order": None}))
    return accepted.job(submissions.submit_job(database, job, key))


@router.post("/promise", status_code=202, openapi_extra=_FORM)
def promise(database: Store, accepted: Accepted, asked: _Read, key: Key = None) -> AcceptedBatch:
    """Two jobs for the `orders`: one harms no other product, and in one they go first. See their `replan.promised`."""
    if asked.request.order is None:
        raise InputError("a promise needs the new order: send it as orders")
    name, both = order_title(asked.request.order)[:150], []
    with PARSING:
        for goes_first, label in ((False, "without harm"), (True, "first")):
            problem = asked.problem.model_copy(update={"name": f"{name}, {label}"})
            both.append(_job(asked, problem, asked.request.model_copy(update={"goes_first": goes_first})))
    return accepted.batch(submissions.submit_batch(database, f"A date for {name}", both, key))


@router.get("/diff")
def get_diff(database: Store, id: Id, old: Annotated[str, Query(pattern=r"^[ -~]+$")]) -> Diff:
    """How this job's plan differs from that of the job `old`."""
    with PARSING:
        return diff(queries.schedule(database, old), queries.schedule(database, id))


@router.get("/leeway")
def get_leeway(database: Store, id: Id) -> dict[str, Leeway]:
    """Where each operation may be moved on the chart. Its shape follows the page, and may change with any release."""
    plan, _ = plan_and_problem(database, id)
    with PARSING:
        return leeway_in(plan)


@router.get("/why")
def get_why(database: Store, id: Id, product: str | None = None) -> Why | list[Culprit]:
    """Where a product's time goes. Without one, the causes of all lateness, the worst first."""
    plan, problem = plan_and_problem(database, id)
    with PARSING:
        analysis = Analysis(problem, plan)
        return analysis.culprits() if product is None else analysis.of_product(product)
