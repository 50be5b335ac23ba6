"""`ddc shop` and `Client.shop`. A drum is sawn for 10 minutes a piece, from 06:00 on, and then turned for 20."""

import json
from uuid import uuid4

import openpyxl
import pytest
from typer.testing import CliRunner

import ddc
from ddc.cli import app
from tests.harness import product_a, run_ddc

FILES = {
    "erp/orders.csv": "Order,Item,Quantity,Due\nSO-1,Drum,3,2026-03-03\n",
    "erp/routings.csv": "Item,Step,Machine,Time per unit\nDrum,10,Saw,10\nDrum,20,Lathe,20\n",
    "erp/settings.csv": "Setting,Value\nstart,2026-03-02 06:00\ntime_unit,minutes\ntimezone,Europe/Berlin\n",
    "rush.csv": "Order,Item,Quantity,Due\nSO-2,Drum,1,2026-03-04\n",
    "enquiry.csv": "Order,Item,Quantity\nSO-3,Drum,1\n",
    "bad.csv": "Order,Item,Quantity\nSO-4,Drum,1\nSO-5,Drum,many\n",
    "done.csv": "order,step,started,finished\nSO-1,10,06:00,06:40\nSO-1,20,06:40,07:50\n",
}
QUICK = "--iterations", 50


@pytest.fixture
def kept(stack, tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    shop = stack.client.shop(f"[red]Werk Süd? {uuid4().hex[:8]}")
    shop.put("erp")
    assert stack.client.wait(shop.plan(iterations=50).id).makespan == 90
    return shop


@pytest.fixture
def command(stack, kept):
    def run(verb, *arguments, name=kept.name):
        words = ["shop", verb, *[name] * (verb != "list"), *map(str, arguments), "--url", stack.url]
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout) if "--json" in arguments else done.output

    return run


def orders_in(plan):
    return {row["id"].split("/")[0] for row in plan["operations"]}


def test_a_change_is_planned_until_it_is_undone(command, kept, tmp_path):
    entry = command("add", "rush.csv", "--json")
    assert [each["pending"] for each in command("list", "--json") if each["name"] == kept.name] == [1]
    plan = command("plan", "--now", "2026-03-02 06:00", *QUICK, "-o", "plan.xlsx", "--json")
    assert orders_in(plan) == {"SO-1", "SO-2"}
    assert ddc.check(kept.schedule().source, ddc.read_schedule(tmp_path / "plan.xlsx")) == []
    command("undo", entry["number"])
    assert orders_in(command("plan", "--now", 0, *QUICK, "--json")) == {"SO-1"}
    assert [each["kind"] for each in command("log", "--limit", 4, "--json")] == ["plan", "undo", "plan", "change"]
    assert "undone by entry 5" in command("log")
    assert kept.name in command("list")


def test_a_bad_change_is_refused_whole_with_its_row(stack, kept, tmp_path):
    done = run_ddc("shop", "add", kept.name, "rush.csv", "bad.csv", cwd=tmp_path, url=stack.url)
    assert done.returncode == 2
    assert "bad.csv: row 3" in done.stderr
    assert [each.kind for each in kept.log()] == ["plan", "export"]


def test_an_accepted_promise_is_due_at_its_date(command, kept):
    offer = command("promise", "enquiry.csv", "--now", "2026-03-02 06:00", *QUICK, "--json")["first"]
    assert offer["end"] == 30
    assert "promised" in command("accept", offer["job"])
    plan = command("plan", "--now", 0, *QUICK, "--json")
    assert {each["id"]: each["due"] for each in plan["products"]}["SO-3/Drum/20"] == 30


def test_an_overtaken_draft_is_accepted_only_anyway(command, kept):
    before = kept.state().current_job_id
    assert "This is a draft" in command("plan", "--draft", "--now", 0, *QUICK)
    draft = next(kept.log()).job_id
    kept.add({"unavailable": [{"machine": "Saw", "from": 500, "to": 600}]})
    with pytest.raises(ddc.ConflictError, match="overtaken"):
        command("accept", draft)
    assert kept.state().current_job_id == before
    command("accept", draft, "--anyway")
    assert kept.state().current_job_id == draft


def test_a_finished_order_is_delivered_and_the_export_has_the_rest(command, kept):
    command("add", "done.csv", "rush.csv", "--now", "2026-03-02 08:00")
    command("plan", "--now", "2026-03-02 08:00", *QUICK)
    assert "2026-03-02 07:50" in command("deliveries")
    command("export", "-o", "shop.xlsx")
    command("put", "shop.xlsx", name=(copy := f"{kept.name} copy"))
    assert orders_in(command("plan", *QUICK, "--json", name=copy)) == {"SO-2"}


def test_a_nightly_plan_is_set_and_turned_off(command, kept):
    said = command("nightly", "--at", "22:00", "--ready-by", "06:00", "--max-changes", "10%")
    assert "each night at 22:00, to be ready by 06:00" in said
    assert kept.state().nightly.options["max_changes"] == "10%"
    assert "no nightly plan" in command("nightly", "--off")
    assert kept.state().nightly is None


def test_a_plain_problem_is_a_shop_too(stack):
    shop = stack.client.shop(uuid4().hex)
    with pytest.raises(ddc.NotFoundError):
        shop.state()
    shop.put(ddc.Problem.parse(product_a()))
    stack.client.wait(shop.plan(algorithm="ddc").id)
    assert shop.schedule().makespan == 32
    assert shop.name in [each.name for each in stack.client.shops()]


def test_an_edited_plan_pins_work_until_its_entry_is_undone(stack, kept, command):
    command("plan", "--now", "2026-03-02 06:00", *QUICK, "-o", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    header, *rows = book["By product"].iter_rows()
    rows[1][[cell.value for cell in header].index("start")].value = 300
    book.save("plan.xlsx")
    assert 'added the pin of "SO-1/Drum/20"' in " ".join(command("add", "plan.xlsx").split())
    entry = max(each.number for each in kept.log())
    for now in ("2026-03-02 06:10", "2026-03-02 06:20"):
        assert stack.client.wait(kept.plan(now=now, iterations=50).id).makespan == 360
    kept.undo(entry)
    assert stack.client.wait(kept.plan(now="2026-03-02 06:25", iterations=50).id).makespan == 90


def test_a_move_is_a_draft_until_it_is_accepted(kept, command):
    assert command("move", "SO-1/Drum/20", "--start", "2026-03-02 08:00", "--json")["makespan"] == 180
    assert kept.schedule().makespan == 90
    command("accept", next(kept.log()).job_id)
    assert kept.schedule().makespan == 180


def test_the_overview_has_the_deliveries_and_the_risk_the_open_orders(command, kept, tmp_path):
    command("add", "done.csv", "rush.csv", "--now", "2026-03-02 08:00")
    command("plan", "--now", "2026-03-02 08:00", *QUICK)
    found = command("overview", "--by", "week", "-o", "overview.xlsx", "--json")
    assert (found["on_time"], found["late"]) == (1, 0)
    assert [(each["order"], each["late_by"]) for each in found["delivered"]] == [("SO-1", 0)]
    assert [(each["id"], each["from"], each["work"]) for each in found["use"]] == [("Lathe", 120, 20), ("Saw", 120, 10)]
    assert "finished 2026-03-02 07:50, on time" in command("overview")
    assert openpyxl.load_workbook(tmp_path / "overview.xlsx").sheetnames == ["Overview"]
    [order] = command("risk", "--spread", "0%", "--json")["orders"]
    assert (order["id"], order["on_time"], order["p90_at"]) == ("SO-2", 1, "2026-03-02T08:30+01:00")
    assert "100.0% Wed 2026-03-04 24:00" in " ".join(command("risk").split())
