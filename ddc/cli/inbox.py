"""Reads the files of a run, and submits them so that a second try finds the same batch."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from uuid import uuid4

from pydantic_core import to_json

from ddc.cli.output import complain, warn
from ddc.cli.reader import Reader
from ddc.client import Client
from ddc_shared import limits
from ddc_shared.errors import InputError
from ddc_shared.formats import files
from ddc_shared.formats.bystanders import kind_of_bystander
from ddc_shared.formats.json_text import problem_document
from ddc_shared.formats.pairing import Pairing
from ddc_shared.formats.readers import PROBLEM_READERS
from ddc_shared.model.problem import Problem
from ddc_shared.work.jobs import AcceptedBatch

_BATCH_BYTES = limits.BYTES // 4


@dataclass
class Inbox:
    """The good files with their problems, in order, and the number of bad ones, which have been reported."""

    files: list[Path] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    refused: int = 0

    def submit(self, client: Client, name: str, options: dict[str, Any], ticket: str) -> list[AcceptedBatch]:
        """In as few batches as the size limits allow. The same `ticket` and files give the same batches."""
        accepted = []
        for number, (digest, part) in enumerate(self._parts(name, options)):
            accepted.append(client.submit_batch(part, name=name, key=f"{ticket}-{number}-{digest}", **options))
        return accepted

    def _parts(self, name: str, options: dict[str, Any]) -> Iterator[tuple[str, list[dict[str, Any]]]]:
        part: list[dict[str, Any]] = []
        size, digest = 0, hashlib.sha256(to_json([name, options]))
        for document in map(problem_document, self.problems):
            text = to_json(document)
            if part and (size + len(text) > _BATCH_BYTES or len(part) == limits.BATCH_JOBS):
                yield digest.hexdigest(), part
                part, size = [], 0
            part.append(document)
            size += len(text)
            digest.update(text)
        yield digest.hexdigest(), part


def read_inbox(paths: list[Path], reader: Reader, skip: Path | None = None) -> Inbox:
    """Folders are searched at every depth, except for hidden entries and the folder `skip`."""
    inbox = Inbox()
    found = dict.fromkeys(file for path in paths for file in _problem_files(path, skip))
    named = reader.changeovers and reader.changeovers.resolve()
    pairing = Pairing(file for file in found if file.resolve() != named)
    for _, error in pairing.strays():
        complain(str(error))
        inbox.refused += 1
    for file in pairing.problems:
        try:
            sides = pairing.sides(file)
            # A file that was named alone has its side tables looked for beside it.
            inbox.problems.append(reader.read(file, sides if sides or file not in paths else None))
            inbox.files.append(file)
        except InputError as error:
            if kind := file not in paths and _bystander(file, reader):
                warn(f"{file}: skipped, because it is {kind}")
            else:
                complain(str(error))
                inbox.refused += 1
    if not inbox.files:
        suffixes = ", ".join(PROBLEM_READERS)
        raise InputError("no file could be read" if inbox.refused else f"no problem files ({suffixes}) were found")
    return inbox


def _bystander(file: Path, reader: Reader) -> str | None:
    with suppress(InputError):
        return kind_of_bystander(files.source_of(file, reader.hints))
    return None


def _problem_files(path: Path, skip: Path | None) -> list[Path]:
    if not path.is_dir():
        return [path]
    skipped = skip.resolve() if skip and not path.resolve().is_relative_to(skip.resolve()) else None
    return sorted(
        file
        for file in path.rglob("*")
        if file.suffix.lower() in PROBLEM_READERS
        and not file.is_dir()
        and not any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
        and not (skipped and file.resolve().is_relative_to(skipped))
    )


class Ticket:
    """A random word kept in the output folder until a run is complete. It makes the run's idempotency keys."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / ".ddc-unfinished"
        with files.naming(folder):
            self.resumed = self._file.exists()
            if not self.resumed:
                files.write_bytes(self._file, uuid4().hex.encode())
            self.word = hashlib.sha256(self._file.read_bytes()).hexdigest()[:32]

    def redeem(self) -> None:
        self._file.unlink(missing_ok=True)
