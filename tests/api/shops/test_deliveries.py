"""Finished orders leave the plans, and stay finished."""

import json
from io import BytesIO

import openpyxl

from tests.api.shops.planner import ORDERS, Planner, day

DONE = """Order,Step,Started,Finished
SO-1,10,2026-03-02 06:00,2026-03-02 07:00
SO-1,20,2026-03-02 07:00,2026-03-02 09:30
"""
REST = "Order,Item,Quantity,Due\nSO-2,Shaft,10,2026-03-03\n"
OPEN = {"SO-2/Shaft/10", "SO-2/Shaft/20"}


def deliveries(shop):
    return [(each["order"], each["due"], each["finished"][11:16]) for each in shop.get("/deliveries")["items"]]


def test_a_finished_order_stays_finished_through_stale_exports_and_repeated_reports(shop):
    shop.plan()
    shop.add(DONE)
    shop.plan(day(2, "10:00"))
    assert (deliveries(shop), shop.get()["delivered"], shop.get()["orders"]) == (
        [("SO-1", "2026-03-02", "09:30")],
        1,
        1,
    )
    assert "finished and delivered" in " ".join(shop.put()["said"])
    assert "passed over" in " ".join(shop.add(DONE + "SO-2,10,2026-03-02 07:00,\n")["said"])
    shop.add(ORDERS)
    plan = shop.plan(day(2, "11:00"))
    assert (set(plan["rows"]), plan["rows"]["SO-2/Shaft/10"]["start"], plan["warnings"]) == (OPEN, 60, [])
    assert len(deliveries(shop)) == 1


def test_an_order_that_the_export_drops_before_any_plan_saw_it_finished_is_delivered(shop):
    shop.plan()
    shop.put(orders=REST)
    shop.add(DONE)
    assert set(shop.plan(day(2, "10:00"))["rows"]) == OPEN
    assert deliveries(shop) == [("SO-1", "2026-03-02", "09:30")]


def test_a_correction_an_undo_and_a_report_that_is_taken_back_each_reopen_an_order(shop):
    shop.add(DONE)
    shop.plan(day(2, "10:00"))
    correction = shop.add("Operation,Finished\nSO-1/Shaft/20,2026-03-02 09:45\n")
    shop.plan(day(2, "10:00"))
    assert deliveries(shop) == [("SO-1", "2026-03-02", "09:45")]
    shop.undo(correction)
    shop.plan(day(2, "10:00"))
    assert deliveries(shop) == [("SO-1", "2026-03-02", "09:30")]
    shop.add("Operation,Started\nSO-1/Shaft/20,no\n")
    rows = shop.plan(day(2, "10:00"))["rows"]
    assert (rows["SO-1/Shaft/10"]["end"], rows["SO-1/Shaft/20"]["start"]) == (60, 240)
    assert (deliveries(shop), shop.get()["delivered"]) == ([], 0)


def test_a_repeated_time_of_day_reopens_nothing(shop):
    shop.add(DONE)
    shop.plan(day(2, "10:00"))
    assert "passed over" in " ".join(shop.add("Order,Step,Finished\nSO-1,20,9:30\n")["said"])
    assert len(deliveries(shop)) == 1


def test_an_order_that_the_export_has_closed_stays_delivered_through_a_correction(shop):
    shop.plan()
    shop.add(DONE)
    shop.put(orders="Order,Item,Quantity,Status\nSO-1,Shaft,2,finished\nSO-2,Shaft,10,open\n")
    shop.plan(day(2, "10:00"))
    shop.add("Operation,Finished\nSO-1/Shaft/20,2026-03-02 09:45\n")
    assert set(shop.plan(day(2, "11:00"))["rows"]) == OPEN
    assert len(deliveries(shop)) == 1


def test_work_lists_that_come_twice_do_not_date_their_own_reports_back(shop):
    shop.add("Operation,Started\nSO-1/Shaft/10,2026-03-02 06:00\n")
    job = shop.plan(day(2, "06:30"))
    book = openpyxl.load_workbook(BytesIO(shop.http.get(f"/v1/jobs/{job['id']}/schedule?format=xlsx").content))
    header, *rows = book["Saw"].rows
    names = [cell.value for cell in header]
    [row] = (each for each in rows if each[names.index("id")].value == "SO-1/Shaft/10")
    row[names.index("finished")].value = "2026-03-02 07:20"
    book.save(filled := BytesIO())
    for _ in range(2):
        shop.post("/changes", files=[("files", ("lists.xlsx", filled.getvalue()))])
    assert shop.plan(day(2, "08:00"))["rows"]["SO-1/Shaft/10"]["end"] == 80


def test_a_down_time_leaves_a_month_after_all_work_that_it_could_touch(shop):
    def is_kept():
        return next(each["can_undo"] for each in shop.log() if each["number"] == entry["number"])

    entry = shop.add("Machine,From,To\nSaw,2026-03-02 12:00,2026-03-02 13:00\n")
    shop.add(DONE)
    shop.plan("2026-05-04")
    assert is_kept()
    shop.plan("2026-05-05")
    assert not is_kept()


def test_an_order_with_scrap_is_delivered_only_with_its_replacement_lot(shop):
    shop.add("Operation,Finished,Good,Scrapped\nSO-1/Shaft/20,2026-03-02 09:30,1,1\n")
    [*_, last] = sorted(name for name in shop.plan(day(2, "10:00"))["rows"] if "scrap" in name)
    assert deliveries(shop) == []
    shop.add(f"Operation,Finished\n{last},2026-03-02 12:00\n")
    shop.plan(day(2, "13:00"))
    assert deliveries(shop) == [("SO-1", "2026-03-02", "12:00")]
    assert set(shop.plan(day(2, "13:00"))["rows"]) == OPEN


def test_a_shop_of_plain_operations_runs_empty_and_fills_again(http):
    def operation(name):
        return {"operations": [{"id": name, "machine": "M", "duration": 5}]}

    shop, export = Planner(http, "plain"), [("files", ("plain.json", json.dumps(operation("A"))))]
    shop.post("/tables", files=export)
    shop.post("/changes", json={"change": {"progress": [{"id": "A", "started": 1, "finished": 7}]}})
    shop.plan()
    assert [(each["order"], each["finished"]) for each in shop.get("/deliveries")["items"]] == [("A", 7)]
    shop.post("/tables", files=export)
    idle = shop.plan()
    assert (idle["rows"], "nothing to make" in idle["warnings"][-1]) == ({}, True)
    shop.post("/changes", json={"change": operation("B")})
    assert [(name, row["start"]) for name, row in shop.plan(9)["rows"].items()] == [("B", 9)]
    assert shop.plan(20)["rows"]["B"]["start"] == 20


def test_an_order_that_is_reopened_while_a_plan_is_made_keeps_its_reports(shop):
    shop.add(DONE)
    shop.plan(day(2, "10:00"))
    draft = shop.plan(day(2, "10:00"), draft=True)
    shop.add("Operation,Started\nSO-1/Shaft/20,no\n")
    shop.accept(draft["id"], anyway=True)
    assert shop.plan(day(2, "10:00"))["rows"]["SO-1/Shaft/10"]["end"] == 60


def test_a_delivered_order_is_not_missed_beside_a_replacement_lot(shop):
    shop.add(DONE)
    shop.add("Operation,Finished,Good,Scrapped\nSO-2/Shaft/10,2026-03-02 12:00,9,1\n")
    shop.plan(day(2, "12:00"))
    assert shop.plan(day(2, "12:00"))["warnings"] == []


def test_a_shop_with_no_open_order_gives_a_date_for_a_new_one(shop):
    shop.plan()
    shop.add("Order,Status\nSO-1,cancelled\nSO-2,cancelled\n")
    harmless, first = shop.promise("Order,Item,Quantity\nNEW,Shaft,1\n", day(3))
    assert [each["schedule"]["replan"]["promised"]["end"] for each in (harmless, first)] == [1440 + 90] * 2
    shop.accept(harmless["id"])
    assert shop.plan(day(3))["schedule"]["products"][0]["due"] == 1440 + 90
