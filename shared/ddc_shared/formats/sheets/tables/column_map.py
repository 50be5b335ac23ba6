"""Finds a table in a sheet: its header row, and which column holds which field."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Self

from ddc_shared.formats.sheets.cells.grid import Cell, Sheet, as_typed, cell_at, column_letters
from ddc_shared.formats.sheets.cells.quantities import is_quantity
from ddc_shared.formats.sheets.cells.units import measure_of
from ddc_shared.formats.sheets.headers import IGNORE, TIMES, TableKind, is_header, key_of, keys_of
from ddc_shared.formats.sheets.tables.heading import is_unit, joined, may_be_a_header
from ddc_shared.formats.sheets.tables.moments import is_time_of_day
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import Names
from ddc_shared.model.values.times import TimeUnit

_ROWS_SEARCHED = 40
_MAPPED = -1
"""The rank of a header that the user has named."""
_RANKS = 3
_CODE = re.compile(f"({'|'.join(keys_of('@code'))})$")
_NAME = re.compile("name|名|bezeichnung")
_PLANNED = re.compile(f"^({'|'.join(keys_of('@planned'))})")
_MOST_HEADER_ROWS = 3
_WRITTEN = ["id", "machine", "duration", "type", "successor", "setup", "teardown"]
_OF_A_DAY = keys_of("time, time of day, at, hour, uhrzeit, zeit, heure, hora, ora, 时间, 时刻")
_DATE_WORD = re.compile(r"date|datum|termin|日期")
_MASS = re.compile(r"weight\W+(in )?(k?g|lbs?|t|tons?|oz)\W*", re.IGNORECASE)


@dataclass
class ColumnMap:
    sheet: Sheet
    kind: TableKind
    position: int
    """Of its header's last row."""
    header: list[Cell]
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, TimeUnit | None] = field(default_factory=dict)
    rivals: dict[str, list[int]] = field(default_factory=dict)
    """The fields that several columns claim equally."""
    spare: list[int] = field(default_factory=list)
    """The columns that hold no field, and that the user has not asked to ignore."""
    clocks: dict[str, int] = field(default_factory=dict)
    """For a field of dates, the column of their times of day."""
    heading: list[list[Cell]] = field(default_factory=list)
    """The rows that make up `header`, if they are several."""

    @classmethod
    def best_in(cls, sheet: Sheet, kind: TableKind, mapping: Mapping[str, str]) -> Self:
        """Under the row with most known headers. It may still lack required ones."""
        rows = [(-1, sheet.header)] if sheet.header else list(islice(sheet.filled_rows(), _ROWS_SEARCHED))
        rows = [_picked_header(sheet, *sheet.picks)] if sheet.picks else rows
        mapped = {exact(header): target for header, target in mapping.items()}
        found = (cls(sheet, kind, position, cells)._match(mapped) for position, cells in rows or [(0, [])])
        best = max(found, key=lambda table: (-len(table.missing), len(table.columns)))
        if not sheet.header and not sheet.picks:
            best = best._with_more_rows(mapped)
        best._find_clocks()
        return best

    def _with_more_rows(self, mapped: Mapping[str, str]) -> Self:
        """Joins the rows above and below to the header, where they add a field or a unit, or cannot be data."""
        rows, best, top = self.sheet.rows, self, self.position

        def is_known(text: str) -> bool:
            return exact(text) in mapped or bool(self._field_of(text))

        for step in (1, -1, 1):
            at = best.position + 1 if step > 0 else top - 1
            heading = best.heading or [best.header]
            if not 0 <= at < len(rows) or len(heading) == _MOST_HEADER_ROWS or not may_be_a_header(rows[at]):
                continue
            pair = (best.header, rows[at]) if step > 0 else (rows[at], best.header)
            other = type(self)(self.sheet, self.kind, max(at, best.position), joined(*pair, is_known))
            other.heading = [*heading, rows[at]]
            gain, before = other._match(mapped)._worth(), best._worth()
            if (
                (gain > before and not other.rivals.keys() - best.rivals.keys())
                or gain[:2] > before[:2]
                or (step > 0 and gain >= before and best._is_no_data(rows[at]))
            ):
                best, top = other, min(top, at)
        return best

    def _worth(self) -> tuple[int, int, int]:
        times = [str(self.header[column]) for column in self.of_kind(*TIMES)]
        stated = sum(bool(each.unit or not each.is_plain) for each in map(measure_of, times))
        return -len(self.missing), len(self.columns), stated

    def _is_no_data(self, cells: list[Cell]) -> bool:
        """It has a header or a unit where a row must have a number."""
        numeric = (cell_at(cells, column) for column in self.of_kind(*TIMES, "number", "moment"))
        return any(is_unit(cell) or is_header(str(cell)) for cell in numeric if cell != "")

    def _find_clocks(self) -> None:
        """`Due date` and `Due time` are one moment."""
        for name in [each for each in self.columns if self.kind.by_field[each].kind == "moment"]:
            own = [
                self.columns[name],
                *(at for at in self.spare if (self._field_of(str(self.header[at])) or ())[1:] == (name,)),
            ]
            days = [at for at in own if self._sample(at) and not any(map(is_quantity, self._sample(at)))]
            if len(days) != 1:
                continue
            stem = _DATE_WORD.sub("", self.key_in(days[0]))
            for at in sorted({*own, *self.spare} - {*days}):
                key = self.key_in(at)
                is_named = at in own or (
                    key.removeprefix(stem) in _OF_A_DAY and (key not in _OF_A_DAY or at == days[0] + 1)
                )
                if is_named and any(map(is_time_of_day, self._sample(at))):
                    self.columns[name], self.clocks[name] = days[0], at
                    self.spare = sorted({*self.spare, *own} - {at, *days})
                    if set(self.rivals.get(name, ())) <= {at, *days}:
                        self.rivals.pop(name, None)
                    break

    def choose_code_or_name(self, field: str, used: Names) -> None:
        """Of a code and a name for the same things: the one that is `used` elsewhere, else the code."""
        rivals = self.rivals.get(field, [])
        is_name = {at: bool(_NAME.search(self.key_in(at))) for at in rivals}
        if sum(is_name.values()) == len(rivals) - 1 > 0:
            texts = {at: {as_typed(cell) for cell in self.cells_in(at)} for at in rivals}
            self.columns[field] = max(rivals, key=lambda at: (sum(text in used for text in texts[at]), not is_name[at]))
            self.spare = [at for at in self.spare if at not in self.rivals[field]]
            del self.rivals[field]

    def _sample(self, column: int) -> list[Cell]:
        return list(islice(filter(None, self.cells_in(column)), _ROWS_SEARCHED))

    def _field_of(self, header: str) -> tuple[int, str] | None:
        """With its rank. `Setup hours` is the setup, but `Machine hours` is not the machine, nor `Due week` a date."""
        key, measure, known = key_of(header), measure_of(header), self.kind.by_header
        if key in known:
            return known[key]
        if measure.length and measure.key not in known and f"{measure.key}time" in known:  # `processing minutes`
            measure = measure._replace(key=f"{measure.key}time")
        if measure.key not in known:
            return self._field_within(key, measure.key)
        kind = self.kind.by_field[known[measure.key][1]].kind
        if kind in ("name", "reference") and known[measure.key][1] != "alternatives":
            return None
        return None if kind == "moment" and not measure.is_plain else known[measure.key]

    def _field_within(self, key: str, without_unit: str) -> tuple[int, str] | None:
        """Of a known header with a further word, as in `Work order code` and `Expected duration`. It ranks last."""
        for inner, kinds in ((_CODE.sub("", key), ("name", "reference")), (_PLANNED.sub("", without_unit), TIMES)):
            rank, name = self.kind.by_header.get(inner, (0, ""))
            if name and self.kind.by_field[name].kind in kinds and name not in ("type", "alternatives", "version"):
                return rank + _RANKS, name
        return None

    def _match(self, mapped: Mapping[str, str]) -> Self:
        claims, spare = defaultdict(list), []
        picked = self.sheet.picks[1] if self.sheet.picks else {}
        for column, cell in enumerate(self.header):
            if column in picked:
                if picked[column] in self.kind.by_field:
                    claims[picked[column]].append((_MAPPED - 1, column, measure_of(str(cell)).unit))
                spare += [column] * (picked[column] != IGNORE)
                continue
            if cell == "" or not (mapped or isinstance(cell, str)):
                spare.append(column)
                continue
            unit, key = measure_of(text := str(cell)).unit, key_of(text)
            texts = [text, *(str(cells[column]) for cells in self.heading if column < len(cells))]
            target = next(filter(None, (mapped.get(exact(each)) for each in texts)), None) if mapped else None
            known, is_mass = self._field_of(text), _MASS.fullmatch(text[:200])
            if target in self.kind.by_field:
                claims[target].append((_MAPPED, column, unit))
            elif target != IGNORE and known and not is_mass:
                claims[known[1]].append((known[0], column, unit))
            if target != IGNORE and key not in self.kind.remark_keys:
                spare.append(column)
        if ranks := claims.pop("rank", []):  # it is read as the weight: see `Meanings`
            claims["weight"] += ranks
            claims["rank"] = ranks[:1]
        for name, claimants in claims.items():
            rank, self.columns[name], self.units[name] = min(claimants, key=lambda claim: claim[:2])
            if len(equals := [column for other, column, _ in claimants if other == rank]) > 1:
                self.rivals[name] = equals
        self.spare = sorted(set(spare).difference(self.columns.values()))
        return self

    @property
    def missing(self) -> list[str]:
        required = (each for each in self.kind.columns if each.required)
        return [each.field for each in required if self.columns.keys().isdisjoint((each.field, *each.stand_ins))]

    @property
    def is_standard(self) -> bool:
        """Whether it is headed as we write a problem, so that its names are meant as they stand."""
        return self.header[: len(_WRITTEN)] == _WRITTEN

    def cells_in(self, column: int) -> list[Cell]:
        """One for each of the sheet's rows below the header."""
        return [cells[column] if column < len(cells) else "" for cells in self.sheet.rows[self.position + 1 :]]

    def header_of(self, field: str) -> str:
        """Empty if no column holds it."""
        return str(self.header[self.columns[field]]) if field in self.columns else ""

    def key_in(self, column: int) -> str:
        """Of its header."""
        return key_of(str(self.header[column]))

    def of_kind(self, *kinds: str) -> dict[int, str]:
        """By column, the fields that hold such values."""
        return {column: name for name, column in self.columns.items() if self.kind.by_field[name].kind in kinds}

    def header_place(self, column: int | None = None) -> str:
        return self.sheet.place(self.position) + ("" if column is None else f", column {self.title_of(column)}")

    def title_of(self, column: int) -> str:
        named = column < len(self.header) and self.header[column] != ""
        return f"{column_letters(column)} ({quote(self.header[column]) if named else 'no header'})"


def _picked_header(sheet: Sheet, position: int, fields: Mapping[int, str]) -> tuple[int, list[Cell]]:
    """Wide enough for every picked column."""
    cells = sheet.rows[position] if position >= 0 else []
    width = max(fields, default=-1) + 1 if cells else max(map(len, sheet.rows), default=0)
    return position, [*cells, *[""] * (width - len(cells))]


def exact(header: str) -> str:
    return " ".join(header.casefold().split())
