"""An export gives each time as a number and as a date. This finds out which of the two a planner has changed."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache, cached_property
from operator import itemgetter

from ddc_shared.formats.sheets.cells.grid import Cell, Record
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row, Table
from ddc_shared.model.schedule import Schedule, ScheduledOperation
from ddc_shared.model.values.dates import Clock
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import SECONDS, in_millionths, rounded, show, spelled

BY_PRODUCT, AS_PLANNED = "By product", "As planned"
"""The titles of the two sheets that an export is read back from."""
_PLANNED = re.compile(r"(-?\d{1,13}(?:\.\d+)?) to (-?\d{1,13}(?:\.\d+)?) (\w+) after (\S+)(?: in (\S+))?")
_EDGES = ("start", "end")
_REPEATED = ("id", "machine", *_EDGES, "assigned")


def planned_text(schedule: Schedule, row: ScheduledOperation) -> str:
    """The original times and what they count from, as one text that no spreadsheet will reformat."""
    zone = f" in {schedule.timezone}" if schedule.timezone else ""
    return f"{spelled(row.start)} to {spelled(row.end)} {schedule.time_unit} after {schedule.start}{zone}"


def _counted_from(stated: re.Match[str] | None) -> Record:
    return dict(zip(("time_unit", "start", "timezone"), stated.groups()[2:], strict=True)) if stated else {}


def _clock_of(fields: Record) -> Clock | None:
    return Schedule.parse({"makespan": 0, "operations": [], **fields}).clock


class Originals:
    """The hidden rows of an export. Most of the other rows only repeat one of them, and so need no reading."""

    def __init__(self, table: Table) -> None:
        self._table, self._rows = table, list(table.rows())
        self._by_id = {row["id"]: row for row in reversed(self._rows) if len(row.cells) >= len(table.header)}
        stated = (_PLANNED.fullmatch(str(row["as_planned"])) for row in self._rows)
        clock = _clock_of(_counted_from(next(filter(None, stated), None)))

        @cache
        def date_of(time: Cell) -> datetime | None:
            with suppress(ValueError, OverflowError):
                return clock.wall_date(time) if clock and isinstance(time, float) else None
            return None

        self._date_of = date_of

    def beside(self, table: Table) -> Iterator[tuple[Row, Row | None]]:
        """Its rows, each with the original that it repeats, if it does."""
        if table is self._table or not self._is_alike(table):
            yield from ((row, None) for row in (self._rows if table is self._table else table.rows()))
            return
        fields = [name for name in _REPEATED if name in table.columns]
        own, original = (itemgetter(*(each.columns[name] for name in fields)) for each in (table, self._table))
        dated = [(table.columns[edge], table.columns.get(f"{edge}_date")) for edge in _EDGES]
        for row in table.rows():
            found, cells = self._by_id.get(row["id"]), row.cells
            is_same = found and len(cells) >= len(table.header) and own(cells) == original(found.cells)
            if is_same and all(date is None or cells[date] == self._date_of(cells[time]) for time, date in dated):
                yield row, found
            else:
                yield row, None

    def _is_alike(self, table: Table) -> bool:
        """What a typed number means depends on the other numbers of its sheet, so all of those are read then."""
        columns, original = table.columns.keys() - {"start_date", "end_date"}, self._table.columns.keys()
        return (
            {"id", "machine", *_EDGES} <= columns == original - {"order", "as_planned"}
            and all(table.units.get(edge) == self._table.units.get(edge) for edge in _EDGES)
            and all(
                type(cell) is float or cell == "" for edge in _EDGES for cell in table.cells_in(table.columns[edge])
            )
        )


class Edits:
    def __init__(self, reading: Reading, rows: Sequence[tuple[Record, Row]], clock: Clock | None) -> None:
        """`clock` is for a table that does not state its own."""
        self._reading, self._rows = reading, rows
        found = {each.get("id"): _PLANNED.fullmatch(each["as_planned"]) for each, _ in rows if "as_planned" in each}
        self._planned = {name: {"start": float(at[1]), "end": float(at[2])} for name, at in found.items() if at}
        stated = next(filter(None, found.values()), None)
        self.fields = _counted_from(stated)
        """Of the schedule: what its times count from."""
        self.clock = _clock_of(self.fields) or clock
        dates = [(each.get(f"{edge}_date", ""), row) for each, row in rows for edge in _EDGES]
        self._lost_seconds = all(row.table.sheet.delimiter and text.count(":") < 2 for text, row in dates)
        """As in a CSV file that a spreadsheet has saved again."""

    @cached_property
    def _line(self) -> Timeline:
        return Timeline(self.clock).refined(self.clock.unit if self.clock else None, 0)

    def apply(self) -> None:
        """Leaves each record with the `start` and `end` that are meant."""
        for record, row in self._rows:
            numbers = {edge: record.get(edge) for edge in _EDGES}
            for edge in _EDGES:
                if f"{edge}_date" in record:
                    try:
                        record[edge] = self._time(record, edge)
                    except (ValueError, OverflowError) as error:
                        self._reading.fault(row.place(f"{edge}_date"), error)
                elif edge not in record:
                    self._reading.fault(row.place(f"{edge}_date"), f"{edge} is missing")
            if not self._reading.faults and record["end"] != numbers["end"]:
                self._keep_length(record)

    def _time(self, record: Record, edge: str) -> float:
        if self.clock is None:
            raise ValueError("a date needs a problem with a start and a time_unit")
        text, number = record[f"{edge}_date"], record.get(edge)
        original = self._planned.get(record.get("id"), {}).get(edge)
        if number is not None and self._shows(self.clock, text, number):
            return float(number)
        if original is not None and self._shows(self.clock, text, original):
            return original if number is None else float(number)
        if number is not None and in_millionths(number) != (original and in_millionths(original)):
            raise ValueError(
                f"{quote(text)} disagrees with {edge} {show(number)}, which is {self.clock.wall_date(number)}: "
                "make them agree, or empty one of them"
            )
        time = self._line.time(self._line.ticks(text))
        return self._exact_times.get(self._second(time), time)

    def _shows(self, clock: Clock, text: str, time: float) -> bool:
        given = datetime.fromisoformat(text)
        gap = (clock.date(time) if given.tzinfo and clock.zone else clock.wall_date(time)) - (
            given if clock.zone else given.replace(tzinfo=None)
        )
        return not gap or (self._lost_seconds and timedelta(0) < gap < timedelta(minutes=1))

    def _second(self, time: float) -> int:
        return round(time * SECONDS[self.clock.unit]) if self.clock else 0

    @cached_property
    def _exact_times(self) -> dict[int, float]:
        """A date is only as exact as a second. One that is copied from another row stands for that row's time."""
        return {
            self._second(time): time for time in sorted(t for each in self._planned.values() for t in each.values())
        }

    def _keep_length(self, record: Record) -> None:
        if planned := self._planned.get(record.get("id")):
            end = rounded(record["start"] + planned["end"] - planned["start"])
            if self.clock and abs(end - record["end"]) * SECONDS[self.clock.unit] < 1:
                record["end"] = end
