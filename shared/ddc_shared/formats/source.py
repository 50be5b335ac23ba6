"""A file to be read, wherever it came from, with what its user has said about it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Annotated, NamedTuple

from pydantic import Field

from ddc_shared import limits
from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.cells.grid import Sheet
from ddc_shared.formats.sheets.headers import TARGETS
from ddc_shared.formats.text import decode_leniently
from ddc_shared.formats.understood import Understood
from ddc_shared.model.values.dates import Clock, DateOrder
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.fields import Model, Name
from ddc_shared.model.values.times import TimeUnit


class Picks(Model):
    """A sheet's columns by position, which also serves where headers are empty or alike. Positions count from 0."""

    file: str
    sheet: str | None = None
    header_row: int = Field(ge=-1)
    """-1 for none."""
    fields: dict[Annotated[int, Field(ge=0, lt=limits.COLUMNS)], Name] = Field(default_factory=dict)

    def on(self, sheet: Sheet) -> Sheet:
        if self.header_row >= len(sheet.rows):
            raise InputError(sheet.says(f"there is no row {self.header_row + 1:,} for the headers"))
        if unknown := [name for name in self.fields.values() if name not in TARGETS]:
            raise InputError(sheet.says(f"{quote(unknown[0])} is not a field"))
        return replace(sheet, picks=(self.header_row, self.fields))


class Hints(Model):
    """Answers to what a file leaves open."""

    columns: dict[Name, Name] = Field(default_factory=dict)
    """For a header, the field that it holds, or `ignore`."""
    picks: tuple[Picks, ...] = ()
    time_unit: TimeUnit | None = None
    encoding: Name | None = None
    sheet: Name | None = None
    date_order: DateOrder | None = None


@dataclass
class Source:
    path: PurePath
    data: bytes
    hints: Hints = field(default_factory=Hints)
    side_files: list["SideFile"] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was left out or guessed. Users see these as warnings."""
    clock: Clock | None = None
    """For a schedule, that of its problem."""
    understood: Understood = field(default_factory=Understood)
    sheets: list[Sheet] = field(default_factory=list)
    """Once they are loaded."""

    @property
    def name(self) -> str:
        return name_of(self.path)

    def text(self) -> str:
        return decode_leniently(self.data, self.hints.encoding, self.notes)

    def with_picks(self, sheets: list[Sheet]) -> list[Sheet]:
        """Keeps its sheets, each with what the user has picked in it."""
        picks = {each.sheet: each for each in self.hints.picks if each.file == self.path.name}
        self.sheets = [picks.pop(each.title).on(each) if each.title in picks else each for each in sheets]
        if picks:
            raise InputError(f"there is no sheet {quote(next(iter(picks)))} to pick columns in")
        return self.sheets


class SideFile(NamedTuple):
    """A file that holds a side table of another, such as its `changeovers`."""

    role: str
    source: Source
    overrides: bool = False
    """The user has named it. One that was only found nearby gives way to a table that the problem has itself."""


def column_mapping(pairs: Iterable[str]) -> dict[str, str]:
    """For `Hints.columns`, from texts such as `machine=Cell`, written either way round."""
    mapping = {}
    for pair in pairs:
        left, sign, right = (part.strip() for part in pair.partition("="))
        if not (left and sign and right):
            raise InputError(f"--column must look like FIELD=HEADER, not {quote(pair)}")
        header, _, last = (part.strip() for part in pair.rpartition("="))
        if left not in TARGETS and last in TARGETS:
            left, right = last, header
        mapping[right] = left
    return mapping


def name_of(file: PurePath) -> str:
    return printable(file.stem)


def printable(text: str) -> str:
    """Made fit to be a name."""
    return "".join(each if each.isprintable() else "?" for each in text[: limits.NAME_LENGTH]).strip() or "problem"
