import time
from datetime import UTC, datetime, timedelta

import pytest

import ddc
from ddc_shared.work.ready_by import moment_of
from ddc_shared.work.trace import Point, extended, gain_since, mean_shares
from tests.harness import product_a

NOW = datetime(2026, 3, 28, 19, 0, tzinfo=UTC)


@pytest.fixture
def berlin(monkeypatch):
    """Where the clocks go forward in the night after `NOW`."""
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.usefixtures("berlin")
@pytest.mark.parametrize(
    ("given", "hours"),
    [
        ("06:00", 9),
        ("21:30", 1.5),
        ("20:00", 23),
        ("24:00", 4),
        ("2026-03-29 06:00", 9),
        ("2026-03-29T06:00Z", 11),
        ("90s", 0.025),
        ("1h 30m", 1.5),
        (timedelta(hours=8), 8),
        (datetime(2026, 3, 28, 21), 1),
    ],
)
def test_a_deadline_is_read_on_the_callers_clock(given, hours):
    assert moment_of(given, NOW) - NOW == timedelta(hours=hours)


@pytest.mark.parametrize("given", ["6", "25:00", "2026-03-29", "8 months", "soon", "", "999999999999d", 90])
def test_anything_else_is_refused(given):
    with pytest.raises(ddc.InputError, match="ready_by must be a time such as 06:00"):
        moment_of(given)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ready_by": "2020-01-01 06:00"}, "is in the past"),
        ({"ready_by": "40d"}, "more than 31 days away"),
        ({"ready_by": "1h", "time_limit": 1}, "excludes time_limit"),
        ({"ready_by": "1h", "iterations": 1}, "excludes iterations"),
    ],
)
def test_solve_refuses_a_deadline_that_it_cannot_use(options, words):
    with pytest.raises(ddc.InputError, match=words):
        ddc.solve(product_a(), **options)


def test_a_trace_stays_short_and_keeps_its_ends():
    trace = []
    for second in range(1, 1001):
        trace = extended(trace, Point(second, second, 2000 - second))
    assert (len(trace), trace[0].value, trace[-1].value) == (32, 1999, 1000)
    assert extended(trace, Point(1001, 1001, 1000)) == trace
    assert gain_since(trace, 500) == pytest.approx(1 / 3, abs=0.05)


def test_a_batch_is_traced_as_the_mean_share_of_its_first_schedules():
    halved, flat, on_time = [Point(0, 1, 10), Point(1, 3, 5)], [Point(0, 2, 700)], [Point(0, 2, 0)]
    assert mean_shares([halved, flat, on_time, on_time, []]) == [(1, 1), (3, 0.875)]
