"""An upload as the API shows it: what became of each of its files."""

from typing import Any

from pydantic import Field

from ddc_shared.formats.preview import Preview
from ddc_shared.formats.understood import Understood
from ddc_shared.work.jobs import View


class UploadedFile(View):
    file: str
    job_id: str | None
    """Null if the file was refused, is held, or waits for others that it is to be planned with."""
    errors: list[str]
    warnings: list[str]
    understood: Understood | None
    sides: list[str]
    """The files that hold its side tables."""
    previews: list[Preview]
    held: bool = False
    """A `review` waits for its warnings to be confirmed."""
    machines: list[str] = Field(default_factory=list)


class Upload(View):
    id: str
    """Of the batch."""
    job_ids: list[str]
    files: list[UploadedFile]
    """Without those that hold another file's side tables."""
    name: str = ""
    missing: list[str] = Field(default_factory=list)
    """The files that the batch still lacks."""
    errors: list[str] = Field(default_factory=list)
    """Why files that can each be read cannot be planned together."""
    form: dict[str, Any] = Field(default_factory=dict)
    """The fields that hold for it, with a list for `column`."""
