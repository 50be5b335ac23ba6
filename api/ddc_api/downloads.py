"""Answers that a browser saves as a file."""

import re
from collections.abc import Iterator
from typing import Literal
from urllib.parse import quote

from fastapi import Response
from fastapi.responses import StreamingResponse

ScheduleFormat = Literal["json", "xlsx", "csv", "tsv", "svg", "png", "html"]
MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "svg": "image/svg+xml",
    "png": "image/png",
    "html": "text/html",
    "zip": "application/zip",
}


def download(data: bytes | Iterator[bytes], name: str, file_format: str) -> Response:
    """`name` is a user's text, so it reaches the header only filtered or percent-encoded."""
    plain, exact = re.sub(r"[^A-Za-z0-9_-]+", "_", name), quote(re.sub(r"[\\/]", "_", name), safe="")
    disposition = f"attachment; filename=\"{plain}.{file_format}\"; filename*=UTF-8''{exact}.{file_format}"
    headers = {"Content-Disposition": disposition, "X-Content-Type-Options": "nosniff"}
    kind = Response if isinstance(data, bytes) else StreamingResponse
    return kind(data, media_type=MEDIA_TYPES[file_format], headers=headers)  # type: ignore[arg-type]


def documented(*formats: str) -> dict[int | str, dict[str, object]]:
    return {200: {"content": {MEDIA_TYPES[name]: {} for name in formats}}}
