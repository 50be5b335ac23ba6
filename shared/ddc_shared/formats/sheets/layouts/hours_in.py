"""Reads the tables of shifts and down times, and gives each machine its own."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

from ddc_shared import limits
from ddc_shared.errors import InputError, Location, TooLargeError
from ddc_shared.formats.sheets.cells.grid import Cell, Placed, Record
from ddc_shared.formats.sheets.cells.quantities import CellError, quantity, unfit
from ddc_shared.formats.sheets.headers import keys_of
from ddc_shared.formats.sheets.tables.moments import is_whole_day
from ddc_shared.formats.sheets.tables.names import Names
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row, Table
from ddc_shared.model.parts import DAYS, WILDCARD, Shift
from ddc_shared.model.schedule import natural
from ddc_shared.model.values.faults import did_you_mean, quote

_ALL = {WILDCARD, "all", "all machines", "alle", "全部", "所有", "所有设备"}
_OTHERS = {"others", "other", "default", "其他", "其它"}
_DAY_WORDS = {
    **dict.fromkeys(("*", "all", "daily", "every day", "everyday", "täglich", "每天", "每日"), "mon-sun"),
    **dict.fromkeys(("weekdays", "workdays", "工作日"), "mon-fri"),
    **dict.fromkeys(("weekend", "weekends", "周末"), "sat-sun"),
}
_FOREIGN_DAYS = dict(zip("一二三四五六日天", (*DAYS, "sun"), strict=True)) | dict(
    zip(keys_of("di,mi,do,so"), ("tue", "wed", "thu", "sun"), strict=True)
)
_FOREIGN_DAY = re.compile(r"(?:周|星期)?([一二三四五六日天])|\b(di|mi|do|so)\b")
_HOUR = re.compile(r"(\d{1,2})(?:[.h]([0-5]\d))? ?(?:h|uhr|点|时)? ?([ap]m)?")
_DAY, _WEEK = 1440, 7 * 1440


def read_hours(reading: Reading, table: Table) -> list[Placed]:
    placed: list[Placed] = []
    names_machines = False
    for row in table.rows():
        record = reading.record(row)
        if "machine" not in record and names_machines:
            reading.fault(row.place("machine"), f"machine is missing: write {WILDCARD} for all")
        names_machines |= record.setdefault("machine", WILDCARD).casefold() not in _ALL
        if table.kind.role == "shifts":
            record["shifts"] = _shift(reading, record, row)
        placed.append((record, row.place))
    return placed


def _shift(reading: Reading, record: Record, row: Row) -> Shift | None:
    fields = {"days": _days(record.get("days", WILDCARD))}
    for name in ("from", "to"):
        try:
            fields[name] = _time_of_day(row[name])
        except CellError as error:
            reading.fault(row.place(name), f"{name} is missing" if row[name] == "" else error)
            return None
    try:
        return Shift.parse(fields)
    except InputError as error:
        for fault in error.faults:
            reading.fault(row.place(str(fault.location[0])), fault.message)
        return None


def _days(text: str) -> str:
    plain = re.sub(r"\s*(?:[至到~—]| bis | through | thru )\s*", "-", unicodedata.normalize("NFKC", text).casefold())
    plain = _DAY_WORDS.get(plain) or re.sub("[、&+]| and ", ",", plain)
    return _FOREIGN_DAY.sub(lambda found: f" {_FOREIGN_DAYS[found[1] or found[2]]} ", plain)


def _time_of_day(cell: Cell) -> str:
    """From a time cell, `6:00`, `6 pm`, `6.00`, a whole hour, or the fraction of a day that a time cell holds."""
    if isinstance(cell, str) and (found := _HOUR.fullmatch(cell.casefold())) and not cell.startswith("0."):
        cell = f"{found[1]}:{found[2] or '00'}{found[3] or ''}"
    with suppress(CellError):
        value, unit, *_, is_clock = quantity(cell)
        if is_clock or (not unit and value.is_finite() and (value < 1 or value == int(value))):
            minutes = float(value) * (1 / 60 if is_clock else _DAY if value < 1 else 60)
            if 0 <= minutes <= _DAY and abs(minutes - round(minutes)) < 0.01:
                return "{:02}:{:02}".format(*divmod(round(minutes), 60))
    raise unfit(cell, "a time of day such as 06:00")


class Hours:
    """Rows add up. `*` stands for every machine, and `others` for those that no row of the table names."""

    def __init__(self, reading: Reading, listed: Sequence[Record], used: Sequence[str], known: Sequence[str]) -> None:
        self._reading, self.machines = reading, [dict(each) for each in listed]
        self._positions = {each["id"]: position for position, each in enumerate(listed)}
        self._present = dict.fromkeys([*self._positions, *sorted(set(used), key=natural)])
        self._known = Names([*self._present, *known], as_written=True)
        self.places: dict[Location, Callable[[str], str]] = {}
        """Of each down time, by its location in the problem."""

    def add(self, tables: Mapping[str, Sequence[Placed]]) -> None:
        rows = {role: self._with_machines(placed) for role, placed in tables.items()}
        if sum(len(names) for each in rows.values() for _, names in each) > limits.CLOSED_SPANS:
            raise TooLargeError(f"the machines close more than the limit of {limits.CLOSED_SPANS:,} times in all")
        affected = {name for each in rows.values() for _, names in each for name in names}
        for name in self._present:
            if name in affected and name not in self._positions:
                self._positions[name] = len(self.machines)
                self.machines.append({"id": name})
        for role, each in rows.items():
            for (record, place), names in each:
                entry = record["shifts"] if role == "shifts" else self._span(record, place)
                for position in map(self._positions.__getitem__, names if entry else ()):
                    entries = self.machines[position].setdefault(role, [])
                    self.places["machines", position, role, len(entries)] = place
                    entries.append(entry)
        self._reading.notes += self._idle_shifts(tables.get("shifts", ()))

    def _means(self, record: Record, words: set[str]) -> bool:
        return record["machine"].casefold() in words and record["machine"] not in self._present

    def _with_machines(self, placed: Sequence[Placed]) -> list[tuple[Placed, Sequence[str]]]:
        named = [[] if self._means(each[0], _ALL | _OTHERS) else list(self._named(*each)) for each in placed]
        everyone, taken = list(self._present), {name for names in named for name in names}
        others = [name for name in everyone if name not in taken]
        return [
            (each, everyone if self._means(each[0], _ALL) else others if self._means(each[0], _OTHERS) else names)
            for each, names in zip(placed, named, strict=True)
        ]

    def _named(self, record: Record, place: Callable[[str], str]) -> Iterator[str]:
        text = record["machine"]
        for name in [self._known.resolve(text)] if text in self._known else self._known.references(text) or [text]:
            if name in self._present:
                yield name
            elif name not in self._known:
                hint = did_you_mean(name, self._known) if len(self._reading.notes) < 100 else ""
                self._reading.notes.append(f"{place('machine')}: ignored {quote(name)}, which is not a machine{hint}")

    def _span(self, record: Record, place: Callable[[str], str]) -> list[float | str] | None:
        begin, end = record.get("from"), record.get("to")
        if begin is None or (end is None and not is_whole_day(begin)):
            if not self._reading.faults:
                self._reading.fault(place("to"), "to is missing: only a date without a time can stand alone")
            return None
        if isinstance(begin, str) and not is_whole_day(begin) and is_whole_day(end) and begin[:10] != end:
            self._reading.notes.append(f"{place('to')}: {end} has no time of day, so all of that day is included")
        return [begin, begin if end is None else end]

    def _idle_shifts(self, placed: Sequence[Placed]) -> Iterator[str]:
        """A shorter day for one machine is probably meant to replace the common one."""
        common = 0
        for record, _ in placed:
            common |= _minutes(record["shifts"]) if self._means(record, _ALL) else 0
        for record, place in placed if common else ():
            if record["shifts"] and not self._means(record, _ALL) and not _minutes(record["shifts"]) & ~common:
                yield (
                    f"{place('machine')}: this shift adds nothing to those of all machines. "
                    f'If it is to replace them, write "others" for {WILDCARD}'
                )


def _minutes(shift: Shift | None) -> int:
    """A bit for each minute of the week."""
    if shift is None:
        return 0
    begin, end = shift.minutes
    bits = sum((1 << end) - (1 << begin) << _DAY * DAYS.index(day) for day in shift.days)
    return (bits | bits >> _WEEK) % (1 << _WEEK)
