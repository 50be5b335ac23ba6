"""Exports, changes, undos and the line of plans."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from ddc_api.requests import LARGE_BODY
from tests.api.shops.planner import EXPORT, ORDERS, QUICK, Planner, day, files
from tests.harness import EXAMPLES, product_a

RUSH = "Order,Item,Quantity,Due\nRUSH,Shaft,1,2026-03-04\n"
DOWN = "Machine,From,To\nLathe,2026-03-02 10:00,2026-03-02 {}\n"
SAWN = "Operation,Started,Finished\nSO-1/Shaft/10,2026-03-02 06:10,2026-03-02 07:15\n"


def test_reports_and_changes_outlast_plans_and_exports(shop):
    first = shop.plan()
    assert (first["shop"], first["continues"], first["makespan"]) == (shop.name, None, 960)
    assert shop.get()["current_job_id"] == first["id"]
    shop.add(SAWN, now=day(2, "08:00"))
    shop.add(DOWN.format("20:00"))
    assert 'added order "RUSH"' in shop.add(RUSH)["said"][0]
    assert not shop.add(RUSH)["can_undo"]
    assert shop.get()["pending"] == 3
    second = shop.plan(day(2, "08:00"))
    shop.put(orders=ORDERS + "SO-3,Shaft,1,2026-03-09\n")
    third = shop.plan(day(2, "09:00"))
    assert (second["continues"], third["continues"]) == (first["id"], second["id"])
    assert (third["rows"]["SO-1/Shaft/10"]["start"], third["rows"]["SO-1/Shaft/10"]["end"]) == (10, 75)
    assert third["warnings"][0].startswith("nothing has been reported since 2026-03-02 08:00")
    assert third["rows"]["SO-2/Shaft/20"]["end"] > 14 * 60 + 540
    state = shop.get()
    assert (state["orders"], state["operations"], state["pending"], state["now"]) == (4, 7, 0, day(2, "09:00"))
    assert "no longer news.csv" in " ".join(shop.put(orders=ORDERS + "RUSH,Shaft,3,2026-03-04\n")["said"])
    assert [each["can_undo"] for each in shop.log() if each["kind"] == "change"] == [False, False, True, True]


def test_a_report_without_a_time_counts_at_the_next_plan_and_is_used_up_from_there(shop):
    shop.plan()
    shop.add("Operation,Started,Remaining\nSO-2/Shaft/10,06:30,200\n")
    second, third = shop.plan(day(2, "08:00")), shop.plan(day(2, "09:00"))
    assert "a time alone is read as its latest occurrence" in " ".join(second["warnings"])
    for plan in (second, third):
        assert (plan["rows"]["SO-2/Shaft/10"]["start"], plan["rows"]["SO-2/Shaft/10"]["end"]) == (30, 320)
    shop.plan(day(3))
    assert [each["operation"] for each in shop.get("/home")["overdue"]] == ["SO-2/Shaft/10"]


def test_a_bad_request_leaves_the_shop_as_it_was(shop):
    shop.plan(day(2, "08:00"))
    before = shop.get(), shop.log()
    assert "row 3" in shop.add(RUSH + "R-2,Shaff,1,2026-03-04\n", 422)
    assert "row 3" in shop.add(SAWN + "SO-9/Shaft/10,2026-03-02 06:10,\n", 422)
    assert "after now" in shop.add(SAWN.replace("2026-03-02 07:15", "2926-03-02 07:15"), 422)
    assert "before that of the current plan" in shop.add(SAWN, 422, now=day(2, "07:30"))
    assert "before that of the current plan" in shop.post("/plans", 422, json={"now": day(2, "07:30")})
    assert "no routing" in shop.put(422, orders=ORDERS.replace("Shaft", "Axle"))
    assert "no entry 9" in shop.add(RUSH, 404, replaces=9)
    assert "algorithm must be" in shop.post("/plans", 422, json={"algorithm": "serch"})
    assert "it is an export" in shop.undo({"number": 1}, 409)
    assert (shop.get(), shop.log()) == before
    stranger = Planner(shop.http, "no such shop")
    assert "there is no shop" in stranger.add(RUSH, 404)
    assert "needs its orders" in stranger.put(422, settings=EXPORT["settings"])


def test_a_down_time_is_shortened_and_undone(shop):
    def absences():
        return [(each["end"][11:16], each["entry"], each["alone"]) for each in shop.get("/home")["absences"]]

    long = shop.add(DOWN.format("20:00"))
    short = shop.add(DOWN.format("11:00"), replaces=long["number"])
    assert absences() == [("11:00", short["number"], True)]
    assert "already undone" in shop.undo(long, 409)
    shop.undo(short)
    assert absences() == [("20:00", long["number"], True)]
    shop.undo(long)
    assert (absences(), shop.plan()["makespan"]) == ([], 960)


def test_a_report_counts_until_every_entry_that_gave_it_is_undone(shop):
    first, again = shop.add(SAWN), shop.add(SAWN)
    assert "0 new, 1 known already" in " ".join(again["said"])
    shop.undo(first)
    assert shop.plan(day(2, "08:00"))["rows"]["SO-1/Shaft/10"]["start"] == 10
    shop.undo(again)
    assert shop.plan(day(2, "08:00"))["rows"]["SO-1/Shaft/10"]["start"] >= 120


def test_an_undo_that_later_entries_depend_on_is_refused(shop):
    step = {"item": "Pin", "step": "10", "options": [{"machine": "Saw", "time_per_unit": 1}]}
    routing = shop.post("/changes", json={"change": {"routings": [step]}})
    shop.add(RUSH.replace("Shaft", "Pin"))
    assert "later ones need it" in shop.undo(routing, 409)


def test_a_draft_waits_and_says_when_the_log_has_overtaken_it(shop):
    first, draft = shop.plan(), shop.plan(day(2, "07:00"), draft=True)
    assert "taken to have gone as planned" in draft["warnings"][0]
    assert shop.get()["current_job_id"] == first["id"]
    rush = shop.add(RUSH)
    assert f"it lacks entry {rush['number']}" in shop.accept(draft["id"], 409)
    shop.accept(draft["id"], anyway=True)
    assert (shop.get()["current_job_id"], shop.get()["pending"]) == (draft["id"], 1)
    assert "before that of the current plan" in shop.accept(first["id"], 409, anyway=True)
    assert "RUSH/Shaft/20" in shop.plan(day(2, "07:00"))["rows"]


def test_an_accepted_promise_adds_the_order_and_its_date_holds(shop):
    def due(plan):
        return {each["id"]: each["due"] for each in plan["schedule"]["products"]}.get("ASK/Shaft/20")

    enquiry = "Order,Item,Quantity\nASK,Shaft,3\n"
    assert "no plan yet" in shop.post("/promises", 409, files=files({"enquiry": enquiry}))
    shop.plan()
    harmless, first = shop.promise(enquiry, day(2))
    assert shop.get()["orders"] == 2
    accepted, end = shop.accept(first["id"]), first["schedule"]["replan"]["promised"]["end"]
    assert (end, accepted["said"][0]) == (270, "promised ASK for 2026-03-02 10:30")
    assert (shop.get()["orders"], shop.get()["pending"]) == (3, 0)
    assert "overtaken" in shop.accept(harmless["id"], 409)
    assert due(shop.plan(day(2))) == end
    shop.undo(accepted)
    assert "ASK/Shaft/20" not in shop.plan(day(2))["rows"]

    shop.accept(shop.promise(enquiry, day(2))[1]["id"])
    shop.put(orders=ORDERS + "ASK,Shaft,3,\n")
    plan = shop.plan(day(2))
    assert (due(plan), plan["rows"]["ASK/Shaft/20"]["end"]) == (end, end)
    shop.add("Operation,Started,Finished\nASK/Shaft/20,2026-03-02 08:00,2026-03-02 11:00\n")
    shop.plan(day(3))
    [delivery] = shop.get("/deliveries")["items"]
    assert (delivery["promised"], delivery["finished"]) == (day(2, "10:30"), day(2, "11:00"))


def test_two_planners_at_once_lose_nothing(shop):
    def work(number):
        shop.add(RUSH.replace("RUSH", f"R-{number}"))
        return shop.plan()

    shop.plan(day(2))
    with ThreadPoolExecutor(4) as pool:
        plans = list(pool.map(work, range(4)))
    log = shop.log()
    assert [each["number"] for each in log] == list(range(10, 0, -1))
    assert shop.get()["current_job_id"] == log[0]["job_id"]
    assert len(next(each for each in plans if each["id"] == log[0]["job_id"])["rows"]) == 12


def test_a_request_whose_answer_was_lost_can_be_sent_again(shop):
    def twice(route, **request):
        first, again = (shop.post(route, key=shop.path + route, **request) for _ in range(2))
        assert first.get("id", first) == again.get("id", again)
        return first

    twice("/tables", files=files(EXPORT))
    rush = twice("/changes", files=files({"rush": RUSH}))
    twice(f"/log/{rush['number']}/undo")
    shop.result(twice("/plans", json=QUICK)["id"])
    order = {"orders": [{"order": "ASK", "item": "Shaft", "quantity": 1}]}
    offers = twice("/promises", json={"order": order, "now": day(2)} | QUICK)["job_ids"]
    twice("/accept", json={"job": shop.result(offers[0])["id"]})
    assert [each["kind"] for each in shop.log()] == ["accept", "promise", "plan", "undo", "change", "export", "export"]
    assert "different request" in shop.post("/changes", 409, shop.path + "/changes", files=files({"rush": SAWN}))


def test_a_plan_says_what_came_while_it_ran_and_a_cancelled_one_can_be_retried(stack, http):
    shop = Planner(http, "overtaken")
    shop.put()
    with stack.paused():
        job = shop.post("/plans", json=QUICK)
        assert shop.get()["running_job_id"] == job["id"]
        shop.add(RUSH)
        stack.client.cancel(job["id"])
    assert shop.get()["current_job_id"] is None
    retried = shop.result(stack.client.retry(job["id"]).id)
    assert (shop.get()["current_job_id"], shop.get()["pending"]) == (retried["id"], 1)
    assert shop.log()[1]["said"][-1] == "the log has overtaken it: it lacks entry 3"


def test_the_export_is_read_back_as_the_same_shop(shop):
    shop.plan()
    shop.add(SAWN + "SO-2/Shaft/10,2026-03-02 07:20,\n", now=day(2, "08:00"))
    shop.add(RUSH)
    shop.add(DOWN.format("20:00"))
    workbook = [("files", ("shop.xlsx", shop.http.get(shop.path + "/export").content))]
    copy = Planner(shop.http, shop.name + " copy")
    copy.post("/tables", files=workbook)
    assert "reports" not in " ".join(shop.post("/tables", files=workbook)["said"])
    assert copy.plan(day(2, "09:00"), algorithm="ddc")["rows"] == shop.plan(day(2, "09:00"), algorithm="ddc")["rows"]


def test_the_home_page_shows_late_orders_first_and_what_is_left(shop):
    shop.put(orders=ORDERS + "SO-3,Shaft,30,2026-03-02\n")
    shop.plan()
    shop.add(SAWN)
    home = shop.get("/home")
    assert (home["orders"][0]["order"], home["orders"][0]["due"]) == ("SO-3", "2026-03-02")
    assert (home["today_count"], home["machines"], home["items"]) == (5, ["Lathe", "Saw"], ["Shaft"])
    assert shop.name in [each["name"] for each in shop.http.get("/v1/shops").json()["items"]]


@pytest.mark.parametrize("name", ["winches.xlsx", "gearboxes.xlsx", "product-a.json", "furniture-shop.json"])
def test_the_examples_are_shops_and_so_are_the_requests_of_the_description(http, name):
    shop, paths = Planner(http, f"kept {name}"), http.get("/openapi.json").json()["paths"]

    def example(route, method="post"):
        return paths[f"/v1/shops/{{name}}{route}"][method]["requestBody"]["content"]["application/json"]["example"]

    shop.post("/tables", files=[("files", (name, (EXAMPLES / name).read_bytes()))])
    shop.post("/changes", json=example("/changes"))
    assert "Repair" in shop.result(shop.post("/plans", json=example("/plans") | {"time_limit": 0})["id"])["rows"]
    offers = shop.post("/promises", json=example("/promises") | {"time_limit": 0})["job_ids"]
    shop.post("/accept", json=example("/accept") | {"job": shop.result(offers[0])["id"]})
    assert "Cut rail" in shop.plan()["rows"]
    assert http.put(shop.path + "/nightly", json=example("/nightly", "put")).json()["nightly"]["at"] == "22:00"
    assert http.delete(shop.path + "/nightly").json()["nightly"] is None
    assert shop.get("/home")["shop"]["pending"] == 0


def test_a_replan_of_a_job_names_the_one_that_it_continues(stack, http):
    job = stack.client.wait(stack.client.submit(product_a(), algorithm="ddc").id)
    replan = http.post(f"/v1/jobs/{job.id}/replan", files={"now": (None, "3"), "algorithm": (None, "ddc")}).json()
    assert (replan["continues"], replan["shop"]) == (job.id, None)


def test_large_bodies_are_taken_and_refused_as_small_ones_are(shop):
    def post(route, document, status=None, key=None):
        return shop.post(route, status, key, content=json.dumps(document).ljust(LARGE_BODY))

    shop.plan()
    order = {"orders": [{"order": "SO-3", "item": "Shaft", "quantity": 1}]}
    assert len(post("/promises", {"order": order, "now": 0, "iterations": 20})["job_ids"]) == 2
    assert post("/compare", {"scenarios": [order], "now": 0, "iterations": 20})["total"] == 2
    entry = post("/changes", {"change": order}, key=shop.name[-8:])
    assert shop.post("/changes", key=shop.name[-8:], json={"change": order}) == entry
    for route, bad in (("/changes", {"change": {"ordres": []}}), ("/advise", {"seed": "one"})):
        assert post(route, bad, 422) == shop.post(route, 422, json=bad)


def test_a_logged_buffer_is_kept_until_it_is_undone(shop):
    entry = shop.add("Setting,Value\nbuffer,2h\n")
    assert entry["said"] == ["news.csv: replaced the setting buffer"]
    assert shop.plan(draft=True)["schedule"]["buffer"] == 120
    shop.undo(entry)
    assert "buffer" not in shop.plan()["schedule"]


def test_more_pieces_than_a_lot_has_get_a_warning(shop):
    shop.plan()
    entry = shop.add("Operation,Started,Scrapped\nSO-1/Shaft/10,2026-03-02 06:10,20\n", now=day(2, "08:00"))
    assert 'more pieces are reported than the lot has: "SO-1/Shaft/10"' in entry["said"]


def test_a_deleted_shop_leaves_its_plans_and_frees_its_name(shop):
    shop.add("Operation,Finished\nSO-1/Shaft/20,2026-03-02 09:30\n")
    job, asked = shop.plan(day(2, "10:00")), {"key": shop.path, "json": {"iterations": 20}}
    running = shop.post("/plans", **asked)
    assert [shop.http.delete(shop.path).status_code for _ in range(2)] == [204, 404]
    assert shop.result(job["id"])["rows"] == job["rows"]
    shop.put()
    shop.result(running["id"])
    assert (shop.get()["current_job_id"], len(shop.log()), shop.get("/deliveries")["items"]) == (None, 1, [])
    shop.accept(job["id"], 404)
    assert shop.post("/plans", **asked)["id"] != running["id"]
