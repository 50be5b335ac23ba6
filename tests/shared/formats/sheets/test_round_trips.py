import csv
import zipfile

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import ddc
from ddc_shared.formats import files
from tests.harness import EXAMPLES, PRODUCT_A
from tests.problems import shop_problems

AWKWARD = ["=1+1", "'=x", "@home", "007", "1.10", "1.1", "a, b; c", 'say "x"', "粗车", "TRUE", "none", "# 3", "_x000D_"]


def awkward():
    operations = [
        {"id": name, "machine": AWKWARD[number % 3], "duration": 1.234, "type": AWKWARD[number % 5], "successor": after}
        for number, (name, after) in enumerate(zip(AWKWARD, [*AWKWARD[1:], None], strict=True))
    ]
    rules = [{"duration": 1000.5}, {"machine": "=1+1", "from": "007", "duration": 0}]
    machines = [{"id": "@home", "initial_type": "cold"}, {"id": "idle"}]
    document = {"name": "=name", "time_unit": "hours", "changeovers": rules, "machines": machines}
    return ddc.Problem.parse(document | {"operations": operations})


def awkward_shop():
    moments = ["2026-04-01", "2026-04-01T00:00", "2026-04-01T10:20:30", "2026-10-25T02:30+01:00", 46100, 20260401]
    names = [*AWKWARD, "a: 1", "A | B", "*", "all", "-"]
    operations = [{"id": at, "machine": "M", "duration": 1, "due": each} for at, each in enumerate(moments)]
    operations.append(
        {"id": "x", "successor": 0, "lag": 2, "alternatives": [{"machine": name, "duration": 1.234} for name in names]}
    )
    hours = {"shifts": [{"from": "00:00", "to": "24:00"}], "unavailable": [moments[1:3], moments[:1] * 2]}
    machines = [{"id": name} | hours for name in names]
    return ddc.Problem(
        start="2026-03-23", time_unit="seconds", timezone="CET", operations=operations, machines=machines
    )


PROBLEMS = [awkward(), awkward_shop(), *map(ddc.read, sorted(EXAMPLES.glob("*.json")))]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: problem.name)
def test_a_problem_and_its_schedule_come_back_whole(tmp_path, problem, suffix):
    ddc.write(problem, tmp_path / f"problem.{suffix}")
    assert ddc.read(tmp_path / f"problem.{suffix}") == problem
    schedule = ddc.solve(problem, "ddc")
    ddc.write(schedule, tmp_path / f"plan.{suffix}")
    back = ddc.read_schedule(tmp_path / f"plan.{suffix}")
    assert (back.operations, ddc.check(problem, back)) == (schedule.operations, [])
    with pytest.raises(ddc.InputError, match="this is a schedule"):
        ddc.read(tmp_path / f"plan.{suffix}")


@settings(max_examples=40)
@given(shop_problems(most=6), st.sampled_from(["a.csv", "a.tsv", "a.xlsx", "orders.csv", "night-shift.csv"]))
def test_every_shop_field_comes_back(tmp_path_factory, problem, name):
    path = tmp_path_factory.mktemp("shop") / name
    ddc.write(problem, path)
    assert files.read(path) == problem
    ddc.write(schedule := ddc.solve(problem, "ddc"), path)
    assert files.read_schedule(path).operations == schedule.operations


def test_the_notation_comes_back_whole_or_says_what_it_cannot_hold(tmp_path):
    ddc.write(problem := ddc.generate(30), tmp_path / "tree.txt")
    assert ddc.read(tmp_path / "tree.txt") == problem
    with pytest.raises(ddc.InputError, match="no place for its teardown"):
        ddc.write(ddc.read(EXAMPLES / "bracket.json"), tmp_path / "tree.txt")
    with pytest.raises(ddc.InputError, match="no place for its due"):
        ddc.write(awkward_shop(), tmp_path / "tree.txt")


def test_an_earlier_problems_side_files_do_not_linger(tmp_path):
    ddc.write(awkward(), tmp_path / "tree.csv")
    ddc.write(plain := ddc.generate(5, changeover_ratio=0), tmp_path / "tree.csv")
    assert ddc.read(tmp_path / "tree.csv") == plain


def test_names_stay_text(tmp_path):
    schedule = ddc.solve(awkward(), "ddc")
    ddc.write(schedule, tmp_path / "plan.csv")
    ddc.write(schedule, tmp_path / "plan.xlsx")
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as stream:
        assert not [cell for row in csv.reader(stream) for cell in row if cell.startswith(("=", "@"))]
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as archive:
        assert not [name for name in archive.namelist() if b"<f>" in archive.read(name)]


@pytest.fixture
def edit(tmp_path):
    """Exports product A's schedule, shifts operations on the given sheets (None deletes), and checks it."""
    problem = ddc.read(PRODUCT_A)
    ddc.write(ddc.solve(problem, "ddc"), tmp_path / "plan.xlsx")
    exported = CalamineWorkbook.from_path(tmp_path / "plan.xlsx")

    def edit(shifts, hidden="As planned"):
        with xlsxwriter.Workbook(tmp_path / "edited.xlsx") as book:
            for title in exported.sheet_names:
                sheet, (header, *rows) = book.add_worksheet(title), exported.get_sheet_by_name(title).to_python()
                sheet.write_row(0, 0, header)
                for position, cells in enumerate(rows, 1):
                    row = dict(zip(header, cells, strict=True))
                    if shift := shifts.get((title, row.get("id")), 0):
                        row |= {"start": row["start"] + shift, "end": row["end"] + shift}
                    if shift is not None:
                        sheet.write_row(position, 0, row.values())
                if title == hidden:
                    sheet.hide()
        return ddc.check(problem, ddc.read_schedule(tmp_path / "edited.xlsx"))

    return edit


@pytest.mark.parametrize("title", ["M5", "By product"])
def test_an_edit_on_either_sheet_is_checked(edit, title):
    assert edit({(title, "A14"): 3}) == []
    assert any('"A14"' in violation for violation in edit({(title, "A14"): -1}))
    assert edit({(title, "A14"): None}) == ['operation "A14" is not scheduled']


def test_it_does_not_matter_which_sheets_are_hidden(edit):
    assert any('"A14"' in violation for violation in edit({("M5", "A14"): -1}, hidden="M5"))
    assert edit({("M5", "A14"): 3}, hidden="M5") == []


def test_machines_may_be_called_like_the_sheets(tmp_path):
    names = ["Summary", "By product", "As planned", "as Planned", "Machine use", "History", "a/b", "a:b", "x" * 40]
    problem = ddc.Problem.parse({"operations": [{"id": name, "machine": name, "duration": 1} for name in names]})
    ddc.write(schedule := ddc.solve(problem, "ddc"), tmp_path / "plan.xlsx")
    assert ddc.read_schedule(tmp_path / "plan.xlsx").operations == schedule.operations


def test_names_that_a_spreadsheet_changed_are_matched_with_the_problems(tmp_path):
    problem = ddc.Problem.parse(
        {"operations": [{"id": name, "machine": "Säge 1", "duration": 1} for name in ("007", "8")]}
    )
    (tmp_path / "plan.csv").write_text(
        "id,machine,start,end\n7,Sa\u0308ge 1,0,1\n8.0,säge\xa01,1,2\n", encoding="utf-8"
    )
    assert ddc.check(problem, files.read_schedule(tmp_path / "plan.csv", problem=problem)) == []


def test_edits_that_disagree_are_refused(edit):
    with pytest.raises(
        ddc.InputError, match=r'"A14" is given differently in sheet "By product", row \d+ and sheet "M5"'
    ):
        edit({("M5", "A14"): 3, ("By product", "A14"): 4})


def test_an_edit_that_leaves_no_room_for_a_changeover_is_named(tmp_path):
    (tmp_path / "plan.csv").write_text("id;machine;start;end\ncut;Mill;0;4\nbore;Mill;5;7,5\n")
    assert ddc.check(ddc.read(EXAMPLES / "bracket.json"), ddc.read_schedule(tmp_path / "plan.csv")) == [
        'the changeover on "Mill" between "cut" and "bore" takes 3.5, but has only 1'
    ]
