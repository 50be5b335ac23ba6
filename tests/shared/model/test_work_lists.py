"""Two orders for a gear unit, from Friday 5 March 2027. The second one runs into the next week."""

import json
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import ddc
from ddc.cli import app

TABLES = {
    "orders": "Order,Item,Quantity,Due,Customer\nSO-1,Unit,2,2027-03-05,Works A\nSO-2,Unit,14,2027-03-08,Works B\n",
    "bom": "Parent,Component,Quantity\nUnit,Shaft,1\nUnit,Lid,1\n",
    "routings": "Item,Step,Operation description,Work center,Setup (min),Run time per unit (min),Needs\n"
    "Shaft,10,Cut,Saw,0,6,\nShaft,20,Turn,Lathe,20,60,Turner\nLid,10,Punch,Press,0,1,\nUnit,10,Fit,Bench,0,60,\n",
    "resources": "resource,capacity,skills\nTurner,1,turning\n",
    "shifts": "machine,days,from,to\n*,mon-fri,07:00,15:00\n",
    "settings": "setting,value\nstart,2027-03-05 07:00\ntime_unit,minutes\n",
}
TURN = "SO-1/Unit/Shaft/20"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lists")
    for name, text in TABLES.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.fixture(scope="module")
def plan(folder):
    ddc.write(plan := ddc.solve(ddc.read(folder / "orders.csv"), iterations=200), folder / "plan.xlsx")
    return plan


def listed(*given, **more):
    found = ddc.work_lists(*given, **more)
    return {each.name: [f"{line.order} {line.description}" for line in each.lines] for each in found.lists}


def test_a_line_says_what_to_make_when_and_where_it_goes(plan):
    [[first, _]] = (each.lines for each in ddc.work_lists(plan, only="Lathe").lists)
    assert (first.order, first.item, first.step, first.description, first.quantity) == (
        "SO-1",
        "Shaft",
        "20",
        "Turn",
        2,
    )
    assert (first.setup, first.start, first.end) == (20, "2027-03-05T07:20", "2027-03-05T09:20")
    assert (first.due, first.next_machine, first.customer) == ("2027-03-05", "Bench", "Works A")
    assert listed(plan, "person") == {"Turner": ["SO-1 Turn", "SO-2 Turn"]}


def test_a_period_has_the_work_that_runs_in_it(plan):
    assert listed(plan, period="week", now="2027-03-05")["Bench"] == ["SO-1 Fit"]
    assert listed(plan, period="today", now=date(2027, 3, 8)) == {"Lathe": ["SO-2 Turn"]}
    assert listed(plan, period="week", now=date(2027, 3, 8)) == {"Bench": ["SO-2 Fit"], "Lathe": ["SO-2 Turn"]}
    assert listed(plan, period="today", now="2027-03-08", only="Saw") == {"Saw": []}


def test_a_traveller_is_whole_and_goes_item_by_item(plan):
    [(name, steps)] = listed(plan, "order", "today", now="2027-03-08").items()
    assert name == "SO-2"
    assert [each.split()[1] for each in steps] in (["Punch", "Cut", "Turn", "Fit"], ["Cut", "Turn", "Punch", "Fit"])


def test_a_setter_is_listed_with_the_times_of_the_changeover():
    problem = {
        "operations": [{"id": "a", "machine": "M", "duration": 3, "setup": 2}],
        "machines": [{"id": "M", "changeover_needs": {"Setter": 1}}],
        "resources": [{"id": "Setter", "capacity": 1, "skills": ["setting"]}],
    }
    plan = ddc.solve(problem, iterations=10)
    found = [each.lines for by in ("person", "machine") for each in ddc.work_lists(plan, by).lists]
    assert [[(each.description, each.start, each.end) for each in lines] for lines in found] == [
        [("Set up for a", 0, 2)],
        [(None, 2, 5)],
    ]
    with pytest.raises(ddc.InputError, match="need the problem's start"):
        ddc.work_lists(plan, period="today")


@pytest.mark.parametrize(("asked", "cause"), [({"only": "Lath"}, 'no machine "Lath".*Lathe'), ({"by": "day"}, "by")])
def test_a_wrong_choice_is_named(plan, asked, cause):
    with pytest.raises(ddc.InputError, match=cause):
        ddc.work_lists(plan, **asked)


def test_the_command_reads_a_workbook(plan, folder):
    def said(*words):
        words = ["lists", str(folder / "orders.csv"), str(folder / "plan.xlsx"), *words]
        return CliRunner().invoke(app, words, catch_exceptions=False).stdout

    line = "SO-1 Shaft 20 Turn 2 20 min 2027-03-05 07:20 2027-03-05 09:20 2027-03-05 Bench"
    assert line in " ".join(said("--only", "Lathe").split())
    found = json.loads(said("--for", "today", "--now", "2027-03-08", "--json", "-o", str(folder / "today.html")))
    assert [each["name"] for each in found["lists"]] == ["Lathe"]
    assert '"order":"SO-2"' in (folder / "today.html").read_text()


@pytest.mark.filterwarnings("ignore:taken as finished")
def test_the_workbook_prints_the_list_at_nine_points_and_reads_back(plan, folder, tmp_path):
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    sheet = book["Lathe"]
    assert (sheet.print_area, sheet.print_title_rows) == ("'Lathe'!$A$1:$N$3", "$1:$1")
    assert [each.value for each in sheet[1][:14]] == [
        *("order", "item", "step", "description", "quantity", "setup", "start date", "end date", "due date"),
        *("next machine", "started", "finished", "good", "scrapped"),
    ]
    widths = [
        each.width * (min(each.max, 14) - each.min + 1) for each in sheet.column_dimensions.values() if each.min <= 14
    ]
    assert sum(widths) * 0.636 * 9 <= 72 * (11 - 2 * sheet.page_margins.left)  # Letter, with DejaVu's wide digits
    sheet["K2"] = datetime(2027, 3, 5, 7, 30)
    book.save(filled := tmp_path / "filled.xlsx")
    earlier = ddc.read_schedule(filled)
    assert earlier.operations == plan.operations
    new = ddc.solve(plan.source, iterations=10, replan_from=earlier, progress=filled, now="2027-03-05 08:00")
    assert [(each.id, each.started) for each in new.replan.reports] == [(TURN, "2027-03-05T07:30")]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("release", ["79cdcf0", "bf7292b"])
def test_a_released_workbook_still_reads_as_a_plan_and_as_progress(release, tmp_path):
    """Both hold the same plan. The first has no column for progress, so a foreman adds it."""
    released = Path(__file__).parents[2] / "released"
    problem, plan = ddc.read(released / "79cdcf0/problem.json"), ddc.read_schedule(released / "79cdcf0/plan.json")
    book, first = openpyxl.load_workbook(released / release / "plan.xlsx"), plan.operations[0]
    sheet = book[first.machine]
    at = {each.value: each.column for each in sheet[1]}
    column = sheet.cell(1, at.get("started", len(at) + 1), "started").column
    sheet.cell(next(each[0].row for each in sheet if each[at["id"] - 1].value == first.id), column, first.start)
    book.save(filled := tmp_path / "filled.xlsx")
    earlier = ddc.read_schedule(filled)
    assert earlier.operations == plan.operations
    new = ddc.solve(problem, "ddc", replan_from=earlier, progress=filled, now=first.start + 1)
    assert [(each.id, each.started) for each in new.replan.reports] == [(first.id, first.start)]
