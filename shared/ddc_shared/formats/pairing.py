"""Says which files hold the side tables of which problem: `pump.changeovers.csv` belongs to `pump.csv`."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import Generic, TypeVar

from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.layouts import OPERATIONS, SIDE_TABLES

P = TypeVar("P", bound=PurePath)

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".txt")
_SEPARATOR = re.compile(r"[-_. ]+")


def _split(file: PurePath) -> tuple[str, str | None]:
    """The stem without a role's name at its end or start, and that role."""
    stem = file.stem.casefold()
    cuts = list(_SEPARATOR.finditer(stem))
    parts = [("", stem), *((stem[: cut.start()], stem[cut.end() :]) for cut in cuts)]
    parts += [(stem[cut.end() :], stem[: cut.start()]) for cut in cuts]
    for rest, title in parts if file.suffix.lower() in _TABLE_SUFFIXES else ():
        for layout in (*SIDE_TABLES, OPERATIONS):
            if layout.is_titled(title):
                return rest, None if layout is OPERATIONS else layout.role
    return stem, None


class Pairing(Generic[P]):
    """A file named only after a role, such as `changeovers.csv`, is *common* to the tables in its folder."""

    def __init__(self, files: Iterable[P]) -> None:
        parts = {file: _split(file) for file in files}
        owners = {(file.parent, stem) for file, (stem, role) in parts.items() if role is None}
        self.problems: list[P] = []
        self._sides: dict[tuple[PurePath, str], list[tuple[str, P]]] = defaultdict(list)
        for file, (stem, role) in parts.items():
            if role and (not stem or (file.parent, stem) in owners):
                self._sides[file.parent, stem].append((role, file))
            else:
                self.problems.append(file)

    def own(self, file: P) -> list[tuple[str, P]]:
        """Where a table is there in several formats, those of the file's own are taken. JSON has all its tables."""
        if file.suffix.lower() not in _TABLE_SUFFIXES:
            return []
        stem, role = _split(file)
        sides = [] if role else self._sides.get((file.parent, stem), [])
        alike = {role for role, side in sides if side.suffix == file.suffix}
        return [(role, side) for role, side in sides if side.suffix == file.suffix or role not in alike]

    def common(self, file: P) -> list[tuple[str, P]]:
        if file.suffix.lower() not in _TABLE_SUFFIXES:
            return []
        taken = {role for role, _ in self.own(file)}
        return [(role, side) for role, side in self._sides.get((file.parent, ""), []) if role not in taken]

    def sides(self, file: P) -> list[tuple[str, P]]:
        return self.own(file) + self.common(file)

    def strays(self) -> Iterator[tuple[P, InputError]]:
        """The side files that no problem uses."""
        used = {side.with_suffix("") for file in self.problems for _, side in self.sides(file)}
        for sides in self._sides.values():
            for role, side in sides:
                if side.with_suffix("") not in used:
                    yield (
                        side,
                        InputError(f"it holds {role}, but no table of operations is there to go with it", str(side)),
                    )
