"""Lays changes over a shop's tables. A row with a known key replaces the cells that it gives; any other is added."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, TypeVar

from ddc_shared.model.parts import LENGTH_FIELDS, MOMENT_FIELDS
from ddc_shared.model.progress import Report
from ddc_shared.model.tables.rows import KEYS, TABLES, Change, Row, Tables, cells_of
from ddc_shared.model.tables.step_order import by_number
from ddc_shared.model.values.dates import Clock
from ddc_shared.model.values.times import SECONDS, TimeUnit, rounded

C = TypeVar("C", bound=Change)
_LENGTHS = (*LENGTH_FIELDS, "time_per_unit", "time_per_lot", "time_per_load", "lead_time")
_MOMENTS = {
    "stock": ("date",),
    "receipts": ("date",),
    "unavailable": ("from", "to"),
    "overtime": ("from", "to"),
    "pins": ("start",),
    "orders": ("due", "release"),
    "operations": MOMENT_FIELDS,
}


class Effect(NamedTuple):
    """Of one row of a change."""

    kind: Literal["added", "replaced", "unchanged", "lapsed"]
    table: str
    row: Row
    before: Row


class Overlay:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables.replacing(changes=())
        self._rows: dict[str, list[Row]] = {}
        """Of the tables that a change has touched, as is the position of each key."""
        self._positions: dict[str, dict[tuple[Any, ...], int]] = {}
        for change in tables.changes:
            self.lay(change)

    def lay(self, change: Change) -> list[Effect]:
        change = in_unit(change, self._tables.time_unit)
        renewed = {row["item"] for row in change.routings} | {row["parent"] for row in change.bom}
        self._tables = self._tables.replacing(
            objective=change.objective or self._tables.objective,
            **change.lengths,
            progress=self._tables.progress + change.progress,
            doubts={item: text for item, text in self._tables.doubts.items() if item not in renewed} | change.doubts,
        )
        return [each for table in TABLES for row in getattr(change, table) for each in self._lay(table, row)]

    def _lay(self, table: str, row: Row) -> Iterator[Effect]:
        rows, key = self._table(table), KEYS[table](row)
        if (position := self._positions[table].get(key)) is None:
            lapses = row.get("is_edit") and (table == "receipts" or (table == "orders" and "quantity" in row))
            if not lapses:
                self._positions[table][key] = len(rows)
                rows.append(row)
            yield Effect("lapsed" if lapses else "added", table, row, {})
        else:
            before = rows[position]
            after = altered(before, row) if table == "operations" else before | row
            after.pop("is_edit", None)
            rows[position] = after | ({"is_edit": True} if before.get("is_edit") and row.get("is_edit") else {})
            yield Effect("unchanged" if cells_of(after) == cells_of(before) else "replaced", table, row, before)
        if "shifts" in row:  # as in a JSON problem, these are all that it has
            shifts = self._table("shifts")
            shifts[:] = [each | {"but_for": sorted({*each.get("but_for", ()), row["id"]})} for each in shifts]
            self._positions["shifts"].clear()

    def _table(self, table: str) -> list[Row]:
        if table not in self._rows:
            self._rows[table] = rows = list(getattr(self._tables, table))
            self._positions[table] = {KEYS[table](row): position for position, row in enumerate(rows)}
        return self._rows[table]

    @property
    def tables(self) -> Tables:
        """With the changes in them."""
        rows = {table: list(own) for table, own in self._rows.items()}
        return self._tables.replacing(
            **rows | ({"routings": _in_order(rows["routings"])} if "routings" in rows else {})
        )


def _in_order(routings: list[Row]) -> list[Row]:
    """A new step goes between the others, if all have numbers."""
    items: dict[str, dict[str, Row]] = {}
    for row in routings:
        items.setdefault(row["item"], {})[row["step"]] = row
    return [steps[name] for steps in items.values() for name in by_number(list(steps)) or steps]


def altered(operation: Row, edit: Row) -> Row:
    """A machine alone picks one of the alternatives, and a duration alone holds for them all."""
    row, options = operation | edit, operation.get("alternatives")
    if edit.get("alternatives"):
        return {name: row[name] for name in row if name in edit or name not in ("machine", "duration")}
    if options and "machine" in edit:
        del row["alternatives"]
        own = [each for each in options if each["machine"] == edit["machine"]]
        row.setdefault("duration", min(each["duration"] for each in own or options))
        row |= {
            name: each[name] for each in own for name in {"setup", "needs"} - edit.keys() if each.get(name) is not None
        }
    elif options and "duration" in edit:
        row["alternatives"] = [each | {"duration": edit["duration"]} for each in options]
        del row["duration"]
    return row


def in_unit(change: C, unit: TimeUnit | None) -> C:
    """Any of its moments that are still numbers count from the same time 0."""
    if not (unit and change.time_unit) or change.time_unit == unit:
        return change
    factor = SECONDS[change.time_unit] / SECONDS[unit]

    def converted(table: str, row: Row) -> Row:
        times = (name for name in (*_LENGTHS, *_MOMENTS.get(table, ())) if isinstance(row.get(name), int | float))
        cells = {name: (float if name == "time_per_unit" else rounded)(row[name] * factor) for name in times}
        lists = (name for name in ("options", "alternatives") if name in row)
        return row | cells | {name: [converted("", each) for each in row[name]] for name in lists}

    def converted_report(report: Report) -> Report:
        times = {name: getattr(report, name) for name in ("started", "finished", "at", "remaining")}
        numbers = {name: rounded(time * factor) for name, time in times.items() if isinstance(time, int | float)}
        return report.model_copy(update=numbers)

    progress = tuple(map(converted_report, change.progress))
    lengths = {name: rounded(value * factor) for name, value in change.lengths.items()}
    return change.with_rows(converted).replacing(time_unit=unit, progress=progress, **lengths)


def with_dates(change: C, clock: Clock | None) -> C:
    """So that it holds whatever `start` a later export has."""

    def dated(table: str, row: Row) -> Row:
        moments = (name for name in _MOMENTS.get(table, ()) if row.get(name) is not None)
        return row | {name: clock.dated(row[name]) for name in moments} if clock else row

    return change.with_rows(dated).replacing(progress=tuple(each.dated(clock) for each in change.progress))
