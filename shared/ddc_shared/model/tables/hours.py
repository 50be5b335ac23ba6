"""Gives each machine and each resource its own shifts, down times and overtime, from the rows of those tables."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import cache

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.model.parts import DAYS, WILDCARD, Shift
from ddc_shared.model.tables.centres import Centres
from ddc_shared.model.tables.rows import HOURS, SPANS, Change, Row, fault_in, said_of, span_rows, without
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import natural

DAY = 1440
"""In minutes."""
_ALWAYS = {"from": "00:00", "to": "24:00"}


def with_hours(
    tables: Change, machines: list[Row], used: Iterable[str], centres: Centres, notes: list[str]
) -> tuple[list[Row], list[Row]]:
    """The machines and the resources. Rows add up, and a resource has only those that name it.

    Each down time is still its row, so that a fault can name its place.
    """
    machines, resources = ([_owner(row) for row in rows] for rows in (machines, tables.resources))
    if not (tables.shifts or tables.unavailable or tables.overtime):
        return machines, resources
    everyone = list(dict.fromkeys([*(row["id"] for row in machines), *sorted(set(used), key=natural)]))
    owners = {name: _owner({"id": name}) for name in everyone} | {row["id"]: row for row in (*machines, *resources)}

    def named(row: Row) -> list[str]:
        name, left_out = row["machine"], {each for name in row.get("but_for", ()) for each in centres.get(name, [name])}
        names = centres.get(name) or ([name] if name in owners else everyone if name == WILDCARD else [])
        return [each for each in names if each not in left_out]

    shifts, downs, extra = ([(row, named(row)) for row in getattr(tables, table)] for table in HOURS)
    if sum(len(names) for _, names in shifts + downs + extra) > limits.CLOSED_SPANS:
        raise TooLargeError(f"the machines close more than the limit of {limits.CLOSED_SPANS:,} times in all")
    affected = {name for _, names in shifts + downs + extra for name in names}.difference(row["id"] for row in machines)
    machines += (owners[name] for name in everyone if name in affected)
    crews = {row["id"] for row in resources}
    for row, names in downs:
        whole = without(row, "quantity")
        for name in names[: row.get("quantity")] if row["machine"] in centres else names:
            owners[name]["unavailable"].append(row if name in crews else whole)
    for row, names in extra:
        for name in names:
            owners[name]["overtime"].append(row)
    breaks = _add_shifts([each for each in shifts if "date" not in each[0]], owners.__getitem__, notes)
    _add_dated_shifts(
        [each for each in shifts if "date" in each[0]], owners.__getitem__, breaks, tables.start or "", notes
    )
    return machines, resources


def _owner(row: Row) -> Row:
    spans = {table: [each | {"place": row.get("place")} for each in span_rows([row], table)] for table in SPANS}
    return row | {"shifts": [_shift_in(row, each) for each in row.get("shifts", ())], **spans}


def _shift_in(row: Row, cells: Row) -> Shift:
    try:
        return Shift.parse(cells)
    except InputError as error:
        owner = row.get("id") or row["machine"]
        raise InputError([fault_in(row, f"a shift of {owner}: {each.message}") for each in error.faults]) from None


def shift_of(row: Row) -> Shift:
    return _shift_in(row, {name: row[name] for name in ("days", "from", "to") if name in row})


def _add_shifts(
    rows: Sequence[tuple[Row, Sequence[str]]], owner: Callable[[str], Row], notes: list[str]
) -> dict[str, list[Shift]]:
    """A break holds for every shift of its machines. Returns the breaks of each."""
    breaks, cut, faults = defaultdict[str, list[Shift]](list), cache(without_breaks), list[Fault]()
    for row, names in rows:
        shift = shift_of(row)
        for name in names:
            (breaks[name] if row.get("is_break") else owner(name)["shifts"]).append(shift)
    whole = {name: tuple(owner(name)["shifts"]) for name in breaks if breaks[name]}
    for name, shifts in whole.items():
        owner(name)["shifts"] = cut(shifts, tuple(breaks[name]))
    for row, names in rows:
        if row.get("is_break") and names:
            pause, shifts = shift_of(row), whole[names[0]]
            if not all(owner(name)["shifts"] for name in names):
                faults.append(fault_in(row, "the breaks leave no working time"))
            elif shifts and cut(shifts, (pause,)) == cut(shifts, ()):
                notes.append(
                    said_of(row, f"the break from {pause.from_time} to {pause.to_time} lies in no shift", "from")
                )
    if faults:
        raise InputError(faults)
    return breaks


def on_date(day: str, shift: Shift, breaks: Sequence[Shift]) -> Iterator[tuple[str, Shift]]:
    """The pieces of a shift that holds on that day only, each with the day on which it starts."""
    first = date.fromisoformat(day)
    own = shift.model_copy(update={"days": (DAYS[first.weekday()],)})
    for piece in without_breaks([own], breaks):
        yield from ((str(first + timedelta(days=name not in own.days)), piece) for name in piece.days)


def _add_dated_shifts(
    rows: Sequence[tuple[Row, Sequence[str]]],
    owner: Callable[[str], Row],
    breaks: dict[str, list[Shift]],
    start: str,
    notes: list[str],
) -> None:
    """Beside weekly shifts they are overtime. Whoever has no others is away between them."""
    rosters = defaultdict[str, list[tuple[str, str]]](list)
    for row, name in ((row, name) for row, names in rows for name in names):
        for day, piece in on_date(row["date"], shift_of(row), breaks.get(name, ())):
            midnight = datetime.fromisoformat(day)
            begin, end = ((midnight + timedelta(minutes=each)).isoformat(timespec="minutes") for each in piece.minutes)
            if row.get("is_break") or owner(name)["shifts"]:
                table = "unavailable" if row.get("is_break") else "overtime"
                owner(name)[table].append({"from": begin, "to": end, "place": row.get("place")})
            else:
                rosters[name].append((begin, end))
    for name, spans in rosters.items():
        free = min(start[:16].replace(" ", "T"), min(spans)[0])
        for begin, end in sorted(spans):
            owner(name)["unavailable"] += [{"from": free, "to": begin}] * (free < begin)
            free = max(free, end)
        cause = f"has only shifts with a date, so after {free.replace('T', ' ')} it is planned around the clock"
        notes.append(f"{quote(name)} {cause}: add later dates, or weekly shifts")


def clock_time(minutes: int) -> str:
    return "{:02}:{:02}".format(*divmod(minutes if minutes <= DAY else minutes - DAY, 60))


def shift_between(days: Sequence[str], begin: int, end: int) -> Shift:
    return Shift.parse({"days": list(days), "from": clock_time(begin), "to": clock_time(end)})


def without_breaks(shifts: Sequence[Shift], breaks: Sequence[Shift]) -> list[Shift]:
    """A break's days, too, are those on which its shift starts. Without shifts, a machine works around the clock."""
    closed = dict.fromkeys(DAYS, 0)
    for each in breaks:
        for day in each.days:
            closed[day] |= _bits(each) | _bits(each) << DAY | _bits(each) >> DAY
    pieces: dict[tuple[int, int], list[str]] = defaultdict(list)
    for shift in shifts or [Shift.parse(_ALWAYS)]:
        for day in shift.days:
            for begin, end in _runs(_bits(shift) & ~closed[day]):
                later = begin // DAY
                pieces[begin - later * DAY, end - later * DAY].append(DAYS[(DAYS.index(day) + later) % len(DAYS)])
    return [shift_between(sorted(set(days), key=DAYS.index), *span) for span, days in pieces.items()]


def _bits(shift: Shift) -> int:
    begin, end = shift.minutes
    return (1 << end) - (1 << begin)


def _runs(bits: int) -> Iterator[tuple[int, int]]:
    return (found.span() for found in re.finditer("1+", f"{bits:b}"[::-1]))


def minutes_of_the_week(shifts: Iterable[Shift]) -> int:
    """A bit for each, so that the same hours are equal however they are written."""
    bits, week = 0, DAY * len(DAYS)
    for shift in shifts:
        for day in shift.days:
            bits |= _bits(shift) << DAY * DAYS.index(day)
    return (bits | bits >> week) % (1 << week)
