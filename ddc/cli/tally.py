"""Says how files were read: once for each way of reading, however many files there are."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ddc.cli.output import err
from ddc_shared.formats.understood import JSON, Understood

_WAYS_SHOWN = 10


def say(files: Path | str, understood: Understood) -> None:
    """JSON leaves nothing to interpret, so a script that reads it is spared the line."""
    if understood.layout != JSON or understood.tables or err.is_terminal:
        err.print(f"{files}: {understood}")


@dataclass
class _Way:
    first: Path
    total: Understood
    machines: set[str]
    more: int = 0


class Tally:
    def __init__(self) -> None:
        self._ways: dict[object, _Way] = {}
        self._others = 0

    def add(self, file: Path, understood: Understood, machines: Iterable[str]) -> None:
        if way := self._ways.get(key := understood.way()):
            way.more += 1
            way.total.products += understood.products
            way.total.operations += understood.operations
            way.machines.update(machines)
            way.total.machines = len(way.machines)
        elif len(self._ways) < _WAYS_SHOWN:
            self._ways[key] = _Way(file, understood, set(machines))
        else:
            self._others += 1

    def say(self) -> None:
        for way in self._ways.values():
            say(f"{way.first} and {way.more:,} more, in all" if way.more else way.first, way.total)
        if self._others:
            err.print(f"... and {self._others:,} more, read in other ways")
