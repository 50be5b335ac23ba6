"""Says which files hold the side tables of which problem: `pump.changeovers.csv` belongs to `pump.csv`."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import Generic, TypeVar

from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.cells.loading import SHEET_SUFFIXES
from ddc_shared.formats.sheets.headers import BOM, OPERATIONS, ORDERS, ROUTINGS, SIDE_TABLES, TableKind

P = TypeVar("P", bound=PurePath)

_TABLE_SUFFIXES = (*SHEET_SUFFIXES, ".txt")
_WHOLE_SUFFIXES = (".json", ".dat")
"""Of files that have all their tables in them."""
_SEPARATOR = re.compile(r"[-_. ]+")
_MAIN = (OPERATIONS, ORDERS)
_OF_ORDERS = (BOM.role, ROUTINGS.role)
_ADDS_UP = {"unavailable", "overtime"}
"""The shop's holidays hold beside a problem's own down times."""


def _split(file: PurePath) -> tuple[str, TableKind | None]:
    """The stem without a table's title at its end or start, and that table."""
    stem = file.stem.casefold()
    cuts = list(_SEPARATOR.finditer(stem))
    parts = [("", stem), *((stem[: cut.start()], stem[cut.end() :]) for cut in cuts)]
    parts += [(stem[cut.end() :], stem[: cut.start()]) for cut in cuts]
    for rest, title in parts if file.suffix.lower() in _TABLE_SUFFIXES else ():
        for kind in (*SIDE_TABLES, BOM, ROUTINGS, *_MAIN):
            if kind.is_titled(title):
                return rest, kind
    return stem, None


def _stems(file: PurePath) -> list[str]:
    """Those that its side files may carry: `pump-orders` and `pump` for `pump-orders.csv`."""
    if file.suffix.lower() in _WHOLE_SUFFIXES:
        return []
    rest, kind = _split(file)
    return [file.stem.casefold(), *([rest] if kind in _MAIN else [])]


def kind_named_by(file: PurePath) -> TableKind | None:
    return _split(file)[1]


def holds_orders(file: PurePath) -> bool:
    """By its name, such as `orders.csv` or `week12-orders.csv`."""
    return _split(file)[1] is ORDERS


def is_only_a_title(file: PurePath) -> bool:
    """Such as `routings.csv`, and unlike `pump.routings.csv`."""
    return not _split(file)[0]


def is_common(file: PurePath) -> bool:
    """Whether it is named only after a side table, such as `shifts.csv`."""
    stem, kind = _split(file)
    return not stem and kind in SIDE_TABLES


class Pairing(Generic[P]):
    """A file named only after a role, such as `changeovers.csv`, is *common* to the tables in its folder.

    A common bill of materials or routings go only with orders.
    """

    def __init__(self, files: Iterable[P]) -> None:
        parts = {file: _split(file) for file in files}
        owners = {(file.parent, stem) for file in parts for stem in _stems(file)}
        with_orders = {file.parent for file, (_, kind) in parts.items() if kind is ORDERS}
        self.problems: list[P] = []
        self._sides: dict[tuple[PurePath, str], list[tuple[str, P]]] = defaultdict(list)
        for file, (stem, kind) in parts.items():
            serves_all = not stem and (kind in SIDE_TABLES or file.parent in with_orders)
            if kind and kind not in _MAIN and (serves_all or (stem and (file.parent, stem) in owners)):
                self._sides[file.parent, stem].append((kind.role, file))
            else:
                self.problems.append(file)

    def own(self, file: P) -> list[tuple[str, P]]:
        """Where a table is there in several formats, those of the file's own are taken. JSON has all its tables."""
        found: list[tuple[str, P]] = []
        for stem in _stems(file):
            taken = {role for role, _ in found}
            sides = [(role, side) for role, side in self._named(file, stem) if role not in taken]
            alike = {(role, side.stem) for role, side in sides if side.suffix == file.suffix}
            roles = {role for role, _ in alike} - _ADDS_UP
            found += [
                (role, side)
                for role, side in sides
                if side.suffix == file.suffix or (role not in roles and (role, side.stem) not in alike)
            ]
        return found

    def common(self, file: P) -> list[tuple[str, P]]:
        own = self.own(file)
        taken = {role for role, _ in own} - _ADDS_UP
        sides = self._named(file, "") if _stems(file) else []
        return [each for each in sides if each[0] not in taken and each[1].stem not in {side.stem for _, side in own}]

    def _named(self, file: P, stem: str) -> list[tuple[str, P]]:
        sides = self._sides.get((file.parent, stem), [])
        return sides if stem or holds_orders(file) else [each for each in sides if each[0] not in _OF_ORDERS]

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
                        InputError(
                            f"it holds {role}, but no table of operations or orders is there to go with it", str(side)
                        ),
                    )
