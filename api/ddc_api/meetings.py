"""Runs the rounds of a comparison, or of a search for advice, as the jobs of one batch."""

import logging
import threading
from functools import cached_property
from typing import Any

from ddc_api.shops.state import Document
from ddc_shared.errors import DdcError, UnavailableError
from ddc_shared.formats.json_text import parse_schedule, problem_document, schedule_document
from ddc_shared.model.problem import Problem
from ddc_shared.model.progress import Report
from ddc_shared.model.replanning.request import ReplanRequest
from ddc_shared.model.schedule import Schedule
from ddc_shared.store import meetings, queries
from ddc_shared.store.database import Database
from ddc_shared.store.packing import PackedProblem, pack_json, unpack_json, unpack_problem, unpack_schedule
from ddc_shared.store.submissions import NewJob, new_id
from ddc_shared.work.jobs import JobOptions
from ddc_shared.work.meeting.findings import Meeting
from ddc_shared.work.meeting.scenarios import Situation
from ddc_shared.work.meeting.study import Study, Trial

log = logging.getLogger(__name__)

_TURN = threading.Lock()
"""Within one API, one round is prepared at a time, and nobody waits for that."""


class _StoredSituation(Document):
    problem: dict[str, Any]
    notes: tuple[str, ...] = ()
    plan: dict[str, Any]
    request: ReplanRequest
    known: tuple[Report, ...] | None = None
    counts_stock: bool = False


class _InStore:
    """The `Records` of a batch."""

    def __init__(self, database: Database, batch_id: str) -> None:
        self._database, self._batch_id = database, batch_id
        self._last: dict[str | None, Problem] = {}

    @cached_property
    def situation(self) -> Situation:
        kept = _StoredSituation.unpacked(meetings.require(self._database, self._batch_id, "situation").situation)
        problem = Problem.parse(kept.problem).with_notes(kept.notes)
        return Situation(problem, parse_schedule(kept.plan), kept.request, kept.known, kept.counts_stock)

    def problem(self, trial: Trial) -> Problem:
        if trial.job not in self._last:
            self._last = {trial.job: unpack_problem(queries.packed_problem(self._database, trial.job or ""))}
        return self._last[trial.job]

    def plan(self, trial: Trial) -> Schedule:
        return unpack_schedule(queries.packed_schedule(self._database, trial.job or ""))


def begin(database: Database, study: Study, situation: Situation, key: str | None, request: Any) -> str:
    """Queues the first round, and returns the batch's id."""
    records = _InStore(database, "")
    records.situation, problem = situation, situation.problem
    stored = _StoredSituation(
        problem=problem_document(problem),
        notes=problem.notes,
        plan=schedule_document(situation.plan),
        request=situation.request,
        known=situation.known,
        counts_stock=situation.counts_stock,
    )
    jobs = _jobs(study, records)
    name = f"{'Advice' if study.asks == 'advise' else 'Scenarios'} for {problem.name}"[:200]
    return meetings.begin(database, name, _packed(study), stored.packed(), jobs, key, request)


def _jobs(study: Study, records: _InStore) -> meetings.Round:
    jobs = {}
    for task in study.next_round(records):
        task.trial.job = job_id = new_id()
        jobs[job_id] = NewJob(PackedProblem.of(task.problem), JobOptions.parse(task.options.model_dump()))
    return jobs


def _packed(study: Study) -> bytes:
    return pack_json(study.model_dump_json().encode())


def _loaded(database: Database, batch_id: str) -> tuple[int, Study]:
    row = meetings.require(database, batch_id, "study")
    return row.revision, Study.model_validate_json(unpack_json(row.study, "comparison"))


def go_on(database: Database, only: str | None = None) -> bool:
    """Each whose round has ended gets its next, or its answer. Returns whether any did."""
    due = [each for each in meetings.between_rounds(database) if only in (None, each)]
    if not (due and _TURN.acquire(blocking=False)):
        return False
    try:
        for batch_id in due:
            _next_round(database, batch_id)
    finally:
        _TURN.release()
    return True


def _next_round(database: Database, batch_id: str) -> None:
    revision, study = _loaded(database, batch_id)
    ended = [(each, queries.job(database, each.job or "")) for each in study.trials if each.is_open]
    if study.finished or not all(job.finished for _, job in ended):
        return
    for trial, job in ended:
        study.is_cancelled |= job.status == "cancelled"
        if job.status == "succeeded":
            trial.note(job)
        else:
            trial.error = "its job was cancelled" if job.status == "cancelled" else f"its job failed: {job.error}"
    jobs: meetings.Round = {}
    try:
        jobs = _jobs(study, _InStore(database, batch_id))
    except UnavailableError:
        raise
    except Exception as error:
        log.exception("batch %s: its next round could not be prepared", batch_id)
        study.error = str(error) if isinstance(error, DdcError) else "the server has failed, and its log says why"
    meetings.go_on(database, batch_id, revision, _packed(study), jobs, len(study.trials) - len(jobs))


def shown(database: Database, batch_id: str) -> Meeting:
    study, batch = _loaded(database, batch_id)[1], queries.batch(database, batch_id)
    own = {name: getattr(study, name) for name in ("stage", "finished", "error", "comparison", "advice")}
    return Meeting(id=batch_id, done=batch.size - batch.unfinished, total=batch.size, **own)
