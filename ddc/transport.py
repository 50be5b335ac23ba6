"""Requests to the API: repeated while it is away, and with its refusals raised as our errors."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import quote
from uuid import uuid4

import httpx
from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_exponential

from ddc_shared import limits
from ddc_shared.errors import ConflictError, DdcError, Fault, InputError, NotFoundError, TooLargeError, UnavailableError
from ddc_shared.formats.files import AnyPath, naming, read_bytes
from ddc_shared.service.access import is_loopback

Part = tuple[str, tuple[str | None, bytes]]
"""Of a form: its field, and a file's name and content."""
_ERRORS: dict[int, type[DdcError]] = {404: NotFoundError, 409: ConflictError}
_PAGE = 500


class Transport:
    def __init__(self, url: str, token: str | None, patience: float) -> None:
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

    def close(self) -> None:
        self._http.close()

    def send(self, path: str, body: bytes, key: str | None, method: str = "POST") -> Any:
        """`body` is JSON."""
        _require_room(len(body))
        headers = {"Content-Type": "application/json", "Idempotency-Key": key or uuid4().hex}
        return self.call(method, path, content=body, headers=headers)

    def send_form(self, path: str, files: Iterable[Part], fields: Mapping[str, Any], key: str | None) -> Any:
        """A list repeats its field, and None is sent as empty."""
        parts = list(files)
        for name, value in fields.items():
            values = value if isinstance(value, list | tuple) else ["" if value is None else value]
            parts += [(name, (None, str(each).encode())) for each in values]
        _require_room(sum(len(data) for _, (_, data) in parts))
        return self.call("POST", path, files=parts, headers={"Idempotency-Key": key or uuid4().hex})

    def items(self, path: str, **filters: str | None) -> Iterator[Any]:
        """Of a list, fetched page by page."""
        query = {"limit": _PAGE} | {name: value for name, value in filters.items() if value}
        while True:
            page = self.call("GET", path, params=query)
            yield from page["items"]
            if page["next_cursor"] is None:
                return
            query["cursor"] = page["next_cursor"]

    def call(self, method: str, path: str, **request: Any) -> Any:
        response = self.response(method, path, **request)
        try:
            return response.json()
        except ValueError:
            raise DdcError(f"{self.url} is not a ddc-scheduler API: its answer is not JSON") from None

    def response(self, method: str, path: str, **request: Any) -> httpx.Response:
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


def file_part(path: AnyPath) -> Part:
    with naming(path) as file:
        return "files", (file.name, read_bytes(file))


def path_of(collection: str, item_id: str, *rest: str) -> str:
    return "/".join(["/v1", collection, quote(item_id, safe="").replace(".", "%2E") or "-", *rest])


def _require_room(size: int) -> None:
    if size > limits.BYTES:
        raise TooLargeError(f"the request is larger than the limit of {limits.BYTES:,} bytes: send it in parts")


def _refusal(response: httpx.Response) -> DdcError:
    status = response.status_code
    ours = response.headers.get("content-type") == "application/problem+json"
    document: Any = response.json() if ours else {"detail": f"{response.url} answers {status} {response.reason_phrase}"}
    if status in (413, 422):
        faults = [Fault(each["detail"], tuple(each["location"])) for each in document.get("errors", ())]
        return (TooLargeError if status == 413 else InputError)(faults or document["detail"])
    kind = UnavailableError if status in (502, 503, 504) else _ERRORS.get(status, DdcError)
    return kind(document["detail"])
