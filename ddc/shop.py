"""A shop that a server keeps, as `Client.shop` gives it."""

import os
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter
from pydantic_core import to_json

from ddc.meeting import OnProgress
from ddc.replanning import Offer, Promise, listed, offer_in, promise_of, why
from ddc.transport import Part, Transport, file_part, path_of
from ddc_shared.errors import ConflictError, DdcError, InputError
from ddc_shared.formats.files import AnyPath, by_suffix, naming, with_side_files, write_bytes
from ddc_shared.formats.json_text import problem_document
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.views.overview import By as Periods
from ddc_shared.model.views.overview import Overview
from ddc_shared.model.views.risk import Risk
from ddc_shared.model.views.work_lists import By, Period, WorkLists
from ddc_shared.model.why.findings import Culprit, Why
from ddc_shared.work import shops
from ddc_shared.work.jobs import AcceptedBatch, Job
from ddc_shared.work.meeting.findings import Advice, Comparison, Meeting
from ddc_shared.work.ready_by import moment_of

if TYPE_CHECKING:
    from ddc.client import Client

Now = float | str | date | None
"""On the shop's clock. By default, the present."""


class Shop:
    """It has a name, its latest tables, a log of changes, and a line of plans, of which one is current.

    Where files are given, `fields` are those of the upload form that say how to read them, such as `time_unit`.
    """

    def __init__(self, client: "Client", transport: Transport, name: str) -> None:
        self.name, self._client, self._transport = name, client, transport

    def state(self) -> shops.ShopSummary:
        return shops.ShopSummary.model_validate(self._transport.call("GET", self._path()))

    def put(self, *files: AnyPath | Problem, key: str | None = None, **fields: Any) -> shops.Entry:
        """Create it, or replace the tables that the files hold. Logged changes still apply."""
        parts = [_problem_part(each) for each in files if isinstance(each, Problem)]
        parts += map(file_part, with_side_files(each for each in files if not isinstance(each, Problem)))
        return shops.Entry.model_validate(self._form("tables", parts, fields, key))

    def add(
        self, *changes: AnyPath | Mapping[str, Any], now: Now = None, key: str | None = None, **fields: Any
    ) -> shops.Entry:
        """Log files, or a part of a JSON problem. Without `now`, a report counts at the next plan's."""
        fields |= {"now": _moment(now)}
        if len(changes) == 1 and isinstance(changes[0], Mapping):
            return shops.Entry.model_validate(self._json("changes", {"change": changes[0]} | fields, key))
        parts = [
            ("files", (f"change {number}.json", to_json(each))) if isinstance(each, Mapping) else file_part(each)
            for number, each in enumerate(changes, 1)
        ]
        return shops.Entry.model_validate(self._form("changes", parts, fields, key))

    def plan(self, now: Now = None, *, draft: bool = False, key: str | None = None, **options: Any) -> Job:
        """Queue a plan that continues the current one. It becomes current when it succeeds, unless it is a `draft`.

        `options` are those of `Client.submit`, `objective`, `max_changes` and `freeze`.
        """
        if options.get("ready_by") is not None:
            options["ready_by"] = moment_of(options["ready_by"])
        return Job.model_validate(self._json("plans", {"now": _moment(now), "draft": draft} | options, key))

    def schedule(self) -> Schedule:
        """The current plan, with its problem."""
        if (job_id := self.state().current_job_id) is None:
            raise ConflictError(f"{self.name} has no plan yet")
        return self._schedule(job_id)

    def lists(
        self, by: By = "machine", period: Period = "all", *, now: Now = None, only: str | None = None
    ) -> WorkLists:
        """As `ddc.work_lists`, with all that has been reported since the current plan was made."""
        asked = _given({"by": by, "period": period, "now": _moment(now), "only": only})
        return TypeAdapter(WorkLists).validate_python(self._transport.call("GET", self._path("lists"), params=asked))

    def overview(self, by: Periods | None = None) -> Overview:
        """As `ddc.overview`, of the current plan and with the last 100 deliveries."""
        return Overview.model_validate(self._transport.call("GET", self._path("overview"), params=_given({"by": by})))

    def risk(self, spread: float | str = "20%", runs: int | None = None, seed: int = 0) -> Risk:
        """As `ddc.risk`, of the current plan."""
        asked = _given({"spread": spread, "runs": runs, "seed": seed})
        return TypeAdapter(Risk).validate_python(self._transport.call("GET", self._path("risk"), params=asked))

    def promise(
        self, order: AnyPath | Problem | Mapping[str, Any], now: Now = None, *, key: str | None = None, **options: Any
    ) -> Promise:
        """Wait for two dates for a new order, as of `ddc.promise`. To keep one, `accept` its `job_id`."""
        options |= {"now": _moment(now)}
        if isinstance(order, str | os.PathLike):
            answer = self._form("promises", list(map(file_part, with_side_files([order]))), options, key)
        else:
            document = problem_document(order) if isinstance(order, Problem) else order
            answer = self._json("promises", {"order": document} | options, key)
        return promise_of(*map(self._offer, AcceptedBatch.model_validate(answer).job_ids))

    def move(
        self, operation: str, machine: str | None = None, start: Now = None, *, now: Now = None, key: str | None = None
    ) -> Job:
        """Queue a draft in which the operation is pinned there, and other work gives way. To keep it, `accept` it."""
        fields = {"operation": operation, "machine": machine, "start": _moment(start), "now": _moment(now)}
        return Job.model_validate(self._json("moves", fields, key))

    def why(self, product: str | None = None) -> Why | list[Culprit]:
        """Of the current plan, as `ddc.why`."""
        plan = self.schedule()
        assert plan.source
        return why(plan.source, plan, product)

    def compare(
        self,
        scenarios: Iterable[AnyPath | Mapping[str, Any]],
        now: Now = None,
        *,
        key: str | None = None,
        on_progress: OnProgress | None = None,
        **options: Any,
    ) -> Comparison:
        """Wait for a table as of `ddc.compare`, with the files last. To take a scenario, `add` its `change`."""
        given = listed(scenarios)
        rows = to_json([each for each in given if isinstance(each, Mapping)]).decode()
        parts = [file_part(each) for each in given if not isinstance(each, Mapping)]
        fields = _given(options | {"now": _moment(now), "scenarios": rows})
        found = self._answer(self._transport.send_form(self._path("compare"), parts, fields, key), on_progress)
        assert found.comparison
        return found.comparison

    def advise(
        self, now: Now = None, *, key: str | None = None, on_progress: OnProgress | None = None, **options: Any
    ) -> Advice:
        """Wait for advice as of `ddc.advise`. To take some, `add` its `change`."""
        found = self._answer(self._json("advise", options | {"now": _moment(now)}, key), on_progress)
        assert found.advice
        return found.advice

    def _answer(self, accepted: Any, on_progress: OnProgress | None) -> Meeting:
        tell = on_progress or (lambda *_: None)
        found = self._client.wait_meeting(accepted["id"], None, lambda each: tell(each.stage, each.done, each.total))
        if found.error:
            raise DdcError(found.error)
        return found

    def accept(self, job_id: str, *, anyway: bool = False, key: str | None = None) -> shops.Entry:
        """Make a draft or a promise current. Raises `ConflictError` if the log has overtaken it, unless `anyway`."""
        return shops.Entry.model_validate(self._json("accept", {"job": job_id, "anyway": anyway}, key))

    def log(self) -> Iterator[shops.Entry]:
        """Newest first, fetched page by page."""
        return map(shops.Entry.model_validate, self._transport.items(self._path("log")))

    def undo(self, entry: int, *, key: str | None = None) -> shops.Entry:
        """By its number. The undo is logged too."""
        return shops.Entry.model_validate(self._json(f"log/{entry:d}/undo", {}, key))

    def deliveries(self) -> Iterator[shops.FinishedOrder]:
        """The finished orders, with their due, promised and actual dates."""
        return map(shops.FinishedOrder.model_validate, self._transport.items(self._path("deliveries")))

    def export(self, path: AnyPath) -> None:
        """Write one workbook that `put` reads back as the same shop."""
        route = by_suffix({".xlsx": "export"}, Path(path))
        data = self._transport.response("GET", self._path(route)).content
        with naming(path) as file:
            write_bytes(file, data)

    def delete(self) -> None:
        """With its log and its deliveries, for good. Its plans stay, as ordinary jobs."""
        self._transport.response("DELETE", self._path())

    def nightly(self, at: str | None, ready_by: str | None = None, **options: Any) -> shops.Nightly | None:
        """Plan each night at this time of day on the shop's clock, while a server runs. None turns that off."""
        if at is not None:
            self._json("nightly", {"at": at, "ready_by": ready_by} | options, None, "PUT")
        elif ready_by or options:
            raise InputError("a nightly plan needs the time at which it begins, such as 22:00")
        else:
            self._transport.response("DELETE", self._path("nightly"))
        return self.state().nightly

    def _schedule(self, job_id: str) -> Schedule:
        return self._client.schedule(job_id).of(self._client.problem(job_id))

    def _offer(self, job_id: str) -> Offer:
        if (job := self._client.wait(job_id)).status != "succeeded":
            raise DdcError(f"no date was found: job {job_id} is {job.status}" + f": {job.error}" * bool(job.error))
        return offer_in(self._schedule(job_id), job_id)

    def _path(self, *rest: str) -> str:
        return path_of("shops", self.name, *rest)

    def _json(self, route: str, fields: Mapping[str, Any], key: str | None, method: str = "POST") -> Any:
        return self._transport.send(self._path(route), to_json(_given(fields)), key, method)

    def _form(self, route: str, parts: list[Part], fields: Mapping[str, Any], key: str | None) -> Any:
        if not parts:
            raise InputError("there is no file to read")
        return self._transport.send_form(self._path(route), parts, _given(fields), key)


def _problem_part(problem: Problem) -> Part:
    return "files", (f"{problem.name.replace('/', '_')}.json", to_json(problem_document(problem)))


def _moment(now: Now) -> float | str | None:
    return now.isoformat() if isinstance(now, date) else now


def _given(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: f"{value.total_seconds():f}s" if isinstance(value, timedelta) else value
        for name, value in fields.items()
        if value is not None
    }
