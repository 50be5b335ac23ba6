"""Finds a table in a sheet: its header row, and which column holds which field."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property, lru_cache
from itertools import islice

from ddc_shared.errors import Fault
from ddc_shared.formats.sheets.cells.grid import Cell, Sheet, Unreadable, column_letters
from ddc_shared.formats.sheets.cells.quantities import is_quantity, unit_in_header
from ddc_shared.formats.sheets.headers import IGNORE, TableKind, is_header, is_total, key_of
from ddc_shared.formats.sheets.tables.names import DASHES
from ddc_shared.formats.sheets.tables.spelling import meant_header
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.times import TimeUnit

_ROWS_SEARCHED = 40
_MAPPED = -1
"""The rank of a header that the user has named."""
_NEAR_MISS = 0.8
_NOT_FOR_ONE_UNIT = re.compile(r"(/|\bper\b) ?(\d\d|(h|hr|hour|min|minute|day|lot|batch)\b)", re.IGNORECASE)
_MASS = re.compile(r"weight\W+(in )?(k?g|lbs?|t|tons?|oz)\W*", re.IGNORECASE)


@dataclass
class Table:
    sheet: Sheet
    kind: TableKind
    position: int
    """Of its header row."""
    header: list[Cell]
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, TimeUnit | None] = field(default_factory=dict)
    rivals: dict[str, list[int]] = field(default_factory=dict)
    """The fields that several columns claim equally."""
    spare: list[int] = field(default_factory=list)
    """The columns that hold no field, and that the user has not asked to ignore."""

    @classmethod
    def best_in(cls, sheet: Sheet, kind: TableKind, mapping: Mapping[str, str]) -> "Table":
        """Under the row with most known headers. It may still lack required ones."""
        rows = [(-1, sheet.header)] if sheet.header else list(islice(sheet.filled_rows(), _ROWS_SEARCHED))
        rows = [_picked_header(sheet, *sheet.picks)] if sheet.picks else rows
        mapped = {exact(header): target for header, target in mapping.items()}
        found = (cls(sheet, kind, position, cells)._match(mapped) for position, cells in rows or [(0, [])])
        return max(found, key=lambda table: (-len(table.missing), len(table.columns)))

    def _match(self, mapped: Mapping[str, str]) -> "Table":
        claims, spare = defaultdict(list), []
        picked = self.sheet.picks[1] if self.sheet.picks else {}
        for column, cell in enumerate(self.header):
            if column in picked:
                if picked[column] in self.kind.by_field:
                    claims[picked[column]].append((_MAPPED - 1, column, _keys(str(cell))[0]))
                spare += [column] * (picked[column] != IGNORE)
                continue
            if cell == "" or not (mapped or isinstance(cell, str)):
                spare.append(column)
                continue
            unit, key, bare_key, is_mass = _keys(text := str(cell))
            target = mapped.get(exact(text)) if mapped else None
            known = self.kind.by_header.get(key) or self.kind.by_header.get(bare_key)
            if target in self.kind.by_field:
                claims[target].append((_MAPPED, column, unit))
            elif target != IGNORE and known and not is_mass:
                claims[known[1]].append((known[0], column, unit))
            if target != IGNORE and key not in self.kind.remark_keys:
                spare.append(column)
        for name, claimants in claims.items():
            rank, self.columns[name], self.units[name] = min(claimants, key=lambda claim: claim[:2])
            if len(equals := [column for other, column, _ in claimants if other == rank]) > 1:
                self.rivals[name] = equals
        self.spare = sorted(set(spare).difference(self.columns.values()))
        return self

    @property
    def missing(self) -> list[str]:
        required = (each for each in self.kind.columns if each.required)
        return [each.field for each in required if each.field not in self.columns and each.unless not in self.columns]

    def rows(self) -> Iterator["Row"]:
        """Without repetitions of the header, as a printed report has them, and without a last row of totals."""
        for position, cells in self.sheet.filled_rows(self.position + 1):
            if cells != self.header and position != self.totals:
                yield Row(self, position, cells)

    @cached_property
    def totals(self) -> int | None:
        """The position of a last row that says `Total`, and has only numbers and no further required name."""
        rows = self.sheet.rows
        last = next((each for each in range(len(rows) - 1, self.position, -1) if any(rows[each])), None)
        if last is None:
            return None
        row, (label, *sums) = Row(self, last, rows[last]), [cell for cell in rows[last] if cell != ""]
        names = [row[each.field] for each in self.kind.columns if each.required and each.kind == "name"]
        is_numbers = sums and all(isinstance(cell, Unreadable) or is_quantity(cell) for cell in sums)
        return last if is_total(str(label)) and is_numbers and set(names) <= {label, ""} else None

    def title_of(self, column: int) -> str:
        named = column < len(self.header) and self.header[column] != ""
        return f"{column_letters(column)} ({quote(self.header[column]) if named else 'no header'})"

    def ignored(self) -> list[int]:
        """The spare columns, and any beyond the header, that have a header or a value."""
        candidates = {*self.spare, *range(len(self.header), max(map(len, self.sheet.rows), default=0))}
        rows = self.sheet.rows[max(0, self.position) :]
        return sorted(
            column for column in candidates if any(cells[column : column + 1] not in ([], [""]) for cells in rows)
        )

    def header_faults(self) -> Iterator[Fault]:
        place, guessed = self.sheet.place(self.position), set()
        for column in self.spare:
            header = str(self.header[column])
            if header and (meant := self._meant_by(header)):
                guessed.add(meant)
                yield Fault(
                    f"{place}, column {self.title_of(column)}: unknown header (did you mean {quote(meant)}?). "
                    f"Rename it, or use --column {quote(f'{meant}={header}')} or {quote(f'{IGNORE}={header}')}"
                )
        for name in self.missing:
            if name not in guessed:
                present = ", ".join(quote(cell) for cell in self.header[:20] if cell != "")
                yield Fault(
                    f"{place}: there is no column for {name}; the row has {present or 'nothing'}. "
                    f'Add a header, or name one with --column "{name}=HEADER"'
                )
        times = self.columns.get("time_per_unit")
        if times is not None and _NOT_FOR_ONE_UNIT.search(str(self.header[times])):
            yield Fault(f"{place}, column {self.title_of(times)}: it must hold the time for one unit")
        for name, columns in self.rivals.items():
            titles = " and ".join(map(self.title_of, columns))
            yield Fault(f'{place}: columns {titles} both look like {name}: choose one with --column "{name}=HEADER"')

    def _meant_by(self, header: str) -> str | None:
        """The absent field that it misspells. For a required one, a mere likeness will do."""
        key = unit_in_header(header)[1]
        absent = {each: name for each, (_, name) in self.kind.by_header.items() if name not in self.columns}
        required = [each for each, name in absent.items() if name in self.missing]
        if close := get_close_matches(key, required, n=1, cutoff=_NEAR_MISS):
            return absent[close[0]]
        return None if is_header(key) else absent.get(meant_header(key, absent) or "")


def _picked_header(sheet: Sheet, position: int, fields: Mapping[int, str]) -> tuple[int, list[Cell]]:
    """Wide enough for every picked column."""
    cells = sheet.rows[position] if position >= 0 else []
    width = max(fields, default=-1) + 1 if cells else max(map(len, sheet.rows), default=0)
    return position, [*cells, *[""] * (width - len(cells))]


@lru_cache(maxsize=4096)
def _keys(header: str) -> tuple[TimeUnit | None, str, str, bool]:
    """Its unit, its key with and without that, and whether it is a mass."""
    unit, bare_key = unit_in_header(header)
    return unit, key_of(header), bare_key, bool(_MASS.fullmatch(header[:200]))


def exact(header: str) -> str:
    return " ".join(header.casefold().split())


@dataclass(slots=True)
class Row:
    table: Table
    position: int
    cells: list[Cell]

    def __getitem__(self, name: str) -> Cell:
        column = self.table.columns.get(name, len(self.cells))
        return self.cells[column] if column < len(self.cells) else ""

    def has(self, name: str) -> bool:
        return self[name] != "" and str(self[name]).casefold() not in DASHES

    def place_of(self, name: str) -> Callable[[str], str]:
        """For a cell whose value goes into a field of another name."""
        return lambda _field: self.place(name)

    def place(self, name: str | None = None) -> str:
        sheet, column = self.table.sheet, self.table.columns.get(name or "")
        if sheet.header:
            return f"line {self.position + 1}"
        return sheet.place(self.position) + ("" if column is None else f", column {self.table.title_of(column)}")
