"""Time zones, from the tzdata package alone.

`ZoneInfo(name)` prefers the system's files, so an API and a worker on two machines could lay out different shifts.
"""

from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any
from zoneinfo import TZPATH, ZoneInfo

from ddc_shared.model.values.faults import did_you_mean, quote


class _PackagedZone(ZoneInfo):
    def __reduce__(self) -> tuple[Any, ...]:
        """A zone that was read from a file could otherwise be neither pickled nor copied."""
        return zone, (self.key,)


def zone(name: str) -> ZoneInfo:
    if name in _names():
        return _load(name)
    if known := _iana_name(name):
        return _load(known)
    hint = did_you_mean(name, _names()) or ", such as Europe/Berlin"
    raise ValueError(f"{quote(name)} is not an IANA time zone{hint}")


@cache
def _names() -> frozenset[str]:
    return frozenset(files("tzdata").joinpath("zones").read_text(encoding="utf-8").split())


@cache
def _load(name: str) -> ZoneInfo:
    with files("tzdata").joinpath("zoneinfo", *name.split("/")).open("rb") as stream:
        return _PackagedZone.from_file(stream, key=name)


def _iana_name(name: str) -> str | None:
    """Of a zone that only this system calls so, such as `localtime` or `posix/Europe/Berlin`."""
    with suppress(LookupError, ValueError, OSError, StopIteration):
        ZoneInfo(name)  # refuses a path that leaves the system's zones
        parts = next(file for folder in TZPATH if (file := Path(folder, name)).is_file()).resolve().parts
        spelling = {each.lower(): each for each in _names()}  # macOS finds a file in any case
        return next(filter(None, (spelling.get("/".join(parts[at:]).lower()) for at in range(len(parts)))))
    return None
