"""The HTTP client."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any, Self, TypeVar

from pydantic_core import to_json

from ddc import library
from ddc.replanning import AnyProblem, replan_request
from ddc.shop import Shop
from ddc.transport import Transport, file_part, path_of
from ddc_shared.errors import ConflictError
from ddc_shared.formats.files import with_change_files
from ddc_shared.formats.json_text import parse_schedule, problem_document
from ddc_shared.formats.uploads import Upload
from ddc_shared.model.combine import stated_objective
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.fields import as_length
from ddc_shared.work import shops
from ddc_shared.work.jobs import AcceptedBatch, Batch, Campaign, Job, Status
from ddc_shared.work.meeting.findings import Meeting
from ddc_shared.work.ready_by import moment_of

T = TypeVar("T", Job, Batch, Meeting)


class Client:
    """Talks to a ddc-scheduler API.

    `token` defaults to `DDC_API_TOKEN`. While the server or its database is away, a call is repeated for
    `patience` seconds before it raises `UnavailableError`. Every submission carries an idempotency key, so
    repeating it makes no duplicate.
    """

    def __init__(self, url: str, token: str | None = None, *, patience: float = 60) -> None:
        self._transport = Transport(url, token, patience)
        self.url = self._transport.url

    @property
    def patience(self) -> float:
        return self._transport.patience

    @patience.setter
    def patience(self, seconds: float) -> None:
        self._transport.patience = seconds

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def submit(self, problem: AnyProblem | Sequence[AnyProblem], *, key: str | None = None, **options: Any) -> Job:
        """Queue one problem, or a list of them to be planned together.

        `options` are those of `ddc.solve`, `priority`, and any other field of a job in the HTTP API.
        """
        earlier = given if isinstance(given := options.get("replan_from"), Schedule) else None
        if isinstance(order := options.get("order"), Problem):
            options["order"] = problem_document(order)
        options |= {
            name: as_length(each)
            for name, each in options.items()
            if isinstance(each, timedelta) and name != "ready_by"
        }
        file, changes = options.get("progress"), options.get("changes", ())
        if any(isinstance(each, str | os.PathLike) for each in (file, *changes)):
            whole = library.combine(problem) if isinstance(problem, list | tuple) else Problem.parse(problem)
            options["changes"] = [
                each.model_dump(mode="json", exclude_defaults=True) for each in with_change_files(whole, changes)[1]
            ]
            earlier, request = replan_request(whole, earlier, file)
            options["progress"] = request.progress
        if earlier:
            options["replan_from"] = earlier.model_dump(mode="json")
        return Job.model_validate(self._transport.send("/v1/jobs", to_json(_job(problem) | _settled(options)), key))

    def submit_batch(
        self,
        problems: Iterable[AnyProblem],
        *,
        name: str | None = None,
        key: str | None = None,
        together: bool = False,
        files: Iterable[str] = (),
        **options: Any,
    ) -> AcceptedBatch:
        """Queue many problems with the same options: all of them, or none.

        `together` makes them one job. `files` are what `ddc result` is to name each job's files after.
        """
        jobs = [_job(list(problems)) | {"name": name}] if together else map(_job, problems)
        options, named = _settled(options), ({"file": file} for file in files)
        # One at a time: as plain data, a problem is many times the size of its text.
        listed = b",".join(to_json(job | next(named, {}) | options) for job in jobs)
        body = b'{"name":%b,"jobs":[%b]}' % (to_json(name), listed)
        return AcceptedBatch.model_validate(self._transport.send("/v1/batches", body, key))

    def upload(
        self,
        files: Iterable[str | os.PathLike[str]] = (),
        *,
        batch: str | None = None,
        remove: Iterable[str] = (),
        key: str | None = None,
        **fields: Any,
    ) -> Upload:
        """Have the server read files, side files included, and queue the good ones. `missing` names the others.

        With `batch`, the files replace their namesakes in that upload or join it, under its side files and options.
        `fields` are those of the HTTP form, and None clears one.
        """
        parts = [file_part(each) for each in ([files] if isinstance(files, str | os.PathLike) else files)]
        if fields.get("ready_by") is not None:
            fields["ready_by"] = moment_of(fields["ready_by"]).isoformat()
        fields["remove"] = [remove] if isinstance(remove, str) else list(remove)
        path = path_of("uploads", batch) if batch else "/v1/uploads"
        return Upload.model_validate(self._transport.send_form(path, parts, fields, key))

    def shop(self, name: str) -> Shop:
        """A shop that the server keeps. Its first `put` creates it."""
        return Shop(self, self._transport, name)

    def shops(self) -> Iterator[shops.ShopSummary]:
        return map(shops.ShopSummary.model_validate, self._transport.items("/v1/shops"))

    def job(self, job_id: str) -> Job:
        return Job.model_validate(self._transport.call("GET", path_of("jobs", job_id)))

    def jobs(
        self, *, status: Status | None = None, batch: str | None = None, search: str | None = None
    ) -> Iterator[Job]:
        """Newest first, fetched page by page. `search` is a part of the name of a job, a file or a product."""
        return map(Job.model_validate, self._transport.items("/v1/jobs", status=status, batch=batch, search=search))

    def schedule(self, job_id: str) -> Schedule:
        """Raises `ConflictError` unless the job has finished with one, or has `ready_by` and its first."""
        return parse_schedule(self._transport.call("GET", path_of("jobs", job_id, "schedule")))

    def problem(self, job_id: str) -> Problem:
        """A campaign's generated tree is built here, from its recipe."""
        try:
            return Problem.parse(self._transport.call("GET", path_of("jobs", job_id, "problem")))
        except ConflictError:
            run = self.job(job_id).run
            if run is None or run.recipe is None:
                raise
            return library.generate(**run.recipe.model_dump())

    def cancel(self, job_id: str) -> Job:
        return Job.model_validate(self._transport.call("POST", path_of("jobs", job_id, "cancel")))

    def retry(self, job_id: str) -> Job:
        """The new job that replaces a failed or cancelled one."""
        return Job.model_validate(self._transport.call("POST", path_of("jobs", job_id, "retry")))

    def batch(self, batch_id: str) -> Batch:
        return Batch.model_validate(self._transport.call("GET", path_of("batches", batch_id)))

    def batch_trace(self, batch_id: str) -> list[tuple[float, float]]:
        """With `ready_by`: seconds since the batch was submitted, and the mean objective as a share of the first."""
        return [
            (seconds, share) for seconds, share in self._transport.call("GET", path_of("batches", batch_id, "trace"))
        ]

    def plans(self, batch_id: str, format: str = "xlsx") -> bytes:
        """A zip file with every schedule that the batch has so far, and its summary."""
        return self._transport.response("GET", path_of("batches", batch_id, "plans"), params={"format": format}).content

    def cancel_batch(self, batch_id: str) -> Batch:
        return Batch.model_validate(self._transport.call("POST", path_of("batches", batch_id, "cancel")))

    def retry_batch(self, batch_id: str) -> AcceptedBatch:
        return AcceptedBatch.model_validate(self._transport.call("POST", path_of("batches", batch_id, "retry")))

    def submit_campaign(
        self, spec: Mapping[str, Any], problems: Iterable[AnyProblem] = (), *, key: str | None = None
    ) -> Campaign:
        """`spec` is that of a TOML file, without paths. The methods for batches also take a campaign's id."""
        documents = [_document(problem) for problem in problems]
        return Campaign.model_validate(
            self._transport.send("/v1/campaigns", to_json({**spec, "problems": documents} if documents else spec), key)
        )

    def campaign(self, campaign_id: str) -> Campaign:
        return Campaign.model_validate(self._transport.call("GET", path_of("campaigns", campaign_id)))

    def wait(self, job_id: str, timeout: float | None = None) -> Job:
        """Until the job has finished, whichever way. Raises `TimeoutError` after `timeout` seconds."""
        return _poll(lambda: self.job(job_id), timeout, None)

    def wait_batch(
        self, batch_id: str, timeout: float | None = None, on_progress: Callable[[Batch], object] | None = None
    ) -> Batch:
        return _poll(lambda: self.batch(batch_id), timeout, on_progress)

    def wait_meeting(
        self, meeting_id: str, timeout: float | None = None, on_progress: Callable[[Meeting], object] | None = None
    ) -> Meeting:
        """Until a comparison, or a search for advice, has its answer. Its id is that of its batch."""
        path = path_of("meetings", meeting_id)
        return _poll(lambda: Meeting.model_validate(self._transport.call("GET", path)), timeout, on_progress)


def _document(problem: AnyProblem) -> Mapping[str, Any]:
    return problem_document(problem) if isinstance(problem, Problem) else problem


def _job(problem: AnyProblem | Sequence[AnyProblem]) -> dict[str, Any]:
    if isinstance(problem, Problem | Mapping):
        return {"problem": _document(problem)}
    return {
        "problems": [
            problem_document(each) | stated_objective(each) if isinstance(each, Problem) else each for each in problem
        ]
    }


def _settled(options: dict[str, Any]) -> dict[str, Any]:
    """`ready_by` is read on this machine's clock."""
    ready_by = options.pop("ready_by", None)
    return options if ready_by is None else options | {"ready_by": moment_of(ready_by)}


def _poll(fetch: Callable[[], T], timeout: float | None, on_progress: Callable[[T], object] | None) -> T:
    began = time.monotonic()
    while True:
        found = fetch()
        if on_progress:
            on_progress(found)
        if found.finished:
            return found
        waited = time.monotonic() - began
        if timeout is not None and waited >= timeout:
            raise TimeoutError(f"{found.id} has not finished after {timeout:g} s")
        time.sleep(min(1.0, 0.05 + waited / 30))
