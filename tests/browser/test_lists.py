"""Work lists on paper and on a tablet."""

import pytest
from playwright.sync_api import expect

import ddc
from tests.browser.steps import MARKUP, button, download, region, row
from tests.browser.test_shop import SAW, TABLES, Home

TABLET = {"width": 810, "height": 1080}


@pytest.fixture
def shop(planner, server, request):
    """Its page shows the saw's list, on a tablet, at 07:10."""
    home = Home(planner, f"Floor #{request.node.name[-20:]}")
    home.make(TABLES)
    button(planner, "Work lists").click()
    planner.set_viewport_size(TABLET)
    planner.get_by_label("Only").select_option("Saw")
    set_now(planner, "07:10")
    expect(region(planner, "Lathe")).to_be_hidden()
    return server.client.shop(home.name)


def set_now(page, time):
    page.get_by_label("Now").fill(f"2027-03-01T{time}")


def logged(shop):
    return [(each.name, bool(each.undone_by)) for each in shop.log() if each.kind == "change"][::-1]


def test_start_and_done_are_logged_and_can_be_undone(planner, shop, server):
    line = row(region(planner, "Saw"), "SO-1")
    button(line, "Start").dblclick()
    line.get_by_label("Scrapped").fill("2")
    expect(line.get_by_label("Good")).to_have_value("8")
    set_now(planner, "08:00")
    button(line, "Done").click()
    expect(line).to_contain_text("done8 good2 scrapped")
    assert planner.evaluate("[...document.querySelectorAll('.sheet')].every((e) => e.scrollWidth <= e.clientWidth)")
    button(line, "Undo").click()
    line.get_by_label("Good").fill("")
    button(line, "Done").click()
    expect(line.get_by_role("alert")).to_contain_text("Give the good and the scrapped pieces")
    assert logged(shop) == [(f"Start: {SAW}", False), (f"Done: {SAW}", True)]

    server.client.wait(shop.plan("2027-03-01T08:00", iterations=50).id)
    assert [(each.id, each.started) for each in shop.schedule().replan.reports] == [(SAW, "2027-03-01T07:10")]
    planner.reload()
    button(line, "Undo").click()
    expect(button(line, "Start")).to_be_visible()
    assert [each.state for each in shop.lists(only="Saw").lists[0].lines] == ["planned"]

    shop.add({"progress": [{"id": "SO-1/Gear unit/10", "finished": "2027-03-01T14:00"}]}, now="2027-03-01T14:00")
    server.client.wait(shop.plan("2027-03-01T14:00", iterations=50).id)
    expect(region(planner, "Saw")).to_contain_text("Nothing is left to do.")


@pytest.mark.parametrize("is_seen", [True, False], ids=["seen", "under way"])
def test_a_press_whose_answer_is_lost_counts_once(planner, shop, is_seen):
    """The tablet hears nothing until it presses again. Its look at the list may even be older than the first press."""
    line = row(region(planner, "Saw"), "SO-1")
    planner.evaluate(
        """(isSeen) => {
        const real = window.fetch;
        let before;
        window.fetch = async (url, options) => {
            if (window.lost && !window.pressed) throw new TypeError("offline");
            const isList = url.includes("/lists");
            if (isList && window.lost && !isSeen && !window.again) return before.clone();
            const answer = await real(url, options);
            if (isList && !window.lost) before = answer.clone();
            if (options.method !== "POST") return answer;
            if (window.lost) return (window.again = true) && answer;
            window.lost = true;
            throw new TypeError("offline");
        };
        addEventListener("click", () => (window.pressed = window.lost), true);
    }""",
        is_seen,
    )
    button(line, "Start").click()
    expect(line.get_by_role("alert")).to_contain_text("does not answer")
    button(line, "Start").click()
    expect(button(line, "Done")).to_be_visible()
    assert (logged(shop), planner.evaluate("Boolean(window.again)")) == ([(f"Start: {SAW}", False)], not is_seen)


def test_a_job_has_travellers_to_save(planner, shop):
    planner.get_by_role("link", name="Back to the shop").click()
    planner.get_by_role("link", name="its chart").click()
    expect(planner.get_by_role("link", name="its shop")).to_be_visible()
    button(planner, "Work lists").click()
    planner.get_by_label("Lists of").select_option("order")
    expect(region(planner, "SO-1")).to_contain_text("Traveller · Works A · due Tue, 2 Mar 2027")
    expect(region(planner, "SO-1").locator("tbody tr")).to_contain_text(["Saw", "Lathe", "Bench"])
    assert b'"by":"order"' in download(planner, "Save")[1]


@pytest.mark.parametrize(("by", "width"), [("machine", 263), ("order", 194)])
def test_long_names_neither_shrink_the_print_nor_become_markup(page, tmp_path, by, width):
    """`width` is in mm, of the narrower of A4 and Letter within its margins."""
    labels = {"order": "ORDER_" * 9, "item": "ITEM_" * 12, "step": "10", "description": MARKUP, "quantity": 1000}
    operations = [
        {"id": f"{n}", "machine": "MACHINE_" * 8, "duration": 9, "setup": 90, "labels": labels} for n in range(3)
    ]
    plan = ddc.solve({"start": "2027-03-01", "time_unit": "minutes", "operations": operations}, "ddc")
    page.goto(ddc.write(ddc.work_lists(plan, by), tmp_path / "lists.html")[0].as_uri())
    page.set_viewport_size({"width": int(width / 25.4 * 96), "height": 700})
    page.emulate_media(media="print")
    expect(page.locator("tbody tr").first).to_contain_text(MARKUP)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    sizes = page.locator(".sheet :is(td, th, td *)").evaluate_all(
        "(all) => all.map((e) => getComputedStyle(e).fontSize)"
    )
    assert min(float(each[:-2]) for each in sizes) >= 12  # 9 pt
