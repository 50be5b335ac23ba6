"""An export gives each time as a number and as a date. This finds out which of the two a planner has changed."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property

from ddc_shared.formats.sheets.cells.grid import Record
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.schedule import Schedule, ScheduledOperation
from ddc_shared.model.values.dates import Clock
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import SECONDS, in_millionths, rounded, show, spelled

BY_PRODUCT, AS_PLANNED = "By product", "As planned"
"""The titles of the two sheets that an export is read back from."""
_PLANNED = re.compile(r"(-?\d{1,13}(?:\.\d+)?) to (-?\d{1,13}(?:\.\d+)?) (\w+) after (\S+)(?: in (\S+))?")
_EDGES = ("start", "end")


def wall_date(clock: Clock, time: float) -> datetime:
    return clock.date(time).replace(tzinfo=None)


def planned_text(schedule: Schedule, row: ScheduledOperation) -> str:
    """The original times and what they count from, as one text that no spreadsheet will reformat."""
    zone = f" in {schedule.timezone}" if schedule.timezone else ""
    return f"{spelled(row.start)} to {spelled(row.end)} {schedule.time_unit} after {schedule.start}{zone}"


class Edits:
    def __init__(self, reading: Reading, rows: Sequence[tuple[Record, Row]], clock: Clock | None) -> None:
        """`clock` is for a table that does not state its own."""
        self._reading, self._rows = reading, rows
        found = {each.get("id"): _PLANNED.fullmatch(each["as_planned"]) for each, _ in rows if "as_planned" in each}
        self._planned = {name: {"start": float(at[1]), "end": float(at[2])} for name, at in found.items() if at}
        stated = next(filter(None, found.values()), None)
        self.fields = dict(zip(("time_unit", "start", "timezone"), stated.groups()[2:], strict=True)) if stated else {}
        """Of the schedule: what its times count from."""
        self.clock = Schedule.parse({"makespan": 0, "operations": [], **self.fields}).clock or clock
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
                f"{quote(text)} disagrees with {edge} {show(number)}, which is {wall_date(self.clock, number)}: "
                "make them agree, or empty one of them"
            )
        time = self._line.time(self._line.ticks(text))
        return self._exact_times.get(self._second(time), time)

    def _shows(self, clock: Clock, text: str, time: float) -> bool:
        given = datetime.fromisoformat(text)
        gap = (clock.date(time) if given.tzinfo and clock.zone else wall_date(clock, time)) - (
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
