"""Reads the files of a run, and submits them so that a second try finds the same batch."""

import hashlib
import tempfile
import weakref
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from pydantic_core import from_json, to_json

from ddc.cli.output import complain, warn
from ddc.cli.reader import Reader
from ddc.cli.tally import Tally
from ddc.client import Client
from ddc_shared import limits
from ddc_shared.errors import InputError
from ddc_shared.formats import files
from ddc_shared.formats.content import BY_SUFFIX
from ddc_shared.formats.json_text import problem_document
from ddc_shared.formats.other_files import kind_of_other_file
from ddc_shared.formats.pairing import Pairing
from ddc_shared.formats.source import name_of, printable
from ddc_shared.model.combine import DEFAULT_NAME, combine
from ddc_shared.model.problem import Problem
from ddc_shared.model.values.faults import quote
from ddc_shared.work.jobs import AcceptedBatch, JobOptions

_BATCH_BYTES = limits.BYTES // 4
_TIME_TO_SEND = timedelta(seconds=3)


class Inbox:
    """The good files in order, and the bad ones, which have been reported.

    Folders are searched at every depth, except for hidden entries and the folder `output`. At first, files are read
    only until one is good. Their problems wait in a temporary file, a line of JSON each.
    """

    def __init__(
        self, paths: list[Path], reader: Reader, output: Path | None = None, changes: Sequence[Path] = ()
    ) -> None:
        self.files: list[Path] = []
        self.refused: list[Path] = []
        self.name = name_of(paths[0].resolve())
        self._tally = Tally()
        self._named, self._reader, self._output = set(paths), reader, output
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._spool.close)
        found = dict.fromkeys(file for path in paths for file in _problem_files(path, output))
        named = {file.resolve() for file in (reader.changeovers, *reader.changes, *changes) if file}
        self._pairing = Pairing(file for file in found if file.resolve() not in named)
        for file, error in self._pairing.strays():
            self._refuse(file, error)
        self.found, self._unread = len(self._pairing.problems), iter(self._pairing.problems)
        if not any(map(self._read, self._unread)):
            suffixes = ", ".join(BY_SUFFIX)
            raise InputError("no file could be read" if self.refused else f"no problem files ({suffixes}) were found")

    def read_rest(self) -> None:
        for file in self._unread:
            self._read(file)
        self._tally.say()

    def _read(self, file: Path) -> bool:
        try:
            sides = self._pairing.sides(file)
            # A file that was named alone has its side tables looked for beside it.
            problem = self._reader.read(file, sides if sides or file not in self._named else None, self._tally)
        except InputError as error:
            if kind := file not in self._named and _kind_of_other(file, self._reader):
                warn(f"{file}: skipped, because it is {kind}")
            else:
                self._refuse(file, error)
            return False
        if self._output and file.parent.resolve() == self._output.resolve():
            raise InputError(f"results would replace the problems in {self._output}: choose another folder with -o")
        self._keep(problem)
        self.files.append(file)
        return True

    def _keep(self, problem: Problem) -> None:
        self._spool.write(to_json(problem_document(problem)) + b"\n")

    def _refuse(self, file: Path, error: InputError) -> None:
        complain(str(error))
        self.refused.append(file)

    def _texts(self) -> Iterator[bytes]:
        self._spool.seek(0)
        return (line[:-1] for line in self._spool)

    @property
    def problems(self) -> list[Problem]:
        """All in memory at once."""
        return [Problem.parse(from_json(text)) for text in self._texts()]

    def submit(self, client: Client, options: JobOptions, run_key: str) -> list[AcceptedBatch]:
        """In as few batches as the size limits allow. The same `run_key` and files give the same batches."""
        stems = (name_of(file) for file in self.files)
        return [
            client.submit_batch(
                map(from_json, part),
                name=self.name,
                key=f"{run_key}-{number}-{digest}",
                files=[next(stems) for _ in part],
                **fields_of(options),
            )
            for number, (digest, part) in enumerate(self._parts(options))
        ]

    def _digest(self, options: JobOptions) -> Any:
        return hashlib.sha256(to_json([self.name, options.model_dump(exclude={"ready_by"})]))

    def _parts(self, options: JobOptions) -> Iterator[tuple[str, list[bytes]]]:
        """Each part is emptied for the next."""
        part: list[bytes] = []
        size, digest = 0, self._digest(options)
        for text in self._texts():
            if part and (size + len(text) > _BATCH_BYTES or len(part) == limits.BATCH_JOBS):
                yield digest.hexdigest(), part
                part.clear()
                size = 0
            part.append(text)
            size += len(text)
            digest.update(text)
        yield digest.hexdigest(), part


class Together(Inbox):
    """Files that are planned together. They are all read, and found to agree, before anything else happens."""

    def __init__(self, paths: list[Path], reader: Reader, skip_bad: bool, output: Path | None = None) -> None:
        self._problems: list[Problem] = []
        if twice := [path for path, count in Counter(paths).items() if count > 1]:
            raise InputError("it is named twice: to make it twice, give a copy another name", str(twice[0]))
        super().__init__(paths, replace(reader, changes=(), reads_parts=True), output, reader.changes)
        super().read_rest()
        if self.refused and not skip_bad:
            cause = "a plan without them would promise machine time that is not there"
            count = f"{len(self.refused):,} of the files could not be read"
            raise InputError(f"{count}, and {cause}: correct them, or go on with --skip-bad")
        self._refuse_equal_names()
        self.name, self.found = self.name if len(paths) == 1 else DEFAULT_NAME, 1
        self._left_out = [printable(file.name) for file in self.refused]
        self.whole = combine(self._problems, self.name, reader.objective, self._left_out)
        warn(*self.whole.notes)
        self.whole, self._changes = reader.changed(self.whole)

    def read_rest(self) -> None:
        """There is none."""

    def _keep(self, problem: Problem) -> None:
        self._problems.append(problem.with_notes(()))

    def _refuse_equal_names(self) -> None:
        first: dict[str, Path] = {}
        for file, problem in zip(self.files, self._problems, strict=True):
            if (other := first.setdefault(problem.name, file)) != file:
                both = f"{other} and {file} are both named {quote(problem.name)}"
                raise InputError(f"{both}: give each a name of its own, as it becomes part of its ids")

    def submit(self, client: Client, options: JobOptions, run_key: str) -> list[AcceptedBatch]:
        digest = self._digest(options)
        digest.update(to_json([problem_document(self.whole), self._left_out]))
        key, fields = f"{run_key}-{digest.hexdigest()}", fields_of(options) | {"left_out": self._left_out}
        if self._changes:
            fields["changes"] = [each.model_dump(mode="json", exclude_defaults=True) for each in self._changes]
        return [client.submit_batch(self._problems, name=self.name, key=key, together=True, **fields)]


def fields_of(options: JobOptions) -> dict[str, Any]:
    """A `ready_by` that has passed while the files were read still gets its first schedules."""
    ready_by = options.ready_by and max(options.ready_by, datetime.now(UTC) + _TIME_TO_SEND)
    return options.model_dump() | {"ready_by": ready_by}


def read_one_shop(paths: list[Path], reader: Reader, skip_bad: bool = False) -> Problem:
    """A file alone stays as it is."""
    is_alone = len(paths) == 1 and not paths[0].is_dir()
    return reader.read(paths[0]) if is_alone else Together(paths, reader, skip_bad).whole


def _kind_of_other(file: Path, reader: Reader) -> str | None:
    with suppress(InputError):
        return kind_of_other_file(files.source_of(file, reader.hints))
    return None


def _problem_files(path: Path, skip: Path | None) -> list[Path]:
    if not path.is_dir():
        return [path]
    skipped = skip.resolve() if skip and not path.resolve().is_relative_to(skip.resolve()) else None
    return sorted(
        file
        for file in path.rglob("*")
        if files.may_hold_a_problem(file)
        and not file.is_dir()
        and not any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
        and not (skipped and file.resolve().is_relative_to(skipped))
    )
