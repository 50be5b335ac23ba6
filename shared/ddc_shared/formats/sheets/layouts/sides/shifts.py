"""Reads a row of shifts."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.cells.grid import Cell, Record, as_typed
from ddc_shared.formats.sheets.cells.quantities import CellError, quantity, unfit
from ddc_shared.formats.sheets.headers import key_of, keys_of, word_lists
from ddc_shared.formats.sheets.layouts.erp.columns import WORDS
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.parts import DAYS, WILDCARD, Shift
from ddc_shared.model.tables.hours import clock_time, shift_between
from ddc_shared.model.values.faults import quote

_DAY_WORDS = {
    **dict.fromkeys(("*", "all", "daily", "every day", "everyday", "täglich", "每天", "每日"), "mon-sun"),
    **dict.fromkeys(("weekdays", "workdays", "工作日"), "mon-fri"),
    **dict.fromkeys(("weekend", "weekends", "周末"), "sat-sun"),
}
_FOREIGN_DAYS = dict(zip("一二三四五六日天", (*DAYS, "sun"), strict=True)) | dict(
    zip(keys_of("di,mi,do,so"), ("tue", "wed", "thu", "sun"), strict=True)
)
_FOREIGN_DAY = re.compile(r"(?:周|星期)?([一二三四五六日天])|\b(di|mi|do|so)\b")
_HOUR = re.compile(r"(\d{1,2})(?:[.h]([0-5]\d))? ?(?:h|uhr|点|时)? ?([ap]m)?|([0-2]\d)([0-5]\d)")
_WITH_A_POINT = re.compile(r"(?:0\.(?!00)|(?!0\.)\d\d?\.(?!00|15|30|45))[0-5]\d ?h?")
_TIME_WORDS = {"noon": "12:00", "midday": "12:00", "midnight": "0:00", "mitternacht": "0:00", "午夜": "0:00"}
_RANGE = re.compile(r"\s*(?:[-–—~至到]|\bto\b|\bbis\b)\s*")
_BREAK, _BESIDE = ("|".join(sorted(words, key=len, reverse=True)) for words in word_lists("breaks").values())
_NAME_OF_A_BREAK = re.compile(f"(?:{_BESIDE}){{0,4}}(?:{_BREAK})(?:{_BREAK}|{_BESIDE}){{0,4}}")
_NOT_A_LETTER = re.compile(r"[(（].*?[)）]|[\W\d_]+")
_HOUR_LONG, _NOON, _DAY = 60, 720, 1440
_LONGEST_BREAK = 3 * _HOUR_LONG


def read_shift(reading: Reading, record: Record, row: Row) -> None:
    """Gives the record `shifts` and `breaks`: each a `Shift`, or None."""
    days = _days(record.get("days", WILDCARD))
    span = _span(reading, row, days, ("from", row["from"]), ("to", row["to"]))
    if span and key_of(as_typed(row["is_break"])) in WORDS["on"]:
        record |= {"shifts": None, "breaks": span}
        return
    if span and _is_break(row):
        begin, end = (pause := _in_the_afternoon(span) or span).minutes
        if end - begin <= _LONGEST_BREAK:
            record |= {"shifts": None, "breaks": pause}
            return
        reading.note(row.place(), "read as working time, because it is too long for a break")
    record |= {"shifts": span, "breaks": _own_break(reading, row, days) if span else None}
    if span and (meant := _in_the_afternoon(span)) and "m" not in str(row["to"]).casefold():
        begin, end = span.minutes
        reading.note(
            row.place("to"),
            f"the shift from {span.from_time} to {span.to_time} is read as {(end - begin) / 60:g} "
            f"hours, through the night. If it ends in the afternoon, write {meant.to_time}",
        )
    elif span and _HOUR_LONG <= span.minutes[0] < 4 * _HOUR_LONG and span.minutes[1] <= 7 * _HOUR_LONG:
        later = " to ".join(clock_time(each + _NOON) for each in span.minutes)
        reading.note(
            row.place("from"),
            f"the shift from {span.from_time} to {span.to_time} is read as at night. "
            f"If it is in the afternoon, write {later}",
        )


def _is_break(row: Row) -> bool:
    """By a name such as `Lunch break`, in any column that holds no field."""
    names = (str(cell)[:60] for column, cell in enumerate(row.cells) if column not in row.table.columns.values())
    return any(_NAME_OF_A_BREAK.fullmatch(_NOT_A_LETTER.sub("", name.casefold())) for name in names)


def _own_break(reading: Reading, row: Row, days: str) -> Shift | None:
    """From two columns, or from one that says `12:00-12:30`."""
    cells = [("break_from", row["break_from"]), ("break_to", row["break_to"])]
    if not row.has("break_from") and not row.has("break_to"):
        cells = [("break", part) for part in _RANGE.split(str(row["break"]))] if row.has("break") else []
    if len(cells) == 1 and str(row["break"]).strip("0.:"):
        reading.note(
            row.place("break"),
            f"the break {quote(str(row['break']))} is planned as working time, because it "
            "does not say when it is: write it as 12:00-12:30",
        )
    elif len(cells) > 2:
        reading.fault(row.place("break"), 'a cell holds one break: give each further one a row with the name "break"')
    span = _span(reading, row, days, *cells) if len(cells) == 2 else None
    return _in_the_afternoon(span) or span if span and span.from_time != span.to_time else None


def _span(reading: Reading, row: Row, days: str, *cells: tuple[str, Cell]) -> Shift | None:
    fields = {"days": days}
    for name, (column, cell) in zip(("from", "to"), cells, strict=True):
        try:
            fields[name] = time_of_day(cell)
        except CellError as error:
            reading.fault(row.place(column), f"{column} is missing" if cell == "" else error)
            return None
    try:
        return Shift.parse(fields)
    except InputError as error:
        for fault in error.faults:
            reading.fault(row.place(str(fault.location[0])), fault.message)
        return None


def _in_the_afternoon(span: Shift) -> Shift | None:
    """8:00 to 17:00, for 8:00 to 5:00."""
    begin, end = span.minutes
    is_doubtful = begin < _NOON + _HOUR_LONG and end >= _DAY + _HOUR_LONG and _NOON < end - begin < _DAY
    return shift_between(span.days, begin, end - _NOON) if is_doubtful else None


def _days(text: str) -> str:
    plain = re.sub(r"\s*(?:[至到~—]| bis | through | thru )\s*", "-", unicodedata.normalize("NFKC", text).casefold())
    plain = _DAY_WORDS.get(plain) or re.sub("[、&+]| and ", ",", plain)
    return _FOREIGN_DAY.sub(lambda found: f" {_FOREIGN_DAYS[found[1] or found[2]]} ", plain)


def doubtful_times(rows: Sequence[Row]) -> Iterator[str]:
    """6.50 may be ten to seven or half past six. Nobody means hours with decimals by 6.15, 6.30 or 6.45."""
    for field in ("from", "to", "break_from", "break_to", "break"):
        parts = ((row, part) for row in rows for part in _RANGE.split(str(row[field])))
        for row, part in (each for each in parts if _WITH_A_POINT.fullmatch(each[1])):
            with suppress(CellError):
                cause = f"{quote(part)} is read as {time_of_day(part)}. Write times of day with a colon, as in 06:30"
                yield f"{row.place(field)}: {cause}"
                break


def time_of_day(cell: Cell) -> str:
    """From a time cell, `6:00`, `6 pm`, `6.00`, a whole hour, or the fraction of a day that a time cell holds.

    13:59:59 is 14:00, and so is 14:00:01.
    """
    if isinstance(cell, str):
        cell = _TIME_WORDS.get(cell.casefold(), cell)
        if (found := _HOUR.fullmatch(cell.casefold())) and not cell.startswith("0."):
            cell = f"{found[1] or found[4]}:{found[2] or found[5] or '00'}{found[3] or ''}"
    minutes = -1.0
    with suppress(CellError):
        found_time = quantity(cell)
        value, is_clock = found_time.value, found_time.is_clock
        if is_clock or (not found_time.unit and value.is_finite() and (value < 1 or value == int(value))):
            minutes = float(value) * (1 / 60 if is_clock else _DAY if value < 1 else 60)
    if not 0 <= minutes <= _DAY:
        raise unfit(cell, "a time of day such as 06:00")
    if abs(minutes - round(minutes)) > 1.1 / 60:
        raise CellError(f"{cell} has seconds, but hours are kept in whole minutes: write {clock_time(round(minutes))}")
    return clock_time(round(minutes))
