"""Purchasing, parts, loads, outside work and people on a job's page and a shop's."""

import json

from playwright.sync_api import expect

from tests.browser.steps import button, region, row, spot, upload
from tests.browser.test_shop import Home
from tests.works import WORKS


def test_a_job_shows_what_to_buy_where_parts_come_from_and_who_shares_what(planner):
    planner.get_by_text("Options", exact=True).click()
    planner.get_by_label("Time limit").fill("0.2")
    upload(planner, {"works.json": json.dumps(WORKS)})
    purchasing, chosen, canvas = region(planner, "Purchasing"), planner.locator(".chosen"), planner.locator("canvas")
    expect(row(purchasing, "Chase PO-7")).to_contain_text("Fri, 5 Mar 2027, 00:00SO-12 d 2 h")
    expect(row(purchasing, "seal")).to_contain_text("Buy by Mon, 1 Mar 2027, 06:00")

    expect(planner.locator(".names").get_by_text("Plater", exact=True)).to_have_count(2)
    canvas.click(position=spot(planner, "Oven", 4 / 98))
    expect(chosen).to_contain_text("Load2 lots: harden")
    canvas.click(position=spot(planner, "Welder", 97 / 98))
    expect(chosen).to_contain_text("AssignedWelder (welding)")

    button(region(planner, "Orders"), "SO-1").click()
    why = planner.get_by_role("region", name="Why SO-1 is")
    expect(why).to_contain_text("Waiting for motor (purchase order PO-7)")
    expect(why).to_contain_text("motor1Purchase order PO-7Fri, 5 Mar")


def test_a_kept_shop_shows_what_to_chase(planner):
    Home(planner, "Works").make({"works.json": json.dumps(WORKS)})
    expect(row(region(planner, "Purchasing"), "Chase PO-7")).to_contain_text("SO-1")
