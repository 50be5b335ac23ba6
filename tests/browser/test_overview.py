"""The overview and the risk, on the screen and on paper."""

import re

from playwright.sync_api import expect

import ddc
from tests.browser.steps import MARKUP, button, download, region, row
from tests.browser.test_shop import TABLES, Home


def test_a_shop_and_its_job_have_an_overview_with_the_risk(planner):
    Home(planner, "Meeting #1").make(TABLES)
    button(planner, "Overview").click()
    expect(row(region(planner, "Overview"), "Turner")).to_contain_text("29")
    planner.get_by_label("Durations vary by").select_option("5%")
    expect(row(region(planner, "Risk"), "SO-1")).to_contain_text("100%")
    planner.get_by_role("combobox").first.select_option("week")
    expect(region(planner, "Overview")).to_contain_text("by week")
    expect(planner.get_by_role("combobox").first).to_have_value("week")
    assert b'"days":7' in download(planner, "Save")[1]
    assert len(re.findall(rb"/Type /Page\b", planner.pdf())) == 1
    planner.get_by_role("link", name="Back to the shop").click()
    planner.get_by_role("link", name="its chart").click()
    expect(planner.get_by_role("link", name="its shop")).to_be_visible()
    button(planner, "Overview").click()
    expect(planner.get_by_role("group", name="Orders on time")).to_contain_text("1of 1")


def test_a_large_shop_prints_on_one_sheet(page, tmp_path):
    operations = [
        {"id": f"{MARKUP}{n}" * 3, "machine": f"{MARKUP}{n}" * 3, "duration": 6 * n, "due": 1, "uses": {f"part {n}": 1}}
        for n in range(80)
    ]
    items = [{"id": f"part {n}", "lead_time": 5} for n in range(80)]
    shop = {"start": "2027-03-01", "time_unit": "hours", "operations": operations, "items": items}
    page.goto(ddc.write(ddc.overview(shop, ddc.solve(shop, "ddc")), tmp_path / "overview.html")[0].as_uri())
    expect(page.get_by_role("rowheader").first).to_contain_text(MARKUP)
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="Letter"))) == 1
