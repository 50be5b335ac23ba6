"""Serves the pages. They are plain files without users' data, which their scripts fetch from /v1."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from ddc_shared.charts import explorer

STATIC_PREFIX = "/static"
_HERE = Path(__file__).parent
_FOLDERS = {
    "/explorer": explorer.STATIC,
    "/swagger": Path(str(files("fastapi_offline") / "static")),
    "": _HERE / "static",
}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",  # browsers ask first, and so never mix the scripts of two releases
}
_NO_HTML_FROM_STRINGS = {"Content-Security-Policy": f"{_POLICY}; require-trusted-types-for 'script'"}


class _Files(StaticFiles):
    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers.update(_HEADERS)
        return response


def serve_pages(app: FastAPI) -> None:
    @app.get("/", include_in_schema=False)
    async def _home() -> Response:
        return FileResponse(_HERE / "index.html", headers=_HEADERS | _NO_HTML_FROM_STRINGS)

    @app.get("/docs", include_in_schema=False)
    async def _docs() -> Response:
        return FileResponse(_HERE / "docs.html", headers=_HEADERS)

    for path, folder in _FOLDERS.items():
        app.mount(STATIC_PREFIX + path, _Files(directory=folder))
