"""What a plan's workbook and the command tell people of parts, skills, ovens and suppliers."""

from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

import ddc
from ddc.cli import app
from ddc.cli.exporters import Exported
from ddc.cli.results import _sum_up
from ddc.cli.summary import deliver
from ddc_shared.formats import files
from ddc_shared.formats.sheets.layouts.entries import assigned_in, assigned_text
from ddc_shared.formats.source import Hints
from ddc_shared.model.views.purchasing import purchasing_summary
from ddc_shared.store.packing import pack_schedule, unpack_schedule
from ddc_shared.work.jobs import Job
from tests.works import WORKS

PROBLEM = ddc.Problem.parse(WORKS)


def day(number, hour=0):
    return datetime(2027, 3, number, hour)


@pytest.fixture(scope="module")
def plan():
    return ddc.solve(PROBLEM, iterations=300)


@pytest.fixture
def book(plan, tmp_path):
    return openpyxl.load_workbook(ddc.write(plan, tmp_path / "plan.xlsx")[0])


def lines(sheet):
    header, *rows = sheet.values
    return [{name: cell for name, cell in zip(header, row, strict=True) if cell is not None} for row in rows]


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_a_plan_with_every_rule_reads_back_whole(suffix, tmp_path):
    rules = {"shifts": 2, "skills": 4, "ovens": 0.2, "outside": 0.1, "parts": 0.1, "pins": 1}
    problem = ddc.generate(80, products=6, shape="routed", due_factor=1.0, **rules)
    plan = ddc.solve(problem, iterations=20)
    [file] = ddc.write(plan, tmp_path / f"plan.{suffix}")
    again = files.read_schedule(file, problem=problem)
    assert any(row.assigned for row in plan.operations)
    assert (again.operations, ddc.check(problem, again)) == (plan.operations, [])


def test_the_further_lists_are_no_reports(plan, tmp_path):
    [file] = ddc.write(plan, tmp_path / "plan.xlsx")
    assert files.read_progress(file, Hints(), PROBLEM, []).progress == ()


def test_any_names_can_be_assigned():
    assigned = {'turn; "fine"': ("Shift A: 1", "007"), "weld, TIG": ("=P",)}
    assert assigned_in(assigned_text(assigned)) == assigned


def test_another_person_in_the_workbook_is_checked(book, tmp_path):
    def edited(text):
        sheet = book["Lathe"]
        sheet.cell(2, [cell.value for cell in sheet[1]].index("assigned") + 1, text)
        book.save(tmp_path / "edited.xlsx")
        return files.read_schedule(tmp_path / "edited.xlsx", problem=PROBLEM)

    assert 'but has "Welder" for "turning"' in ddc.check(PROBLEM, edited("turning: welder"))[0]
    with pytest.raises(ddc.InputError, match=r"Lathe.*assigned must look like"):
        edited("Welder")


def test_purchasing_is_told_what_to_chase_and_what_to_buy(book):
    chase = {"to do": "chase", "item": "motor", "quantity": 1, "purchase order": "PO-7", "orders held": "SO-1"}
    buy = {"to do": "buy", "item": "seal", "quantity": 3, "orders served": "SO-2"}
    assert lines(book["Purchasing"]) == [
        chase | {"needed": day(2, 22), "expected": day(5), "days lost": 2.1},
        buy | {"order by": day(1, 6), "needed": day(2, 6)},
    ]


def test_each_person_and_supplier_has_a_list_and_a_load_counts_once(book):
    assert [(each["person"], each["of"], each["at"]) for each in lines(book["People"])] == [
        ("Turner", "turn", "Lathe"),
        ("Welder", "fit", "Bench"),
    ]
    assert [(each["send"], each["send on"], each["due back"]) for each in lines(book["Suppliers"])] == [
        ("plate A", day(1, 6), day(2, 6)),
        ("plate B", day(1, 6), day(2, 6)),
    ]
    assert [each["shared load"] for each in lines(book["Oven"])] == [1, 1]
    use = {each["machine"]: each for each in lines(book["Machine use"])}
    assert (use["Oven"]["work"], "work, % of makespan" in use["Plater"]) == (4, False)


def test_the_command_names_the_item_and_the_purchase_order(plan, tmp_path):
    given = [str(ddc.write(each, tmp_path / name)[0]) for each, name in ((PROBLEM, "works.json"), (plan, "plan.xlsx"))]

    def said(*words):
        return " ".join(CliRunner().invoke(app, words, catch_exceptions=False).output.split())

    assert "Purchasing has 1 item to buy, 1 purchase order to chase" in said("solve", given[0], "--iterations", "300")
    assert "waiting for motor (purchase order PO-7) 2 d 18 h" in said("why", *given, "fit")
    assert "motor (purchase order PO-7)" in said("why", *given)
    assert "seal 2 stock Tue 2027-03-02 06:00 seal 3 still to be bought" in said("why", *given, "pack")


def test_the_summaries_of_queued_plans_say_what_purchasing_has_to_do(plan, tmp_path, capsys):
    stored, line = unpack_schedule(pack_schedule(plan)), "Purchasing has 1 item to buy, 1 purchase order to chase"
    deliver(stored.of(PROBLEM), [], as_json=False)
    assert line in capsys.readouterr().out
    job = {name: None for name, field in Job.model_fields.items() if field.is_required()}
    job |= {"id": "1", "status": "succeeded", "operations": 1, "algorithm": "ddc", "options": {}, "priority": 0}
    job |= {"attempts": 1, "warnings": [], "created_at": day(1)}
    outcomes = [
        Exported(Job(**job | {"name": name}).model_dump_json(), True, True, [], (), to_do)
        for name, to_do in (("plain", None), ("works", purchasing_summary(stored)))
    ]
    assert _sum_up(outcomes, tmp_path)
    said = capsys.readouterr().out
    assert (f"works: {line}" in said, said.count("Purchasing has")) == (True, 1)


def test_an_order_names_the_made_parts_that_it_takes_from_stock():
    with pytest.warns(UserWarning, match="stock saves|Closed"):
        problem = ddc.read(Path(__file__).parents[2] / "examples/conveyors.xlsx")
    parts = ddc.why(problem, ddc.solve(problem, iterations=200), "SO-2").parts
    assert [(each.item, each.quantity, each.source) for each in parts[:2]] == [
        ("Roller", 6, "stock"),
        ("Motor", 3, "receipt"),
    ]


def test_nothing_waits_for_stock_in_a_replan():
    stock = [{"id": "stock", "item": "seal", "quantity": 1}]
    problem = ddc.Problem(operations=[{"id": "a", "machine": "A", "duration": 1, "uses": {"seal": 1}}], supplies=stock)
    late = ddc.Schedule(makespan=21, operations=[{"id": "a", "machine": "A", "start": 20, "end": 21}])
    plan = ddc.solve(problem, replan_from=late, now=10, iterations=5)
    assert [wait.kind for wait in ddc.why(problem, plan, "a").waits] == ["past"]
