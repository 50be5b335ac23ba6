"""Takes an upload a step further: reads the files that are new or changed, and makes jobs of what is ready."""

import asyncio
from collections import defaultdict
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from pydantic_core import to_json

from ddc_api.requests import PARSING
from ddc_api.uploads.file import Answer
from ddc_api.uploads.form import Form, answers_of, hints_of, options_of
from ddc_api.uploads.reading import read_additions, read_files, refusal
from ddc_api.uploads.record import TOGETHER, Planned, UploadRecord
from ddc_shared import limits
from ddc_shared.collector import collector_paused
from ddc_shared.errors import InputError
from ddc_shared.formats.preview import Preview
from ddc_shared.formats.source import name_of, printable
from ddc_shared.formats.uploads import UploadedFile
from ddc_shared.model.combine import combine, require_room
from ddc_shared.model.tables.changes import with_changes
from ddc_shared.model.tables.expansion import tables_of, why_idle
from ddc_shared.store.packing import PackedProblem
from ddc_shared.store.submissions import NewJob, new_id, shares_machines
from ddc_shared.store.uploads import UploadRevision
from ddc_shared.work.ready_by import require_ahead

_FAULTS_SENT = 200
_Found = dict[PurePosixPath, Answer]


class UploadStep:
    """From `before` to `record`. `form` is the whole upload, and `asked` the files that are to be read in any case."""

    def __init__(self, before: UploadRecord, form: Form, asked: frozenset[str] = frozenset()) -> None:
        self._before, self._form, self._asked = before, form, asked
        self._together, self._options = form.is_on("together"), options_of(form)
        if before.planned and self._together != (TOGETHER in before.planned):
            raise InputError("together cannot change once the batch has a job: start a new batch")
        self.record = UploadRecord.of(form)
        self.record.planned = dict(before.planned)
        self.record.removed = sorted({*before.removed, *map(str, form.removed)})
        self._found: _Found = {}
        self._drafts: list[tuple[str, NewJob, list[PurePosixPath]]] = []
        """Each with its place and its files, before the changes are laid over it."""
        self._jobs: dict[str, NewJob] = {}
        self._replaced: dict[str, str] = {}
        self._dropped: list[str] = []
        self._contradiction: InputError | None = None

    async def take(self) -> None:
        await self._read(await asyncio.to_thread(self._stale))
        await self._forget_picks_that_no_longer_fit()
        if not self._together:
            await asyncio.to_thread(self._plan_each)
        elif not self._is_stopped():
            await self._read([path for path in self._form.pairing.problems if path not in self._found])
            if not self._is_stopped():
                await asyncio.to_thread(self._plan_together)
        try:
            for draft in [(place, await self._with_changes(job), paths) for place, job, paths in self._drafts]:
                self._plan(*draft)
        except InputError as error:
            self._stop(error)
        if self._options.ready_by and not self._jobs:  # the store checks that of a job
            require_ahead(self._options.ready_by, self._form.arrived)
        places = {TOGETHER, *self.record.entries} if self.record.entries else set()
        self._dropped = [self.record.planned.pop(each).job_id for each in self.record.planned.keys() - places]

    def require_a_job(self) -> None:
        if not self._jobs:
            raise self._contradiction or refusal(self._found)

    def revision(self, batch_id: str, number: int) -> UploadRevision:
        form, record = self._form, self.record
        contents = {record.files[str(path)]: data for path, data in form.files.items()}
        contents |= {record.changes[str(path)]: data for path, data in form.apart["with"].items()}
        if record.changeovers and form.changeovers:
            contents[record.changeovers[1]] = form.changeovers[1]
        apart = [each.machines for each in record.entries.values() if each.job_id and not self._together]
        missing, document = [printable(name) for name in record.missing()], record.model_dump_json().encode()
        return UploadRevision(
            *(batch_id, number, record.name, missing, document, contents),
            *(self._jobs, self._replaced, self._dropped, shares_machines(apart)),
        )

    def _sides(self, path: PurePosixPath) -> list[str]:
        return [str(side) for _, side in self._form.pairing.sides(path)]

    def _sources(self, path: PurePosixPath) -> list[str]:
        return [str(path), *self._sides(path), *(self.record.changeovers or ())[:1]]

    def _changed(self) -> set[str]:
        """The files that are new, or no longer what they were."""
        earlier = self._before.digests()
        return {name for name, digest in self.record.digests().items() if earlier.get(name) != digest}

    def _stale(self) -> list[PurePosixPath]:
        """Other options hold for the files that have no job yet. Those that were asked for come first."""
        before, form = self._before, self._form
        earlier = replace(form, fields=before.fields, columns=before.columns)
        old_picks = {to_json(each) for each in hints_of(earlier).picks}
        picked = {each.file for each in hints_of(form).picks if to_json(each) not in old_picks}
        changed = self._changed() | {name for name in self.record.digests() if PurePosixPath(name).name in picked}
        old_answers, answers = answers_of(earlier), answers_of(form)
        has_other_options = earlier.common_fields() != form.common_fields()

        def is_stale(path: PurePosixPath) -> bool:
            name = str(path)
            entry = before.entries.get(name)
            if entry is None or entry.sides != self._sides(path) or before.changeovers != self.record.changeovers:
                return True
            if [*before.changes.items()] != [*self.record.changes.items()]:
                return True
            is_answered = old_answers.get(name) != answers.get(name)
            is_waiting = not entry.job_id and (
                has_other_options or name in self._asked or bool(before.errors and before.changes)
            )
            return is_answered or is_waiting or not changed.isdisjoint(self._sources(path))

        return sorted(filter(is_stale, form.pairing.problems), key=lambda path: str(path) not in self._asked)

    async def _read(self, paths: list[PurePosixPath]) -> None:
        self._found |= await read_files(self._form, paths)
        for path, (result, *_) in self._found.items():  # only other files can give it work
            if isinstance(result, PackedProblem) and not (result.operations or self._together or self.record.changes):
                self._found[path] = Answer(InputError(why_idle(result.unpacked()) or ""))
        await asyncio.to_thread(self._list_entries)

    def _list_entries(self) -> None:
        """A file that has become another's side file, or was taken out, has none."""
        self.record.entries = {
            str(path): self._entry(path) if path in self._found else self._before.entries[str(path)]
            for path in dict.fromkeys([*self._form.pairing.problems, *self._found])
        }
        ready = [name for name, each in self.record.entries.items() if each.understood] or list(self.record.entries)
        first = PurePosixPath(next(iter(ready), ""))
        problem = self._found[first].result if first in self._found else None
        title = (problem.name if isinstance(problem, PackedProblem) else name_of(first))[: limits.NAME_LENGTH - 20]
        title += f" and {len(ready) - 1:,} more" * (len(ready) > 1)
        self.record.name = printable(self._form.fields.get("name", title))

    def _entry(self, path: PurePosixPath) -> UploadedFile:
        answer = self._found[path]
        result = answer.result
        return UploadedFile(
            file=str(path),
            job_id=None,
            errors=[fault.message for fault in result.faults[:_FAULTS_SENT]] if isinstance(result, InputError) else [],
            warnings=result.warnings if isinstance(result, PackedProblem) else [],
            understood=answer.understood,
            sides=self._sides(path),
            previews=list(answer.previews),
            held=answer.held,
            machines=sorted(result.machines) if isinstance(result, PackedProblem) else [],
        )

    async def _forget_picks_that_no_longer_fit(self) -> None:
        """Picks go by position, so in a corrected file with other headers they would misread it."""
        form, changed = self._form, self._changed() & self._before.digests().keys()
        picks, answers = hints_of(form).picks, answers_of(form)
        picked = {each.file for each in picks} | {PurePosixPath(n).name for n, each in answers.items() if each.sheet}
        unfit = defaultdict[str, list[PurePosixPath]](list)
        for path in self._found if changed and picked else ():
            entry = self._before.entries.get(str(path))
            for name in picked.intersection(PurePosixPath(each).name for each in changed & {*self._sources(path)}):
                old = _headers(entry.previews if entry else [], name)
                if not old or old != _headers(list(self._found[path].previews), name):
                    unfit[name].append(path)
        if unfit:
            for name in (name for name in answers if PurePosixPath(name).name in unfit):
                answers[name] = answers[name].model_copy(update={"sheet": None})
            said = {"picks": [each for each in picks if each.file not in unfit], "answers": answers}
            self.record.fields = form.fields | {name: to_json(value).decode() for name, value in said.items()}
            self._form = replace(form, fields=self.record.fields)
            await self._read(list(dict.fromkeys(path for paths in unfit.values() for path in paths)))

    def _ready(self) -> dict[PurePosixPath, PackedProblem]:
        """In the order of the upload."""
        answers = ((path, self._found.get(path)) for path in self._form.pairing.problems)
        return {
            path: each.result
            for path, each in answers
            if each and isinstance(each.result, PackedProblem) and not each.held
        }

    def _is_stopped(self) -> bool:
        entries = self.record.entries.values()
        bad = [each for each in entries if each.errors]
        stopped_by_bad = len(bad) == len(entries) or (bool(bad) and not self._form.is_on("skip_bad"))
        return stopped_by_bad or any(each.held for each in entries)

    def _plan_each(self) -> None:
        for path, problem in self._ready().items():
            job = NewJob(problem, self._options, name_of(path), None, self._form.arrived, self._sources(path))
            self._drafts.append((str(path), job, [path]))

    def _plan_together(self) -> None:
        """Without a name, programs get the one that `combine` gives. The page gets its batch's."""
        form, ready = self._form, self._ready()
        left_out = [printable(PurePosixPath(name).name) for name, each in self.record.entries.items() if each.errors]
        name = self.record.name if "name" in form.fields or form.is_on("review") else None
        try:
            require_room(each.operations for each in ready.values())
            with PARSING, collector_paused():
                shop = PackedProblem.of(combine([each.unpacked() for each in ready.values()], name, None, left_out))
            if not (shop.operations or self.record.changes):
                raise InputError(why_idle(shop.unpacked()) or "")
        except InputError as error:
            self._stop(error)
            return
        sources = list(dict.fromkeys(name for path in ready for name in self._sources(path)))
        parts = [each.name for each in ready.values()]
        self._drafts.append((TOGETHER, NewJob(shop, self._options, None, parts, form.arrived, sources), list(ready)))

    def _stop(self, error: InputError) -> None:
        self._contradiction, self.record.errors = error, [fault.message for fault in error.faults[:_FAULTS_SENT]]

    async def _with_changes(self, job: NewJob) -> NewJob:
        if not self.record.changes:
            return job
        problem, said = await asyncio.to_thread(job.problem.unpacked), list[str]()
        shop = await asyncio.to_thread(tables_of, problem)
        changes = await read_additions(self._form.of("with"), "change", shop, said)

        def changed() -> PackedProblem:
            with PARSING:
                return PackedProblem.of(with_changes(problem.with_notes([*problem.notes, *said]), changes))

        return replace(job, problem=await asyncio.to_thread(changed))

    def _plan(self, place: str, job: NewJob, paths: list[PurePosixPath]) -> None:
        """The same problem again keeps its job, so a request can be repeated."""
        record, earlier = self.record, self.record.planned.get(place)
        if earlier is None or earlier.problem_digest != job.problem.digest:
            record.planned[place] = Planned(job_id := new_id(), job.problem.digest)
            self._jobs[job_id] = job
            if earlier:
                self._replaced[job_id] = earlier.job_id
        for name in map(str, paths):
            record.entries[name] = record.entries[name].model_copy(update={"job_id": record.planned[place].job_id})


def _headers(previews: list[Preview], file: str) -> list[Any]:
    """Of each sheet. Without a row of headers, only its width is known."""
    return [
        (each.sheet, each.header_row, each.rows.get(each.header_row) or max(map(len, each.rows.values()), default=0))
        for each in previews
        if each.file == file
    ]
