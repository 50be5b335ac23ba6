"""A kept shop's stock."""

from uuid import uuid4

import openpyxl
import pytest
from typer.testing import CliRunner

import ddc
from ddc.cli import app
from tests.ddc.shop.drums import copy_of, late_orders, taken


def test_a_fresh_count_does_not_lose_the_parts_of_begun_work_again(stack, kept):
    kept.add("begun.csv")
    kept.put("stock.csv")
    assert taken(stack, kept) == [("stock", 2)]


def test_the_parts_of_a_delivered_order_do_not_come_back(stack, kept):
    kept.add("begun.csv", "done.csv")
    assert taken(stack, kept) == taken(stack, kept, "2026-03-02 09:00") == [("stock", 1), ("PO-1", 1)]
    kept.export("export.xlsx")
    copy = stack.client.shop(uuid4().hex)
    copy.put("export.xlsx")
    assert taken(stack, copy, "2026-03-02 09:00") == [("stock", 1), ("PO-1", 1)]


def test_what_stock_saves_is_said_once(stack, kept, tmp_path):
    (tmp_path / "erp/stock.csv").write_text("Item,On hand\nMotor,3\nDrum,2\n")
    kept.put("erp/stock.csv")
    in_the_shop = ["shop", "plan", kept.name, "--now", "0", "--url", stack.url]
    for command in (["solve", "erp"], ["solve", "erp/orders.csv"], in_the_shop):
        done = CliRunner().invoke(app, [*command, "--iterations", "20"], catch_exceptions=False)
        assert (done.exit_code, done.output.count("stock saves")) == (0, 1), done.output


def test_an_order_from_stock_is_late_only_if_its_date_had_passed_when_it_was_first_served(stack, kept, tmp_path):
    kept.add({"stock": [{"item": "Drum", "quantity": 2}], "orders": [{"order": "SO-2", "release": "2026-03-10"}]})
    taken(stack, kept, "2026-03-02 06:00")
    kept.add({"stock": [{"item": "Drum", "quantity": 3}]})
    kept.add({"orders": [{"order": "SO-3", "item": "Drum", "quantity": 1, "due": "2026-03-02"}]})
    for now in ("2026-03-05 00:00", "2026-03-06 00:00"):
        arguments = ["shop", "plan", kept.name, "--now", now, "--iterations", "20", "--url", stack.url]
        said = CliRunner().invoke(app, [*arguments, "-o", "plan.xlsx"]).output
        assert "1 of 3 orders late, by 2 days" in said
        assert "SO-3/Drum (from stock)" in said
        state, late = kept.state(), kept.overview().late_orders
        assert (state.orders, state.late_orders, state.days_late) == (3, 1, 2)
        assert [(each.order, each.end) for each in late] == [("SO-3", "2026-03-05T00:00")]
    first = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Products"].values)[1]
    assert (first[0], *first[-2:]) == ("SO-3/Drum (from stock)", 2 * 1440, "late")


def test_an_order_of_several_lines_is_explained_by_its_most_overdue(stack, kept, tmp_path):
    (tmp_path / "routings.csv").write_text("Item,Step,Machine,Time per unit\nAxle,10,Mill,5\n")
    kept.add("routings.csv")
    kept.add({"orders": [{"order": "SO-2", "item": "Axle", "quantity": 1, "due": "2026-03-01"}]})
    taken(stack, kept)
    plan = kept.schedule()
    assert ddc.why(plan.source, plan, "SO-2").product == "SO-2/Axle/10"


def test_a_plan_says_what_stock_saves_now_that_a_lot_has_begun(stack, kept):
    kept.add("begun.csv")
    kept.add({"stock": [{"item": "Drum", "quantity": 2}], "orders": [{"order": "SO-3", "item": "Drum", "quantity": 1}]})
    job = stack.client.wait(kept.plan(now="2026-03-02 08:00", iterations=20).id)
    assert [each.rpartition(": ")[2] for each in job.warnings if "stock saves" in each] == ['"SO-2"']


def test_parts_that_were_received_ask_for_a_new_count(kept):
    received = {"receipts": [{"reference": "PO-1", "received": 1}]}
    assert kept.add(received).said[-1].endswith('give a new count of "Motor"')
    both = {"receipts": [{"reference": "PO-1", "received": 2}], "stock": [{"item": "Motor", "quantity": 5}]}
    assert "new count" not in " ".join(kept.add(both).said)


def test_a_replan_that_is_saved_only_as_csv_warns_that_its_reports_are_not_in_it(stack, kept):
    kept.add("begun.csv")
    command = ["shop", "plan", kept.name, "--now", "120", "--iterations", "20", "--url", stack.url, "-o", "plan.csv"]
    said = [CliRunner().invoke(app, [*command, *more]).output for more in ([], ["-o", "plan.json"])]
    assert ["carries no reports" in each for each in said] == [True, False]


@pytest.mark.parametrize("has_begun", [False, True])
def test_a_promised_order_keeps_its_date_when_a_new_count_could_serve_it(stack, kept, has_begun):
    kept.add({"orders": [{"order": "SO-1", "status": "cancelled"}, {"order": "SO-2", "release": "2026-03-10"}]})
    offer = kept.promise({"orders": [{"order": "NEW", "item": "Drum", "quantity": 1}]}, now=0, iterations=20).harmless
    kept.accept(offer.job_id)
    kept.add({"progress": [{"id": "NEW/Drum/10", "started": "2026-03-02T06:00" if has_begun else "no"}]})
    kept.add(
        {"stock": [{"item": "Drum", "quantity": 3}], "operations": [{"id": "other", "machine": "Saw", "duration": 1}]}
    )
    taken(stack, kept, "2026-03-03 06:00")
    assert [(each.order, each.due, bool(each.products)) for each in kept.overview().late_orders] == [
        ("NEW", "2026-03-02T06:30", has_begun)
    ]
    kept.export("export.xlsx")
    (copy := stack.client.shop(uuid4().hex)).put("export.xlsx")
    taken(stack, copy, "2026-03-03 06:00")
    assert [(each.order, each.due) for each in copy.overview().late_orders] == [("NEW", "2026-03-02T06:30")]


def test_an_enquiry_gets_the_stock_that_a_begun_lot_leaves_and_keeps_its_date(stack, kept):
    kept.add("begun.csv")
    kept.add({"stock": [{"item": "Drum", "quantity": 3}]})
    asked = {"now": "2026-03-02 08:00", "iterations": 20}
    rush = {"order": "NEW", "item": "Drum", "quantity": 2, "due": "2026-03-02"}
    made = kept.promise({"orders": [rush]}, **asked).harmless.schedule
    assert {each.order: each.quantity for each in made.from_stock} == {"SO-2": 2, "NEW": 1}
    offer = kept.promise({"orders": [{"order": "NEW", "item": "Drum", "quantity": 1}]}, **asked).harmless
    assert offer.end == 120
    kept.accept(offer.job_id)
    taken(stack, kept, "2026-03-02 09:00")
    assert kept.state().late_orders == 0
    kept.add({"stock": [{"item": "Drum", "quantity": 0}]})
    taken(stack, kept, "2026-03-02 10:00")
    assert [(each.order, each.due) for each in kept.overview().late_orders] == [("NEW", "2026-03-02T08:00")]


def test_an_order_from_stock_stays_on_time_when_all_other_work_is_new(stack, kept):
    kept.add({"stock": [{"item": "Drum", "quantity": 2}]})
    taken(stack, kept, "2026-03-02 06:00")
    kept.add({"orders": [{"order": "SO-2", "status": "cancelled"}, {"order": "SO-3", "item": "Drum", "quantity": 1}]})
    taken(stack, kept, "2026-03-05 08:00")
    assert (kept.why("SO-1").end, kept.state().late_orders) == (0, 0)


def test_an_idle_shop_promises_an_enquiry_from_stock_but_keeps_what_its_orders_need(stack, kept):
    kept.add({"stock": [{"item": "Drum", "quantity": 5}]})
    rush = {"order": "NEW", "item": "Drum", "quantity": 2, "due": "2026-03-02"}
    offer = kept.promise({"orders": [rush]}, now=0, iterations=20).harmless
    assert (offer.end, [each.id for each in offer.schedule.products]) == (30, ["NEW/Drum/20"])
    assert "nothing in it is new" not in " ".join(stack.client.job(offer.job_id).warnings)
    offer = kept.promise({"orders": [rush | {"quantity": 1}]}, now=0, iterations=20).harmless
    assert (offer.end, offer.schedule.operations) == (0, ())
    kept.accept(offer.job_id)
    taken(stack, kept, "2026-03-30 06:00")
    assert (kept.state().orders, kept.state().operations, late_orders(kept)) == (3, 0, [])


@pytest.mark.parametrize("news", ["Item,On hand\nDrum,4\n", "Order,Status\nSO-1,cancelled\nSO-2,cancelled\n"])
def test_every_command_serves_a_shop_that_has_no_work(stack, kept, tmp_path, news):
    def run(command, *more):
        done = CliRunner().invoke(app, ["shop", command, kept.name, *more, "--url", stack.url], catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.output

    (tmp_path / "news.csv").write_text(news)
    (tmp_path / "rush.csv").write_text("Order,Item,Quantity,Due\nNEW,Drum,1,2026-03-01\n")
    run("add", "news.csv")
    said = run("plan", "--now", "0", *(f"-oplan.{each}" for each in ("xlsx", "html", "csv", "json", "svg", "png")))
    assert ("nothing to make" in said, "SO-1/Drum (from stock)" in said) == (True, "On hand" in news)
    for command in ("why", "risk", "lists", "lists -olists.html", "overview", "overview -oo.xlsx", "overview -oo.html"):
        run(*command.split())
    for command in ("advise", "compare rush.csv", "promise rush.csv"):
        run(*command.split(), "--now", "0", "--iterations", "20")
    assert (kept.state().operations, kept.state().pending) == (0, 0)
    copy = copy_of(stack, kept)
    copy.add("rush.csv")
    taken(stack, copy)
    assert late_orders(copy) == [("NEW", "2026-03-02T08:00" if "On hand" in news else "2026-03-02T08:30")]


@pytest.mark.parametrize("other", [[], [{"id": "other", "machine": "Mill", "duration": 1}]], ids=["alone", "with more"])
def test_a_lot_that_has_begun_as_planned_is_not_netted_away(stack, kept, other):
    kept.add({"orders": [{"order": "SO-2", "status": "cancelled"}], "operations": other})
    kept.add({"stock": [{"item": "Drum", "quantity": 4}]})
    for shop in (copy_of(stack, kept), kept, kept):
        taken(stack, shop, "2026-03-02 06:10")
        assert [each.start for each in shop.schedule().operations if each.id != "other"] == [0, 20]
    kept.accept(stack.client.wait(kept.move("SO-1/Drum/20", start="2026-03-02 09:00").id).id)


def test_a_report_that_follows_the_count_keeps_its_lot(stack, kept):
    kept.add({"stock": [{"item": "Drum", "quantity": 4}]})
    kept.add("begun.csv")
    taken(stack, kept)
    assert [each.id for each in kept.schedule().operations] == ["SO-1/Drum/10", "SO-1/Drum/20"]


def test_files_that_stock_serves_are_refused_unless_a_replan_has_begun_work(kept, tmp_path):
    plan = ddc.solve(ddc.read("erp/orders.csv"), "ddc")
    ddc.write(plan, "plan.json")
    (tmp_path / "erp/stock.csv").write_text("Item,On hand\nMotor,3\nDrum,4\n")
    served = ddc.read("erp/orders.csv")
    for act in (ddc.solve, ddc.explain):
        with pytest.raises(ddc.InputError, match="nothing to make: stock saves 4 operations"):
            act(served)
    again = ddc.solve(served, "ddc", replan_from=plan, now=10)
    assert [(each.id, each.start) for each in again.operations] == [("SO-1/Drum/10", 0), ("SO-1/Drum/20", 20)]
    done = CliRunner().invoke(app, ["solve", "erp/orders.csv", "--from", "plan.json", "--now", "10", "-a", "ddc"])
    assert "SO-1/Drum/10" in done.output, done.exception


def test_a_count_is_of_the_time_that_add_is_given(stack, kept):
    kept.add({"stock": [{"item": "Motor", "quantity": 3}]}, now=0)
    kept.add("begun.csv")
    assert taken(stack, kept) == [("stock", 1), ("PO-1", 1)]


@pytest.mark.parametrize("cell", ["", "N/A"])
def test_a_count_without_a_quantity_is_named_and_leaves_the_earlier_one(stack, kept, tmp_path, cell):
    (tmp_path / "stock.csv").write_text(f"Item,On hand,Date\nMotor,{cell},2026-03-02 07:00\n")
    kept.add("begun.csv")
    cause = 'stock.csv: row 2, column B ("On hand"): there is no quantity in 1 row of "Motor", so it'
    assert f"{cause} is no new count" in kept.add("stock.csv").said
    assert taken(stack, kept) == [("stock", 1), ("PO-1", 1)]
    assert f"{cause} counts as 0" in kept.put("stock.csv").said


def test_a_plan_says_that_it_counts_an_order_that_the_shop_no_longer_does(stack, kept):
    kept.add("begun.csv", "done.csv")
    command = ["shop", "plan", kept.name, "--now", "120", "--iterations", "20", "--url", stack.url]
    first, second = (CliRunner().invoke(app, command).output for _ in range(2))
    assert "Its figures include 1 finished order. Late among the open orders: 0 of 1." in first
    assert "finished order" not in second


def test_an_order_is_explained_from_when_it_came_in(stack, kept):
    kept.add({"orders": [{"order": "SO-3", "item": "Drum", "quantity": 1, "due": "2026-03-02"}]})
    for now in ("2026-03-03 06:00", "2026-03-03 07:00"):
        taken(stack, kept, now)
    found = kept.why("SO-3")
    assert (found.release, found.work, found.closed) == (1440, 30, 0)
    assert (sum(each.time for each in found.waits), kept.why("SO-2").release) == (found.end - 1440 - 30, 0)


def test_the_only_begun_lot_can_be_planned_reported_and_moved_though_stock_could_replace_it(stack, kept):
    kept.add("begun.csv")
    kept.add({"stock": [{"item": "Drum", "quantity": 4}]})
    taken(stack, kept, "2026-03-02 06:20")
    kept.accept(stack.client.wait(kept.move("SO-1/Drum/20", start="2026-03-02 09:00").id).id)
    assert [(each.id, each.start) for each in kept.schedule().operations] == [
        ("SO-1/Drum/10", 0),
        ("SO-1/Drum/20", 180),
    ]
    assert "reports of progress: 1 new" in kept.add("done.csv").said


def test_a_replacement_lot_can_be_moved(stack, kept):
    kept.add("begun.csv")
    kept.add({"progress": [{"id": "SO-1/Drum/10", "scrapped": 1}]})
    taken(stack, kept)
    name = "SO-1/Drum/20 (for scrap at Drum/10)"
    kept.accept(stack.client.wait(kept.move(name, start="2026-03-03 06:00").id).id)
    job = stack.client.wait(kept.plan(now="2026-03-02 09:00", iterations=20).id)
    assert [each.start for each in kept.schedule().operations if each.id == name] == [1440], job.warnings


@pytest.mark.parametrize(("step", "start"), [(10, "09 06:00"), (20, "09 07:00"), (20, "10 00:10")])
def test_a_pin_is_lifted_when_a_part_for_it_or_its_feeder_comes_too_late(stack, kept, step, start):
    kept.add("begun.csv")
    kept.add({"pins": [{"id": f"SO-2/Drum/{step}", "start": f"2026-03-{start}"}]})
    taken(stack, kept)
    kept.add({"receipts": [{"reference": "PO-1", "date": "2026-03-10"}]})
    job = stack.client.wait(kept.plan(now="2026-03-02 09:00", iterations=20).id)
    assert (job.status, sum("is lifted" in each for each in job.warnings)) == ("succeeded", 1)
    assert kept.why("SO-2").dates["end"] == "2026-03-10T01:00"


def test_an_order_is_late_while_a_part_of_it_is_made_again(stack, kept, tmp_path):
    (tmp_path / "routings.csv").write_text("Item,Step,Machine,Time per unit\nAxle,10,Mill,5\n")
    kept.add("begun.csv", "done.csv")
    kept.add("routings.csv", {"bom": [{"parent": "Drum", "component": "Axle", "quantity": 1}]})
    axle = {"id": "SO-1/Drum/Axle/10", "finished": "2026-03-02T06:00", "scrapped": 1}
    kept.add({"progress": [axle]})
    for _ in range(2):
        taken(stack, kept, "2026-03-04 06:00")
        assert [(each.order, each.item, each.quantity) for each in kept.overview().late_orders] == [("SO-1", "Drum", 2)]
        assert list(kept.deliveries()) == []


def test_a_count_that_lacks_what_a_begun_lot_took_is_said(stack, kept):
    kept.add({"stock": [{"item": "Drum", "quantity": 1}]})
    taken(stack, kept, "2026-03-02 06:00")
    kept.add("begun.csv")
    said = kept.add({"stock": [{"item": "Drum", "quantity": 0}]}).said
    assert any('the lot "SO-1/Drum" has begun, and the stock of "Drum" lacks 1' in each for each in said)
    taken(stack, kept)
    last = ("SO-1/Drum/20", "SO-1/Drum/20 (for missing stock)")
    kept.add({"progress": [{"id": last[0], "finished": "2026-03-02T08:00"}]})
    taken(stack, kept)
    assert kept.state().delivered == 0
    kept.add({"progress": [{"id": last[1], "finished": "2026-03-02T09:00"}]})
    taken(stack, kept, "2026-03-02 09:00")
    job = stack.client.wait(kept.plan(now="2026-03-02 09:00", iterations=20).id)
    assert (kept.state().delivered, [each for each in job.warnings if "lacks" in each]) == (1, [])


def test_a_move_does_not_date_an_order_from_stock_back(stack, kept):
    kept.add({"orders": [{"order": "SO-2", "release": "2026-03-10"}, {"order": "SO-1", "release": "2026-03-10"}]})
    taken(stack, kept, "2026-03-02 06:00")
    kept.add({"stock": [{"item": "Drum", "quantity": 2}]}, now="2026-03-05 09:00")
    kept.accept(stack.client.wait(kept.move("SO-2/Drum/20", start="2026-03-11 09:00").id).id)
    assert late_orders(kept) == [("SO-1", "2026-03-05T09:00")]


def test_a_job_is_replanned_from_a_fresh_export_that_stock_serves(stack, http, kept, tmp_path):
    (tmp_path / "erp/stock.csv").write_text("Item,On hand\nMotor,3\nDrum,4\n")
    files = [("files", (each.name, each.read_bytes())) for each in (tmp_path / "erp").iterdir()]
    route = f"/v1/jobs/{kept.state().current_job_id}/replan"
    job = http.post(route, files=files, data={"now": "10", "iterations": "20"}).raise_for_status().json()
    plan = stack.client.schedule(stack.client.wait(job["id"]).id)
    assert [each.id for each in plan.operations] == ["SO-1/Drum/10", "SO-1/Drum/20"]
    for fields in ({}, {"together": "true"}):
        answer = http.post("/v1/uploads", files=files, data=fields)
        assert (answer.status_code, "nothing to make: stock saves" in answer.text) == (422, True)
