"""Reads and writes files, choosing the format by the file's suffix."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats import jobshop, json_text
from ddc_shared.problem import Problem
from ddc_shared.schedule import Schedule

T = TypeVar("T")
AnyPath = str | os.PathLike[str]


def _gantt(image_format: str) -> Callable[[Schedule], bytes]:
    def draw(schedule: Schedule) -> bytes:
        from ddc_shared.formats import gantt  # matplotlib loads only when a chart is asked for

        return gantt.draw(schedule, image_format)

    return draw


PROBLEM_READERS: dict[str, Callable[[bytes, str], Problem]] = {
    ".json": json_text.read_problem,
    ".txt": jobshop.read_standard,
    ".dat": jobshop.read_family_setups,
}
PROBLEM_WRITERS: dict[str, Callable[[Problem], bytes]] = {".json": json_text.dump_problem}
SCHEDULE_READERS: dict[str, Callable[[bytes], Schedule]] = {".json": json_text.read_schedule}
SCHEDULE_WRITERS: dict[str, Callable[[Schedule], bytes]] = {
    ".json": json_text.dump_schedule,
    ".svg": _gantt("svg"),
    ".png": _gantt("png"),
}


def read(path: AnyPath) -> Problem:
    """Read a problem. Raises `InputError` with the file's name and all of its faults."""
    with naming(path) as file:
        return by_suffix(PROBLEM_READERS, file)(read_bytes(file), name_of(file))


def read_schedule(path: AnyPath) -> Schedule:
    """Read a schedule. It is not checked against any problem: see `check`."""
    with naming(path) as file:
        return by_suffix(SCHEDULE_READERS, file)(read_bytes(file))


def write(item: Schedule | Problem, path: AnyPath) -> None:
    """Write a schedule (or its chart) or a problem, in the format that the suffix names."""
    with naming(path) as file:
        if isinstance(item, Problem):
            write_bytes(file, by_suffix(PROBLEM_WRITERS, file)(item))
        else:
            write_bytes(file, by_suffix(SCHEDULE_WRITERS, file)(item))


def by_suffix(table: Mapping[str, T], file: Path) -> T:
    if file.suffix.lower() not in table:
        raise InputError(f"the file name must end in one of: {', '.join(table)}", str(file))
    return table[file.suffix.lower()]


def name_of(file: Path) -> str:
    """A file's stem, made fit to be a problem's name."""
    printable = "".join(letter if letter.isprintable() else "?" for letter in file.stem)
    return printable[: limits.NAME_LENGTH].strip() or "problem"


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
    if file.stat().st_size > limits.BYTES:
        raise TooLargeError(f"the file is larger than the limit of {limits.BYTES:,} bytes")
    return file.read_bytes()


def write_bytes(file: Path, data: bytes) -> None:
    """Whole or not at all: an interrupted write leaves the old file as it was."""
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f".ddc-{os.getpid()}-{id(data)}.tmp")
    try:
        draft.write_bytes(data)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def check_destination(file: Path, writers: Mapping[str, object], source: Path) -> None:
    """Refuse now what would fail, or destroy the input, after a long search."""
    by_suffix(writers, file)
    with naming(file):
        if file.is_dir():
            raise InputError("this is a folder")
        if file.exists() and source.exists() and file.samefile(source):
            raise InputError("the output would replace the problem itself")
        file.parent.mkdir(parents=True, exist_ok=True)
        if not os.access(file.parent, os.W_OK):
            raise InputError("its folder cannot be written to")
