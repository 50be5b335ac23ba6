import json
import re
import subprocess
import sys
from itertools import pairwise

import pytest

import ddc
from ddc_shared.formats.explorer.chart import Lane, chart_of
from ddc_shared.formats.explorer.open_time import OpenTime
from ddc_shared.formats.explorer.shop import Shop
from ddc_shared.times import from_ticks
from tests.harness import product_a


def planned(rows, changeovers=()):
    """Rows are (id, machine, start, end, successor). The problem's own machines and durations are wrong on purpose."""
    operations = [{"id": row[0], "machine": "?", "duration": 99, "successor": row[4]} for row in rows]
    schedule = ddc.Schedule(
        makespan=max(row[3] for row in rows),
        operations=[ddc.ScheduledOperation(*row[:4]) for row in rows],
        changeovers=[ddc.ScheduledChangeover(*row) for row in changeovers],
    )
    return schedule.of(ddc.Problem(operations=operations))


def path(schedule, **shop):
    chart = chart_of(schedule, Shop(**shop))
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
    changing = planned(rows, [("M", "other", "last", 18, 20)])
    assert path(planned(rows)) == ["feeder", "last"]  # 4 against 3
    assert path(changing) == ["other", "last"]  # 4 against 3 + 2
    assert path(changing, lags={"feeder": 1.5}) == ["feeder", "last"]


def test_a_changeover_pauses_with_its_machine():
    """The feeder ends in the night, but an hour of the changeover is left for the morning."""
    rows = [("other", "M", 0, 7, None), ("feeder", "N", 0, 15, "last"), ("last", "M", 25, 26, None)]
    assert path(planned(rows, [("M", "other", "last", 7, 25)]), closed={"M": [(8, 24)]}) == ["other", "last"]
    rows[:2] = [("other", "M", 0, 1, None), ("feeder", "N", 0, 6, "last")]
    assert path(planned(rows, [("M", "other", "last", 7, 25)]), closed={"M": [(8, 24)]}) == ["feeder", "last"]


def test_operations_without_duration_are_on_the_path():
    assert path(planned([("a", "M", 0, 0, "b"), ("b", "N", 0, 0, "c"), ("c", "M", 0, 0, None)])) == ["a", "b", "c"]


def test_use_and_share_leave_out_closed_time():
    schedule = planned([("a", "M", 0, 2, "b"), ("b", "M", 4, 20, None)], [("M", "a", "b", 3, 4)])
    chart = chart_of(schedule, Shop(closed={"M": [(5, 15), (30, 40)]}))
    assert chart.machines == [Lane("M", work=8, changeover=1, open=10)]
    assert (chart.machineUse, chart.changeoverShare) == (0.8, 1 / 9)


def test_a_machines_clock_stands_still_while_it_is_closed():
    clock = OpenTime([(1, 2), (2, 3), (4.5, 6)])
    assert [from_ticks(clock.at(time)) for time in (0, 1, 2.5, 3, 4, 5, 6, 7)] == [0, 1, 1, 1, 2, 2.5, 2.5, 3.5]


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
