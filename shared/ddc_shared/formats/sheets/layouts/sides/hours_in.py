"""Reads the tables of shifts, down times and overtime."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta

from ddc_shared import limits
from ddc_shared.formats.sheets.cells.grid import Record, where
from ddc_shared.formats.sheets.cells.quantities import CellError, is_quantity
from ddc_shared.formats.sheets.layouts.entries import entries
from ddc_shared.formats.sheets.layouts.sides.shifts import doubtful_times, read_shift, time_of_day
from ddc_shared.formats.sheets.tables.moments import is_whole_day
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row, Table
from ddc_shared.model.parts import DAYS, WILDCARD, Day
from ddc_shared.model.tables.hours import minutes_of_the_week, on_date, without_breaks
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.names import Names

_ALL = {WILDCARD, "all", "all machines", "alle", "全部", "所有", "所有设备"}
_OTHERS = {"others", "other", "default", "其他", "其它"}


def read_hours(reading: Reading, table: Table) -> list[Record]:
    records: list[Record] = []
    names_machines, rows = False, list(table.rows())
    reading.notes += doubtful_times([row for row in rows if table.kind.role == "shifts" or row.has("from_date")])
    for row in rows:
        record = reading.record(row)
        if "resource" in record and record.setdefault("machine", record["resource"]) != record["resource"]:
            reading.fault(row.place("resource"), "the row names a machine and a resource: give each a row")
        if "machine" not in record and names_machines:
            reading.fault(row.place("machine"), f"machine is missing: write {WILDCARD} for all")
        names_machines |= record.setdefault("machine", WILDCARD).casefold() not in _ALL
        if table.kind.role == "shifts":
            read_shift(reading, record, row)
        else:
            _read_down_time(reading, record, row)
        records.append(record)
    return records


def _read_down_time(reading: Reading, record: Record, row: Row) -> None:
    """Each end is one cell, or a date beside a time of day. An end without a date is on the day of the start."""
    table = row.table
    for name in ("from", "to"):
        day = f"{name}_date" if row.has(f"{name}_date") else "from_date"
        column = name if row.has(name) else f"{name}_date"
        if row.has(name) and row.has(day):
            with suppress(CellError):
                record[f"{name}_time"], column = time_of_day(row[name]), day
            if column != day and is_quantity(row[name]):
                cause = f"{quote(row[name])} is no time of day, so it counts from the plan's start and not on its date"
                reading.note(row.place(name), f"{cause}. Write a time of day as 06:30")
        if row.has(column):
            reading.take(row[column], "moment", record, name, table.sheet, row.place_of(column), table.units[column])
        elif name == "from":
            reading.fault(row.place(name if name in table.columns else column), "from is missing")
    end = row["to"] or row["to_date"]
    record["names_its_hour"] = isinstance(end, datetime) or (isinstance(end, str) and ":" in end)


def _moment(record: Record, name: str) -> float | str | None:
    day, time = record.get(name), record.get(f"{name}_time")
    if not time or not is_whole_day(day):
        return day
    is_overnight = name == "to" and day == record.get("from") and time <= record.get("from_time", "00:00")
    if time == "24:00" or is_overnight:
        day = date.fromisoformat(str(day)) + timedelta(days=1)
    return f"{day}T{time.replace('24:', '00:')}"


class HoursReader:
    """Gives a row for each machine or resource that a row names. `others` are those that no row of its table names."""

    def __init__(
        self, reading: Reading, machines: Sequence[str], resources: Sequence[str], elsewhere: set[str], warns: bool
    ) -> None:
        """It `warns` of a name that is none of these."""
        self._reading, self._resources, self._warns = reading, set(resources), warns
        self._present = {*machines, *resources}
        self._known = Names([*machines, *resources, *elsewhere], as_written=True)

    def rows(self, role: str, records: Sequence[Record]) -> list[Record]:
        named = [
            [] if self._means(each, _ALL | _OTHERS) else list(self._named(each["machine"], each)) for each in records
        ]
        weekly = (names for record, names in zip(records, named, strict=True) if "date" not in record)
        others, rows = sorted({name for names in weekly for name in names}), list[Record]()
        for record, names in zip(records, named, strict=True):
            cells = self._shifts(record) if role == "shifts" else self._down_times(record)
            but_for = [*(others if self._means(record, _OTHERS) else ()), *self._exceptions(record)]
            common = {"place": record["place"]} | ({"but_for": but_for} if but_for else {})
            rows += ({"machine": name, **each, **common} for name in names or [WILDCARD] for each in cells)
        if role == "shifts":
            records = [each for each in records if "date" not in each]
            self._reading.notes += [*self._idle_shifts(records), *self._other_days(records)]
        return rows

    def _exceptions(self, record: Record) -> Iterator[str]:
        with self._reading.checking(record["place"], "but_for"):
            for name, _ in entries(record.get("but_for", ""), "but_for"):
                yield from self._named(name, record)

    def _shifts(self, record: Record) -> list[Record]:
        """A break in a shift's own row holds only for that shift."""
        shift, pause = record["shifts"], record["breaks"]
        if "date" in record and (shift or pause):
            dated = on_date(str(record["date"])[:10], shift or pause, [pause] if shift and pause else [])
            kind = {} if shift else {"is_break": True}
            return [each.model_dump(mode="json") | {"date": day} | kind for day, each in dated]
        if not shift:
            return [pause.model_dump(mode="json") | {"is_break": True}] if pause else []
        if not (pieces := without_breaks([shift], [pause]) if pause else [shift]):
            self._reading.fault(where(record), "the breaks leave no working time")
        return [each.model_dump(mode="json") for each in pieces]

    def _down_times(self, record: Record) -> list[Record]:
        away = {"quantity": int(record["quantity"])} if "quantity" in record else {}
        if away and not 1 <= away["quantity"] == record["quantity"] <= limits.TIME:
            self._reading.fault(where(record, "quantity"), "how many are away must be a whole number from 1 up")
            return []
        return [dict(zip(("from", "to"), span, strict=True)) | away] if (span := self._span(record)) else []

    def _other_days(self, records: Sequence[Record]) -> Iterator[str]:
        """A Saturday for one machine is probably meant to add to its week, but takes it out of `others`."""
        days, firsts = defaultdict[str, set[Day]](set), dict[str, Record]()
        for record in (each for each in records if each["shifts"]):
            name = "" if self._means(record, _OTHERS) else WILDCARD if self._means(record, _ALL) else record["machine"]
            days[name].update(record["shifts"].days)
            firsts.setdefault(name, record)
        usual = days.pop("", set())
        for name, own in days.items() if usual and WILDCARD not in days else ():
            if own.isdisjoint(usual) and self._known.resolve(name) not in self._resources:
                listed = ", ".join(sorted(own, key=DAYS.index))
                yield (
                    f"{where(firsts[name], 'machine')}: {quote(name)} works only on {listed}, "
                    f'because a row of its own takes it out of "others". To add to its week, write {WILDCARD} there'
                )

    def _means(self, record: Record, words: set[str]) -> bool:
        return record["machine"].casefold() in words and record["machine"] not in self._present

    def _named(self, text: str, record: Record) -> Iterator[str]:
        for name in [self._known.resolve(text)] if text in self._known else self._known.references(text) or [text]:
            yield name
            if name not in self._known and self._warns:
                hint = did_you_mean(name, self._known) if len(self._reading.notes) < 100 else ""
                kinds = "a machine or a resource" if self._resources else "a machine"
                self._reading.note(where(record, "machine"), f"ignored {quote(name)}, which is not {kinds}{hint}")

    def _span(self, record: Record) -> list[float | str] | None:
        begin, end = _moment(record, "from"), _moment(record, "to")
        if begin is None or (end is None and not is_whole_day(begin)):
            if not self._reading.faults:
                self._reading.fault(where(record, "to"), "to is missing: only a date without a time can stand alone")
            return None
        if isinstance(begin, str) and is_whole_day(end) and str(end) < begin[:10]:
            self._reading.fault(where(record), f"the time from {begin} to {end} ends before it begins")
        elif isinstance(begin, str) and not is_whole_day(begin) and is_whole_day(end) and begin[:10] != end:
            if record["names_its_hour"]:
                return [begin, f"{end}T00:00"]
            self._reading.note(
                where(record, "to"),
                f"{end} has no time of day, so all of that day is included. "
                f"For the midnight before it, write {end}T00:00",
            )
        elif record["names_its_hour"] and is_whole_day(end) and begin != end:
            self._reading.note(
                where(record, "to"), f"all of {end} is included. For the midnight before it, write {end}T00:00"
            )
        return [begin, begin if end is None else end]

    def _idle_shifts(self, records: Sequence[Record]) -> Iterator[str]:
        """A shorter day for one machine is probably meant to replace the common one, and a shorter row as a break."""
        common, own = 0, defaultdict[str, int](int)
        for record in records:
            common |= _minutes(record) if self._means(record, _ALL) and "but_for" not in record else 0
        for record in sorted(records, key=lambda each: -_minutes(each).bit_count()):
            minutes = _minutes(record)
            is_resource = self._known.resolve(record["machine"]) in self._resources
            if minutes and not self._means(record, _ALL) and not minutes & ~common and not is_resource:
                yield (
                    f"{where(record, 'machine')}: this shift adds nothing to those of all machines. "
                    f'If it is to replace them, write "others" for {WILDCARD}'
                )
            elif minutes and not minutes & ~own[record["machine"]]:
                yield (
                    f"{where(record)}: this row lies within another shift, and adds nothing. "
                    'If it is a break, such as lunch, write "break" in a column "shift"'
                )
            own[record["machine"]] |= minutes


def _minutes(record: Record) -> int:
    return minutes_of_the_week([record["shifts"]] if record["shifts"] else [])
