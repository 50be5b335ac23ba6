import json
import re
import subprocess
import sys
from itertools import pairwise

import pytest

import ddc
from ddc_shared.charts.explorer.chart import ChartClock, Lane, chart_of
from tests.harness import product_a


def planned(rows, changeovers=(), closed=(), lag=0):
    """Rows are (id, machine, start, end, successor). The problem's own machines and durations are wrong on purpose.

    `closed` is of the machine M.
    """
    operations = [{"id": row[0], "machine": "?", "duration": 99, "successor": row[4], "lag": lag} for row in rows]
    schedule = ddc.Schedule(
        makespan=max(row[3] for row in rows),
        operations=[ddc.ScheduledOperation(*row[:4]) for row in rows],
        changeovers=[ddc.ScheduledChangeover(*row) for row in changeovers],
    )
    return schedule.of(ddc.Problem(operations=operations, machines=[{"id": "M", "unavailable": closed}]))


def path(schedule):
    chart = chart_of(schedule)
    return [chart.operations[position].id for position in chart.critical]


@pytest.mark.parametrize("shape", ["bushy", "routed", "deep"])
def test_in_an_open_shop_the_critical_path_fills_the_makespan(shape):
    chart = chart_of(ddc.solve(ddc.generate(300, shape=shape, products=3), algorithm="search", iterations=20))
    bars = [chart.operations[position] for position in chart.critical]
    assert (bars[0].start, bars[-1].end) == (0, chart.makespan)
    for earlier, later in pairwise(bars):
        assert earlier.end in (later.start, later.changeover and later.changeover[0])


def test_a_changeover_or_a_lag_decides_what_is_critical():
    rows = [("other", "M", 0, 3, None), ("feeder", "N", 0, 4, "last"), ("last", "M", 20, 21, None)]
    changing = [("M", "other", "last", 18, 20)]
    assert path(planned(rows)) == ["feeder", "last"]  # 4 against 3
    assert path(planned(rows, changing)) == ["other", "last"]  # 4 against 3 + 2
    assert path(planned(rows, changing, lag=1.5)) == ["feeder", "last"]


def test_a_changeover_pauses_with_its_machine():
    """The feeder ends in the night, but an hour of the changeover is left for the morning."""
    rows = [("other", "M", 0, 7, None), ("feeder", "N", 0, 15, "last"), ("last", "M", 25, 26, None)]
    assert path(planned(rows, [("M", "other", "last", 7, 25)], [(8, 24)])) == ["other", "last"]
    rows[:2] = [("other", "M", 0, 1, None), ("feeder", "N", 0, 6, "last")]
    assert path(planned(rows, [("M", "other", "last", 7, 25)], [(8, 24)])) == ["feeder", "last"]


def test_operations_without_duration_are_on_the_path():
    assert path(planned([("a", "M", 0, 0, "b"), ("b", "N", 0, 0, "c"), ("c", "M", 0, 0, None)])) == ["a", "b", "c"]


def test_use_and_share_leave_out_closed_time():
    schedule = planned([("a", "M", 0, 2, "b"), ("b", "M", 4, 20, None)], [("M", "a", "b", 3, 4)], [(5, 15), (30, 40)])
    chart = chart_of(schedule)
    assert chart.machines == [Lane("M", work=8, changeover=1, open=10, closed=0)]
    assert chart.closed == [[(5, 15)]]
    assert (chart.machineUse, chart.changeoverShare) == (0.8, 1 / 9)


def test_machines_with_the_same_hours_share_their_closed_time():
    schedule = ddc.solve(ddc.generate(300, shifts=1), "ddc")
    chart = chart_of(schedule)
    assert (len(chart.closed), chart.closed[0][0]) == (1, (480, 1440))
    assert {lane.closed for lane in chart.machines} == {0}
    assert sum(lane.changeover for lane in chart.machines) == schedule.changeover_time


@pytest.mark.parametrize(
    ("start", "timezone", "hour"),
    [("1970-01-01T06:00", None, 6), ("1970-01-01T06:00+02:00", None, 6), ("1970-01-01T06:00", "Europe/Berlin", 5)],
)
def test_the_clock_shows_the_shops_wall_time(start, timezone, hour):
    schedule = ddc.Schedule(start=start, timezone=timezone, time_unit="minutes", makespan=0, operations=[])
    assert chart_of(schedule).clock == ChartClock(hour * 3_600_000, 60_000, timezone)


def test_a_schedule_alone_has_no_tree_and_no_critical_path():
    schedule = ddc.solve(product_a(), algorithm="ddc")
    alone = chart_of(ddc.Schedule.model_validate_json(schedule.model_dump_json()))
    assert (alone.roots, alone.types, alone.critical) == ([], [], [])
    assert alone.machines == chart_of(schedule).machines


def test_no_name_becomes_markup_in_the_file(tmp_path):
    name = "</script><!--<b>{script}齿轮"
    problem = {"name": name, "operations": [{"id": name, "machine": name, "duration": 1, "type": name}]}
    [file] = ddc.write(ddc.solve(problem, algorithm="ddc"), tmp_path / "chart.html")
    text = file.read_text(encoding="utf-8")
    assert (text.count("</script>"), text.count("<b>"), text.count("<!--")) == (2, 0, 0)
    assert json.loads(re.search('id="chart">(.*?)</script>', text)[1])["operations"][0]["id"] == name


def test_the_api_starts_without_the_heavy_libraries():
    code = "import sys, ddc_api.app; print(*{'matplotlib', 'numba', 'ddc_worker'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
