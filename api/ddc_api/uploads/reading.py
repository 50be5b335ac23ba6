"""Reads the files of a form, each with its side files and with what its user has said about it."""

import asyncio
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from ddc_api import reader_pool
from ddc_api.uploads.file import Addition, Answer, Holds, ReadRequest
from ddc_api.uploads.form import Answers, Form, answers_of, hints_of, options_of
from ddc_shared import limits
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.formats.changes import hints_for_problem
from ddc_shared.formats.source import Picks, SideFile, Source
from ddc_shared.model.problem import Problem
from ddc_shared.model.tables.rows import Change, Tables
from ddc_shared.store.packing import PackedProblem

_FAULTS_KEPT = 10_000
_PREVIEW_BYTES = 2_000_000


async def read_file(asked: ReadRequest) -> Answer:
    """Files wait their turn one by one, and hold none of the threads that serve other requests."""
    size = len(asked.source.data) + sum(len(each.source.data) for each in asked.source.side_files)
    try:
        return await asyncio.wrap_future(reader_pool.submit(asked.answer, size))
    except InputError as error:
        return Answer(error)


async def read_files(
    form: Form, only: Sequence[PurePosixPath] | None = None, holds: Holds = "problem", shop: Tables | None = None
) -> dict[PurePosixPath, Answer]:
    """All of the problems, or `only` these. A side file that no problem uses is refused."""
    options_of(form)  # a wrong one is refused before any file is read
    common, answers, pairing = hints_for_problem(hints_of(form)), answers_of(form), form.pairing
    if len(pairing.problems) > limits.BATCH_JOBS:
        raise TooLargeError(f"{len(pairing.problems):,} files are more than a batch's limit of {limits.BATCH_JOBS:,}")
    picks = defaultdict[str, list[Picks]](list)
    for each in common.picks:
        picks[each.file].append(each)
    found: dict[PurePosixPath, Answer] = {}
    room, preview_room = limits.FILE_BYTES, _PREVIEW_BYTES
    most_faults = max(10, _FAULTS_KEPT // (len(pairing.problems) or 1))
    for path in pairing.problems if only is None else only:
        own, sides = answers.get(str(path), Answers()), pairing.sides(path)
        names = [path.name, *(side.name for _, side in sides), *(each[0].name for each in [form.changeovers] if each)]
        hints = common.model_copy(update=own.hints() | {"picks": tuple(each for n in names for each in picks[n])})
        side_files = [SideFile(role, Source(side, form.files[side], hints)) for role, side in sides]
        if form.changeovers:
            side_files.insert(0, SideFile("changeovers", Source(*form.changeovers, hints), overrides=True))
        source = Source(path, form.files[path], hints, side_files)
        objective, review = form.fields.get("objective"), form.is_on("review")
        answer = await read_file(ReadRequest(source, objective, most_faults, review, holds, shop))
        if isinstance(problem := answer.result, PackedProblem):
            answer = answer._replace(held=answer.held and not set(problem.warnings) <= set(own.confirmed))
            if (room := room - len(problem.data)) < 0:
                raise TooLargeError(f"the problems take more than the limit of {limits.FILE_BYTES:,} bytes: send fewer")
        found[path] = answer if preview_room > 0 else answer._replace(previews=())
        preview_room -= sum(each.size for each in answer.previews)
    return found | await asyncio.to_thread(lambda: {path: Answer(error) for path, error in pairing.strays()})


async def read_additions(form: Form, holds: Holds, shop: Tables, said: list[str]) -> list[Change | Problem]:
    """The form's files, to be laid over a shop: all of them, or a refusal. Their warnings go to `said`."""
    answers, alone = dict[PurePosixPath, Answer](), list(form.files)
    if holds in ("order", "export"):  # these may have side files, and an export may be only those
        answers = await read_files(form, holds=holds, shop=shop)
        alone = [path for path, _ in form.pairing.strays()] if holds == "export" else []
    for path in alone:
        source = Source(path, form.files[path], hints_of(form))
        answers[path] = await read_file(ReadRequest(source, holds=holds, shop=shop))
    require_good(answers)
    found = {path: each.result for path, each in answers.items() if isinstance(each.result, Addition)}
    said += (f"{path}: {warning}" for path, each in found.items() for warning in each.warnings)
    contents = [each.content for each in found.values()]
    return await asyncio.to_thread(lambda: [each if isinstance(each, Change) else each.unpacked() for each in contents])


def require_good(answers: Mapping[PurePosixPath, Answer]) -> None:
    if any(isinstance(each.result, InputError) for each in answers.values()):
        raise refusal(answers)


def refusal(answers: Mapping[PurePosixPath, Answer]) -> InputError:
    errors = {path: each.result for path, each in answers.items() if isinstance(each.result, InputError)}
    faults = [
        Fault(f"{path}: {fault.message}", (str(path), *fault.location))
        for path, error in errors.items()
        for fault in error.faults
    ]
    too_large = errors and all(isinstance(error, TooLargeError) for error in errors.values())
    return (TooLargeError if too_large else InputError)(faults or "the form has no files")
