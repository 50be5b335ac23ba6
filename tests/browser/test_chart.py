"""The chart, opened from a saved file."""

import re

import pytest
from playwright.sync_api import expect

import ddc
from tests.browser.steps import MARKUP, button, colour, spot, tile, touch

BLUE, ORANGE, WHITE = "#6fb1e4", "#f7b05b", "#ffffff"
# Saw: cut 0-4, a changeover 4-6, trim 6-7. 车床: 车削 4-10, fed by cut.
PROBLEM = {
    "name": MARKUP,
    "time_unit": "hours",
    "operations": [
        {"id": "cut", "machine": "Saw", "duration": 4, "type": "steel", "successor": "车削"},
        {"id": "车削", "machine": "车床", "duration": 6, "type": "steel"},
        {"id": "trim", "machine": "Saw", "duration": 1, "type": "wood"},
    ],
    "changeovers": [{"duration": 2}],
}


@pytest.fixture
def show(page, tmp_path):
    def show(problem=PROBLEM, **fields):
        changed = ddc.Problem.parse(problem).model_copy(update=fields)
        [file] = ddc.write(ddc.solve(changed, algorithm="ddc"), tmp_path / "chart.html")
        page.goto(file.as_uri())
        return page.locator("canvas")

    return show


def test_names_stay_text(page, show):
    show()
    expect(page).to_have_title(MARKUP)
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(page.locator(".names div")).to_have_text(["Saw", "车床"])
    expect(page.locator("img")).to_have_count(0)


def test_zoom_and_pan(page, show):
    canvas, in_sight = show(), page.locator(".range")
    button(page, "Zoom in").click()
    expect(in_sight).to_have_text("2.5 h – 7.5 h")
    canvas.drag_to(canvas, source_position=spot(page, "Saw", 0.6), target_position=spot(page, "Saw", 0.4))
    expect(in_sight).to_have_text("3.5 h – 8.5 h")
    page.keyboard.press("0")
    expect(in_sight).to_have_text("0 h – 10 h")
    canvas.hover(position=spot(page, "Saw", 0))
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    expect(in_sight).to_have_text("0 h – 6.07 h")


def test_colour_by_type_or_product(page, show):
    show()
    assert [colour(page, "Saw", share) for share in (0.25, 0.65, 0.85)] == [BLUE, ORANGE, WHITE]
    page.get_by_label("Colour by").select_option("product")
    assert [colour(page, "Saw", share) for share in (0.25, 0.65)] == [ORANGE, BLUE]
    expect(page.locator(".legend span")).to_have_text(["trim", "车削", "changeover"])


def test_the_critical_path_a_search_and_a_click_fade_the_rest(page, show):
    def lit():
        return [colour(page, *at) in (BLUE, ORANGE) for at in (("Saw", 0.25), ("车床", 0.75), ("Saw", 0.65))]

    canvas = show()
    page.get_by_label("Critical path").check()
    assert lit() == [True, True, False]
    page.get_by_label("Critical path").uncheck()
    page.get_by_label("Search").fill("WOOD")
    expect(page.get_by_role("status")).to_have_text("1 found")
    assert lit() == [False, False, True]
    canvas.click(position=spot(page, "车床", 0.75))
    assert lit() == [True, True, False]
    button(page.locator(".chosen"), "cut").click()
    expect(page.locator(".chosen strong")).to_have_text("cut")
    assert lit() == [True, False, False]


def test_the_tree_follows_the_choice_and_shows_its_changeovers(page, show):
    canvas = show()
    expect(page.locator(".tree .id")).to_have_text(["trim"])
    expect(page.locator(".tree .virtual text")).to_have_text(["V 2"])
    canvas.click(position=spot(page, "Saw", 0.25))
    expect(page.locator(".tree .id")).to_have_text(["cut", "车削"])
    expect(page.locator(".tree .virtual")).to_have_count(0)


def test_closed_time_lags_and_due_dates(page, show):
    closed = [(1, 2), *((8 + i / 2000, 8 + (i + 0.5) / 2000) for i in range(2000)), (9.2, 9.8)]
    changes = {"duration": 3, "lag": 0.25}, {"duration": 5.75, "due": 8.5, "weight": 2}, {"due": 8}
    operations = [op | change for op, change in zip(PROBLEM["operations"], changes, strict=True)]
    canvas = show(operations=operations, machines=[{"id": "Saw", "unavailable": closed}], objective="tardiness")
    expect(tile(page, "Weighted tardiness")).to_contain_text("3 hby ddc, proved optimal")
    expect(tile(page, "Orders late")).to_contain_text("1of 2")
    expect(tile(page, "Work in progress").locator("small")).to_have_text("h")
    expect(tile(page, "Makespan")).to_have_text("Makespan10 hlower bound 10")
    assert colour(page, "Saw", 0.15) not in (BLUE, WHITE)
    assert colour(page, "Saw", 0.95) != WHITE
    assert len({colour(page, "Saw", 0.82 + i / 1000) for i in range(8)}) == 2
    canvas.hover(position=spot(page, "Saw", 0.15))
    for fact in ("Duration3 h", "Paused1 h", "Lag15 min"):
        expect(page.get_by_role("tooltip")).to_contain_text(fact)
    rows = page.get_by_role("region", name="Products").locator("tbody tr")
    expect(rows).to_have_text(["车削0 h10 h8.5 h1 h 30 min late", "trim7 h7 h8 hon time"])
    expect(page.locator("tr.late")).to_have_count(1)


@pytest.mark.parametrize(
    ("timezone", "marks", "end"),
    [
        (None, ["22:00", "23:00", "Sun 29 Mar", "01:00", "02:00"], "02:00"),
        ("Europe/Berlin", ["23:00", "Sun 29 Mar", "01:00", "03:00", "04:00"], "04:00"),  # summer time begins
        ("Asia/Kolkata", ["04:00", "05:00", "06:00"], "07:30"),
    ],
)
def test_a_clock_gives_the_shops_own_dates(page, show, timezone, marks, end):
    canvas = show(start="2026-03-28T22:00Z", timezone=timezone)
    canvas.hover(position=spot(page, "Saw", 0.25))
    expect(page.get_by_role("tooltip")).to_contain_text(f"29 Mar 2026, {end}Duration4 h")
    assert [text.replace(",", "") for text in page.locator(".axis > *").all_inner_texts()[: len(marks)]] == marks


def test_a_search_finds_one_of_ten_thousand_on_a_lane_out_of_sight(page, show):
    problem = ddc.generate(10_000, machines=100)
    wanted = next(op for op in problem.operations if op.machine == "M90" and op.duration > 20)
    canvas = show(problem, start="2026-01-01", time_unit="hours", timezone="America/New_York")
    expect(page.get_by_role("region", name="Product tree")).to_have_count(0)
    page.get_by_label("Search").fill(wanted.id)
    page.keyboard.press("Enter")
    expect(page.locator(".chosen strong")).to_have_text(wanted.id)
    canvas.hover(position=spot(page, "M90", 0.5))
    expect(page.get_by_role("tooltip").locator("strong")).to_have_text(wanted.id)


def test_a_schedule_of_no_length_is_drawn(page, show):
    canvas = show({"operations": [{"id": "look", "machine": "Gauge", "duration": 0}]})
    canvas.hover(position=spot(page, "Gauge", 0))
    expect(page.get_by_role("tooltip").locator("strong")).to_have_text("look")


def test_a_resource_has_a_row_that_shows_its_use(page, tmp_path):
    operations = [
        {"id": name, "machine": name, "duration": time, "needs": {MARKUP: 1}} for name, time in (("A", 4), ("B", 8))
    ]
    problem = ddc.Problem(operations=operations, resources=[{"id": MARKUP, "capacity": 2}])
    rows = [{"id": op.id, "machine": op.machine, "start": 0, "end": op.duration} for op in problem.operations]
    ddc.write(ddc.Schedule(makespan=8, operations=rows).of(problem), tmp_path / "crew.html")
    page.goto((tmp_path / "crew.html").as_uri())
    assert (colour(page, MARKUP, 0.23), colour(page, MARKUP, 0.73)) == ("#4a6f96", "#ffffff")
    page.locator("canvas").hover(position=spot(page, MARKUP, 0.73))
    expect(page.get_by_role("tooltip")).to_contain_text("1 of 2")


def test_a_tap_on_a_persons_row_shows_its_use(page, show):
    cut, *others = PROBLEM["operations"]
    show(operations=[cut | {"needs": {"Fitter": 1}}, *others], resources=[{"id": "Fitter", "capacity": 1}])
    for share, use in ((0.2, "At2 hIn use1 of 1"), (0.8, "At8 hIn use0 of 1Over the plan40%")):
        touch(page, [spot(page, "Fitter", share)])
        expect(page.locator(".chosen")).to_contain_text(use)


def test_a_pinch_zooms(page, show):
    show()
    touch(page, *([spot(page, "Saw", share) for share in own] for own in ((0.4, 0.35, 0.3), (0.6, 0.65, 0.7))))
    expect(page.locator(".range")).to_have_text("2.5 h – 7.5 h")
    expect(page.locator(".chosen strong")).to_have_count(0)


def test_a_folded_axis_shows_days(page, show):
    shifts = [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "07:00", "to": "11:00"}]
    show(start="2027-03-04T07:00", machines=[{"id": name, "shifts": shifts} for name in ("Saw", "车床")])
    page.get_by_label("Fold closed time").check()
    expect(page.locator(".axis b")).to_have_text([re.compile(f"^{day},? [458] Mar") for day in ("Thu", "Fri", "Mon")])
