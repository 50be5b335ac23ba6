"""The overview, on shops that can be worked by hand."""

import json

import openpyxl
import pytest

import ddc
from ddc_shared.charts.explorer.chart import chart_of
from tests.works import WORKS

# Ann leaves at noon, so the cutting takes Friday morning and Monday until 10:00. The clocks change in between.
SHOP = {
    "start": "2027-03-26T00:00",
    "timezone": "Europe/Berlin",
    "time_unit": "hours",
    "operations": [{"id": "cut", "machine": "Saw", "duration": 5, "setup": 1, "needs": {"Ann": 1}, "due": 24}],
    "machines": [{"id": "Saw", "shifts": [{"days": "mon-fri", "from": "08:00", "to": "16:00"}]}],
    "resources": [{"id": "Ann", "shifts": [{"days": "mon-fri", "from": "08:00", "to": "12:00"}]}],
}


def use(found, name):
    return [(each.start, each.open, each.work, each.changeover) for each in found.use if each.id == name]


def test_a_pause_is_no_work(tmp_path):
    plan = ddc.solve(SHOP, iterations=10)
    found = ddc.overview(SHOP, plan)
    assert (found.on_time, found.late, found.days_late) == (0, 1, 2.4)
    assert use(found, "Saw") == [(0, 8, 3, 1), (24, 0, 0, 0), (48, 0, 0, 0), (71, 8, 2, 0)]
    assert use(ddc.overview(SHOP, plan, "week"), "Ann") == [(0, 4, 3, 0), (71, 20, 2, 0)]
    assert chart_of(plan).machineUse == 0.5
    written = json.loads(ddc.write(found, tmp_path / "overview.json")[0].read_text())
    assert (written["use"][3]["from"], written["use"][3]["from_at"]) == (71, "2027-03-29T00:00+02:00")

    [book] = ddc.write(plan, tmp_path / "plan.xlsx")
    assert ddc.overview(SHOP, ddc.read_schedule(book)) == found
    sheet = openpyxl.load_workbook(book)["Overview"]
    assert ("Saw", 50, None, None, 25) in [row[:5] for row in sheet.values]
    assert sheet.page_setup.fitToHeight in (None, 1)


def test_a_load_counts_once_and_the_work_in_progress_adds_up():
    plan = ddc.solve(WORKS, iterations=10)
    found = ddc.overview(WORKS, plan)
    assert (use(found, "Oven")[0], use(found, "Plater")) == ((0, 24, 4, 0), [])
    assert sum(24 * each.wip for each in found.periods) == pytest.approx(found.wip) == plan.wip
    assert [each.item for each in found.shortages] == ["motor", "seal"]


def test_unattended_work_counts_as_open_time_and_an_absence_does_not():
    shop = SHOP | {
        "operations": [{"id": "cut", "machine": "Saw", "duration": 12, "when_closed": "continue"}],
        "resources": [{"id": "Crew", "capacity": 3, "unavailable": [[0, 10, 2]]}],
    }
    found = ddc.overview(shop, ddc.solve(shop, iterations=10))
    assert (use(found, "Saw"), use(found, "Crew")) == ([(0, 12, 12, 0)], [(0, 52, 0, 0)])


def test_without_a_unit_there_are_no_days():
    shop = {"operations": [{"id": "A", "machine": "M", "duration": 95}]}
    plan = ddc.solve(shop)
    assert use(ddc.overview(shop, plan), "M")[-1] == (90, 5, 5, 0)
    with pytest.raises(ddc.InputError, match="needs the problem's time_unit"):
        ddc.overview(shop, plan, "day")
