"""Turns the rows of one of a shop's tables into a sheet that its reader takes back."""

from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date, datetime, time
from typing import Any, Protocol

from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.export.csv_out import Value
from ddc_shared.formats.sheets.export.xlsx_out import LONGEST_TEXT, Tab
from ddc_shared.formats.sheets.headers import Column, TableKind
from ddc_shared.formats.sheets.layouts.entries import amounts_text, entry_name
from ddc_shared.formats.sheets.layouts.sides.settings_in import SETTINGS
from ddc_shared.formats.sheets.tables.moments import compact_date, is_whole_day, serial_date
from ddc_shared.model.parts import WILDCARD
from ddc_shared.model.progress import NOT_STARTED, is_time_alone
from ddc_shared.model.tables.rows import LENGTH_SETTINGS, SPANS, Row
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.times import spelled

_AS_TEXT: dict[str, Callable[[Any], Value]] = {
    "alternatives": lambda options: amounts_text({each["machine"]: each["duration"] for each in options}),
    "needs": lambda needs: needs if isinstance(needs, str) else amounts_text(needs),
    **dict.fromkeys(("after", "skills", "but_for"), lambda names: "; ".join(map(entry_name, names)) or None),
    "skill": entry_name,
    "unlimited": lambda is_unlimited: "yes" if is_unlimited else None,
    "efficiency": lambda share: f"{spelled(100 * share)}%",
    **dict.fromkeys(("uses", "changeover_needs"), amounts_text),
    "days": lambda days: days if isinstance(days, str) else ", ".join(days),
    "is_break": lambda is_break: "yes" if is_break else None,
}
"""By field, for the values that a cell cannot hold as they are."""


class Dated(Protocol):
    """A problem, or a shop's tables."""

    @property
    def start(self) -> str | None: ...
    @property
    def time_unit(self) -> str | None: ...


def tab_of(kind: TableKind, rows: Iterable[Row], shop: Dated, always: Collection[str], title: str = "") -> Tab:
    """With the columns that a row fills, and those that it has `always`."""
    records = [_record(kind, row) for row in rows]
    filled = {field for record in records for field, value in record.items() if value is not None}
    columns = [column for column in kind.columns if column.field in filled or column.field in always]
    writers = [(column.field, _writer(kind, column, shop)) for column in columns]
    cells = [
        [value if (value := record.get(field)) is None or not write else write(value) for field, write in writers]
        for record in records
    ]
    names = [column.field for column in columns if column.kind in ("name", "reference", "text")]
    return Tab(title or kind.role.capitalize(), [column.field for column in columns], cells, names)


def settings_rows(settings: Mapping[str, Any], shop: Dated) -> list[Row]:
    values = {**settings, "start": _moment(shop.start, shop)}
    for name in (name for name in LENGTH_SETTINGS if values.get(name) and shop.time_unit):
        values[name] = f"{spelled(values[name])} {shop.time_unit}"
    return [
        {"setting": name, "value": values.get(name)}
        for name in SETTINGS
        if name not in LENGTH_SETTINGS or values.get(name) is not None
    ]


def refuse_long_alternatives(tab: Tab, remedy: str) -> None:
    """A cell would cut them off."""
    column = tab.header.index("alternatives") if "alternatives" in tab.header else None
    for row in tab.rows if column is not None else ():
        if len(str(row[column or 0]).encode("utf-16-le")) > 2 * LONGEST_TEXT:
            raise InputError(f"operation {quote(row[0])}: a cell has no room for all its alternatives; {remedy}")


def _record(kind: TableKind, row: Row) -> Row:
    if kind.role == "operations":
        labels = {f"label_{name}": label for name, label in row.get("labels", {}).items()}
        options = _of_alternatives(row["alternatives"]) if row.get("alternatives") else {}
        return row | labels | options | {"size_in_load": row.get("size")}
    if kind.role == "changeovers":
        return row | {name: row.get(name) or WILDCARD for name in ("machine", "from", "to")}
    if kind.role == "machines" and row["id"].startswith("#"):  # alone in its row, it would be a comment
        return row | {"initial_type": row.get("initial_type") or "n/a"}
    return row


def _of_alternatives(options: Collection[Row]) -> Row:
    def listed(field: str, text: Callable[[Any], str | None]) -> str | None:
        own = (each for each in options if each.get(field) is not None)
        return " | ".join(f"{entry_name(each['machine'])} = {text(each[field]) or 'none'}" for each in own) or None

    return {"alternative_setups": listed("setup", spelled), "alternative_needs": listed("needs", amounts_text)}


def _writer(kind: TableKind, column: Column, shop: Dated) -> Callable[[Any], Value] | None:
    if column.kind == "moment" or (kind.role in SPANS and column.field in ("from", "to")):
        return lambda moment: _moment(moment, shop)
    if column.field == "lead_time" and shop.time_unit:
        return lambda time: f"{spelled(time)} {shop.time_unit}"
    return _AS_TEXT.get(column.field)


def _moment(moment: float | str | None, shop: Dated) -> Value:
    """As text where a date cell or a plain number would be read as something else."""
    if isinstance(moment, str):
        if moment == NOT_STARTED or is_time_alone(moment):
            return moment
        if is_whole_day(moment):
            return date.fromisoformat(moment)
        exact = datetime.fromisoformat(moment)
        return moment if exact.tzinfo or exact.microsecond or exact.time() == time() else exact
    if moment and shop.start and (serial_date(moment, shop.start) or compact_date(moment, shop.start)):
        return f"{spelled(moment)} {shop.time_unit}"
    return moment
