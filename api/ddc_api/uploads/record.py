"""What is kept of an upload, and how a later form changes it."""

from dataclasses import replace
from datetime import datetime
from pathlib import PurePosixPath
from typing import NamedTuple, Self

from pydantic import BaseModel
from pydantic_core import to_json

from ddc_api.uploads.form import Form, answers_of, hints_of
from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.pairing import Pairing
from ddc_shared.formats.uploads import UploadedFile
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.store.uploads import digest_of

TOGETHER = "/"
"""Stands for the one job of files that are planned together, in place of a file's name."""


class Planned(NamedTuple):
    job_id: str
    problem_digest: str


class UploadRecord(BaseModel):
    """It is stored as JSON, so a field that is added needs a default."""

    name: str = ""
    fields: dict[str, str] = {}
    columns: list[str] = []
    files: dict[str, str] = {}
    """Their digests, by their names."""
    changeovers: tuple[str, str] | None = None
    changes: dict[str, str] = {}
    """Likewise, in the order in which they are laid over each problem."""
    entries: dict[str, UploadedFile] = {}
    errors: list[str] = []
    removed: list[str] = []
    """So that asking again to remove one is no fault."""
    planned: dict[str, Planned] = {}
    """By its file, the latest job. It outlasts a correction that is refused."""

    @classmethod
    def of(cls, form: Form) -> Self:
        files = {str(path): digest_of(data) for path, data in form.files.items()}
        changeovers = (str(form.changeovers[0]), digest_of(form.changeovers[1])) if form.changeovers else None
        changes = {str(path): digest_of(data) for path, data in form.apart["with"].items()}
        return cls(fields=form.fields, columns=form.columns, files=files, changeovers=changeovers, changes=changes)

    def digests(self) -> dict[str, str]:
        return self.files | dict([self.changeovers] if self.changeovers else [])

    def missing(self) -> list[str]:
        return [name for name, each in self.entries.items() if each.errors or each.held or self.errors]

    def continued(self, contents: dict[str, bytes], later: Form) -> Form:
        """The form that the upload would have been, had it held all that `later` says. `contents` are by digest."""
        files = {PurePosixPath(name): contents[digest] for name, digest in self.files.items()}
        changeovers = (PurePosixPath(self.changeovers[0]), contents[self.changeovers[1]]) if self.changeovers else None
        files = _without(files, later.removed, [*self.digests(), *self.changes, *self.removed]) | later.files
        changes = {PurePosixPath(name): contents[digest] for name, digest in self.changes.items()}
        changes = later.apart["with"] or {path: data for path, data in changes.items() if path not in later.removed}
        if changeovers and changeovers[0] not in later.removed:
            changeovers = changeovers[0], files.pop(changeovers[0], changeovers[1])
        else:
            changeovers = None
        if sum(map(len, [*files.values(), *changes.values()])) > limits.BYTES:
            raise TooLargeError(f"with these, the batch's files take more than the limit of {limits.BYTES:,} bytes")
        fields = {name: text for name, text in self.fields.items() if name not in later.cleared}
        if "ready_by" in fields and datetime.fromisoformat(fields["ready_by"]) <= later.arrived:
            del fields["ready_by"]  # as in a retry
        columns = later.columns or ([] if "column" in later.cleared else self.columns)
        whole = replace(later, files=files, changeovers=later.changeovers or changeovers, columns=columns)
        earlier = replace(whole, fields=fields, pairing=Pairing(files), apart={"with": changes})
        picks = {(each.file, each.sheet): each for each in (*hints_of(earlier).picks, *hints_of(later).picks)}
        answers = answers_of(earlier)
        for name, path in ((name, PurePosixPath(name)) for name in answers):
            if path in later.files and digest_of(later.files[path]) != self.files.get(name):
                answers[name] = answers[name].model_copy(update={"encoding": None})  # it may have been saved in another
        answers = {name: each for name, each in (answers | answers_of(later)).items() if PurePosixPath(name) in files}
        kept = [each for each in picks.values() if each.file not in {path.name for path in later.removed}]
        said = {"picks": to_json(kept).decode(), "answers": to_json(answers).decode()}
        return replace(earlier, fields=fields | later.fields | said)


def _without(
    files: dict[PurePosixPath, bytes], removed: list[PurePosixPath], known: list[str]
) -> dict[PurePosixPath, bytes]:
    """A problem takes the side files with it that are only its own."""
    if not removed:
        return files
    for name in map(str, removed):
        if name not in known:
            raise InputError(f"the batch has no file {quote(name)}{did_you_mean(name, known)}")
    pairing, gone = Pairing(files), set(removed)
    needed = {side for path in pairing.problems if path not in gone for _, side in pairing.sides(path)}
    gone |= {side for path in pairing.problems if path in gone for _, side in pairing.own(path)} - needed
    return {path: data for path, data in files.items() if path not in gone}
