"""A shaft is sawn for an hour from Monday 07:00, and then welded for 200 minutes on either of two machines."""

from datetime import datetime

import openpyxl
import pytest

import ddc
from ddc_shared.formats import files
from ddc_shared.model.replanning.request import ReplanRequest, replanned
from tests.shared.formats.sheets.test_works_in import WEEK, shop_in

ROUTINGS = "Item,Step,Machine,Time per unit\nShaft,10,Saw,60\nShaft,20,Weld,200\nShaft,20,Robot,300\n"
SAW, WELD, WEDNESDAY = "SO-1/Shaft/10", "SO-1/Shaft/20", 2880
PINS = "Order,Item,Step,Start\nSO-1,Shaft,20,2027-03-03 07:00\n"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def shop(tmp_path):
    return shop_in(tmp_path, routings=ROUTINGS, shifts=WEEK)


def solve(problem, plan=None, now=None, **options):
    found = ddc.solve(problem, iterations=100, replan_from=plan, now=now, **options)
    assert not ddc.check(found.source, found)
    return found


def weld(plan):
    return next((row.machine, row.start, row.end) for row in plan.operations if row.id == WELD)


def notes(problem, plan, **morning):
    return " ".join(replanned(problem, plan, ReplanRequest.parse(morning)).notes)


def edited(plan, folder, sheet="By product", **cells):
    ddc.write(plan, folder / "plan.xlsx")
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    header, *rows = book[sheet].iter_rows()
    named = next(at for at, title in enumerate(header) if title.value in ("id", "pinned"))
    row = next(row for row in rows if row[named].value == WELD)
    for title, cell in zip(header, row, strict=True):
        cell.value = cells.get(title.value.replace(" ", "_"), cell.value)
    book.save(folder / "plan.xlsx")
    return ddc.read_schedule(folder / "plan.xlsx")


@pytest.fixture
def pinned(shop, tmp_path):
    return solve(shop, edited(solve(shop), tmp_path, start_date=datetime(2027, 3, 3, 7)), 0)


def test_an_edited_start_lasts_until_it_is_lifted(shop, pinned, tmp_path):
    assert weld(pinned) == ("Weld", WEDNESDAY, WEDNESDAY + 200)
    again = solve(shop, edited(pinned, tmp_path), 100)
    assert (weld(again), [each.id for each in again.replan.pins]) == (weld(pinned), [WELD])
    assert not ddc.check(shop, again)
    for lifted in (
        solve(shop, edited(again, tmp_path, "Pinned work", lift="yes"), 120),
        solve(shop, again, 120, changes=[{"pins": [{"id": WELD, "start": None}]}]),
    ):
        assert (weld(lifted), lifted.replan.pins) == (("Weld", 120, 320), ())


def test_an_edited_machine_leaves_the_start_open(shop, tmp_path):
    plan = solve(shop, edited(solve(shop), tmp_path, machine="robot"), 0)
    assert weld(solve(shop, plan, 10)) == ("Robot", 60, 360)


def test_edits_count_also_in_a_workbook_that_comes_as_progress(shop, tmp_path, stack, http):
    job = stack.client.wait(stack.client.submit(shop, iterations=50).id)
    plan = stack.client.schedule(job.id)
    edited(plan.of(shop), tmp_path, start=1440)
    assert weld(solve(shop, plan, 10, progress=tmp_path / "plan.xlsx"))[1] == 1440
    form = {
        "files": {"progress": ("plan.xlsx", (tmp_path / "plan.xlsx").read_bytes())},
        "data": {"now": 10, "iterations": 50},
    }
    again = http.post(f"/v1/jobs/{job.id}/replan", **form).json()
    assert stack.client.wait(again["id"]).makespan == 1640


def test_an_edit_that_the_feeder_cannot_meet_is_refused(shop, tmp_path):
    with pytest.raises(ddc.InputError, match=f'"{WELD}" is fixed .* its feeder "{SAW}" is not ready'):
        solve(shop, edited(solve(shop), tmp_path, start=30), 0)


def test_an_edit_goes_before_the_table_from_then_on(tmp_path):
    shop = shop_in(tmp_path, routings=ROUTINGS, shifts=WEEK, pins=PINS)
    plan = solve(shop, edited(solve(shop), tmp_path, start=1440), 0)
    assert weld(solve(shop, plan, 10)) == ("Weld", 1440, 1640)
    later = shop_in(tmp_path, pins=PINS.replace("03-03", "03-04"))
    assert weld(solve(later, plan, 10))[1] == WEDNESDAY + 1440


def test_a_pin_whose_time_has_passed_is_no_report(tmp_path):
    shop = shop_in(tmp_path, routings=ROUTINGS, shifts=WEEK, pins=PINS)
    plan, morning = solve(shop), {"now": WEDNESDAY + 60, "progress": [{"id": SAW, "started": 0, "finished": 60}]}
    assert weld(solve(shop, plan, **morning))[1] == WEDNESDAY + 60
    assert "time has passed and the work has not begun" in notes(shop, plan, **morning)
    assert weld(solve(shop, plan, WEDNESDAY + 60))[1] == WEDNESDAY  # without reports, the plan was followed


def test_a_pin_gives_way_to_a_late_feeder(shop, pinned):
    morning = {"now": WEDNESDAY - 10, "progress": [{"id": SAW, "started": 0, "remaining": 30}]}
    assert weld(solve(shop, pinned, **morning))[1] == WEDNESDAY + 30
    assert f'the pin of "{WELD}" is lifted' in notes(shop, pinned, **morning)


def test_a_pin_gives_way_to_a_later_breakdown(shop, pinned, tmp_path):
    down = {"unavailable": [{"machine": "Weld", "from": WEDNESDAY, "to": WEDNESDAY + 60}]}
    assert weld(solve(shop, pinned, 100, changes=[down]))[1] == 100
    broken, _ = files.with_change_files(shop_in(tmp_path, pins=PINS), [down])
    assert any("is lifted" in each and "closed then" in each for each in broken.notes)


def test_work_that_has_begun_early_loses_its_pin(shop, pinned):
    plan = solve(shop, pinned, 100, progress=[{"id": WELD, "started": 70, "machine": "Robot"}])
    assert (weld(plan), plan.replan.pins) == (("Robot", 70, 370), ())


def test_a_change_pins_and_lifts(shop, tmp_path):
    (tmp_path / "new").mkdir()
    for name, text in (("pins", PINS), ("lift-pins", f"Operation,Start\n{WELD},no\n")):
        (tmp_path / "new" / f"{name}.csv").write_text(text)
    plan = solve(shop, solve(shop), 0, changes=[tmp_path / "new/pins.csv"])
    assert weld(solve(shop, plan, 10))[1] == WEDNESDAY
    assert weld(solve(shop, plan, 10, changes=[tmp_path / "new/lift-pins.csv"]))[1] == 60
    with pytest.raises(ddc.InputError, match="there is no operation"):
        solve(shop, changes=[{"pins": [{"id": "SO-1/Shaft/21", "start": 5}]}])


def test_a_plain_problem_without_dates_keeps_an_edit(tmp_path):
    operations = [
        {"id": SAW, "machine": "Saw", "duration": 3, "successor": WELD},
        {"id": WELD, "machine": "Weld", "duration": 2},
    ]
    problem = ddc.Problem.parse({"operations": operations})
    plan = solve(problem, edited(solve(problem), tmp_path, start=10), 1)
    assert weld(solve(problem, plan, 2)) == weld(solve(plan.source, plan, 11)) == ("Weld", 10, 12)


def test_under_a_cap_only_the_feeders_of_an_earlier_pin_jump_the_queue():
    names = ["c", "a", "d", "b", "cut", "bend"]
    operations = [{"id": name, "machine": "Saw", "duration": 10} for name in sorted(names)]
    operations = [row | {"successor": {"cut": "bend", "bend": "weld"}.get(row["id"])} for row in operations]
    rows = [{"id": name, "machine": "Saw", "start": 10 * at, "end": 10 * at + 10} for at, name in enumerate(names)]
    plan = ddc.Schedule(makespan=70, operations=[*rows, {"id": "weld", "machine": "Weld", "start": 60, "end": 70}])
    problem = ddc.Problem(
        operations=[*operations, {"id": "weld", "machine": "Weld", "duration": 10, "fixed_start": 45}]
    )
    found = ddc.solve(problem, iterations=0, replan_from=plan, now=0, max_changes="100%")
    assert [row.id for row in found.operations if row.machine == "Saw"] == ["cut", "c", "bend", "a", "d", "b"]
