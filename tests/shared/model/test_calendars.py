from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import ddc
from ddc_shared.errors import TooLargeError
from ddc_shared.model.calendars import Calendar, calendars
from ddc_shared.model.problem import Problem
from ddc_shared.model.values.dates import Clock
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import TICKS

MINUTES = 10 * 1440
WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
PATTERNS = {
    "days": [(WEEK[:5], "08:00", "16:30")],
    "nights": [(WEEK, "22:00", "06:00")],
    "over the week's end": [(["sun"], "18:00", "18:00"), (["sat"], "20:00", "24:00")],
    "overlapping": [(WEEK, "06:00", "14:00"), (WEEK[2:], "13:00", "22:00"), (["fri", "sat"], "21:00", "07:00")],
    "always": [(WEEK, "00:00", "24:00")],
}
STARTS = [
    ("2026-03-25T23:10", "Europe/Berlin"),  # each of these has a change of the clocks within ten days
    ("2026-10-19T03:00", "Europe/Berlin"),
    ("2026-10-31T12:00", "America/New_York"),
    ("2026-10-01T00:00", "Australia/Lord_Howe"),  # by half an hour
    ("2026-09-01T09:00", "America/Santiago"),  # at midnight
]


def calendar_of(start, timezone, shifts, unavailable=()):
    listed = [{"days": days, "from": begin, "to": end} for days, begin, end in shifts]
    problem = ddc.Problem(
        start=start,
        timezone=timezone,
        time_unit="minutes",
        operations=[{"id": "A", "machine": "M", "duration": 1}],
        machines=[{"id": "M", "shifts": listed, "unavailable": unavailable}],
    )
    return calendars(problem, Timeline(problem.clock), MINUTES * TICKS)["M"]


def wall_clock(start, timezone):
    zone = ZoneInfo(timezone)
    origin = datetime.fromisoformat(start).replace(tzinfo=zone).astimezone(UTC)
    return [(origin + timedelta(minutes=minute)).astimezone(zone) for minute in range(MINUTES)]


def is_on_shift(wall, shifts):
    time, today, yesterday = f"{wall.hour:02}:{wall.minute:02}", WEEK[wall.weekday()], WEEK[wall.weekday() - 1]
    return any(
        today in days and begin <= time < end
        if begin < end
        else (today in days and begin <= time) or (yesterday in days and time < end)
        for days, begin, end in shifts
    )


@pytest.mark.parametrize(("start", "timezone"), STARTS)
def test_a_calendar_agrees_with_the_wall_clock_minute_by_minute(start, timezone):
    walls, times = wall_clock(start, timezone), np.arange(MINUTES) * TICKS
    holiday = walls[6 * 1440].date()
    for name, shifts in PATTERNS.items():
        calendar = calendar_of(start, timezone, shifts, [(holiday, holiday), (100, 2000), (1500, 2100)])
        is_open = [
            is_on_shift(wall, shifts) and wall.date() != holiday and not 100 <= minute < 2100
            for minute, wall in enumerate(walls)
        ]
        assert calendar.is_open(times).tolist() == is_open, name
        assert np.array_equal(calendar.worked(times + TICKS), np.cumsum(is_open) * TICKS), name
        for begin in range(0, 3000, 170):
            left = begin + np.flatnonzero(is_open[begin:])
            for work in (1, 60, 480, len(left)):
                if 0 < work <= len(left):
                    assert calendar.finish(begin * TICKS, work * TICKS) == (left[work - 1] + 1) * TICKS, name


@pytest.mark.parametrize(("start", "minutes"), [("2026-03-28T12:00", 23 * 60), ("2026-10-24T12:00", 25 * 60)])
def test_shifts_that_meet_while_the_clocks_change_leave_no_gap(start, minutes):
    calendar = calendar_of(start, "Europe/Berlin", [(["sat"], "12:00", "02:30"), (["sun"], "02:30", "12:00")])
    assert calendar.closed[0, 0] == minutes * TICKS


def test_closed_spans_are_cut_to_a_range():
    calendar = Calendar(np.array([[1, 3], [5, 6], [8, 12]]))
    assert calendar.within(2, 9).tolist() == [[2, 3], [5, 6], [8, 9]]
    assert calendar.within(3, 5).tolist() == []


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "America/Sao_Paulo", "Australia/Lord_Howe", "Pacific/Apia"])
def test_many_wall_times_at_once_are_those_of_one_at_a_time(zone):
    clock, midnight = Clock.of("2011-01-05T06:00", "hours", zone), datetime(2011, 1, 3)
    minutes = np.arange(0, 370 * 1440, 90)
    singly = [clock.wall_ticks(midnight + timedelta(minutes=each)) for each in minutes.tolist()]
    assert clock.wall_ticks_after(midnight, minutes).tolist() == singly


def test_many_shift_patterns_over_many_years_are_refused():
    machines = [
        {
            "id": f"M{n}",
            "shifts": [{"from": f"{hour + n // 60}:{n % 60:02}", "to": f"{hour + 5}:00"} for hour in (6, 14)],
        }
        for n in range(200)
    ]
    dated = {"start": "2026-01-05", "time_unit": "days", "timezone": "Europe/Berlin", "machines": machines}
    problem = Problem.parse({"operations": [{"id": "a", "machine": "M0", "duration": 1}], **dated})
    with pytest.raises(TooLargeError, match="close more than the limit"):
        calendars(problem, Timeline(problem.clock), problem.ticks(20 * 365))
