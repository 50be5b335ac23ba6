"""The tables that a sheet may hold, and the headers under which people keep their columns.

The words are data: one TOML file here for each table, with the fields of `TableKind` and `Column`.
"""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Literal

Kind = Literal["name", "reference", "text", "time", "signed time", "number", "date", "moment", "other"]
"""A reference is a name that may be left out with a dash. A moment is a date or a time. Any other is left to the
table's own reader."""

_BRACKETS = re.compile(r"[(\[【].*?[)\]】]")
_BETWEEN_WORDS = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_")
_LONG_WORD = 7
VAGUE = 2
"""The rank of a header that counts only where no better one is present."""
_NOT_A_LETTER = re.compile(r"[\W_]+")


@lru_cache(maxsize=4096)
def key_of(header: str) -> str:
    """Without case, spacing, punctuation and anything in brackets."""
    plain = unicodedata.normalize("NFKC", header[:200]).casefold()
    return _NOT_A_LETTER.sub("", _BRACKETS.sub("", plain))


def spaced(header: str) -> str:
    """In small letters, with a space between the words of `run_time` and `RunTime`."""
    return _BETWEEN_WORDS.sub(" ", unicodedata.normalize("NFKC", header[:200])).casefold()


def words_of(names: str) -> list[str]:
    """Between commas. `@name` stands for a list in `common.toml`."""
    words = filter(None, map(str.strip, names.split(",")))
    return [each for word in words for each in (words_of(_COMMON[word[1:]]) if word[0] == "@" else [word])]


def keys_of(names: str) -> list[str]:
    return list(map(key_of, words_of(names)))


def pattern_of(names: str) -> re.Pattern[str]:
    """Finds any of them in a `spaced` text: as a word, or as the end of a compound if it is long."""
    words = [spaced(word) for word in words_of(names)]
    parts = [(r"(?<![a-zà-я])" if len(word) < _LONG_WORD else "") + re.escape(word) for word in words]
    return re.compile(f"(?:{'|'.join(parts) or '(?!)'})(?![a-zà-я])")


@dataclass(frozen=True)
class Column:
    """Its field's name is its standard header. A vague header counts only where no better one is present."""

    field: str
    kind: Kind
    headers: str = ""
    vague_headers: str = ""
    required: bool = False
    unless: str = ""
    """The fields that can stand in for a required one, between commas."""
    if_named: bool = False
    """No header is taken for it: only a user can say that a column holds it."""

    @property
    def stand_ins(self) -> list[str]:
        return self.unless.split(", ")


@dataclass(frozen=True)
class TableKind:
    role: str
    columns: tuple[Column, ...]
    titles: str = ""
    """Of a sheet, or at the end of a file's name."""
    remarks: str = ""
    """The headers of columns that are for people only, and are passed over without a warning."""

    @cached_property
    def by_field(self) -> dict[str, Column]:
        return {column.field: column for column in self.columns}

    @cached_property
    def by_header(self) -> dict[str, tuple[int, str]]:
        """For each key, its rank (lower is better) and its field."""
        return {
            key: (rank, column.field)
            for column in self.columns
            if not column.if_named
            for rank, names in reversed(list(enumerate((column.field, column.headers, column.vague_headers))))
            for key in keys_of(names)
        }

    @cached_property
    def remark_keys(self) -> list[str]:
        return keys_of(self.remarks)

    @cached_property
    def _title_keys(self) -> list[str]:
        return keys_of(f"{self.role},{self.titles}")

    def needing_only(self, *fields: str) -> "TableKind":
        return replace(self, columns=tuple(replace(each, required=each.field in fields) for each in self.columns))

    def field_of(self, header: object) -> str:
        """The one that this header stands for, or else an empty text."""
        return self.by_header.get(key_of(str(header)), (0, ""))[1]

    def rank_of(self, header: object) -> int:
        """0 for a field's own name, 1 for another header of it, `VAGUE`, or one more if it is not known."""
        return self.by_header.get(key_of(str(header)), (VAGUE + 1, ""))[0]

    def is_titled(self, title: str | None) -> bool:
        return key_of(title or "") in self._title_keys


def data_of(name: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))


_COMMON = data_of("common")


def word_lists(name: str) -> dict[str, list[str]]:
    """The keys in a file of words that are not headers, such as `statuses.toml`."""
    return {meaning: keys_of(words) for meaning, words in data_of(name).items()}


def _kind(role: str) -> TableKind:
    data = data_of(role.replace(" ", "_"))
    columns = tuple(Column(field, **column) for field, column in data.pop("columns").items())
    return TableKind(role, columns, **data)


OPERATIONS, SCHEDULE, PROGRESS, BEST_KNOWN = map(_kind, ("operations", "schedule", "progress", "best known"))
CHANGEOVERS, MACHINES, RESOURCES, SETTINGS = map(_kind, ("changeovers", "machines", "resources", "settings"))
SHIFTS, UNAVAILABLE, SKILLS, PINS = map(_kind, ("shifts", "unavailable", "skills", "pins"))
OVERTIME = replace(
    UNAVAILABLE,
    role="overtime",
    titles="extra shifts, extra hours, 加班, überstunden, heures supplémentaires, horas extra",
    columns=tuple(each for each in UNAVAILABLE.columns if each.field != "quantity"),
)
SIDE_TABLES: tuple[TableKind, ...] = (
    CHANGEOVERS,
    MACHINES,
    RESOURCES,
    SKILLS,
    SHIFTS,
    UNAVAILABLE,
    OVERTIME,
    PINS,
    SETTINGS,
)
"""Each may be a further sheet of a workbook, or a file of its own."""
MATERIAL_TABLES = STOCK, RECEIPTS, ITEMS = tuple(map(_kind, ("stock", "receipts", "items")))
SIDE_TABLES += MATERIAL_TABLES
ERP_TABLES = ORDERS, BOM, ROUTINGS = tuple(map(_kind, ("orders", "bom", "routings")))
WORK = replace(OPERATIONS, columns=OPERATIONS.columns + _kind("work").columns)
"""A table of operations with all that its layouts may use, such as orders, steps and levels."""

EDITS, ORDER_EDITS = OPERATIONS.needing_only("id"), ORDERS.needing_only()
"""In a change, a row may give only its key and what is new."""
OF_A_KEPT_SHOP = "Other operations", "Altered operations", "Doubtful items", "All reports"
"""Sheets that only its export has."""
OTHER_OPERATIONS, ALTERED_OPERATIONS, DOUBTFUL_ITEMS, ALL_REPORTS = OF_A_KEPT_SHOP
DOUBTS = TableKind("doubts", (Column("item", "name", required=True), Column("doubt", "other", required=True)))

_OF_PROBLEMS = (WORK, *SIDE_TABLES, *ERP_TABLES)
_ALL_HEADERS = {
    key for kind in (*_OF_PROBLEMS, SCHEDULE, BEST_KNOWN) if kind not in MATERIAL_TABLES for key in kind.by_header
}
_LABEL_COLUMNS = {name for name in OPERATIONS.by_field if name.startswith("label_")}
_TOTALS = keys_of("@total")
TIMES = ("time", "signed time")
"""The kinds of column that hold a length of time."""
IGNORE = "ignore"
TARGETS = [*dict.fromkeys(each.field for kind in _OF_PROBLEMS for each in kind.columns), IGNORE]
"""What a user may say that a column holds."""


def is_total(text: str) -> bool:
    return key_of(text) in _TOTALS


def role_titled(title: str | None, kinds: Iterable[TableKind] = SIDE_TABLES) -> str | None:
    return next((each.role for each in kinds if each.is_titled(title)), None)


def is_header(text: str) -> bool:
    return key_of(text) in _ALL_HEADERS


def with_labels(record: dict[str, Any]) -> dict[str, Any]:
    """The columns `label_order`, `label_item` and so on are an operation's `labels`."""
    if _LABEL_COLUMNS.isdisjoint(record):
        return record
    labels = {name.removeprefix("label_"): record[name] for name in record if name in _LABEL_COLUMNS}
    return {name: record[name] for name in record if name not in _LABEL_COLUMNS} | {"labels": labels}
