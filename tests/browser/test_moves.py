"""Moving work on a kept shop's chart. From 07:00, A is cut for 2 h and turned for 2 h, and then B is turned for 4 h."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser.steps import MARKUP, button, colour, region, row, spot, tile, touch
from tests.browser.test_shop import Home

GREEN = "#bed9cd"
LATHES = [{"machine": "Lathe", "duration": 120}, {"machine": "Old lathe", "duration": 420}]
SHOP = {
    "start": "2027-03-01T07:00",
    "timezone": "Europe/Berlin",
    "time_unit": "minutes",
    "objective": "tardiness",
    "operations": [
        {"id": "Cut", "machine": "Saw", "duration": 120, "successor": MARKUP},
        {"id": MARKUP, "alternatives": LATHES, "due": 240},
        {"id": "B", "machine": "Lathe", "duration": 240, "release": 60, "due": 480},
    ],
    "machines": [{"id": "Saw", "unavailable": [[300, 360]]}],
}


@pytest.fixture
def panel(planner, request):
    Home(planner, f"Moves #{request.node.name[5:25]}").make({"shop.json": json.dumps(SHOP)})
    planner.get_by_role("link", name="its chart").click()
    expect(planner.locator(".names div")).to_have_text(["Saw", "Lathe", "Old lathe"])
    return tile(planner, "Move")


def at(page, machine, hour):
    return spot(page, machine, (hour - 7) / 8)


def drag(page, source, target):
    canvas = page.locator("canvas")
    canvas.drag_to(canvas, source_position=at(page, *source), target_position=at(page, *target))


def test_a_drag_is_refused_or_kept_and_undone(planner, panel):
    first = planner.url
    drag(planner, ("Saw", 8), ("Saw", 13.5))
    expect(panel.get_by_role("alert")).to_contain_text('"Saw" is closed then')
    drag(planner, ("Saw", 8), ("Lathe", 8))
    expect(panel.get_by_role("alert")).to_contain_text('can run only on "Saw"')
    drag(planner, ("Saw", 8), ("Saw", 9))
    expect(panel).to_contain_text("2 orders later, 0 earlier, 2 newly late")
    expect(panel.get_by_role("listitem").first).to_contain_text("1 h later 1 h late (was on time)")
    button(panel, "Keep").click()
    expect(panel).to_contain_text("It is pinned there")
    expect(planner.locator(".chosen")).to_contain_text("StartMon, 1 Mar 2027, 08:00")
    button(panel, "Undo").click()
    expect(planner).to_have_url(first)
    expect(planner.locator(".chosen")).to_contain_text("StartMon, 1 Mar 2027, 07:00")


def test_the_keyboard_moves_work_and_the_shop_lists_its_pin(planner, panel):
    planner.get_by_label("Search", exact=True).fill(MARKUP)
    planner.keyboard.press("Enter")
    assert [colour(planner, "Old lathe", share) for share in (0.1, 0.6)] == ["#ffffff", GREEN]
    for key in ("Shift+ArrowDown", "Shift+ArrowLeft", "Shift+ArrowRight", "Enter"):
        planner.locator("canvas").press(key)
    button(panel, "Keep").press("Enter")
    expect(panel).to_contain_text("It is pinned there")
    expect(panel.get_by_label("Move to").locator("option")).to_have_count(2)
    planner.get_by_role("link", name="its shop").click()
    pins = region(planner, "Pinned work")
    expect(row(pins, MARKUP)).to_contain_text("Old latheMon, 1 Mar 2027, 09:05")
    button(pins, "Lift").click()
    expect(pins).to_be_hidden()


def test_a_finger_moves_what_it_has_tapped(planner, panel):
    planner.set_viewport_size({"width": 820, "height": 1100})
    touch(planner, [at(planner, "Lathe", 10)])
    expect(panel.get_by_label("Start")).to_have_value("2027-03-01T09:00")
    touch(planner, [at(planner, *each) for each in (("Lathe", 10), ("Old lathe", 10), ("Old lathe", 11))])
    expect(panel.get_by_label("Start")).to_have_value("2027-03-01T10:00")
    expect(panel.get_by_role("listitem").first).to_contain_text(f"{MARKUP} 6 h later")
