"""Lets a request in or refuses it, before any of its body is read."""

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from ddc_api.errors import error_response
from ddc_api.pages import STATIC_PREFIX
from ddc_shared.service.access import authorizes, foreign_header

_OPEN_PATHS = {"/", "/healthz", "/readyz", "/docs", "/openapi.json"}
"""Like the static files, they hold no user data, and probes and browsers cannot send a token."""


class Gate:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope["path"], Headers(scope=scope)) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send)

    def _refusal(self, path: str, headers: Headers) -> Response | None:
        if self._token is None:
            cause = foreign_header(headers.get("host", ""), headers.get("origin"))
            return error_response(403, f"{cause}; set DDC_API_TOKEN to serve others") if cause else None
        is_open = path in _OPEN_PATHS or path.startswith(f"{STATIC_PREFIX}/")
        if is_open or authorizes(headers.get("authorization", ""), "bearer", self._token):
            return None
        detail = "this server needs its DDC_API_TOKEN, sent as `Authorization: Bearer TOKEN`"
        return error_response(401, detail, headers={"WWW-Authenticate": "Bearer"})
