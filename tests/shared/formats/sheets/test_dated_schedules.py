import csv
import re
from datetime import date, datetime

import pytest
from pytest import approx

import ddc
from ddc_shared.formats import files
from ddc_shared.formats.source import Hints
from tests.shared.formats.sheets.books import sheets_of, workbook

# Friday 12:00, before the clocks change. "a" and the changeover run over the weekend, and "b" ends on Monday at 09:20.
PROBLEM = ddc.Problem(
    start="2026-03-27T12:00",
    timezone="Europe/Berlin",
    time_unit="hours",
    operations=[
        {"id": "a", "machine": "M", "duration": 1, "successor": "b"},
        {"id": "b", "machine": "M", "duration": 7 / 3, "setup": 2, "due": "2026-03-27"},
    ],
    machines=[{"id": "M", "shifts": [{"days": "mon-fri", "from": "06:00", "to": "14:00"}]}],
)
LATER = {"start date": datetime(2026, 3, 30, 7, 40), "end date": datetime(2026, 3, 30, 10)}


def records(rows):
    return [dict(zip(rows[0], cells, strict=True)) for cells in rows[1:]]


def test_a_workbook_shows_local_dates_late_products_and_working_time(tmp_path):
    ddc.write(ddc.solve(PROBLEM, "ddc"), tmp_path / "plan.xlsx")
    sheets = sheets_of(tmp_path / "plan.xlsx")
    [product], [use] = records(sheets["Products"]), records(sheets["Machine use"])
    assert (product["finish date"], product["due date"]) == (datetime(2026, 3, 30, 9, 20), date(2026, 3, 27))
    assert (product["late by"], product["status"]) == (approx(169 / 3, rel=1e-15), "late")
    assert (use["work"], use["changeover time"], use["open time"]) == (
        approx(10 / 3, rel=1e-15),
        2,
        approx(16 / 3, rel=1e-15),
    )
    summary = dict(sheets["Summary"])
    assert (summary["weighted tardiness"], summary["changeover time"]) == (approx(169 / 3, rel=1e-15), 2)
    assert records(sheets["By product"])[1]["changeover"] == 2


@pytest.fixture(params=["xlsx", "csv"])
def edit(request, tmp_path):
    """Changes cells in the row of "b", and reads the export back."""
    path = tmp_path / f"plan.{request.param}"

    def edit(changes):
        ddc.write(ddc.solve(PROBLEM, "ddc"), path)
        sheets = sheets_of(path) if request.param == "xlsx" else {"M": list(csv.reader(path.read_text().splitlines()))}
        sheets["M"][-1] = list((records(sheets["M"])[-1] | changes).values())
        if request.param == "xlsx":
            path.write_bytes(workbook(**sheets))
        else:
            path.write_text("\n".join(",".join(map(str, cells)) for cells in sheets["M"]))
        return ddc.read_schedule(path)

    return edit


@pytest.mark.parametrize(
    "changes",
    [LATER, {"start": 200 / 3, "end": 69}, LATER | {"start": "", "end": 69}],
    ids=["dates", "numbers", "both"],
)
def test_a_date_or_a_number_may_be_edited(edit, changes):
    plan = edit(changes)
    assert (plan.operations[1].start, plan.operations[1].end, ddc.check(PROBLEM, plan)) == (200 / 3, 69, [])
    assert ddc.solve(PROBLEM, "ddc", replan_from=plan, now="2026-03-30 08:00").makespan == 69


def test_an_edited_date_is_checked(edit):
    plan = edit({"start date": datetime(2026, 3, 28, 8)})
    assert any('when "M" is closed' in violation for violation in ddc.check(PROBLEM, plan))


def test_a_date_and_a_number_that_disagree_are_refused(edit):
    with pytest.raises(ddc.InputError, match=r'\("start date"\): "2026-03-30T07:40" disagrees with start 70'):
        edit(LATER | {"start": 70})


def test_seconds_that_saving_a_csv_file_drops_are_no_edit(tmp_path):
    problem = PROBLEM.model_copy(update={"operations": [{"id": "a", "machine": "M", "duration": 0.51}]})
    ddc.write(schedule := ddc.solve(problem, "ddc"), path := tmp_path / "plan.csv")
    path.write_text(re.sub(r"2026-03-27 (12:\d\d)(:36)?", r"3/27/2026 \1", path.read_text()))
    assert ddc.read_schedule(path).operations == schedule.operations


def test_dates_count_from_the_problems_start(tmp_path):
    (path := tmp_path / "plan.csv").write_text("id,machine,start date,end date\na,M,27.3.2026 12:00,27.3.2026 13:00\n")
    assert files.read_schedule(path, problem=PROBLEM).makespan == 1
    ddc.write(ddc.solve(PROBLEM, "ddc"), path)
    later = PROBLEM.model_copy(update={"start": "2026-03-30"})
    assert "the schedule's times count from" in ddc.check(later, files.read_schedule(path, problem=later))[0]


@pytest.mark.parametrize("title", ["M", "By product"])
def test_a_workbook_that_is_both_plan_and_progress_gives_its_edits_and_its_reports(tmp_path, title):
    ddc.write(ddc.solve(PROBLEM, "ddc"), path := tmp_path / "plan.xlsx")
    sheets = sheets_of(path)
    sheets[title][2] = list((records(sheets[title])[1] | LATER).values())
    sheets["M"][1] = list((records(sheets["M"])[0] | {"started": datetime(2026, 3, 27, 12, 5)}).values())
    path.write_bytes(workbook(**sheets))
    plan, lists = files.read_plan_and_progress(path, Hints(), path, Hints(), PROBLEM, [])
    apart = files.read_progress(path, Hints(), PROBLEM, [])
    assert plan == files.read_schedule(path, Hints(), PROBLEM)
    assert [(each.id, each.start) for each in plan.edits] == [("b", "2026-03-30T07:40+02:00")]
    assert [each.id for each in lists.progress] == ["a"]
    assert (lists.progress, len(apart.pins)) == (apart.progress, 1)
