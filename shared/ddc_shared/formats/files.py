"""Reads files by their content, and writes them in the format that their suffix names."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePath
from typing import Any, TypeVar

from ddc_shared import limits
from ddc_shared.collector import collector_paused
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats import changes, readers
from ddc_shared.formats.content import BY_SUFFIX, shows_a_format
from ddc_shared.formats.pairing import Pairing, holds_orders, is_only_a_title
from ddc_shared.formats.sheets.cells.loading import WORKBOOK_SUFFIXES
from ddc_shared.formats.sheets.export.problem_out import side_files
from ddc_shared.formats.source import Hints, SideFile, Source, name_of
from ddc_shared.formats.understood import Understood
from ddc_shared.formats.writers import LIST_WRITERS, OVERVIEW_WRITERS, PROBLEM_WRITERS, SCHEDULE_WRITERS, SIDE_FILES
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.tables.changes import with_changes
from ddc_shared.model.tables.expansion import tables_of
from ddc_shared.model.tables.rows import Change, Tables
from ddc_shared.model.views.overview import Overview
from ddc_shared.model.views.work_lists import WorkLists

T = TypeVar("T")
AnyPath = str | os.PathLike[str]
_NO_HINTS = Hints()
_SAMPLE_BYTES = 100_000


def read(
    path: AnyPath,
    hints: Hints = _NO_HINTS,
    changeovers: AnyPath | None = None,
    sides: Sequence[tuple[str, Path]] | None = None,
    understood: Understood | None = None,
    change_files: Sequence[AnyPath] = (),
) -> Problem:
    """`sides` are the files of its side tables: by default, those beside it that carry its name.

    Any other side table beside it gets a warning, unless it is among the `change_files` that the caller will read.
    """
    with naming(path) as file, collector_paused():
        source = _with_sides(source_of(file, hints), changeovers, sides, change_files)
        source.understood = understood or source.understood
        return readers.read_problem(source)


def read_order(
    path: AnyPath, hints: Hints, shop: Tables, said: list[str], understood: Understood | None = None
) -> Problem | Change:
    def reader(source: Source) -> Problem | Change:
        source.understood = understood or source.understood
        return changes.read_order(_with_sides(source, None, None), shop)

    return _read_for(path, changes.hints_for_problem(hints).model_copy(update={"sheet": None}), reader, said)


def _with_sides(
    source: Source,
    changeovers: AnyPath | None,
    sides: Sequence[tuple[str, Path]] | None,
    change_files: Sequence[AnyPath] = (),
) -> Source:
    file, hints = Path(source.path), source.hints
    if sides is None:
        pairing = Pairing([file, *_neighbours(file)])
        sides = pairing.sides(file) if holds_orders(file) else pairing.own(file)
        used = {Path(each).resolve() for each in (file, *change_files)}
        for role, side in pairing.common(file):
            if (role, side) not in sides and side.resolve() not in used and not (changeovers and role == "changeovers"):
                how = "name it with --changeovers" if role == "changeovers" else f"call it {file.stem}.{side.name}"
                source.notes.append(f"{side.name} beside it is not used: {how}")
    if changeovers is not None:
        source.side_files.append(SideFile("changeovers", source_of(Path(changeovers), hints), overrides=True))
        sides = [(role, side) for role, side in sides if role != "changeovers"]
    source.side_files += [SideFile(role, source_of(side, hints)) for role, side in sides]
    return source


def with_side_files(paths: Iterable[AnyPath]) -> list[Path]:
    """For a server to read: each file with the side files that carry its name, and a folder's files."""
    found = list[Path]()
    for path in map(Path, paths):
        if path.is_dir():
            found += (each for each in sorted(path.iterdir()) if may_hold_a_problem(each) and each.name[0] not in ".~")
        else:
            sides = Pairing([path, *_neighbours(path)]).own(path)
            found += [path, *(side for _, side in sides if not is_only_a_title(side))]
    return list(dict.fromkeys(found))


def side_files_left_out(paths: Iterable[AnyPath]) -> list[Path]:
    """Those such as `shifts.csv` that lie beside the files, and that `with_side_files` does not take."""
    taken = with_side_files(paths)
    sides = (side for file in taken for _, side in Pairing([file, *_neighbours(file)]).sides(file))
    return [side for side in dict.fromkeys(sides) if side not in taken]


def _neighbours(file: Path) -> list[Path]:
    with suppress(OSError):
        if file.suffix.lower() != ".json":
            return sorted(other for other in file.parent.iterdir() if other != file)
    return []


def may_hold_a_problem(file: Path) -> bool:
    """For a file in a folder: by its suffix, or by its first lines if it has none."""
    if file.suffix and not file.suffix[1:].isdigit():
        return file.suffix.lower() in BY_SUFFIX
    with suppress(OSError):
        if file.is_file():
            with file.open("rb") as stream:
                head = stream.read(_SAMPLE_BYTES)
            return shows_a_format(Source(file, head, Hints(encoding=None if len(head) < _SAMPLE_BYTES else "latin-1")))
    return False


def source_of(file: Path, hints: Hints = _NO_HINTS) -> Source:
    with naming(file):
        return Source(file, read_bytes(file), hints)


def read_schedule(path: AnyPath, hints: Hints = _NO_HINTS, problem: Problem | None = None) -> Schedule:
    with naming(path) as file, collector_paused():
        source = Source(file, read_bytes(file), hints, clock=problem.clock if problem else None)
        return readers.read_schedule(source, problem)


def read_progress(path: AnyPath, hints: Hints, problem: Problem, said: list[str]) -> Change:
    return _read_for(path, hints, lambda source: changes.read_progress(source, problem.time_unit, problem.clock), said)


def read_plan_and_progress(
    plan: AnyPath, plan_hints: Hints, progress: AnyPath, hints: Hints, problem: Problem, said: list[str]
) -> tuple[Schedule, Change]:
    """They are often one workbook."""
    if Path(plan) == Path(progress) and Path(plan).suffix.lower() in WORKBOOK_SUFFIXES and not hints.picks:
        reader = partial(changes.read_plan_and_progress, plan_hints=plan_hints, problem=problem)
        return _read_for(progress, hints, reader, said)
    return read_schedule(plan, plan_hints, problem), read_progress(progress, hints, problem, said)


def with_change_files(
    problem: Problem, given: Iterable[AnyPath | Mapping[str, Any]], hints: Hints = _NO_HINTS
) -> tuple[Problem, list[Change]]:
    """Each change is a file, or a part of a JSON problem. Also returns them as they were read."""
    read = list[Change]()
    for each in given:
        said = list(problem.notes)
        if isinstance(each, Mapping):
            read.append(Change.parse(each))
        else:
            read.append(read_change(each, hints, tables_of(problem), said))
        problem = with_changes(problem.with_notes(said), read[-1:])
    return problem, read


def read_change(path: AnyPath, hints: Hints, shop: Tables, said: list[str]) -> Change:
    return _read_for(path, hints, partial(changes.read_change, shop=shop), said)


def _read_for(path: AnyPath, hints: Hints, reader: Callable[[Source], T], said: list[str]) -> T:
    """A change, a report or the like. Its warnings go to `said`."""
    with naming(path) as file, collector_paused():
        source = Source(file, read_bytes(file), hints)
        found = reader(source)
    said += (f"{path}: {each}" for each in dict.fromkeys(source.notes))
    return found


def write(item: Schedule | Problem | WorkLists | Overview, path: AnyPath) -> list[Path]:
    """Write a schedule (or its chart), lists, an overview or a problem, as the suffix says. Returns the files.

    A problem's CSV, TSV or text file has its side tables in files beside it, such as `NAME.changeovers.csv`.
    """
    with naming(path) as file:
        if isinstance(item, Schedule):
            contents = {file: by_suffix(SCHEDULE_WRITERS, file)(item)}
        elif isinstance(item, WorkLists):
            contents = {file: by_suffix(LIST_WRITERS, file)(item)}
        elif isinstance(item, Overview):
            contents = {file: by_suffix(OVERVIEW_WRITERS, file)(item)}
        elif item.replanning and file.suffix.lower() != ".json":
            raise InputError("only .json can hold the problem of a replan, with what has begun")
        else:
            contents = {file: by_suffix(PROBLEM_WRITERS, file)(item), **dict(_side_files(item, file))}
        for target, data in contents.items():
            write_bytes(target, data)
    return list(contents)


def _side_files(problem: Problem, file: Path) -> Iterator[tuple[Path, bytes]]:
    """Also an empty one in place of an earlier one, which would otherwise be read with the new problem."""
    if file.suffix.lower() in SIDE_FILES:
        suffix, delimiter = SIDE_FILES[file.suffix.lower()]
        for role, (data, needed) in side_files(problem, name_of(file), delimiter).items():
            side = file.with_name(f"{file.stem}.{role}{suffix}")
            if needed or side.exists():
                yield side, data


def by_suffix(table: Mapping[str, T], file: PurePath) -> T:
    if file.suffix.lower() not in table:
        raise InputError(f"the file name must end in one of: {', '.join(table)}", str(file))
    return table[file.suffix.lower()]


@contextmanager
def naming(path: AnyPath) -> Iterator[Path]:
    """Makes every refusal or file error inside an `InputError` that names the file."""
    try:
        yield Path(path)
    except InputError as error:
        raise error.within(os.fspath(path)) from None
    except OSError as error:
        raise InputError(error.strerror or str(error), os.fspath(path)) from None


def read_bytes(file: Path) -> bytes:
    if file.stat().st_size > limits.FILE_BYTES:
        raise TooLargeError(f"the file is larger than the limit of {limits.FILE_BYTES:,} bytes")
    return file.read_bytes()


def write_bytes(file: Path, data: bytes | Iterable[bytes], *, is_private: bool = False) -> None:
    """Whole or not at all: an interrupted write leaves the old file as it was."""
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f".ddc-{os.getpid()}-{id(data)}.tmp")
    try:
        with open(draft, "wb", opener=partial(os.open, mode=0o600 if is_private else 0o666)) as stream:
            stream.writelines([data] if isinstance(data, bytes) else data)
        draft.replace(file)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(file)) from None
    finally:
        draft.unlink(missing_ok=True)


def check_destination(file: Path, writers: Mapping[str, object], *sources: Path | None) -> None:
    """Refuse now what would fail, or destroy the input, after a long search."""
    by_suffix(writers, file)
    with naming(file):
        if file.is_dir():
            raise InputError("this is a folder")
        if file.exists() and any(each and each.exists() and file.samefile(each) for each in sources):
            raise InputError("the output would replace the problem itself")
        file.parent.mkdir(parents=True, exist_ok=True)
        if not os.access(file.parent, os.W_OK):
            raise InputError("its folder cannot be written to")
