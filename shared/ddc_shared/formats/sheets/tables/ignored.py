"""The columns that a table does not use: what is wrong without them, and which header one may be a slip of."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

from ddc_shared.errors import Fault
from ddc_shared.formats.sheets.cells.grid import as_typed
from ddc_shared.formats.sheets.cells.quantities import is_quantity, quantity
from ddc_shared.formats.sheets.cells.units import measure_of
from ddc_shared.formats.sheets.headers import IGNORE, data_of, is_header, key_of, keys_of, pattern_of, spaced
from ddc_shared.formats.sheets.tables.spelling import is_slip, meant_header
from ddc_shared.formats.sheets.tables.table import Table
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import NOTHING

_NEAR_MISS = 0.8
_TITLES_SHOWN = 30
_LINKS = {"successor", "predecessors", "step", "level", "outline"}
_NUMERIC = ("time", "signed time", "number")
_NUMBER = re.compile(r"\d+")
_SPLIT = re.compile(r"(?:^|,)(\d+,\d+),")
_OF_NAMES = set(keys_of("@code"))


@dataclass(frozen=True)
class _KnownLoss:
    """An entry of `ignored.toml`."""

    tables: list[str]
    without: str
    headers: str = ""
    words: str = ""
    if_varied: bool = False
    links: bool = False
    unless: str = ""

    @cached_property
    def _known(self) -> tuple[list[str], re.Pattern[str]]:
        return keys_of(self.headers), pattern_of(self.words)

    def fits(self, header: str) -> bool:
        return key_of(header) in self._known[0] or bool(self._known[1].search(spaced(header)))


_KNOWN_LOSSES = [_KnownLoss(**each) for each in data_of("ignored").values()]


def header_faults(table: Table) -> Iterator[Fault]:
    place, guessed = table.header_place(), set()
    for column in table.spare:
        header = str(table.header[column])
        if header and (meant := _meant_by(table, column)):
            guessed.add(meant)
            yield Fault(
                f"{table.header_place(column)}: unknown header (did you mean {quote(meant)}?). "
                f"Rename it, or use --column {quote(f'{meant}={header}')} or {quote(f'{IGNORE}={header}')}"
            )
    for name in table.missing:
        if name not in guessed:
            present = ", ".join(quote(as_typed(cell)) for cell in table.header[:20] if cell != "")
            yield Fault(
                f"{place}: there is no column for {name}; the row has {present or 'nothing'}. "
                f'Add a header, or name one with --column "{name}=HEADER"'
            )
    if not table.missing:
        yield from map(Fault, table.meanings.faults)
        yield from (Fault(f"{table.header_place(at)}: {cause}") for at, cause in _losses(table) if not guessed)
    for name, columns in table.rivals.items():
        titles = " and ".join(map(table.title_of, columns))
        yield Fault(f'{place}: columns {titles} both look like {name}: choose one with --column "{name}=HEADER"')


def _ignored(table: Table) -> list[int]:
    """The spare columns, and any beyond the header, that have a header or a value."""
    candidates = {*table.spare, *range(len(table.header), max(map(len, table.sheet.rows), default=0))}
    rows = [table.header, *table.sheet.rows[table.position + 1 :]]
    return sorted(
        column
        for column in candidates - set(table.meanings.units.values())
        if any(cells[column : column + 1] not in ([], [""]) for cells in rows)
    )


def ignored_notes(table: Table) -> Iterator[str]:
    columns = _ignored(table)
    losses = {column: each for column in columns[:_TITLES_SHOWN] if (each := _known_loss(table, column))}
    if plain := [column for column in columns if column not in losses]:
        titles = ", ".join(map(table.title_of, plain[:_TITLES_SHOWN]))
        yield table.sheet.says(f"ignored column{'s' * (len(plain) > 1)} {titles}")
    for column, loss in losses.items():
        choices = {name: quote(f"{name}={table.header[column]}") for name in ("rank", "weight")}
        yield table.sheet.says(f"ignored column {table.title_of(column)}, so {loss.without.format(**choices)}")


def split_decimals(table: Table) -> Iterator[str]:
    """Between commas, 1,5 is two cells. Where the row's last cell is empty, only its length shows that."""
    rows = table.sheet.rows[table.position + 1 :] if table.sheet.delimiter == "," else []
    if len(table.header) in map(len, rows):
        for position, cells in enumerate(rows, table.position + 1):
            if len(cells) > len(table.header) and (found := _SPLIT.search(",".join(map(str, cells)))):
                yield f"{table.sheet.place(position)}: {found[1]} is read as two cells. If it is one, put it in quotes"
                return


def _losses(table: Table) -> Iterator[tuple[int, str]]:
    """The columns without which links or whole operations would be lost, each with the cause and the remedy."""
    role, named = table.kind.role, {column: str(table.header[column]) for column in table.spare}
    again = {column: _repeated_field(table, header) for column, header in named.items()}
    again = {column: name for column, name in again.items() if name and _values(table, column)}
    is_unlinked = role == "operations" and _LINKS.isdisjoint(table.columns)
    for column, header in named.items():
        name, cause = again.get(column), ""
        if name in ("successor", "predecessors", "component"):
            cause = f"it looks like a further column for {name}, whose links would be lost. Keep them in one column"
        elif name == "machine" and {"duration", "time_per_unit"} & set(again.values()):
            cause = "it looks like a further operation in the same row, which would be lost. Give each a row"
        elif is_unlinked and (loss := _known_loss(table, column)) and loss.links:
            cause = f"without it {loss.without}. Add a column successor, or one for the order"
        elif is_unlinked and header and _names_other_rows(table, column):
            cause = (
                "it names other operations, and these links would be lost. Say what it holds with --column "
                f"{quote(f'successor={header}')} or {quote(f'predecessors={header}')}"
            )
        if cause:
            yield column, f"{cause}, or use --column {quote(f'{IGNORE}={header}')}"


def _meant_by(table: Table, column: int) -> str | None:
    """The absent field that its header misspells. For a required one, a mere likeness will do, if the cells agree."""
    header = str(table.header[column])
    key = measure_of(header).key
    absent = {each: name for each, (_, name) in table.kind.by_header.items() if name not in table.columns}
    required = [each for each, name in absent.items() if name in table.missing and not is_header(key)]
    is_a_number = measure_of(header).length or any(each.fits(header) for each in _KNOWN_LOSSES)
    for close in get_close_matches(key, required, n=3, cutoff=_NEAR_MISS):
        if table.kind.by_field[absent[close]].kind in _NUMERIC:
            values = _values(table, column)
            if (not values or any(map(is_quantity, values))) and (close not in key or is_slip(key, close)):
                return absent[close]
        elif not is_a_number and (is_slip(key, close) or key.removeprefix(close) in _OF_NAMES):
            return absent[close]
    meant = None if is_header(key) else absent.get(meant_header(key, absent) or "")
    return None if meant and is_a_number and table.kind.by_field[meant].kind not in _NUMERIC else meant


def _values(table: Table, column: int) -> set[str]:
    return {as_typed(cell) for cell in set(table.cells_in(column))} - {""}


def _known_loss(table: Table, column: int) -> _KnownLoss | None:
    header = str(table.header[column]) if column < len(table.header) else ""
    loss = next((each for each in _KNOWN_LOSSES if table.kind.role in each.tables and each.fits(header)), None)
    if loss is None and table.kind.role in _KNOWN_LOSSES[-1].tables and measure_of(header).length:
        loss = _KNOWN_LOSSES[-1]  # a time, by its unit
    values = _values(table, column) if loss and loss.unless not in table.columns else set()
    if loss is None or len(values) <= loss.if_varied or (loss.links and not _LINKS.isdisjoint(table.columns)):
        return None
    return loss if not all(is_quantity(each) and not quantity(each).value for each in values) else None


def _repeated_field(table: Table, header: str) -> str | None:
    """Of `Machine 2`, beside a column for the machine."""
    key = measure_of(header).key
    name = table.kind.by_header.get(_NUMBER.sub("", key), (0, None))[1] if _NUMBER.search(key) else None
    return name if name in table.columns else None


def _names_other_rows(table: Table, column: int) -> bool:
    """Small numbers may be anything, and so may a column that repeats the ids."""
    if "id" not in table.columns or not (
        values := {each for each in _values(table, column) if each.casefold() not in NOTHING}
    ):
        return False
    ids = _values(table, table.columns["id"])
    if ids & {"1", "2"} or not all(each in ids or ids.issuperset(re.split(r"\s*[,;]\s*", each)) for each in values):
        return False
    pairs = zip(table.cells_in(table.columns["id"]), table.cells_in(column), strict=True)
    return not any(own == other != "" for own, other in pairs)
