"""One plan for the shop, ready by a time."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

from tests.browser.steps import button, tile, upload
from tests.harness import EXAMPLES

ORDERS = {file.name: file.read_bytes() for file in sorted((EXAMPLES / "orders").iterdir())}


def test_orders_are_planned_together_until_the_morning(planner, server):
    planner.get_by_label("Ready by").fill("06:00")
    planner.get_by_label("Plan together").check()
    upload(planner, ORDERS | {"odd.csv": "id,Wherever,duration\ncut,Saw,4\n"})
    expect(tile(planner, "pump.csv")).to_contain_text("waits for the other files")
    tile(planner, "odd.csv").get_by_label("Column B").first.select_option("machine")
    button(tile(planner, "odd.csv"), "Confirm").click()

    night = planner.get_by_role("region", name="Ready by")
    expect(night).to_contain_text(" left")
    expect(night.get_by_role("img", name="Objective")).to_be_visible()
    job = server.client.job(planner.url.rpartition("/")[2])
    assert (len(job.parts), f"{job.ready_by.astimezone(ZoneInfo('Asia/Tokyo')):%H:%M}") == (6, "06:00")
    assert job.ready_by - datetime.now(UTC) < timedelta(days=1)
    button(planner, "Show the best plan so far").click()
    expect(planner.locator("canvas")).to_be_visible()
    button(planner, "Cancel").click()
    expect(planner.get_by_text("This is the best schedule that it had found")).to_be_visible()


def test_separate_jobs_say_that_each_has_the_shop_to_itself(planner):
    planner.get_by_label("Ready by").fill("soon")
    upload(planner, ORDERS)
    expect(planner.locator("#notice")).to_contain_text("Ready by must be like 06:00")
    planner.get_by_label("Ready by").fill("3s")
    upload(planner, ORDERS)
    expect(planner.get_by_text("each plan has the shop to itself")).to_be_visible()
    expect(planner.get_by_role("region", name="Ready by")).to_contain_text("5 schedules")
    expect(planner.locator(".progress .badge")).to_have_text(["5 succeeded"])
