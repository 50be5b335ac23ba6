"""Scenarios and advice on a kept shop's page."""

from playwright.sync_api import expect

from tests.browser.steps import MARKUP, button, region, row
from tests.ddc.meeting.shops import TABLES, put


def test_scenarios_are_compared_and_advice_is_taken_into_the_shop(planner, server, tmp_path):
    shop = put(server.client, tmp_path, TABLES | {"orders": TABLES["orders"].replace("SO-2", MARKUP)})
    planner.goto(f"{server.url}/#/shops/{shop.name}")
    card, entries = region(planner, "What would help"), len(list(shop.log()))
    region(planner, "Replan").get_by_label("Now").fill("2027-03-01T07:00")
    region(planner, "Replan").get_by_text("Options", exact=True).click()
    region(planner, "Replan").get_by_label("Time limit").fill("0.1")
    button(card, "Why are orders late?").click()
    expect(row(card, "Waiting for Lathe")).to_be_visible()
    button(card, "Why are orders late?").click()
    button(card, "Compare").click()
    expect(card.get_by_role("alert")).to_have_text("This scenario still needs: Machine or person, From, Until.")

    def add(kind, **fields):
        card.get_by_label("What if").select_option(kind)
        for label, text in fields.items():
            control = card.locator(".fields").get_by_label(label.replace("_", " "))
            control.select_option(text) if control.evaluate("each => each.matches('select')") else control.fill(text)
        button(card, "Add another").click()

    add("Overtime", Machine_or_person="Lathe", From="2027-03-01T15:00", Until="2027-03-01T21:00")
    add("One more machine or person", Machine_or_person="Saw")
    add("Another delivery date", Purchase_order="PO-1", Arrives="2027-03-04")
    add("Another due date", Order=MARKUP, Due="2027-03-02")
    add("Another weight", Order="SO-9", Weight="5")
    bad = {"name": "bad.csv", "mimeType": "text/csv", "buffer": b"Order,Item,Quantity\nSO-3,Shaft,many\n"}
    rush = bad | {"name": "rush.csv", "buffer": b"Order,Item,Quantity,Due\nSO-3,Shaft,1,2027-03-01\n"}
    card.get_by_label("Files of scenarios").set_input_files([bad, rush])
    button(card, "Compare").click()
    cells = row(card, "overtime of Lathe").get_by_role("cell")
    expect(cells.nth(1)).to_have_text("12 h")
    assert cells.all_inner_texts()[2:6] == ["6", "0", "0", f"{MARKUP}: 12 h better"]
    expect(row(card, "one more Saw")).to_contain_text("nothing")
    expect(row(card, "PO-1 arrives")).to_contain_text("worse")
    expect(row(card, "is due")).to_contain_text("12 h better")
    expect(row(card, "SO-9")).to_contain_text('there is no order "SO-9"')
    expect(row(card, "bad.csv")).to_contain_text("many")
    expect(row(card, "rush.csv")).to_contain_text('added order "SO-3"')

    button(card, "Find what helps most").click()
    expect(card.get_by_role("status")).to_contain_text("searches so far are done")
    expect(card.get_by_role("status")).to_have_text("The weighted tardiness is 12 h.")
    assert len(list(shop.log())) == entries
    button(row(card, "one more Lathe"), "Take it").click()
    expect(planner.get_by_text("none late")).to_be_visible()
    expect(region(planner, "Log")).to_contain_text("change: one more Lathe")
