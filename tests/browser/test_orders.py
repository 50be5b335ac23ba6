"""A plan's orders on its page."""

from playwright.sync_api import expect

from tests.browser.steps import MARKUP, button, choose, region, row, tile, upload

TABLES = {
    "routings.csv": "Item,Step,Description,Work center,Run time per unit (min)\n"
    "Shaft,10,Cut,Saw,1\nShaft,20,Turn,Lathe,2\nHub,10,Bore,Lathe,1\n",
    "settings.csv": "setting,value\nstart,2026-04-06 07:00\ntime_unit,minutes\n",
}


def test_an_order_is_found_among_thousands_with_its_due_day_and_its_why(planner):
    rows = [f"SO-{number},Hub,1,2026-05-01,Works {number % 7}" for number in range(2000)]
    orders = "\n".join(["Order,Item,Quantity,Due,Customer", *rows, f"X-1,Shaft,900,2026-04-07,{MARKUP}"])
    planner.get_by_text("Options", exact=True).click()
    planner.get_by_label("Time limit").fill("0.2")
    upload(planner, TABLES | {"orders.csv": orders})
    button(planner, "Confirm").click()
    card = region(planner, "Orders")
    expect(card).to_contain_text("50 of 2,001")
    dates = "Tue, 7 Apr 2026Mon, 6 Apr 2026, 07:00Wed, 8 Apr"  # due, start by and end
    expect(card.get_by_role("row").nth(1)).to_contain_text(f"X-1Shaft900{MARKUP}{dates}")
    for words, found in (
        ("so-1999", "1 order"),
        ("shaft", "1 order"),
        ("works hub", "50 of 2,000"),
        ("onerror", "1 order"),
    ):
        card.get_by_role("searchbox").fill(words)
        expect(card.get_by_role("status")).to_have_text(found)
    button(card, "X-1").click()
    expect(card.get_by_role("region", name="Why X-1 is")).to_contain_text("Due Tue, 7 Apr 2026 ·")
    expect(planner.locator(".tree g").filter(has_text="20 Turn")).to_contain_text("Shaft20 TurnLathe")


def test_a_priority_is_asked_about_and_a_change_comes_with_the_files(planner):
    orders = "Order,Item,Quantity,Due,Priority\nA,Hub,60,2026-04-06 07:30,1\nB,Hub,30,2026-04-06 07:30,5\n"
    planner.get_by_text("Options", exact=True).click()
    planner.get_by_label("Time limit").fill("0.2")
    choose(planner, "Changes to lay over", "rush.csv", "Order,Item,Quantity\nR-1,Shaft,1\n")
    upload(planner, TABLES | {"orders.csv": orders})
    planner.get_by_label("Which way does Priority run?").select_option(label="1 is the most urgent")
    button(tile(planner, "orders.csv"), "Confirm").click()
    expect(row(region(planner, "Orders"), "R-1")).to_be_visible()
    expect(tile(planner, "Weighted tardiness").locator("strong")).to_contain_text("420")  # 10 x 30 + 2 x 60
