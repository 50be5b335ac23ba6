"""Reads the tables of shifts and down times, and gives each machine and each resource its own."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache

from ddc_shared import limits
from ddc_shared.errors import Location, TooLargeError
from ddc_shared.formats.sheets.cells.grid import Placed, Record
from ddc_shared.formats.sheets.cells.quantities import CellError
from ddc_shared.formats.sheets.layouts.resources_in import Centres
from ddc_shared.formats.sheets.layouts.shifts import minutes_of_the_week, read_shift, time_of_day, without_breaks
from ddc_shared.formats.sheets.tables.moments import is_whole_day
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row, Table
from ddc_shared.model.parts import WILDCARD, Shift
from ddc_shared.model.schedule import natural
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.names import Names

_ALL = {WILDCARD, "all", "all machines", "alle", "全部", "所有", "所有设备"}
_OTHERS = {"others", "other", "default", "其他", "其它"}


def read_hours(reading: Reading, table: Table) -> list[Placed]:
    placed: list[Placed] = []
    names_machines = False
    for row in table.rows():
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
        placed.append((record, row.place))
    return placed


def _read_down_time(reading: Reading, record: Record, row: Row) -> None:
    """Each end is one cell, or a date beside a time of day. An end without a date is on the day of the start."""
    table = row.table
    for name in ("from", "to"):
        day = f"{name}_date" if row.has(f"{name}_date") else "from_date"
        column = name if row.has(name) else f"{name}_date"
        if row.has(name) and row.has(day):
            with suppress(CellError):
                record[f"{name}_time"], column = time_of_day(row[name]), day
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


class Hours:
    """Rows add up. `*` stands for every machine, and `others` for those that no row of the table names.

    A resource has only the rows that name it.
    """

    def __init__(
        self, reading: Reading, document: Record, used: Sequence[str], known: Sequence[str], centres: Centres
    ) -> None:
        self._reading, self._centres = reading, centres
        self.listed = {kind: [dict(each) for each in document.get(kind, ())] for kind in ("machines", "resources")}
        self._positions = {each["id"]: (kind, at) for kind, own in self.listed.items() for at, each in enumerate(own)}
        self._machines = dict.fromkeys(
            [*(each["id"] for each in self.listed["machines"]), *sorted(set(used), key=natural)]
        )
        self._present = {*self._machines, *self._positions, *centres}
        self._known = Names([*self._machines, *self._positions, *centres, *known], as_written=True)
        self.places: dict[Location, Callable[[str], str]] = {}
        """Of each down time, by its location in the problem."""

    def add(self, tables: Mapping[str, Sequence[Placed]]) -> None:
        rows = {role: self._with_machines(placed) for role, placed in tables.items()}
        if sum(len(names) for each in rows.values() for _, names in each) > limits.CLOSED_SPANS:
            raise TooLargeError(f"the machines close more than the limit of {limits.CLOSED_SPANS:,} times in all")
        affected = {name for each in rows.values() for _, names in each for name in names}
        for name in self._machines:
            if name in affected and name not in self._positions:
                self._positions[name] = "machines", len(self.listed["machines"])
                self.listed["machines"].append({"id": name})
        for role, each in rows.items():
            for (record, place), names in each:
                entry = record["shifts"] if role == "shifts" else self._span(record, place)
                for name in names if entry else ():
                    entries = self._owner(name).setdefault(role, [])
                    self.places[*self._positions[name], role, len(entries)] = place
                    entries.append(entry)
        self._take_out_breaks(rows.get("shifts", ()))
        self._reading.notes += self._idle_shifts(tables.get("shifts", ()))

    def _owner(self, name: str) -> Record:
        kind, position = self._positions[name]
        return self.listed[kind][position]

    def _take_out_breaks(self, rows: Sequence[tuple[Placed, Sequence[str]]]) -> None:
        """A row that is a break holds for every shift of its machines, and one in a shift's row only for that."""
        own, common = defaultdict[str, list[Shift]](list), defaultdict[str, list[Shift]](list)
        for (record, _), names in rows if any(record["breaks"] for (record, _), _ in rows) else ():
            shift, pause = record["shifts"], record["breaks"]
            pieces = without_breaks([shift], [pause]) if shift and pause else [shift or pause]
            for name in names if shift or pause else ():
                (own if shift else common)[name] += pieces
        cut = cache(without_breaks)
        for name in {*own, *common}:
            self._owner(name)["shifts"] = cut(tuple(own[name]), tuple(common[name]))
        for (record, place), names in rows:
            if not record["shifts"] and (pause := record["breaks"]) and names:
                if not all(self._owner(name)["shifts"] for name in names):
                    self._reading.fault(place(""), "the breaks leave no working time")
                elif (shifts := tuple(own[names[0]])) and cut(shifts, (pause,)) == cut(shifts, ()):
                    self._reading.notes.append(
                        f"{place('from')}: the break from {pause.from_time} to {pause.to_time} lies in no shift"
                    )

    def _means(self, record: Record, words: set[str]) -> bool:
        return record["machine"].casefold() in words and record["machine"] not in self._present

    def _with_machines(self, placed: Sequence[Placed]) -> list[tuple[Placed, Sequence[str]]]:
        named = [[] if self._means(each[0], _ALL | _OTHERS) else list(self._named(*each)) for each in placed]
        everyone, taken = list(self._machines), {name for names in named for name in names}
        others = [name for name in everyone if name not in taken]
        return [
            (each, everyone if self._means(each[0], _ALL) else others if self._means(each[0], _OTHERS) else names)
            for each, names in zip(placed, named, strict=True)
        ]

    def _named(self, record: Record, place: Callable[[str], str]) -> Iterator[str]:
        text = record["machine"]
        for name in [self._known.resolve(text)] if text in self._known else self._known.references(text) or [text]:
            if name in self._present:
                yield from self._centres.get(name, [name])
            elif name not in self._known:
                hint = did_you_mean(name, self._known) if len(self._reading.notes) < 100 else ""
                kinds = "a machine or a resource" if self.listed["resources"] else "a machine"
                self._reading.notes.append(f"{place('machine')}: ignored {quote(name)}, which is not {kinds}{hint}")

    def _span(self, record: Record, place: Callable[[str], str]) -> list[float | str] | None:
        begin, end = _moment(record, "from"), _moment(record, "to")
        if begin is None or (end is None and not is_whole_day(begin)):
            if not self._reading.faults:
                self._reading.fault(place("to"), "to is missing: only a date without a time can stand alone")
            return None
        if isinstance(begin, str) and not is_whole_day(begin) and is_whole_day(end) and begin[:10] != end:
            if record["names_its_hour"]:
                return [begin, f"{end}T00:00"]
            self._reading.notes.append(
                f"{place('to')}: {end} has no time of day, so all of that day is included. "
                f"For the midnight before it, write {end}T00:00"
            )
        elif record["names_its_hour"] and is_whole_day(end) and begin != end:
            self._reading.notes.append(
                f"{place('to')}: all of {end} is included. For the midnight before it, write {end}T00:00"
            )
        return [begin, begin if end is None else end]

    def _idle_shifts(self, placed: Sequence[Placed]) -> Iterator[str]:
        """A shorter day for one machine is probably meant to replace the common one, and a shorter row as a break."""
        common, own = 0, defaultdict[str, int](int)
        for record, _ in placed:
            common |= minutes_of_the_week(record["shifts"]) if self._means(record, _ALL) else 0
        for record, place in sorted(placed, key=lambda each: -minutes_of_the_week(each[0]["shifts"]).bit_count()):
            minutes = minutes_of_the_week(record["shifts"])
            is_resource = self._positions.get(self._known.resolve(record["machine"]), ("",))[0] == "resources"
            if minutes and not self._means(record, _ALL) and not minutes & ~common and not is_resource:
                yield (
                    f"{place('machine')}: this shift adds nothing to those of all machines. "
                    f'If it is to replace them, write "others" for {WILDCARD}'
                )
            elif minutes and not minutes & ~own[record["machine"]]:
                yield (
                    f"{place('')}: this row lies within another shift, and adds nothing. "
                    'If it is a break, such as lunch, write "break" in a column "shift"'
                )
            own[record["machine"]] |= minutes
