"""Every error leaves as an RFC 9457 document."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from ddc_shared.errors import ConflictError, DdcError, Fault, InputError, NotFoundError, TooLargeError, UnavailableError
from ddc_shared.model.values.validation import describe

MEDIA_TYPE = "application/problem+json"
_STATUS = ((TooLargeError, 413), (InputError, 422), (NotFoundError, 404), (ConflictError, 409), (UnavailableError, 503))
_FAULTS_SENT = 10_000


class FaultDocument(BaseModel):
    detail: str
    location: list[str | int]
    """The path to the value in the request's JSON."""


class ErrorDocument(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FaultDocument] = []


RESPONSES: dict[int | str, dict[str, Any]] = {
    status: {
        "description": description,
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ErrorDocument"}}},
    }
    for status, description in (("4XX", "Refused"), (503, "The database is unavailable: try again"))
}


def error_response(
    status: int, detail: str, faults: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    document = ErrorDocument(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=_encodable(detail),
        errors=[
            FaultDocument(
                detail=_encodable(fault.message),
                location=[_encodable(key) if isinstance(key, str) else key for key in fault.location],
            )
            for fault in faults[:_FAULTS_SENT]
        ],
    )
    return Response(document.model_dump_json(), status, headers, MEDIA_TYPE)


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(DdcError)
    async def _ours(_request: Request, error: DdcError) -> Response:
        status = next((code for kind, code in _STATUS if isinstance(error, kind)), 500)
        faults = error.faults if isinstance(error, InputError) else ()
        return error_response(status, str(error), faults, {"Retry-After": "1"} if status == 503 else None)

    @app.exception_handler(RequestValidationError)
    async def _parameters(_request: Request, error: RequestValidationError) -> Response:
        faults = [
            Fault(describe(each | {"loc": each["loc"][-1:]}, BaseModel, None).message, tuple(each["loc"]))
            for each in error.errors()
        ]
        return error_response(422, str(InputError(faults)), faults)

    @app.exception_handler(HTTPException)
    async def _http(_request: Request, error: HTTPException) -> Response:
        return error_response(error.status_code, error.detail, headers=error.headers)

    @app.exception_handler(Exception)
    async def _bug(_request: Request, _error: Exception) -> Response:
        return error_response(500, "this is a bug in ddc-scheduler: the API's log has the traceback")
