"""A kept shop's stock. Each drum takes one of three motors, and more come a week later."""

from uuid import uuid4

import openpyxl
import pytest
from typer.testing import CliRunner

import ddc
from ddc.cli import app

FILES = {
    "erp/orders.csv": "Order,Item,Quantity,Due\nSO-1,Drum,2,2026-03-03\nSO-2,Drum,2,2026-03-20\n",
    "erp/routings.csv": "Item,Step,Machine,Time per unit\nDrum,10,Saw,10\nDrum,20,Lathe,20\n",
    "erp/bom.csv": "Parent,Component,Quantity\nDrum,Motor,1\n",
    "erp/stock.csv": "Item,On hand\nMotor,3\n",
    "erp/receipts.csv": "PO,Item,Quantity,Date\nPO-1,Motor,5,2026-03-09\n",
    "erp/settings.csv": "Setting,Value\nstart,2026-03-02 06:00\ntime_unit,minutes\n",
    "stock.csv": "Item,On hand\nMotor,2\n",
    "begun.csv": "order,step,started,finished\nSO-1,10,2026-03-02 06:00,2026-03-02 06:20\n",
    "done.csv": "order,step,started,finished\nSO-1,20,2026-03-02 06:20,2026-03-02 07:00\n",
}


@pytest.fixture
def kept(stack, tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    shop = stack.client.shop(uuid4().hex)
    shop.put("erp")
    stack.client.wait(shop.plan(iterations=20).id)
    return shop


def taken(stack, shop, now="2026-03-02 08:00"):
    stack.client.wait(shop.plan(now=now, iterations=20).id)
    return [(each.supply, each.quantity) for each in shop.schedule().pegging]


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
    assert taken(stack, copy) == [("stock", 1), ("PO-1", 1)]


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


def test_an_export_keeps_the_reports_of_a_lot_that_stock_could_replace(stack, kept):
    kept.add("begun.csv")
    kept.add({"stock": [{"item": "Drum", "quantity": 3}]})
    kept.export("export.xlsx")
    copy = stack.client.shop(uuid4().hex)
    copy.put("export.xlsx")
    taken(stack, copy)
    assert [(each.id, each.start) for each in copy.schedule().operations] == [
        ("SO-1/Drum/10", 0),
        ("SO-1/Drum/20", 120),
    ]


def test_an_order_from_stock_stays_on_time_when_all_other_work_is_new(stack, kept):
    kept.add({"stock": [{"item": "Drum", "quantity": 2}]})
    taken(stack, kept, "2026-03-02 06:00")
    kept.add({"orders": [{"order": "SO-2", "status": "cancelled"}, {"order": "SO-3", "item": "Drum", "quantity": 1}]})
    taken(stack, kept, "2026-03-05 08:00")
    assert (kept.why("SO-1").end, kept.state().late_orders) == (0, 0)


def test_an_idle_shop_says_that_stock_serves_an_enquiry_but_keeps_what_its_orders_need(stack, kept):
    kept.add({"stock": [{"item": "Drum", "quantity": 5}]})
    rush = {"order": "NEW", "item": "Drum", "quantity": 1, "due": "2026-03-02"}
    with pytest.raises(ddc.ConflictError, match='"NEW" can be had from stock, now'):
        kept.promise({"orders": [rush]}, now=0, iterations=20)
    offer = kept.promise({"orders": [rush | {"quantity": 2}]}, now=0, iterations=20).harmless
    assert (offer.end, [each.id for each in offer.schedule.products]) == (30, ["NEW/Drum/20"])
    assert "nothing in it is new" not in " ".join(stack.client.job(offer.job_id).warnings)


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
