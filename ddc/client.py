"""The HTTP client."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any, Self, TypeVar
from urllib.parse import quote
from uuid import uuid4

import httpx
from pydantic_core import to_json
from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_exponential

from ddc import library
from ddc.morning import morning_of
from ddc_shared import limits
from ddc_shared.errors import (
    ConflictError,
    DdcError,
    Fault,
    InputError,
    NotFoundError,
    TooLargeError,
    UnavailableError,
)
from ddc_shared.formats.files import naming, read_bytes, with_change_files
from ddc_shared.formats.json_text import parse_schedule, problem_document
from ddc_shared.formats.uploads import Upload
from ddc_shared.model.combine import stated_objective
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.service.access import is_loopback
from ddc_shared.work.jobs import AcceptedBatch, Batch, Campaign, Job, Page, Status
from ddc_shared.work.ready_by import moment_of

T = TypeVar("T", Job, Batch)
AnyProblem = Problem | Mapping[str, Any]
_ERRORS: dict[int, type[DdcError]] = {404: NotFoundError, 409: ConflictError}
_PAGE = 500


class Client:
    """Talks to a ddc-scheduler API.

    `token` defaults to `DDC_API_TOKEN`. While the server or its database is away, a call is repeated for
    `patience` seconds before it raises `UnavailableError`. Every submission carries an idempotency key, so
    repeating it makes no duplicate.
    """

    def __init__(self, url: str, token: str | None = None, *, patience: float = 60) -> None:
        self.url, self.patience = url.rstrip("/"), patience
        token = token or os.environ.get("DDC_API_TOKEN")
        if not self.url.startswith(("http://", "https://")):
            raise InputError(f"the server's address must start with http:// or https://, not {url!r}")
        try:
            self._http = httpx.Client(
                base_url=self.url,
                headers={"Authorization": f"Bearer {token}"} if token else {},
                timeout=httpx.Timeout(300, connect=5),
                trust_env=not is_loopback(httpx.URL(self.url).host),  # a proxy cannot reach our loopback
            )
        except (httpx.InvalidURL, UnicodeError) as error:
            raise InputError(f"the server's address or token is not valid: {error}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def submit(self, problem: AnyProblem | Sequence[AnyProblem], *, key: str | None = None, **options: Any) -> Job:
        """Queue one problem, or a list of them to be planned together.

        `options` are those of `ddc.solve`, `priority`, and any other field of a job in the HTTP API.
        """
        if isinstance(earlier := options.get("replan_from"), Schedule):
            options["replan_from"] = earlier.model_dump(mode="json")
        if isinstance(order := options.get("order"), Problem):
            options["order"] = problem_document(order)
        if isinstance(options.get("freeze"), timedelta):
            options["freeze"] = f"{options['freeze'].total_seconds():f}s"
        file, changes = options.get("progress"), options.get("changes", ())
        if any(isinstance(each, str | os.PathLike) for each in (file, *changes)):
            whole = library.combine(problem) if isinstance(problem, list | tuple) else Problem.parse(problem)
            options["changes"] = [
                each.model_dump(mode="json", exclude_defaults=True) for each in with_change_files(whole, changes)[1]
            ]
            options["progress"] = morning_of(whole, file).progress
        return Job.model_validate(self._submit("/v1/jobs", to_json(_job(problem) | _settled(options)), key))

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
        return AcceptedBatch.model_validate(self._submit("/v1/batches", body, key))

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
        parts: list[tuple[str, tuple[str | None, bytes]]] = []
        for each in [files] if isinstance(files, str | os.PathLike) else files:
            with naming(each) as file:
                parts.append(("files", (file.name, read_bytes(file))))
        if fields.get("ready_by") is not None:
            fields["ready_by"] = moment_of(fields["ready_by"]).isoformat()
        for name, value in (fields | {"remove": [remove] if isinstance(remove, str) else list(remove)}).items():
            values = value if isinstance(value, list | tuple) else ["" if value is None else value]
            parts += [(name, (None, str(each).encode())) for each in values]
        _require_room(sum(len(data) for _, (_, data) in parts))
        path, headers = _path("uploads", batch) if batch else "/v1/uploads", {"Idempotency-Key": key or uuid4().hex}
        return Upload.model_validate(self._call("POST", path, files=parts, headers=headers))

    def job(self, job_id: str) -> Job:
        return Job.model_validate(self._call("GET", _path("jobs", job_id)))

    def jobs(
        self, *, status: Status | None = None, batch: str | None = None, search: str | None = None
    ) -> Iterator[Job]:
        """Newest first, fetched page by page. `search` is a part of the name of a job, a file or a product."""
        filters = {"status": status, "batch": batch, "search": search}
        query = {"limit": _PAGE} | {name: value for name, value in filters.items() if value}
        while True:
            page = Page[Job].model_validate(self._call("GET", "/v1/jobs", params=query))
            yield from page.items
            if page.next_cursor is None:
                return
            query["cursor"] = page.next_cursor

    def schedule(self, job_id: str) -> Schedule:
        """Raises `ConflictError` unless the job has finished with one, or has `ready_by` and its first."""
        return parse_schedule(self._call("GET", _path("jobs", job_id, "schedule")))

    def problem(self, job_id: str) -> Problem:
        """A campaign's generated tree is built here, from its recipe."""
        try:
            return Problem.parse(self._call("GET", _path("jobs", job_id, "problem")))
        except ConflictError:
            run = self.job(job_id).run
            if run is None or run.recipe is None:
                raise
            return library.generate(**run.recipe.model_dump())

    def cancel(self, job_id: str) -> Job:
        return Job.model_validate(self._call("POST", _path("jobs", job_id, "cancel")))

    def retry(self, job_id: str) -> Job:
        """The new job that replaces a failed or cancelled one."""
        return Job.model_validate(self._call("POST", _path("jobs", job_id, "retry")))

    def batch(self, batch_id: str) -> Batch:
        return Batch.model_validate(self._call("GET", _path("batches", batch_id)))

    def batch_trace(self, batch_id: str) -> list[tuple[float, float]]:
        """With `ready_by`: seconds since the batch was submitted, and the mean objective as a share of the first."""
        return [(seconds, share) for seconds, share in self._call("GET", _path("batches", batch_id, "trace"))]

    def plans(self, batch_id: str, format: str = "xlsx") -> bytes:
        """A zip file with every schedule that the batch has so far, and its summary."""
        return self._response("GET", _path("batches", batch_id, "plans"), params={"format": format}).content

    def cancel_batch(self, batch_id: str) -> Batch:
        return Batch.model_validate(self._call("POST", _path("batches", batch_id, "cancel")))

    def retry_batch(self, batch_id: str) -> AcceptedBatch:
        return AcceptedBatch.model_validate(self._call("POST", _path("batches", batch_id, "retry")))

    def submit_campaign(
        self, spec: Mapping[str, Any], problems: Iterable[AnyProblem] = (), *, key: str | None = None
    ) -> Campaign:
        """`spec` is that of a TOML file, without paths. The methods for batches also take a campaign's id."""
        documents = [_document(problem) for problem in problems]
        return Campaign.model_validate(
            self._submit("/v1/campaigns", to_json({**spec, "problems": documents} if documents else spec), key)
        )

    def campaign(self, campaign_id: str) -> Campaign:
        return Campaign.model_validate(self._call("GET", _path("campaigns", campaign_id)))

    def wait(self, job_id: str, timeout: float | None = None) -> Job:
        """Until the job has finished, whichever way. Raises `TimeoutError` after `timeout` seconds."""
        return _poll(lambda: self.job(job_id), timeout, None)

    def wait_batch(
        self,
        batch_id: str,
        timeout: float | None = None,
        on_progress: Callable[[Batch], object] | None = None,
    ) -> Batch:
        return _poll(lambda: self.batch(batch_id), timeout, on_progress)

    def _submit(self, path: str, body: bytes, key: str | None) -> Any:
        _require_room(len(body))
        headers = {"Content-Type": "application/json", "Idempotency-Key": key or uuid4().hex}
        return self._call("POST", path, content=body, headers=headers)

    def _call(self, method: str, path: str, **request: Any) -> Any:
        response = self._response(method, path, **request)
        try:
            return response.json()
        except ValueError:
            raise DdcError(f"{self.url} is not a ddc-scheduler API: its answer is not JSON") from None

    def _response(self, method: str, path: str, **request: Any) -> httpx.Response:
        retrying = Retrying(
            retry=retry_if_exception_type(UnavailableError),
            stop=stop_after_delay(self.patience),
            wait=wait_exponential(multiplier=0.1, max=2),
            reraise=True,
        )
        return retrying(self._call_once, method, path, request)

    def _call_once(self, method: str, path: str, request: dict[str, Any]) -> httpx.Response:
        try:
            response = self._http.request(method, path, **request)
        except httpx.TransportError as error:
            raise UnavailableError(f"cannot reach {self.url}: {error or type(error).__name__}") from error
        if not response.is_success:
            raise _refusal(response)
        return response


def _require_room(size: int) -> None:
    if size > limits.BYTES:
        raise TooLargeError(f"the request is larger than the limit of {limits.BYTES:,} bytes: send it in parts")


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


def _path(collection: str, item_id: str, *rest: str) -> str:
    return "/".join(["/v1", collection, quote(item_id, safe="").replace(".", "%2E") or "-", *rest])


def _refusal(response: httpx.Response) -> DdcError:
    status = response.status_code
    ours = response.headers.get("content-type") == "application/problem+json"
    document: Any = response.json() if ours else {"detail": f"{response.url} answers {status} {response.reason_phrase}"}
    if status in (413, 422):
        faults = [Fault(each["detail"], tuple(each["location"])) for each in document.get("errors", ())]
        return (TooLargeError if status == 413 else InputError)(faults or document["detail"])
    kind = UnavailableError if status in (502, 503, 504) else _ERRORS.get(status, DdcError)
    return kind(document["detail"])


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
