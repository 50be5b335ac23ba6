"""Replanning from a job's page, and what the chart then shows."""

from playwright.sync_api import expect

import ddc
from tests.browser.steps import MARKUP, button, choose, colour, download, region, row, tile

DAYS = [{"days": "mon-fri", "from": "08:00", "to": "16:00"}]
SHOP = ddc.Problem(
    time_unit="minutes",
    start="2026-03-06T08:00",
    objective="tardiness",
    machines=[{"id": "M", "shifts": DAYS}],
    operations=[
        {"id": name, "machine": "M", "duration": duration, "due": due, "type": name}
        for name, duration, due in ((MARKUP, 240, 240), ("B", 480, "2026-03-09 12:00"), ("C", 240, "2026-03-09 16:00"))
    ],
)


def open_job(page, server):
    job = server.client.wait(server.client.submit(SHOP).id)
    page.evaluate("id => location.hash = `#/jobs/${id}`", job.id)
    expect(page.locator("canvas")).to_be_visible()


def test_a_replan_opens_with_its_differences_and_says_why_an_order_is_late(planner, server):
    open_job(planner, server)
    button(planner, "Replan").click()
    planner.get_by_label("Now", exact=True).fill("2026-03-06T11:00")
    planner.get_by_label("Machine that is down").select_option("M")
    planner.get_by_label("Down until").fill("2026-03-09T09:00")
    planner.get_by_label("Most changes").fill("100%")
    planner.get_by_label("Time limit").fill("0.5")
    choose(planner, "Progress, such", "done.csv", "operation,started\nnone,0\n")
    button(planner, "Plan again").click()
    expect(planner.get_by_role("alert").filter(has_text="done.csv: row 2")).to_be_visible()
    choose(planner, "Progress, such", "done.csv", f"operation,started\n{MARKUP},2026-03-06 08:00\n")
    button(planner, "Plan again").click()

    expect(tile(planner, "Changed")).to_contain_text("2of 2 operations")
    expect(planner.get_by_label("Changes", exact=True)).to_be_checked()
    button(planner, "1 d 2 h late").click()
    why = planner.get_by_role("region", name="Why B is 1 d 2 h late")
    expect(why.get_by_role("row").filter(has_text="Waiting for M")).to_contain_text(f"{MARKUP} (4 h)")
    expect(why).to_contain_text("It would be late even in an empty shop")
    expect(row(region(planner, "What changed"), "M Mon, 9 Mar 2026, 10:00")).to_contain_text(
        "another place in the queue"
    )
    assert download(planner, "CSV")[0].endswith(" 2026-03-06 1100.csv")
    planner.get_by_role("link", name="the plan that it continues").click()
    expect(tile(planner, "Changed")).to_have_count(0)
    expect(region(planner, "Orders")).to_contain_text("3 orders")


def test_a_date_is_promised_from_the_page(planner, server):
    open_job(planner, server)
    button(planner, "Replan").click()
    planner.get_by_label("Now", exact=True).fill("2026-03-06T11:00")
    planner.get_by_label("Time limit").fill("0.5")
    choose(planner, "New orders", "rush.csv", "id,machine,duration (min)\nrush,M,60\n")
    button(planner, "Promise a date for the new orders").click()
    expect(tile(planner, "If it goes first")).to_contain_text("Fri, 6 Mar 2026, 13:00Who pays:")
    expect(tile(planner, "Without harm to any other")).to_contain_text(
        "Tue, 10 Mar 2026, 09:00Nobody pays.90% sure by Tue, 10 Mar"
    )
    tile(planner, "If it goes first").get_by_role("link", name="See this plan").click()
    expect(tile(planner, "Promised for")).to_contain_text("13:00")
    expect(tile(planner, "Promised for")).to_contain_text("delays ")


def test_closed_time_folds_away(planner, server):
    open_job(planner, server)
    weekend, first, last = (colour(planner, "M", share) for share in (0.5, 0.02, 0.98))
    planner.get_by_label("Fold closed time").check()
    assert [colour(planner, "M", share) for share in (0.2, 0.8)] == [first, last]
    assert colour(planner, "M", 0.4) not in (weekend, first, last)
