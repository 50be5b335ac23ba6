"""A drop is one batch until it is complete."""

import io
import re
from zipfile import ZipFile

from playwright.sync_api import expect

from tests.browser.steps import button, download, drop, tile, upload
from tests.drops import CORRECTED, SIDE, WITH_A_LAG, WITHOUT_UNITS


def prepare(page, name="", together=False):
    page.get_by_label("Call it").fill(name)
    page.get_by_label("Plan together").set_checked(together)
    page.get_by_text("Options", exact=True).click()
    page.get_by_label("Time limit").fill("0.2")


def expect_makespan(page, text):
    expect(tile(page, "Makespan").locator("strong")).to_have_text(text)


def shown_job(page, server):
    return server.client.job(page.url.rpartition("/")[2])


def test_a_corrected_file_joins_its_batch_also_after_a_reload(planner, server):
    prepare(planner, "Week 7")
    upload(planner, SIDE)
    expect(planner.get_by_text("still lacks order-07.csv")).to_be_visible()
    planner.reload()
    expect(tile(planner, "order-07.csv")).to_contain_text('"twenty"')
    expect(planner.get_by_label("Call it")).to_have_value("Week 7")
    upload(planner, CORRECTED)
    expect_makespan(planner, "102 min")
    assert shown_job(planner, server).options["time_limit"] == 0.2

    planner.get_by_role("link", name="its batch").click()
    expect(planner.locator(".progress .badge")).to_have_text(["3 succeeded"])
    planner.reload()
    expect(planner.get_by_role("list", name="Understood")).to_contain_text("3 products, 9 operations, 2 machines")
    name, data = download(planner, "Download all plans")
    assert name == "Week 7-plans.zip"
    assert sorted(ZipFile(io.BytesIO(data)).namelist()) == [*(f"order-0{n}.xlsx" for n in "678"), "summary.xlsx"]


def test_files_that_are_planned_together_wait_for_the_corrected_one_on_their_batchs_page(planner):
    prepare(planner, "Week 8", together=True)
    upload(planner, SIDE)
    planner.get_by_role("link", name="Week 8").click()
    expect(planner.locator(".progress .badge")).to_have_text(["1 file missing"])
    expect(planner.get_by_text("This batch still lacks order-07.csv")).to_be_visible()
    upload(planner, CORRECTED)
    planner.get_by_role("link", name="Week 8").click()
    expect_makespan(planner, "176 min")

    planner.get_by_role("link", name="Jobs").click()
    expect(planner.get_by_text("Drop your products here")).to_be_visible()
    expect(planner.get_by_label("Call it")).to_have_value("")
    planner.get_by_label("Filter by name").fill("ORDER-07/weld")
    planner.get_by_label("Status").select_option("succeeded")
    expect(planner.locator("tbody a")).to_have_text(["Week 8"])
    planner.locator("tbody a").click()
    expect_makespan(planner, "176 min")
    planner.go_back()
    expect(planner.get_by_label("Filter by name")).to_have_value("ORDER-07/weld")
    expect(planner.get_by_label("Status")).to_have_value("succeeded")
    expect(planner.locator("tbody a")).to_have_text(["Week 8"])


def test_a_pick_counts_when_another_file_is_confirmed(planner):
    prepare(planner, together=True)
    upload(planner, WITH_A_LAG)
    tile(planner, "e.csv").get_by_label("Column E").select_option("lag")
    button(tile(planner, "d.csv"), "Confirm").click()
    expect_makespan(planner, "175 min")
    expect(planner.get_by_role("heading", level=1)).to_have_text("d and 1 more")


def test_picks_are_per_file_and_survive_a_mistyped_ready_by_and_send_again(planner):
    prepare(planner, together=True)
    upload(planner, WITHOUT_UNITS)
    a, b = (tile(planner, name) for name in WITHOUT_UNITS)
    a.get_by_label("Time unit").select_option("hours")
    planner.get_by_label("Ready by").fill("6 o'clock")
    button(planner, "Send again").click()
    expect(planner.locator("#notice")).to_contain_text("Ready by must be like 06:00")
    planner.get_by_label("Ready by").fill("")
    button(planner, "Send again").click()
    expect(a).to_contain_text("times in hours")
    expect(b).to_contain_text("times in plain numbers")

    button(a, "Confirm").click()
    expect(a).to_contain_text("waits for the other files")
    button(b, "Confirm").click()
    expect(planner.locator(".outcome > .error")).to_have_text(
        '"a" is in hours, but "b" has no unit: give it a time unit, or use the time unit picker'
    )
    b.get_by_label("Time unit").select_option("minutes")
    button(b, "Confirm").click()
    expect_makespan(planner, "210 min")


def test_a_lost_answer_makes_no_twin(planner, server):
    def lose(route):
        route.fetch()
        route.fulfill(status=504)

    prepare(planner, "Lost")
    planner.route("**/v1/uploads", lose, times=1)
    upload(planner, {"lost-answer.csv": CORRECTED["order-07.csv"]})
    expect(planner.get_by_text("1 file not sent yet")).to_be_visible()
    button(planner, "Send again").click()
    expect_makespan(planner, "42 min")
    assert len(list(server.client.jobs(search="lost-answer.csv"))) == 1


def test_send_again_sends_a_file_as_it_has_been_corrected_on_disk(planner, tmp_path):
    path = tmp_path / "saved.csv"
    path.write_text(SIDE["order-07.csv"])
    prepare(planner)
    drop(planner, path)
    expect(tile(planner, "saved.csv")).to_contain_text('"twenty"')
    path.write_text(CORRECTED["order-07.csv"])
    button(planner, "Send again").click()
    expect_makespan(planner, "42 min")


def test_the_page_asks_where_it_cannot_tell_which_batch_files_belong_to(planner):
    prepare(planner)
    upload(planner, {"changeovers.csv": SIDE["changeovers.csv"], "slip.csv": SIDE["order-07.csv"]})
    expect(planner.get_by_text("still lacks slip.csv")).to_be_visible()
    upload(planner, {"unrelated.csv": CORRECTED["order-07.csv"]})
    button(planner, "Make a new batch").click()
    expect_makespan(planner, "42 min")
    planner.go_back()
    upload(planner, {"slip.csv": CORRECTED["order-07.csv"]})
    button(planner, "Add to that batch").click()
    expect_makespan(planner, "102 min")


def test_a_missing_file_can_be_left_out(planner, server):
    prepare(planner, together=True)
    upload(planner, SIDE)
    button(tile(planner, "order-07.csv"), "Leave it out").click()
    expect_makespan(planner, "139 min")
    assert shown_job(planner, server).parts == ["order-06", "order-08"]


def test_messages_have_the_pages_words_and_clock(planner):
    prepare(planner)
    planner.get_by_label("Ready by").fill("2020-01-02 06:00")
    upload(planner, {"worded.csv": CORRECTED["order-07.csv"]})
    faults = planner.locator(".outcome .error")
    expect(faults).to_have_text("Ready by excludes Time limit: give only one of them")
    planner.get_by_label("Time limit").fill("")
    button(planner, "Send again").click()
    expect(faults).to_have_text("Ready by 2020-01-02 06:00 is in the past")
    planner.get_by_label("Ready by").fill("")
    button(planner, "Send again").click()

    button(planner, "Replan").click()
    planner.get_by_label("Now", exact=True).fill("5")
    planner.get_by_label("Most changes").fill("few")
    button(planner, "Plan again").click()
    expect(planner.locator(".replan .error")).to_have_text(re.compile("^Most changes must be a count"))
